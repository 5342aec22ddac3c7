"""Tell a file's format by its content, and hand it to the one reader for that format."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading.formats.delimited import read_delimited
from fllinear.io.reading.formats.jsons import read_json
from fllinear.io.reading.formats.layer_choice import ANYTHING, choose_layer
from fllinear.io.reading.formats.raster import is_raster, read_raster
from fllinear.io.reading.model import Kind, RawTable, ReadOptions, Upload
from fllinear.io.reading.text.decoding import decode
from fllinear.io.reading.text.headers import lookup
from fllinear.io.reading.uploads import GEODATABASE_PARTS, SHAPEFILE_PARTS, SUFFIXES, stem, suffix, unpack

_FORMATS = "CSV, Excel, GeoJSON, a Shapefile, GeoPackage, KML, GeoParquet or GeoTIFF"
_SHAPEFILE = b"\x00\x00\x27\x0a"
_CATALOGUE = "a00000001.gdbtable"
"""The first table of a File Geodatabase, which stands for the whole."""
_SIDECARS = (*SHAPEFILE_PARTS[1:], *GEODATABASE_PARTS, ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml")


def load(uploads: Sequence[Upload], options: ReadOptions, kind: Kind) -> RawTable:
    """The rows of the one data set in some files. Where there are several, each is a layer."""
    files = unpack(uploads, SUFFIXES)
    mains = main_files(files)
    if not mains:
        if any(suffix(file.name) in GEODATABASE_PARTS for file in files):
            raise InputError("The File Geodatabase is not whole. Zip its .gdb folder, and give that.")
        if [suffix(file.name) for file in files] == [".prj"]:
            raise InputError(
                "A .prj file holds no data. Give it with the Shapefile's .shp part, or with its grid."
            )
        if files:
            raise InputError(
                "The Shapefile's .shp part is missing. Give the .shp, .shx, .dbf and .prj together."
            )
        raise InputError(f"The archive holds no data that can be read. Give {_FORMATS}.")
    if len(mains) == 1:
        if options.layer and lookup([_short(mains[0].name), mains[0].name], options.layer):
            return _named_like_its_file(mains[0], files, options, kind)
        return _one(mains[0], files, options, kind)
    return _one_of_several(mains, files, options, kind)


def main_files(files: Sequence[Upload]) -> list[Upload]:
    """One file for each data set."""
    mains = [file for file in files if suffix(file.name) not in _SIDECARS or _is_catalogue(file.name)]
    mains = mains or [file for file in files if suffix(file.name) == ".xml"]
    # A text file beside other data is its read-me.
    return [file for file in mains if suffix(file.name) != ".txt"] or mains


def _is_catalogue(name: str) -> bool:
    return name.lower().endswith(_CATALOGUE)


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _short(name: str) -> str:
    return stem(_folder(name) if _is_catalogue(name) else name).rpartition("/")[2]


def _named_like_its_file(main: Upload, files: Sequence[Upload], options: ReadOptions, kind: Kind) -> RawTable:
    """A layer option may name the file itself, or a layer of the same name in it."""
    try:
        return _one(main, files, options, kind)
    except AmbiguousError as error:
        if error.option != "layer":
            raise
    return _one(main, files, replace(options, layer=None), kind)


def _one_of_several(mains: list[Upload], files: list[Upload], options: ReadOptions, kind: Kind) -> RawTable:
    distinct = len({_short(file.name) for file in mains}) == len(mains)
    named = {_short(file.name) if distinct else file.name: file for file in mains}
    if len(named) < len(mains):
        raise InputError(f"Several files have the same name: {listed(named)}. Give one of them.")
    outer, _, inner = (options.layer or "").partition(" > ")
    outer = next((name for name, file in named.items() if file.name == outer), outer)
    holds = {name: _shapefile_holds(file.data) for name, file in named.items()}
    name, notes = choose_layer(holds, replace(options, layer=outer or None), kind)
    try:
        raw = _one(named[name], files, replace(options, layer=inner or None), kind)
    except AmbiguousError as error:
        if error.option != "layer":
            raise
        raise AmbiguousError(
            str(error), "layer", [f"{name} > {choice}" for choice in error.choices]
        ) from None
    layer = f"{name} > {inner}" if inner else name
    layers = tuple(layer if other == name else other for other in named)
    return replace(raw, layer=layer, layers=layers, notes=notes + raw.notes)


def _shapefile_holds(data: bytes) -> str:
    if not data.startswith(_SHAPEFILE) or len(data) < 100:
        return ANYTHING
    return {3: "line", 5: "polygon"}.get(data[32] % 10, "point")


def _one(file: Upload, files: Sequence[Upload], options: ReadOptions, kind: Kind) -> RawTable:
    # The readers of binary formats are imported when needed: GDAL alone takes longer to load than a CSV.
    data = file.data
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fllinear.io.reading.formats.workbooks import read_workbook

        return read_workbook(data, options, kind)
    if data.startswith(b"PAR1"):
        from fllinear.io.reading.formats.parquet import read_parquet

        return read_parquet(data)
    if data.startswith(b"SQLite format 3\x00"):
        from fllinear.io.reading.formats.gdal import read_geopackage

        return read_geopackage(data, options, kind)
    if data.startswith(b"fgb\x03"):
        from fllinear.io.reading.formats.gdal import read_flatgeobuf

        return read_flatgeobuf(data)
    if _is_catalogue(file.name) and data.startswith((b"\x03\0\0\0", b"\x04\0\0\0")):
        from fllinear.io.reading.formats.gdal import read_geodatabase

        own = [part for part in files if _folder(part.name) == _folder(file.name)]
        return read_geodatabase(own, options, kind)
    if data.startswith(_SHAPEFILE):
        from fllinear.io.reading.formats.shapefiles import read_shapefile

        return read_shapefile(_parts(file, files) | {".shp": data}, options)
    if data.startswith(b"\x00\x00") and data[4:15] == b"\x0a\x09OSMHeader":
        from fllinear.io.reading.formats.osm import read_pbf

        return read_pbf(data, options, kind)
    if is_raster(data):
        return read_raster(data, _parts(file, files).get(".prj"), options, kind)
    return _text(data, options, kind)


def _parts(file: Upload, files: Sequence[Upload]) -> dict[str, bytes]:
    """The files with the same name, by their endings."""
    own = [part for part in files if stem(part.name).lower() == stem(file.name).lower()]
    return {suffix(part.name): part.data for part in own}


def _text(data: bytes, options: ReadOptions, kind: Kind) -> RawTable:
    head = data[:4000]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head))
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or head.count(0) > len(head) / 5
    if head.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")) or controls > len(head) / (4 if wide else 50):
        raise InputError(
            f"The file is not a table or map data in a format that can be read. Give {_FORMATS}."
        )
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf|UTF)([\w-]+)", head)
    text, encodings = decode(data, options.encoding or (declared[1].decode() if declared else None))
    text = text.rstrip("\x00\x1a")
    if fenced := re.match(r"\s*```[\w-]*(?=[\r\n])", text):
        text = text[fenced.end() :].rstrip().removesuffix("```")
    start = text[:10_000].lstrip()
    if not start and not text.strip():
        raise InputError("The file is empty. Export or download it again.")
    if re.match(r"<[?!a-zA-Z][^,;\t>]*(>(?![,;\t])|[\"'])", start):
        from fllinear.io.reading.formats.markup import read_markup

        raw = read_markup(text, options, kind)
    elif re.match(r'(//[^\n]*\n\s*|/\*[^*]*\*/\s*)*(\x1e|\{\s*(["}/\']|$)|\[\s*([\[{\]\d"]|$))', start):
        raw = read_json(text, options, kind)
    else:
        raw = read_delimited(text, options)
    return replace(raw, encodings=encodings)

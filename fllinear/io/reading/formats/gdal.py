"""The way into GDAL, and the formats that need nothing else: GeoPackage, FlatGeobuf, File Geodatabase.

GDAL sees only a copy under a name of ours, and only once its first bytes have shown it to be in a listed
format. So no other driver, VRT above all, gets to open it. The copy is in memory, but for a File Geodatabase.
"""

import io
import re
import sqlite3
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyogrio
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from fllinear.arrays import Objects
from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.formats.layer_choice import ANYTHING, choose_layer
from fllinear.io.reading.formats.parquet import from_arrow
from fllinear.io.reading.model import Kind, RawTable, ReadOptions, Upload
from fllinear.io.reading.places import shapes
from fllinear.io.reading.uploads import suffix

_DRIVERS = {
    "Shapefile": "ESRI Shapefile",
    "GeoPackage": "GPKG",
    "FlatGeobuf": "FlatGeobuf",
    "File Geodatabase": "OpenFileGDB",
}


@contextmanager
def opening(format: str) -> Iterator[None]:
    """GDAL's errors become the user's."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, sqlite3.Error, OSError, ValueError, IndexError, struct.error):
        raise InputError(f"The {format} file is damaged or cut short. Export or download it again.") from None


def bundled(parts: Mapping[str, bytes]) -> bytes:
    """Some files, by their endings, as one zip file."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for ending, data in parts.items():
            archive.writestr(f"data{ending}", data)
    return packed.getvalue()


def read_layer(data: bytes | Path, format: str, **options: Any) -> RawTable:
    """One layer. `options` go to pyogrio."""
    table, geometry, crs = read_columns(data, format, **options)
    return replace(from_arrow(table, format), geometry=geometry, crs=crs)


def read_columns(data: bytes | Path, format: str, **options: Any) -> tuple[Any, Objects | None, str | None]:
    """A layer's attributes as an Arrow table, its geometries, and its coordinate system."""
    info = pyogrio.read_info(data, layer=options.get("layer"), encoding=options.get("encoding"))
    if info["driver"] != _DRIVERS[format]:
        raise InputError(f"The file is not a true {format} file. Export it again.")
    limits.check_table(info["features"], len(info["fields"]))
    meta, table = pyogrio.raw.read_arrow(data, **options)
    table.validate(full=True)
    if meta["geometry_type"] is None:
        return table, None, None
    name = meta["geometry_name"] or "wkb_geometry"
    crs = meta["crs"] if meta["crs"] and not re.search(r'(?i)^\w+\["Undefined', meta["crs"]) else None
    attributes = table.select([at for at, other in enumerate(table.column_names) if other != name])
    return attributes, shapes.from_binary(table[name].to_numpy()), crs


def read_flatgeobuf(data: bytes) -> RawTable:
    """The one layer of a FlatGeobuf file."""
    with opening("FlatGeobuf"):
        return read_layer(data, "FlatGeobuf")


def read_geodatabase(files: Sequence[Upload], options: ReadOptions, kind: Kind) -> RawTable:
    """The chosen layer among the files of a File Geodatabase. GDAL opens one only as a folder."""
    tables = {
        f"a{int(found[1], 16):08x}{suffix(file.name)}": file.data
        for file in files
        if (found := re.search(r"(?i)a([0-9a-f]{8})\.gdbtabl[ex]$", file.name))
    }
    with opening("File Geodatabase"), tempfile.TemporaryDirectory(prefix="fllinear-") as folder:
        data = Path(folder, "data.gdb")
        data.mkdir()
        for name, table in tables.items():
            (data / name).write_bytes(table)
        holds = _holds(data)
        name, notes = choose_layer(holds, options, kind)
        raw = read_layer(data, "File Geodatabase", layer=name)
    return replace(raw, layer=name, layers=tuple(holds), notes=notes)


def _holds(data: bytes | Path) -> dict[str, str]:
    return {
        name: ANYTHING if shape in ("Unknown", "GeometryCollection") else shape or ""
        for name, shape in pyogrio.list_layers(data)
    }


def read_geopackage(data: bytes, options: ReadOptions, kind: Kind) -> RawTable:
    """The chosen layer of a GeoPackage."""
    with opening("GeoPackage"):
        data, views = _only_plain_tables(data)
        holds = _holds(data)
        name, notes = choose_layer(holds, options, kind)
        key = pyogrio.read_info(data, layer=name)["fid_column"]
        # A key that is not called fid is the user's own id.
        raw = read_layer(data, "GeoPackage", layer=name, return_fids=key not in ("", "fid"))
    if views:
        notes += ("Layers that are views are not read. Export one as a table to use it.",)
    return replace(raw, layer=name, layers=tuple(holds), notes=notes)


def _only_plain_tables(data: bytes) -> tuple[bytes, bool]:
    """Without views and virtual tables, which can run for ever or name other files. Say if a layer went."""
    with closing(sqlite3.connect(":memory:")) as database:
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        database.deserialize(data[:18] + b"\x01\x01" + data[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
        stored = {name for name, what, page, _ in schema if what == "table" and page}
        if "gpkg_contents" not in stored:
            raise InputError("The file is an SQLite database, but no GeoPackage. Export it as a GeoPackage.")
        database.execute("PRAGMA writable_schema = ON")
        database.execute("DELETE FROM sqlite_master WHERE NOT coalesce(rootpage, 0)")
        database.commit()
        data = database.serialize()
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data)
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    return data, any(what == "view" and name in layers for name, what, _, _ in schema)

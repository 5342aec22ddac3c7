"""A Shapefile from its parts, which are checked against each other first."""

import re
import struct
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute

from fllinear.errors import InputError
from fllinear.io.reading.formats.gdal import bundled, opening, read_columns
from fllinear.io.reading.formats.parquet import from_arrow
from fllinear.io.reading.model import RawTable, ReadOptions
from fllinear.io.reading.text import decoding

_HEADER = 100
_FIELD, _FIRST_WIDTH, _NAME_WIDTH = 32, 48, 10
"""In a .dbf: the bytes that describe a field, where the first one's width stands, and the longest name."""
_LANGUAGE_DRIVERS = {
    0x13: "932",
    0x7B: "932",
    0x4D: "936",
    0x4E: "949",
    0x4F: "950",
    0x7C: "874",
    0xC9: "1251",
}
_BYTES = "ISO-8859-1"
"""Read in this encoding, a cell keeps its bytes. GDAL itself fails on one broken letter."""
_MOST_SAMPLED = 200_000


def read_shapefile(parts: Mapping[str, bytes], options: ReadOptions) -> RawTable:
    """The rows of a Shapefile, from its parts by ending. Only the .shp is needed."""
    shp, dbf = parts[".shp"], parts.get(".dbf")
    with opening("Shapefile"):
        if 2 * struct.unpack_from(">I", shp, 24)[0] > len(shp):
            raise ValueError("cut short")
        index = parts.get(".shx") or _index(shp)
        if dbf:
            records, start, width = struct.unpack_from("<IHH", dbf, 4)
            if len(dbf) < start + records * width:
                raise ValueError("cut short")
            if records != (len(index) - _HEADER) // 8:
                raise InputError("The Shapefile's parts have different numbers of rows. Export it again.")
        data = bundled({".shp": shp, ".shx": index} | ({".dbf": dbf} if dbf else {}))
        table, geometry, _ = read_columns(data, "Shapefile", encoding=_BYTES)
    fitting: tuple[str, ...] = ()
    notes = ["The Shapefile's .dbf part is missing, so it has no columns. Give all its parts together."]
    if dbf:
        encoding, fitting = _encoding(table, dbf, parts.get(".cpg", b""), options)
        table, notes = _decoded(table, encoding)
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None
    raw = from_arrow(table, "Shapefile")
    return replace(raw, geometry=geometry, crs=crs, encodings=fitting, notes=tuple(notes))


def _index(shp: bytes) -> bytes:
    """The .shx part that belongs to a .shp."""
    entries, at, end = [], _HEADER, 2 * struct.unpack_from(">I", shp, 24)[0]
    while at + 8 <= end:
        words = struct.unpack_from(">I", shp, at + 4)[0]
        entries.append(struct.pack(">II", at // 2, words))
        at += 8 + 2 * words
    return shp[:24] + struct.pack(">I", _HEADER // 2 + 4 * len(entries)) + shp[28:_HEADER] + b"".join(entries)


def _beyond_ascii(column: Any) -> list[str]:
    """A column's different cells that need an encoding."""
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return []
    cells = column.unique().drop_null()
    return list(cells.filter(pyarrow.compute.invert(pyarrow.compute.string_is_ascii(cells))).to_pylist())


def _decoded(table: Any, encoding: str) -> tuple[Any, list[str]]:
    """The table with its text decoded, and a note if some letters were broken."""

    def text(cell: str) -> str:
        return cell.encode(_BYTES).decode(encoding, "replace")

    notes = []
    for at, name in enumerate(map(text, table.column_names)):
        column = table.column(at)
        decoded = {cell: text(cell) for cell in _beyond_ascii(column)}
        if any("\ufffd" in cell for cell in decoded.values()):
            notes.append(f"Column '{name}' has letters that are cut off or are not {encoding}.")
        if decoded:
            decoded = {cell: letters.rstrip("\ufffd") for cell, letters in decoded.items()}
            column = pa.array([decoded.get(cell, cell) for cell in column.to_pylist()], pa.string())
        table = table.set_column(at, name.rstrip("\ufffd"), column)
    return table, notes


def _encoding(table: Any, dbf: bytes, cpg: bytes, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The table's encoding, and the code pages that fit if it had to be guessed."""
    if options.encoding:
        decoding.decode(b"", options.encoding)
        return decoding.widest(options.encoding), ()
    # Text that fills its field may end in half a letter, and is evidence only if there is no other.
    widths = dbf[_FIRST_WIDTH::_FIELD]
    cells = [(name, _NAME_WIDTH) for name in table.column_names if not name.isascii()]
    for column, width in zip(table.columns, widths, strict=False):
        cells += [(cell, width) for cell in _beyond_ascii(column)[:_MOST_SAMPLED]]
    whole = [cell for cell, width in cells if len(cell) < width] or [cell for cell, _ in cells]
    sample = "\n".join(whole).encode(_BYTES)
    if sample and decoding.mostly_utf8(sample):
        return "utf-8", ()
    stated = cpg.decode("ascii", "ignore").strip().removeprefix("ANSI ") or _LANGUAGE_DRIVERS.get(dbf[29], "")
    stated = re.sub(r"^(\d+)$", r"cp\1", re.sub(r"^8859-?", "iso8859-", stated))
    try:
        encoding = decoding.widest(stated)
        text = re.sub("(?m)\ufffd$", "", sample.decode(encoding, "replace"))
        # A few broken letters do not disprove the label.
        if text.count("\ufffd") * 5 <= len(re.findall(r"[^\x00-\x7f]", text)):
            return encoding, ()
    except (LookupError, ValueError):
        pass
    fitting = decoding.decode(sample)[1]
    return (fitting[0], fitting) if fitting and fitting[0] in decoding.CODE_PAGES else ("utf-8", ())

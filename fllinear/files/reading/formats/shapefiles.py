"""A Shapefile from its parts, which are checked against each other first."""

import codecs
import re
import struct
from collections.abc import Mapping
from dataclasses import replace

from fllinear.errors import InputError
from fllinear.files.reading.formats.gdal import private_copy, read_layer
from fllinear.files.reading.model import RawTable, ReadOptions
from fllinear.files.reading.text import decoding

_HEADER = 100
_LANGUAGE_DRIVERS = {
    0x13: "932",
    0x7B: "932",
    0x4D: "936",
    0x4E: "949",
    0x4F: "950",
    0x7C: "874",
    0xC9: "1251",
}
_GDAL_NAMES = {"mac_roman": "MACINTOSH", "mac-roman": "MACINTOSH", "euc_jp": "EUC-JP", "shift_jis": "CP932"}


def read_shapefile(parts: Mapping[str, bytes], options: ReadOptions) -> RawTable:
    """The rows of a Shapefile, from its parts by ending. Only the .shp is needed."""
    shp, dbf = parts[".shp"], parts.get(".dbf")
    with private_copy({".shp": shp} | ({".dbf": dbf} if dbf else {}), "Shapefile") as path:
        if 2 * struct.unpack_from(">I", shp, 24)[0] > len(shp):
            raise ValueError("cut short")
        index = parts.get(".shx") or _index(shp)
        path.with_suffix(".shx").write_bytes(index)
        encoding, fitting = "utf-8", tuple[str, ...]()
        if dbf:
            records, start, width = struct.unpack_from("<IHH", dbf, 4)
            if len(dbf) < start + records * width:
                raise ValueError("cut short")
            if records != (len(index) - _HEADER) // 8:
                raise InputError("The Shapefile's parts have different numbers of rows. Export it again.")
            encoding, fitting = _encoding(dbf, start, parts.get(".cpg", b""), options)
        name = _GDAL_NAMES.get(encoding, encoding.upper().replace("ISO8859", "ISO-8859"))
        raw = read_layer(path, "Shapefile", encoding=name)
    missing = "The Shapefile's .dbf part is missing, so it has no columns. Give all its parts together."
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None
    return replace(raw, crs=crs, encodings=fitting, notes=() if dbf else (missing,))


def _index(shp: bytes) -> bytes:
    """The .shx part that belongs to a .shp."""
    entries, at, end = [], _HEADER, 2 * struct.unpack_from(">I", shp, 24)[0]
    while at + 8 <= end:
        words = struct.unpack_from(">I", shp, at + 4)[0]
        entries.append(struct.pack(">II", at // 2, words))
        at += 8 + 2 * words
    return shp[:24] + struct.pack(">I", _HEADER // 2 + 4 * len(entries)) + shp[28:_HEADER] + b"".join(entries)


def _encoding(dbf: bytes, start: int, cpg: bytes, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The table's encoding, and the code pages that fit if it had to be guessed."""
    if options.encoding:
        decoding.decode(b"", options.encoding)
        return codecs.lookup(options.encoding).name, ()
    names = b",".join(dbf[at : at + 11].partition(b"\0")[0] for at in range(32, start - 31, 32))
    words = re.sub(rb"[ \0]{2,}", b"\n", dbf[start : start + 50_000_000].rpartition(b" ")[0])
    if not (names + words).isascii() and decoding.mostly_utf8(names + words):
        return "utf-8", ()
    stated = cpg.decode("ascii", "ignore").strip().removeprefix("ANSI ") or _LANGUAGE_DRIVERS.get(dbf[29], "")
    stated = re.sub(r"^(\d+)$", r"cp\1", re.sub(r"^8859-?", "iso8859-", stated))
    try:
        encoding = codecs.lookup(stated).name
        # A field's width may cut a letter in two, so a few broken ones do not disprove the label.
        text = (names + words).decode(encoding, "replace")
        if text.count("\ufffd") * 5 <= len(re.findall(r"[^\x00-\x7f]", text)):
            return encoding, ()
    except (LookupError, ValueError):
        pass
    fitting = decoding.decode(names + b"\n" + words)[1]
    return (fitting[0], fitting) if fitting and fitting[0] in decoding.CODE_PAGES else ("utf-8", ())

"""Turn a file of returned codes into text."""

import codecs
import io
import zipfile
import zlib

from fllinear.errors import InputError
from fllinear.privacy.finding import count_codes

LARGEST_UNPACKED = 500_000_000

_CURE = "Save it as CSV, .xlsx or plain text, or paste the codes."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def text_of(name: str, data: bytes) -> str:
    """The text of a file in any usual encoding, an .xlsx (a line a row), or the text files in a .zip."""
    if not data.startswith(b"PK\x03\x04"):
        return _decoded(name, data)
    try:
        return _unpacked(name, data)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, RuntimeError) as error:
        raise InputError(f"{name} is damaged or locked. {_CURE}") from error
    except (SyntaxError, TypeError, ValueError) as error:  # What openpyxl makes of broken XML.
        raise InputError(f"{name} is a damaged workbook. {_CURE}") from error


def _unpacked(name: str, data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        workbook = "xl/workbook.xml" in archive.namelist()
        members = [
            member
            for member in archive.infolist()
            if workbook or member.filename.lower().endswith((".csv", ".tsv", ".txt", ".json"))
            if not member.filename.startswith("__MACOSX/")
        ]
        if not members:
            raise InputError(f"{name} holds no text file or sheet that can be read. {_CURE}")
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            raise InputError(f"{name} unpacks to over {LARGEST_UNPACKED:,} bytes. Export only the codes.")
        if workbook:
            return _sheets(data)
        return "\n".join(_decoded(member.filename, archive.read(member)) for member in members)


def _sheets(data: bytes) -> str:
    import openpyxl

    lines = []
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # Some form tools state too small a size, which would hide rows.
        for row in sheet.iter_rows(values_only=True):
            lines.append("\t".join(" ".join(str(cell).split()) for cell in row if cell is not None))
    return "\n".join(lines)


def _decoded(name: str, data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if b"\0" in data or data.startswith(b"%PDF"):
        text = max(
            (data.decode(encoding, "replace") for encoding in ("utf-16-le", "utf-16-be")), key=count_codes
        )
        if not count_codes(text):
            raise InputError(f"{name} is not a text file. {_CURE}")
        return text
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    import charset_normalizer

    # A guess from a few accents is often wrong, and would spoil typographic dashes: the codes decide.
    guess = charset_normalizer.from_bytes(data).best()
    encodings = [*([guess.encoding] if guess else []), "cp1252", "utf-8", "cp932", "gb18030", "mac_roman"]
    return max((data.decode(encoding, errors="replace") for encoding in encodings), key=count_codes)

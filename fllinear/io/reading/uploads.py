"""From a path or an archive to plain files in memory. A name inside an archive never reaches the disk."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.model import Upload

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson", ".topojson"),
    *(".gpkg", ".fgb", ".kml", ".kmz", ".parquet", ".geoparquet", ".osm", ".pbf", ".zip", ".gz"),
    *(".tif", ".tiff", ".asc"),
    *SHAPEFILE_PARTS,
    *GEODATABASE_PARTS,
)
"""The endings of the files that can be read. Only inside an archive does the ending matter."""

_WORKBOOK_MARKS = {"xl/workbook.xml", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)


def suffix(name: str) -> str:
    """The file name's ending, in lower case."""
    return PurePosixPath(name).suffix.lower()


def stem(name: str) -> str:
    """The file name, with any folders, up to its ending."""
    return name[: len(name) - len(suffix(name))]


def companions(name: str) -> set[str]:
    """The endings of the files that belong with this one."""
    if suffix(name) in SHAPEFILE_PARTS:
        return set(SHAPEFILE_PARTS) - {suffix(name)}
    return {".prj"} if suffix(name) == ".asc" else set()


def open_path(path: str | os.PathLike[str]) -> tuple[Upload, ...]:
    """Load a file. A part of a Shapefile, or an ASCII grid, brings the parts that lie beside it.

    The only folder that can be loaded is a File Geodatabase.
    """
    file = Path(path)
    try:
        if file.is_dir():
            if tables := [part for part in sorted(file.iterdir()) if suffix(part.name) in GEODATABASE_PARTS]:
                limits.check_bytes(sum(part.stat().st_size for part in tables))
                return tuple(Upload(f"{file.name}/{part.name}", part.read_bytes()) for part in tables)
            raise InputError(f"{file} is a folder. Name a file in it, or zip the folder.")
        if not file.is_file():
            raise InputError(f"There is no file {file}. Check the name and the folder.")
        files = [file]
        if beside := companions(file.name):
            files += [
                part
                for part in sorted(file.parent.iterdir())
                if part.stem.lower() == file.stem.lower() and part.suffix.lower() in beside and part.is_file()
            ]
        limits.check_bytes(sum(part.stat().st_size for part in files))
        return tuple(Upload(part.name, part.read_bytes()) for part in files)
    except OSError as error:
        raise InputError(
            f"{file} cannot be opened ({error.strerror}). Close it elsewhere, and check its permissions."
        ) from None


def unpack(uploads: Sequence[Upload], wanted: Sequence[str]) -> list[Upload]:
    """Replace each zip or gzip file by its members with a wanted ending. A workbook stays whole."""
    packed = sum(len(upload.data) for upload in uploads)
    limits.check_bytes(packed)
    spent = 0

    def spend(size: int) -> None:
        nonlocal spent
        spent += size
        limits.check_unpacked(spent, packed)

    def expand(upload: Upload, depth: int) -> Iterator[Upload]:
        if upload.data.startswith(b"\x1f\x8b"):
            _check_depth(depth)
            with gzip.open(io.BytesIO(upload.data)) as stream:
                chunks = []
                while chunk := stream.read(1 << 22):
                    spend(len(chunk))
                    chunks.append(chunk)
            name = stem(upload.name) if suffix(upload.name) == ".gz" else upload.name
            yield from expand(Upload(name, b"".join(chunks)), depth + 1)
        elif upload.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
                if _WORKBOOK_MARKS & set(archive.namelist()):
                    spend(sum(member.file_size for member in archive.infolist()))
                    yield upload
                    return
                _check_depth(depth)
                members = _members(archive, wanted)
                spend(sum(member.file_size for member in members))
                for member in members:
                    with archive.open(member) as content:
                        data = content.read(member.file_size + 1)
                    yield from expand(Upload(_member_name(member), data), depth + 1)
        else:
            yield upload

    try:
        return [file for upload in uploads for file in expand(upload, 0)]
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            "The archive or workbook is damaged or cut short. Save or download it again."
        ) from None


def _check_depth(depth: int) -> None:
    if depth >= limits.ARCHIVE_DEPTH:
        raise InputError(
            f"Archives are nested more than {limits.ARCHIVE_DEPTH} deep, which is the limit. Unpack the file "
            "and give the data inside."
        )


def _members(archive: zipfile.ZipFile, wanted: Sequence[str]) -> list[zipfile.ZipInfo]:
    if len(archive.infolist()) > limits.MEMBERS:
        raise InputError(
            f"The archive has more than the limit of {limits.MEMBERS:,} files. Zip only the data."
        )
    members = [
        member
        for member in archive.infolist()
        if suffix(member.filename) in wanted
        and not PurePosixPath(member.filename).name.startswith((".", "~$"))
        and "__MACOSX" not in member.filename
    ]
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The archive is locked with a password. Unpack it and give the data inside.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("The archive is packed in an unusual way. Unpack it and give the data inside.")
    return members


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    try:
        # Many programs write UTF-8 names without saying so.
        return name.encode("cp437").decode("utf-8")
    except UnicodeError:
        return name

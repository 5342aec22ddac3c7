"""A plan's files as a folder, the same from the command line as from the library."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fllinear.arrays import Progress, silent
from fllinear.errors import InputError
from fllinear.export.exports import FILES, FORMATS, Export, marked_name
from fllinear.io.saving import write_files
from fllinear.wording import words

_MARKINGS = ("CONFIDENTIAL", "SIMULATION")


def chosen_formats(formats: str | Iterable[str]) -> list[str]:
    """The CSV files, and the formats in a list or in a text with commas. "all" is every format."""
    chosen = formats.replace(",", " ").split() if isinstance(formats, str) else list(formats)
    if chosen == ["all"]:
        chosen = list(FORMATS)
    if unknown := [name for name in chosen if name not in FORMATS]:
        raise InputError(f"There is no format {unknown[0]!r}. Give all, or any of {','.join(FORMATS)}.")
    return ["csv", *chosen]


def folder_files(export: Export, formats: Iterable[str], progress: Progress = silent) -> dict[str, bytes]:
    """Programs find the CSV files and the summary by their plain names, so a notice marks the folder."""
    plain = {export.name(name): name for name in FORMATS["csv"]}
    files = {plain.get(name, name): content for name, content in export.files(formats, progress).items()}
    if marking := words.marking(export.scenario):
        files[f"{marking}.txt"] = f"{export.summary['marking']}\n".encode()
    return files


def save_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files in place of those of any earlier plan."""
    earlier = [marked_name(name, marking) for name in FILES for marking in ("", *_MARKINGS)]
    write_files(folder, files, remove=[*earlier, *(f"{marking}.txt" for marking in _MARKINGS)])

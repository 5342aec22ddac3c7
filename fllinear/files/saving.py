"""Put files on the disk whole or not at all, or into one zip."""

import io
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from fllinear.errors import InputError


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr, member.create_system = 0o644 << 16, 3
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def write_files(folder: Path, files: Mapping[str, bytes], *, remove: Iterable[str] = ()) -> None:
    """Write all files and take away those in `remove`, or leave the folder as it was."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fllinear-", dir=folder) as staging:
            _swap_in(folder, Path(staging), files, remove)
    except OSError as error:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise InputError(
            f"Nothing was written to {folder}: {error.strerror or error}. Close its files in other programs, "
            "free some space, or choose another folder."
        ) from None


def _swap_in(folder: Path, staging: Path, files: Mapping[str, bytes], remove: Iterable[str]) -> None:
    old = [name for name in dict.fromkeys([*files, *remove]) if (folder / name).exists()]
    for name in old:
        if (folder / name).is_dir():
            raise OSError(f"{name} is a folder")
    for name, data in files.items():
        (staging / f"new-{name}").write_bytes(data)
    moves = [(folder / name, staging / f"old-{name}") for name in old]
    moves += [(staging / f"new-{name}", folder / name) for name in files]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise

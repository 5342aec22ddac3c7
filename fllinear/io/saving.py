"""Put files on the disk whole or not at all, or into one zip.

No staging folder comes from `tempfile`: on Windows those admit only their owner, and a file keeps that rule
when it is moved out, so colleagues could not open an export on a shared drive.
"""

import ctypes
import io
import itertools
import os
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fllinear.errors import InputError

UNFINISHED = "UNFINISHED.txt"
"""Lies in a folder while its files are replaced one by one."""

_STAGING = ".fllinear-"
_ABANDONED_SECONDS = 3600
_MOST_LINKED = 1000
_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE on Linux. RENAME_SWAP on macOS is 2 as well.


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
    """Write all files and take away those in `remove`, or leave the folder as it was.

    A process that is killed meanwhile leaves the old files or the new. The exception is a folder that exists
    and cannot be exchanged in one step: on Windows, on some network drives, or if it holds 1,000 other files.
    That is left with some files of one set, never of both, and with `UNFINISHED` to say so.
    """
    made = [path for path in folder.parents if not path.exists()]
    try:
        target = folder.resolve()
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            with _staged(target.parent, files) as staging:
                staging.rename(target)
            return
        old = [name for name in dict.fromkeys([*files, *remove]) if (target / name).exists()]
        if blocked := [name for name in old if (target / name).is_dir()]:
            raise OSError(f"{blocked[0]} is a folder")
        if len({*files, *old}) == 1 and files:
            with _staged(target, files) as staging:
                (staging / next(iter(files))).replace(target / next(iter(files)))
        elif not _exchange_in(target, files, old):
            _move_in(target, files, old)
    except OSError as error:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise InputError(
            f"Nothing was written to {folder}: {error.strerror or error}. Close its files in other programs, "
            "free some space, or choose another folder."
        ) from None


@contextmanager
def _staged(place: Path, files: Mapping[str, bytes], *, like: Path | None = None) -> Iterator[Path]:
    """A hidden folder in `place` with the files safely on the disk. It may take the rights of another."""
    for left in place.glob(_STAGING + "[0-9a-f]" * 16):
        with suppress(OSError):
            if time.time() - left.stat().st_ctime > _ABANDONED_SECONDS:
                shutil.rmtree(left)
    staging = place / (_STAGING + secrets.token_hex(8))
    staging.mkdir()
    try:
        if like is not None:
            os.chown(staging, -1, like.stat().st_gid)
            shutil.copystat(like, staging)
        for name, data in files.items():
            with (staging / name).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange_in(folder: Path, files: Mapping[str, bytes], old: list[str]) -> bool:
    """Make a twin of the folder with the new files, and exchange the two. False if that cannot be done."""
    if sys.platform not in ("linux", "darwin") or not os.access(folder, os.W_OK):
        return False
    exchanged = False
    with suppress(OSError):
        if any(itertools.islice(folder.rglob("*"), _MOST_LINKED, None)):
            return False
        with _staged(folder.parent, files, like=folder) as twin:
            shutil.copytree(
                folder,
                twin,
                symlinks=True,
                ignore=lambda place, _: (*old, UNFINISHED) if Path(place) == folder else (),
                copy_function=os.link,
                dirs_exist_ok=True,
            )
            _exchange(twin, folder)
            exchanged = True
            # A terminal or a file manager may stand in the original, so it gets the new files and goes back.
            for name in (*old, UNFINISHED):
                (twin / name).unlink(missing_ok=True)
            for name in files:
                try:
                    os.link(folder / name, twin / name)
                except OSError:
                    shutil.copy(folder / name, twin / name)
            _exchange(twin, folder)
    return exchanged


def _exchange(first: Path, second: Path) -> None:
    system, a, b = ctypes.CDLL(None, use_errno=True), os.fsencode(first), os.fsencode(second)
    if hasattr(system, "renameat2"):
        failed = system.renameat2(_HERE, a, _HERE, b, _EXCHANGE)
    else:
        failed = not hasattr(system, "renamex_np") or system.renamex_np(a, b, _EXCHANGE)
    if failed:
        raise OSError(ctypes.get_errno(), "Two folders cannot be exchanged here")


def _move_in(folder: Path, files: Mapping[str, bytes], old: list[str]) -> None:
    """Move all old files out and then all new ones in, and undo that if a move fails."""
    notice = b"The program was stopped while it replaced the files here. Some are missing. Run it again.\n"
    with _staged(folder, {**files, UNFINISHED: notice}) as staging:
        (staging / _STAGING).mkdir()
        moves = [(staging / UNFINISHED, folder / UNFINISHED)]
        moves += [(folder / name, staging / _STAGING / name) for name in old]
        moves += [(staging / name, folder / name) for name in files]
        moves += [(folder / UNFINISHED, staging / UNFINISHED)]
        done = []
        try:
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.replace(source)
            raise

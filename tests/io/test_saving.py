import itertools
import os
import signal
import stat
import sys
import warnings
from pathlib import Path

import pytest

from fllinear.errors import InputError
from fllinear.io import saving
from fllinear.io.saving import UNFINISHED, write_files

OLD = {"a.csv": b"old a", "b.csv": b"old b", "CONFIDENTIAL.txt": b"old mark"}
NEW = {"a.csv": b"new a", "b.csv": b"new b", "map.html": b"new map"}
MINE = {"notes.txt": b"the planner's own"}

posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def filled(folder, files):
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def killed_at(step, write):
    """Run `write` in a process that is killed just before its step-th act on the disk. False if it ends."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        steps = itertools.count()

        def watch(event, _):
            if event.startswith(("open", "os.", "shutil.", "ctypes.dlopen")) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(watch)
            write()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


def states_after_kills(tmp_path, before, files=NEW):
    states = []
    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        filled(folder if before else folder.parent, before)
        killed = killed_at(step, lambda folder=folder: write_files(folder, files, remove=OLD.keys() & before))
        states.append(visible(folder))
        if not killed:
            return states


@posix
def test_a_kill_leaves_no_new_folder_or_a_whole_one(tmp_path):
    states = states_after_kills(tmp_path, {})
    assert (states[0], states[-1]) == ({}, NEW)
    assert all(state in ({}, NEW) for state in states)


@posix
@pytest.mark.slow
def test_a_kill_leaves_the_old_export_or_the_new(tmp_path):
    try:
        saving._exchange(filled(tmp_path / "a", {}), filled(tmp_path / "b", {}))
    except OSError:
        pytest.skip("This file system cannot exchange two folders.")
    states = states_after_kills(tmp_path, OLD | MINE)
    assert (states[0], states[-1]) == (OLD | MINE, NEW | MINE)
    assert all(state in (OLD | MINE, NEW | MINE) for state in states)


@posix
def test_a_kill_never_takes_away_a_single_file(tmp_path):
    old, new = {"a.csv": b"old"}, {"a.csv": b"new"}
    assert all(state in (old, new) for state in states_after_kills(tmp_path, old, new))


@posix
@pytest.mark.slow
def test_a_kill_where_folders_cannot_be_exchanged_mixes_nothing_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_exchange_in", lambda *_: False)
    states = states_after_kills(tmp_path, OLD)
    partial = [state for state in states if state not in (OLD, NEW)]
    assert partial
    for state in partial:
        assert b"stopped" in state.pop(UNFINISHED)
        assert state.items() <= OLD.items() or state.items() <= NEW.items()
    for folder in tmp_path.glob("*/out"):
        write_files(folder, NEW, remove=OLD)
        assert visible(folder) == NEW


@pytest.mark.parametrize("most_linked", [0, 1000])
def test_the_folder_stays_the_same_one_and_nothing_is_left_over(tmp_path, monkeypatch, most_linked):
    monkeypatch.setattr(saving, "_MOST_LINKED", most_linked)
    folder = filled(tmp_path / "out", OLD | MINE)
    inner = filled(folder / "inner", OLD)
    before = folder.stat()
    write_files(folder, NEW, remove=OLD)
    assert (folder.stat().st_ino, folder.stat().st_mode) == (before.st_ino, before.st_mode)
    assert visible(folder) == NEW | MINE
    assert visible(inner) == OLD
    assert not list(tmp_path.rglob(".*"))


def test_a_file_that_cannot_be_moved_leaves_the_old_ones(tmp_path, monkeypatch):
    folder, replace = filled(tmp_path / "out", OLD), Path.replace

    def locked(source, target):
        if target == folder / "map.html":
            raise PermissionError(13, "Open in another program")
        return replace(source, target)

    monkeypatch.setattr(saving, "_exchange_in", lambda *_: False)
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"Nothing was written.*another program"):
        write_files(folder, NEW, remove=OLD)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == OLD


def test_no_folder_is_made_for_its_owner_alone(tmp_path, monkeypatch):
    """On Windows, `os.mkdir` turns the mode 0o700 into a rule that the files made inside keep."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode)))
    monkeypatch.setattr(saving, "_exchange_in", lambda *_: False)
    for _ in range(2):
        write_files(tmp_path / "out", NEW)
    assert set(modes) == {0o777}
    (tmp_path / "plain").write_bytes(b"")
    assert len({stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("plain", "out/a.csv")}) == 1

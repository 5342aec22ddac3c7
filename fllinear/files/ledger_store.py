"""The command line's ledger: one SQLite file that only its user can read."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from platformdirs import user_state_path

from fllinear.errors import InputError
from fllinear.privacy.ledger import Draw, Ledger

VERSION = 1
_WAIT_SECONDS = 900
_TABLE = """
    CREATE TABLE IF NOT EXISTS draws (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        keys BLOB, reports BLOB, epsilon REAL, seal TEXT, exported INTEGER, budget REAL
    )
"""


def ledger_path() -> Path:
    """In FLLINEAR_STATE_DIR, or else in the user's state folder."""
    return Path(os.environ.get("FLLINEAR_STATE_DIR") or user_state_path("fllinear")) / "ledger.sqlite"


@contextmanager
def stored_ledger() -> Iterator[Ledger]:
    """The ledger, locked against other runs. Changes are kept if the block ends without an error."""
    path = ledger_path()
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as database:
            database.execute("BEGIN IMMEDIATE")
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise InputError(f"The ledger {path} has the newer version {version}. Upgrade fllinear.")
            database.execute(_TABLE)
            database.execute(f"PRAGMA user_version = {VERSION}")
            numbers = {
                _draw(*row): number
                for number, *row in database.execute("SELECT * FROM draws ORDER BY number")
            }
            ledger = Ledger(list(numbers))
            yield ledger
            gone = [(number,) for draw, number in numbers.items() if draw not in ledger.draws]
            database.executemany("DELETE FROM draws WHERE number = ?", gone)
            new = [_row(draw) for draw in ledger.draws if draw not in numbers]
            database.executemany("INSERT INTO draws VALUES (NULL, ?, ?, ?, ?, ?, ?)", new)
            database.execute("COMMIT")
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"The privacy ledger {path} cannot be used ({error}). Restore it from a backup, or set "
            "FLLINEAR_STATE_DIR to a folder that you can write. A new ledger knows no earlier export."
        ) from None


def _draw(keys: bytes, values: bytes, epsilon: float, seal: str, exported: int, budget: float) -> Draw:
    return Draw(
        np.frombuffer(keys, "<i8"), np.frombuffer(values, "<i8"), epsilon, seal, bool(exported), budget
    )


def _row(draw: Draw) -> tuple[object, ...]:
    keys, values = (array.astype("<i8").tobytes() for array in (draw.keys, draw.values))
    return keys, values, draw.epsilon, draw.seal, draw.exported, draw.budget

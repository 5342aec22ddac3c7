"""The ledger that the dashboard and the command line share: one SQLite file that only its user can read."""

import math
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_state_path

from fllinear.arrays import Ints
from fllinear.errors import InputError
from fllinear.privacy.draws import Draw
from fllinear.privacy.ledger import Budget, Ledger, joined
from fllinear.privacy.roster import Roster

VERSION = 2
_WAIT_SECONDS = 900
# Arrays are little-endian, with 64 bits a number. A row is never changed, so its token names its content.
_TABLES = (
    "CREATE TABLE rolls (digest TEXT PRIMARY KEY, spots BLOB, names BLOB, xy BLOB, planar INTEGER, "
    "numbered INTEGER, towns TEXT)",
    "CREATE TABLE draws (number INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT UNIQUE, roll TEXT, "
    "epsilon REAL, exported INTEGER, seal TEXT, collection TEXT, reports BLOB, parts BLOB, zones BLOB)",
    "CREATE TABLE budgets (number INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT UNIQUE, roll TEXT, "
    "epsilon REAL)",
)


def ledger_path() -> Path:
    """In FLLINEAR_STATE_DIR, or else in the user's state folder."""
    return Path(os.environ.get("FLLINEAR_STATE_DIR") or user_state_path("fllinear")) / "ledger.sqlite"


class StoredLedger(Ledger):
    """A ledger that reads the file before each step, and writes a step's changes whole or not at all.

    A draw that was only tried out stays in memory, since many of them together would give the counts away.
    With `keep_trials` it is stored too, so that two commands that run at once share one draw.
    """

    def __init__(self, *, keep_trials: bool = False) -> None:
        super().__init__()
        self._path, self._keep_trials, self._open = ledger_path(), keep_trials, False
        self._stored: dict[str, Draw | Budget] = {}
        self._borrowed: set[Draw] = set()

    def absorb(self, other: Ledger) -> None:
        self._borrowed.update(other.draws)  # A project's trials stay in the project.
        super().absorb(other)

    @contextmanager
    def opened(self, *, to_write: bool = False) -> Iterator[None]:
        """A block that writes must not be nested in one that does not."""
        to_write = to_write or self._keep_trials
        with self._lock:
            if self._open:
                yield
                return
            with _transaction(self._path, to_write) as database:
                self._read(database)
                before = list(self.draws), list(self.budgets), self._stored
                self._open = True
                try:
                    yield
                    if database is not None and to_write:
                        self._write(database)
                        database.execute("COMMIT")
                except BaseException:
                    self.draws, self.budgets, self._stored = before
                    raise
                finally:
                    self._open = False

    def _read(self, database: sqlite3.Connection | None) -> None:
        """Take the file's entries, and keep those of our draws that were never in it."""
        known = set(self._stored.values())
        own = [draw for draw in self.draws if draw not in known]
        self._stored = {} if database is None else _entries(database, self._stored)
        self.draws = [entry for entry in self._stored.values() if isinstance(entry, Draw)]
        self.budgets = [entry for entry in self._stored.values() if isinstance(entry, Budget)]
        if set(self._stored.values()) == known:
            self.draws += own
        else:
            for draw in own:
                self.draws = joined(self.draws, draw)

    def _write(self, database: sqlite3.Connection) -> None:
        tokens = {entry: token for token, entry in self._stored.items()}
        trials = set(self.draws) - self._borrowed if self._keep_trials else set()
        draws = [draw for draw in self.draws if draw.exported or draw in trials or draw in tokens]
        entries: list[Draw | Budget] = [*draws, *self.budgets]
        self._stored = {tokens.get(entry) or _insert(database, entry): entry for entry in entries}
        if gone := [(token,) for token in tokens.values() if token not in self._stored]:
            database.executemany("DELETE FROM draws WHERE token = ?", gone)
            database.executemany("DELETE FROM budgets WHERE token = ?", gone)
            used = "SELECT roll FROM draws UNION SELECT roll FROM budgets"
            database.execute(f"DELETE FROM rolls WHERE digest NOT IN ({used})")


@contextmanager
def _transaction(path: Path, to_write: bool) -> Iterator[sqlite3.Connection | None]:
    """The file in the present version. It is None if there is no file yet and nothing to write."""
    try:
        if to_write:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
        exists = path.exists()
    except OSError as error:
        raise _unusable(path, error) from None
    if not exists:
        yield None
        return
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as database:
            if _version(database) != VERSION:
                _upgrade(database, path)
            database.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
            yield database
    except sqlite3.Error as error:
        raise _unusable(path, error) from None


def _unusable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"The privacy ledger {path} cannot be used ({error}). Restore it from a backup, or set "
        "FLLINEAR_STATE_DIR to a folder that you can write. A new ledger knows no earlier export."
    )


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(database: sqlite3.Connection, path: Path) -> None:
    """Make the tables of an empty file, or carry those of version 1 over."""
    database.execute("BEGIN IMMEDIATE")
    version = _version(database)  # Another process may have come first.
    if version > VERSION:
        raise InputError(f"The ledger {path} has the newer version {version}. Upgrade fllinear.")
    if version < VERSION:
        rows = []
        if version == 1:
            old = "SELECT keys, reports, epsilon, seal, exported, budget FROM draws ORDER BY number"
            rows = database.execute(old).fetchall()
            database.execute("DROP TABLE draws")
        for table in _TABLES:
            database.execute(table)
        limited = np.zeros(0, dtype=np.int64)
        for keys, values, epsilon, seal, exported, budget in rows:
            draw = draw_of_version_1(_numbers(keys), _numbers(values), epsilon, seal, bool(exported))
            _insert(database, draw)
            # No limit is an entry only where it lifted one. Elsewhere it meant that none was known.
            if exported and (budget < math.inf or np.isin(_numbers(keys), limited).any()):
                _insert(database, Budget(draw.roster, budget))
                limited = np.union1d(limited, _numbers(keys))
        database.execute(f"PRAGMA user_version = {VERSION}")
    database.execute("COMMIT")


def draw_of_version_1(keys: Ints, values: Ints, epsilon: float, seal: str, exported: bool) -> Draw:
    """Version 1 had one key for each location, from its position or from its id, and did not say which."""
    roster = Roster(spots=keys, names=keys, towns=frozenset([secrets.token_hex(8)]))
    parts = np.ones(len(keys), dtype=np.int64)
    return Draw(roster=roster, epsilon=epsilon, values=values, parts=parts, seal=seal, exported=exported)


def _entries(database: sqlite3.Connection, known: dict[str, Draw | Budget]) -> dict[str, Draw | Budget]:
    """All entries by token. Only those that are not `known` are read."""
    rolls = {entry.roster.digest: entry.roster for entry in known.values()}
    found: dict[str, Draw | Budget] = {}
    for table in ("draws", "budgets"):
        listing = database.execute(f"SELECT token, roll, epsilon FROM {table} ORDER BY number").fetchall()
        for token, digest, epsilon in listing:
            if token in known:
                found[token] = known[token]
                continue
            if digest not in rolls:
                rolls[digest] = _roll(database, digest)
            roster = rolls[digest]
            found[token] = (
                _draw(database, token, roster, epsilon) if table == "draws" else Budget(roster, epsilon)
            )
    return found


def _roll(database: sqlite3.Connection, digest: str) -> Roster:
    query = "SELECT spots, names, xy, planar, numbered, towns FROM rolls WHERE digest = ?"
    if (row := database.execute(query, [digest]).fetchone()) is None:
        raise sqlite3.DatabaseError("a list of locations is missing")
    spots, names, xy, planar, numbered, towns = row
    return Roster(
        spots=_numbers(spots),
        names=_numbers(names),
        xy=None if xy is None else np.frombuffer(xy, "<f8").reshape(-1, 2),
        planar=bool(planar),
        numbered=bool(numbered),
        towns=frozenset(towns.split()),
    )


def _draw(database: sqlite3.Connection, token: str, roster: Roster, epsilon: float) -> Draw:
    query = "SELECT exported, seal, collection, reports, parts, zones FROM draws WHERE token = ?"
    exported, seal, collection, values, parts, zones = database.execute(query, [token]).fetchone()
    return Draw(
        roster=roster,
        epsilon=epsilon,
        values=_numbers(values),
        parts=_numbers(parts),
        zones=_numbers(zones),
        seal=seal,
        collection=collection,
        exported=bool(exported),
    )


def _insert(database: sqlite3.Connection, entry: Draw | Budget) -> str:
    token, roster = secrets.token_hex(16), entry.roster
    if not database.execute("SELECT 1 FROM rolls WHERE digest = ?", [roster.digest]).fetchone():
        arrays = _bytes(roster.spots), _bytes(roster.names), _bytes(roster.xy, "<f8")
        row = roster.digest, *arrays, roster.planar, roster.numbered, " ".join(sorted(roster.towns))
        database.execute("INSERT INTO rolls VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    head = token, roster.digest, entry.epsilon
    if isinstance(entry, Budget):
        database.execute("INSERT INTO budgets VALUES (NULL, ?, ?, ?)", head)
    else:
        arrays = _bytes(entry.values), _bytes(entry.parts), _bytes(entry.zones)
        database.execute(
            "INSERT INTO draws VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*head, entry.exported, entry.seal, entry.collection, *arrays),
        )
    return token


def _numbers(data: bytes | None) -> Any:
    return None if data is None else np.frombuffer(data, "<i8")


def _bytes(array: Any, form: str = "<i8") -> bytes | None:
    return None if array is None else bytes(array.astype(form).tobytes())

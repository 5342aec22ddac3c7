import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

import fllinear as fl
from fllinear.io.ledger_store import VERSION, StoredLedger, ledger_path
from fllinear.privacy.roster import Roster

SIZE = 50
ROLL, PEOPLE = Roster(spots=np.arange(SIZE)), np.arange(SIZE) % 5
PRELUDE = f"""
import os, signal, sys, time
import numpy as np
from fllinear import BudgetError, Reports
from fllinear.io import ledger_store
from fllinear.privacy.roster import Roster
roll = Roster(spots=np.arange({SIZE}))
"""


def export(ledger, epsilon, **options):
    reports = ledger.reports(ROLL, PEOPLE, epsilon)
    ledger.spend(ROLL, reports, **options)
    return reports.values.tolist()


def stored_draws():
    with closing(sqlite3.connect(ledger_path())) as database:
        return database.execute("SELECT epsilon FROM draws").fetchall()


def test_draws_and_budgets_are_shared_and_kept_for_their_user_alone():
    one, other = StoredLedger(), StoredLedger()
    assert other.spent(ROLL) == 0
    assert not ledger_path().exists()
    first = export(one, 0.5, budget=0.7)
    assert export(other, 0.5) == first
    with pytest.raises(fl.BudgetError, match=r"past the budget of 0\.7"):
        export(other, 0.3)
    other.set_budget(ROLL, 1.0)
    export(one, 0.3)
    assert other.spent(ROLL) == StoredLedger().spent(ROLL) == 0.8
    if os.name == "posix":
        assert ledger_path().stat().st_mode & 0o077 == 0


def test_a_draw_that_was_only_tried_out_is_kept_but_not_written():
    ledger = StoredLedger()
    tried = ledger.reports(ROLL, PEOPLE, 0.1).values
    ledger.reports(ROLL, PEOPLE, 10.0)
    export(ledger, 0.5)
    export(StoredLedger(), 0.2)
    assert sorted(stored_draws()) == [(0.2,), (0.5,)]
    assert (ledger.reports(ROLL, PEOPLE, 0.1).values == tried).all()
    StoredLedger(keep_trials=True).absorb(ledger)
    assert len(stored_draws()) == 2


def test_a_newer_or_damaged_ledger_is_refused():
    export(StoredLedger(), 1.0)
    with closing(sqlite3.connect(ledger_path())) as database:
        database.execute(f"PRAGMA user_version = {VERSION + 1}")
    with pytest.raises(fl.InputError, match=f"newer version {VERSION + 1}"):
        StoredLedger().spent(ROLL)
    ledger_path().write_bytes(b"not a database" * 100)
    with pytest.raises(fl.InputError, match="cannot be used"):
        StoredLedger().spent(ROLL)


@pytest.mark.slow
def test_a_process_killed_in_the_middle_of_a_write_leaves_the_old_ledger():
    first = export(StoredLedger(), 0.5, budget=5)
    size = ledger_path().stat().st_size
    script = """
insert = ledger_store._insert
def insert_and_die(database, entry):
    insert(database, entry)
    os.kill(os.getpid(), signal.SIGKILL)
ledger_store._insert = insert_and_die
large = Roster(spots=np.arange(500_000))  # More than SQLite's cache holds, so the file is half written.
ledger_store.StoredLedger().spend(large, Reports(np.ones(500_000), 1.0), budget=9)
"""
    assert subprocess.run([sys.executable, "-c", PRELUDE + script]).returncode == -signal.SIGKILL
    assert ledger_path().stat().st_size > size
    ledger = StoredLedger()
    assert (ledger.spent(ROLL), ledger.budget(ROLL), export(ledger, 0.5)) == (0.5, 5, first)
    assert ledger_path().stat().st_size == size


@pytest.mark.slow
def test_two_processes_at_once_cannot_both_pass_the_budget():
    StoredLedger().set_budget(ROLL, 1.0)
    script = f"""
ledger, reports = ledger_store.StoredLedger(), Reports(np.arange({SIZE}) + int(sys.argv[1]), 0.6)
ledger.charge(roll, reports).check()
write = ledger._write
ledger._write = lambda database: time.sleep(0.3) or write(database)  # Between the check and the entry.
print("within the budget", flush=True)
input()
try:
    ledger.spend(roll, reports)
except BudgetError:
    sys.exit(2)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen([sys.executable, "-c", PRELUDE + script, "1"], **pipes) as one,
        subprocess.Popen([sys.executable, "-c", PRELUDE + script, "2"], **pipes) as other,
    ):
        assert one.stdout.readline() == other.stdout.readline() == "within the budget\n"
        one.stdin.write("\n")
        other.stdin.write("\n")
        assert sorted([one.wait(), other.wait()]) == [0, 2]
    assert StoredLedger().spent(ROLL) == 0.6

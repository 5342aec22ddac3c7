"""Add noise to one household's count, or to an agency's whole file."""

import argparse
import getpass
import sys
from pathlib import Path

import numpy as np

from fllinear.arrays import Ints, Objects
from fllinear.cli.reading import HELP, given, naming_option
from fllinear.cli.terminal import allow, confirm, progress_bar, say, warn
from fllinear.errors import InputError, listed
from fllinear.files.kit.page import MOST_PEOPLE
from fllinear.files.ledger_store import stored_ledger
from fllinear.files.reading import ReadOptions, open_path, read_table
from fllinear.files.saving import write_files
from fllinear.files.tables import Table, csv_bytes
from fllinear.privacy.codes import Invitation, read_invitation
from fllinear.privacy.collection import Collection
from fllinear.workflow.intake.loading import Cells, Columns, counts_of, ids_of, settled
from fllinear.workflow.wording.words import epsilon_meaning
from fllinear.workflow.work.collecting import answer_codes, earlier_answers, id_keys, invitations, positions

_READING = ("layer", "encoding", "decimal")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="INVITATION_OR_FILE",
        help="the code or link on a slip, or a table of ids and counts",
    )
    add(
        "--people",
        metavar="N_OR_COLUMN",
        help="a household is asked if it leaves this out of its shell's history",
    )
    add(
        "--again",
        action="store_true",
        help="make new codes in place of the remembered ones, spending ε again",
    )
    add("--yes", action="store_true", help="do not ask before spending more privacy")
    table = parser.add_argument_group("for a file")
    table.add_argument("--out", type=Path, metavar="CSV", help="where to write the codes or reports")
    noise = table.add_mutually_exclusive_group().add_argument
    noise("--collection", metavar="FILE", help="a kit's collection.json, to write codes")
    noise("--epsilon", type=float, metavar="E", help="the privacy level, to write plain noisy counts")
    for name in ("id", "part", *_READING):
        table.add_argument(f"--{name}", metavar=HELP[name][0], help=HELP[name][1])


def run(options: argparse.Namespace) -> None:
    noise = options.collection or options.epsilon is not None
    if not (noise or options.out or Path(options.source[:200]).is_file()):
        _household(options)
        return
    if not (noise and options.out):
        raise InputError(
            "A file needs --out, and --collection or --epsilon. An invitation takes none of them."
        )
    if options.out.resolve() == Path(options.source).resolve():
        raise InputError("The output would replace the file of counts. Give --out another name.")
    ids, people = _counts(options)
    table = _codes(options, ids, people) if options.collection else _reports(options, ids, people)
    write_files(options.out.parent, {options.out.name: csv_bytes(table)})
    say(f"Wrote {len(ids):,} noisy counts to {options.out}. It holds no true count.")


def _household(options: argparse.Namespace) -> None:
    invited = [read_invitation(options.source)]
    warn(epsilon_meaning(invited[0].epsilon))
    people = 0 if _remembered(invited, options) and not options.again else _asked(options.people)
    with stored_ledger() as ledger:
        (code,) = answer_codes(ledger, invited, np.array([people]), again=options.again)
    warn("Send this code to the planner:")
    say(code)


def _asked(typed: str | None) -> int:
    if typed is None:
        question = "How many people would need a shelter? (not shown) "
        typed = getpass.getpass(question) if sys.stdin.isatty() else sys.stdin.readline()
    if not (typed.strip().isdecimal() and len(typed) < 20 and int(typed) <= MOST_PEOPLE):
        raise InputError(f"That is not a count. Give a whole number from 0 to {MOST_PEOPLE:,}.")
    return int(typed)


def _remembered(invited: list[Invitation], options: argparse.Namespace) -> bool:
    """Whether any of them has a code already. The user hears what becomes of it."""
    with stored_ledger() as ledger:
        count = int(earlier_answers(ledger, invited).answered.sum())
    made = "A code was" if count == 1 else f"{count:,} codes were"
    if count and options.again:
        confirm(
            f"{made} made before. Sending a new one spends ε again, and conflicts with the old.", options.yes
        )
    elif count:
        warn(f"{made} made before and will be used again, whatever the count is now. --again makes new ones.")
    return count > 0


def _counts(options: argparse.Namespace) -> tuple[Objects, Ints]:
    with naming_option():
        table = read_table(open_path(options.source), ReadOptions(**given(options, _READING)))
        columns = settled(table, Columns(**given(options, ("people", "id"))), ("people", "id"))
        if not columns.people:
            raise InputError(f"Name the column of counts with --people: {listed(table.columns)}.")
        if not columns.id:
            warn(
                "There is no id column, so the rows are numbered from 1. They must be in the planner's order."
            )
        ids, people = ids_of(table, columns.id), counts_of(table, columns, Cells(options.part)).people
    order = np.argsort(ids.astype(str))  # The file's own order may follow its counts.
    return ids[order], people[order]


def _codes(options: argparse.Namespace, ids: Objects, people: Ints) -> Table:
    collection = Collection.from_json(open_path(options.collection)[0].data)
    problem = "These ids are not in the collection: {}. Use the ids of the kit's links.csv."
    invited = invitations(collection, positions(ids, collection.ids, problem))
    _remembered(invited, options)
    with stored_ledger() as ledger, progress_bar("Adding noise") as progress:
        codes = answer_codes(ledger, invited, people, again=options.again, progress=progress)
    return {"id": ids, "code": np.array(codes, dtype=object)}


def _reports(options: argparse.Namespace, ids: Objects, people: Ints) -> Table:
    if options.again:
        raise InputError("--again is for codes. Plain reports are drawn anew when the counts or ε change.")
    keys = id_keys(ids)
    with stored_ledger() as ledger, progress_bar("Adding noise") as progress:
        reports = ledger.reports(keys, people, options.epsilon, progress)
    allow(ledger.charge(keys, reports), options.yes)
    with stored_ledger() as ledger:
        ledger.spend(keys, reports)
    return {"id": ids, "report": reports.values, "epsilon": np.full(len(ids), reports.epsilon)}

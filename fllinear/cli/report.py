"""Add noise to one household's count, or to the counts or zone totals of a whole register."""

import argparse
import getpass
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fllinear.arrays import LARGEST_COUNT, Floats, Ints, Objects
from fllinear.cli.flags import add_flags, answers_of, flag, given
from fllinear.cli.terminal import YES_HELP, asking_first, confirm, progress_bar, say, warn, warn_if_weak
from fllinear.errors import InputError, listed
from fllinear.intake.given import asking
from fllinear.intake.loading import counts_of
from fllinear.intake.roles import Columns, resolve_columns
from fllinear.intake.values import Cells, ids_of
from fllinear.io.ledger_store import StoredLedger
from fllinear.io.reading import ReadOptions, open_path, read, read_table
from fllinear.io.saving import write_files
from fllinear.io.spreadsheets import Table, csv_bytes
from fllinear.kit.page import MOST_PEOPLE
from fllinear.privacy.codes import Invitation, read_invitation
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Ledger
from fllinear.privacy.noise import check_epsilon
from fllinear.privacy.reports import Reports
from fllinear.privacy.roster import Roster
from fllinear.wording.promises import epsilon_meaning
from fllinear.work.answering import (
    answers,
    by_building,
    earlier_answers,
    remembered_codes,
    shared_out,
)
from fllinear.work.collecting import invitations, positions
from fllinear.work.register import read_zones
from fllinear.work.spending import Release, share_unchanged

_READING = ("layer", "encoding", "decimal")
_CELLS = ("part", "blank_people", "round", "no_data")
_LONGEST_PATH = 200  # A link may be longer than a file's name can be.


@dataclass(frozen=True, eq=False)
class _Register:
    ids: Objects
    people: Ints
    xy: Floats | None
    """NaN where a row has no position. Positions only help the ledger to recognise the people."""
    planar: bool

    @property
    def rows(self) -> Roster:
        return Roster.of(self.ids, self.xy, planar=self.planar)

    def roster(self, ledger: Ledger, options: argparse.Namespace) -> Roster:
        return ledger.recognise(self.rows, self.people, other_people=bool(options.other_people))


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
    table = parser.add_argument_group("for a file")
    table.add_argument("--out", type=Path, metavar="CSV", help="where to write the codes, reports or totals")
    noise = table.add_mutually_exclusive_group().add_argument
    noise("--collection", metavar="FILE", help="a kit's collection.json, to write codes")
    noise("--epsilon", type=float, metavar="E", help="the privacy level, to write plain noisy figures")
    table.add_argument(
        "--zones",
        metavar="CSV",
        help="the planner's table of ids and zones, to write one total for each zone",
    )
    table.add_argument("--yes", action="store_true", help=YES_HELP)
    add_flags(parser, ("budget", "other_people", "id", *_CELLS, *_READING))


def run(options: argparse.Namespace) -> None:
    noise = options.collection or options.epsilon is not None
    account = answers_of(options)["budget"] is not None or options.other_people
    for_file = options.out or options.zones or account
    if not (noise or for_file or Path(options.source[:_LONGEST_PATH]).is_file()):
        _household(options)
        return
    if not (noise and options.out):
        raise InputError(
            "A file needs --out, and --collection or --epsilon. An invitation takes none of them."
        )
    if options.out.resolve() == Path(options.source).resolve():
        raise InputError("The output would replace the file of counts. Give --out another name.")
    if options.zones and options.collection:
        raise InputError("Codes are for single households, not for zones. With --zones, give --epsilon.")
    if options.again and not options.collection:
        raise InputError("--again is for codes. Plain reports are drawn anew when the counts or ε change.")
    write = _codes if options.collection else _figures
    table, reports = write(options, _register(options))
    write_files(options.out.parent, {options.out.name: csv_bytes(table)})
    figures = "totals" if options.zones else "counts"
    say(f"Wrote {len(reports):,} noisy {figures} to {options.out}.")
    say(share_unchanged(reports.epsilon, figures))


def _household(options: argparse.Namespace) -> None:
    invited, ledger = [read_invitation(options.source)], StoredLedger()
    warn(epsilon_meaning(invited[0].epsilon))
    warn_if_weak(invited[0].epsilon)
    people = 0 if _remembered(ledger, invited, options) and not options.again else _asked(options.people)
    with ledger.opened(to_write=True):
        reports = answers(ledger, invited, np.array([people]), again=options.again)
        (code,) = remembered_codes(ledger, invited, reports)
    warn("Send this code to the planner:")
    say(code)


def _asked(typed: str | None) -> int:
    if typed is None:
        question = "The number of people that your slip asks for (not shown): "
        typed = getpass.getpass(question) if sys.stdin.isatty() else sys.stdin.readline()
    digits = typed.strip()
    if not (digits.isdecimal() and len(digits) <= len(str(LARGEST_COUNT)) and int(digits) <= MOST_PEOPLE):
        raise InputError(f"That is not a count. Give a whole number from 0 to {MOST_PEOPLE:,}.")
    return int(digits)


def _remembered(ledger: Ledger, invited: list[Invitation], options: argparse.Namespace) -> bool:
    """Whether any of them has a code already. The user hears what becomes of it."""
    count = int(earlier_answers(ledger, invited).answered.sum())
    made = "A code was" if count == 1 else f"{count:,} codes were"
    if count and options.again:
        confirm(
            f"{made} made before. Sending a new one spends ε again, and conflicts with the old.", options.yes
        )
    elif count:
        warn(f"{made} made before and will be used again, whatever the count is now. --again makes new ones.")
    return count > 0


def _register(options: argparse.Namespace) -> _Register:
    uploads, reading = open_path(options.source), ReadOptions(**given(options, _READING))
    with asking("", flag):
        table = read_table(uploads, reading)
        columns = resolve_columns(table, Columns(**given(options, ("people", "id"))), ("people", "id"))
        if not columns.people:
            raise InputError(f"Name the column of counts with --people: {listed(table.columns)}.")
        for note in columns.notes:
            warn(note)
        if not columns.id:
            warn(
                "There is no id column, so the rows are numbered from 1. They must be in the planner's order."
            )
        cells = Cells(**given(options, _CELLS))
        ids, people = ids_of(table, columns.id), counts_of(table, columns, cells).people
    if cells.blank_people is not None or cells.round == "nearest":
        warn(
            "Warning: --blank-people and --round nearest can leave people uncounted, and the planner cannot "
            "see that from the noisy figures. Tell them."
        )
    order = np.argsort(ids.astype(str))  # The file's own order may follow its counts.
    try:
        layer = read(uploads, reading)
    except InputError:
        layer = None
    if layer is None or len(layer.usable) != len(ids) or not layer.usable.any():
        return _Register(ids[order], people[order], None, planar=False)
    xy = np.where(layer.usable[:, None], layer.xy, np.nan)
    return _Register(ids[order], people[order], xy[order], layer.planar)


def _codes(options: argparse.Namespace, register: _Register) -> tuple[Table, Reports]:
    collection, ledger = Collection.from_json(open_path(options.collection)[0].data), StoredLedger()
    problem = "These ids are not in the collection: {}. Use the ids of the kit's links.csv."
    locations = positions(register.ids, collection.ids, problem)
    indices, people, rows = shared_out(collection, locations, register.people)
    invited = invitations(collection, indices)
    warn_if_weak(collection.epsilon)
    asked = _remembered(ledger, invited, options) and options.again
    # The ledger stays locked from the draw on, or another run could give the same invitations other codes.
    with ledger.opened(to_write=True):
        with progress_bar("Adding noise") as progress:
            reports = answers(ledger, invited, people, again=options.again, progress=progress)
        roster, summed = register.roster(ledger, options), by_building(reports, rows)
        release = Release(ledger, roster, summed, options.budget, collection.id, bool(options.other_people))
        release.record(asking_first(options.yes or asked))
        codes = remembered_codes(ledger, invited, reports)
    return {"id": register.ids[rows], "code": np.array(codes, dtype=object)}, reports


def _figures(options: argparse.Namespace, register: _Register) -> tuple[Table, Reports]:
    epsilon, ledger, zones = check_epsilon(options.epsilon), StoredLedger(keep_trials=True), None
    asked = register
    if options.zones:
        zones = read_zones(read_table(open_path(options.zones)))
        asked = _in_zones(register, zones.ids)
    warn_if_weak(epsilon, "reports" if zones is None else "totals")
    with ledger.opened(to_write=True), progress_bar("Adding noise") as progress:
        # The account is that of the register's own rows, whatever other locations the planner lists.
        own = register.roster(ledger, options)
        roster = own if zones is None else replace(asked.rows, towns=own.towns, numbered=own.numbered)
        numbers = None if zones is None else zones.numbers
        reports = ledger.reports(roster, asked.people, epsilon, progress, numbers)
    release = Release(ledger, roster, reports, options.budget, other_people=bool(options.other_people))
    release.record(asking_first(options.yes))
    if zones is not None:
        return zones.totals_table(reports), reports
    return {"id": register.ids, "report": reports.values, "epsilon": np.full(len(reports), epsilon)}, reports


def _in_zones(register: _Register, ids: Objects) -> _Register:
    """With the planner's locations as its rows, so that the totals do not show which ones it lists."""
    problem = (
        "These ids are in no zone, so their people would get no shelter: {}. Ask the planner for a table "
        "that has them, or take their rows out."
    )
    at = positions(register.ids, ids, problem)
    if unlisted := [ids[row] for row in np.setdiff1d(np.arange(len(ids)), at)]:
        warn(f"Warning: these ids have a zone but no row of counts, and count as empty: {listed(unlisted)}.")
    people = np.zeros(len(ids), dtype=np.int64)
    people[at] = register.people
    xy = None
    if register.xy is not None:
        xy = np.full((len(ids), 2), np.nan)
        xy[at] = register.xy
    return _Register(ids, people, xy, register.planar)

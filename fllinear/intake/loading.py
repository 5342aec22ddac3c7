"""From the rows of a file to counts and reports. Messages name rows, never counts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fllinear.arrays import LARGEST_COUNT, Floats, Ints
from fllinear.errors import AmbiguousError, counted
from fllinear.intake.roles import Columns, stands_in
from fllinear.intake.values import ROUNDINGS, Cells, amounts, fault, refuse
from fllinear.io.reading import Layer, numbers
from fllinear.io.spreadsheets import csv_bytes
from fllinear.privacy.reports import Reports
from fllinear.samples.synthetic import household_sizes

_TELLING = 10  # Fewer rows may be sorted by chance.
_FLOAT_DIGITS = 9  # A sum such as 3.0000000000000004 must not be rounded up to 4.


@dataclass(frozen=True, eq=False)
class Counts:
    """True head counts, or modelled ones that stand in for them."""

    people: Ints = field(repr=False)
    modelled: bool = False
    warnings: tuple[str, ...] = ()
    """For the planner's eyes only."""
    parts: tuple[Ints, ...] = field(default=(), repr=False)
    """The columns that add up to `people`, rounded up, where there are several. Each is as secret."""

    @property
    def secrets(self) -> tuple[Ints, ...]:
        """All that no public column may repeat."""
        return () if self.modelled else (self.people, *self.parts)


def modelled_counts(size: int) -> Counts:
    """One household at each of `size` locations."""
    return Counts(household_sizes(size, seed=0), modelled=True)


def unusable_rows(layer: Layer) -> tuple[str, bytes]:
    """A file's name and bytes. It has the rows' cells, so it may hold true counts."""
    rows = layer.rejected()
    return "unusable-rows-CONFIDENTIAL.csv", csv_bytes({name: rows[name].to_numpy(object) for name in rows})


def counts_of(layer: Layer, columns: Columns, cells: Cells) -> Counts:
    """The people in each usable row."""
    if stands_in(layer, columns, "people"):
        return Counts(np.ones(layer.usable.sum(), dtype=np.int64))
    parts, blank = [], np.zeros(layer.usable.sum(), dtype=bool)
    for column in columns.counts:
        given = amounts(layer, column, cells)
        if np.isnan(given).any() and cells.blank_people is None:
            raise AmbiguousError(
                f"{fault(layer, np.isnan(given), column, 'is blank or not a number')} Fill in these counts, "
                "or state a count for blank cells.",
                "blank_people",
                ["0"],
            )
        parts.append(np.nan_to_num(given, nan=cells.blank_people or 0))
        blank |= np.isnan(given)
    column = " + ".join(columns.counts)
    people = _whole(layer, column, np.sum(parts, axis=0), cells.round)
    refuse(layer, people > LARGEST_COUNT, column, "is too large", "Check these cells.")
    warnings = sorting_warnings(people)
    if len(people) >= _TELLING and (people == 1).all():
        warnings += (
            "Every location has exactly one person, so this looks like a list of persons, and noise does not "
            "hide who is on it. Give buildings or blocks before you publish a plan.",
        )
    if blank.any():
        warnings += (
            f"{blank.sum():,} of {len(people):,} counts are blank, and are taken as {cells.blank_people}.",
        )
    several = tuple(np.ceil(part).astype(np.int64) for part in parts) if len(parts) > 1 else ()
    return Counts(people.astype(np.int64), warnings=warnings, parts=several)


def _whole(layer: Layer, column: str, people: Floats, rounding: str | None) -> Floats:
    people = people.round(_FLOAT_DIGITS)
    fractional = people != np.rint(people)
    if fractional.any() and rounding is None:
        raise AmbiguousError(
            f"{fault(layer, fractional, column, 'is not a whole number')} Choose how to round the counts: "
            "up leaves nobody out, and nearest stays closer to the total.",
            "round",
            ROUNDINGS,
        )
    return np.ceil(people) if rounding == "up" else np.floor(people + 0.5)


def sorting_warnings(people: Floats | Ints) -> tuple[str, ...]:
    """A warning if the order of the rows tells of their counts."""
    if len(people) >= _TELLING and np.ptp(people) > 0 and np.ptp(np.sign(np.diff(people))) < 2:
        return (
            "The rows are sorted by their count, and exports keep the order of the rows. Sort the file by "
            "address or id before you publish a plan.",
        )
    return ()


def count_notes(cells: Cells) -> tuple[str, ...]:
    """What a plan says of how counts were read. Whether any cell was blank or fractional must not show."""
    notes = []
    if cells.blank_people is not None:
        notes.append(
            f"Any blank count was taken as {cells.blank_people}. The promise that no shelter is short "
            "rests on that figure being high enough."
        )
    if cells.round is not None:
        way = "up" if cells.round == "up" else "to the nearest whole number"
        notes.append(f"Any fractional count was rounded {way}.")
    return tuple(notes)


def provisos_in(notes: Iterable[str]) -> tuple[str, ...]:
    """What a stated risk rests on, by the `count_notes` among some notes. Older projects hold only these.

    >>> provisos_in(count_notes(Cells(blank_people=3, round="up")))
    ('no blank count stands for more than 3 people',)
    """
    found = []
    for note in notes:
        if blank := re.match(r"Any blank count was taken as (\d+)", note):
            found.append(f"no blank count stands for more than {counted(int(blank[1]), 'person', 'people')}")
        elif note.startswith("Any fractional count was rounded to the nearest"):
            found.append("rounding counts to the nearest whole number lost nobody")
    return tuple(found)


def reports_of(layer: Layer, column: str, epsilon: float | None) -> Reports:
    """A column of noisy counts. A blank cell is a location that did not answer."""
    if epsilon is None:
        raise AmbiguousError(
            "Reports need the ε with which their noise was made. State that epsilon.", "epsilon"
        )
    values = numbers(layer, column)[layer.usable]
    answered = ~np.isnan(values)
    values = np.where(answered, values, 0)
    cure = "Reports are whole numbers: counts with discrete Laplace noise."
    refuse(
        layer, (values != np.rint(values)) | (np.abs(values) > LARGEST_COUNT), column, "is not a report", cure
    )
    return Reports(values, epsilon, answered=answered)

"""From the rows of a file to places, counts and reports. Messages name rows, never counts."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
import shapely

from fllinear.arrays import LARGEST_COUNT, Bools, Floats, Ints, Objects
from fllinear.errors import InputError, listed
from fllinear.files.reading import Layer, find_column, guess_column, numbers, texts
from fllinear.files.tables import csv_bytes
from fllinear.geography import CLOSED, MAY_OPEN, MUST_OPEN, Places
from fllinear.privacy.reports import Reports
from fllinear.samples.synthetic import household_sizes
from fllinear.workflow.work.settings import check_amount

NO_COLUMN = ""

_STATUSES = {
    **dict.fromkeys(["must open", "must-open", "must_open", "pinned", "pin", "required", "open"], MUST_OPEN),
    **dict.fromkeys(["closed", "close", "must not open", "must close", "excluded"], CLOSED),
    **dict.fromkeys(["", "may open", "optional", "candidate"], MAY_OPEN),
}
_YES_NO = {
    **dict.fromkeys(["1", "yes", "y", "true", "t", "x", "ja", "oui", "si", "sí"], 1),
    **dict.fromkeys(["", "0", "no", "n", "false", "f", "nein", "non"], 0),
}
_TELLING = 10  # Fewer rows may be sorted by chance.


@dataclass(frozen=True)
class Columns:
    """Which column holds what. None is still to be guessed, and NO_COLUMN is none."""

    people: str | None = None
    reports: str | None = None
    id: str | None = None
    name: str | None = None
    cost: str | None = None
    limit: str | None = None
    area: str | None = None
    status: str | None = None
    candidate: str | None = None
    expected: str | None = None


@dataclass(frozen=True)
class Cells:
    """How to read cells that hold no plain number."""

    part: str | None = None
    """The figure to take from a cell of prose."""
    blank_people: int | None = None
    """Without it, a blank count is an error."""
    blank_limit: float = 0.0
    """A site of unknown size is not used, unless the planner says what it holds."""


@dataclass(frozen=True, eq=False)
class Counts:
    """True head counts, or modelled ones that stand in for them."""

    people: Ints = field(repr=False)
    modelled: bool = False
    warnings: tuple[str, ...] = ()
    """For the planner's eyes only."""


def modelled_counts(size: int) -> Counts:
    return Counts(household_sizes(size, seed=0), modelled=True)


def settled(layer: Layer, columns: Columns, guess: tuple[str, ...]) -> Columns:
    """With the roles in `guess` guessed from the headers. The true counts can have no other role."""
    found: dict[str, str] = {}
    for role in (each.name for each in fields(Columns)):
        given = getattr(columns, role)
        if given is None:
            guessed = guess_column(layer, role) if role in guess else None
            taken = {found.get("people"), found.get("reports")}
            found[role] = guessed if guessed and guessed not in taken else NO_COLUMN
        else:
            found[role] = given and find_column(layer, given)
    others = {**found, "people": NO_COLUMN, "x coordinate": layer.x, "y coordinate": layer.y}
    if found["people"] and (role := next((r for r, name in others.items() if name == found["people"]), "")):
        raise InputError(
            f"Column '{found['people']}' holds the true counts, so it cannot also be the '{role}' column: "
            "that one is public. Choose another column for one of them."
        )
    return Columns(**found)


def unusable_rows(layer: Layer) -> tuple[str, bytes]:
    """A file's name and bytes. It has the rows' cells, so it may hold true counts."""
    rows = layer.rejected()
    return "unusable-rows-CONFIDENTIAL.csv", csv_bytes({name: rows[name].to_numpy(object) for name in rows})


def _refuse(layer: Layer, bad: Bools, column: str, fault: str, cure: str) -> None:
    if bad.any():
        rows = layer.row_numbers[layer.usable][bad]
        raise InputError(
            f"Column '{column}' of {layer.name} {fault} in row{'s' * (len(rows) > 1)} {listed(rows)}. {cure}"
        )


def _amounts(layer: Layer, column: str, cells: Cells, blank: float | None, cure: str) -> Floats:
    values = numbers(layer, column, part=cells.part)[layer.usable]
    _refuse(layer, values < 0, column, "is negative", "Give numbers of 0 or more.")
    _refuse(layer, values > 1e15, column, "is too large", "Check these cells.")
    if blank is None:
        _refuse(layer, np.isnan(values), column, "is blank or not a number", cure)
        return values
    return np.where(np.isnan(values), blank, values)


def _words(layer: Layer, column: str, meanings: dict[str, int], cure: str) -> Ints:
    cells = [cell.strip().casefold() for cell in texts(layer, column)[layer.usable]]
    _refuse(layer, np.array([cell not in meanings for cell in cells]), column, "has an unknown word", cure)
    return np.array([meanings[cell] for cell in cells], dtype=np.int64)


def ids_of(layer: Layer, column: str | None) -> Objects:
    """Without a column, the rows are numbered from 1."""
    if not column:
        return (np.flatnonzero(layer.usable) + 1).astype(str).astype(object)
    import pandas as pd

    ids = texts(layer, column)[layer.usable]
    cure = "Give each row its own id, or choose another id column or none."
    _refuse(layer, ids == "", column, "has no id", cure)
    _refuse(layer, pd.Index(ids).duplicated(keep=False), column, "has repeated ids", cure)
    return ids


def places_of(layer: Layer, columns: Columns, cells: Cells, what: str) -> Places:
    """The usable rows of a layer. `what` they are is "locations" or "sites"."""
    if not layer.usable.any():
        raise InputError(f"No row of {layer.name} can be used: {layer.reasons[0]}. Check its coordinates.")
    notes = []
    if left := int((~layer.usable).sum()):
        notes.append(
            f"{left:,} of {len(layer.usable):,} rows of the {what} have no usable position and are not in "
            f"the plan: row {listed(layer.row_numbers[~layer.usable])}."
        )
    places = Places(ids_of(layer, columns.id), layer.xy[layer.usable])
    found: dict[str, Floats] = {}
    if columns.name:
        places = replace(places, names=texts(layer, columns.name)[layer.usable])
    if columns.cost:
        cure = "Fill in these costs, or use one cost for every place."
        found["cost"] = _amounts(layer, columns.cost, cells, None, cure)
    if columns.expected:
        found["expected"] = _amounts(
            layer, columns.expected, cells, None, "Give a figure for every location."
        )
    for role, column in (("limit", columns.limit), ("area", columns.area)):
        if column:
            size = _amounts(layer, column, cells, np.nan, "")
            blank = cells.blank_limit if role == "limit" or cells.blank_limit == np.inf else 0.0
            found[role] = np.where(np.isnan(size), blank, size)
            if np.isnan(size).any() and not blank:
                notes.append(
                    f"These sites have no {'size' if role == 'limit' else 'floor area'} in the file, and "
                    f"cannot open under that limit: {listed(places.labels[np.isnan(size)])}."
                )
    status = None
    if columns.status:
        status = _words(layer, columns.status, _STATUSES, "Write 'must open' or 'closed', or leave it blank.")
    outline = None if layer.geometry is None else layer.geometry[layer.usable]
    if outline is not None and not shapely.get_dimensions(outline).any():
        outline = None
    return Places(
        places.ids, places.xy, places.names, status=status, outline=outline, notes=tuple(notes), **found
    )


def candidates_of(layer: Layer, columns: Columns, cells: Cells) -> Places:
    """The rows that the candidate column marks. Only they need a cost and a size."""
    column = str(columns.candidate)
    marked = _words(layer, column, _YES_NO, "Write yes or no, or 1 or 0.").astype(bool)
    if not marked.any():
        raise InputError(f"Column '{column}' of {layer.name} marks no row as a site. Write yes or 1 in some.")
    usable = layer.usable.copy()
    usable[usable] = marked
    sites = places_of(replace(layer, usable=usable), replace(columns, expected=NO_COLUMN), cells, "sites")
    return replace(sites, notes=sites.notes[int(not usable.all()) :])


def counts_of(layer: Layer, columns: Columns, cells: Cells) -> Counts:
    column = str(columns.people)
    if cells.blank_people is not None:
        check_amount(cells.blank_people, "The count for blank cells")
    cure = "Fill in these counts, or state a count for blank cells."
    given = _amounts(layer, column, cells, None if cells.blank_people is None else np.nan, cure)
    people = np.nan_to_num(given, nan=cells.blank_people or 0)
    _refuse(layer, people != np.rint(people), column, "is not a whole number", "Round the counts up.")
    _refuse(layer, people > LARGEST_COUNT, column, "is too large", "Check these cells.")
    warnings = []
    if len(people) >= _TELLING and np.ptp(people) > 0 and np.ptp(np.sign(np.diff(people))) < 2:
        warnings.append(
            "The rows are sorted by their count, and exports keep the order of the rows. Sort the file by "
            "address or id before you publish a plan."
        )
    if blank := int(np.isnan(given).sum()):
        warnings.append(
            f"{blank:,} of {len(people):,} counts are blank, and are taken as {cells.blank_people}."
        )
    return Counts(people.astype(np.int64), warnings=tuple(warnings))


def reports_of(layer: Layer, column: str, epsilon: float | None) -> Reports:
    """A column of noisy counts. A blank cell is a location that did not answer."""
    if epsilon is None:
        raise InputError("Reports need the ε with which their noise was made. State that epsilon.")
    values = numbers(layer, column)[layer.usable]
    answered = ~np.isnan(values)
    values = np.where(answered, values, 0)
    cure = "Reports are whole numbers: counts with discrete Laplace noise."
    _refuse(
        layer, (values != np.rint(values)) | (np.abs(values) > LARGEST_COUNT), column, "is not a report", cure
    )
    return Reports(values, epsilon, answered=answered)

"""Catch true counts on their way into a plan under another name."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.errors import InputError
from fllinear.intake.counting import LISTS_PERSONS
from fllinear.intake.given import File, layer_of
from fllinear.intake.layers import SURFACES
from fllinear.intake.loading import Counts
from fllinear.intake.matching import Named
from fllinear.intake.roles import COUNT_ROLES, Columns
from fllinear.io.reading import Layer, find_column, is_count, is_numeric, numbers, parse_tests, texts
from fllinear.privacy.reports import Reports
from fllinear.town.geography import Geography, Places

_ROLES = {
    "expected": "public figure of people",
    "cost": "cost",
    "opening_cost": "opening cost",
    "limit": "size limit",
    "area": "floor area",
    "names": "name",
    "zone": "zone",
    "district": "district",
    "address": "address",
    "today": "present shelter",
    "households": "number of households",
}
_MOSTLY = 0.9
_TELLING = 100  # With fewer ways than this to deal the counts out to the rows, a column may agree by chance.
_ROWS_LOOKED_AT = 5000
_NEVER_BY_CHANCE = 1e9


def check_public(geography: Geography, counts: Counts | None) -> None:
    """Refuse a public column that repeats the true counts, also in a file of sites at the same spots."""
    for secret in () if counts is None else counts.secrets:
        _check_places(geography, secret)


def _check_places(geography: Geography, secret: Ints) -> None:
    for what, places in (("locations", geography.locations), ("sites", geography.sites)):
        if places is None:
            continue
        people = secret if what == "locations" else _people_at(places.xy, geography.locations, secret)
        rows = np.concatenate([_some(people > 0), _some(people == 0)])
        columns = {_ROLES[name]: column for name, column in places.columns().items() if name in _ROLES}
        columns |= {f"column {header!r}": column for header, column in places.extra.items()}
        for role, column in columns.items():
            if _repeats(column[rows], people[rows]):
                raise InputError(
                    f"The {role} of the {what} repeats the true counts, and a plan would give them away. "
                    "Choose a column that is public, or none."
                )


def tested_columns(layer: Layer) -> list[str]:
    """The columns by which the rows were chosen."""
    return [find_column(layer, test.column) for test in parse_tests(layer.options.where)]


def picks_by_counts(column: str) -> InputError:
    return InputError(
        f"A test on column '{column}' chooses rows by their true counts, so the plan would tell of them. "
        "Test a public column instead. Empty locations do no harm."
    )


def check_columns(layer: Layer, columns: Columns, secrets: Iterable[Ints]) -> None:
    """Refuse the columns in use that repeat the counts, as the file has them, before any unit or meaning.

    Each of the `secrets` has a count for each usable row, or -1.
    """
    for people in secrets:
        _check_columns(layer, columns, people)


def _check_columns(layer: Layer, columns: Columns, people: Ints) -> None:
    rows = np.concatenate([_some(people > 0), _some(people == 0)])

    def repeats(column: str, *, by_header: bool = False) -> bool:
        if column not in layer.columns or not is_numeric(layer, column):
            return False
        try:
            figures = numbers(layer, column)[layer.usable][rows]
        except InputError:
            figures = np.array([_figure(cell) for cell in texts(layer, column)[layer.usable][rows]])
        if by_header and is_count(column) and len(rows) and (figures == people[rows]).all():
            return True
        return _repeats(figures, people[rows]) or _repeats(np.ceil(figures), people[rows])

    for column in tested_columns(layer):
        if repeats(column, by_header=True):
            raise picks_by_counts(column)
    used = {role: column for role, column in columns.named().items() if role not in COUNT_ROLES}
    for role, column in used.items():
        if repeats(column, by_header=role in ("candidate", "refuge")):
            raise InputError(
                f"Column '{column}' repeats the true counts, so as the {_ROLES.get(role, role)} it would "
                "give them away. Choose a column that is public, or none."
            )


def check_file(file: File, homes: Sequence[File], locations: Places, counts: Counts | None) -> None:
    """Refuse a further file whose rows are the locations, where it is read by a column of their counts."""
    if counts is None or counts.modelled:
        return
    if file.is_raster:
        own = file.data[0].data, file.options().layer
        if any(home.is_raster and (home.data[0].data, home.options().layer) == own for home in homes):
            raise InputError(
                "This raster holds the true counts, so it cannot serve for anything public. Give another."
            )
        return
    options, layer, columns = file.options(), file.layer, file.settled or Columns()
    if file.role in SURFACES:
        layer = layer_of("hazard", file.data, options)
        columns = Columns(distance=file.answers.get("column"))
    layers = [] if layer is None else [layer]
    if layer is not None and layer.unfiltered is not None:
        with suppress(InputError):  # The rows that were not chosen may hold anything.
            role = "hazard" if file.role in SURFACES else file.role
            whole = layer_of(role, file.data, replace(layer.options, where=()))
            layers.append(replace(whole, options=layer.options))
    for each in layers:
        check_columns(each, columns, (_people_in(each, columns, locations, one) for one in counts.secrets))


def _people_in(layer: Layer, columns: Columns, locations: Places, secret: Ints) -> Ints:
    """The count of the location that each usable row stands on or names, or -1."""
    if layer.where:
        return _people_at(layer.xy[layer.usable], locations, secret)
    if not columns.location:
        return np.full(layer.usable.sum(), -1)
    at = Named.among(texts(layer, columns.location)[layer.usable], locations).at
    return np.where(at >= 0, secret[at.clip(0)], -1)


def exposure(geography: Geography) -> str:
    """Why the list of locations itself tells of the people, or ""."""
    notes = geography.locations.notes
    if LISTS_PERSONS in notes:
        return "the locations come from a list of persons, and noise does not hide who is on that list."
    if any("the list of locations tells which cells" in note for note in notes):
        return "only some cells of the population grid are locations, and noise does not hide which."
    return ""


def _some(wanted: Bools) -> Ints:
    rows = np.flatnonzero(wanted)
    return rows[:: 1 + len(rows) // _ROWS_LOOKED_AT]


def _repeats(column: Floats | Ints | Objects, people: Ints) -> bool:
    """Whether it equals most counts above 0, and in more rows than chance explains.

    >>> people = np.array([1, 2, 3, 4] * 3)
    >>> _repeats(people.astype(str).astype(object), people), _repeats(np.full(12, 2), np.full(12, 2))
    (True, False)
    """
    figures = np.array([_figure(cell) for cell in column]) if column.dtype == object else column
    same, occupied = figures == people, people > 0
    if not occupied.any() or same[occupied].mean() < _MOSTLY:
        return False
    times = np.unique(people[same], return_counts=True)[1]
    ways = math.lgamma(times.sum() + 1) - sum(math.lgamma(each + 1) for each in times)
    return ways >= math.log(_TELLING)


def _figure(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        digits = "".join(cell.replace(",", "").split())  # Thousands may be set apart.
        return float(digits) if digits.isdecimal() else math.nan


def _people_at(xy: Floats, locations: Places, secret: Ints) -> Ints:
    """The count at each point, or -1 where no location stands."""
    spots, wanted = locations.xy @ (1, 1j), xy @ (1, 1j)
    order = np.argsort(spots)
    at = order[np.searchsorted(spots[order], wanted).clip(max=len(order) - 1)]
    return np.where(spots[at] == wanted, secret[at], -1)


def lacks_noise(reports: Reports) -> bool:
    """Whether small reports are many and negative ones absent, which real noise does once in a billion.

    Whatever the count, a report is negative at least `odds` times as often as it is from 0 to `small`.

    >>> lacks_noise(Reports([2, 3] * 50, epsilon=0.1)), lacks_noise(Reports([2, -3] * 50, epsilon=0.1))
    (True, False)
    """
    values, epsilon = reports.values[reports.answered], min(reports.epsilon, 100)
    small = math.floor(1 / epsilon)
    odds = 1 / math.expm1(epsilon) / ((small + 1) * math.exp(epsilon * small))
    unlikely = int((values <= small).sum()) * math.log1p(odds) > math.log(_NEVER_BY_CHANCE)
    return unlikely and not (values < 0).any()

"""Catch true counts on their way into a plan under another name."""

import math

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.errors import InputError
from fllinear.intake.loading import Counts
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
    if counts is None or counts.modelled:
        return
    for what, places in (("locations", geography.locations), ("sites", geography.sites)):
        if places is None:
            continue
        people = _people_at(places, geography.locations, counts)
        rows = np.concatenate([_some(people > 0), _some(people == 0)])
        columns = {_ROLES[name]: column for name, column in places.columns().items() if name in _ROLES}
        columns |= {f"column {header!r}": column for header, column in places.extra.items()}
        for role, column in columns.items():
            if _repeats(column[rows], people[rows]):
                raise InputError(
                    f"The {role} of the {what} repeats the true counts, and a plan would give them away. "
                    "Choose a column that is public, or none."
                )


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


def _people_at(places: Places, locations: Places, counts: Counts) -> Ints:
    """The count at each place, or -1 where no location stands."""
    if places is locations:
        return counts.people
    spots, wanted = (each.xy @ (1, 1j) for each in (locations, places))
    order = np.argsort(spots)
    at = order[np.searchsorted(spots[order], wanted).clip(max=len(order) - 1)]
    return np.where(spots[at] == wanted, counts.people[at], -1)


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

"""Catch true counts on their way into a plan under another name."""

import math

import numpy as np

from fllinear.arrays import Ints
from fllinear.errors import InputError
from fllinear.geography import Geography, Places
from fllinear.privacy.reports import Reports
from fllinear.workflow.intake.loading import Counts

_ROLES = {
    "expected": "public figure of people",
    "cost": "cost",
    "limit": "size limit",
    "area": "floor area",
    "names": "name",
}
_TELLING = 5  # Fewer different counts may agree by chance.
_MOSTLY = 0.9


def check_public(geography: Geography, counts: Counts | None) -> None:
    """Refuse a public column that repeats the true counts, also in a file of sites at the same spots."""
    if counts is None or counts.modelled:
        return
    for what, places in (("locations", geography.locations), ("sites", geography.sites)):
        if places is None:
            continue
        people = _people_at(places, geography.locations, counts)
        for name, column in places.take(people > 0).columns().items():
            if name not in _ROLES:
                continue
            true = people[people > 0]
            same = column == (true.astype(str) if column.dtype == object else true)
            if len(np.unique(true[same])) >= _TELLING and same.mean() >= _MOSTLY:
                raise InputError(
                    f"The {_ROLES[name]} of the {what} repeats the true counts, and a plan would give them "
                    "away. Choose a column that is public, or none."
                )


def _people_at(places: Places, locations: Places, counts: Counts) -> Ints:
    if places is locations:
        return counts.people
    spots, wanted = (each.xy @ (1, 1j) for each in (locations, places))
    order = np.argsort(spots)
    at = order[np.searchsorted(spots[order], wanted).clip(max=len(order) - 1)]
    return np.where(spots[at] == wanted, counts.people[at], 0)


def lacks_noise(reports: Reports) -> bool:
    """Whether small reports are many and negative ones absent, which real noise does once in a billion.

    Whatever the count, a report is negative at least `odds` times as often as it is from 0 to `small`.

    >>> lacks_noise(Reports([2, 3] * 50, epsilon=0.1)), lacks_noise(Reports([2, -3] * 50, epsilon=0.1))
    (True, False)
    """
    values, epsilon = reports.values[reports.answered], min(reports.epsilon, 100)
    small = math.floor(1 / epsilon)
    odds = 1 / math.expm1(epsilon) / ((small + 1) * math.exp(epsilon * small))
    return not (values < 0).any() and int((values <= small).sum()) * math.log1p(odds) > math.log(1e9)

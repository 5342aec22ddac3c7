"""What differs between two plans for the same locations. Each location counts once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import InputError
from fllinear.planning.plan import Plan
from fllinear.town.geography import Geography, Places
from fllinear.town.numbers import numbered_names, shelter_numbers

CLOSES, STAYS_OPEN, OPENS = -1, 0, 1

SiteKey = tuple[str, float, float]


def site_keys(sites: Places, rows: Ints) -> list[SiteKey]:
    """What makes a site the same in two plans, whose lists of sites may differ."""
    return list(zip(sites.ids[rows].tolist(), *sites.xy[rows].T.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Difference:
    shelters: Places
    """Those of either plan, with their ids, numbered names and positions."""
    numbers: Ints
    fate: Ints
    """For each of them CLOSES, STAYS_OPEN or OPENS."""
    before: Ints
    """Each location's row in `shelters` under the first plan, or -1 where it has none."""
    after: Ints
    walk_before: Floats
    walk_after: Floats
    evacuates: Bools
    """The locations that need a shelter under both plans. Only they can gain or lose one."""

    @classmethod
    def between(cls, first: tuple[Geography, Plan], second: tuple[Geography, Plan]) -> "Difference":
        """From the first town and plan to the second. Their lists of sites may differ."""
        (_, old), (_, new) = first, second
        if len(old.shelter_of) != len(new.shelter_of):
            raise InputError("These plans are for different locations. Choose two plans of one town.")
        rows: dict[SiteKey, int] = {}
        labels: dict[int, str] = {}
        numbers: dict[int, int] = {}
        opened, goes = [], []
        for used, plan in (first, second):
            own = [rows.setdefault(key, len(rows)) for key in site_keys(used.candidates, plan.shelters)]
            labels.update(zip(own, numbered_names(used.candidates, plan.shelters), strict=True))
            numbers.update(zip(own, shelter_numbers(used.candidates, plan.shelters), strict=True))
            row = np.full(len(used.candidates) + 1, -1)  # The last cell answers for no site.
            row[plan.shelters] = own
            opened.append(own)
            goes.append(row[plan.shelter_of])
        fate = np.zeros(len(rows), dtype=np.int64)
        fate[opened[0]] += CLOSES
        fate[opened[1]] += OPENS
        shelters = Places(
            ids=np.array([key[0] for key in rows], dtype=object),
            xy=np.array([key[1:] for key in rows]),
            names=np.array(list(labels.values()), dtype=object),
        )
        evacuates = old.city.evacuates & new.city.evacuates
        return cls(
            shelters,
            np.array(list(numbers.values())),
            fate,
            goes[0],
            goes[1],
            old.distance,
            new.distance,
            evacuates,
        )

    @cached_property
    def sheltered(self) -> Bools:
        """The locations that have a shelter under both plans."""
        return (self.before >= 0) & (self.after >= 0)

    @cached_property
    def moves(self) -> Bools:
        return np.asarray(self.sheltered & (self.before != self.after))

    @cached_property
    def gains(self) -> Bools:
        return self.evacuates & (self.before < 0) & (self.after >= 0)

    @cached_property
    def loses(self) -> Bools:
        return self.evacuates & (self.before >= 0) & (self.after < 0)

    @cached_property
    def changed(self) -> Bools:
        return self.moves | self.gains | self.loses

    @cached_property
    def longer(self) -> Floats:
        """By how much each walk grows. NaN without a shelter under both plans."""
        nothing = np.full(len(self.before), np.nan)
        return np.asarray(np.subtract(self.walk_after, self.walk_before, out=nothing, where=self.sheltered))

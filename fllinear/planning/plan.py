"""A finished plan."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.city import City
from fllinear.metric.base import NOWHERE, Assignment
from fllinear.planning.margins.risk import Risk, risk_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Who goes where, and how large each shelter is. Arrays by shelter follow the order of `shelters`."""

    city: City
    method: str
    shelter_of: Ints
    """Each location's site (the paper's h), or -1 if it does not evacuate or reaches none."""
    distance: Floats
    shelters: Ints
    estimate: Ints
    """The sum of each shelter's reports. In the optimal plan, of its true counts."""
    margin: Floats
    reporting: Ints
    """How many noisy reports each shelter's estimate holds."""
    epsilon: float | None = None
    alpha: float | None = None
    delta: float | None = None
    simulated: bool = False
    adaptive: bool = False
    """Whether the crowd's size, which shaped the assignment, was estimated from the reports."""
    gap: float | None = None
    """Under size limits, the share by which the optimal plan may exceed the best one on near sites."""
    notes: tuple[str, ...] = field(default=())

    def __repr__(self) -> str:
        return f"Plan({self.method}, {len(self.shelters):,} shelters)"

    @property
    def private(self) -> bool:
        return self.epsilon is not None

    @cached_property
    def whole_margin(self) -> Ints:
        """The margin, rounded up to whole places."""
        return np.ceil(self.margin).astype(np.int64)

    @cached_property
    def capacity(self) -> Ints:
        """Whole places (the paper's k)."""
        return np.asarray(np.maximum(self.estimate + self.whole_margin, 0))

    @cached_property
    def locations(self) -> Ints:
        """How many locations each shelter serves (the paper's |L|)."""
        return self.total(np.ones(len(self.shelter_of), dtype=np.int64))

    @property
    def excess(self) -> Ints:
        """The places by which each shelter passes its site's limit. A capacity is never trimmed to fit."""
        return np.maximum(self.capacity - self.city.limit[self.shelters], 0).astype(np.int64)

    @property
    def unreached(self) -> Ints:
        return self.city.unreached

    @cached_property
    def risk(self) -> Risk:
        if self.epsilon is None:
            return Risk(0.0, 0.0)
        return risk_of(self.reporting, self.whole_margin, self.epsilon)

    def total(self, values: Ints) -> Ints:
        """Add up a whole number for each location, by shelter."""
        return totals(self.shelter_of, values, self.shelters)


def totals(site: Ints, values: Ints, shelters: Ints) -> Ints:
    sums = np.zeros(max(shelters.max(), site.max()) + 2, dtype=np.int64)  # The last cell takes NOWHERE.
    np.add.at(sums, site, values)
    return sums[shelters]


def open_sites(city: City, site: Ints) -> Ints:
    """The sites that someone goes to, and those that must open."""
    used = city.pinned.copy()
    used[site[site != NOWHERE]] = True
    return np.flatnonzero(used)


def widened(city: City, assignment: Assignment) -> Assignment:
    """An assignment of the served locations, as one of all locations."""
    return Assignment.empty(len(city)).put(city.served, assignment)

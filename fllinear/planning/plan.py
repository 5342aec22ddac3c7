"""A finished plan."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.catchments import cut_off
from fllinear.planning.city import City
from fllinear.planning.margins.risk import Exposure, Risk
from fllinear.routing.base import NOWHERE, Assignment
from fllinear.routing.timed import minutes_to_spare

NOISE_KINDS = ("location", "zone", "shelter")
PAPERS_METHODS = ("straightforward", "reconnection")


def _nobody() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Verdict:
    """Whether a plan can be carried out. In a private plan the people are counted by the reports."""

    unreached_locations: int
    unreached_people: int
    past_limit: int
    """The people who are sent to a site that has no room left for them."""
    excess: int
    """The places by which capacities pass their sites' limits. It includes margins."""
    extra_shelters: int = 0
    """How many more shelters it opens than the greatest number."""
    split_zones: int = 0
    """The zones that could stay together, and that a method of the paper's splits."""
    late_locations: int = 0
    late_people: int = 0
    """Those whom the hazard overtakes on the way. They have places."""

    @property
    def people_without_shelter(self) -> int:
        return self.unreached_people + self.past_limit

    @property
    def workable(self) -> bool:
        broken = self.excess or self.extra_shelters or self.split_zones
        return not (self.unreached_locations or self.past_limit or self.late_locations or broken)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Who goes where, and how large each shelter is. Arrays by shelter follow the order of `shelters`.

    Every figure of people and places is for those who come, so it is scaled by the city's turnout.
    """

    city: City
    method: str
    shelter_of: Ints
    """Each location's site (the paper's h), or -1 if it does not evacuate or reaches no shelter."""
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
    """Whether the reports helped to shape the assignment."""
    gap: float | None = None
    """Of the optimal plan: none that shelters as many people costs less than its cost × (1 − gap)."""
    excess_proven: bool = False
    """Whether no plan that reaches as many people has less excess."""
    overflow_chance: float | None = None
    """That a draw of noise takes some shelter past its limit, if counts vary around the public figure."""
    noise_per: str = "location"
    """One of `NOISE_KINDS`."""
    unreached_people: int = 0
    late_people: int = 0
    exposure: Exposure | None = None
    """What the margins have to cover. Without it, that is the noise of `reporting` alone."""
    impossible: Ints = field(default_factory=_nobody)
    """The locations whose report the noise cannot explain. They are treated as silent."""
    huge: Ints = field(default_factory=_nobody)
    """The locations whose report stands far above all others, and is neither confirmed nor set aside."""
    notes: tuple[str, ...] = ()
    """All that a planner must be told: what stands in the plan's way, how good it is, and the `remarks`."""
    remarks: tuple[str, ...] = ()
    """The notes that no figure of the plan stands for."""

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

    @cached_property
    def served(self) -> Ints:
        """The locations that have a shelter."""
        return np.flatnonzero(self.shelter_of != NOWHERE)

    @cached_property
    def unreached(self) -> Ints:
        """The locations that evacuate, but reach no shelter of this plan."""
        return np.flatnonzero(self.city.evacuates & (self.shelter_of == NOWHERE))

    @cached_property
    def late(self) -> Ints:
        """The locations whose people the hazard overtakes on the way to their shelter."""
        return np.flatnonzero(minutes_to_spare(self.city.metric, self.shelter_of) < 0)

    def counting_late(self, people: Floats | Ints) -> "Plan":
        """With the late counted by these people at each location, who are reported ones in a private plan."""
        return replace(self, late_people=max(0, int(coming(people[self.late].sum(), self.city.turnout))))

    @cached_property
    def verdict(self) -> Verdict:
        city, served = self.city, self.served
        zones = city.kept_zones if self.method in PAPERS_METHODS else None
        return Verdict(
            unreached_locations=len(self.unreached),
            unreached_people=self.unreached_people,
            past_limit=int(np.maximum(self.estimate - city.limit[self.shelters], 0).sum()),
            excess=int(self.excess.sum()),
            extra_shelters=max(0, len(self.shelters) - (city.most_shelters or len(self.shelters))),
            split_zones=0 if zones is None else split_zones(zones[served], self.shelter_of[served]),
            late_locations=len(self.late),
            late_people=self.late_people,
        )

    @cached_property
    def cut_off(self) -> Ints:
        """Where catchments are to be connected, the locations that lie apart from the rest of theirs."""
        return cut_off(self.city, self.shelter_of) if self.city.catchments == "connected" else _nobody()

    @property
    def people_without_shelter(self) -> int:
        """Those who reach no shelter, plus those past a site's limit."""
        return self.verdict.people_without_shelter

    @cached_property
    def risk(self) -> Risk:
        if self.epsilon is None:
            return Risk(0.0, 0.0)
        exposure = self.exposure or Exposure(self.whole_margin, np.zeros(len(self.shelters)))
        return exposure.risk(self.reporting, self.epsilon, self.city.turnout)

    def total(self, values: Ints) -> Ints:
        """Add up `values`, a whole number for each location, by shelter."""
        return totals(self.shelter_of, values, self.shelters)


def coming(people: Floats | Ints | float, turnout: float) -> Ints:
    """The places for the share of these people who come, rounded up.

    >>> coming(np.array([15, 16]), 0.2).tolist()
    [3, 4]
    """
    return np.asarray(np.ceil(np.round(np.multiply(people, turnout), 6)), dtype=np.int64)


def totals(site: Ints, values: Ints, shelters: Ints) -> Ints:
    sums = np.zeros(
        max(shelters.max(initial=0), site.max()) + 2, dtype=np.int64
    )  # The last cell takes NOWHERE.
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


def split_zones(zones: Ints, site: Ints) -> int:
    """How many zones have members that go different ways."""
    some_members = np.zeros(zones.max(initial=0) + 1, dtype=np.int64)
    some_members[zones] = site
    return len(np.unique(zones[site != some_members[zones]]))

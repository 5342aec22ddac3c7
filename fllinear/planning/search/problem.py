"""What the search is asked. The optimal plan and tuned differ only in the people and in the margins.

The search sends units to sites. A unit is a location, or a group of them that goes to one site.
"""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, Progress, no_progress, sums
from fllinear.planning.catchments import Adjacency
from fllinear.planning.city import City
from fllinear.planning.margins.smooth import NO_MARGINS, Margins
from fllinear.planning.plan import coming
from fllinear.routing.base import NOWHERE, Assignment, Metric, cheapest_within
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_PENALTY_IN_WALKS = 20  # A person past a limit weighs as much as this many of the dearest walks and places.
_UNREACHED_IN_PENALTIES = 4
_AS_BAD_AS_CUT_OFF = 0.1  # The share by which a walk passes a long one.
_LEAST_WEIGHT = 0.05  # Of a location's walk, as a share of the mean people per location.
_FEWEST_PEOPLE = 0.01  # A location that is expected to be empty is still worth reaching.


@dataclass(frozen=True)
class Clock:
    """A deadline, and where to report progress. Without a deadline, the same work is done every time."""

    end: float = math.inf
    progress: Progress = no_progress
    start: float = field(default_factory=time.monotonic)

    @property
    def used(self) -> float:
        """The share of the time that has passed."""
        return min(1.0, (time.monotonic() - self.start) / (self.end - self.start + 1e-12))

    @property
    def left(self) -> float:
        """In seconds."""
        if self.end < math.inf:
            self.progress(self.used)
        return max(0.0, self.end - time.monotonic())

    def share(self, part: float) -> "Clock":
        """For a step that may take this part of the time that is left."""
        return Clock(time.monotonic() + part * self.left, lambda _: self.progress(self.used))


def part_of(progress: Progress, first: float, last: float) -> Progress:
    return lambda done: progress(first + (last - first) * done)


class Rank(NamedTuple):
    """A plan's standing in each aim. Less is better."""

    unreached: float
    excess: float
    cut_off: int
    cost: float


@dataclass(frozen=True)
class Headroom:
    """The room that a shelter keeps free, since its capacity varies from one draw to the next."""

    deviations: float = 0.0
    allowance: float = 1.0
    """The factor by which all figures together may be too low."""
    variance: float = 0.0
    """Of each shelter's capacity, beside what its units add."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Every unit can reach a site. Of `city`, only the sites and the rules count."""

    city: City
    metric: Metric
    """From the units to the sites."""
    people: Floats
    draws: Floats
    """How much each unit adds to the error of its shelter's estimate, in draws of noise."""
    variance: Floats
    """What each unit adds to the variance of its shelter's capacity."""
    members: Floats
    radius: Floats
    """How much farther than `metric` says some member may have to walk."""
    anchor: Ints
    """The site that a unit must go to, if any."""
    earlier: Ints
    """Its site in the plan to start from, if any."""
    fallback: Assignment
    """A pair that each unit may always use. But for a coarse level's, it is the cheapest."""
    room: Floats
    margins: Margins = NO_MARGINS
    headroom: Headroom | None = None
    """Without it, people alone take room, and margins none."""
    turnout: float = 1.0
    """Below 1, places are rounded up to whole ones for this share of the people."""
    adjacency: Adjacency | None = None
    """Where catchments are to be connected."""
    cut_penalty: float = 0.0
    """For each location that is cut off from its shelter."""
    move_penalty: float = 0.0
    """For each location that leaves its earlier site."""
    long_walk: float = math.inf
    """A catchment is not around its shelter if it is joined up by longer walks than this."""

    @classmethod
    def of(
        cls, city: City, people: Floats, draws: Floats | None = None, margins: Margins = NO_MARGINS
    ) -> "Problem":
        """With a unit for each location of a city that serves them all."""
        nothing, nowhere = np.broadcast_to(0.0, len(city)), np.broadcast_to(NOWHERE, len(city))
        anchor = nowhere.copy() if len(city.anchors.site) else nowhere
        if len(city.anchors.site):
            anchor[city.anchors.location] = city.anchors.site
        return cls(
            city=city,
            metric=city.metric,
            people=people,
            draws=nothing if draws is None else draws,
            variance=nothing,
            members=np.broadcast_to(1.0, len(city)),
            radius=nothing,
            anchor=anchor,
            earlier=nowhere if city.start_from is None else city.start_from,
            fallback=city.cheapest,
            room=city.limit,
            margins=margins,
        )

    def __len__(self) -> int:
        return len(self.people)

    def take(self, units: Ints) -> "Problem":
        """With these units alone, and no regard to what lies next to what."""
        names = ("people", "draws", "variance", "members", "radius", "anchor", "earlier")
        taken = {name: getattr(self, name)[units] for name in names}
        metric, fallback = self.metric.take(units), self.fallback.take(units)
        return replace(self, metric=metric, fallback=fallback, adjacency=None, **taken)

    @property
    def is_quick(self) -> bool:
        """Whether one distance is quick to ask for. Along streets it takes as long as all to that site."""
        return isinstance(self.metric, Plane | Matrix)

    @property
    def has_margins(self) -> bool:
        return self.margins is not NO_MARGINS

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.room[self.city.allowed]).any())

    @cached_property
    def stays_open(self) -> Bools:
        """The sites that are pinned, or to which a unit is sent."""
        return self.city.pinned | np.isin(np.arange(len(self.room)), self.anchor[self.anchor != NOWHERE])

    @cached_property
    def undominated(self) -> Ints:
        """The sites worth trying."""
        city = self.city
        plain = city.max_distance == np.inf and not len(city.anchors.site) and not np.ptp(city.opening_cost)
        if city.sites_are_locations and plain and not self.limited and not self.move_penalty:
            # A site that would send its own people elsewhere is worse than that other site for everyone.
            return np.unique(city.cheapest.site)
        return np.flatnonzero(city.allowed)

    @property
    def most(self) -> int:
        """The greatest number of shelters."""
        return self.city.most_shelters or len(self.room)

    @cached_property
    def penalty(self) -> float:
        """For a person past a limit. With no margins it only steers, and less excess is worth any cost."""
        city = self.city
        dearest = city.cost[city.allowed].max() + max(city.extent, city.cheapest.distance.max())
        return float(_PENALTY_IN_WALKS * dearest + 2 * city.opening_cost[city.allowed].max()) or 1.0

    @cached_property
    def worth(self) -> Floats:
        """The people who are left out if a unit reaches no shelter."""
        return np.maximum(self.people, _FEWEST_PEOPLE)

    @cached_property
    def unreached_cost(self) -> Floats:
        """Of leaving each unit out. Only a greatest number of shelters can force that."""
        if not self.city.counts_shelters:
            return np.broadcast_to(np.inf, len(self))
        return np.where(self.anchor == NOWHERE, _UNREACHED_IN_PENALTIES * self.penalty * self.worth, np.inf)

    def may_use(self, unit: Ints, site: Ints, distance: Floats) -> Bools:
        """Whether units may go to sites that are this far from them. The arrays broadcast."""
        allowed = self.city.may_use(site, distance + self.radius[unit]) | (site == self.fallback.site[unit])
        anchor = self.anchor[unit]
        return np.asarray(allowed & (site != NOWHERE) & ((anchor == NOWHERE) | (anchor == site)))

    def surcharge(self, unit: Ints, site: Ints, distance: Floats) -> Floats:
        """What steers the search beside the cost. The arrays broadcast."""
        walk, each = np.where(np.isfinite(distance), distance, 0), np.zeros(np.shape(distance))
        if self.has_margins:  # A figure of 0 may be wrong, so nobody's walk counts for nothing.
            least = _LEAST_WEIGHT * self.people.sum() / self.members.sum()
            each += walk * np.maximum(least - self.people[unit] / self.members[unit], 0)
        if self.move_penalty:  # To a newly pinned site, locations are meant to move.
            is_new = self.stays_open & (np.bincount(self.earlier + 1, minlength=len(self.room) + 1)[1:] == 0)
            earlier = self.earlier[unit]
            each += self.move_penalty * ((earlier != NOWHERE) & (earlier != site) & ~is_new[site])
        if self.long_walk < np.inf:
            each += self.cut_penalty * np.maximum(walk / self.long_walk - 1, 0) / _AS_BAD_AS_CUT_OFF
        return np.asarray(self.members[unit] * each)

    def walked(self, site: Ints) -> Assignment:
        """Each unit to this site, or nowhere if it may not go there."""
        going = np.flatnonzero(site != NOWHERE)
        walks = self.metric.distance(going, site[going])
        able = self.may_use(going, site[going], walks)
        return Assignment.empty(len(self)).put(going[able], Assignment(site[going[able]], walks[able]))

    def cheapest_of(self, sites: Ints, price: Floats | None = None) -> Assignment:
        """Each unit to the site among these of least price and distance, or nowhere if it may use none."""
        price, units = self.city.cost if price is None else price, np.arange(len(self))
        found = self.metric.cheapest(price, sites)
        if self.city.max_distance < np.inf and len(far := units[~self.may_use(units, *found)]):
            near = cheapest_within(self.metric, price, sites, self.city.max_distance, far)
            able = np.flatnonzero(self.may_use(far, *near))
            found = found.put(far, Assignment.empty(len(far))).put(far[able], near.take(able))
        own = (self.anchor != NOWHERE) | ((found.site == NOWHERE) & np.isin(self.fallback.site, sites))
        return found.put(units[own], self.fallback.take(units[own]))

    def onto(self, sites: Ints) -> Assignment:
        """Everyone to the cheapest of these sites. Where none is in reach, more open if they may."""
        found = self.cheapest_of(sites)
        if self.city.counts_shelters:
            return found
        stranded = np.flatnonzero(found.site == NOWHERE)
        return found.put(stranded, self.fallback.take(stranded))

    def by_site(self, assignment: Assignment, values: Floats) -> Floats:
        return sums(assignment.site + 1, values, len(self.room) + 1)[1:]

    def shelters(self, assignment: Assignment) -> Ints:
        return np.flatnonzero(self.stays_open | (self.by_site(assignment, self.members) > 0))

    def serving(self, assignment: Assignment) -> Floats:
        """Each unit's travel and places, without margins, or what it costs to leave it out."""
        reached = assignment.site != NOWHERE
        cost = self.people * (self.city.cost[assignment.site] + np.where(reached, assignment.distance, 0))
        return np.where(reached, cost, self.unreached_cost)

    def margin_cost(self, assignment: Assignment) -> tuple[float, float]:
        """About what the margins would cost, and the price of risk that goes with it."""
        if not self.has_margins or not len(shelters := self.shelters(assignment)):
            return 0.0, 1.0
        return self.margins.settle(self.city.cost[shelters], self.by_site(assignment, self.draws)[shelters])

    def need(self, people: Floats, draws: Floats, variance: Floats, rate: float) -> Floats:
        """The room that each site needs for these totals. With margins, one more place is for rounding."""
        if self.headroom is None:
            return people if self.turnout == 1 else coming(people, self.turnout) / self.turnout
        spread = self.headroom.deviations * np.sqrt(variance + self.headroom.variance)
        margin = self.margins.margin(self.city.cost, draws, rate)
        return np.where(people + draws > 0, people * self.headroom.allowance + margin + spread + 1, 0)

    def excess(self, assignment: Assignment) -> Floats:
        """By site."""
        if not self.limited:
            return np.zeros(len(self.room))
        totals = [self.by_site(assignment, each) for each in (self.people, self.draws, self.variance)]
        need = self.need(totals[0], totals[1], totals[2], self.margin_cost(assignment)[1])
        return np.maximum(need - self.room, 0)

    def measure(self, assignment: Assignment) -> Rank:
        """With smooth margins."""
        reached, city = assignment.site != NOWHERE, self.city
        cost = self.serving(assignment)[reached].sum() + city.opening_cost[self.shelters(assignment)].sum()
        if self.turnout < 1:
            people = self.by_site(assignment, self.people)
            cost += city.cost @ (coming(people, self.turnout) / self.turnout - people)
        cut_off = 0 if self.adjacency is None else self.members[self.adjacency.cut_off(assignment.site)].sum()
        return Rank(
            round(float(self.worth[~reached].sum()), 6),
            round(float(self.excess(assignment).sum()), 6),
            int(cut_off),
            float(cost) + self.margin_cost(assignment)[0],
        )

    def standing(self, assignment: Assignment) -> tuple[float, float, float]:
        """The order of aims, with a penalty for those that are not worth any cost."""
        found = self.measure(assignment)
        cost = found.cost + self.cut_penalty * found.cut_off
        cost += self.surcharge(np.arange(len(self)), *assignment).sum()
        if self.has_margins:
            return found.unreached, 0.0, cost + self.penalty * found.excess
        return found.unreached, found.excess, cost

    def overhead(self, assignment: Assignment) -> float:
        """What a plan costs beyond everyone's cheapest place: the part that the search can change."""
        least = self.people[assignment.site != NOWHERE].sum() * self.city.cost[self.city.allowed].min()
        return max(self.measure(assignment).cost - float(least), 0.0)

    @cached_property
    def size(self) -> Floats:
        """One number for the room that each unit takes."""
        return self.people if self.headroom is None else self.people + self.draws

    @cached_property
    def holds(self) -> Floats:
        """The `size` that each site holds, if its units are like those of the whole town."""
        if self.headroom is None:
            return np.floor(self.room + 1e-9) if self.turnout < 1 else self.room
        total, city = self.size.sum() + 1e-9, self.city
        largest = np.flatnonzero(city.allowed)[np.argsort(-self.room[city.allowed], kind="stable")]
        likely = largest[: min(self.most, 2 + 2 * int((np.cumsum(self.room[largest]) < total).sum()))]
        rate = self.margins.settle(city.cost[likely], np.full(len(likely), self.draws.sum() / len(likely)))[1]
        people, draws, variance = (each.sum() / total for each in (self.people, self.draws, self.variance))
        low, high = np.full(len(self.room), 0.01), np.full(len(self.room), 2 * total + 1)
        for _ in range(16):
            middle = np.sqrt(low * high)
            fits = self.need(people * middle, draws * middle, variance * middle, rate) <= self.room
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return np.where(np.isinf(self.room), np.inf, low)

"""What the search is asked. The optimal plan and tuned differ only in the people and in the margins."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints, Progress, no_progress, sums
from fllinear.planning.city import City
from fllinear.planning.margins.smooth import NO_MARGINS, Margins
from fllinear.planning.plan import open_sites
from fllinear.routing.base import NOWHERE, Assignment

_FINE_IN_WALKS = 20  # A person past a limit weighs as much as this many of the dearest walks and places.
_ASTRAY_IN_FINES = 4
_FEWEST_PEOPLE = 0.01  # A location that is expected to be empty is still worth reaching.


@dataclass(frozen=True)
class Clock:
    """A deadline, and where to report progress. Without a deadline, the same work is done every time."""

    end: float = math.inf
    progress: Progress = no_progress
    start: float = field(default_factory=time.monotonic)

    @property
    def left(self) -> float:
        """In seconds."""
        now = time.monotonic()
        if self.end < math.inf:
            self.progress(min(1.0, (now - self.start) / (self.end - self.start)))
        return max(0.0, self.end - now)

    def share(self, part: float) -> "Clock":
        """For a step that may take this part of the time that is left."""
        return Clock(time.monotonic() + part * self.left + 1e-9, lambda _: self._tick())

    def _tick(self) -> None:
        _ = self.left


@dataclass(frozen=True, eq=False)
class Problem:
    """Every location of `city` can reach a site. It may stand for a whole zone."""

    city: City
    people: Floats
    draws: Floats
    """How much each location adds to the error of its shelter's estimate, in draws of noise."""
    margins: Margins = NO_MARGINS
    members: int = 0
    """Where the locations are zones, how many they hold in all. Streets have a node for each."""

    @cached_property
    def fine(self) -> float:
        """For a person past a limit. It steers; where the order of aims is strict, that order decides."""
        city = self.city
        dearest = city.cost[city.allowed].max() + max(city.extent, city.cheapest.distance.max())
        return float(_FINE_IN_WALKS * dearest + 2 * city.opening_cost[city.allowed].max()) or 1.0

    @cached_property
    def worth(self) -> Floats:
        """The people who are left out if a location reaches no shelter."""
        return np.maximum(self.people, _FEWEST_PEOPLE)

    @cached_property
    def astray(self) -> Floats:
        """The cost of leaving each location out. Only a greatest number of shelters can force that."""
        if not self.city.counts_shelters:
            return np.full(len(self.city), np.inf)
        cost = _ASTRAY_IN_FINES * self.fine * self.worth
        cost[self.city.anchors.location] = np.inf
        return cost

    def take(self, locations: Ints) -> "Problem":
        """With these locations alone, in ascending order and with every anchor."""
        city = self.city.part(locations)
        return replace(self, city=city, people=self.people[locations], draws=self.draws[locations])

    def by_site(self, assignment: Assignment, values: Floats) -> Floats:
        return sums(assignment.site + 1, values, len(self.city.cost) + 1)[1:]

    def serving(self, assignment: Assignment) -> Floats:
        """Each location's travel and places, without margins, or what it costs to leave it out."""
        reached = assignment.site != NOWHERE
        cost = self.people * (self.city.cost[assignment.site] + np.where(reached, assignment.distance, 0))
        return np.where(reached, cost, self.astray)

    def margin_cost(self, assignment: Assignment) -> tuple[float, float]:
        """About what the margins would cost, and the price of risk that goes with it."""
        shelters = open_sites(self.city, assignment.site)
        return self.margins.settle(self.city.cost[shelters], self.by_site(assignment, self.draws)[shelters])

    def cost(self, assignment: Assignment) -> float:
        """With smooth margins, and with no regard to size limits."""
        opening = self.city.opening_cost[open_sites(self.city, assignment.site)].sum()
        return float(self.serving(assignment).sum() + opening) + self.margin_cost(assignment)[0]

    def onto(self, sites: Ints, otherwise: Assignment | None = None) -> Assignment:
        """Everyone to the cheapest of these sites. Where none is in reach, more open if they may."""
        city = self.city
        found = city.cheapest_of(sites)
        if not city.counts_shelters:
            stranded = np.flatnonzero(found.site == NOWHERE)
            found = found.put(stranded, (otherwise or city.cheapest).take(stranded))
        return city.anchored(found)

"""The questions that a planner may ask of a metric."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from fllinear.arrays import Floats, Ints

NOWHERE = -1
"""The site of a location that goes to none."""


class Assignment(NamedTuple):
    """A site for each location and the distance to it: NOWHERE and infinity where there is none."""

    site: Ints
    distance: Floats

    @classmethod
    def empty(cls, size: int) -> "Assignment":
        return cls(np.full(size, NOWHERE), np.full(size, np.inf))

    def take(self, locations: Ints) -> "Assignment":
        return Assignment(self.site[locations], self.distance[locations])

    def put(self, locations: Ints, other: "Assignment") -> "Assignment":
        """A copy in which `locations` go where `other` says."""
        site, distance = self.site.copy(), self.distance.copy()
        site[locations], distance[locations] = other
        return Assignment(site, distance)


class Pairs(NamedTuple):
    location: Ints
    site: Ints
    distance: Floats


class Metric(Protocol):
    """Distances from locations to sites. Arguments named `sites` and `locations` hold indices."""

    @property
    def xy(self) -> Floats: ...

    @property
    def site_xy(self) -> Floats: ...

    def take(self, locations: Ints) -> Self:
        """The same sites, with only these locations."""

    def cheapest(self, cost: Floats, sites: Ints, locations: Ints | None = None) -> Assignment:
        """For each location the site of least cost + distance, then of least cost, then of least index."""

    def within(self, sites: Ints, radius: float, locations: Ints) -> Iterator[Pairs]:
        """All pairs at most `radius` apart, in batches of bounded size."""

    def distance(self, locations: Ints, sites: Ints) -> Floats:
        """From each location to the site at the same position."""

    def table(self, sites: Ints) -> Floats:
        """A row for each location and a column for each of `sites` (infinite: no way)."""

    def nearby(self, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Up to `count` distinct near sites for each location, and the distances (infinite: no way)."""

    def thin(self, sites: Ints, radius: float) -> Ints:
        """Go through `sites` in order and keep each that is farther than `radius` from all kept so far."""

    def route(self, location: int, site: int) -> Floats:
        """The points of a shortest way."""


def length(dx: Floats, dy: Floats) -> Floats:
    """The one formula for straight distances, so that equal distances compare equal everywhere."""
    return np.sqrt(dx * dx + dy * dy)


def between(a: Floats, b: Floats) -> Floats:
    return length(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])


def cheapest_within(metric: Metric, cost: Floats, sites: Ints, radius: float, locations: Ints) -> Assignment:
    """Like `Metric.cheapest`, among the sites at most `radius` away."""
    best = Assignment.empty(len(metric.xy))
    total = np.full(len(metric.xy), np.inf)
    for location, site, distance in metric.within(sites, radius, locations):
        value = cost[site] + distance
        before = total[location]
        np.minimum.at(total, location, value)
        wins = value == total[location]
        tied = location[wins & (value == before)]
        location = np.concatenate([location[wins], tied])
        site = np.concatenate([site[wins], best.site[tied]])
        distance = np.concatenate([distance[wins], best.distance[tied]])
        order = np.lexsort((site, cost[site], location))
        first = order[np.flatnonzero(np.diff(location[order], prepend=-1))]
        best.site[location[first]], best.distance[location[first]] = site[first], distance[first]
    return best.take(locations)

"""Distances from a table, as routing tools give them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.routing.base import NOWHERE, Assignment, Pairs
from fllinear.routing.threads import in_threads

_MOST_CELLS = 4_000_000
_ROWS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False)
class Matrix:
    """A row for each location and a column for each site. Infinity is no way."""

    distances: Floats
    xy: Floats
    site_xy: Floats
    placed: bool = True
    """Whether the coordinates say where things are. If not, they are all 0."""

    @cached_property
    def nearest(self) -> Ints:
        """For each site, the location nearest to it."""
        return np.asarray(self.distances.argmin(axis=0))

    def _parts(self, locations: Ints, sites: Ints) -> Iterator[tuple[Ints, Floats]]:
        step = max(1, _MOST_CELLS // max(len(sites), 1))
        for start in range(0, len(locations), step):
            part = locations[start : start + step]
            yield part, self.distances[np.ix_(part, sites)]

    def take(self, locations: Ints) -> "Matrix":
        return replace(self, distances=self.distances[locations], xy=self.xy[locations])

    def cheapest(self, cost: Floats, sites: Ints, locations: Ints | None = None) -> Assignment:
        best = Assignment.empty(len(self.xy))
        asked = np.arange(len(self.xy)) if locations is None else locations
        if len(sites):
            sites = sites[np.lexsort((sites, cost[sites]))]
            for part, block in self._parts(asked, sites):
                column = (block + cost[sites]).argmin(axis=1)
                best.distance[part] = block[np.arange(len(part)), column]
                best.site[part] = np.where(np.isfinite(best.distance[part]), sites[column], NOWHERE)
        return best.take(asked)

    def within(self, sites: Ints, radius: float, locations: Ints) -> Iterator[Pairs]:
        for part, block in self._parts(locations, sites):
            row, column = np.nonzero((block <= radius) & np.isfinite(block))
            yield Pairs(part[row], sites[column], block[row, column])

    def distance(self, locations: Ints, sites: Ints) -> Floats:
        return self.distances[locations, sites]

    def table(self, sites: Ints) -> Floats:
        return self.distances.take(sites, axis=1)

    def nearby(self, sites: Ints, count: int) -> tuple[Ints, Floats]:
        if count >= len(sites):
            return np.tile(sites, (len(self.xy), 1)), self.table(sites)
        found, distance = np.empty((len(self.xy), count), dtype=np.int64), np.empty((len(self.xy), count))

        def fill(first: int) -> None:
            rows = slice(first, first + _ROWS_AT_ONCE)
            block = self.distances[rows].take(sites, axis=1)
            column = np.argpartition(block, count - 1, axis=1)[:, :count]
            found[rows], distance[rows] = sites[column], np.take_along_axis(block, column, axis=1)

        in_threads(fill, range(0, len(self.xy), _ROWS_AT_ONCE))
        return found, distance

    def thin(self, sites: Ints, radius: float) -> Ints:
        """A table has no walks between sites, so two are as far apart as the shortest way by a location."""
        alive, kept = np.ones(len(sites), dtype=bool), []
        for position, site in enumerate(sites):
            if alive[position]:
                kept.append(site)
                by = np.flatnonzero(self.distances[:, site] <= radius)
                onward = self.distances[np.ix_(by, sites)] + self.distances[by, site, None]
                alive &= ~(onward <= radius).any(axis=0)
        return np.array(kept, dtype=np.int64)

    def route(self, location: int, site: int) -> Floats:
        return np.array([self.xy[location], self.site_xy[site]])

"""How many locations lie within a distance of each location, without visiting all pairs.

By the triangle inequality, what is found at one location bounds the answer at its neighbours. Only the
locations that those bounds leave in doubt are asked themselves.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from sklearn.neighbors import KDTree

from fllinear.arrays import Floats, Ints
from fllinear.routing.base import Metric, between
from fllinear.routing.hilbert import curve_order
from fllinear.routing.streets import Streets

_SLACK = 1 + 1e-12
"""A location at exactly the radius is inside, whichever way its distance was rounded."""

_GROUP_SIZES = (256, 64, 16, 4, 1)
_PIVOTS_A_ROUND = 8


@dataclass(frozen=True, eq=False)
class PlaneBalls:
    xy: Floats

    @cached_property
    def _order(self) -> Ints:
        return curve_order(self.xy)

    def _groups(self, waiting: Ints, size: int) -> tuple[Floats, Floats, Ints]:
        """Runs of neighbours on the curve: a middle member, the farthest member's distance, and the sizes."""
        starts = np.flatnonzero(np.diff(waiting // size, prepend=-1))
        sizes = np.diff(starts, append=len(waiting))
        xy = self.xy[self._order[waiting]]
        centre = xy[starts + sizes // 2]
        return centre, np.maximum.reduceat(between(xy, centre.repeat(sizes, axis=0)), starts), sizes

    def thin_spots(self, radius: float, needed: int) -> tuple[int, Ints]:
        """The size of the smallest ball, and the locations whose ball holds fewer than `needed`."""
        tree, radius = KDTree(self.xy), radius * _SLACK
        waiting, smallest = np.arange(len(self.xy)), len(self.xy)
        short = np.zeros(len(self.xy), dtype=bool)
        for size in _GROUP_SIZES:
            centre, spread, sizes = self._groups(waiting, size)
            low = tree.query_radius(centre, np.maximum(radius - spread, 0), count_only=True)
            low[spread > radius] = 1
            high = low.copy()
            if len(wide := np.flatnonzero(spread > 0)):
                high[wide] = tree.query_radius(centre[wide], radius + spread[wide], count_only=True)
            smallest = min(smallest, int(high.min()))
            short[self._order[waiting[(high < needed).repeat(sizes)]]] = True
            waiting = waiting[((low < smallest) | ((low < needed) & (high >= needed))).repeat(sizes)]
            if not len(waiting):
                break
        return smallest, np.flatnonzero(short)

    def least_radius(self, needed: int) -> float:
        """With which every ball holds `needed` locations, of which there must be that many."""
        tree = cKDTree(self.xy)
        waiting, largest = np.arange(len(self.xy)), 0.0
        for size in _GROUP_SIZES:
            centre, spread, sizes = self._groups(waiting, size)
            radius = tree.query(centre, k=[needed])[0][:, 0]
            largest = max(largest, float(radius.max()))
            waiting = waiting[(radius + spread > largest).repeat(sizes)]
            if not len(waiting):
                break
        return largest


def one_way(metric: Metric) -> bool:
    """Whether some step can be walked in one direction only, as out of a closed zone."""
    return isinstance(metric, Streets) and (metric.graph.toward != metric.graph.toward.T).nnz > 0


@dataclass(frozen=True, eq=False)
class StreetBalls:
    """A location's ball holds those who can walk to it."""

    streets: Streets

    @cached_property
    def _away(self) -> csr_array | None:
        return self.streets.graph.toward.T.tocsr() if one_way(self.streets) else None

    def _walks(self, location: int, limit: float = np.inf) -> tuple[Floats, Floats]:
        """From every location to this one, and from this one to every location."""
        node = self.streets.node
        inward = dijkstra(self.streets.graph.toward, indices=node[location], limit=limit)[node]
        if self._away is None:
            return inward, inward
        return inward, dijkstra(self._away, indices=node[location], limit=limit)[node]

    def _pivots(self, doubtful: Ints) -> Iterator[int]:
        spaced = doubtful[curve_order(self.streets.xy[doubtful])]
        return iter(spaced[:: -(-len(spaced) // _PIVOTS_A_ROUND)].tolist())

    def thin_spots(self, radius: float, needed: int) -> tuple[int, Ints]:
        """The size of the smallest ball, and the locations whose ball holds fewer than `needed`."""
        count, radius = len(self.streets.node), radius * _SLACK
        low, exact = np.ones(count, dtype=np.int64), np.zeros(count, dtype=bool)
        doubtful, worth = np.arange(count), _PIVOTS_A_ROUND * max(3, count // 2000)
        while len(doubtful):
            for pivot in self._pivots(doubtful):
                inward, outward = self._walks(pivot, radius)
                low = np.maximum(
                    low, np.sort(inward[inward <= radius]).searchsorted(radius - outward, "right")
                )
                exact[pivot] = True
            enough = max(low[exact].min(), needed if needed <= count else 0)
            before, doubtful = len(doubtful), np.flatnonzero(~exact & (low < enough))
            if before - len(doubtful) < worth:
                break
        among = replace(self.streets, site_xy=self.streets.xy, site_node=self.streets.node)
        low[doubtful] = 0
        for pairs in among.within(doubtful, radius, np.arange(count)):
            low += np.bincount(pairs.site, minlength=count)
        return int(low.min()), np.flatnonzero(low < needed)

    def least_radius(self, needed: int) -> float:
        """With which every ball holds `needed` locations. Infinite if too few can reach some location."""
        most, largest = np.full(len(self.streets.node), np.inf), 0.0
        while most[pivot := int(most.argmax())] > largest:
            inward, outward = self._walks(pivot)
            radius = float(np.partition(inward, needed - 1)[needed - 1])
            most, largest = np.minimum(most, radius + outward), max(largest, radius)
        return largest


def balls_of(metric: Metric) -> PlaneBalls | StreetBalls:
    return StreetBalls(metric) if isinstance(metric, Streets) else PlaneBalls(metric.xy)

"""The paper's density assumption: every location has at least γ² ln² n locations within δ.

By the triangle inequality, what is found at one location bounds the answer at its neighbours. Only the
locations that those bounds leave in doubt are asked themselves.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from sklearn.neighbors import KDTree

from fllinear.arrays import Floats, Ints
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.methods.paper import check_delta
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


@dataclass(frozen=True, eq=False)
class Density:
    """From public facts alone. Only served locations count, and a ball holds its own centre."""

    locations: int
    """The paper's n."""
    needed: int
    """The ball size that the asked γ needs."""
    smallest: int
    """The size of the smallest ball of radius δ."""
    gamma: float
    """The largest γ that δ gives. The theorems need 1 or more."""
    least_delta: float | None
    """The least δ that gives the asked γ, or None if no δ does."""
    breaking: Ints
    """The locations whose ball is too small, as indices into the whole city."""

    @property
    def holds(self) -> bool:
        return not len(self.breaking)


def gamma_of(size: int, locations: int, power: int = 2) -> float:
    """The γ for which `size` = γ² · ln(n) ** `power`."""
    return math.sqrt(size / math.log(locations) ** power) if locations > 1 else math.inf


def density(city: City, delta: float, *, gamma: float = 1.0, power: int = 2) -> Density:
    """Check |B(v, δ)| ≥ γ² · ln(n) ** `power` at every served location, by the city's own distances.

    >>> found = density(City.from_arrays([[0, 0], [1, 0], [5, 0]], 1), 1.5)
    >>> found.needed, found.breaking.tolist(), found.least_delta
    (2, [2], 4.0)
    """
    delta = check_delta(delta)
    if not isinstance(gamma, Real) or not 0 < gamma <= 1e6:
        raise InputError(f"γ (gamma) is {gamma}. Give a number above 0 and up to a million, such as 1 or 2.")
    if power not in (2, 3):
        raise InputError(f"The power of ln n is {power}. Give 2, or 3 for the stronger assumption.")
    count, balls = len(city.core), balls_of(city.core.metric)
    # The slack lets a γ that came from `gamma_of` ask for the very size that it came from.
    needed = max(1, math.ceil(gamma * gamma * math.log(count) ** power * (1 - 1e-12)))
    smallest, short = balls.thin_spots(delta, needed)
    least = balls.least_radius(needed) if needed <= count else math.inf
    return Density(
        locations=count,
        needed=needed,
        smallest=smallest,
        gamma=gamma_of(smallest, count, power),
        least_delta=least if least < math.inf else None,
        breaking=city.served[short],
    )

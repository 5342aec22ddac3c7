"""Straight-line distances."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from fllinear.arrays import Floats, Ints
from fllinear.routing.argmin import Sites, argmin
from fllinear.routing.base import Assignment, Pairs, between
from fllinear.routing.hilbert import curve_order

_MOST_PAIRS = 4_000_000


def _generous(radius: float, xy: Floats) -> float:
    """A radius for a tree to search, so that our own formula decides at the boundary."""
    return radius * (1 + 1e-9) + 1e-14 * float(np.abs(xy).max()) + 1e-150


def _apart(xy: Floats, first: Ints, second: Ints) -> Floats:
    return between(xy.take(first, axis=0), xy.take(second, axis=0))


def _cores(count: int) -> int:
    return -1 if count > 20_000 else 1


@dataclass(frozen=True, eq=False)
class Plane:
    """The Euclidean metric. Pass one array twice where every location is also a site."""

    xy: Floats
    site_xy: Floats

    @cached_property
    def _order(self) -> Ints:
        return curve_order(self.xy)

    @cached_property
    def _site_order(self) -> Ints:
        return self._order if self.site_xy is self.xy else curve_order(self.site_xy)

    def take(self, locations: Ints) -> "Plane":
        return Plane(self.xy[locations], self.site_xy)

    def cheapest(self, cost: Floats, sites: Ints, locations: Ints | None = None) -> Assignment:
        best = Assignment.empty(len(self.xy))
        order = self._order
        if locations is not None:
            order = order[np.isin(order, locations, kind="table")]
        if len(sites) and len(order):
            offered = np.full(len(cost), np.inf)
            offered[sites] = cost[sites]
            sites = self._site_order[np.isfinite(offered)[self._site_order]]
            known = offered[order] if self.site_xy is self.xy else np.full(len(order), np.inf)
            site_x, site_y = self.site_xy.take(sites, axis=0).T.copy()
            x, y = self.xy.take(order, axis=0).T.copy()
            best.site[order], best.distance[order] = argmin(
                Sites(site_x, site_y, cost[sites], sites), x, y, known
            )
        return best if locations is None else best.take(locations)

    def within(self, sites: Ints, radius: float, locations: Ints) -> Iterator[Pairs]:
        if not len(sites) or not len(locations):
            return
        from sklearn.neighbors import BallTree  # Slow to import, and many plans ask for no ball.

        # A query costs more than a point in the tree, so the smaller side asks.
        sites_ask = len(sites) <= len(locations)
        site_xy, xy = self.site_xy.take(sites, axis=0), self.xy.take(locations, axis=0)
        asking, held = (site_xy, xy) if sites_ask else (xy, site_xy)
        tree = BallTree(held, leaf_size=max(40, len(held) // len(asking)))
        reach = _generous(radius, held)
        sizes = np.cumsum(tree.query_radius(asking, reach, count_only=True))
        cuts = np.flatnonzero(np.diff(sizes // _MOST_PAIRS)) + 1
        for part in np.split(np.arange(len(asking)), cuts):
            balls = tree.query_radius(asking[part], reach)
            asker = np.repeat(part, np.fromiter(map(len, balls), dtype=np.int64))
            found = np.concatenate(balls)
            location, site = (
                (locations[found], sites[asker]) if sites_ask else (locations[asker], sites[found])
            )
            distance = self.distance(location, site)
            inside = distance <= radius
            yield Pairs(location[inside], site[inside], distance[inside])

    def distance(self, locations: Ints, sites: Ints) -> Floats:
        return between(self.site_xy.take(sites, axis=0), self.xy.take(locations, axis=0))

    def table(self, sites: Ints) -> Floats:
        return np.asarray(cdist(self.xy, self.site_xy[sites]))

    def nearby(self, sites: Ints, count: int) -> tuple[Ints, Floats]:
        ranks = list(range(1, min(count, len(sites)) + 1))
        distance, found = cKDTree(self.site_xy[sites]).query(self.xy, k=ranks, workers=_cores(len(self.xy)))
        return sites[found], distance

    def thin(self, sites: Ints, radius: float) -> Ints:
        """Settles a batch at a time, small enough to have few close pairs, and strikes out its neighbours."""
        xy = self.site_xy.take(sites, axis=0)
        reach = _generous(radius, xy)
        everyone = cKDTree(xy, leafsize=32, balanced_tree=False, compact_nodes=False)
        alive = np.ones(len(sites), dtype=bool)
        waiting = _not_alone(everyone, reach)
        size = 64
        while len(waiting):
            batch = waiting[:size]
            tree = cKDTree(xy[batch], balanced_tree=False)
            crowding = tree.count_neighbors(tree, reach) / len(batch)
            if crowding > 64:
                size //= 2
                continue
            pairs = tree.query_pairs(reach, output_type="ndarray")
            pairs = pairs[_apart(xy, *batch[pairs.T]) <= radius]
            keep = [True] * len(batch)
            for first, second in zip(*pairs[np.argsort(pairs[:, 0])].T.tolist(), strict=True):
                if keep[first]:
                    keep[second] = False
            kept = batch[keep]
            close = cKDTree(xy[kept]).sparse_distance_matrix(everyone, reach, output_type="ndarray")
            alive[close["j"][_apart(xy, kept[close["i"]], close["j"]) <= radius]] = False
            alive[kept] = True
            waiting = waiting[size:][alive[waiting[size:]]]
            size *= 2 if crowding < 8 else 1
        return sites[alive]

    def route(self, location: int, site: int) -> Floats:
        return np.array([self.xy[location], self.site_xy[site]])


def _not_alone(tree: cKDTree, reach: float) -> Ints:
    """The points that may have a neighbour within reach. Asks of all only if a sample is mostly alone."""

    def crowded(points: Floats) -> Ints:
        nearest, _ = tree.query(points, k=[2], distance_upper_bound=reach, workers=_cores(len(points)))
        return np.flatnonzero(np.isfinite(nearest[:, 0]))

    sample = tree.data[:: max(1, tree.n // 200)]
    if 2 * len(crowded(sample)) > len(sample):
        return np.arange(tree.n)
    return np.sort(tree.indices[crowded(tree.data.take(tree.indices, axis=0))]).astype(np.int64)

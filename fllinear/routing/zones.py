"""Distances from zones: groups of locations that go to one site together. Zones are numbered from 0."""

from collections.abc import Iterator

import numpy as np

from fllinear.arrays import Floats, Ints, sums
from fllinear.routing.base import NOWHERE, Metric, between
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_BLOCK_CELLS = 4_000_000
_MOST_CELLS = 30_000_000
_MOST_STREET_CELLS = 12_000_000


def can_tabulate(metric: Metric, sites: Ints) -> bool:
    """Whether every distance to these sites can be worked out in a few seconds."""
    if isinstance(metric, Matrix):
        return True
    return len(metric.xy) * len(sites) <= (_MOST_CELLS if isinstance(metric, Plane) else _MOST_STREET_CELLS)


def centres(xy: Floats, zone: Ints, weight: Floats) -> Floats:
    count = int(zone.max()) + 1
    return np.column_stack([sums(zone, weight * axis, count) / sums(zone, weight, count) for axis in xy.T])


def middles(xy: Floats, zone: Ints, weight: Floats) -> Ints:
    """The member of each zone that is nearest to its centre."""
    order = np.lexsort((between(xy, centres(xy, zone, weight)[zone]), zone))
    return order[np.diff(zone[order], prepend=-1) > 0]


def _blocks(
    metric: Metric, zone: Ints, weight: Floats, sites: Ints, reach: float
) -> Iterator[tuple[Ints, Floats]]:
    order = np.argsort(zone, kind="stable")
    starts = np.flatnonzero(np.diff(zone[order], prepend=-1))
    share = (weight / sums(zone, weight, len(starts))[zone])[order, None]
    step = max(1, _BLOCK_CELLS // len(zone))
    for first in range(0, len(sites), step):
        block = metric.table(sites[first : first + step])[order]
        block[block > reach] = np.inf
        yield sites[first : first + step], np.add.reduceat(block * share, starts)


def zone_matrix(metric: Metric, zone: Ints, weight: Floats, sites: Ints, reach: float) -> Matrix:
    """Each zone's mean walk by `weight`, which is above 0. There is no way if a member's passes `reach`."""
    distances = np.full((int(zone.max()) + 1, len(metric.site_xy)), np.inf)
    for part, block in _blocks(metric, zone, weight, sites, reach):
        distances[:, part] = block
    placed = not isinstance(metric, Matrix) or metric.placed
    return Matrix(distances, centres(metric.xy, zone, weight), metric.site_xy, placed)


def common_sites(metric: Metric, zone: Ints, sites: Ints, reach: float) -> Ints:
    """For each zone, a near site that all its members can reach, or NOWHERE.

    Where there are too many distances to work out, only the site nearest to the zone's middle is tried.
    """
    count, even = int(zone.max()) + 1, np.ones(len(zone))
    if can_tabulate(metric, sites):
        best, least = np.full(count, NOWHERE), np.full(count, np.inf)
        for part, block in _blocks(metric, zone, even, sites, reach):
            nearer = block.min(axis=1) < least
            best[nearer], least[nearer] = part[block[nearer].argmin(axis=1)], block[nearer].min(axis=1)
        return best
    best = metric.cheapest(np.zeros(len(metric.site_xy)), sites, middles(metric.xy, zone, even)).site
    tried = np.flatnonzero(best[zone] != NOWHERE)
    walk = metric.distance(tried, best[zone[tried]])
    best[zone[tried[(walk > reach) | np.isinf(walk)]]] = NOWHERE
    return best

"""The table of allowed pairs: which sites a unit may use, how far each is and what it costs.

Every step of the search takes its pairs from here, and `Problem.may_use` alone says which are allowed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fllinear.arrays import Floats, Ints
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment, Metric, Pairs, length
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_BLOCK_CELLS = 400_000
_BLOCK_SITES, _STREET_SITES = 32, 16
_RUN = 128


class Table(NamedTuple):
    """A row for each unit, with its choices from the cheapest on. A choice of infinite cost is none."""

    site: Ints
    distance: Floats
    cost: Floats

    def at(self, column: Ints) -> Assignment:
        rows = np.arange(len(column))
        return Assignment(self.site[rows, column], self.distance[rows, column])


def pair_costs(problem: Problem, unit: Ints, site: Ints, distance: Floats) -> Floats:
    """Of travel and places, for arrays that broadcast. It is infinite where the pair is not allowed."""
    cost = (distance + problem.city.cost[site]) * (problem.people[unit] + 1e-9)
    return np.where(problem.may_use(unit, site, distance), cost, np.inf)


def near_table(problem: Problem, groups: list[tuple[Ints, int]], known: list[Assignment]) -> Table:
    """So many near sites of each group, and the pairs of the `known` assignments."""
    parts = [problem.metric.nearby(sites, count) for sites, count in groups if len(sites)]
    site, distance = (np.column_stack(columns) for columns in zip(*known, *parts, strict=True))
    units = np.arange(len(problem))[:, None]
    cost = pair_costs(problem, units, site, distance)
    for column in range(len(known)):
        cost[:, column + 1 :][site[:, column + 1 :] == site[:, column, None]] = np.inf
    if problem.move_penalty or problem.cut_penalty:
        cost += problem.surcharge(units, site, distance)
    order = np.argsort(cost, axis=1, kind="stable")
    site, distance, cost = (np.take_along_axis(each, order, axis=1) for each in (site, distance, cost))
    barred = np.isinf(cost)
    site[barred], distance[barred] = NOWHERE, np.inf
    return Table(site, distance, cost)


def _blocks_on_plane(metric: Plane, sites: Ints, reach: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Runs of units along the curve are ruled out by their boxes, and then single units."""
    order = curve_order(metric.xy)
    (x, y), reach, starts = metric.xy[order].T.copy(), reach[order], np.arange(0, len(order), _RUN)
    left, low = (np.minimum.reduceat(each, starts) for each in (x - reach, y - reach))
    right, high = (np.maximum.reduceat(each, starts) for each in (x + reach, y + reach))
    step = max(min(_BLOCK_SITES, 1 + len(sites) // 200), min(_BLOCK_CELLS // len(order), 1000))
    for part in np.split(sites, range(step, len(sites), step)):
        (west, south), (east, north) = metric.site_xy[part].min(axis=0), metric.site_xy[part].max(axis=0)
        runs = starts[(left <= east) & (right >= west) & (low <= north) & (high >= south)]
        near = (runs[:, None] + np.arange(_RUN)).ravel()
        near = near[near < len(order)]
        apart = length(x[near] - x[near].clip(west, east), y[near] - y[near].clip(south, north))
        units = order[near[apart <= reach[near]]]
        yield units, part[:, None], cdist(metric.site_xy[part], metric.xy[units])


def blocks(metric: Metric, sites: Ints, reach: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Units, sites and distances that broadcast, site by site, with every pair within its unit's `reach`.

    On the plane and in a table, the distances have a row for each site.
    """
    sites, units = sites[curve_order(metric.site_xy[sites])], np.flatnonzero(reach >= 0)
    if isinstance(metric, Plane):
        yield from _blocks_on_plane(metric, sites, reach)
    elif isinstance(metric, Matrix):
        for part in np.array_split(sites, min(len(sites), 1 + len(sites) * len(reach) // _BLOCK_CELLS)):
            yield units, part[:, None], metric.table(part).T[:, units]
    else:
        for part in np.split(sites, range(_STREET_SITES, len(sites), _STREET_SITES)):
            for unit, site, distance in metric.within(part, float(reach.max()), units):
                order = np.argsort(site, kind="stable")
                yield unit[order], site[order], distance[order]


def pairs_below(problem: Problem, sites: Ints, ceiling: Floats) -> Iterator[tuple[Pairs, Floats]]:
    """The allowed pairs that cost less than each unit's ceiling, and their costs, site by site."""
    price = problem.city.cost
    dearest = ceiling / np.maximum(problem.people, 1e-100) * (1 + 1e-9)
    reach = np.minimum(dearest - price[sites].min(), problem.city.max_distance)
    for unit, site, distance in blocks(problem.metric, sites, reach):
        cell = np.nonzero(distance + price[site] < dearest[unit])
        unit, site, distance = (each[cell] for each in np.broadcast_arrays(unit, site, distance))
        kept = problem.may_use(unit, site, distance)
        unit, site, distance = unit[kept], site[kept], distance[kept]
        yield Pairs(unit, site, distance), problem.people[unit] * (distance + price[site])

"""The table of allowed pairs: which sites a unit may use, how far each is and what it costs.

Every step of the search takes its pairs from here, and `Problem.may_use` alone says which are allowed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fllinear.arrays import Floats, Ints
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment, Pairs, length
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_BLOCK_CELLS = 400_000
_BLOCK_SITES = 64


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
    if problem.move_penalty:
        cost += problem.move_penalty * problem.moves(units, site)
    order = np.argsort(cost, axis=1, kind="stable")
    site, distance, cost = (np.take_along_axis(each, order, axis=1) for each in (site, distance, cost))
    barred = np.isinf(cost)
    site[barred], distance[barred] = NOWHERE, np.inf
    return Table(site, distance, cost)


def _blocks(problem: Problem, sites: Ints, reach: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Units, sites and distances that broadcast, site by site, with each pair within its unit's `reach`."""
    metric, units = problem.metric, np.flatnonzero(reach >= 0)
    sites = sites[curve_order(metric.site_xy[sites])]
    step = int(np.clip(_BLOCK_CELLS // max(len(units), 1), 1, 16 * _BLOCK_SITES))
    if isinstance(metric, Plane):
        (x, y), step = metric.xy[units].T.copy(), max(step, min(_BLOCK_SITES, 1 + len(sites) // 50))
    for first in range(
        0, len(sites) if len(units) else 0, step if isinstance(metric, Plane | Matrix) else 16
    ):
        if isinstance(metric, Plane):
            xy = metric.site_xy[part := sites[first : first + step]]
            (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
            near = units[length(x - x.clip(west, east), y - y.clip(south, north)) <= reach[units]]
            yield near, part[:, None], cdist(xy, metric.xy[near])
        elif isinstance(metric, Matrix):
            part = sites[first : first + step]
            yield units, part[:, None], metric.table(part).T[:, units]
        else:
            for unit, site, distance in metric.within(sites[first : first + 16], float(reach.max()), units):
                order = np.argsort(site, kind="stable")
                yield unit[order], site[order], distance[order]


def pairs_below(problem: Problem, sites: Ints, ceiling: Floats) -> Iterator[tuple[Pairs, Floats]]:
    """The allowed pairs that cost less than each unit's ceiling, and their costs, site by site."""
    price = problem.city.cost
    dearest = ceiling / np.maximum(problem.people, 1e-100) * (1 + 1e-9)
    reach = np.minimum(dearest - price[sites].min(), problem.city.max_distance)
    for unit, site, distance in _blocks(problem, sites, reach):
        cell = np.nonzero(distance + price[site] < dearest[unit])
        unit, site, distance = (each[cell] for each in np.broadcast_arrays(unit, site, distance))
        kept = problem.may_use(unit, site, distance)
        unit, site, distance = unit[kept], site[kept], distance[kept]
        yield Pairs(unit, site, distance), problem.people[unit] * (distance + price[site])

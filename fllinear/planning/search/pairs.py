"""The table of allowed pairs: which sites a unit may use, how far each is and what it costs.

Every step of the search takes its pairs from here, and `Problem.may_use` alone says which are allowed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.catchments import nearest_locations
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment, Metric, Pairs, between, length
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_TABLE_CELLS, _STREET_COLUMNS = 1_500_000, 8
_ALL_SITES, _ALL_PAIRS = 100, 60_000  # Up to these, a table holds every pair.
_CANDIDATES_EACH, _FEWEST_CANDIDATES = 8, 200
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

    def to(self, site: Ints) -> Assignment:
        """Each unit to a site among its choices, or nowhere."""
        walks = self.at((self.site == site[:, None]).argmax(axis=1)).distance
        return Assignment(site, np.where(site == NOWHERE, np.inf, walks))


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
    cost += problem.surcharge(units, site, distance)
    order = np.argsort(cost, axis=1, kind="stable")
    site, distance, cost = (np.take_along_axis(each, order, axis=1) for each in (site, distance, cost))
    barred = np.isinf(cost)
    site[barred], distance[barred] = NOWHERE, np.inf
    return Table(site, distance, cost)


def _mean_walks(problem: Problem, group: Ints, sites: Ints, home: Ints) -> Floats:
    """About the mean walk to each site, for the group of units that is its `home`."""
    metric, weight, count = problem.metric, problem.people + 1e-9, len(problem.room) + 1
    share = weight / sums(group, weight, count)[group]
    if isinstance(metric, Matrix):
        members = csr_array((share, (group, np.arange(len(group)))))
        used, row = np.unique(home, return_inverse=True)
        return np.asarray(np.minimum((members[used] @ metric.distances)[row, sites], problem.penalty))
    centre = np.column_stack([sums(group, share * axis, count) for axis in metric.xy.T])
    spread = sums(group, share * between(metric.xy, centre[group]), count)
    return length(between(metric.site_xy[sites], centre[home]), spread[home])


def _candidates(problem: Problem, now: Assignment, closed: Ints, each: int, rng: np.random.Generator) -> Ints:
    """So many closed sites around each shelter: those that look best for its people, and cheap others."""
    city, count = problem.city, len(problem.room) + 1
    group = now.site % count  # Those who are left out are the last group.
    home, price = group[nearest_locations(problem.metric, closed)], city.cost[closed]
    people, draws, size = (
        sums(group, values, count)[home] + 1e-9 for values in (problem.people, problem.draws, problem.size)
    )
    held = np.clip(problem.holds[closed] / size, 1e-9, 2) if problem.limited else 1.0
    fixed = problem.margins.cost(price, draws * held, problem.margin_cost(now)[1]) + city.opening_cost[closed]
    housing, travel = price + fixed / (people * held), _mean_walks(problem, group, closed, home)

    def best(key: Floats, most: int) -> Ints:
        order = np.lexsort((key, home))
        return closed[order[np.arange(len(order)) - np.searchsorted(home[order], home[order]) < most]]

    central = housing + travel * rng.uniform(1, 1.05, len(closed))
    anywhere = housing + travel * rng.random(len(closed))
    return np.union1d(best(central, each // 2), best(anywhere, each - each // 2))


def move_table(problem: Problem, now: Assignment, sites: Ints, rng: np.random.Generator) -> Table:
    """The pairs for a round of annealing: of the plan `now`, near shelters, and near ones among `sites`."""
    shelters, quick = problem.shelters(now), problem.is_quick
    closed, count = np.setdiff1d(sites, shelters, assume_unique=True), max(len(shelters), 1)
    width = int(np.clip(_TABLE_CELLS // len(problem), 10, 64)) if quick else _STREET_COLUMNS
    each = max(min(_CANDIDATES_EACH, width // 2), _FEWEST_CANDIDATES // count if quick else 0)
    if len(closed) > 2 * each * count:
        closed = _candidates(problem, now, closed, each, rng)
    everywhere, known = np.union1d(shelters, closed), [now]
    if len(everywhere) <= _ALL_SITES and len(problem) * len(everywhere) <= _ALL_PAIRS:
        return near_table(problem, [(everywhere, len(everywhere))], known)
    if problem.move_penalty and quick:
        known.append(problem.walked(problem.earlier))
    if problem.limited and quick:  # Where room is far away, other units' shelters matter, not the nearest.
        known.append(problem.walked(rng.permutation(now.site)))
    near_shelters, catchments_in_view = (12, 5) if problem.limited else (7, 3)
    near_closed = max(8, catchments_in_view * len(closed) // count)
    groups = [(shelters, min(near_shelters, max(width // 2, 6))), (closed, min(near_closed, width))]
    return near_table(problem, groups, known)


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

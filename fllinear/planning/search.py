"""Search for the assignment of least expected cost, on fresh tables of near sites round after round.

The amount of work depends on the city's size alone, never on a clock, and the random choices have a fixed
seed, so the same brief always gives the same assignment.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from fllinear.arrays import Floats, Ints, Progress
from fllinear.metric.base import Assignment, between, length
from fllinear.metric.plane import Plane
from fllinear.planning.design import Brief
from fllinear.planning.interchange import Table, descend, shake
from fllinear.planning.plan import open_sites

_BEST_SITES, _RANDOM_SITES = 3, 3


@dataclass(frozen=True)
class _Effort:
    rounds: int
    steps: int
    shakes: int
    open_columns: int
    closed_columns: int

    @classmethod
    def for_size(cls, locations: int, on_streets: bool) -> "_Effort":
        if locations <= 100:
            return cls(6, 20, 6, 12, 36)
        if locations <= 1_500:
            return cls(5, 12, 3, 6, 24)
        if locations <= 15_000:
            return cls(4, 10, 1, 5, 16)
        if locations <= 200_000:
            return cls(2, 8, 0, 6, 6) if on_streets else cls(6, 8, 0, 4, 12)
        return cls(4, 5, 0, 4, 10)


def _candidates(brief: Brief, now: Assignment, pool: Ints, near: Ints, rng: np.random.Generator) -> Ints:
    """For each shelter, the sites around it that look best for all its people, and a few at random."""
    city, crowd = brief.city, brief.crowd + 1e-9
    count = len(city.cost)
    people = np.bincount(now.site, crowd, count) + 1e-300
    centre = np.column_stack([np.bincount(now.site, crowd * axis, count) / people for axis in city.xy.T])
    spread = np.bincount(now.site, crowd * between(city.xy, centre[now.site]), count) / people
    _, rate = brief.smooth_margin_cost(now)
    home = now.site[near[pool]]
    travel = length(between(city.site_xy[pool], centre[home]), spread[home])
    margin = brief.curve.cost(city.cost[pool], np.bincount(now.site, brief.reporting, count)[home], rate)
    score = people[home] * (city.cost[pool] + travel) + margin

    def top(key: Floats, most: int) -> Ints:
        order = np.lexsort((key, home))
        return pool[order[np.arange(len(order)) - np.searchsorted(home[order], home[order]) < most]]

    by_chance = (city.cost[pool] + travel / 4) * rng.uniform(1, 2, len(pool))
    return np.union1d(
        top(score * rng.uniform(1, 1.03, len(pool)), _BEST_SITES), top(by_chance, _RANDOM_SITES)
    )


def _table(
    brief: Brief, now: Assignment, closed: Ints, near: Ints, effort: _Effort
) -> tuple[Table, Ints, Floats]:
    """The table with `now` as its first column, the site behind each of its site numbers, and distances."""
    city = brief.city
    shelters = open_sites(city, now.site)
    parts = [(now.site[:, None], now.distance[:, None]), city.metric.nearby(shelters, effort.open_columns)]
    if len(closed):
        parts.append(city.metric.nearby(closed, effort.closed_columns))
    site, distance = (np.hstack(columns) for columns in zip(*parts, strict=True))
    barred = (site == now.site[:, None]) | (distance > city.max_distance) | np.isinf(distance)
    barred[city.anchors.location] = True
    barred[:, 0] = False
    distance[barred] = 0
    serving = (city.cost[site] + distance) * brief.crowd[:, None]
    serving[barred] = np.inf

    sites = np.union1d(shelters, closed)
    number = np.zeros(len(city.cost), dtype=np.int64)
    number[sites] = np.arange(len(sites))
    price, (_, rate) = city.cost[sites], brief.smooth_margin_cost(now)
    reporting = brief.reporting.astype(np.float64)
    table = Table(
        number[site], serving, reporting, near[sites], lambda sizes: brief.curve.cost(price, sizes, rate)
    )
    return table, sites, distance


def search(brief: Brief, start: Assignment, progress: Progress) -> list[Assignment]:
    """Local optima that were met on the way, the best of the last round last."""
    city, rng = brief.city, np.random.default_rng(0)
    effort = _Effort.for_size(len(city), not isinstance(city.metric, Plane))
    if city.sites_are_locations and city.max_distance == np.inf:
        # A site that would send its own people elsewhere is worse than that other site for everyone.
        pool, near = open_sites(city, city.cheapest.site), np.arange(len(city))
        pool = pool[city.allowed[pool]]
    else:
        pool, near = np.flatnonzero(city.allowed), cKDTree(city.xy).query(city.site_xy)[1]
    now, met = start, []
    for done in range(effort.rounds):
        progress(done / effort.rounds)
        closed = np.setdiff1d(pool, now.site)
        closed = closed[~city.pinned[closed]]
        if len(closed) > effort.closed_columns:
            closed = _candidates(brief, now, closed, near, rng)
        table, sites, distance = _table(brief, now, closed, near, effort)
        found = [descend(table, np.zeros(len(city), dtype=np.int64), effort.steps)]
        for _ in range(effort.shakes):
            found.append(descend(table, shake(table, found[-1][0], rng), effort.steps))
            found.sort(key=lambda result: -result[1])
        met += [Assignment(sites[table.site[table.rows, s]], distance[table.rows, s]) for s, _ in found]
        now = met[-1]
    return met if effort.shakes else [now]

"""Search for the assignment of least expected cost, on fresh tables of near sites round after round.

The amount of work depends on the city's size alone, never on a clock, and the random choices have a fixed
seed, so the same brief always gives the same assignment.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from fllinear.arrays import Floats, Ints, Progress, silent, sums
from fllinear.city import City
from fllinear.metric.base import NOWHERE, Assignment, between, length
from fllinear.metric.curve import curve_order
from fllinear.metric.plane import Plane
from fllinear.planning.design import Brief
from fllinear.planning.plan import open_sites
from fllinear.planning.search.interchange import Table, descend, shake

_BEST_SITES, _OTHER_SITES = 3, 2
_SAMPLE_ABOVE = 5_000
_SAMPLE_PER_SHELTER = 100


@dataclass(frozen=True)
class _Effort:
    rounds: int
    steps: int
    shakes: int
    open_columns: int
    closed_columns: int

    @classmethod
    def of(cls, city: City) -> "_Effort":
        if not isinstance(city.metric, Plane) and max(len(city), len(city.cost)) > 15_000:
            return cls(2, 8, 0, 6, 6)
        if len(city) <= 100:
            return cls(5, 20, 6, 12, 36)
        if len(city) <= 1_500:
            return cls(4, 12, 5, 6, 24)
        if len(city) <= 15_000:
            return cls(4, 10, 1, 5, 16)
        return cls(6, 8, 0, 4, 12) if len(city) <= 200_000 else cls(3, 5, 0, 4, 10)


@dataclass(frozen=True, eq=False)
class _Search:
    brief: Brief
    pool: Ints
    """The sites worth trying."""
    near: Ints
    """For each site of the pool, a location near it."""
    effort: _Effort
    rng: np.random.Generator

    @classmethod
    def of(cls, brief: Brief, pool: Ints, effort: _Effort) -> "_Search":
        city = brief.city
        near = np.arange(len(city.cost))
        if not city.sites_are_locations:
            near[pool] = cKDTree(city.xy, balanced_tree=False).query(city.site_xy[pool])[1]
        return cls(brief, pool, near, effort, np.random.default_rng(0))

    def _candidates(self, now: Assignment, rate: float) -> Ints:
        """For each shelter, the closed sites around it that look best for all its people, and a few more."""
        brief, city = self.brief, self.brief.city
        pool = np.setdiff1d(self.pool, open_sites(city, now.site), assume_unique=True)
        if len(pool) <= self.effort.closed_columns:
            return pool
        count, crowd = len(city.cost), brief.crowd + 1e-9
        people = np.bincount(now.site, crowd, count) + 1e-300
        centre = np.column_stack([np.bincount(now.site, crowd * axis, count) / people for axis in city.xy.T])
        spread = np.bincount(now.site, crowd * between(city.xy, centre[now.site]), count) / people
        home, price = now.site[self.near[pool]], city.cost[pool]
        travel = length(between(city.site_xy[pool], centre[home]), spread[home])
        margin = brief.curve.cost(price, sums(now.site, brief.reporting, count)[home], rate)

        def top(key: Floats, blur: float, most: int) -> Ints:
            order = np.lexsort((key * self.rng.uniform(1, blur, len(pool)), home))
            return pool[order[np.arange(len(order)) - np.searchsorted(home[order], home[order]) < most]]

        for_all = top(people[home] * (price + travel) + margin, 1.03, _BEST_SITES)
        # Sites where long detours start are where a shelter might be missing.
        own = city.cheapest
        detour = crowd * (city.cost[now.site] + now.distance - city.cost[own.site] - own.distance)
        missing = sums(own.site, detour, count)[pool]
        more = max(_OTHER_SITES, self.effort.closed_columns // 2 // int((people > 1e-200).sum()))
        others = top(price + travel / 4, 2, _OTHER_SITES), top(-missing, 6, more)
        return np.unique(np.concatenate([for_all, *others]))

    def round(self, now: Assignment) -> list[Assignment]:
        """The local optima on one table, the best last. `now` is the table's first column."""
        brief, city, effort = self.brief, self.brief.city, self.effort
        _, rate = brief.smooth_margin_cost(now)
        shelters, closed = np.unique(now.site), self._candidates(now, rate)
        parts = [
            (now.site[:, None], now.distance[:, None]),
            city.metric.nearby(shelters, effort.open_columns),
        ]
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
        number, price = np.zeros(len(city.cost), dtype=np.int64), city.cost[sites]
        number[sites] = np.arange(len(sites))
        table = Table(
            number[site],
            serving,
            brief.reporting.astype(np.float64),
            self.near[sites],
            lambda sizes: brief.curve.cost(price, sizes, rate),
        )
        found = [descend(table, np.zeros(len(city), dtype=np.int64), effort.steps)]
        for _ in range(effort.shakes):
            found.append(descend(table, shake(table, found[-1][0], self.rng), effort.steps))
            found.sort(key=lambda result: -result[1])
        return [Assignment(site[table.rows, state], distance[table.rows, state]) for state, _ in found]

    def rounds(self, start: Assignment, progress: Progress) -> list[Assignment]:
        met = [start]
        for done in range(self.effort.rounds):
            progress(done / self.effort.rounds)
            met = (met if self.effort.shakes else []) + self.round(met[-1])
        return met


def _pool(city: City) -> Ints:
    if city.sites_are_locations and city.max_distance == np.inf and not city.pinned.any():
        # A site that would send its own people elsewhere is worse than that other site for everyone.
        return open_sites(city, city.cheapest.site)
    return np.flatnonzero(city.allowed)


def _from_sample(brief: Brief, start: Assignment, pool: Ints, stride: int, progress: Progress) -> Assignment:
    """Place the shelters for one location in `stride`, which stands for its neighbours."""
    city, order = brief.city, curve_order(brief.city.xy)
    starts = np.arange(0, len(city), stride)
    chosen = order[(starts + np.minimum(starts + stride, len(city))) // 2]
    sample = replace(
        brief,
        city=replace(city, metric=city.metric.take(chosen), evacuates=city.evacuates[chosen]),
        reporting=np.add.reduceat(brief.reporting[order], starts),
        crowd=np.add.reduceat(brief.crowd[order], starts),
    )
    best = _Search.of(sample, pool, _Effort.of(sample.city)).rounds(start.take(chosen), progress)[-1]
    found = city.cheapest_of(open_sites(city, best.site))
    reached = np.flatnonzero(found.site != NOWHERE)
    return city.anchored(start.put(reached, found.take(reached)))


def search(brief: Brief, start: Assignment, progress: Progress = silent) -> list[Assignment]:
    """The start, and local optima that were met from it."""
    city, pool, effort = brief.city, _pool(brief.city), _Effort.of(brief.city)
    stride = len(city) // (_SAMPLE_PER_SHELTER * len(open_sites(city, start.site)))
    if len(city) <= _SAMPLE_ABOVE or stride < 3 or not isinstance(city.metric, Plane):
        return [start, *_Search.of(brief, pool, effort).rounds(start, progress)]
    rough = _from_sample(brief, start, pool, stride, lambda done: progress(done / 2))
    finish = _Search.of(brief, pool, _Effort(2 if len(city) <= 200_000 else 1, 5, 0, 3, 8))
    return [start, *finish.rounds(rough, lambda done: progress((1 + done) / 2))]

"""Search for the assignment of least expected cost, on fresh tables of near sites round after round.

The amount of work depends on the city's size alone, and the random choices have a fixed seed, so the same
problem always gives the same assignment unless a deadline cuts the search short. Size limits play no part.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from fllinear.arrays import Floats, Ints, Progress, no_progress, sums
from fllinear.planning.city import City
from fllinear.planning.plan import open_sites
from fllinear.planning.search.interchange import Table, descend, shake
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment, between, length
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_BEST_SITES, _OTHER_SITES = 3, 2
_SAMPLE_ABOVE = 5_000
_SAMPLE_PER_SHELTER = 100
_SEED_GROWTH = 0.6
_SEED_STRIDE = 6
_SEED_LOCATIONS = 5  # For each shelter, in a sample that can be trusted to place them.


@dataclass(frozen=True, kw_only=True)
class _Effort:
    rounds: int
    """Tables of near sites."""
    steps: int
    """Batches of moves in one descent."""
    shakes: int = 0
    """Further descents on each table, from a disturbed state."""
    open_columns: int
    """The shelters that each location may move to."""
    closed_columns: int
    """The closed sites that it may move to."""


_TINY, _SMALL, _MEDIUM, _LARGE = 100, 1_500, 15_000, 200_000  # Locations.
_EFFORTS = {
    _TINY: _Effort(rounds=5, steps=20, shakes=6, open_columns=12, closed_columns=36),
    _SMALL: _Effort(rounds=4, steps=12, shakes=5, open_columns=6, closed_columns=24),
    _MEDIUM: _Effort(rounds=4, steps=10, shakes=1, open_columns=5, closed_columns=16),
    _LARGE: _Effort(rounds=6, steps=8, open_columns=4, closed_columns=12),
    np.inf: _Effort(rounds=3, steps=5, open_columns=4, closed_columns=10),
}
_ON_MANY_STREETS = _Effort(rounds=2, steps=8, open_columns=6, closed_columns=6)
_AFTER_A_SAMPLE = _Effort(rounds=2, steps=5, open_columns=3, closed_columns=8)
_REFINING = _Effort(rounds=1, steps=30, open_columns=4, closed_columns=12)


def _effort(problem: Problem) -> _Effort:
    city = problem.city
    if (
        not isinstance(city.metric, Plane | Matrix)
        and max(len(city), len(city.cost), problem.members) > _MEDIUM
    ):
        return _ON_MANY_STREETS
    return next(effort for most, effort in _EFFORTS.items() if len(city) <= most)


def nearest_locations(city: City, sites: Ints) -> Ints:
    """For every site, a location near it. Only those of `sites` mean anything."""
    if isinstance(city.metric, Matrix):
        return city.metric.nearest
    near = np.arange(len(city.cost))
    if not city.sites_are_locations:
        near[:] = 0
        near[sites] = cKDTree(city.xy, balanced_tree=False).query(city.site_xy[sites])[1]
    return near


def near_table(
    problem: Problem,
    now: Assignment,
    groups: list[tuple[Ints, int]],
    rate: float = 1.0,
    near: Ints | None = None,
) -> tuple[Table, Ints, Callable[[Ints], Assignment]]:
    """`now` as the first column, then so many near sites of each group, which hold the shelters of `now`.

    Also gives the site behind each of the table's numbers, and a way from a state to its assignment.
    """
    city = problem.city
    parts = [(now.site[:, None], now.distance[:, None])]
    parts += [city.metric.nearby(sites, columns) for sites, columns in groups if len(sites)]
    sites = np.unique(np.concatenate([sites for sites, _ in groups]))
    near = nearest_locations(city, sites) if near is None else near
    if city.counts_shelters:  # To be left out is to go to one more site, which is always open.
        parts.append((np.full((len(city), 1), NOWHERE), np.full((len(city), 1), np.inf)))
        sites = np.append(sites, NOWHERE)
    site, distance = (np.hstack(columns) for columns in zip(*parts, strict=True))
    barred = (site == now.site[:, None]) | (distance > city.max_distance) | np.isinf(distance)
    barred[city.anchors.location] = True
    serving = (city.cost[site] + np.where(barred, 0, distance)) * problem.people[:, None]
    serving[barred] = np.inf
    if city.counts_shelters:
        serving[:, -1] = np.where(now.site == NOWHERE, np.inf, problem.astray)
    serving[:, 0] = problem.serving(now)

    number, real = np.zeros(len(city.cost) + 1, dtype=np.int64), sites != NOWHERE
    number[sites], price = np.arange(len(sites)), city.cost[sites] * real
    table = Table(
        number[site],
        serving,
        problem.draws,
        near[sites],
        lambda sizes: problem.margins.cost(price, sizes, rate),
        city.opening_cost[sites] * real,
        city.pinned[sites] | ~real,
        (city.most_shelters or len(sites)) + int(city.counts_shelters),
    )
    return table, sites, lambda state: Assignment(site[table.rows, state], distance[table.rows, state])


@dataclass(frozen=True, eq=False)
class _Search:
    problem: Problem
    pool: Ints
    """The sites worth trying."""
    near: Ints
    """For each site, a location near it."""
    effort: _Effort
    rng: np.random.Generator

    @classmethod
    def of(cls, problem: Problem, pool: Ints, effort: _Effort) -> "_Search":
        return cls(problem, pool, nearest_locations(problem.city, pool), effort, np.random.default_rng(0))

    def _travel(self, group: Ints, crowd: Floats, people: Floats, pool: Ints) -> Floats:
        """About the mean walk to each site of the pool, for the group of the location near it."""
        city, home = self.problem.city, group[self.near[pool]]
        if isinstance(city.metric, Matrix):
            members = csr_array((crowd / people[group], (group, np.arange(len(group)))))
            used, row = np.unique(home, return_inverse=True)
            return np.asarray(
                np.minimum((members[used] @ city.metric.distances)[row, pool], self.problem.fine)
            )
        count = len(people)
        centre = np.column_stack([np.bincount(group, crowd * axis, count) / people for axis in city.xy.T])
        spread = np.bincount(group, crowd * between(city.xy, centre[group]), count) / people
        return length(between(city.site_xy[pool], centre[home]), spread[home])

    def candidates(self, now: Assignment, rate: float) -> Ints:
        """For each shelter, the closed sites around it that look best for all its people, and a few more."""
        problem, city = self.problem, self.problem.city
        pool = np.setdiff1d(self.pool, open_sites(city, now.site), assume_unique=True)
        if len(pool) <= self.effort.closed_columns:
            return pool
        count, crowd = len(city.cost) + 1, problem.people + 1e-9
        group = now.site % count  # Those who are left out are the last group.
        people = sums(group, crowd, count) + 1e-300
        home, price = group[self.near[pool]], city.cost[pool]
        travel = self._travel(group, crowd, people, pool)
        fixed = problem.margins.cost(price, sums(group, problem.draws, count)[home], rate)
        fixed += city.opening_cost[pool]

        def top(key: Floats, blur: float, most: int) -> Ints:
            order = np.lexsort((key * self.rng.uniform(1, blur, len(pool)), home))
            return pool[order[np.arange(len(order)) - np.searchsorted(home[order], home[order]) < most]]

        for_all = top(people[home] * (price + travel) + fixed, 1.03, _BEST_SITES)
        # Sites where long detours start are where a shelter might be missing.
        own, walk = city.cheapest, np.minimum(now.distance, problem.fine)
        detour = crowd * (city.cost[now.site] + walk - city.cost[own.site] - own.distance)
        missing = sums(own.site, detour, count)[pool]
        more = max(_OTHER_SITES, self.effort.closed_columns // 2 // int((people > 1e-200).sum()))
        others = top(price + travel / 4, 2, _OTHER_SITES), top(-missing, 6, more)
        return np.unique(np.concatenate([for_all, *others]))

    def round(self, now: Assignment, clock: Clock, closed: Ints | None = None) -> list[Assignment]:
        """The local optima on one table, the best last. `now` is the table's first column."""
        problem, effort = self.problem, self.effort
        _, rate = problem.margin_cost(now)
        shelters = open_sites(problem.city, now.site)
        closed = self.candidates(now, rate) if closed is None else np.setdiff1d(closed, shelters)
        groups = [(shelters, effort.open_columns), (closed, effort.closed_columns)]
        table, _, at = near_table(problem, now, groups, rate, self.near)
        found = [descend(table, np.zeros(len(problem.city), dtype=np.int64), effort.steps, clock)]
        for _ in range(effort.shakes):
            found.append(descend(table, shake(table, found[-1][0], self.rng), effort.steps, clock))
            found.sort(key=lambda result: -result[1])
        return [at(state) for state, _ in found]

    def rounds(self, start: Assignment, clock: Clock, progress: Progress) -> list[Assignment]:
        met = [start]
        for done in range(self.effort.rounds):
            progress(done / self.effort.rounds)
            if not clock.left:
                break
            met = (met if self.effort.shakes else []) + self.round(met[-1], clock)
        return met


def _pool(city: City) -> Ints:
    plain = city.max_distance == np.inf and not city.pinned.any() and not np.ptp(city.opening_cost)
    if city.sites_are_locations and plain:
        # A site that would send its own people elsewhere is worse than that other site for everyone.
        return open_sites(city, city.cheapest.site)
    return np.flatnonzero(city.allowed)


def seeded(problem: Problem) -> Assignment:
    """A start: open more and more sites, where people have long detours, until that no longer pays."""
    city, rng = problem.city, np.random.default_rng(0)
    if len(city) > _MEDIUM and isinstance(city.metric, Plane):
        sample = sampled(problem, _SEED_STRIDE)[0]
        if len(sites := open_sites(city, seeded(sample).site)) * _SEED_LOCATIONS <= len(sample.city):
            return problem.onto(sites)
    most, least = city.most_shelters or len(city.cost), problem.serving(city.cheapest)
    sites, detour = np.flatnonzero(city.pinned), problem.worth
    met: list[tuple[float, Assignment]] = []
    while True:
        count = min(most - len(sites), 1 + int(_SEED_GROWTH * len(sites)), int((detour > 0).sum()))
        if count:
            luck = rng.exponential(size=len(city)) / np.maximum(detour, 1e-300)
            sites = np.union1d(sites, city.cheapest.site[np.argpartition(luck, count - 1)[:count]])
        found = problem.onto(sites)
        met = sorted([*met, (problem.cost(found), found)], key=lambda each: each[0])[:1]
        detour = (problem.serving(found) - least) * ~np.isin(city.cheapest.site, sites)
        # More sites cost at least their opening, and can save at most the detours.
        floor = least.sum() + city.opening_cost[sites].sum()
        worse = met[0][1] is not found and problem.cost(found) > 1.05 * met[0][0] and len(sites) > 3
        if not count or len(sites) == most or floor >= met[0][0] or (worse and city.max_distance == np.inf):
            return met[0][1]


def refine(problem: Problem, shelters: Ints, closed: Ints, clock: Clock) -> Assignment:
    """One descent from these shelters, in which only the `closed` sites may open."""
    return _Search.of(problem, np.union1d(shelters, closed), _REFINING).round(
        problem.onto(shelters), clock, closed
    )[-1]


def sampled(problem: Problem, stride: int) -> tuple[Problem, Ints]:
    """One location in `stride` stands for its neighbours. Also gives the ones that do."""
    city, order = problem.city, curve_order(problem.city.xy)
    starts = np.arange(0, len(city), stride)
    chosen = order[(starts + np.minimum(starts + stride, len(city))) // 2]
    fewer = replace(city, metric=city.metric.take(chosen), evacuates=city.evacuates[chosen], zones=None)
    if not city.pinned.any():
        vars(fewer)["cheapest"] = city.cheapest.take(chosen)
    draws, people = (np.add.reduceat(each[order], starts) for each in (problem.draws, problem.people))
    return replace(problem, city=fewer, draws=draws, people=people), chosen


def search(
    problem: Problem, start: Assignment, clock: Clock, progress: Progress = no_progress
) -> list[Assignment]:
    """The start, and local optima that were met from it. The last is the best."""
    city, pool = problem.city, _pool(problem.city)
    stride = len(city) // (_SAMPLE_PER_SHELTER * len(open_sites(city, start.site)))
    if len(city) <= _SAMPLE_ABOVE or stride < 3 or not isinstance(city.metric, Plane):
        return [start, *_Search.of(problem, pool, _effort(problem)).rounds(start, clock, progress)]
    sample, chosen = sampled(problem, stride)
    placing = _Search.of(sample, pool, _effort(sample))
    placed = placing.rounds(start.take(chosen), clock.share(0.6), lambda done: progress(done / 2))[-1]
    rough = problem.onto(open_sites(city, placed.site), start)
    finish = _Search.of(
        problem, pool, _AFTER_A_SAMPLE if len(city) <= _LARGE else replace(_AFTER_A_SAMPLE, rounds=1)
    )
    return [start, *finish.rounds(rough, clock, lambda done: progress((1 + done) / 2))]

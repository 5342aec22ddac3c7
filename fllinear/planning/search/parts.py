"""Solve parts of a plan exactly while the rest stands still, or all of it where that is small enough."""

import math
from collections.abc import Iterator

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.plan import open_sites
from fllinear.planning.search.best import Best
from fllinear.planning.search.problem import Clock
from fllinear.planning.search.program import Program
from fllinear.planning.search.relaxation import Relaxed
from fllinear.planning.search.rounds import nearest_locations
from fllinear.routing.base import NOWHERE, Pairs

_NODES = 200
_CHOICES = 5  # Of each location, in a part that is solved under size limits.
_WHOLE_PAIRS = 1_500  # A larger part is solved for its sites alone, with locations split.


def _regions(best: Best, weight: Floats, budget: float, rng: np.random.Generator) -> Iterator[Ints]:
    """Groups of neighbouring shelters that cover all, each of about this total weight."""
    city, shelters = best.linear.city, best.shelters
    if weight[shelters].sum() <= budget:
        yield shelters
        return
    waiting, near = weight[shelters] > 0, nearest_locations(city, shelters)
    while waiting.any():
        seed = rng.choice(np.flatnonzero(waiting))
        order = np.argsort(city.metric.distance(np.full(len(shelters), near[shelters[seed]]), shelters))
        order = order[: max(3, np.searchsorted(np.cumsum(weight[shelters[order]]), budget))]
        waiting[order[: len(order) // 2 + 1]] = waiting[seed] = False
        yield shelters[order]


def _part(best: Best, relaxed: Relaxed, free: Ints, region: Ints) -> Pairs:
    """The pairs worth trying if the `free` sites may open or close. The plan's own are among them."""
    linear, now = best.linear, best.assignment
    staying, rows = np.setdiff1d(best.shelters, free), np.arange(len(now.site))
    inside = np.isin(now.site, region) | (now.site == NOWHERE)
    ceiling, parts = np.where(inside, np.inf, 0 if linear.limited else linear.costs(now)), []
    if len(staying):
        site, distance = linear.city.metric.nearby(staying, _CHOICES if linear.limited else 3)
        cost = linear.cost(rows[:, None], site, distance)
        if not linear.limited:
            cost[cost > cost.min(axis=1, keepdims=True)] = np.inf
            ceiling = np.minimum(ceiling, cost.min(axis=1))
        parts.append(
            Pairs(
                *(
                    column[np.isfinite(cost) & inside[:, None]]
                    for column in (np.broadcast_to(rows[:, None], site.shape), site, distance)
                )
            )
        )
    if not linear.limited:  # Nobody goes much farther than their payment takes them.
        ceiling = np.minimum(
            ceiling, 2 * np.maximum(relaxed.payment, linear.costs(now)) + np.median(relaxed.payment)
        )
    if len(free):
        parts.append(linear.all_below(linear.in_order(free), ceiling)[0])
    location, site, distance = map(np.concatenate, zip(*parts, strict=True))
    kept = np.flatnonzero(site != now.site[location])
    if linear.limited:
        cost = linear.cost(location, site, distance) + relaxed.price[site] * linear.load(location, site)
        group = 2 * location + np.isin(site, best.shelters)
        kept = kept[np.lexsort((cost[kept], group[kept]))]
        place = np.arange(len(kept)) - np.searchsorted(group[kept], group[kept])
        kept = kept[place < np.where(group[kept] % 2, _CHOICES - 2, _CHOICES)]
    own = np.union1d(location[kept], np.flatnonzero(np.isin(now.site, free)))
    own = own[now.site[own] != NOWHERE]
    return Pairs(
        *(
            np.append(a[kept], b)
            for a, b in zip((location, site, distance), (own, *now.take(own)), strict=True)
        )
    )


def solve_parts(best: Best, relaxed: Relaxed, least: float, budget: int, clock: Clock) -> bool:
    """One sweep of integer programs over the town, with the sites that were open at `least` of the time."""
    linear, city, opened, gained = best.linear, best.linear.city, relaxed.opened, False
    likely = opened > least
    if not least:  # Those never opened follow by their profit.
        likely[np.argsort(-relaxed.profit)[: 2 * max(likely.sum(), 10)]] = True
    doubtful = ((opened < 1 - least) | (not least)) & ~city.pinned
    home = best.homes
    rivals = np.bincount(home[likely & city.allowed] + 1, minlength=len(home) + 1)[1:]
    weight = linear.problem.by_site(best.assignment, np.ones(len(city)))
    weight *= _CHOICES if linear.limited else (2 * rivals + 1) * (doubtful | (rivals > 1))
    for region in _regions(best, weight, budget, np.random.default_rng(budget)):
        if best.settled or not clock.left:
            break
        shelters, home = best.shelters, best.homes
        opening = np.setdiff1d(
            np.flatnonzero(likely & city.allowed & np.isin(home, [*region, NOWHERE])), shelters
        )
        region = np.intersect1d(region, shelters)
        free = np.union1d(opening, region[doubtful[region]])
        if not len(free) and not linear.limited:
            continue
        if not len((pairs := _part(best, relaxed, free, region)).site):
            continue
        whole = linear.limited and budget <= _WHOLE_PAIRS and len(pairs.site) <= 2 * _WHOLE_PAIRS
        program = Program(linear, best.assignment, pairs, free, whole=whole)
        limits = {"mip_max_nodes": _NODES, "mip_rel_gap": 1e-4 if linear.limited else 0.0}
        found = program.best(clock.share(0.4 if len(region) < len(shelters) else 0.7), **limits)[0]
        if linear.limited and not whole:
            filling = best.fill(open_sites(city, found.site), clock)
            found = filling.settled(filling.whole(clock), clock.share(0.2))
        gained |= best.offer(found)
    return gained


def solve_whole(best: Best, most_pairs: int, clock: Clock) -> bool:
    """On the pairs that a better plan could use. False if there are more than `most_pairs` of them."""
    linear, city, now, relaxed = best.linear, best.linear.city, best.assignment, best.relaxed
    sites, ceiling = np.flatnonzero(city.allowed), np.full(len(city), np.inf)
    if relaxed is not None and best.flawless:
        slack = (linear.fined(now) - relaxed.bound) * (1 + 1e-9)
        chosen = np.sort(relaxed.profit[~city.pinned])[::-1][: (city.most_shelters or 0) - city.pinned.sum()]
        displaced = max(chosen[-1], 0) if city.counts_shelters and len(chosen) else 0
        worth_opening = (displaced - relaxed.profit[sites] <= slack) | city.pinned[sites]
        sites, ceiling = np.union1d(sites[worth_opening], best.shelters), relaxed.payment + slack
    reached = np.flatnonzero(now.site != NOWHERE)
    parts = [[reached, *now.take(reached)]]
    for pairs, _ in linear.below(linear.in_order(sites), ceiling):
        parts.append([column[pairs.site != now.site[pairs.location]] for column in pairs])
        if (most_pairs := most_pairs - len(pairs.site)) < 0:
            return False
    pairs = Pairs(*map(np.concatenate, zip(*parts, strict=True)))
    decided = city.pinned[sites] | (not city.chooses_sites and not linear.fixed.any())
    program = Program(linear, now, pairs, sites[~decided], whole=True if decided.all() else linear.limited)
    options = {} if clock.end < math.inf else {"mip_max_nodes": _NODES}
    found, bound, proven = program.best(clock, mip_rel_gap=0.0, **options)
    best.offer(found)
    if linear.strict:
        best.solved = linear.measure(found)._replace(cost=bound + linear.fixed[city.pinned].sum())
        best.proven |= proven
    return True

"""Improve a plan with the relaxation's advice: round it, try other sites, and solve parts of it exactly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.metric.base import NOWHERE, Assignment, Pairs
from fllinear.metric.matrix import Matrix
from fllinear.metric.plane import Plane
from fllinear.planning.plan import open_sites
from fllinear.planning.search.filling import Filling, fill
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock
from fllinear.planning.search.program import Program
from fllinear.planning.search.relaxation import Relaxed, relax
from fllinear.planning.search.rounds import nearest_locations, refine

_EXACT_PAIRS = 400  # Up to this many, the whole problem goes straight to the integer program.
_EXACT_ROWS = 60  # So do this many locations, if each is about a shelter's worth, as catchments are.
_PROOF_PAIRS = 40_000
_CHEAP_PROOF_PAIRS = 5_000
_SETTLED = 1e-6
_NEARLY_SETTLED = 2e-3
_CLOSE_ENTRIES = 800
_NODES = 200
_CHOICES = 5  # Of each location, in a part that is solved under size limits.
_WHOLE_PAIRS = 2_500
# How often the relaxation must have opened a site for it to be tried, and the pairs in one part.
_LEVELS = ((0.1, 6_000), (0.02, 12_000), (0.003, 20_000), (0.0, 20_000))
_LIMITED_LEVELS = ((0.05, 300), (0.01, 500), (0.003, 800), (0.0, 500), (0.01, 1_500), (0.003, 2_500))


@dataclass
class Best:
    """The best plan so far, and what is proven about it."""

    linear: Linear
    assignment: Assignment
    bound: float = -math.inf
    """On `Linear.fined`."""
    proven: bool = False
    """Whether no plan is better in the aims that come before cost."""
    relaxed: Relaxed | None = None
    filling: Filling | None = None

    def offer(self, other: Assignment) -> bool:
        ours, theirs = self.linear.rank(self.assignment), self.linear.rank(other)
        most = self.linear.city.most_shelters or math.inf
        if (
            theirs >= ours._replace(cost=ours.cost * (1 - 1e-12))
            or len(open_sites(self.linear.city, other.site)) > most
        ):
            return False
        self.assignment = other
        return True

    @property
    def shelters(self) -> Ints:
        return open_sites(self.linear.city, self.assignment.site)

    @property
    def gap(self) -> float:
        return (self.linear.fined(self.assignment) - self.bound) / (
            self.linear.measure(self.assignment).cost or 1
        )

    @property
    def settled(self) -> bool:
        return self.gap <= _SETTLED and (self.proven or not any(self.linear.measure(self.assignment)[:2]))

    @property
    def homes(self) -> Ints:
        """For each site, the shelter of the location nearest to it."""
        city = self.linear.city
        home = self.assignment.site[nearest_locations(city, np.flatnonzero(city.allowed))]
        home[self.shelters] = self.shelters
        return home

    def fill(self, shelters: Ints, clock: Clock, like: Filling | None = None) -> Filling:
        """The linear program on these shelters, with more where some location would reach none."""
        linear, like = self.linear, like or self.filling
        shelters = np.union1d(shelters, open_sites(linear.city, linear.problem.onto(shelters).site))
        found = fill(linear, shelters, clock, None if like is None else like.price)
        if self.filling is None or found.value < self.filling.value:
            self.filling = found
        return found


def _rounded(linear: Linear, opened: Floats) -> list[Ints]:
    """Sets of about as many sites as the relaxation opened: its favourites, and an even spread."""
    city = linear.city
    opened = np.where(city.pinned, 1.0, opened)
    ranked = np.argsort(-opened - city.pinned, kind="stable")[: np.count_nonzero(opened > 0)]
    most = city.most_shelters or len(ranked)
    count = max(1, round(opened.sum()), city.pinned.sum())
    if linear.limited:
        count = max(count, 1 + np.searchsorted(np.cumsum(linear.room[ranked]), linear.problem.people.sum()))
    in_line = linear.in_order(np.flatnonzero((opened > 0.02) & ~city.pinned))
    steps = np.floor(
        np.cumsum(opened[in_line]) * opened[~city.pinned].sum() / (opened[in_line].sum() or 1) + 0.5
    )
    spread = np.append(np.flatnonzero(city.pinned), in_line[np.diff(steps, prepend=0) > 0])
    return [sites[:most] for sites in (ranked[:count], spread) if len(sites)]


def _changes(best: Best, shelters: Ints, opened: Floats) -> list[Ints]:
    """Sets that close, open or move one shelter, first where the relaxation disagrees most."""
    city, home = best.linear.city, best.homes
    closing = shelters[~city.pinned[shelters]]
    opening = np.setdiff1d(np.flatnonzero((opened > 0.01) & city.allowed), shelters)
    moves = [(1 - opened[old], old, NOWHERE) for old in closing if len(shelters) > 1 and opened[old] < 0.99]
    doubtful = closing[np.argsort(opened[closing], kind="stable")[:2]]
    for new in opening:
        if len(shelters) < (city.most_shelters or math.inf):
            moves.append((opened[new], NOWHERE, new))
        for old in np.union1d(doubtful, closing[closing == home[new]]):
            moves.append(((1 - opened[old] + opened[new]) / (1.5 if old == home[new] else 3), old, new))
    return [
        np.setdiff1d(np.append(shelters, new), [old, NOWHERE]) for _, old, new in sorted(moves, reverse=True)
    ]


def _choose_limited(best: Best, opened: Floats, trials: int, clock: Clock) -> None:
    """Judge sets of shelters by their linear programs, and round the best."""
    tried = set[bytes]()
    waiting, leader, least = _rounded(best.linear, opened), best.shelters, np.inf
    first = len(waiting)
    while clock.left and len(tried) < first + trials:
        if not waiting:
            waiting = [each for each in _changes(best, leader, opened) if each.tobytes() not in tried]
            if not waiting:
                break
        tried.add((shelters := waiting.pop(0)).tobytes())
        if (found := best.fill(shelters, clock)).value < least:
            leader, least = np.unique(found.site), found.value
            waiting = waiting if len(tried) < first else []
    assert best.filling is not None
    best.offer(best.filling.whole(clock))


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


def _solve_parts(best: Best, relaxed: Relaxed, least: float, budget: int, clock: Clock) -> bool:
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
        whole = linear.limited and len(pairs.site) <= 2 * _WHOLE_PAIRS
        program = Program(linear, best.assignment, pairs, free, whole=whole)
        limits = {"mip_max_nodes": _NODES, "mip_rel_gap": 1e-4 if linear.limited else 0.0}
        found = program.best(clock.share(0.4 if len(region) < len(shelters) else 0.7), **limits)[0]
        if linear.limited and not whole:
            found = best.fill(open_sites(city, found.site), clock).whole(clock)
        gained |= best.offer(found)
    return gained


def _prove(best: Best, clock: Clock, **options: int) -> None:
    """Solve the whole problem, on the pairs that a better plan could use, if those are few enough."""
    linear, city, now, relaxed = best.linear, best.linear.city, best.assignment, best.relaxed
    sites, ceiling = np.flatnonzero(city.allowed), np.full(len(city), np.inf)
    if relaxed is not None and not any(linear.measure(now)[:2]):
        slack = (linear.fined(now) - relaxed.bound) * (1 + 1e-9)
        rival = np.sort(relaxed.profit[~city.pinned])[::-1][: (city.most_shelters or 0) - city.pinned.sum()]
        loss = (
            np.maximum(max(rival[-1], 0) if city.counts_shelters and len(rival) else 0, relaxed.profit)
            - relaxed.profit
        )
        sites, ceiling = np.union1d(sites[loss[sites] <= slack], best.shelters), relaxed.payment + slack
    most, parts = _PROOF_PAIRS if best.gap > _NEARLY_SETTLED else _CHEAP_PROOF_PAIRS, []
    reached = np.flatnonzero(now.site != NOWHERE)
    for pairs, _ in linear.below(linear.in_order(sites), ceiling):
        parts.append([column[pairs.site != now.site[pairs.location]] for column in pairs])
        if (most := most - len(pairs.site)) < 0:
            return
    pairs = Pairs(*map(np.concatenate, zip((reached, *now.take(reached)), *parts, strict=True)))
    free = sites[~city.pinned[sites]]
    found, bound, proven = Program(linear, now, pairs, free, whole=linear.limited).best(
        clock, mip_rel_gap=0.0, **options
    )
    best.offer(found)
    if linear.strict and linear.measure(found)[:2] == linear.measure(best.assignment)[:2]:
        fines = linear.fined(found) - linear.measure(found).cost
        best.bound = max(best.bound, bound + linear.fixed[city.pinned].sum() + fines)
        best.proven |= proven


def improve(best: Best, clock: Clock, *, rounds: int, steps: int, trials: int) -> None:
    """With no deadline, only the quick steps are taken, and the same ones every time.

    The relaxation takes `rounds` times `steps` steps. Under size limits, `trials` more sets of sites are tried.
    """
    linear, city, timed = best.linear, best.linear.city, clock.end < math.inf
    if linear.limited:
        shelters = best.shelters if city.chooses_sites else np.flatnonzero(city.allowed)
        best.offer(best.fill(shelters, clock.share(0.5)).whole(clock.share(0.5)))
    if not isinstance(city.metric, Matrix | Plane):
        return
    if len(city) * city.allowed.sum() <= _EXACT_PAIRS or len(city) <= min(
        len(best.shelters) * 1.5, _EXACT_ROWS
    ):
        _prove(best, clock, **({} if timed else {"mip_max_nodes": _NODES}))
        return
    price = np.zeros(len(city.cost)) if best.filling is None else best.filling.price
    if city.chooses_sites or linear.fixed.any() or timed:
        best.relaxed = relax(
            linear,
            best.assignment,
            price,
            best.homes,
            rounds=rounds,
            steps=steps,
            clock=clock.share(0.55 if rounds else 1),
        )
    if (relaxed := best.relaxed) is None:
        return
    best.bound = max(best.bound, relaxed.bound)
    if best.settled or not rounds:
        return
    if linear.limited:
        _choose_limited(best, relaxed.opened, trials, clock.share(0.3))
    else:
        for sites in _rounded(linear, relaxed.opened):
            if clock.left:
                best.offer(refine(linear.problem, sites, np.flatnonzero(relaxed.opened > 0.01)))
    if not timed:
        return
    if best.filling is not None and len(
        (pairs := best.filling.close_pairs(best.assignment, _CLOSE_ENTRIES)).site
    ):
        if np.isin(best.shelters, best.filling.site).all():
            program = Program(linear, best.assignment, pairs, whole=True)
            best.offer(program.best(clock.share(0.15), mip_max_nodes=_NODES)[0])
    for least, budget in _LIMITED_LEVELS if linear.limited else _LEVELS:
        while _solve_parts(best, relaxed, least, budget, clock) and linear.limited:
            pass
    if not best.settled and clock.left:
        _prove(best, clock)

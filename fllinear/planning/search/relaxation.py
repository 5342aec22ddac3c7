"""A lower bound on every plan's cost, and which sites the best plans are likely to open.

Each location offers a payment for being served, in place of the rule that it goes to exactly one site. Each
site then decides alone whom to serve and whether to open. Whatever the payments, their sum less the sites'
profits is a lower bound. Averaged subgradient steps (the volume algorithm) raise it.

The steps run on the pairs below a ceiling that no payment may pass, and on a working set of sites. A bound
counts only once all sites have been priced.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.plan import open_sites
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock
from fllinear.routing.base import NOWHERE, Assignment, Pairs

_WORKING_PAIRS = 350_000
_PAIRS_A_LOCATION = 40
_HEADROOM = 0.3  # Of a payment's surplus: how far it may rise before the pairs are gathered anew.
_STRIDE = 0.1  # Of the start's cost: the most gain that a step aims for, since a start's fines can be vast.
_MOST_BLEND = 0.1
_MISSES_TO_SLOW = 12
_CLOSED_ENOUGH = 1e-7


class _Answer(NamedTuple):
    """What the sites make of some payments."""

    profit: Floats
    price: Floats
    """Of a unit of room."""
    taken: Ints
    part: Floats | None
    """Of each taken pair, where room is short."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float
    """On `Linear.fined`, over all sites."""
    payment: Floats
    profit: Floats
    """By site, net of its fixed cost, at these payments."""
    price: Floats
    opened: Floats
    """By site: how much of the time it was open of late."""


class _Offers:
    """Pairs, site by site."""

    def __init__(self, linear: Linear, pairs: Pairs, cost: Floats) -> None:
        self.linear, self.location, self.site, self.cost = linear, pairs.location, pairs.site, cost
        self.load = linear.load(pairs.location, pairs.site) + 1e-12 if linear.limited else None
        self.starts = np.flatnonzero(np.diff(pairs.site, prepend=NOWHERE))

    def answer(self, payment: Floats) -> _Answer:
        linear, count = self.linear, len(self.linear.room)
        gain = payment.take(self.location)
        gain -= self.cost
        taken = np.flatnonzero(gain > 0)
        price = np.zeros(count)
        if self.load is None:
            profit = np.zeros(count)
            if len(gain):
                profit[self.site[self.starts]] = np.add.reduceat(np.maximum(gain, 0, out=gain), self.starts)
            return _Answer(profit, price, taken, None)
        site, gain, load, part = self.site[taken], gain[taken], self.load[taken], np.ones(len(taken))
        full = sums(site, load, count) > linear.room
        if len(crowded := np.flatnonzero(full[site])):
            ratio = gain[crowded] / load[crowded]
            order = np.argsort(site[crowded] - ratio / (2 * ratio.max()))
            crowded, ratio = crowded[order], ratio[order]
            at, size = site[crowded], load[crowded]
            before = np.cumsum(size) - size
            share = (linear.room[at] - before + before[np.searchsorted(at, at)]) / size
            last = np.flatnonzero((share >= 0) & (share < 1))
            price[at[last]] = np.minimum(ratio[last], linear.problem.fine)
            part[crowded] = np.where(ratio > linear.problem.fine, 1, share.clip(0, 1))
        # This bounds a site's profit at any price up to the fine, so rounding above cannot void it.
        profit = sums(site, np.maximum(gain - price[site] * load, 0), count)
        return _Answer(profit + price * np.where(full, linear.room, 0), price, taken, part)

    def served(self, answer: _Answer, chosen: Ints) -> Floats:
        """How many times each location is served by the chosen sites."""
        is_chosen = np.zeros(len(self.linear.room), dtype=bool)
        is_chosen[chosen] = True
        kept = is_chosen[self.site[answer.taken]]
        part = None if answer.part is None else answer.part[kept]
        return np.bincount(self.location[answer.taken[kept]], part, len(self.linear.city)).astype(np.float64)


def _choose(linear: Linear, net: Floats) -> Ints:
    """The pinned sites, and the most profitable others."""
    city = linear.city
    pinned, others = np.flatnonzero(city.pinned), np.flatnonzero((net > 0) & ~city.pinned)
    room = len(others) if city.most_shelters is None else city.most_shelters - len(pinned)
    if len(others) > room:
        others = others[np.argpartition(-net[others], room)[:room]]
    return np.concatenate([pinned, others])


class _Volume:
    """The state of the volume algorithm, which outlasts each set of pairs."""

    def __init__(self, linear: Linear, payment: Floats, start: Assignment, target: float) -> None:
        self.linear, self.payment, self.target = linear, payment, target
        self.stride = _STRIDE * (linear.measure(start).cost or target)
        self.lack, self.pace = np.zeros(len(payment)), 0.1
        self.opened = np.zeros(len(linear.room))
        self.opened[open_sites(linear.city, start.site)] = 1

    def _try(self, offers: _Offers, payment: Floats) -> tuple[float, Floats, Ints]:
        answer = offers.answer(payment)
        net = answer.profit - self.linear.fixed
        chosen = _choose(self.linear, net)
        return float(payment.sum() - net[chosen].sum()), 1 - offers.served(answer, chosen), chosen

    def climb(self, offers: _Offers, ceiling: Floats, scale: Floats, steps: int, clock: Clock) -> None:
        best, lack, _ = self._try(offers, self.payment)
        if not self.lack.any():
            self.lack = lack
        misses, self.pace = 0, max(self.pace, 0.02)
        for _ in range(steps):
            free = (self.payment < ceiling) | (self.lack < 0)
            direction = self.lack * scale * free
            norm = float(direction @ self.lack)
            if norm <= 0 or best >= self.target * (1 - _CLOSED_ENOUGH) or not clock.left:
                return
            trial = np.clip(
                self.payment + self.pace * min(self.target - best, self.stride) / norm * direction, 0, ceiling
            )
            value, lack, chosen = self._try(offers, trial)
            change = lack - self.lack
            blend = -float(direction @ change) / (float((change * scale * free) @ change) or 1.0)
            blend = min(max(blend, _MOST_BLEND / 10), _MOST_BLEND)
            self.lack = self.lack + blend * change
            self.opened *= 1 - blend
            self.opened[chosen] += blend
            if value > best:
                best, self.payment, misses = value, trial, 0
                self.pace = min(2.0, self.pace * 1.1) if direction @ lack >= 0 else self.pace
            elif (misses := misses + 1) == _MISSES_TO_SLOW:
                misses, self.pace = 0, self.pace * 0.66


def _first_payments(linear: Linear, start: Assignment, price: Floats) -> Floats:
    """What each location costs where it is, with its share of the shelter's own cost."""
    problem, rows = linear.problem, np.arange(len(linear.city))
    own = linear.costs(start) + np.where(
        start.site == NOWHERE, 0, price[start.site] * linear.load(rows, start.site)
    )
    people = problem.by_site(start, problem.worth)[start.site] + 1e-300
    travel = np.where(start.site == NOWHERE, 0, problem.worth * start.distance)
    fixed = linear.fixed[start.site]
    if linear.city.counts_shelters:  # A shelter is then worth about half of the travel to it.
        fixed = np.maximum(fixed, travel.sum() / (2 * (linear.city.most_shelters or 1)))
    # Those nearest to a shelter gain most from it, and so pay most toward it.
    mean = problem.by_site(start, travel)[start.site] / people
    gain = np.maximum(1.5 * mean * problem.worth - travel, 0) + 1e-9 * problem.worth
    share = gain / (problem.by_site(start, gain)[start.site] + 1e-300)
    return np.minimum(own + np.where(start.site == NOWHERE, 0, fixed * share), problem.astray)


def _priced(linear: Linear, sites: Ints, payment: Floats, clock: Clock) -> tuple[Floats, Floats, int] | None:
    """Every site's net profit and price, and the number of pairs that pay. None if time runs out."""
    profit, price, paying = (
        np.where(linear.city.allowed, -linear.fixed, -np.inf),
        np.zeros(len(linear.room)),
        0,
    )
    for pairs, cost in linear.below(sites, payment):
        if not clock.left:
            return None
        if linear.limited:
            answer = _Offers(linear, pairs, cost).answer(payment)
            profit, price = profit + answer.profit, price + answer.price
        else:
            np.add.at(profit, pairs.site, payment[pairs.location] - cost)
        paying += len(cost)
    return profit, price, paying


def _working_sites(
    linear: Linear, volume: _Volume, profit: Floats, home: Ints, count: int, turn: int
) -> Ints:
    """Those that were open of late, then by turns the most profitable around each shelter, then others."""
    sites = np.flatnonzero(linear.city.allowed)
    order = sites[np.lexsort((-profit[sites], home[sites]))]
    place = np.arange(len(order)) - np.searchsorted(home[order], home[order])
    luck = np.random.default_rng(turn).random(len(order))
    key = np.where(volume.opened[order] > 0.003, -volume.opened[order], place * luck**2)
    return linear.in_order(order[np.argsort(key, kind="stable")[:count]])


def relax(
    linear: Linear, start: Assignment, price: Floats, home: Ints, *, rounds: int, steps: int, clock: Clock
) -> Relaxed | None:
    """The best bound of `rounds` times `steps` steps, or None if there was no time to price all sites.

    `price` is of room at the shelters of `start`, and `home` gives each site the shelter around it.
    """
    problem, city = linear.problem, linear.city
    everywhere = linear.in_order(np.flatnonzero(city.allowed))
    volume = _Volume(linear, _first_payments(linear, start, price), start, linear.fined(start))
    least = linear.costs(city.cheapest)
    budget = max(_WORKING_PAIRS, _PAIRS_A_LOCATION * len(city))
    best: Relaxed | None = None
    offers: _Offers | None = None
    for turn in range(rounds + 1):
        if offers is not None:
            answer = offers.answer(volume.payment)
            profit = np.where(city.allowed, answer.profit - linear.fixed, -np.inf)
            price, paying = answer.price, len(answer.taken)
        elif priced := _priced(linear, everywhere, volume.payment, clock):
            profit, price, paying = priced
        else:
            break
        bound = float(volume.payment.sum() - profit[_choose(linear, profit)].sum())
        if best is None or bound > best.bound:
            best = Relaxed(bound, volume.payment, profit, price, volume.opened)
        if turn == rounds or bound >= volume.target * (1 - _CLOSED_ENOUGH) or not clock.left:
            break
        surplus = np.maximum(volume.payment - least, 0)
        usual = float(np.median(surplus / problem.worth)) or float(surplus.mean()) or 1e-3 * problem.fine
        scale = surplus + 0.5 * usual * problem.worth
        ceiling = np.minimum(volume.payment + _HEADROOM * scale, problem.astray)
        count = int(len(everywhere) * budget / ((1 + 1.5 * _HEADROOM) ** 2 * paying + 1))
        count = max(count, 3 * len(open_sites(city, start.site)), 100)
        sites = (
            everywhere
            if count >= len(everywhere)
            else _working_sites(linear, volume, profit, home, count, turn)
        )
        offers = _Offers(linear, *linear.all_below(sites, ceiling))
        # A sixth of the time is kept to price all sites.
        volume.climb(offers, ceiling, scale, steps, clock.share(5 / 6))
        offers = offers if sites is everywhere else None
    return None if best is None else Relaxed(best.bound, best.payment, best.profit, best.price, volume.opened)

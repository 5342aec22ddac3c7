"""A lower bound on every plan's cost by Lagrangian relaxation, and the sites that good plans may open.

Each unit has a multiplier in place of the rule that it goes to exactly one site. Each site then decides alone
whom to serve, for the multiplier less the pair's cost, and whether to open. Whatever the multipliers, their
sum less the sites' profits is a lower bound. Averaged subgradient steps (the volume algorithm) raise it.

The steps run on the pairs below a ceiling that no multiplier may pass, and on a working set of sites. A bound
counts only once all sites have been priced. Importing this loads numba, so import it late.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.catchments import nearest_locations
from fllinear.planning.search.moves import kernel
from fllinear.planning.search.pairs import pairs_below
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment, Pairs

_WORKING_PAIRS = 600_000
_PAIRS_A_UNIT = 40
_HEADROOM = 0.3  # Of a multiplier's surplus: how far it may rise before the pairs are gathered anew.
_STRIDE = 0.1  # Of the start's cost: the most gain that a step aims for, since penalties can be vast.
_MOST_BLEND = 0.1
_MISSES_TO_SLOW = 12
_CLOSED_ENOUGH = 1e-7


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float
    """On the cost with the problem's penalties for excess and for those left out."""
    multipliers: Floats
    profit: Floats
    """By site, net of its opening cost."""
    price: Floats
    """Of one person's room at each site."""
    opened: Floats
    """By site: how much of the time it was open of late."""


class _Arrays(NamedTuple):
    """Pairs, site by site, as the compiled loops take them."""

    starts: Ints
    unit: Ints
    cost: Floats
    people: Floats
    room: Floats
    scratch: Floats
    out: Floats
    """Rows for each site's profit, the price of its room, and the part that it takes at that very price."""


@kernel
def _knapsacks(arrays: _Arrays, multipliers: Floats, most_price: float) -> None:
    """Each site takes the units that gain most for a person, and a part of the last, until it is full."""
    starts, unit, cost, people, room, scratch, out = arrays
    for at in range(len(room)):
        count, load, profit = 0, 0.0, 0.0
        for pair in range(starts[at], starts[at + 1]):
            gain = multipliers[unit[pair]] - cost[pair]
            scratch[count, 0], scratch[count, 1] = gain, people[unit[pair]]
            count += gain > 0
        for row in range(count):
            profit, load = profit + scratch[row, 0], load + scratch[row, 1]
        price, part, left = 0.0, 0.0, room[at]
        if load > left:
            for row in range(count):
                scratch[row, 2], scratch[row, 3] = scratch[row, 0] / scratch[row, 1], scratch[row, 1]
            open_rows = count
            while open_rows:  # Quickselect, by load.
                price, above, equal, kept = scratch[open_rows // 2, 2], 0.0, 0.0, 0
                for row in range(open_rows):
                    above += scratch[row, 3] * (scratch[row, 2] > price)
                    equal += scratch[row, 3] * (scratch[row, 2] == price)
                if above <= left <= above + equal:
                    part = (left - above) / equal
                    break
                side = 1.0 if above > left else -1.0
                left -= 0.0 if above > left else above + equal
                for row in range(open_rows):
                    scratch[kept, 2], scratch[kept, 3] = scratch[row, 2], scratch[row, 3]
                    kept += side * (scratch[row, 2] - price) > 0
                open_rows = kept
            # This bounds the profit at any price up to the penalty, so rounding above cannot void it.
            price = min(price, most_price)
            profit = price * room[at]
            for row in range(count):
                profit += max(scratch[row, 0] - price * scratch[row, 1], 0.0)
        out[0, at], out[1, at], out[2, at] = profit, price, part


@kernel
def _serve(arrays: _Arrays, multipliers: Floats, chosen: Ints, lack: Floats) -> None:
    """Take off `lack` how much of each unit the chosen sites serve."""
    starts, unit, cost, people, _, _, out = arrays
    for at in chosen:
        for pair in range(starts[at], starts[at + 1]):
            gain = (multipliers[unit[pair]] - cost[pair]) / people[unit[pair]]
            lack[unit[pair]] -= (gain > out[1, at]) + out[2, at] * (gain == out[1, at])


class Offers:
    """What the sites of some pairs, which come site by site, make of the multipliers."""

    def __init__(self, problem: Problem, pairs: Pairs, cost: Floats) -> None:
        first = np.flatnonzero(np.diff(pairs.site, prepend=NOWHERE))
        self.penalty, self.sites, starts = problem.penalty, pairs.site[first], np.append(first, len(cost))
        scratch, out = np.zeros((np.diff(starts).max(initial=0) + 1, 4)), np.zeros((3, len(first)))
        people, room = problem.people + 1e-12, problem.room[self.sites]
        self.arrays = _Arrays(starts, pairs.location, cost, people, room, scratch, out)

    def add_prices(self, multipliers: Floats, profit: Floats, price: Floats) -> None:
        """Add each site's profit, and the price of its room."""
        _knapsacks(self.arrays, multipliers, self.penalty)
        profit[self.sites] += self.arrays.out[0]
        price[self.sites] += self.arrays.out[1]

    def subgradient(self, multipliers: Floats, chosen: Ints) -> Floats:
        """After `add_prices`."""
        lack = np.ones(len(multipliers))
        _serve(self.arrays, multipliers, np.flatnonzero(np.isin(self.sites, chosen, kind="table")), lack)
        return lack


def _unpriced(problem: Problem) -> tuple[Floats, Floats]:
    """Every site's net profit and price, if it serves nobody."""
    return np.where(problem.city.allowed, -problem.city.opening_cost, -np.inf), np.zeros(len(problem.room))


def _chosen(problem: Problem, profit: Floats) -> Ints:
    """The sites that stay open, and the most profitable others."""
    staying, others = np.flatnonzero(problem.stays_open), np.flatnonzero((profit > 0) & ~problem.stays_open)
    if len(others) > (spare := problem.most - len(staying)):
        others = others[np.argpartition(-profit[others], spare)[:spare]]
    return np.concatenate([staying, others])


class _Volume:
    """The state of the volume algorithm, which outlasts each set of pairs."""

    def __init__(self, problem: Problem, multipliers: Floats, start: Assignment) -> None:
        self.problem, self.multipliers, found = problem, multipliers, problem.measure(start)
        left_out = problem.unreached_cost[start.site == NOWHERE].sum()
        self.target = float(found.cost + problem.penalty * found.excess + left_out)
        self.stride = _STRIDE * (found.cost or self.target)
        self.lack, self.pace = np.zeros(len(multipliers)), 0.1
        self.opened = np.zeros(len(problem.room))
        self.opened[problem.shelters(start)] = 1

    def _try(self, offers: Offers, multipliers: Floats) -> tuple[float, Floats, Ints]:
        profit, price = _unpriced(self.problem)
        offers.add_prices(multipliers, profit, price)
        chosen = _chosen(self.problem, profit)
        bound = float(multipliers.sum() - profit[chosen].sum())
        return bound, offers.subgradient(multipliers, chosen), chosen

    def climb(self, offers: Offers, ceiling: Floats, scale: Floats, steps: int, clock: Clock) -> None:
        best, lack, _ = self._try(offers, self.multipliers)
        if not self.lack.any():
            self.lack = lack
        misses, self.pace = 0, max(self.pace, 0.02)
        for _ in range(steps):
            free = scale * ((self.multipliers < ceiling) | (self.lack < 0))
            direction = self.lack * free
            norm = float(direction @ self.lack)
            if norm <= 0 or best >= self.target * (1 - _CLOSED_ENOUGH) or not clock.left:
                return
            step = self.pace * min(self.target - best, self.stride) / norm
            trial = np.minimum(np.maximum(self.multipliers + step * direction, 0), ceiling)
            value, lack, chosen = self._try(offers, trial)
            change = lack - self.lack
            blend = -float(direction @ change) / (float((change * free) @ change) or 1.0)
            blend = min(max(blend, _MOST_BLEND / 10), _MOST_BLEND)
            self.lack = self.lack + blend * change
            self.opened *= 1 - blend
            self.opened[chosen] += blend
            if value > best:
                best, self.multipliers, misses = value, trial, 0
                self.pace = min(2.0, self.pace * 1.1) if direction @ lack >= 0 else self.pace
            elif (misses := misses + 1) == _MISSES_TO_SLOW:
                misses, self.pace = 0, self.pace * 0.66


def _first_multipliers(problem: Problem, start: Assignment) -> Floats:
    """What each unit costs where it is, with its share of the shelter's own cost."""
    reached = start.site != NOWHERE
    people = problem.by_site(start, problem.worth)[start.site] + 1e-300
    travel = problem.worth * np.where(reached, start.distance, 0)
    fixed = problem.city.opening_cost[start.site]
    if problem.city.counts_shelters:  # A shelter is then worth about half of the travel to it.
        fixed = np.maximum(fixed, travel.sum() / (2 * problem.most))
    # Those nearest to a shelter gain most from it, and so pay most toward it.
    mean = problem.by_site(start, travel)[start.site] / people
    gain = np.maximum(1.5 * mean * problem.worth - travel, 0) + 1e-9 * problem.worth
    share = gain / (problem.by_site(start, gain)[start.site] + 1e-300)
    return np.minimum(problem.serving(start) + np.where(reached, fixed * share, 0), problem.unreached_cost)


def _working_sites(volume: _Volume, sites: Ints, profit: Floats, home: Ints, count: int, turn: int) -> Ints:
    """Those that were open of late, then by turns the most profitable around each shelter, then others."""
    order = np.lexsort((-profit[sites], home))
    place = np.arange(len(order)) - np.searchsorted(home[order], home[order])
    luck, opened = np.random.default_rng(turn).random(len(order)), volume.opened[sites[order]]
    return sites[order[np.argsort(np.where(opened > 0.003, -opened, place * luck**2), kind="stable")[:count]]]


def relax(problem: Problem, start: Assignment, rounds: int, steps: int, clock: Clock) -> Relaxed | None:
    """The best bound of `rounds` times `steps` steps, or None if there was no time to price all sites."""
    everywhere = np.flatnonzero(problem.city.allowed)
    volume = _Volume(problem, _first_multipliers(problem, start), start)
    least, budget = problem.serving(problem.fallback), max(_WORKING_PAIRS, _PAIRS_A_UNIT * len(problem))
    home = start.site[nearest_locations(problem.metric, everywhere)]
    best: Relaxed | None = None
    offers: Offers | None = None
    for turn in range(rounds + 1):
        profit, price = _unpriced(problem)
        if offers is not None:
            offers.add_prices(volume.multipliers, profit, price)
        else:
            paying = 0
            for pairs, cost in pairs_below(problem, everywhere, volume.multipliers):
                if not clock.left:
                    return best
                Offers(problem, pairs, cost).add_prices(volume.multipliers, profit, price)
                paying += len(cost)
        bound = float(volume.multipliers.sum() - profit[_chosen(problem, profit)].sum())
        if best is None or bound > best.bound:
            best = Relaxed(bound, volume.multipliers, profit, price, volume.opened)
        if turn == rounds or bound >= volume.target * (1 - _CLOSED_ENOUGH) or not clock.left:
            break
        surplus = np.maximum(volume.multipliers - least, 0)
        usual = float(np.median(surplus / problem.worth)) or float(surplus.mean()) or 1e-3 * problem.penalty
        scale = surplus + 0.5 * usual * problem.worth
        ceiling = np.minimum(volume.multipliers + _HEADROOM * scale, problem.unreached_cost)
        count = int(len(everywhere) * budget / ((1 + 1.5 * _HEADROOM) ** 2 * paying + 1))
        count = max(count, 3 * len(problem.shelters(start)), 100)
        sites = _working_sites(volume, everywhere, profit, home, count, turn)
        if not (found := [(*pairs, cost) for pairs, cost in pairs_below(problem, sites, ceiling)]):
            break
        *columns, cost = map(np.concatenate, zip(*found, strict=True))
        offers = Offers(problem, Pairs(*columns), cost)
        # A sixth of the time is kept to price all sites.
        volume.climb(offers, ceiling, scale, steps, clock.share(5 / 6))
        offers = offers if len(sites) == len(everywhere) else None
    return best

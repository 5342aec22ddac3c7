"""The moves of the simulated annealing, compiled. Importing this loads numba, so import it late.

A move is made, and then kept or undone. It shifts one unit to another shelter, perhaps ejecting a unit from
there, or it closes a site, opens one, or does both. Excess is allowed at a penalty, whose weight at each
site rises while the site is overfull and falls while it is not. A toll on shelters may do the same for their
number.
"""

import math
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from numba.extending import register_jitable

from fllinear.routing.compiling import Function, compiled

Records = Any

NONE = -1
_TINY = 1e-7
_TOLL_PACE = 0.15  # Of that of the penalties' weights.
_CONTENDERS = 8
# The chances of the kinds of move.
_EJECTING, _SWAPPING = 0.5, 0.6
_CLOSING, _NEAR_SWAP, _FAR_SWAP = 0.1, 0.66, 0.06
_JUMPS, _FEW_UNITS = 2, 10  # So many units of a connected catchment look past their neighbours in a sweep.
_NEXT_NEAREST = 1.7  # How many times less likely each farther shelter is to be proposed.


# No function here makes an array, so numba need not count references, which would double the time.
kernel = partial(compiled, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)


def _inner(function: Function) -> Function:
    """For a function that only compiled ones call. It is cached as a part of them."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


def _record(floats: str, integers: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


PAIR = _record("cost", "unit site")
UNIT = _record("people draws variance members worth cost", "site first last next previous seen joined")
"""Its pairs run from `first` to `last`. The units of one site form a ring by `next` and `previous`."""
SITE = _record(
    "people draws variance members cost excess cut_off next_cut_off weight slope room opening price loss",
    "count head first last stays touched stamp",
)
"""Its offers run from `first` to `last`. `slope` is the margin's cost for one more draw, and `loss` what
closing the site cost when that was last tried. The last site stands for being left out."""
RUN = _record(
    "allowance deviations base_variance spare_place turnout knots_a_root"
    " temperature shift_temperature site_moves rise fall least_weight penalty stiffness"
    " cut_penalty strict toll credit unreached serving best_unreached best_excess best_cost",
    "most shelters counted connected logged touched stamp",
)


class State(NamedTuple):
    run: Records
    """One record, of the rules and the running totals."""
    units: Records
    sites: Records
    pairs: Records
    """Unit by unit, the cheapest first."""
    offers: Records
    """The same pairs site by site, the nearest first."""
    margins: Any
    """By site and knot, the margin's cost and its places. The knots are even in the root of the draws."""
    link_start: Any
    links: Any
    """Each unit's neighbours, and then each site's doorstep."""
    log: Records
    """The pairs that the present move has left."""
    scratch: Any
    """Rows for the touched sites, for a flood fill, and for each unit's site in the best plan so far."""
    seed: Any


_TOUCHED, _STACK, BEST = range(3)


@_inner
def _random(state: State) -> float:
    state.seed[0] = state.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state.seed[0] >> np.uint64(11)) * 2.0**-53)


@_inner
def _threshold(state: State, temperature: float) -> float:
    """Metropolis's rule: a move is kept if it costs less than this."""
    return float(-temperature * math.log(_random(state) + 1e-300) - _TINY * state.run[0].least_weight)


@_inner
def _knot(state: State, draws: float) -> tuple[int, float]:
    """The knot below so many draws, and the share of the way to the next."""
    root = math.sqrt(max(draws, 0.0))
    position = root if root < 1 else 1 + (root - 1) * state.run[0].knots_a_root
    knot = min(int(position), state.margins.shape[1] - 2)
    return knot, position - knot


@_inner
def _slope(state: State, at: int, draws: float) -> float:
    if not state.run[0].knots_a_root:
        return 0.0
    knot, _ = _knot(state, max(draws, 1.0))
    rise = state.margins[at, knot + 1, 0] - state.margins[at, knot, 0]
    return float(rise * state.run[0].knots_a_root / (2 * math.sqrt(max(draws, 1.0))))


@_inner
def _shelter(state: State, at: int, people: float, draws: float, variance: float) -> tuple[float, float]:
    """The cost of an open site with these totals, beside its units' own, and its excess."""
    run, site = state.run[0], state.sites[at]
    cost, need = site.opening, people
    if run.knots_a_root:
        knot, part = _knot(state, draws)
        margins = state.margins
        cost += margins[at, knot, 0] * (1 - part) + margins[at, knot + 1, 0] * part
        need = people * run.allowance + margins[at, knot, 1] * (1 - part) + margins[at, knot + 1, 1] * part
    elif run.turnout < 1:
        need = np.ceil(people * run.turnout - _TINY) / run.turnout
        cost += site.price * (need - people)
    if site.room == np.inf:
        return cost, 0.0
    need += run.deviations * math.sqrt(max(variance, 0.0) + run.base_variance) + run.spare_place
    return cost, need - site.room if need > site.room + _TINY else 0.0


@_inner
def _penalty(state: State, at: int, excess: float) -> float:
    """The farther a catchment has to shrink, the dearer each further person is to send elsewhere."""
    if not excess:
        return 0.0
    run, site = state.run[0], state.sites[at]
    return float(excess * min(site.weight + run.stiffness * excess / (site.room + 1), run.penalty))


@_inner
def _change(state: State, at: int, joining: int, leaving: int) -> float:
    """In a site's cost and penalty, if one unit joins it and one leaves. Either may be NONE."""
    site = state.sites[at]
    people, draws, variance, count = site.people, site.draws, site.variance, site.count
    for which, sign in ((joining, 1), (leaving, -1)):
        if which != NONE:
            unit = state.units[which]
            people, draws = people + sign * unit.people, draws + sign * unit.draws
            variance, count = variance + sign * unit.variance, count + sign
    cost, excess = _shelter(state, at, people, draws, variance) if count or site.stays else (0.0, 0.0)
    return float(cost + _penalty(state, at, excess) - site.cost - _penalty(state, at, site.excess))


@_inner
def _pressure(state: State, at: int, which: int, sign: int) -> float:
    """About what a unit's joining (1) or leaving (-1) adds to a site, in the middle of a larger move."""
    site, unit = state.sites[at], state.units[which]
    added = sign * unit.draws * site.slope
    if site.room == np.inf:
        return float(added)
    people, draws, variance = site.people, site.draws, site.variance
    for side in range(2):
        excess = _shelter(state, at, people, draws, variance)[1]
        added += (2 * side - 1) * _penalty(state, at, excess)
        people, draws = people + sign * unit.people, draws + sign * unit.draws
        variance += sign * unit.variance
    return float(added)


@_inner
def _count_in(state: State, which: int, sign: int) -> None:
    """Add a unit to the totals and the ring of its site (1), or take it out (-1)."""
    run, units, unit = state.run[0], state.units, state.units[which]
    site = state.sites[unit.site]
    site.people += sign * unit.people
    site.draws += sign * unit.draws
    site.variance += sign * unit.variance
    site.members += sign * unit.members
    site.count += sign
    if unit.site == len(state.sites) - 1:
        run.unreached += sign * unit.worth
    if sign < 0:
        units[unit.previous].next, units[unit.next].previous = unit.next, unit.previous
        site.head = unit.next if site.head == which else site.head
    elif site.count == 1:
        site.head = unit.next = unit.previous = which
    else:
        unit.next, unit.previous = site.head, units[site.head].previous
        units[unit.previous].next = units[unit.next].previous = which
    if not site.stays and site.count == (1 if sign > 0 else 0):
        run.shelters += sign


@_inner
def _relink(state: State, pair: Records) -> None:
    _count_in(state, pair.unit, -1)
    state.units[pair.unit].site, state.units[pair.unit].cost = pair.site, pair.cost
    _count_in(state, pair.unit, 1)


@_inner
def _send(state: State, pair: Records) -> float:
    """Make a part of a move, and return the change in the unit's own cost."""
    run, unit = state.run[0], state.units[pair.unit]
    left = state.log[run.logged]
    left.unit, left.site, left.cost = pair.unit, unit.site, unit.cost
    run.logged += 1
    for at in (unit.site, pair.site):
        if not state.sites[at].touched:
            state.sites[at].touched = 1
            state.scratch[_TOUCHED, run.touched] = at
            run.touched += 1
    _relink(state, pair)
    return float(pair.cost - left.cost)


@_inner
def _flood(state: State, start: int) -> float:
    """The members of the piece of a catchment around a unit, or 0 if that piece has been seen."""
    units, stamp = state.units, state.run[0].stamp
    if units[start].seen == stamp:
        return 0.0
    units[start].seen, state.scratch[_STACK, 0] = stamp, start
    waiting, members = 1, 0.0
    while waiting:
        waiting -= 1
        which = state.scratch[_STACK, waiting]
        members += units[which].members
        for link in range(state.link_start[which], state.link_start[which + 1]):
            other = units[state.links[link]]
            if other.site == units[start].site and other.seen != stamp:
                other.seen, state.scratch[_STACK, waiting] = stamp, state.links[link]
                waiting += 1
    return members


@_inner
def _cut_off(state: State, at: int) -> float:
    """The members not joined to the site's doorstep, or to the largest piece if it has none."""
    site, joined = state.sites[at], 0.0
    site.next_cut_off = 0.0
    if not state.run[0].connected or not site.count or at == len(state.sites) - 1:
        return 0.0
    state.run[0].stamp += 1
    site.stamp = state.run[0].stamp
    first, last = state.link_start[len(state.units) + at], state.link_start[len(state.units) + at + 1]
    for link in range(first, last):
        if state.units[state.links[link]].site == at:
            joined += _flood(state, state.links[link])
    if first == last:
        which = site.head
        for _ in range(site.count):
            joined, which = max(joined, _flood(state, which)), state.units[which].next
    site.next_cut_off = site.members - joined
    return float(site.next_cut_off)


@_inner
def _refresh(state: State, at: int) -> None:
    """Bring a site's figures up to date, after `_cut_off`."""
    site = state.sites[at]
    site.cost, site.excess, site.cut_off = 0.0, 0.0, site.next_cut_off
    which = site.head
    for _ in range(site.count if state.run[0].connected else 0):
        state.units[which].joined = state.units[which].seen == site.stamp
        which = state.units[which].next
    if site.count or site.stays:
        site.cost, site.excess = _shelter(state, at, site.people, site.draws, site.variance)
        site.slope = _slope(state, at, site.draws)


@_inner
def _decide(state: State, serving: float, unreached: float, threshold: float) -> float:
    """Keep the move or undo it, and return about what it costs. No move may leave more people out.

    `serving` is the change in the units' own costs, and `unreached` the people left out before the move.
    """
    run, change = state.run[0], serving
    for position in range(run.touched):
        at = state.scratch[_TOUCHED, position]
        change += _change(state, at, NONE, NONE) - run.cut_penalty * state.sites[at].cut_off
    if run.toll:
        beyond = (run.shelters + run.counted) / 2 - run.most
        change += run.toll * (run.shelters - run.counted) * (1 + 2 * beyond / run.most)
    if (run.shelters > max(run.most, run.counted) and not run.toll) or run.unreached > unreached + _TINY:
        threshold = -np.inf
    elif run.unreached < unreached - _TINY:
        threshold = np.inf
    for position in range(run.touched):  # This is the slow part, so it ends as soon as the move has lost.
        if change < threshold:
            change += run.cut_penalty * _cut_off(state, state.scratch[_TOUCHED, position])
    if change < threshold:
        run.serving += serving
    else:
        for position in range(run.logged - 1, -1, -1):
            _relink(state, state.log[position])
    for position in range(run.touched):
        site = state.sites[state.scratch[_TOUCHED, position]]
        site.touched = 0
        if change < threshold:
            _refresh(state, state.scratch[_TOUCHED, position])
    run.logged, run.touched, run.counted = 0, 0, run.shelters
    return change


@_inner
def _pair_to(state: State, which: int, at: int) -> int:
    for pair in range(state.units[which].first, state.units[which].last):
        if state.pairs[pair].site == at:
            return pair
    return NONE


@_inner
def _proposal(state: State, which: int) -> int:
    """A pair that leads a unit to another shelter: a neighbour's, or a near one. NONE if there is none."""
    unit = state.units[which]
    if state.run[0].connected and _random(state) * max(state.sites[unit.site].count, _FEW_UNITS) > _JUMPS:
        first, last = state.link_start[which], state.link_start[which + 1]
        if first == last:
            return NONE
        at = state.units[state.links[first + int(_random(state) * (last - first))]].site
        return NONE if at == unit.site else _pair_to(state, which, at)
    luck = _random(state)
    for pair in range(unit.first, unit.last):
        at = state.pairs[pair].site
        if at != unit.site and (state.sites[at].count or state.sites[at].stays):
            luck *= _NEXT_NEAREST
            if luck > 1:
                return pair
    return NONE


@_inner
def _at_best(state: State, pair: Records) -> float:
    """The change in a unit's own cost by taking this pair, and the least that the cut-off changes by."""
    run, unit = state.run[0], state.units[pair.unit]
    if not run.connected:
        return float(pair.cost - unit.cost)
    start, doorstep = state.link_start, len(state.units) + pair.site
    joins, bridges = start[doorstep] == start[doorstep + 1], False
    for link in range(start[doorstep], start[doorstep + 1]):
        joins |= state.links[link] == pair.unit
    for link in range(start[pair.unit], start[pair.unit + 1]):
        other = state.units[state.links[link]]
        joins |= (other.site == pair.site) & (other.joined == 1)
        bridges |= (other.site == pair.site) & (other.joined == 0)
    cut_off = -state.sites[pair.site].cut_off * bridges if joins else unit.members
    return float(pair.cost - unit.cost + run.cut_penalty * (cut_off - unit.members * (1 - unit.joined)))


@_inner
def _shift(state: State, which: int) -> None:
    """Offer a unit another shelter. A full one may eject a unit in turn, mostly to where the first was."""
    run, pair = state.run[0], _proposal(state, which)
    if pair == NONE:
        return
    source, target = state.units[which].site, state.pairs[pair].site
    here, there, ejected, onward, third = state.sites[source], state.sites[target], NONE, NONE, NONE
    change = _at_best(state, state.pairs[pair])
    if there.room < np.inf and there.count and _random(state) < _EJECTING:
        ejected = there.head = state.units[there.head].next
        onward = _pair_to(state, ejected, source) if _random(state) < _SWAPPING else _proposal(state, ejected)
        if onward == NONE:
            return
        third = state.pairs[onward].site
        change += _at_best(state, state.pairs[onward])
    threshold = _threshold(state, run.shift_temperature)
    relief = here.cost if here.count == 1 or run.turnout < 1 else here.slope * state.units[which].draws
    if change - relief > threshold and not (here.excess or there.excess):
        return
    change += _change(state, target, which, ejected)
    change += _change(state, source, ejected if third == source else NONE, which)
    if onward != NONE and third != source:
        change += _change(state, third, ejected, NONE)
    if change < threshold:
        unreached, serving = run.unreached, _send(state, state.pairs[pair])
        if onward != NONE:
            serving += _send(state, state.pairs[onward])
        _decide(state, serving, unreached, threshold)


@_inner
def _empty(state: State, closing: int, opening: int) -> float:
    """Send each unit of a site to its best other shelter, of which `opening` is one."""
    serving, site = 0.0, state.sites[closing]
    for _ in range(site.count):
        which, best, least = site.head, NONE, np.inf
        for pair in range(state.units[which].first, state.units[which].last):
            at, cost = state.pairs[pair].site, state.pairs[pair].cost
            if cost >= least:
                break
            if at != closing and (at == opening or state.sites[at].count or state.sites[at].stays):
                cost += _pressure(state, at, which, 1)
                if cost < least:
                    best, least = pair, cost
        if best == NONE:
            break
        serving += _send(state, state.pairs[best])
    return serving


@_inner
def _attract(state: State, opening: int) -> float:
    """Send to a site each unit that gains by it, the nearest first."""
    serving = 0.0
    for position in range(state.sites[opening].first, state.sites[opening].last):
        offer = state.offers[position]
        unit = state.units[offer.unit]
        source = state.sites[unit.site]
        dearer = offer.cost - unit.cost
        if unit.site == opening or (dearer >= unit.draws * source.slope and not source.excess):
            continue
        dearer += _pressure(state, unit.site, offer.unit, -1)
        if dearer < 0 and dearer + _pressure(state, opening, offer.unit, 1) < 0:
            serving += _send(state, offer)
    return serving


@_inner
def _any_shelter(state: State) -> int:
    return int(state.units[int(_random(state) * len(state.units))].site)


@_inner
def _least_missed(state: State) -> int:
    """Of a few shelters anywhere, the one that cost least to close. Large ones are mostly among them."""
    sites, best = state.sites, _any_shelter(state)
    for turn in range(_CONTENDERS):
        other = _any_shelter(state) if turn % 2 else int(_random(state) * (len(sites) - 1))
        if sites[other].count and sites[other].loss < sites[best].loss:
            best = other
    return best


@_inner
def _change_sites(state: State) -> None:
    """Close a shelter, open a site, or do both: mostly near each other, and far apart if shelters are few."""
    run, sites = state.run[0], state.sites
    opening = _any_shelter(state) if _random(state) < _CLOSING else int(_random(state) * (len(sites) - 1))
    site, closing, kind = sites[opening], NONE, _random(state)
    if site.count or site.stays:
        opening, closing = NONE, opening
    elif site.first == site.last:
        return
    else:
        around = min(site.last - site.first, 3 * len(state.units) / max(run.shelters, 1))
        near = state.units[state.offers[site.first + int(_random(state) ** 4 * around)].unit].site
        site.slope = _slope(state, opening, sites[near].draws)
        if kind < _NEAR_SWAP:
            closing = near
        elif kind < _NEAR_SWAP + _FAR_SWAP or (run.shelters >= run.most and not run.toll):
            closing = _least_missed(state)
    if closing != NONE and sites[closing].stays:
        return
    unreached, serving = run.unreached, 0.0
    if closing != NONE:
        serving += _empty(state, closing, opening)
    if opening != NONE:
        serving += _attract(state, opening)
    change = _decide(state, serving, unreached, _threshold(state, run.temperature))
    if opening == NONE:
        sites[closing].loss = change


@_inner
def _review(state: State) -> None:
    """Adapt the penalties' weights, and keep the plan if it is the best so far."""
    run = state.run[0]
    cost, excess = run.serving, 0.0
    for at in range(len(state.sites)):
        site = state.sites[at]
        if site.count or site.stays:
            cost += site.cost + run.cut_penalty * site.cut_off
            excess += site.excess
            weight = site.weight * (run.rise if site.excess else run.fall)
            site.weight = min(max(weight, run.least_weight), run.penalty)
    if not run.strict:
        cost, excess = cost + run.penalty * excess, 0.0
    run.toll *= run.rise ** (_TOLL_PACE if run.shelters >= run.most else -_TOLL_PACE)
    if run.shelters > run.most:
        return
    better = cost < run.best_cost
    if abs(run.unreached - run.best_unreached) > _TINY:
        better = run.unreached < run.best_unreached
    elif abs(excess - run.best_excess) > 10 * _TINY:
        better = excess < run.best_excess
    if better:
        run.best_unreached, run.best_excess, run.best_cost = run.unreached, excess, cost
        for which in range(len(state.units)):
            state.scratch[BEST, which] = state.units[which].site


@kernel
def sweep(state: State, sweeps: int) -> None:
    """In each sweep every unit is offered one shift, and then some sites change. The first call counts in."""
    run = state.run[0]
    if run.counted == NONE:
        for which in range(len(state.units)):
            _count_in(state, which, 1)
        for at in range(len(state.sites)):
            _cut_off(state, at)
            _refresh(state, at)
        run.counted = run.shelters
        _review(state)
    for _ in range(sweeps):
        for which in range(len(state.units)):
            _shift(state, which)
        run.credit += run.site_moves
        while run.credit >= 1:
            run.credit -= 1
            _change_sites(state)
        _review(state)


@kernel
def first_fit(order: Any, choices: Any, size: Any, left: Any, top_up: bool, taken: Any) -> None:
    """Each unit in turn takes its first choice with room `left`. To `top_up`, any room will do."""
    for unit in order:
        for column in range(choices.shape[1]):
            site = choices[unit, column]
            if site != NONE and (left[site] >= size[unit] or (top_up and left[site] > 0)):
                left[site] -= size[unit]
                taken[unit] = column
                break

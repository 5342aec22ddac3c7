"""Local search on a table of near sites: close, open and swap shelters, and reassign locations.

A margin's cost is concave in the shelter's size, so its tangent, a fixed cost plus a price for each
report, never understates it. Moves are rated on the tangents, many are made at once, and a batch stays
only if the cost itself falls.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.planning.search.problem import Clock

_NONE = -1
_TRIAL_SIZES = (1.0, 0.35)  # A closed site is priced as if it took this much of the shelter around it.


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each location and a column for each of its choices. A state is a column for each row."""

    site: Ints
    serving: Floats
    """Infinite where the choice is not allowed."""
    reporting: Floats
    neighbour: Ints
    """For each site, a row that lies near it."""
    margin_cost: Callable[[Floats], Floats]
    """From the number of reports at each site to the cost of each margin."""
    opening: Floats
    stays: Bools
    """The sites that are open whether anyone goes there or not."""
    most: int
    """The greatest number of open sites."""

    @cached_property
    def rows(self) -> Ints:
        return np.arange(len(self.site))

    def sizes(self, state: Ints) -> Floats:
        return sums(self.site[self.rows, state], self.reporting, len(self.neighbour))

    def is_open(self, state: Ints) -> Bools:
        return self.stays | (np.bincount(self.site[self.rows, state], minlength=len(self.stays)) > 0)

    def cost(self, state: Ints) -> float:
        if (is_open := self.is_open(state)).sum() > self.most:
            return np.inf
        margins = self.margin_cost(self.sizes(state)).sum()
        return float(self.serving[self.rows, state].sum() + margins + self.opening[is_open].sum())


class _Moves(NamedTuple):
    closes: Ints
    opens: Ints


def _toll(closing: Floats, opening: Floats, home: Ints, spare: int) -> float:
    """The price for being a shelter at which as many want to close as want to open beyond the `spare`."""
    gain = np.zeros(len(opening))
    np.maximum.at(gain, home, opening)
    gain = np.append(np.sort(gain)[::-1][spare:], 0)
    loss = np.append(np.sort(-closing), np.inf)[: len(gain)]
    pairs = int(np.count_nonzero(gain[:-1] > np.maximum(loss[:-1], 0)))
    if not pairs:
        return float(gain[0])
    return float(max(gain[pairs], loss[pairs - 1]) + min(gain[pairs - 1], loss[pairs])) / 2


def _balanced(moves: _Moves, closing: Floats, spare: int) -> _Moves:
    """Beyond the `spare`, a shelter opens only in one move with one that closes."""
    closes, opens = moves.closes.copy(), moves.opens
    waiting, leaving = np.flatnonzero(closes == _NONE)[spare:], np.flatnonzero(opens == _NONE)
    pairs = min(len(waiting), len(leaving))
    closes[waiting[:pairs]] = closes[leaving[:pairs]]
    idle = leaving[pairs:][closing[closes[leaving[pairs:]]] <= 0]
    dropped = np.concatenate([waiting[pairs:], leaving[:pairs], idle])
    return _Moves(np.delete(closes, dropped), np.delete(opens, dropped))


def _rate_moves(table: Table, value: Floats, is_open: Bools, fixed: Floats) -> tuple[Ints, _Moves]:
    """Each row's best open choice, and moves that hardly affect each other, best first."""
    rows, count = table.rows, len(fixed)
    open_entry = is_open[table.site]
    offers = np.where(open_entry, value, np.inf)
    best = offers.argmin(axis=1)
    first, shelter = offers[rows, best], table.site[rows, best]
    offers[rows, best] = np.inf
    runner_up = offers.argmin(axis=1)
    has_second = np.isfinite(offers[rows, runner_up])
    second = np.where(has_second, offers[rows, runner_up], first + first.sum() + fixed.sum())
    fallback = np.where(has_second, table.site[rows, runner_up], shelter)

    entry = np.flatnonzero((value < second[:, None]) & ~open_entry)
    row, site, offer = entry // value.shape[1], table.site.ravel()[entry], value.ravel()[entry]
    closing = np.where(is_open & ~table.stays, fixed - np.bincount(shelter, second - first, count), -np.inf)
    opening = np.where(is_open, -np.inf, np.bincount(site, np.maximum(first[row] - offer, 0), count) - fixed)
    relief = second[row] - np.maximum(offer, first[row])
    by_row = csr_array(
        (relief, site, np.searchsorted(row, np.arange(len(rows) + 1))), shape=(len(rows), count)
    )
    members = csr_array((np.ones(len(rows)), (shelter, rows)), shape=(count, len(rows)))
    swaps = (members @ by_row).tocoo()

    everyone, nobody, home = np.arange(count), np.full(count, _NONE), shelter[table.neighbour]
    spare = table.most - int(is_open.sum())
    toll = _toll(closing, opening, home, spare) if table.most < count else 0.0
    swapping = closing[swaps.row] + opening[swaps.col] + swaps.data
    profit = np.concatenate([closing + toll, opening - toll, swapping])
    closes = np.concatenate([everyone, nobody, swaps.row])
    opens = np.concatenate([nobody, everyone, swaps.col])
    owner = np.concatenate([everyone, home, swaps.row])
    move = np.flatnonzero(profit > 0)
    move = move[np.argsort(-profit[move], kind="stable")]
    move = move[np.sort(np.unique(owner[move], return_index=True)[1])]
    closes, opens, owner = closes[move], opens[move], owner[move]

    # Two neighbours may both shift their shelter inside their own catchment. Any other move needs room.
    rank = np.full(count, count)
    rank[owner] = np.arange(len(move))
    wide = np.zeros(count, dtype=bool)
    wide[owner] = (closes == _NONE) | (opens == _NONE) | (home[opens] != closes)
    clash = np.flatnonzero((wide[shelter] | wide[fallback]) & (shelter != fallback))
    a, b = shelter[clash], fallback[clash]
    yields = np.zeros(count, dtype=bool)
    yields[np.where(rank[a] > rank[b], a, b)] = True
    return best, _balanced(_Moves(closes[~yields[owner]], opens[~yields[owner]]), closing, spare)


def _apply(table: Table, value: Floats, is_open: Bools, best: Ints, moves: _Moves) -> Ints:
    after = np.append(is_open, False)  # The last cell takes _NONE.
    after[moves.closes], after[moves.opens] = False, True
    offers = np.where(after[table.site], value, np.inf)
    state = offers.argmin(axis=1)
    return np.where(np.isfinite(offers[table.rows, state]), state, best)


def _tangents(table: Table, state: Ints, trial: Floats | float) -> tuple[Floats, Bools, Floats]:
    """Every entry's cost, which sites are open, and each site's fixed cost."""
    shelter = table.site[table.rows, state]
    is_open, sizes = table.is_open(state), table.sizes(state)
    sizes = np.maximum(np.where(is_open, sizes, trial * sizes[shelter[table.neighbour]]), 1)
    here = table.margin_cost(sizes)
    slope = np.clip(table.margin_cost(sizes + 1) - here, 0, here / sizes)
    if not slope.any():
        return table.serving, is_open, here + table.opening
    value = slope[table.site]
    value *= table.reporting[:, None]
    value += table.serving
    return value, is_open, here - slope * sizes + table.opening


def descend(table: Table, state: Ints, steps: int, clock: Clock) -> tuple[Ints, float]:
    """Improve a state until no move helps, for `steps` batches at most. Returns it with its cost."""
    cost, idle = table.cost(state), 0
    for _ in range(steps):
        if not clock.left:
            break
        value, is_open, fixed = _tangents(table, state, _TRIAL_SIZES[idle])
        best, moves = _rate_moves(table, value, is_open, fixed)
        count, before = len(moves.opens), cost
        while True:
            trial = (
                _apply(table, value, is_open, best, _Moves(*(side[:count] for side in moves)))
                if count
                else best
            )
            if (trial_cost := table.cost(trial)) < cost:
                state, cost = trial, trial_cost
            if cost < before or not count:
                break
            count //= 2
        idle = 0 if cost < before * (1 - 1e-5) else idle + 1
        if idle == len(_TRIAL_SIZES):
            break
    return state, cost


def shake(table: Table, state: Ints, rng: np.random.Generator) -> Ints:
    """Leave a local optimum: make the moves that would pay if fixed costs were randomly different."""
    count = len(table.neighbour)
    distortion = np.exp(rng.normal(0, 0.4) + rng.normal(0, rng.uniform(0.2, 0.8), count))
    for _ in range(2):
        value, is_open, fixed = _tangents(table, state, rng.uniform(0.3, 1.3, count))
        if table.most < count:  # Where shelters are rationed, they differ by what they are worth.
            fixed = fixed + np.median(value[table.rows, state]) * len(state) / (4 * table.most)
        best, moves = _rate_moves(table, value, is_open, fixed * distortion)
        trial = _apply(table, value, is_open, best, moves)
        state = trial if table.is_open(trial).sum() <= table.most else state
    return state

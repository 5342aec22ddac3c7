"""Send whole locations to given shelters of limited size: a linear program, rounded and then repaired."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock
from fllinear.planning.search.program import Program
from fllinear.routing.base import NOWHERE, Assignment, Pairs
from fllinear.routing.hilbert import curve_order

_TABLE_CELLS = 2_000_000
_FEWEST_COLUMNS = 8
_SAMPLE_ABOVE = 6_000
_SAMPLE_STRIDE = 4
_PASSES = 8
_ROUNDINGS = 8
_QUICK, _THOROUGH = (200, 20, 0.01), (600, 200, 1e-4)  # An integer program's entries, nodes and gap.
_REPAIR_ENTRIES = 6_000
_REPAIR_STEPS = 40
_SWAP_PARTNERS = 10


@dataclass(frozen=True, eq=False)
class Filling:
    """The linear program's answer. The tables have a row for each location and a column for each choice."""

    linear: Linear
    site: Ints
    distance: Floats
    cost: Floats
    load: Floats
    price: Floats
    """Of a unit of room at each site."""
    value: float = np.inf
    """With fixed costs and fines."""
    spilled: float = 0.0
    """The excess that it could not avoid."""
    program: Program | None = None

    @cached_property
    def _reached(self) -> Bools:
        return np.asarray(np.isfinite(self.cost).any(axis=1))

    def _at(self, column: Ints) -> Assignment:
        rows = np.arange(len(column))
        site = np.where(self._reached, self.site[rows, column], NOWHERE)
        return Assignment(site, np.where(self._reached, self.distance[rows, column], np.inf))

    def _regrets(self) -> tuple[Ints, Floats]:
        """Each location's best column at the prices, and how much dearer each entry is for a unit of load."""
        priced = self.cost + self.price[self.site] * self.load
        best = priced.argmin(axis=1)
        least = np.where(self._reached, priced[np.arange(len(best)), best], 0)
        return best, (priced - least[:, None]) / (self.load + 1e-9)

    def _close_pairs(self, now: Assignment, count: int) -> Pairs:
        """The `count` entries nearest to best at the prices, with their locations' entries of `now`."""
        own = self.site == now.site[:, None]
        offered = _smallest(np.where(own, np.inf, self._regrets()[1]), count)
        return self._pairs(offered | own & offered.any(axis=1, keepdims=True))

    def _pairs(self, offered: Bools) -> Pairs:
        return Pairs(np.nonzero(offered)[0], self.site[offered], self.distance[offered])

    def solved(self, entries: int, clock: Clock) -> "Filling":
        """The program gets only entries that are nearly best at the prices, and more as those change."""
        linear, found = self.linear, self
        offered, rows = np.zeros(self.site.shape, dtype=bool), np.arange(len(self.site))
        for turn in range(_PASSES):
            best, regret = found._regrets()
            lacking = (
                np.where(offered, regret, np.inf).min(axis=1)[self._reached] > 1e-9 * linear.problem.fine
            )
            if turn and not (lacking.any() and clock.left):
                break
            offered[rows, best] |= self._reached
            offered |= _smallest(np.where(offered, np.inf, regret), entries // 3 if turn else entries)
            now, choosing = self._at(best), offered.sum(axis=1) > 1
            if not choosing.any():
                return replace(found, value=linear.fined(now))
            program = Program(linear, now, self._pairs(offered & choosing[:, None]))
            if (values := program.highs.solve(program.fined(), seconds=clock.left)) is None:
                break
            price, load = (
                np.zeros(len(linear.room)),
                linear.loads(now.put(program.locations, Assignment.empty(choosing.sum()))),
            )
            price[program.limited] = program.highs.prices(program.fits)
            price[load > linear.room] = linear.problem.fine
            load += sums(program.pairs.site, program.load * values[program.takes], len(load))
            value = (
                linear.costs(now)[~choosing].sum() + program.cost @ values + linear.fixed[load > 1e-9].sum()
            )
            spilled = float(np.maximum(load - linear.room, 0).sum())
            value += linear.problem.fine * spilled
            found = replace(
                self,
                price=np.minimum(price, linear.problem.fine),
                value=value,
                spilled=spilled,
                program=program,
            )
        return found

    def whole(self, clock: Clock) -> Assignment:
        """Rounded, and then repaired."""
        return self.repaired(self._rounded(clock), clock)

    def settled(self, start: Assignment, clock: Clock) -> Assignment:
        """An integer program decides the close calls. That is slower than a repair, and packs tighter."""
        entries, nodes, gap = _THOROUGH if clock.end < np.inf else _QUICK
        if not len((pairs := self._close_pairs(start, entries)).site) or not clock.left:
            return start
        found = Program(self.linear, start, pairs, whole=True).best(
            clock, mip_max_nodes=nodes, mip_rel_gap=gap
        )[0]
        return min(start, found, key=self.linear.rank)

    def _rounded(self, clock: Clock) -> Assignment:
        """A site that rounding overfills gets less room, and the program is solved again."""
        linear, program = self.linear, self.program
        met = [self._at(self._regrets()[0])]
        if program is None:
            return met[0]
        room, unavoidable = program.room, np.inf
        for _ in range(_ROUNDINGS):
            if (values := program.highs.solve(program.fined(), seconds=clock.left)) is None:
                break
            met.append(program.assignment(values))
            over = np.maximum(linear.loads(met[-1]) - linear.room, 0)[program.limited]
            spilled = values[program.spills]
            unavoidable = min(unavoidable, spilled.sum() + 1e-6)
            if spilled.sum() > unavoidable or over.sum() <= unavoidable:
                break
            room = np.maximum(room - np.maximum(over - spilled, 0), 0)
            program.highs.limit(program.fits, room)
        program.highs.limit(program.fits, program.room)
        return min(met, key=linear.rank)

    def repaired(self, start: Assignment, clock: Clock) -> Assignment:
        """Move and swap locations. At first, excess weighs less where room is cheaper, so it drains."""
        fine, column = self.linear.problem.fine, (self.site == start.site[:, None]).argmax(axis=1)
        worth_trying = _smallest(self._regrets()[1], len(column) + _REPAIR_ENTRIES)
        worth_trying[np.arange(len(column)), column] = self._reached
        row, to = np.nonzero(worth_trying & (worth_trying.sum(axis=1) > 1)[:, None])
        met = [start]
        for fines in (fine * (1 + self.price / (self.price.max() or 1.0)), np.full(len(self.price), fine)):
            for _ in range(_REPAIR_STEPS):
                if not clock.left or not len(moves := self._moves(column, row, to, fines)):
                    break
                column[row[moves]] = to[moves]
            met.append(self._at(column))
        return min(met, key=self.linear.rank)

    def _moves(self, column: Ints, row: Ints, to: Ints, fines: Floats) -> Ints:
        """The entries of gainful moves and swaps, no two of which share a site."""
        count, entry = len(fines), np.flatnonzero(to != column[row])
        over = np.maximum(self.linear.loads(self._at(column)) - self.linear.room, -1e18)
        old, new = (row[entry], column[row[entry]]), (row[entry], to[entry])
        source, target, out, into = self.site[old], self.site[new], self.load[old], self.load[new]
        dearer = self.cost[new] - self.cost[old]

        # A move is a swap with nobody, who stands last. Only the cheapest moves between two sites swap.
        order = np.lexsort((dearer / (out + 1e-9), source * count + target))
        way = (source * count + target)[order]
        few = np.arange(len(way)) - np.searchsorted(way, way) < _SWAP_PARTNERS
        order, way = order[few], way[few]
        first = order[source[order] < target[order]]
        low, high = (
            np.searchsorted(way, target[first] * count + source[first], side) for side in ("left", "right")
        )
        offset = np.arange((high - low).sum()) - np.repeat(np.cumsum(high - low) - high, high - low)
        one = np.concatenate([np.arange(len(entry)), np.repeat(first, high - low)])
        other = np.concatenate([np.full(len(entry), -1), order[offset]])
        change = dearer[one] + np.append(dearer, 0)[other]
        for site, added in (
            (source[one], np.append(into, 0)[other] - out[one]),
            (target[one], into[one] - np.append(out, 0)[other]),
        ):
            change += fines[site] * (np.maximum(over[site] + added, 0) - np.maximum(over[site], 0))
        gainful = np.flatnonzero(change < -1e-12 * fines.max())
        chosen, busy = [], set[int]()
        for move in gainful[np.argsort(change[gainful], kind="stable")][: 20 * count].tolist():
            if busy.isdisjoint(ends := (source[one[move]], target[one[move]])):
                busy.update(ends)
                chosen += [one[move]] if other[move] < 0 else [one[move], other[move]]
        return entry[np.array(chosen, dtype=np.int64)]


def _smallest(values: Floats, count: int) -> Bools:
    """Marks up to `count` finite ones."""
    marked = np.isfinite(values)
    if marked.sum() > count:
        marked = np.zeros(values.shape, dtype=bool)
        marked.ravel()[np.argpartition(values.ravel(), count)[:count]] = True
    return marked


def _sample_prices(linear: Linear, shelters: Ints, clock: Clock) -> Floats:
    """From one location in a few, with as much less room."""
    rows = np.union1d(curve_order(linear.city.xy)[::_SAMPLE_STRIDE], linear.city.anchors.location)
    people = linear.problem.worth
    sample = replace(
        linear,
        problem=linear.problem.take(rows),
        room=linear.room * people[rows].sum() / people.sum(),
        traits=None if linear.traits is None else linear.traits[rows],
    )
    return fill(sample, shelters, clock).price


def fill(linear: Linear, shelters: Ints, clock: Clock, price: Floats | None = None) -> Filling:
    """Solve the linear program on these shelters. `price` is a guess at the prices of room, to save time."""
    city = linear.city
    if price is None and len(city) > max(_SAMPLE_ABOVE, 10 * _SAMPLE_STRIDE * len(shelters)):
        price = _sample_prices(linear, shelters, clock.share(0.3))
    site, distance = city.metric.nearby(shelters, max(_FEWEST_COLUMNS, _TABLE_CELLS // len(city)))
    site[city.anchors.location, 0], distance[city.anchors.location, 0] = city.anchors[1:]
    distance[city.anchors.location, 1:] = np.inf
    rows = np.arange(len(city))[:, None]
    cost = linear.cost(rows, site, distance)
    entries = 2 * len(city) if price is None else max(len(city) // 3, 12 * len(shelters))
    start = np.zeros(len(city.cost)) if price is None else price
    return Filling(linear, site, distance, cost, linear.load(rows, site), start).solved(entries + 100, clock)

"""Multilevel simulated annealing: choose the sites on coarse units, then refine on ever finer ones.

The amount of work depends on the problem's size alone, and the random choices have a fixed seed, so the same
problem always gives the same assignment unless a deadline cuts the search short.
"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from fllinear.arrays import Floats, Ints, Progress, no_progress
from fllinear.planning.search.coarsening import coarsened
from fllinear.planning.search.packing import packed, relieved
from fllinear.planning.search.pairs import Table, move_table
from fllinear.planning.search.problem import Clock, Problem, part_of
from fllinear.routing.base import NOWHERE, Assignment

if TYPE_CHECKING:
    from fllinear.planning.search.moves import State

# Temperatures. Those of sites are shares of one shelter's overhead, and those of shifts of one unit's.
_HOT_IF_LIMITED, _HOT, _WARM, _COLD = 0.15, 0.04, 0.005, 0.003
_HOT_SHIFTS, _WARM_SHIFTS, _SHIFT_COOLING = 0.35, 0.05, 0.13
_SETTLING = 0.8, 0.97  # Between these shares of the work, shifts freeze and the weights cease to fall.

_FEWEST_UNITS, _UNITS_A_SHELTER = 100, 14  # At the coarsest level.
_MOST_STRIDE = 9
_SITES_CHANGE_UP_TO = 20_000  # Units, at a finer level.
_TOLL_FROM = 10  # Shelters.
_LONGEST_STAGE = 500_000  # Steps.
_KNOTS, _STAGES, _HOT_ROUNDS, _MOST_ROUNDS = 40, 48, 4, 6


def _steps(units: int, *, coarsest: bool) -> float:
    """The shifts that a level is offered. Small problems get many for each unit."""
    if coarsest:
        return min(15_000 * units, 2.8e6 + 600 * units, 2e7 + 150 * units)
    return min(6e5 + 150 * units, 5e6)


def _margin_knots(problem: Problem, now: Assignment, sites: Ints) -> tuple[Floats, float]:
    """See `State.margins`. Also gives the step between two knots."""
    most_draws = min(problem.draws.sum(), 6 * problem.by_site(now, problem.draws).max())
    step = max(math.sqrt(most_draws) - 1, 1) / (_KNOTS - 2)
    knots = np.append(0, (1 + step * np.arange(_KNOTS - 1)) ** 2)
    price, draws = np.broadcast_arrays(problem.city.cost[sites, None], knots)
    table, rate = np.zeros((len(sites) + 1, _KNOTS, 2)), problem.margin_cost(now)[1]
    table[:-1, :, 0] = problem.margins.cost(price, draws, rate)
    if problem.headroom is not None and problem.limited:
        table[:-1, :, 1] = problem.margins.margin(price, draws, rate)
    return table, step


def _ranges(records: Any, owner: Ints) -> None:
    """Give each record the range that it owns in a list sorted by `owner`."""
    records["last"] = np.cumsum(np.bincount(owner, minlength=len(records)))
    records["first"][1:] = records["last"][:-1]


def state_of(problem: Problem, table: Table, now: Assignment, *, offers: bool = True) -> tuple["State", Ints]:
    """The arrays that the moves work on, and the site behind each of their numbers."""
    from fllinear.planning.search import moves

    city, site, cost = problem.city, table.site, table.cost
    if city.counts_shelters:
        site = np.column_stack([site, np.full(len(site), NOWHERE)])
        cost = np.column_stack([cost, problem.unreached_cost])
    unit, column = np.nonzero(np.isfinite(cost))
    used = np.bincount(site[unit, column] + 1, minlength=len(problem.room) + 1)[1:] > 0
    real = np.flatnonzero(used | problem.stays_open)
    number = np.full(len(problem.room) + 1, len(real))
    number[real] = np.arange(len(real))
    pairs = np.zeros(len(unit), moves.PAIR)
    pairs["unit"], pairs["site"], pairs["cost"] = unit, number[site[unit, column]], cost[unit, column]

    units = np.zeros(len(problem), moves.UNIT)
    for name in ("people", "draws", "variance", "members", "worth"):
        units[name] = getattr(problem, name)
    _ranges(units, unit)
    units["site"] = number[now.site]
    own = pairs[pairs["site"] == number[now.site][unit]]
    units["cost"][own["unit"]] = own["cost"]

    sites, by_site = np.zeros(len(real) + 1, moves.SITE), pairs[:0]
    sites["room"] = np.append(problem.room[real], np.inf)
    sites["stays"] = np.append(problem.stays_open[real], True)
    sites["opening"][:-1], sites["price"][:-1] = city.opening_cost[real], city.cost[real]
    if offers:
        each = pairs["cost"] / (problem.people[unit] + 1e-9)
        by_site = pairs[np.argsort(pairs["site"] + np.argsort(np.argsort(each)) / len(each))]
        _ranges(sites, pairs["site"])

    run = np.zeros(1, moves.RUN)
    run["allowance"], run["turnout"], run["strict"] = 1, problem.turnout, not problem.has_margins
    run["penalty"], run["cut_penalty"] = problem.penalty, problem.cut_penalty
    run["most"], run["shelters"] = problem.most, problem.stays_open.sum()
    run["counted"], run["best_unreached"] = moves.NONE, np.inf
    if (headroom := problem.headroom) is not None:
        run["allowance"], run["deviations"] = headroom.allowance, headroom.deviations
        run["base_variance"], run["spare_place"] = headroom.variance, 1
    margins, links = np.zeros((0, 0, 2)), sparse.csr_array((1, 1))
    if problem.has_margins:
        margins, step = _margin_knots(problem, now, real)
        run["knots_a_root"] = 1 / step
    if problem.adjacency is not None:
        no_doorstep = sparse.csr_array((1, len(units)), dtype=bool)
        rows = problem.adjacency.neighbours, problem.adjacency.doorstep[real], no_doorstep
        links = sparse.vstack(rows, format="csr")
        run["connected"] = True
    state = moves.State(
        run=run,
        units=units,
        sites=sites,
        pairs=pairs,
        offers=by_site,
        margins=margins,
        link_start=links.indptr.astype(np.int64),
        links=links.indices.astype(np.int64),
        log=np.zeros(2 * len(units) if offers else 2, moves.PAIR),
        scratch=np.zeros((3, max(len(units), len(sites))), dtype=np.int64),
        seed=np.zeros(1, dtype=np.uint64),
    )
    return state, np.append(real, NOWHERE)


@dataclass(frozen=True)
class _Task:
    """What one level is to do."""

    sites: Ints
    """Those that may open. With none, no site opens or closes."""
    effort: float
    heat: float
    cold: float
    clock: Clock
    progress: Progress

    def part(self, first: float, last: float) -> "_Task":
        clock = self.clock.share((last - first) / (1 - first))
        return replace(self, clock=clock, progress=part_of(self.progress, first, last))


class _Cooling:
    """One level's annealing. It runs in rounds, each on a fresh table, and these in stages."""

    def __init__(
        self, annealing: "Annealing", problem: Problem, now: Assignment, task: _Task, steps: float
    ) -> None:
        self.annealing, self.problem, self.task, self.done = annealing, problem, task, 0.0
        # With nothing to weigh but walks, the best shelter is plain to see, and only the sites need luck.
        self.is_plain = not problem.limited and problem.adjacency is None
        self.overhead, self.shelters = 0.0, 1
        stages = max(_STAGES, steps / _LONGEST_STAGE)  # The clock is read between them.
        if self.is_plain and len(task.sites):  # Its sweeps change many sites. Under a walking limit, few can.
            steps /= 7 if problem.city.max_distance == np.inf else 3
        self.sweeps = max(steps / len(problem), 4)
        self.stages = int(min(stages, self.sweeps))
        self.pace = float(np.clip(self.sweeps**-0.5, 0.03, 0.25))
        shelters, self.toll = len(problem.shelters(now)), 0.0
        rationed = shelters == problem.most >= _TOLL_FROM and NOWHERE not in now.site
        if rationed and self.is_plain and len(task.sites):
            self.toll = problem.overhead(now) / (2 * shelters)

    def _prepared(self, now: Assignment) -> tuple[Table, "State", Ints]:
        problem, annealing, changes = self.problem, self.annealing, len(self.task.sites) > 0
        table = move_table(problem, now, self.task.sites, annealing.rng)
        state, named = state_of(problem, table, now, offers=changes)
        state.seed[0] = annealing.rng.integers(2**63)
        self.overhead = problem.overhead(now) or problem.penalty
        self.shelters = max(len(problem.shelters(now)), 1)
        walk, each = self.overhead / max(problem.size.sum(), 1e-9), len(problem) / self.shelters
        # Few large units fill a site in jumps, so that an excess is hard to get rid of and must weigh more.
        least = min(walk * float(np.clip((12 / each) ** 2, 0.15, 4)), problem.penalty)
        if annealing.weights is None:
            annealing.weights = np.full(len(problem.room) + 1, 2 * max(least, walk))
        state.sites["weight"] = annealing.weights[named]
        run, work = state.run, 3 * each + len(state.pairs) / len(state.sites) / 10 + 5
        run["least_weight"], run["stiffness"], run["toll"] = least, walk, self.toll
        run["site_moves"] = changes * (5 if self.is_plain else 0.2) * len(problem) / work
        return table, state, named

    def _stage(self, state: "State") -> None:
        from fllinear.planning.search.moves import sweep

        run, heat, (first, last) = state.run, self.task.heat, _SETTLING
        ease = float(np.clip((last - self.done) / (last - first), 0, 1))
        shifts = 0 if self.is_plain else _HOT_SHIFTS if heat > _WARM else _WARM_SHIFTS
        shifts *= _SHIFT_COOLING**self.done
        cooling = min(self.task.cold / heat, 1 / 3)
        run["temperature"] = self.overhead / self.shelters * heat * cooling**self.done
        run["shift_temperature"] = self.overhead / len(self.problem) * shifts * ease
        run["rise"], run["fall"] = 1 + self.pace, 1 - self.pace * ease
        if ease < 1:
            run["toll"] *= 1.05 * (run["shelters"] > run["most"])
        sweep(state, math.ceil(self.sweeps / self.stages))
        self.done = max(self.done + 1 / self.stages + 1e-12, self.task.clock.used)

    def _quench(self, state: "State") -> None:
        from fllinear.planning.search.moves import sweep

        run = state.run
        run["site_moves"] = run["temperature"] = run["shift_temperature"] = 0
        run["rise"], run["fall"] = 1.3, 1
        for _ in range(20):
            sweep(state, 2)
            if not state.sites["excess"].any() or not self.task.clock.left:
                return

    def cooled(self, now: Assignment) -> Assignment:
        """The best plan that was met."""
        from fllinear.planning.search.moves import BEST

        problem, clock, met = self.problem, self.task.clock, [now]
        while self.done < 1 and clock.left:
            table, state, named = self._prepared(now)
            # A table takes as long to build as a few sweeps for each column, but goes stale as sites change.
            rounds = max(
                self.sweeps // (3 * table.site.shape[1]), _HOT_ROUNDS if self.task.heat > _WARM else 1
            )
            until = self.done + 1 / min(rounds, _MOST_ROUNDS if problem.is_quick else 2)
            while self.done < min(until, 1) and clock.left:
                self.task.progress(self.done)
                self._stage(state)
                if self.done < _SETTLING[0] and self.annealing.weights is not None:
                    self.annealing.weights[named] = state.sites["weight"]
            if self.done >= 1 or not clock.left:
                self._quench(state)
            now, self.toll = table.to(named[state.units["site"]]), state.run["toll"][0]
            if state.run["best_unreached"][0] < np.inf:
                met.append(table.to(named[state.scratch[BEST, : len(problem)]]))
        if len(met) > 1 and problem.excess(now).any():
            met.append(relieved(problem, now))
        return min(met, key=problem.standing)


@dataclass(eq=False)
class Annealing:
    problem: Problem
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    weights: Floats | None = None
    """Of the penalty for excess at each site. Each level starts from what the one before it learned."""

    def _cycle(self, problem: Problem, now: Assignment, task: _Task) -> Assignment:
        # A coarse unit keeps farther from the walking limit than its members need to.
        each = _UNITS_A_SHELTER * (1 if problem.city.max_distance == np.inf else 2)
        ratio = len(problem) // max(_FEWEST_UNITS, each * len(problem.shelters(now)))
        coarse = problem
        # Along streets fewer units save no time, and a bare table has no map to group them by.
        if ratio >= 2 and problem.is_quick and problem.metric.xy.any() and task.clock.left:
            stride = round(ratio ** (1 / math.ceil(math.log(ratio, _MOST_STRIDE))))
            coarse, group = coarsened(problem, now, stride, int(self.rng.integers(stride)))
        coarsest = len(coarse) > 0.8 * len(problem)
        if not coarsest:
            found = problem.walked(self._cycle(coarse, coarse.fallback, task.part(0, 0.7)).site[group])
            now = packed(problem, problem.shelters(found), found)
            sites = task.sites if len(problem) <= _SITES_CHANGE_UP_TO else task.sites[:0]
            task = replace(task.part(0.7, 1), heat=_WARM, sites=sites)
        steps = task.effort * _steps(len(problem), coarsest=coarsest) * (1 if problem.is_quick else 0.5)
        return _Cooling(self, problem, now, task, steps).cooled(now)

    def improved(
        self,
        start: Assignment,
        clock: Clock,
        *,
        effort: float = 1.0,
        sites: Ints | None = None,
        progress: Progress = no_progress,
    ) -> Assignment:
        """One cycle through the levels, in which only these `sites` may open. The outcome may be worse."""
        problem, heat, cold = self.problem, _HOT, _COLD
        if sites is None:
            sites, heat = problem.undominated, _HOT_IF_LIMITED if problem.limited else _HOT
        elif not problem.limited:  # The more units a shelter has, the less two likely sites differ.
            finer = np.clip(_UNITS_A_SHELTER * len(problem.shelters(start)) / len(problem), 0.1, 1)
            heat, cold = heat * finer**0.5, cold * finer
        return self._cycle(problem, start, _Task(sites, effort, heat, cold, clock, progress))

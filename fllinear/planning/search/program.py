"""A small problem with no margins as an integer program, solved by HiGHS."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from fllinear.arrays import Floats, Ints
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment, Pairs

# Every integer program starts from a good plan, and is small. These then cost more time than they save.
_FOR_INTEGERS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}


class Highs:
    """Add columns and rows, then `solve`. After that, costs and the rows' upper bounds can still change."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((3, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Any] = []
        self._solver: Any = None
        self._unit = 1.0
        self.width = self.height = 0

    def columns(self, count: int, *, most: float = 1.0, whole: bool = False) -> Ints:
        self._columns.append(np.tile([[0.0], [most], [whole]], count))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, most: Floats, least: Floats | float = -np.inf) -> Ints:
        self._rows.append(np.array(np.broadcast_arrays(least, most), dtype=np.float64))
        self.height += len(most)
        return np.arange(self.height - len(most), self.height)

    def enter(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def _built(self) -> Any:
        import highspy  # The paper's model needs no solver.

        if self._solver is None:
            row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
            matrix = coo_array((value.astype(np.float64), (row, column)), (self.height, self.width)).tocsc()
            low, high, whole = np.hstack(self._columns)
            self._solver = solver = highspy.Highs()
            solver.setOptionValue("output_flag", False)
            for name, setting in _FOR_INTEGERS.items():
                solver.setOptionValue(name, setting)
            shape = self.width, self.height, matrix.nnz, 1, 1, 0.0  # By column, to minimise, with no offset.
            bounds = low, high, *np.hstack(self._rows)
            entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
            solver.passModel(*shape, np.zeros(self.width), *bounds, *entries, whole.astype(np.int32))
        return self._solver

    def limit(self, row: int, most: float) -> None:
        self._built().changeRowBounds(row, -math.inf, most)

    def solve(
        self, cost: Floats, *, seconds: float = math.inf, start: Floats | None = None, **options: Any
    ) -> Floats | None:
        """The best values found, if any. `options` are HiGHS's own."""
        solver, everything = self._built(), np.arange(self.width, dtype=np.int32)
        paid = np.abs(cost[cost != 0])
        self._unit = float(np.median(paid)) / 100 if len(paid) else 1.0
        solver.changeColsCost(self.width, everything, cost / self._unit)
        for name, value in {"time_limit": max(seconds, 1e-3), **options}.items():
            solver.setOptionValue(name, value)
        if start is not None:
            solver.setSolution(self.width, everything, start)
        solver.run()
        if solver.getInfo().primal_solution_status != 2:  # Feasible.
            return None
        return np.array(solver.getSolution().col_value)

    @property
    def finished(self) -> bool:
        return bool(self._solver.getModelStatus().name == "kOptimal")

    @property
    def bound(self) -> float:
        """On the cost of the last solve."""
        return float(self._solver.getInfo().mip_dual_bound) * self._unit


class Program:
    """Each unit takes one of its `pairs`, among which are those of the plan `now`."""

    def __init__(self, problem: Problem, now: Assignment, pairs: Pairs) -> None:
        self.problem, self.now, self.pairs, self.highs = problem, now, pairs, Highs()
        city, highs, turnout = problem.city, self.highs, problem.turnout
        self.sites = sites = np.union1d(pairs.site, np.flatnonzero(problem.stays_open))
        at, people = np.searchsorted(sites, pairs.site), problem.people[pairs.location]
        self.takes = highs.columns(len(at), whole=problem.limited or turnout < 1)
        self.opens = highs.columns(len(sites), whole=True)
        self.strays = np.flatnonzero(np.isfinite(problem.unreached_cost) & (now.site == NOWHERE).any())
        self.left_out = highs.columns(len(self.strays), whole=True)
        once = highs.rows(np.ones(len(problem)), 1.0)
        highs.enter(once[pairs.location], self.takes, 1.0)
        highs.enter(once[self.strays], self.left_out, 1.0)
        only_if_open = highs.rows(np.zeros(len(at)))
        highs.enter(only_if_open, self.takes, 1.0)
        highs.enter(only_if_open, self.opens[at], -1.0)
        highs.enter(highs.rows(np.array([float(problem.most)])), self.opens, 1.0)
        staying = self.opens[problem.stays_open[sites]]
        highs.enter(highs.rows(np.ones(len(staying)), 1.0), staying, 1.0)

        # Places are whole, and each is for 1 / turnout people.
        self.places = highs.columns(len(sites), most=np.inf, whole=turnout < 1)
        enough = highs.rows(np.zeros(len(sites)))
        highs.enter(enough[at], self.takes, people * turnout)
        highs.enter(enough, self.places, -1.0)
        self.limited = limited = np.flatnonzero(np.isfinite(problem.room[sites]))
        self.spills, fits = highs.columns(len(limited), most=np.inf), highs.rows(np.zeros(len(limited)))
        highs.enter(fits, self.places[limited], 1 / turnout)
        highs.enter(fits, self.opens[limited], -problem.room[sites[limited]])
        highs.enter(fits, self.spills, -1.0)

        self.totals = highs.rows(np.full(2, np.inf))
        highs.enter(self.totals[:1], self.left_out, problem.worth[self.strays])
        highs.enter(self.totals[1:], self.spills, 1.0)
        self.cost = np.zeros(highs.width)
        self.cost[self.takes], self.cost[self.opens] = people * pairs.distance, city.opening_cost[sites]
        self.cost[self.places] = city.cost[sites] / turnout

    def _start(self) -> Floats:
        problem, now, values = self.problem, self.now, np.zeros(self.highs.width)
        values[self.takes] = now.site[self.pairs.location] == self.pairs.site
        values[self.opens] = np.isin(self.sites, problem.shelters(now))
        values[self.left_out] = now.site[self.strays] == NOWHERE
        people = problem.by_site(now, problem.people)
        values[self.places] = problem.need(people, people, people, 1)[self.sites] * problem.turnout
        values[self.spills] = problem.excess(now)[self.sites[self.limited]]
        return values

    def _assignment(self, values: Floats) -> Assignment:
        """A unit that is split between equal choices goes where most of it does."""
        unit, site, distance = self.pairs
        order = np.lexsort((-values[self.takes], unit))
        chosen = order[np.diff(unit[order], prepend=-1) > 0]
        chosen = chosen[values[self.takes][chosen] > 1e-6]
        taken = Assignment(site[chosen], distance[chosen])
        return Assignment.empty(len(self.problem)).put(unit[chosen], taken)

    def best(self, clock: Clock) -> tuple[Assignment, float, bool]:
        """By the order of aims.

        Also gives a bound on the cost of what is no worse in the earlier aims, and whether those are proven.
        """
        values, proven = self._start(), True
        aims = [(self.left_out, self.problem.worth[self.strays]), (self.spills, np.ones(len(self.spills)))]
        for at, (columns, weight) in enumerate(aims):
            if values[columns] @ weight > 1e-9:
                aim = np.zeros(self.highs.width)
                aim[columns] = weight
                found = self.highs.solve(aim, seconds=clock.left / 2, start=values, mip_rel_gap=0.0)
                values, proven = values if found is None else found, proven and self.highs.finished
            self.highs.limit(int(self.totals[at]), float(values[columns] @ weight) + 1e-5)
        found = self.highs.solve(self.cost, seconds=clock.left, start=values, mip_rel_gap=0.0)
        if found is None:
            return self._assignment(values), -math.inf, proven
        return self._assignment(found), self.highs.bound, proven

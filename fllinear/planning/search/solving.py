"""The one search, from a first plan to the best one found, and what is proven about that."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from fllinear.arrays import Ints, Progress, no_progress
from fllinear.planning.search.annealing import Annealing
from fllinear.planning.search.bounds import descended_bound
from fllinear.planning.search.packing import first_plan, packed, repacked
from fllinear.planning.search.pairs import pairs_below
from fllinear.planning.search.problem import Clock, Problem, Rank, part_of
from fllinear.planning.search.program import Program
from fllinear.planning.search.steps import RECORDED, Step
from fllinear.routing.base import NOWHERE, Assignment, Pairs

if TYPE_CHECKING:
    from fllinear.planning.search.relaxation import Relaxed

_CUT_OFF, _MOVING = 0.7, 1.6  # The penalties for a location, in overheads of one location.
_LONG_WALK = 4.1  # In mean walks.
_SHORT = 0.4  # The effort of a cycle from an earlier plan, or of one of several.
_SMALL, _SHORT_CYCLES = range(200, 1_500), 3  # Few shelters hardly change in number, so short cycles compete.
_WORTH_MOVING = 0.01  # Of the overhead: the least gain for which an earlier plan is changed.
_TINY_PAIRS, _SMALL_PAIRS, _MOST_PAIRS = 400, 7_000, 40_000
_SETTLED_IF_SMALL, _SETTLED = 1e-7, 5e-5  # The gap at which the search ends.
_NEARLY_SETTLED = 1e-3
_MANY_PAIRS, _PAIRS_A_SECOND = 3e6, 1.5e6  # For the relaxation.
_HUGE = 200_000  # Units. One cycle then takes most of the time.
_LIKELY = (0.03, 0.003, 0)  # How often the relaxation must have opened a site for it to be tried, by turns.
_PATIENCE = 3  # Cycles that gain nothing. Each is longer than the one before.
_ROUNDS, _STEPS = 14, 100


@dataclass
class Best:
    annealing: Annealing
    assignment: Assignment
    reaches_most: bool = True
    """Whether it is proven that no plan has more people within reach."""
    proven: bool = False
    """Whether the integer program proved that no plan is better in the aims that come before cost."""
    relaxed: "Relaxed | None" = None
    solved: Rank | None = None
    """From the integer program: no plan that is as good in the first two aims costs less."""
    descended: float = -math.inf
    """The bound by multiplier adjustment."""
    since: float = field(default_factory=time.monotonic)

    @property
    def problem(self) -> Problem:
        return self.annealing.problem

    def offer(self, step: str, other: Assignment | None = None, least_gain: float = 0.0) -> bool:
        """Take it if it is better, and record the step."""
        problem, better = self.problem, False
        if other is not None and len(problem.shelters(other)) <= problem.most:
            unreached, excess, cost = problem.standing(self.assignment)
            better = problem.standing(other) < (unreached, excess, cost * (1 - 1e-12) - least_gain)
            self.assignment = other if better else self.assignment
        if (steps := RECORDED.get()) is not None:
            bound = self.bound if self.bound > 0 else None
            steps.append(Step(step, time.monotonic() - self.since, *problem.measure(self.assignment), bound))
            self.since = time.monotonic()
        return better

    @property
    def bound(self) -> float:
        """On the cost of any plan that leaves no more people out, and has no more excess."""
        found, bound, problem = self.problem.measure(self.assignment), self.descended, self.problem
        if (relaxed := self.relaxed) is not None:
            dearest_person = float((relaxed.multipliers / problem.worth).max())
            flaws = dearest_person * found.unreached + relaxed.price.max() * found.excess
            bound = max(bound, relaxed.bound - flaws)
        solved = self.solved
        if solved is not None and found.unreached <= solved.unreached and found.excess <= solved.excess:
            bound = max(bound, solved.cost)
        return float(bound)

    @property
    def least_excess(self) -> bool:
        """Proven by the solver, or as the sites hold too few, or a unit is larger than any."""
        problem, found = self.problem, self.problem.measure(self.assignment)
        too_many = problem.people.sum() - problem.city.most_room(problem.room)
        too_large = np.maximum(problem.people - problem.room[problem.city.allowed].max(), 0).sum()
        unavoidable = found.unreached == 0 and bool(found.excess <= max(too_many, too_large) + 1e-6)
        return found.excess == 0 or self.proven or unavoidable

    def is_within(self, gap: float) -> bool:
        found = self.problem.measure(self.assignment)
        return self.bound >= found.cost * (1 - gap) and self.least_excess and found.cut_off == 0


def _with_penalties(problem: Problem, start: Assignment) -> Problem:
    """They are measured by what a location costs, and walks, if all go to the start's cheapest shelter."""
    restarts = bool((problem.earlier != NOWHERE).any())
    if not restarts and problem.adjacency is None:
        return problem
    usual = problem.onto(problem.shelters(start))
    each = (problem.overhead(usual) or problem.penalty) / float(problem.members.sum())
    problem = replace(problem, move_penalty=_MOVING * each * restarts)
    if problem.adjacency is None:
        return problem
    reached = usual.site != NOWHERE
    walk = float(np.average(usual.distance[reached], weights=problem.members[reached]))
    return replace(problem, cut_penalty=_CUT_OFF * each, long_walk=_LONG_WALK * walk or math.inf)


def search(
    problem: Problem, clock: Clock, progress: Progress = no_progress, start: Assignment | None = None
) -> Best:
    """A first plan, or else `start`, and annealing from it."""
    since, reaches_most = time.monotonic(), True
    if start is None:
        start, reaches_most = first_plan(problem, clock.share(0.4))
    problem = _with_penalties(problem, start)
    best = Best(Annealing(problem), start, reaches_most, since=since)
    deviations = problem.headroom.deviations if problem.headroom is not None and problem.limited else None
    best.offer("first plan" + ("" if deviations is None else f" with headroom of {deviations:.1f} σ"))
    least_gain = _WORTH_MOVING * problem.overhead(start) if np.array_equal(start.site, problem.earlier) else 0
    is_small = len(problem) in _SMALL and not (problem.limited or problem.cut_penalty)
    cycles, effort = _SHORT_CYCLES if is_small else 1, _SHORT if is_small or problem.move_penalty else 1.0
    for cycle in range(cycles):
        told = part_of(progress, cycle / cycles, (cycle + 1) / cycles)
        found = best.annealing.improved(start, clock, effort=effort, progress=told)
        best.offer("annealing", found, least_gain)
    may_fit = problem.excess(best.assignment).max() >= 1 and not best.least_excess and clock.left
    if may_fit and best.offer("packing", repacked(problem, best.assignment)):
        best.offer("annealing", best.annealing.improved(best.assignment, clock, effort=effort))
    return best


def _solve_exactly(best: Best, most_pairs: int, clock: Clock) -> bool:
    """By an integer program on the pairs that a better plan could use, unless there are too many."""
    problem, now, relaxed = best.problem, best.assignment, best.relaxed
    sites, ceiling = np.flatnonzero(problem.city.allowed), np.full(len(problem), np.inf)
    found, stays = problem.measure(now), problem.stays_open
    if relaxed is not None and found.unreached == 0 and found.excess == 0:
        slack = (found.cost - relaxed.bound) * (1 + 1e-9)
        chosen = np.sort(relaxed.profit[~stays])[::-1][: problem.most - stays.sum()]
        displaced = max(chosen[-1], 0) if problem.city.counts_shelters and len(chosen) else 0
        worth_opening = (displaced - relaxed.profit[sites] <= slack) | stays[sites]
        sites, ceiling = np.union1d(sites[worth_opening], problem.shelters(now)), relaxed.multipliers + slack
    reached = np.flatnonzero(now.site != NOWHERE)
    parts = [[reached, *now.take(reached)]]
    for pairs, _ in pairs_below(problem, sites, ceiling):
        parts.append([column[pairs.site != now.site[pairs.location]] for column in pairs])
        if (most_pairs := most_pairs - len(pairs.site)) < 0:
            return False
    pairs = Pairs(*map(np.concatenate, zip(*parts, strict=True)))
    plan, bound, proven = Program(problem, now, pairs).best(clock)
    best.solved, best.proven = problem.measure(plan)._replace(cost=bound), best.proven or proven
    best.offer("integer program", plan)
    return True


def _rounded(problem: Problem, relaxed: "Relaxed") -> Ints:
    """The relaxation's favourite sites, about as many as it opened."""
    opened = np.where(problem.stays_open, 2.0, relaxed.opened)
    count = max(1, round(np.minimum(opened, 1).sum()))
    return np.argsort(-opened, kind="stable")[: min(count, problem.most)]


def _bound(best: Best, clock: Clock) -> None:
    from fllinear.planning.search.relaxation import relax

    problem = best.problem
    # About so many pairs cost less than their unit's multiplier.
    pairs = 2 * len(problem) * problem.city.allowed.sum() / max(len(problem.shelters(best.assignment)), 1)
    if pairs > _MANY_PAIRS and problem.is_quick:
        best.descended = descended_bound(problem, best.assignment, clock.share(0.9))
        best.offer("multiplier adjustment")
    if pairs <= max(_MANY_PAIRS, _PAIRS_A_SECOND * clock.left):
        rounds = _ROUNDS // 4 if problem.move_penalty else _ROUNDS
        best.relaxed = relax(problem, best.assignment, rounds, _STEPS, clock.share(0.6))
        best.offer("relaxation")


def solve(problem: Problem, clock: Clock) -> Best:
    """The best plan with no margins that is found by the deadline, with a bound."""
    pairs = len(problem) * int(problem.city.allowed.sum())
    best = search(problem, clock.share(0.3 if len(problem) <= _HUGE else 0.8))
    problem = best.problem
    solvable, settled = problem.adjacency is None, _SETTLED_IF_SMALL if pairs <= _MOST_PAIRS else _SETTLED
    if pairs <= _TINY_PAIRS and _solve_exactly(best, _SMALL_PAIRS, clock) and solvable:
        return best
    _bound(best, clock)
    if problem.move_penalty:  # The bound knows nothing of an earlier plan, and so cannot say when to stop.
        return best
    turn, idle, effort = 0, 0, 0.5
    while clock.left and not best.is_within(settled):
        zeal = 1 if pairs <= _MOST_PAIRS or best.is_within(3 * _NEARLY_SETTLED) else 2
        if idle >= _PATIENCE * zeal:
            break
        if solvable and turn == 2:
            solvable = not _solve_exactly(best, _SMALL_PAIRS, clock.share(0.6))
            if best.is_within(settled):
                break
        start, sites = best.assignment, None
        if best.relaxed is not None:
            likely = best.relaxed.opened >= _LIKELY[idle % len(_LIKELY)]
            sites = np.flatnonzero(likely & problem.city.allowed)
            start = start if turn else packed(problem, _rounded(problem, best.relaxed))
        found = best.annealing.improved(start, clock.share(0.9), effort=effort, sites=sites)
        turn, idle = turn + 1, 0 if best.offer("annealing on likely sites", found) else idle + 1
        effort *= 2 * zeal
    if solvable and clock.left and not best.is_within(_NEARLY_SETTLED):
        _solve_exactly(best, _MOST_PAIRS, clock)
    return best

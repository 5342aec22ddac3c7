"""The one search, from a start to the best plan found."""

import numpy as np

from fllinear.arrays import Progress, no_progress
from fllinear.planning.search.best import Best
from fllinear.planning.search.covering import reaching_most
from fllinear.planning.search.improving import RELAXED_UP_TO, improve
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.rounds import search, seeded
from fllinear.routing.base import NOWHERE, Assignment
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

_RELAXED_PAIRS = 2_000_000
_OUTGROWN = 0.05  # With this share of the people past limits, it is the limits that decide the sites.
_ROUNDS, _STEPS, _TRIALS = 14, 100, 40


def unlimited_best(
    problem: Problem, clock: Clock, progress: Progress = no_progress
) -> tuple[list[Assignment], bool]:
    """Good plans if sites had no size limits, the best last, and whether no plan can reach more people."""
    city = problem.city
    start = seeded(problem)
    past_limit = np.maximum(problem.by_site(start, problem.people) - city.limit, 0).sum()
    outgrown = past_limit > _OUTGROWN * problem.people.sum() and len(city) <= RELAXED_UP_TO
    if outgrown and not city.counts_shelters and isinstance(city.metric, Matrix | Plane):
        return [start], True
    met = search(problem, start, clock, progress)
    met = sorted(met, key=problem.cost, reverse=True) if len(met) < 4 else met
    if (met[-1].site != NOWHERE).all():
        return met, True

    def left_out(assignment: Assignment) -> float:
        return round(float(problem.worth[assignment.site == NOWHERE].sum()), 6)

    covering, proven = reaching_most(problem, clock)
    if len(covering) and left_out(start := problem.onto(covering)) < left_out(met[-1]):
        met = search(problem, start, clock)
    fewest = min(map(left_out, met))
    return [each for each in met if left_out(each) == fewest], proven


def solve(problem: Problem, clock: Clock) -> Best:
    """The best plan with no margins that is found by the deadline."""
    city = problem.city
    linear = Linear(problem, city.opening_cost, city.limit)
    large = len(city) > RELAXED_UP_TO
    start, reaches_most = city.cheapest, True
    if city.chooses_sites:
        met, reaches_most = unlimited_best(problem, clock.share(0.85 if large else 0.3))
        start = met[-1]
    best = Best(linear, start, reaches_most=reaches_most)
    if city.chooses_sites or linear.measure(start).excess:
        best.proven = reaches_most and not linear.limited
        pairs = len(city) * city.allowed.sum() / len(best.shelters)
        improve(
            best,
            clock,
            rounds=0 if large and pairs > _RELAXED_PAIRS else _ROUNDS,
            steps=_STEPS,
            trials=_TRIALS,
        )
    return best

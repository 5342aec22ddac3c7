"""The tuned method: exact margins, on an assignment chosen for its expected cost."""

import math
from functools import partial

import numpy as np

from fllinear.arrays import Progress, no_progress
from fllinear.planning.design import Demand, Design
from fllinear.planning.methods.paper import best_reconnections, paper_margin_cost, reconnect
from fllinear.planning.search.fitting import Fit
from fllinear.planning.search.polish import polish
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.rounds import search
from fllinear.planning.search.solving import unlimited_best
from fllinear.planning.search.zoning import Zoning
from fllinear.privacy.noise import variance
from fllinear.routing.base import Assignment

_FINALISTS = 5
_NEARLY_BEST = 0.05


def _exact_cost(demand: Demand, zoning: Zoning, assignment: Assignment) -> float:
    return demand.expected_cost(demand.with_exact_margins(zoning.spread(assignment)))


def _best_of(demand: Demand, zoning: Zoning, problem: Problem, met: list[Assignment]) -> Assignment:
    """By exact margins, among those that the smooth ones favour."""
    distinct = list({assignment.site.tobytes(): assignment for assignment in met}.values())
    costs = np.array([problem.cost(each) for each in distinct])
    close: list[Assignment] = [
        distinct[i]
        for i in np.argsort(costs, kind="stable")
        if costs[i] <= costs.min() + _NEARLY_BEST * abs(costs.min())
    ]
    if zoning.zone is not None:  # Walks are then measured for each member, which is too slow to repeat.
        return close[0]
    exact_cost = partial(_exact_cost, demand, zoning)
    return polish(problem, sorted(close[:_FINALISTS], key=exact_cost), exact_cost)


def _in_papers_model(demand: Demand, delta: float | None, progress: Progress) -> Assignment:
    """Never dearer, in expected cost, than the paper's methods with `delta` or with the δ they would pick."""
    city, problem = demand.city, demand.problem
    (_, start), (_, papers_best) = best_reconnections(
        demand,
        [lambda assignment: problem.margin_cost(assignment)[0], paper_margin_cost(demand)],
        lambda done: progress(0.25 * done),
    )
    met = search(problem, start, Clock(), lambda done: progress(0.25 + 0.7 * done))
    best = demand.with_exact_margins(_best_of(demand, Zoning(city, city), problem, met))
    for rival in [papers_best] if delta is None else [papers_best, reconnect(city, delta)]:
        if demand.expected_cost(demand.with_paper_margins(rival)) < demand.expected_cost(best):
            best = min(best, demand.with_exact_margins(rival), key=demand.expected_cost)
    return best.assignment


def tuned(demand: Demand, delta: float | None, progress: Progress = no_progress) -> Design:
    zoning = Zoning.of(demand.city, demand.zones, demand.crowd)
    problem = demand.zoned(zoning)
    if demand.city.chooses_sites or zoning.zone is not None or demand.pooled or demand.follows:
        met, _ = unlimited_best(problem, Clock(), lambda done: progress(0.9 * done))
        if not demand.city.counts_shelters:
            met.append(zoning.zoned.cheapest)
        best = _best_of(demand, zoning, problem, met)
    else:
        best = _in_papers_model(demand, delta, progress)
    if demand.city.has_limits:
        if demand.follows:  # The capacities are then known, and need no headroom.
            fit = Fit(problem, np.zeros(len(problem.city)), 0.0)
        else:
            reported = demand.crowd if demand.silent is None else demand.crowd - demand.silent
            noise, most_draws = variance(demand.epsilon), 1 if demand.pooled else math.inf
            fit = Fit(problem, zoning.total(reported), noise, most_draws, demand.allowance)
        best = fit.fitted(best)
    return demand.with_exact_margins(zoning.spread(best))

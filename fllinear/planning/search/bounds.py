"""Lower bounds for towns that are too large, or given too little time, for the relaxation."""

import numpy as np

from fllinear.planning.search.pairs import blocks
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment


def simple_bound(problem: Problem, left_out: float, excess: float) -> float:
    """Everyone at their cheapest site, and the least that opening room for them all can cost."""
    city, each = problem.city, problem.serving(problem.fallback) / np.maximum(problem.people, 1e-300)
    sites, housed = np.flatnonzero(city.allowed), problem.people.sum() - left_out
    opening, room = city.opening_cost[sites], np.minimum(problem.room[sites], problem.people.sum() + 1e-9)
    order = np.argsort(opening / room)
    held, paid = (np.append(0, np.cumsum(each[order])) for each in (room, opening))
    by_room = np.interp(housed - excess, held, paid)
    fixed = max(by_room, city.opening_cost[problem.stays_open].sum(), opening.min() * (housed > 0))
    return float(problem.people @ each - left_out * each.max() + fixed)


def descended_bound(problem: Problem, plan: Assignment, clock: Clock) -> float:
    """By multiplier adjustment, on the plane or a table. It ignores size limits, and so needs no knapsack.

    Each person offers their share of their shelter's whole cost. Offers then come down around each site that
    they would more than pay for. Once no site makes a profit, their sum is a lower bound.
    """
    city, people, sites, reached = problem.city, problem.people, problem.undominated, plan.site != NOWHERE
    toll = 0.0
    if len(problem.shelters(plan)) == problem.most:  # A shelter is worth about half of the travel to it.
        toll = people[reached] @ plan.distance[reached] / (2 * problem.most)
    fixed = city.opening_cost + toll
    whole = problem.by_site(plan, np.where(reached, problem.serving(plan), 0)) + fixed
    offer = np.where(reached, (whole / (problem.by_site(plan, people) + 1e-300))[plan.site], 0)
    for units, part, gain in blocks(problem.metric, sites, offer - city.cost[sites].min()):
        if not clock.left:
            return 0.0
        gain += city.cost[part]
        np.maximum(np.subtract(offer[units], gain, out=gain), 0, out=gain)
        surplus = 1 - fixed[part[:, 0]] / (gain @ people[units] + 1e-300)
        if len(rich := np.flatnonzero(surplus > 0)):
            offer[units] -= (gain[rich] * surplus[rich, None]).max(axis=0)
    return float(people @ offer - toll * problem.most - people[~reached].sum() * offer.max())

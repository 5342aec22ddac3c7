"""The paper's Algorithms 2 and 3: a margin on each noisy sum, and merging shelters that stand close."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from fllinear.arrays import Progress, no_progress
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.design import Demand, Design
from fllinear.planning.plan import open_sites
from fllinear.routing.base import NOWHERE, Assignment, cheapest_within

MarginCost = Callable[[Assignment], float]

_FINE_UP_TO = 20_000
_HALVINGS = 24


def straightforward(demand: Demand) -> Design:
    return demand.with_paper_margins(demand.city.cheapest)


def check_delta(delta: object) -> float:
    if not isinstance(delta, Real) or not 0 <= float(delta) < math.inf:
        raise InputError(f"The merging distance δ (delta) is {delta}. Give a distance of 0 or more.")
    return float(delta)


def reconnect(city: City, delta: float) -> Assignment:
    """Keep shelters more than 2δ apart, cheapest first. Each takes its δ-ball; the rest take the cheapest.

    Sites that must open are kept first. A location with no kept shelter within the walking limit stays
    with its own. Every location of `city` must be served.
    """
    before = city.cheapest
    marked = open_sites(city, before.site)
    is_kept = city.pinned.copy()
    is_kept[city.metric.thin(marked[np.lexsort((city.cost[marked], ~is_kept[marked]))], 2 * delta)] = True
    kept = np.flatnonzero(is_kept)

    moved = np.flatnonzero(~is_kept[before.site])
    found = city.cheapest_of(kept, moved)
    reached = np.flatnonzero(found.site != NOWHERE)
    after = before.put(moved[reached], found.take(reached))

    # A location lies in another shelter's ball only if that shelter, at δ, would cost no less than its own.
    radius = min(delta, city.max_distance)
    could_be = city.cost[after.site] + after.distance <= (city.cost[kept].max() + radius) * (1 + 1e-12)
    doubtful = np.flatnonzero((after.distance > radius) & could_be)
    ball = cheapest_within(city.metric, city.cost, kept, radius, doubtful)
    inside = np.flatnonzero(ball.site != NOWHERE)
    return city.anchored(after.put(doubtful[inside], ball.take(inside)))


def best_reconnections(
    demand: Demand, margin_costs: list[MarginCost], progress: Progress = no_progress
) -> list[tuple[float, Assignment]]:
    """For each way to price margins, the δ of least expected cost on a public grid, with its assignment.

    The grid falls from the city's width, and ends where margins alone, which grow as δ shrinks, cost more
    than the best so far could gain. δ = 0 is always tried.
    """
    city = demand.city
    floor = demand.serving_cost(city.cheapest)
    best = [(floor + cost(city.cheapest), 0.0, city.cheapest) for cost in margin_costs]
    searching = set(range(len(best)))
    steps = 3 if len(city) <= _FINE_UP_TO else 1
    for step in range(_HALVINGS * steps):
        progress(1 - 0.8 ** (step / steps))
        delta = float(f"{city.extent * 2 ** (-step / steps):.2g}")
        assignment = reconnect(city, delta)
        serving = demand.serving_cost(assignment)
        for i in sorted(searching):
            margins = margin_costs[i](assignment)
            if serving + margins < best[i][0]:
                best[i] = (serving + margins, delta, assignment)
            if floor + margins >= best[i][0] + (serving - floor) / 4 or serving - floor <= 1e-3 * margins:
                searching.discard(i)
        if not searching:
            break
    return [(delta, assignment) for _, delta, assignment in best]


def paper_margin_cost(demand: Demand) -> MarginCost:
    def cost(assignment: Assignment) -> float:
        design = demand.with_paper_margins(assignment)
        return float((demand.city.cost[design.shelters] * design.margin).sum())

    return cost


def reconnection(demand: Demand, delta: float | None, progress: Progress = no_progress) -> Design:
    """Without a δ, takes the one of least expected cost."""
    if delta is not None:
        return demand.with_paper_margins(reconnect(demand.city, delta), delta)
    [(delta, assignment)] = best_reconnections(demand, [paper_margin_cost(demand)], progress)
    design = demand.with_paper_margins(assignment, delta)
    # The paper's margins nearly always have enough slack to pay for a δ that the reports helped to choose.
    if design.exposure.risk(design.reporting, demand.epsilon).chance <= demand.risk:
        return design
    return demand.with_paper_margins(assignment, delta, demand.risk)

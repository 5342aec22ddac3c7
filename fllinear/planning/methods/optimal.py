"""The best plan for someone who knows the true counts. In the paper's model that is its Algorithm 1."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, Progress, counts, labels, no_progress
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.notes import with_notes
from fllinear.planning.plan import Plan, coming, open_sites, totals, widened
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.solving import solve
from fllinear.planning.search.zoning import Zoning
from fllinear.routing.base import NOWHERE, Assignment
from fllinear.routing.plane import Plane

_SEARCHING = 0.93  # Of the time limit. The rest is for a solver that stops late, and for the plan itself.
_ROUNDING = 1e-9


class Found(NamedTuple):
    assignment: Assignment
    """Of the served locations."""
    bound: float | None
    """On the cost, in the units of `City.core`. None where the assignment is exact without a search."""
    least_excess: bool
    reaches_most: bool


def optimal_plan(
    city: City, people: ArrayLike, *, time_limit: float = 10.0, progress: Progress = no_progress
) -> Plan:
    """The plan that reaches the most people, then passes size limits least, then costs least.

    Its capacities are sums of true counts, so it is confidential. In the paper's model each location goes to
    its site of least cost + distance, at once. Otherwise the plan is the best found in time; see `Plan.gap`.

    Args:
        city: The public facts.
        people: The true count at each location.
        time_limit: The seconds that the search may take. A first plan is always finished.
        progress: Is called with the share of the time that is used.

    >>> plan = optimal_plan(City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2]), [2, 4, 1])
    >>> plan.shelters.tolist(), plan.capacity.tolist()
    ([0, 2], [6, 1])
    """
    true = counts(people, len(city))
    if not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    clock = Clock(time.monotonic() + _SEARCHING * min(time_limit, 1e9), progress)
    assignment, bound, proven, reaches_most = best_assignment(city, true.astype(np.float64), clock)
    site, distance = widened(city, assignment)
    shelters = open_sites(city, site)
    plan = Plan(
        city=city,
        method="optimal",
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        estimate=coming(totals(site, true, shelters), city.turnout),
        margin=np.zeros(len(shelters)),
        reporting=np.zeros_like(shelters),
        gap=0.0,
        excess_proven=proven,
        unreached_people=int(coming(true[city.evacuates & (site == NOWHERE)].sum(), city.turnout)),
    )
    if bound is not None:
        travel = true[plan.served] @ distance[plan.served] * city.turnout
        cost = float(city.cost[shelters] @ plan.capacity + city.opening_cost[shelters].sum() + travel)
        gap = min(1 - bound * city.turnout / cost, 1.0) if cost else 0.0
        plan = replace(plan, gap=gap if gap > _ROUNDING else 0.0)
    if not reaches_most:
        plan = replace(
            plan, notes=("It is not proven that no other sites would have a few more people within reach.",)
        )
    progress(1.0)
    return with_notes(plan)


def best_assignment(city: City, people: Floats, clock: Clock) -> Found:
    """For these `people` at each location, with what is proven about it."""
    core, people = city.core, people[city.served]
    if not (core.chooses_sites or core.has_limits or core.zones is not None or city.turnout < 1):
        return Found(core.cheapest, None, True, True)
    zones = None if city.kept_zones is None else labels(city.kept_zones[city.served], len(core))
    zoning = Zoning.of(core, zones, people)
    zoned, crowd = zoning.zoned, zoning.total(people)

    # Empty locations shape nothing. They join a shelter afterwards.
    occupied = np.union1d(np.flatnonzero(crowd), zoned.anchors.location)
    occupied = occupied if len(occupied) else np.zeros(1, dtype=np.int64)
    problem = Problem(zoned, crowd, np.zeros(len(zoned)), members=len(core)).take(occupied)
    best = solve(problem, clock)
    joined = zoned.cheapest
    if zoned.chooses_sites:
        joined = _joined(zoned, best.shelters)
    assignment = zoning.spread(joined.put(occupied, best.assignment))

    bound = best.bound
    # A zone's centre on the plane is no farther from a site than its members are on average.
    if not zoning.exact and not (isinstance(core.metric, Plane) and core.max_distance == np.inf):
        bound = -np.inf
    source, figure = (zoned, crowd) if zoning.exact else (core, people)
    each = source.cost[source.cheapest.site] + source.cheapest.distance
    if not zoning.exact:
        each[source.anchors.location] = 0
    left_out = people[assignment.site == NOWHERE].sum()
    opening = max(core.opening_cost[core.pinned].sum(), core.opening_cost[core.allowed].min() * crowd.any())
    floor = figure @ each - left_out * each.max() + opening
    proven = not best.linear.measure(best.assignment).excess or (best.least_excess and zoning.exact)
    reaches_most = not left_out or ((best.reaches_most or best.proven) and zoning.exact)
    return Found(assignment, max(bound, float(floor), 0.0), proven, reaches_most)


def _joined(city: City, shelters: Ints) -> Assignment:
    """To the cheapest of these shelters. Where none is in reach, to a site that opens for free, if any."""
    found = city.cheapest_of(shelters)
    stranded, free = np.flatnonzero(found.site == NOWHERE), city.allowed & (city.opening_cost == 0)
    if city.counts_shelters or not len(stranded):
        return found
    return found.put(stranded, city.cheapest_of(np.flatnonzero(free), stranded))


def compile_search() -> None:
    """Compile the search's inner loops, or load them from their cache, so that no plan has to wait."""
    xy = np.random.default_rng(0).random((90, 2))
    city = City.from_arrays(xy, 0, sites=xy[:9], limit=20, opening_cost=1, catchments="connected")
    optimal_plan(city, np.ones(len(xy)), time_limit=0.05)

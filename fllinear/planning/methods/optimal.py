"""The best plan for someone who knows the true counts. In the paper's model that is its Algorithm 1."""

import time
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import dijkstra

from fllinear.arrays import Floats, Ints, Progress, counts, labels, no_progress
from fllinear.errors import InputError
from fllinear.planning.catchments import Adjacency
from fllinear.planning.city import City
from fllinear.planning.notes import with_notes
from fllinear.planning.plan import Plan, coming, open_sites, totals, widened
from fllinear.planning.search.bounds import simple_bound
from fllinear.planning.search.coarsening import Zoning
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.solving import search, solve
from fllinear.planning.search.steps import recorded_steps
from fllinear.routing.base import NOWHERE, Assignment
from fllinear.routing.plane import Plane

_SEARCHING = 0.93  # Of the time limit. The rest is for a solver that stops late, and for the plan itself.
_DETOUR = 1.5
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
        time_limit: The seconds that the search may take. A first plan is always finished, and loading the
            compiled code, once in a process, does not count.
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
    shaped = core.zones is not None or core.catchments != "any" or core.start_from is not None
    if not (core.chooses_sites or core.has_limits or shaped or city.turnout < 1):
        return Found(core.cheapest, None, True, True)
    since = time.monotonic()
    compile_search()  # That takes seconds the first time, which the search must not lose.
    clock = replace(clock, end=clock.end + time.monotonic() - since)
    whole = replace(Problem.of(core, people), turnout=city.turnout, room=city.limit / city.turnout)
    zones = None if city.kept_zones is None else labels(city.kept_zones[city.served], len(core))
    zoning = Zoning.of(whole, zones)
    zoned = zoning.zoned

    # Empty units shape nothing. They join a shelter afterwards.
    occupied = np.flatnonzero((zoned.people > 0) | (zoned.anchor != NOWHERE))
    if not len(occupied):  # A plan has some shelter, though none at all would cost less, as the bound says.
        first = np.zeros(1, dtype=np.int64)
        one = Assignment.empty(len(zoned)).put(first, zoned.fallback.take(first))
        return Found(zoning.spread(_joined(zoned, one, None)), 0.0, True, True)
    problem, beside = zoned if len(occupied) == len(zoned) else zoned.take(occupied), None
    if zoned.adjacency is not None:
        beside = _nearest_among(zoned.adjacency, occupied)
        problem = replace(problem, adjacency=zoned.adjacency.merged(np.searchsorted(occupied, beside)))
    best = solve(problem, clock)
    found = Assignment.empty(len(zoned)).put(occupied, best.assignment)
    assignment = zoning.spread(found if len(occupied) == len(zoned) else _joined(zoned, found, beside))

    left_out = float(people[assignment.site == NOWHERE].sum())
    excess = float(whole.excess(assignment).sum())
    # A zone's centre on the plane is no farther from a site than its members are on average.
    if zoning.exact or (isinstance(core.metric, Plane) and core.max_distance == np.inf):
        bound = max(best.bound, simple_bound(problem, left_out, excess))
    else:
        unbound = replace(core, pinned=np.zeros_like(core.pinned), sent_to=None, whole=None)
        bound = simple_bound(replace(Problem.of(unbound, people), room=whole.room), left_out, excess)
    proven = not excess or (best.least_excess and zoning.exact)
    reaches_most = not left_out or ((best.reaches_most or best.proven) and zoning.exact)
    return Found(assignment, max(bound, 0.0), proven, reaches_most)


def _nearest_among(adjacency: Adjacency, units: Ints) -> Ints:
    """For each unit, the one of `units` that the fewest steps between neighbours lead to."""
    origin = dijkstra(adjacency.neighbours, indices=units, min_only=True, return_predecessors=True)[2]
    return np.asarray(np.where(origin < 0, units[0], origin))


def _joined(problem: Problem, found: Assignment, beside: Ints | None) -> Assignment:
    """Empty units stay where they were, or go with the unit `beside` them, or to their cheapest shelter.

    They open only a site that opens for free, and take no long way round for the sake of a catchment.
    """
    city, waiting = problem.city, np.flatnonzero((found.site == NOWHERE) & (problem.people == 0))
    empty, shelters = problem.take(waiting), problem.shelters(found)
    free = np.flatnonzero(city.allowed & (city.opening_cost == 0) & (not city.counts_shelters))
    joined = empty.cheapest_of(shelters if city.chooses_sites else free)
    if len(stranded := np.flatnonzero(joined.site == NOWHERE)):
        joined = joined.put(stranded, empty.cheapest_of(free).take(stranded))
    stays = np.isin(empty.earlier, np.union1d(shelters, free))
    if beside is not None and len(walks := found.distance[found.site != NOWHERE]):
        along = empty.walked(found.site[beside[waiting]])
        near = np.flatnonzero(along.distance <= _DETOUR * joined.distance + walks.mean())
        joined = joined.put(near, along.take(near))
        stays &= found.site[beside[waiting]] == problem.earlier[beside[waiting]]
    before = empty.walked(np.where(stays, empty.earlier, NOWHERE))
    staying = np.flatnonzero(before.site != NOWHERE)
    return found.put(waiting, joined.put(staying, before.take(staying)))


@cache
def compile_search() -> None:
    """Compile the search's inner loops, or load them from their cache, so that no plan has to wait."""
    from fllinear.planning.search.relaxation import relax

    city = City.from_matrix([[1, 2], [2, 1], [1, 3]], 0, limit=2, opening_cost=1)
    with recorded_steps():  # They are not the caller's.
        best = search(Problem.of(city, np.ones(len(city))), Clock())
    relax(best.problem, best.assignment, 1, 1, Clock())

"""The paper's Algorithm 1: the cheapest plan for someone who knows the true counts."""

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import counts
from fllinear.city import City
from fllinear.errors import InputError
from fllinear.planning.notes import with_notes
from fllinear.planning.plan import Plan, open_sites, totals, widened
from fllinear.planning.search.program import best_within_limits


def optimal_plan(city: City, people: ArrayLike, *, time_limit: float = 10.0) -> Plan:
    """Send each location to its site of least cost + distance, and build a place for each person.

    Its capacities are sums of true counts, so the plan is confidential. Where a site would pass its size
    limit, an integer program decides instead, for about `time_limit` seconds at most; see `Plan.gap`.

    >>> plan = optimal_plan(City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2]), [2, 4, 1])
    >>> plan.shelters.tolist(), plan.capacity.tolist()
    ([0, 2], [6, 1])
    """
    true = counts(people, len(city))
    if not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    assignment, gap = city.core.cheapest, None
    if city.has_limits:
        assignment, gap = best_within_limits(city.core, true[city.served], time_limit)
    site, distance = widened(city, assignment)
    shelters = open_sites(city, site)
    plan = Plan(
        city=city,
        method="optimal",
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        estimate=totals(site, true, shelters),
        margin=np.zeros(len(shelters)),
        reporting=np.zeros_like(shelters),
        gap=gap,
    )
    return with_notes(plan)

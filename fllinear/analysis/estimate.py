"""What can be said of costs from reports alone."""

import math

import numpy as np

from fllinear.analysis.evaluate import Score, travel
from fllinear.arrays import Floats
from fllinear.city import City
from fllinear.planning.plan import Plan, open_sites
from fllinear.privacy.noise import variance
from fllinear.privacy.reports import Reports


def reported_people(reports: Reports, assumed: Floats | float | None) -> Floats:
    """Each report, or the public figure where there is none. Negative ones stay, so sums are unbiased."""
    return np.where(reports.answered, reports.values, 0.0 if assumed is None else assumed)


def estimated_score(plan: Plan, people: Floats) -> Score:
    """The costs by `reported_people`. Reports cannot show a shortfall, so that is 0."""
    price = plan.city.cost[plan.shelters]
    return Score(
        facility_cost=float(price @ plan.capacity),
        connection_cost=max(0.0, travel(plan, people)),
        margin_cost=float(price @ np.minimum(plan.capacity, plan.whole_margin)),
        shortfall=0,
        short_shelters=0,
        unreached_people=max(0, round(float(people[plan.unreached].sum()))),
    )


def estimated_optimum(city: City, people: Floats) -> Plan:
    """The optimal assignment with size limits lifted, which is public, sized by `reported_people`.

    It has no margins and keeps no promise. It is there to be looked at.
    """
    site, distance = city.cheapest
    shelters = open_sites(city, site)
    sums = np.bincount(site[city.served], people[city.served], len(city.cost))[shelters]
    return Plan(
        city=city,
        method="optimal",
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        estimate=np.rint(sums).astype(np.int64),
        margin=np.zeros(len(shelters)),
        reporting=np.zeros_like(shelters),
    )


def optimal_cost(city: City, people: Floats, reports: Reports) -> tuple[Score, float]:
    """An unbiased estimate of the cost of that plan, and the half-width of its 95% interval.

    >>> reports = Reports([3, -1], epsilon=1.0)
    >>> score, spread = optimal_cost(City.from_arrays([[0, 0], [1, 0]], [1, 3]), reports.values, reports)
    >>> score.cost, round(spread, 1)
    (1.0, 5.9)
    """
    served = city.served
    site, distance = city.cheapest.take(served)
    score = Score(float(people[served] @ city.cost[site]), float(people[served] @ distance), 0.0, 0, 0, 0)
    noisy = (city.cost[site] + distance)[reports.answered[served]]
    return score, 1.96 * math.sqrt(variance(min(reports.epsilon, 100)) * float(noisy @ noisy))

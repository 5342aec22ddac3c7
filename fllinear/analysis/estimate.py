"""What can be said of costs from reports alone."""

import math
import time

import numpy as np

from fllinear.analysis.evaluate import Score, opening, travel
from fllinear.arrays import Floats, sums
from fllinear.planning.city import City
from fllinear.planning.methods.optimal import best_assignment
from fllinear.planning.plan import Plan, coming, open_sites, widened
from fllinear.planning.search.problem import Clock
from fllinear.privacy.noise import variance
from fllinear.privacy.reports import Reports
from fllinear.routing.base import NOWHERE


def reported_people(reports: Reports, assumed: Floats | float | None) -> Floats:
    """Each location's report, and the public figure as far as none came.

    A zone's total is shared out by that figure, or evenly. Negative reports stay, so sums are unbiased.
    """
    return reports.by_location(assumed) + reports.missing * (0.0 if assumed is None else assumed)


def estimated_score(plan: Plan, people: Floats) -> Score:
    """The costs by `reported_people`. Reports cannot show a shortfall, so that is 0."""
    price = plan.city.cost[plan.shelters]
    return Score(
        facility_cost=float(price @ plan.capacity),
        connection_cost=max(0.0, travel(plan, people)),
        margin_cost=float(price @ np.minimum(plan.capacity, plan.whole_margin)),
        shortfall=0,
        short_shelters=0,
        unreached_people=plan.unreached_people,
        opening_cost=opening(plan),
        past_limit=plan.verdict.past_limit,
    )


def estimated_optimum(
    city: City, people: Floats, *, figure: Floats | float | None = None, time_limit: float = 2.0
) -> Plan:
    """The optimal plan as `reported_people` suggest it. It has no margins, and is there to be looked at.

    Where the best assignment depends on the people, it is made for the public `figure` if there is one, and
    otherwise for the reports above 0, scaled to the sum of all. The search ends after `time_limit` seconds.
    """
    weight = np.broadcast_to(np.maximum(people if figure is None else figure, 0.01), len(city))
    weight = weight * max(people[city.served].sum(), 1) / weight[city.served].sum()
    site, distance = widened(city, best_assignment(city, weight, Clock(time.monotonic() + time_limit))[0])
    shelters = open_sites(city, site)
    each = sums(site + 1, people * city.turnout, len(city.cost) + 1)[shelters + 1]
    return Plan(
        city=city,
        method="optimal",
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        # Rounded as a running sum, so that a figure of 2.5 at many shelters does not become 2 at each.
        estimate=np.diff(np.rint(np.cumsum(each)), prepend=0).astype(np.int64),
        margin=np.zeros(len(shelters)),
        reporting=np.zeros_like(shelters),
        unreached_people=max(0, int(coming(people[city.evacuates & (site == NOWHERE)].sum(), city.turnout))),
    )


def optimal_cost(plan: Plan, people: Floats, reports: Reports) -> tuple[Score, float]:
    """The cost of an `estimated_optimum` by `reported_people`, and the half-width of its 95% interval.

    The estimate is unbiased where the assignment does not depend on the reports, as in the paper's model.

    >>> reports = Reports([3, -1], epsilon=1.0)
    >>> plan = estimated_optimum(City.from_arrays([[0, 0], [1, 0]], [1, 3]), reports.values)
    >>> score, spread = optimal_cost(plan, reports.values, reports)
    >>> score.cost, round(spread, 1)
    (1.0, 5.9)
    """
    city, served = plan.city, plan.served
    price, report = city.cost[plan.shelter_of[served]] * city.turnout, reports.report_of[served]
    places, past_limit = float(people[served] @ price), plan.verdict.past_limit
    score = Score(places, travel(plan, people), 0.0, 0, 0, plan.unreached_people, opening(plan), past_limit)
    each = sums(report, price + plan.distance[served] * city.turnout, len(reports)) / np.bincount(
        reports.report_of
    )
    return score, 1.96 * math.sqrt(variance(reports.epsilon) * float(each**2 @ reports.draws))

"""Score a plan: by head counts, by reports alone, and by how far people walk."""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, counts, sums
from fllinear.planning.city import City
from fllinear.planning.methods.optimal import best_assignment
from fllinear.planning.plan import Plan, coming, open_sites, widened
from fllinear.planning.search.problem import Clock
from fllinear.privacy.noise import variance
from fllinear.privacy.reports import Reports
from fllinear.routing.base import NOWHERE


@dataclass(frozen=True)
class Score:
    """Costs are in units of distance. A score from true counts is for the planner's eyes only."""

    facility_cost: float
    """All places, margins included."""
    connection_cost: float
    """All travel."""
    margin_cost: float
    """The part of `facility_cost` that pays for places beyond the people who come."""
    shortfall: int
    """The people who find their shelter full."""
    short_shelters: int
    unreached_people: int
    """The people at locations that reach no shelter. They are in no other figure."""
    opening_cost: float = 0.0
    """Opening all shelters."""
    past_limit: int = 0
    """The people who are sent to a site that has no room left for them."""

    @property
    def cost(self) -> float:
        return self.facility_cost + self.connection_cost + self.opening_cost

    @property
    def people_without_shelter(self) -> int:
        return self.unreached_people + self.past_limit


def travel(plan: Plan, people: Floats | Ints) -> float:
    return float((people[plan.served] * plan.distance[plan.served]).sum()) * plan.city.turnout


def opening(plan: Plan) -> float:
    return float(plan.city.opening_cost[plan.shelters].sum())


def evaluate(plan: Plan, people: ArrayLike) -> Score:
    """What `plan` costs and whom it leaves without a place, if `people` are the true counts.

    >>> import fllinear as fl
    >>> city = fl.City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2])
    >>> evaluate(fl.optimal_plan(city, [2, 4, 1]), [2, 4, 1]).cost
    12.0
    """
    city = plan.city
    true = counts(people, len(city))
    come = coming(plan.total(true), city.turnout)
    spare, price = plan.capacity - come, city.cost[plan.shelters]
    return Score(
        facility_cost=float((price * plan.capacity).sum()),
        connection_cost=travel(plan, true),
        margin_cost=float((price * np.maximum(spare, 0)).sum()),
        shortfall=int(np.maximum(-spare, 0).sum()),
        short_shelters=int((spare < 0).sum()),
        unreached_people=int(coming(true[plan.unreached].sum(), city.turnout)),
        opening_cost=opening(plan),
        past_limit=int(np.maximum(come - city.limit[plan.shelters], 0).sum()),
    )


def expected_cost(plan: Plan, people: ArrayLike) -> float:
    """The cost of `plan` if every report equalled its count and margins were not rounded.

    That is its mean over the noise. `people` are true counts, a public figure, or the reports themselves.
    """
    crowd = np.broadcast_to(np.asarray(people, dtype=np.float64), len(plan.city))
    served, cost = plan.served, plan.city.cost
    places = (crowd[served] * cost[plan.shelter_of[served]]).sum() * plan.city.turnout
    return float(places + (cost[plan.shelters] * plan.margin).sum()) + travel(plan, crowd) + opening(plan)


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


@dataclass(frozen=True)
class Walks:
    median: float
    p95: float
    worst: float
    within_limit: float | None
    """The share of evacuating locations that have a shelter within the walking limit, if there is a limit."""


def walks(plan: Plan, people: Floats | Ints | None = None, distance: Floats | None = None) -> Walks:
    """Over the locations that have a shelter, or over their `people`. The worst is that of any location.

    `people` may be reports: the negative ones stay, so that empty locations weigh nothing on average.
    `distance` measures each location's walk otherwise than the plan does.

    >>> import fllinear as fl
    >>> city = fl.City.from_arrays([[1, 0], [3, 0], [9, 0]], 1, sites=[[0, 0]], max_distance=5)
    >>> found = walks(fl.optimal_plan(city, [1, 1, 1]))
    >>> found.median, found.worst, round(found.within_limit, 2)
    (2.0, 3.0, 0.67)
    >>> walks(fl.optimal_plan(city, [1, 9, 1]), np.array([1, 9, 1])).median
    3.0
    """
    city, served = plan.city, plan.served
    length = (plan.distance if distance is None else distance)[served]
    median, p95, worst = np.percentile(length, [50, 95, 100]).tolist()
    if people is not None and people[served].sum() > 0:
        order = np.argsort(length, kind="stable")
        so_far = np.cumsum(people[served][order])
        median, p95 = (float(length[order[np.argmax(so_far >= part * so_far[-1])]]) for part in (0.5, 0.95))
    within = float((plan.distance[served] <= city.max_distance).sum() / city.evacuates.sum())
    return Walks(median, p95, worst, within if city.max_distance < np.inf else None)

"""Score a plan against head counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, counts
from fllinear.planning.plan import Plan, coming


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

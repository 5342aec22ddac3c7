"""Score a plan against head counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, counts
from fllinear.planning.plan import Plan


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
    """The people at locations that reach no site. They are in no other figure."""

    @property
    def cost(self) -> float:
        return self.facility_cost + self.connection_cost


def travel(plan: Plan, people: Floats | Ints) -> float:
    served = plan.city.served
    return float((people[served] * plan.distance[served]).sum())


def evaluate(plan: Plan, people: ArrayLike) -> Score:
    """What the plan costs and whom it leaves without a place, if these are the true counts.

    >>> import fllinear as fl
    >>> city = fl.City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2])
    >>> evaluate(fl.optimal_plan(city, [2, 4, 1]), [2, 4, 1]).cost
    12.0
    """
    true = counts(people, len(plan.city))
    spare = plan.capacity - plan.total(true)
    price = plan.city.cost[plan.shelters]
    return Score(
        facility_cost=float((price * plan.capacity).sum()),
        connection_cost=travel(plan, true),
        margin_cost=float((price * np.maximum(spare, 0)).sum()),
        shortfall=int(np.maximum(-spare, 0).sum()),
        short_shelters=int((spare < 0).sum()),
        unreached_people=int(true[plan.unreached].sum()),
    )


def expected_cost(plan: Plan, people: ArrayLike) -> float:
    """The cost if every report equalled its count and margins were not rounded: the mean over the noise.

    `people` may also be a public figure, or the reports themselves.
    """
    crowd = np.broadcast_to(np.asarray(people, dtype=np.float64), len(plan.city))
    served, cost = plan.city.served, plan.city.cost
    places = (crowd[served] * cost[plan.shelter_of[served]]).sum() + (cost[plan.shelters] * plan.margin).sum()
    return float(places) + travel(plan, crowd)

"""How far people walk. Each location counts once, so the figures are public."""

from dataclasses import dataclass

import numpy as np

from fllinear.planning.plan import Plan


@dataclass(frozen=True)
class Walks:
    median: float
    p95: float
    worst: float
    within_limit: float | None
    """The share of evacuating locations that have a shelter within the walking limit, if there is a limit."""


def walks(plan: Plan) -> Walks:
    """Over the locations that have a shelter.

    >>> import fllinear as fl
    >>> city = fl.City.from_arrays([[1, 0], [3, 0], [9, 0]], 1, sites=[[0, 0]], max_distance=5)
    >>> found = walks(fl.optimal_plan(city, [1, 1, 1]))
    >>> found.median, found.worst, round(found.within_limit, 2)
    (2.0, 3.0, 0.67)
    """
    city = plan.city
    distance = plan.distance[plan.served]
    median, p95, worst = np.percentile(distance, [50, 95, 100]).tolist()
    within = float((distance <= city.max_distance).sum() / city.evacuates.sum())
    return Walks(median, p95, worst, within if city.max_distance < np.inf else None)

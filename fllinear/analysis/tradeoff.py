"""What each level of privacy would cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fllinear.analysis.evaluate import expected_cost
from fllinear.arrays import Floats, Progress, silent
from fllinear.planning.plan import Plan

EPSILONS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 2.0, 5.0)


@dataclass(frozen=True)
class Tradeoff:
    """The expected cost at each ε, ascending, and the optimal cost."""

    epsilons: tuple[float, ...]
    costs: tuple[float, ...]
    optimal: float
    fits: tuple[bool, ...]
    """Whether the plan at each ε reaches all whom the optimal one does, within the sites' limits."""

    def strongest(self, extra: float) -> float | None:
        """The least ε whose plan fits, and costs at most the share `extra` more than the optimal plan.

        >>> Tradeoff((0.1, 0.5, 1.0), (150.0, 109.0, 104.0), 100.0, (True, True, True)).strongest(0.10)
        0.5
        >>> Tradeoff((0.1, 0.5, 1.0), (150.0, 109.0, 104.0), 100.0, (False, False, True)).strongest(0.10)
        1.0
        """
        most = self.optimal * (1 + extra)
        levels = zip(self.epsilons, self.costs, self.fits, strict=True)
        return next((epsilon for epsilon, cost, fits in levels if fits and cost <= most), None)


def tradeoff(
    plan_at: Callable[[float], Plan],
    people: Floats,
    optimal: Plan,
    rate: float = 1.0,
    progress: Progress = silent,
) -> Tradeoff:
    """`plan_at` plans at an ε from simulated reports of `people`. Costs are multiplied by `rate`."""
    costs, fits = [], []
    for done, epsilon in enumerate(EPSILONS):
        progress(done / len(EPSILONS))
        plan = plan_at(epsilon)
        costs.append(expected_cost(plan, people) * rate)
        fits.append(np.array_equal(plan.served, optimal.served) and not plan.verdict.excess)
    return Tradeoff(EPSILONS, tuple(costs), expected_cost(optimal, people) * rate, tuple(fits))

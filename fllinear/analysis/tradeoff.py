"""What each level of privacy would cost."""

from dataclasses import dataclass

import numpy as np

from fllinear.analysis.evaluate import expected_cost
from fllinear.arrays import Floats, Progress, silent
from fllinear.planning.methods.private import Planner
from fllinear.privacy.reports import randomize

EPSILONS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 2.0, 5.0)


@dataclass(frozen=True)
class Tradeoff:
    """The expected cost at each ε, ascending, and the optimal cost, in units of distance."""

    epsilons: tuple[float, ...]
    costs: tuple[float, ...]
    optimal: float

    def strongest(self, extra: float) -> float | None:
        """The least ε that costs at most the share `extra` more than the optimal plan.

        >>> Tradeoff((0.1, 0.5, 1.0), (150.0, 109.0, 104.0), 100.0).strongest(0.10)
        0.5
        """
        most = self.optimal * (1 + extra)
        return next(
            (epsilon for epsilon, cost in zip(self.epsilons, self.costs, strict=True) if cost <= most), None
        )


def tradeoff(planner: Planner, people: Floats, optimal: float, progress: Progress = silent) -> Tradeoff:
    """Plan at each ε from simulated reports of `people`, which spends no privacy."""
    costs = []
    for done, epsilon in enumerate(EPSILONS):
        progress(done / len(EPSILONS))
        plan = planner.plan(randomize(np.rint(people), epsilon, seed=0))
        costs.append(expected_cost(plan, people))
    return Tradeoff(EPSILONS, tuple(costs), optimal)

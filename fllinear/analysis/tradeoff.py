"""What each level of privacy would cost."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fllinear.analysis.evaluate import expected_cost
from fllinear.arrays import Floats, Progress, no_progress
from fllinear.planning.plan import Plan

EPSILONS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 2.0, 5.0)
_OUTLINE = (5.0, 0.1, 1.0, 0.01, 0.3, 0.03)  # The levels that give a chart its shape come first.


@dataclass(frozen=True)
class Level:
    epsilon: float
    cost: float
    """The expected cost, in money."""
    fits: bool
    """Whether the plan reaches all whom the optimal one does, within the sites' limits."""


@dataclass(eq=False)
class Tradeoff:
    """It plans each level once, when it is first asked for."""

    plan_at: Callable[[float], Plan]
    """Plans at an ε, from simulated reports of `people`."""
    people: Floats
    best: Plan
    rate: float = 1.0
    """The money for one unit of the city's costs."""
    _levels: dict[float, Level] = field(default_factory=dict)
    _seconds: float = 0.0

    @property
    def optimal(self) -> float:
        return expected_cost(self.best, self.people) * self.rate

    @property
    def levels(self) -> list[Level]:
        """All that were planned so far, by ascending ε."""
        return [self._levels[epsilon] for epsilon in sorted(self._levels)]

    def at(self, epsilon: float) -> Level:
        if epsilon not in self._levels:
            start = time.monotonic()
            plan = self.plan_at(epsilon)
            fits = np.array_equal(plan.served, self.best.served) and not plan.verdict.excess
            self._levels[epsilon] = Level(epsilon, expected_cost(plan, self.people) * self.rate, fits)
            self._seconds += time.monotonic() - start
        return self._levels[epsilon]

    def strongest(self, extra: float, progress: Progress = no_progress) -> float | None:
        """The least ε whose plan fits, and costs at most the share `extra` more than the optimal plan.

        Less noise makes no plan dearer, and the extra cost falls about as 1 / ε. So each plan points to the
        next level to try, and about three find it.
        """
        most, low, high = self.optimal * (1 + extra), 0, len(EPSILONS)
        guess = EPSILONS.index(1.0)
        while low < high:
            progress(1 - (high - low) / len(EPSILONS))
            level = self.at(EPSILONS[at := min(max(guess, low), high - 1)])
            suits = level.fits and level.cost <= most
            low, high = (low, at) if suits else (at + 1, high)
            guess = (low + high) // 2
            if level.fits and most > self.optimal:
                guess = bisect_left(
                    EPSILONS, level.epsilon * (level.cost - self.optimal) / (most - self.optimal)
                )
        return next((level.epsilon for level in self.levels if level.fits and level.cost <= most), None)

    def fill(self, seconds: float = math.inf) -> None:
        """Plan more levels, until all its plans together have taken this long."""
        for epsilon in (*_OUTLINE, *EPSILONS):
            if self._seconds < seconds:
                self.at(epsilon)

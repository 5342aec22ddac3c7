"""Redraw the noise many times, plan again each time, and count the plans that leave someone out."""

import math
import time
from dataclasses import dataclass

import numpy as np
from scipy import special

from fllinear.arrays import Bools, Ints, Progress, no_progress
from fllinear.planning.methods.private import Planner
from fllinear.planning.plan import coming, totals
from fllinear.privacy.noise import generator, simulated_noise
from fllinear.privacy.reports import Reports


@dataclass(frozen=True, eq=False)
class Stress:
    """A seeded simulation on true counts, with an entry for each draw."""

    spare: Ints
    """The free places in the tightest shelter that anyone goes to. Below 0, it is short."""
    shortfall: Ints
    over_limit: Bools
    """Whether some shelter needs more places than its site holds."""

    @property
    def share(self) -> float:
        """Of the plans with a short shelter."""
        return float(np.mean(self.shortfall > 0))

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% interval for `share`."""
        short, draws = int(np.count_nonzero(self.shortfall)), len(self.shortfall)
        low = special.betaincinv(short, draws - short + 1, 0.025) if short else 0.0
        high = special.betaincinv(short + 1, draws - short, 0.975) if short < draws else 1.0
        return float(low), float(high)


def stress_test(
    planner: Planner,
    people: Ints,
    epsilon: float,
    *,
    draws: int,
    zones: Ints | None = None,
    seed: int = 0,
    seconds: float = math.inf,
    progress: Progress = no_progress,
) -> Stress:
    """Every draw goes through the whole method, so an assignment that follows the reports is tested too.

    With `zones`, the noise is on their totals. After `seconds` the test ends with the draws that it has made.
    """
    rng, start = generator(seed), time.monotonic()
    true = people if zones is None else totals(zones, people, np.unique(zones))
    outcomes: list[tuple[int, int, bool]] = []
    while len(outcomes) < draws:
        noisy = true + simulated_noise(rng, epsilon, len(true))
        plan = planner.plan(Reports(noisy, epsilon, simulated=True, zones=zones))
        come = coming(plan.total(people), plan.city.turnout)
        free = (plan.capacity - come)[come > 0]
        spare = int(free.min()) if len(free) else 0
        outcomes.append((spare, int(-free[free < 0].sum()), bool(plan.excess.any())))
        done = max(len(outcomes) / draws, (time.monotonic() - start) / seconds)
        if done >= 1:
            break
        progress(done)
    spares, shortfall, over = np.array(outcomes, dtype=np.int64).T
    return Stress(spares, shortfall, over > 0)

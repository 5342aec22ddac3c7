"""Redraw the noise many times, plan again each time, and count the plans that leave someone out."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fllinear.arrays import Ints, Progress, silent
from fllinear.planning.methods.private import Planner
from fllinear.privacy.noise import generator, simulated_noise
from fllinear.privacy.reports import Reports


@dataclass(frozen=True, eq=False)
class Stress:
    """A seeded simulation on true counts, with an entry for each draw."""

    spare: Ints
    """The free places in the tightest shelter that anyone goes to. Below 0, it is short."""
    shortfall: Ints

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
    planner: Planner, people: Ints, epsilon: float, *, draws: int, seed: int = 0, progress: Progress = silent
) -> Stress:
    """Every draw goes through the whole method, so an assignment that follows the reports is tested too."""
    rng, city = generator(seed), planner.city
    true, count = people[city.served], len(city.cost)
    spare, shortfall = np.zeros(draws, dtype=np.int64), np.zeros(draws, dtype=np.int64)
    for draw in range(draws):
        progress(draw / draws)
        reports = Reports(people + simulated_noise(rng, epsilon, len(people)), epsilon, simulated=True)
        design, _ = planner.design(reports)
        come, estimate = (
            np.bincount(design.assignment.site, each, count)[design.shelters]
            for each in (true, reports.values[city.served])
        )
        free = (np.maximum(estimate + np.ceil(design.margin), 0) - come)[come > 0]
        spare[draw], shortfall[draw] = free.min() if len(free) else 0, -free[free < 0].sum()
    return Stress(spare, shortfall)

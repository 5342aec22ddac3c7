"""How likely a plan is to leave someone without a place."""

from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.margins.shortfall import error_tails
from fllinear.privacy.noise import overshoot


@dataclass(frozen=True)
class Risk:
    """Over the noise and the counts of silent locations, for a fixed assignment.

    The figures are exact unless a shelter has fewer people than it can lack places; then they are too high.
    """

    chance: float
    """That some shelter is short."""
    people: float
    """The expected number of people without a place."""
    assumption: str = ""
    """What the figures rest on beside honest reports, as a clause that starts with "if"."""
    stated: bool = True
    """False where the reports speak against every assumption at hand. The figures then promise nothing."""
    any_assignment: bool = False
    """Whether the margins hold for every assignment, so that it was free to follow the reports."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """What each shelter's margin is up against, before any turnout is applied."""

    margin: Ints
    silent: Floats
    """The mean of the people at its silent locations, as far as their number is left to chance."""
    dispersion: float = 1.0
    """The variance of that number over its mean."""
    assumption: str = ""
    stated: bool = True
    bound: float | None = None
    """Where the assignment followed the reports: the chance that margins for any assignment fall short."""

    def risk(self, reporting: Ints, epsilon: float, turnout: float = 1.0) -> Risk:
        kinds, count = np.unique(
            np.column_stack([reporting, self.margin, self.silent]), axis=0, return_counts=True
        )
        each = [
            self._overshoot(int(draws), epsilon, int(margin), silent)
            for draws, margin, silent in kinds.tolist()
        ]
        chance, people = np.array(each).reshape(-1, 2).T
        some = float(-np.expm1(count @ np.log1p(-chance))) + 0.0
        return Risk(
            chance=max(some, self.bound or 0.0),
            people=float(count @ people) * turnout,
            assumption=self.assumption,
            stated=self.stated,
            any_assignment=self.bound is not None,
        )

    def _overshoot(self, draws: int, epsilon: float, margin: int, silent: float) -> tuple[float, float]:
        if not silent:
            return overshoot(draws, epsilon, margin)
        tails = error_tails(draws, epsilon, silent, self.dispersion)
        tails = tails[min(margin, len(tails) - 1) :]
        return float(tails[0]), float(tails.sum())

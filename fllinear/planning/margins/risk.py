"""How likely a plan is to leave someone without a place."""

from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Ints
from fllinear.privacy.tails import overshoot


@dataclass(frozen=True)
class Risk:
    """Over the noise, for a fixed assignment. Both figures come from public facts alone.

    They are exact unless a shelter has fewer people than it can lack places; then they are too high.
    """

    chance: float
    """That some shelter is short."""
    people: float
    """The expected number of people without a place."""


def risk_of(reporting: Ints, margin: Ints, epsilon: float) -> Risk:
    base = int(margin.max()) + 1
    kinds, count = np.unique(reporting * base + margin, return_counts=True)
    chance, people = np.array([overshoot(kind // base, epsilon, kind % base) for kind in kinds.tolist()]).T
    return Risk(float(-np.expm1(count @ np.log1p(-chance))) + 0.0, float(count @ people))

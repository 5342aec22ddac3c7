"""Noisy counts: all that a private planner ever learns about people."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Bools, Ints, Progress, counts, frozen, silent, whole
from fllinear.errors import InputError
from fllinear.privacy.noise import Seed, add_secure_noise, check_epsilon, generator, simulated_noise


@dataclass(frozen=True, eq=False, init=False)
class Reports:
    """One noisy count for each location (the paper's b′). It may be negative.

    `answered` marks the locations that sent a report; the values of the others are 0 and mean nothing.
    `simulated` marks seeded noise, which protects nobody.
    """

    values: Ints = field(repr=False)
    epsilon: float
    answered: Bools = field(repr=False)
    simulated: bool

    def __init__(
        self, values: ArrayLike, epsilon: float, *, answered: ArrayLike | None = None, simulated: bool = False
    ) -> None:
        noisy = whole(values, "A report")
        sent = np.ones(len(noisy), dtype=bool) if answered is None else np.array(answered, dtype=bool)
        if sent.shape != noisy.shape:
            raise InputError(
                f"answered has shape {sent.shape}. Give one flag for each of {len(noisy):,} reports."
            )
        object.__setattr__(self, "values", frozen(noisy * sent))
        object.__setattr__(self, "epsilon", check_epsilon(epsilon))
        object.__setattr__(self, "answered", frozen(sent))
        object.__setattr__(self, "simulated", simulated)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, locations: Ints) -> "Reports":
        answered = self.answered[locations]
        return Reports(self.values[locations], self.epsilon, answered=answered, simulated=self.simulated)


def randomize(
    people: ArrayLike, epsilon: float, *, seed: Seed | None = None, progress: Progress = silent
) -> Reports:
    """Add noise to true counts. Every call spends ε again, so keep the result and reuse it.

    A seed gives a repeatable simulation, which is marked as one.

    >>> randomize([3, 0, 5], epsilon=1.0, seed=1).simulated
    True
    """
    true, epsilon = counts(people), check_epsilon(epsilon)
    if seed is None:
        return Reports(add_secure_noise(true, epsilon, progress), epsilon)
    return Reports(true + simulated_noise(generator(seed), epsilon, len(true)), epsilon, simulated=True)

"""Discrete Laplace noise: P(k) is proportional to exp(-ε·|k|)."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np

from fllinear.arrays import Ints, Progress, silent
from fllinear.errors import InputError

Seed = int | Sequence[int]

SMALLEST_EPSILON = 1e-6
_BATCH = 20_000


def check_epsilon(epsilon: object) -> float:
    if not isinstance(epsilon, Real) or not SMALLEST_EPSILON <= float(epsilon) < math.inf:
        raise InputError(
            f"The privacy level ε (epsilon) is {epsilon}. Give a positive number of at least "
            f"{SMALLEST_EPSILON:f}, such as 0.1 for strong privacy or 1 for moderate privacy."
        )
    return float(epsilon)


def add_secure_noise(people: Ints, epsilon: float, progress: Progress = silent) -> Ints:
    """OpenDP's exact sampler, fed by the operating system's randomness."""
    from opendp import domains, measurements, metrics, mod

    mod.enable_features("contrib")
    space = domains.vector_domain(domains.atom_domain(T="i64")), metrics.l1_distance(T="i64")
    # The scale is rounded up, so the privacy spent is never above ε.
    mechanism = measurements.make_laplace(*space, scale=math.nextafter(1 / epsilon, math.inf))
    noisy = np.empty_like(people)
    for start in range(0, len(people), _BATCH):
        progress(start / len(people))
        noisy[start : start + _BATCH] = mechanism(people[start : start + _BATCH].copy())
    progress(1.0)
    return noisy


def generator(seed: Seed) -> np.random.Generator:
    """The generator of a simulation. Whoever knows the seed can take its noise off again."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"The seed is {seed}. Give a whole number of 0 or more.") from None


def simulated_noise(rng: np.random.Generator, epsilon: float, shape: int | tuple[int, ...]) -> Ints:
    """The same distribution from NumPy, as a difference of two geometric draws."""
    success = -math.expm1(-epsilon)
    return rng.geometric(success, shape) - rng.geometric(success, shape)


def variance(epsilon: float) -> float:
    """Of one draw. It stays above 0 however large ε is, so that it can be divided by."""
    epsilon = min(epsilon, 100)
    return 2 * math.exp(-epsilon) / math.expm1(-epsilon) ** 2

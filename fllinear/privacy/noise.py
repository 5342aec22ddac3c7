"""Discrete Laplace noise, whose P(k) is proportional to exp(-ε·|k|), and the exact tail of its sums.

The sum of k draws is a difference of two negative binomials. Its generating function has a closed form,
which one inverse FFT turns into probabilities. The distribution is first tilted toward the tail, so that
chances near 1e-20 keep their relative accuracy. Wrap-around only adds mass, each probability is raised
by far more than the FFT's rounding error, and a Chernoff bound covers what lies past the table.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from numbers import Real

import numpy as np
from scipy import fft, special

from fllinear.arrays import Floats, Ints, Progress, frozen, no_progress
from fllinear.errors import InputError

Seed = int | Sequence[int]

SMALLEST_EPSILON = 1e-6
_BATCH = 20_000


_ROUNDING = 1e-12
_LARGEST_TABLE = 2**25
_LARGEST_EPSILON = 40.0  # A larger ε is treated as this one, which overstates chances below 1e-17.
_NEGLIGIBLE = 1e-26


def check_epsilon(epsilon: object) -> float:
    if not isinstance(epsilon, Real) or not SMALLEST_EPSILON <= float(epsilon) < math.inf:
        raise InputError(
            f"The privacy level ε (epsilon) is {epsilon}. Give a positive number of at least "
            f"{SMALLEST_EPSILON:f}, such as 0.1 for strong privacy or 1 for moderate privacy."
        )
    return float(epsilon)


def add_secure_noise(people: Ints, epsilon: float, progress: Progress = no_progress) -> Ints:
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


def _tails(draws: int, epsilon: float, centre: float) -> Floats:
    """P(sum > m) for m = 0, 1, ..., most accurate around `centre`."""
    root = math.hypot(centre * math.sinh(epsilon), draws)
    tilt = math.log((centre * math.cosh(epsilon) + root) / (draws + centre))
    room = math.sinh((epsilon + tilt) / 2) * math.sinh((epsilon - tilt) / 2)
    spread = math.sqrt(draws * (math.cosh(tilt) / (2 * room) + (math.sinh(tilt) / (2 * room)) ** 2))
    top = math.ceil(centre + 8 * spread + 30 / (epsilon - tilt))
    if top > _LARGEST_TABLE:
        raise InputError(
            f"ε = {epsilon:g} is too small to work out the risk of {draws:,} reports exactly: their noise "
            "would dwarf any real count. Use an ε of 0.01 or more."
        )
    size = fft.next_fast_len(top + math.ceil(5 * spread + 30 / epsilon) + 2, real=True)
    half = np.arange(size // 2 + 1) * (-1j * np.pi / size)
    tilted = fft.irfft(np.exp(-draws * special.log1p(-np.sinh(tilt + half) * np.sinh(half) / room)), size)
    log_scale = draws * math.log1p(math.sinh(tilt / 2) ** 2 / room)
    mass = np.maximum(tilted[1 : top + 1], 0) + _ROUNDING * tilted.max()
    mass *= np.exp(log_scale - tilt * np.arange(1, top + 1))
    beyond = math.exp(log_scale - tilt * (top + 1))
    return np.asarray((np.cumsum(mass[::-1])[::-1] + beyond) * (1 + 1e-9))


def _centre(draws: int, epsilon: float) -> float:
    return 4.5 * math.sqrt(draws * variance(epsilon)) + 1


@lru_cache(maxsize=2048)
def tail_table(draws: int, epsilon: float) -> Floats:
    """P(sum of `draws` noises > m) for m = 0, 1, ..., until it is negligible. Never too low.

    >>> round(float(tail_table(1, math.log(2))[0]), 6)
    0.333333
    """
    if draws == 0:
        return frozen(np.zeros(1))
    epsilon = min(epsilon, _LARGEST_EPSILON)
    tails = _tails(draws, epsilon, _centre(draws, epsilon))
    return frozen(tails[: np.count_nonzero(tails > _NEGLIGIBLE) + 1].copy())


def overshoot(draws: int, epsilon: float, margin: int) -> tuple[float, float]:
    """The chance that the sum passes `margin`, and the expected amount by which it does."""
    epsilon = min(epsilon, _LARGEST_EPSILON)
    tails = tail_table(draws, epsilon)
    if draws and (margin > 1.7 * _centre(draws, epsilon) or margin >= len(tails) - 1):
        tails = _tails(draws, epsilon, margin + 1)
    return (float(tails[margin]), float(tails[margin:].sum())) if draws else (0.0, 0.0)


def sum_bound(draws: int, epsilon: float, chance: float) -> int:
    """The least t for which the sum leaves [-t, t] with at most this chance."""
    return int(np.count_nonzero(tail_table(draws, epsilon) > chance / 2))

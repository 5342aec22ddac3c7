"""The exact tail of a sum of discrete Laplace draws, with rounding error on the safe side.

The sum of k draws is a difference of two negative binomials. Its generating function has a closed form,
which one inverse FFT turns into probabilities. The distribution is first tilted toward the tail, so that
chances near 1e-20 keep their relative accuracy. Wrap-around only adds mass, each probability is raised
by far more than the FFT's rounding error, and a Chernoff bound covers what lies past the table.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft, special

from fllinear.arrays import Floats, frozen
from fllinear.errors import InputError
from fllinear.privacy.noise import variance

_ROUNDING = 1e-12
_LARGEST_TABLE = 2**25
_LARGEST_EPSILON = 40.0  # A larger ε is treated as this one, which overstates chances below 1e-17.
_NEGLIGIBLE = 1e-26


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

"""How far a shelter's estimate can fall short: the noise of its reports, plus what silent locations hide."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft, special

from fllinear.arrays import Floats, frozen
from fllinear.privacy.noise import tail_table

_DIRECT_UP_TO = 3_000_000  # Products in a direct convolution. Beyond it, an FFT is used.
_FFT_ROUNDING = 1e-14
_NEGLIGIBLE = 1e-26


def _silent_chances(mean: float, dispersion: float) -> tuple[int, Floats]:
    """The least likely total that matters, and the chance of each total from there on.

    The total is Poisson, or negative binomial where its variance is `dispersion` times its mean.
    """
    spread = math.sqrt(mean * dispersion)
    first = max(0, math.floor(mean - 12 * spread))
    total = np.arange(first, math.ceil(mean + 12 * spread + 60 * dispersion) + 1)
    if dispersion == 1:
        log_chance = total * math.log(mean) - mean
    else:
        shape = mean / (dispersion - 1)
        log_chance = special.gammaln(total + shape) - special.gammaln(shape) - shape * math.log(dispersion)
        log_chance += total * math.log1p(-1 / dispersion)
    chance = np.exp(log_chance - special.gammaln(total + 1))
    return first, chance / chance.sum()


@lru_cache(maxsize=1024)
def error_tails(draws: int, epsilon: float, silent: float = 0.0, dispersion: float = 1.0) -> Floats:
    """P(the estimate is short by more than m) for m = 0, 1, ..., until it is negligible.

    The estimate adds `draws` reports to the `silent` people, rounded up, that are assumed where none came.

    >>> round(float(error_tails(0, 1.0, silent=1.0)[0]), 4)  # A Poisson count passes its mean of 1.
    0.2642
    """
    noise = tail_table(draws, epsilon)
    if not silent:
        return noise
    first, chance = _silent_chances(silent, dispersion)
    # P(noise > j) from j = -len(noise) on. Below that it is 1.
    passing = np.concatenate([1 - noise[::-1], noise])
    size = len(chance) + len(passing) - 1
    if len(chance) * len(passing) <= _DIRECT_UP_TO:
        tails = np.convolve(chance, passing)
    else:
        padded = fft.next_fast_len(size, real=True)
        tails = fft.irfft(fft.rfft(chance, padded) * fft.rfft(passing, padded), padded)[:size]
        tails = np.maximum(tails, 0) + _FFT_ROUNDING
    tails[: len(chance) - 1] += np.cumsum(chance[::-1])[::-1][1:]
    tails = tails[math.ceil(round(silent, 6)) - first + len(noise) :] * (1 + 1e-8)
    tails = np.maximum.accumulate(np.append(tails, _NEGLIGIBLE)[::-1])[::-1]
    return frozen(tails[: np.count_nonzero(tails > _NEGLIGIBLE) + 1].copy())


def silent_margins(silent: Floats, dispersion: float, chance: float) -> Floats:
    """The places beyond each shelter's `silent` people with which none has more, except with this chance."""
    if not silent.any():
        return np.zeros(len(silent))
    kinds, kind = np.unique(silent, return_inverse=True)
    each = chance / np.count_nonzero(silent)
    places = [np.count_nonzero(error_tails(0, 1.0, mean, dispersion) > each) for mean in kinds.tolist()]
    return np.array(places, dtype=np.float64)[kind]

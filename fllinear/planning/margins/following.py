"""Margins that hold whichever reports a shelter gathers, so that the assignment may follow the reports.

For any threshold t, the noise of k reports lacks at most k·t, plus what all reports together lack beyond t.
That last sum does not depend on the assignment, so one bound on it serves every shelter of every plan.
"""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np
from scipy import special

from fllinear.planning.margins.smooth import LineMargins

_THRESHOLDS = (0, 1, 2, 3, 5)  # In units of 1 / ε.


def _lacking_beyond(threshold: int, draws: int, epsilon: float, chance: float) -> int:
    """A binomial number of the draws pass the threshold, each by a geometric amount of 1 or more."""
    ratio = math.exp(-epsilon)
    passes = ratio ** (threshold + 1) / (1 + ratio)
    count = np.arange(1, draws + 1)
    likelihood = special.bdtrc(count - 1, draws, passes) - special.bdtrc(count, draws, passes)
    count, likelihood = count[likelihood > 1e-30], likelihood[likelihood > 1e-30]

    def covers(amount: int) -> bool:
        rest = amount - count
        beyond = np.where(rest < 0, 1.0, special.betainc(np.maximum(rest, 0) + 1, count, ratio))
        return bool(likelihood @ beyond <= chance * (1 - 1e-6))

    return bisect_left(range(math.ceil((3 * draws + 200) / -math.expm1(-epsilon))), True, key=covers)


@lru_cache(maxsize=64)
def following_margins(draws: int, epsilon: float, chance: float) -> LineMargins:
    """Except with this `chance`, no set of the `draws` reports is short by more than its margin."""
    epsilon = min(epsilon, 40.0)
    each = sorted({round(threshold / epsilon) for threshold in _THRESHOLDS})
    once = [_lacking_beyond(threshold, draws, epsilon, chance / len(each)) for threshold in each]
    return LineMargins(np.array(each, dtype=np.float64), np.array(once, dtype=np.float64))

"""A quick, smooth stand-in for the cost of exact margins, to steer the search. It sizes no shelter."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize_scalar

from fllinear.arrays import Floats
from fllinear.planning.margins import hazard_table

_STEP = 0.25
_LOG_RATES = np.arange(-6, 50, _STEP)


@dataclass(frozen=True, eq=False)
class MarginCurve:
    """With a price λ on risk, a shelter of k reports pays f · min over m of (m + λ/f · hazard(k, m)).

    The tables hold that minimum and its m, by √k and ln(λ/f).
    """

    root: Floats
    charge: Floats
    places: Floats

    def _read(self, table: Floats, price: Floats, draws: Floats, rate: float) -> Floats:
        column = (math.log(rate) - np.log(price + 1e-300) - _LOG_RATES[0]) / _STEP
        column = column.clip(0, len(_LOG_RATES) - 1.001)
        root = np.sqrt(draws)
        row = np.minimum(self.root.searchsorted(root, "right"), len(self.root) - 1) - 1
        up = (root - self.root[row]) / (self.root[row + 1] - self.root[row])
        left = column.astype(np.int64)
        right = column - left
        below = table[row, left] * (1 - right) + table[row, left + 1] * right
        above = table[row + 1, left] * (1 - right) + table[row + 1, left + 1] * right
        return np.asarray(below + (above - below) * up)

    def cost(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return price * self._read(self.charge, price, draws, rate)

    def margin(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return self._read(self.places, price, draws, rate)

    def settle(self, price: Floats, draws: Floats, budget: float) -> tuple[float, float]:
        """The cost of all margins when their hazards add up to `budget`, and the λ that makes them."""
        guess = math.log(float(price @ self._scale(draws)) / budget + 1e-200)

        def loss(log_rate: float) -> float:
            rate = math.exp(log_rate)
            return rate * budget - float(self.cost(price, draws, rate).sum())

        best = minimize_scalar(
            loss, bounds=(guess - 10, guess + 3), method="bounded", options={"xatol": 0.03}
        )
        return -float(best.fun), math.exp(best.x)

    def _scale(self, draws: Floats) -> Floats:
        return np.asarray(
            np.interp(np.sqrt(draws), self.root, self.places[:, len(_LOG_RATES) // 2]) / 10 + 0.1
        )


def margin_curve(epsilon: float, most_draws: int) -> MarginCurve:
    """Past 16,384 reports the sum is so nearly normal that the curve goes on straight in √k."""
    return _tabulated(epsilon, min(max(most_draws, 16).bit_length(), 14))


@lru_cache(maxsize=64)
def _tabulated(epsilon: float, doublings: int) -> MarginCurve:
    sizes = np.unique(np.concatenate([np.arange(9), np.rint(2 ** np.arange(3, doublings + 0.1, 0.5))]))
    charge, places = [], []
    for draws in sizes:
        hazard, relief = hazard_table(int(draws), epsilon)
        margin = np.searchsorted(relief, _LOG_RATES)
        charge.append(margin + np.exp(_LOG_RATES) * hazard[margin])
        places.append(margin)
    return MarginCurve(np.sqrt(sizes), np.array(charge), np.array(places, dtype=float))

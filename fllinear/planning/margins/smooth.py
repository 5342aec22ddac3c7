"""A quick, smooth stand-in for the cost of exact margins, to steer the search. It sizes no shelter."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from fllinear.arrays import Floats
from fllinear.planning.margins.exact import hazard_table

_GOLDEN = (3 - math.sqrt(5)) / 2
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

    def _reader(self, table: Floats, price: Floats, draws: Floats) -> Callable[[float], Floats]:
        """From ln λ to the table's value for each shelter."""
        offset = np.log(price + 1e-300) + _LOG_RATES[0]
        root = np.sqrt(draws)
        row = np.minimum(self.root.searchsorted(root, "right"), len(self.root) - 1) - 1
        up = (root - self.root[row]) / (self.root[row + 1] - self.root[row])
        width = len(_LOG_RATES)

        def read(log_rate: float) -> Floats:
            column = np.minimum(np.maximum((log_rate - offset) / _STEP, 0), width - 1.001)
            left = column.astype(np.int64)
            right, cell = column - left, row * width + left
            below = table.take(cell) * (1 - right) + table.take(cell + 1) * right
            above = table.take(cell + width) * (1 - right) + table.take(cell + (width + 1)) * right
            return np.asarray(below + (above - below) * up)

        return read

    def cost(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return price * self._reader(self.charge, price, draws)(math.log(rate))

    def margin(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return self._reader(self.places, price, draws)(math.log(rate))

    def settle(self, price: Floats, draws: Floats, budget: float) -> tuple[float, float]:
        """The cost of all margins when their hazards add up to `budget`, and the λ that makes them."""
        guess = math.log(float((price * self._scale(draws)).sum()) / budget + 1e-200)
        charge = self._reader(self.charge, price, draws)
        cost, log_rate = _peak(
            lambda at: float((price * charge(at)).sum()) - math.exp(at) * budget, guess - 10, guess + 3
        )
        return cost, math.exp(log_rate)

    def _scale(self, draws: Floats) -> Floats:
        return np.asarray(
            np.interp(np.sqrt(draws), self.root, self.places[:, len(_LOG_RATES) // 2]) / 10 + 0.1
        )


class Margins(Protocol):
    """A margin as a concave function of a shelter's draws of noise. `rate` is the price of risk."""

    def margin(self, price: Floats, draws: Floats, rate: float) -> Floats: ...

    def cost(self, price: Floats, draws: Floats, rate: float) -> Floats:
        """Of each margin, with the price of the risk that it leaves."""

    def settle(self, price: Floats, draws: Floats) -> tuple[float, float]:
        """The cost of all these shelters' margins, and the rate that goes with it."""


@dataclass(frozen=True, eq=False)
class TightMargins:
    """For an assignment that is fixed before the noise is drawn."""

    curve: MarginCurve
    budget: float
    most_draws: float = math.inf
    """1 where each shelter gets a single noisy total."""

    def margin(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return self.curve.margin(price, np.minimum(draws, self.most_draws), rate)

    def cost(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return self.curve.cost(price, np.minimum(draws, self.most_draws), rate)

    def settle(self, price: Floats, draws: Floats) -> tuple[float, float]:
        return self.curve.settle(price, np.minimum(draws, self.most_draws), self.budget)


@dataclass(frozen=True, eq=False)
class LineMargins:
    """The least of some lines: a number of places for each draw, and a number for the shelter."""

    each: Floats
    once: Floats

    def margin(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return np.where(draws > 0, (draws[..., None] * self.each + self.once).min(axis=-1), 0)

    def cost(self, price: Floats, draws: Floats, rate: float) -> Floats:
        return price * self.margin(price, draws, rate)

    def settle(self, price: Floats, draws: Floats) -> tuple[float, float]:
        return float(self.cost(price, draws, 1.0).sum()), 1.0


NO_MARGINS = LineMargins(np.zeros(1), np.zeros(1))


def _peak(height: Callable[[float], float], near: float, far: float) -> tuple[float, float]:
    """The top of a hill and its place, by golden section. SciPy's optimizers take long to import."""
    at = near + _GOLDEN * (far - near)
    top = height(at)
    while abs(far - near) > 0.05:
        trial = at + _GOLDEN * (far - at)
        if (found := height(trial)) > top:
            near, at, top = at, trial, found
        else:
            near, far = trial, near
    return top, at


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

"""Estimate the crowd's size from the reports without voiding the promise.

An assignment that follows the noise could collect the locations whose noise is low. So the reports may
only pick among a few assignments that the true counts fix in advance, and those share α between them.
docs/methods.md has the argument.
"""

import math
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.privacy.noise import sum_bound

_WILD_NOISE = 0.02  # Of α: some single report is too far off for gaps to be trusted.
_WILD_MEAN = 0.04  # Of each case's part: a group's mean is too far off to be in one of two known cells.
_NO_LARGE = 0.85  # Of the rest: the case in which no location stands out.
FOLLOWING_SHARE = 1 - _NO_LARGE
"""Of α: unspent where large locations are not looked for, and free for a design that follows the reports."""
_CELL_RATIO = 1.3
_LARGE_HOLD = 1 / 3


@dataclass(frozen=True)
class Crowd:
    """A coarse figure of people at each location, and the part of α that is left for the margins."""

    usual: float
    share: float
    large: float = 0.0
    large_locations: tuple[int, ...] = ()
    allowance: float = 1.0
    """The top of the usual figure's cell, over that figure."""

    def figures(self, size: int) -> Floats:
        figures = np.full(size, self.usual)
        figures[list(self.large_locations)] = self.large
        return figures


def _coarse_mean(total: int, draws: int, size: float, epsilon: float, chance: float) -> tuple[float, float]:
    """The middle and the top of the cell that holds the mean. Cells are wider than its likely range."""
    width = (2 * sum_bound(draws, epsilon, chance) + 1) / size
    low, high = 0.0, max(width, 0.5)
    while high <= total / size:
        low, high = high, max(high + width, high * _CELL_RATIO)
    return math.sqrt(max(low, min(1.0, high / 2)) * high), high


def _stand_out(values: Ints, epsilon: float, chance: float) -> Ints:
    """The locations above the lowest gap that noise cannot explain, if they hold many of the people."""
    gap = 2 * sum_bound(1, epsilon, chance / len(values))
    ranked = np.sort(values)
    below = np.flatnonzero(np.diff(ranked) > gap)
    below = below[2 * (below + 1) >= len(values)]
    large = np.flatnonzero(values > ranked[below[0]]) if len(below) else below
    return large if values[large].sum() >= _LARGE_HOLD * values.sum() else large[:0]


def estimate_crowd(
    values: Ints, epsilon: float, alpha: float, together: tuple[int, float] | None = None
) -> Crowd:
    """From the reports that came. With `together`, their draws and locations in all, none may stand out."""
    large = np.zeros(0, dtype=np.int64) if together else _stand_out(values, epsilon, alpha * _WILD_NOISE)
    count = len(large)
    case = (1 - _WILD_NOISE) * ((1 - _NO_LARGE) / (count * (count + 1)) if count else _NO_LARGE)
    groups = [np.delete(values, large), values[large]] if count else [values]
    chance = alpha * case * _WILD_MEAN / len(groups)
    sizes = [(len(each), float(len(each))) for each in groups] if together is None else [together]
    cells = [
        _coarse_mean(int(each.sum()), *size, epsilon, chance)
        for each, size in zip(groups, sizes, strict=True)
    ]
    share = case * (1 - _WILD_MEAN) / 2 ** len(groups)
    return Crowd(cells[0][0], share, cells[-1][0], tuple(large.tolist()), cells[0][1] / cells[0][0])

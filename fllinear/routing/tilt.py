"""A lower bound on cost + distance for groups of sites whose costs lie on a slope.

A group's least cost is met only at its lowest corner, so on a slope it bounds poorly. Lay a plane of slope
g, with |g| < 1, below the costs instead. A site d away from a point, and a downhill of it, then offers at
least the plane's height at the point, plus (1 - |g|) d, plus |g| (d - a). Any such plane is valid, so a
poor fit costs time but never exactness.
"""

from typing import NamedTuple, Self

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.routing.base import length

_STEEPEST = 1 - 1e-6
_ROUNDING = 1e-12


def _slope(dx: Floats, dy: Floats, rise: Floats) -> Floats:
    """Each row's gradient by least squares, shortened to less than 1."""
    sum_x, sum_y = np.einsum("ij->i", dx), np.einsum("ij->i", dy)

    def joint(a: Floats, sum_a: Floats, b: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", a, b) - sum_a * np.einsum("ij->i", b) / a.shape[1])

    with np.errstate(all="ignore"):
        xx, xy, yy = joint(dx, sum_x, dx), joint(dx, sum_x, dy), joint(dy, sum_y, dy)
        xc, yc, ridge = joint(dx, sum_x, rise), joint(dy, sum_y, rise), 1e-9 * (xx + yy)
        slope = np.array([(yy + ridge) * xc - xy * yc, (xx + ridge) * yc - xy * xc])
        slope = np.nan_to_num(slope / ((xx + ridge) * (yy + ridge) - xy * xy), posinf=0, neginf=0)
        return np.asarray(slope * (_STEEPEST / np.maximum(np.hypot(*slope), _STEEPEST)))


class Tilt(NamedTuple):
    """For each group, the plane's height at its first site (x, y), the gradient, and 1 - |g|."""

    x: Floats
    y: Floats
    height: Floats
    along_x: Floats
    along_y: Floats
    ease: Floats
    span: tuple[Floats, Floats, Floats] | None
    """The group's lowest, leftmost and rightmost reach, looking uphill, times |g|."""

    @classmethod
    def fit(cls, x: Floats, y: Floats, cost: Floats, *, aimed: bool) -> Self:
        """Each row is a group. The last term of the bound, kept if `aimed`, pays only as |g| nears 1."""
        dx, dy = x - x[:, :1], y - y[:, :1]
        along_x, along_y = _slope(dx, dy, cost - cost[:, :1])
        rise = along_x[:, None] * dx + along_y[:, None] * dy
        height = (cost - rise).min(axis=1)
        height -= _ROUNDING * (np.abs(height) + (np.abs(dx) + np.abs(dy)).max(axis=1)) + 1e-150
        span = None
        if aimed:
            aside = along_y[:, None] * dx - along_x[:, None] * dy
            span = rise.min(axis=1), aside.min(axis=1), aside.max(axis=1)
        ease = 1 - _ROUNDING - length(along_x, along_y)
        return cls(x[:, 0].copy(), y[:, 0].copy(), height, along_x, along_y, ease, span)

    def lower(self, group: Ints, x: Floats, y: Floats, gap: Floats) -> Floats:
        """`gap` is the distance from each point to the box of its group."""
        along_x, along_y = self.along_x[group], self.along_y[group]
        dx, dy = x - self.x[group], y - self.y[group]
        rise = along_x * dx + along_y * dy
        bound = self.height[group] + rise + self.ease[group] * gap
        if self.span is not None:
            lowest, left, right = (reach[group] for reach in self.span)
            aside, drop = along_y * dx - along_x * dy, rise - lowest
            bound += length(drop, np.maximum(np.maximum(left - aside, aside - right), 0)) - drop
        return bound

"""A packed tree of sites whose nodes bound cost + distance from below and from above."""

from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.metric.base import length

FAN = 4
_TILTED_WIDTHS = (16, 64, 256, 1024, 4096)
_STEEPEST = 1 - 1e-6
_GENTLE = 0.3


class Sites(NamedTuple):
    """Sites in curve order."""

    x: Floats
    y: Floats
    cost: Floats
    id: Ints

    def take(self, which: Ints | Bools) -> "Sites":
        return Sites(self.x[which], self.y[which], self.cost[which], self.id[which])


class _Tilt(NamedTuple):
    """For each node a plane of slope g below its costs: a site d away offers at least plane + (1 - |g|) d.

    On a smooth slope that is far closer than the node's least cost, which is met only at its lowest corner.
    """

    x: Floats
    y: Floats
    height: Floats
    along_x: Floats
    along_y: Floats
    ease: Floats

    def lower(self, node: Ints, x: Floats, y: Floats, gap: Floats) -> Floats:
        rise = self.along_x[node] * (x - self.x[node]) + self.along_y[node] * (y - self.y[node])
        return self.height[node] + rise + self.ease[node] * gap


class Level(NamedTuple):
    """The nodes of one level: their boxes, and the place and cost of their cheapest sites."""

    west: Floats
    east: Floats
    south: Floats
    north: Floats
    x: Floats
    y: Floats
    cost: Floats
    tilt: _Tilt | None = None

    def gap(self, node: Ints, x: Floats, y: Floats) -> Floats:
        dx = np.maximum(np.maximum(self.west[node] - x, x - self.east[node]), 0)
        dy = np.maximum(np.maximum(self.south[node] - y, y - self.north[node]), 0)
        return length(dx, dy)

    def lower(self, node: Ints, x: Floats, y: Floats) -> Floats:
        gap = self.gap(node, x, y)
        flat = self.cost[node] + gap
        return flat if self.tilt is None else np.maximum(flat, self.tilt.lower(node, x, y, gap))

    def upper(self, node: Ints, x: Floats, y: Floats) -> Floats:
        return self.cost[node] + length(self.x[node] - x, self.y[node] - y)


def rows(values: Floats, width: int, fill: float | None = None) -> Floats:
    missing = np.full(-len(values) % width, values[-1] if fill is None else fill)
    return np.concatenate([values, missing]).reshape(-1, width)


def _tilt(sites: Sites, width: int) -> _Tilt:
    """By least squares, for each `width` sites in a row. Any slope below 1 is valid, however poor the fit."""
    x, y, cost = (rows(values, FAN * width).reshape(-1, width) for values in sites[:3])
    dx, dy, rise = x - x[:, :1], y - y[:, :1], cost - cost[:, :1]
    sum_x, sum_y = np.einsum("ij->i", dx), np.einsum("ij->i", dy)

    def joint(a: Floats, sum_a: Floats, b: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", a, b) - sum_a * np.einsum("ij->i", b) / width)

    with np.errstate(all="ignore"):
        xx, xy, yy = joint(dx, sum_x, dx), joint(dx, sum_x, dy), joint(dy, sum_y, dy)
        xc, yc, ridge = joint(dx, sum_x, rise), joint(dy, sum_y, rise), 1e-9 * (xx + yy)
        slope = np.array([(yy + ridge) * xc - xy * yc, (xx + ridge) * yc - xy * xc])
        slope = np.nan_to_num(slope / ((xx + ridge) * (yy + ridge) - xy * xy), posinf=0, neginf=0)
        slope *= _STEEPEST / np.maximum(np.hypot(*slope), _STEEPEST)
    along_x, along_y = slope
    height = (cost - along_x[:, None] * dx - along_y[:, None] * dy).min(axis=1)
    rounding = 1e-12 * (np.abs(height) + (np.abs(dx) + np.abs(dy)).max(axis=1)) + 1e-150
    ease = 1 - 1e-12 - length(along_x, along_y)
    return _Tilt(x[:, 0].copy(), y[:, 0].copy(), height - rounding, along_x, along_y, ease)


def _on_a_slope(sites: Sites) -> bool:
    """Whether planes, tried on a sample of the nodes, are steep enough to repay their making."""
    width = _TILTED_WIDTHS[1]
    starts = np.arange(0, len(sites.x) - 16 * width, max(width, len(sites.x) // 64))
    if not len(starts):
        return False
    tilt = _tilt(sites.take((starts[:, None] + np.arange(width)).ravel()), width)
    return bool(np.mean(1 - tilt.ease) > _GENTLE)


def site_tree(sites: Sites) -> list[Level]:
    """Levels from the sites up to the root. Node i has the children 4i to 4i + 3, padded at infinite cost."""
    level = Level(sites.x, sites.x, sites.y, sites.y, sites.x, sites.y, sites.cost)
    levels: list[Level] = []
    while len(level.cost) > 1 or not levels:
        west, east, south, north, x, y = (rows(values, FAN) for values in level[:6])
        cost = rows(level.cost, FAN, np.inf)
        levels.append(Level(*(values.ravel() for values in (west, east, south, north, x, y, cost))))
        best = (np.arange(len(cost)), cost.argmin(axis=1))
        box = (np.minimum.reduce(west.T.copy()), np.maximum.reduce(east.T.copy()))
        box_y = (np.minimum.reduce(south.T.copy()), np.maximum.reduce(north.T.copy()))
        level = Level(*box, *box_y, x[best], y[best], cost[best])
    if _on_a_slope(sites):
        levels = [
            level._replace(tilt=_tilt(sites, FAN**height)) if FAN**height in _TILTED_WIDTHS else level
            for height, level in enumerate(levels)
        ]
    return levels

"""A packed tree of sites whose nodes bound cost + distance from below and from above."""

from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.base import length
from fllinear.routing.tilt import Tilt

FAN = 4
_TILTED_LEVELS = 7
_GENTLE, _STEEP = 0.3, 0.85


class Sites(NamedTuple):
    """Sites in curve order."""

    x: Floats
    y: Floats
    cost: Floats
    id: Ints

    def take(self, which: Ints | Bools) -> "Sites":
        if which.dtype == bool:
            which = np.flatnonzero(which)
        return Sites(self.x[which], self.y[which], self.cost[which], self.id[which])


class Level(NamedTuple):
    """The nodes of one level: their boxes, and the place and cost of their cheapest sites."""

    west: Floats
    east: Floats
    south: Floats
    north: Floats
    x: Floats
    y: Floats
    cost: Floats
    tilt: Tilt | None = None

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
    if len(values) % width == 0:
        return values.reshape(-1, width)
    missing = np.full(-len(values) % width, values[-1] if fill is None else fill)
    return np.concatenate([values, missing]).reshape(-1, width)


def _tilt(sites: Sites, width: int, *, aimed: bool) -> Tilt:
    """For each `width` sites in a row."""
    x, y, cost = (rows(values, FAN * width).reshape(-1, width) for values in sites[:3])
    return Tilt.fit(x, y, cost, aimed=aimed)


def _slopes(sites: Sites) -> Floats:
    """Of the costs, at a sample of places. Few sites count as level, since planes would not repay them."""
    starts = np.arange(0, len(sites.x) - 1024, max(64, len(sites.x) // 64))
    if not len(starts):
        return np.zeros(1)
    sample = sites.take(starts[:, None] + np.arange(64))
    return 1 - Tilt.fit(sample.x, sample.y, sample.cost, aimed=False).ease


def site_tree(sites: Sites) -> list[Level]:
    """Levels from the sites up to the root. Node i has the children 4i to 4i + 3, padded at infinite cost."""
    level = Level(sites.x, sites.x, sites.y, sites.y, sites.x, sites.y, sites.cost)
    levels: list[Level] = []
    while len(level.cost) > 1 or not levels:
        west, east, south, north, x, y = (rows(values, FAN) for values in level[:6])
        cost = rows(level.cost, FAN, np.inf)
        levels.append(Level._make([*map(np.ravel, (west, east, south, north, x, y, cost)), None]))
        best = (np.arange(len(cost)), cost.argmin(axis=1))
        box = (np.minimum.reduce(west.T.copy()), np.maximum.reduce(east.T.copy()))
        box_y = (np.minimum.reduce(south.T.copy()), np.maximum.reduce(north.T.copy()))
        level = Level(*box, *box_y, x[best], y[best], cost[best])
    slopes = _slopes(sites)
    if slopes.mean() > _GENTLE:
        aimed = bool(np.mean(slopes > _STEEP) > 0.1)
        for height in range(1 if aimed else 2, min(_TILTED_LEVELS, len(levels))):
            levels[height] = levels[height]._replace(tilt=_tilt(sites, FAN**height, aimed=aimed))
    return levels

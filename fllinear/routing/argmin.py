"""The exact argmin of cost + distance in the plane, without comparing all pairs.

A group's least cost is met only at its lowest corner, so on a slope it bounds poorly. Lay a plane of slope
g, with |g| < 1, below the costs instead. A site d away from a point, and a downhill of it, then offers at
least the plane's height at the point, plus (1 - |g|) d, plus |g| (d - a). Any such plane is valid, so a
poor fit costs time but never exactness.

Sites that a cheaper neighbour beats everywhere are dropped first. The rest go into a packed tree whose
nodes know their box and their cheapest site, which bound cost + distance from below and from above.
Blocks of neighbouring points walk down the tree together, then each point finishes alone.

The slow case is a cost that rises exactly as fast as distance: all sites straight downhill then nearly tie.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.base import length

_STEEPEST = 1 - 1e-6
_ROUNDING = 1e-12


FAN = 4
_TILTED_LEVELS = 7
_GENTLE, _STEEP = 0.3, 0.85


_BLOCK = 16
_CHUNK = 8192
_MOST_PAIRS = 1_000_000
_SLACK = 1 + 1e-12  # Bounds give way by this much, so rounding never prunes the winner.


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


def _without_repeats(sites: Sites) -> Sites:
    """Of the sites on one spot, which come in the order of their index, keep the first of the cheapest."""
    fresh = np.concatenate([[True], (sites.x[1:] != sites.x[:-1]) | (sites.y[1:] != sites.y[:-1])])
    if fresh.all():
        return sites
    spot = np.cumsum(fresh) - 1
    least = np.flatnonzero(sites.cost == np.minimum.reduceat(sites.cost, np.flatnonzero(fresh))[spot])
    return sites.take(least[np.diff(spot[least], prepend=-1) > 0])


def _unbeaten_in_block(sites: Sites, part: slice, rounding: float) -> Bools:
    x, y, cost = (rows(values[part], _BLOCK) for values in sites[:3])
    best = (np.arange(len(cost))[:, None], cost.argmin(axis=1)[:, None])
    onward = cost[best] + length(x - x[best], y - y[best])
    return np.ravel(onward * _SLACK + rounding >= cost)


def _without_beaten(sites: Sites, rounding: float) -> Sites:
    """Drop each site that costs more than going on to the cheapest of its block, while that thins them."""
    while True:
        count = len(sites.x)
        parts = (slice(start, start + 4 * _CHUNK) for start in range(0, count, 4 * _CHUNK))
        unbeaten = np.concatenate([_unbeaten_in_block(sites, part, rounding) for part in parts])
        sites = sites.take(unbeaten[:count])
        if len(sites.x) > 0.9 * count:
            return sites


def _children(parent: Ints, fan: int) -> Ints:
    """All first children, then all second ones, and so on: the order of `np.tile`."""
    return (parent * fan + np.arange(fan)[:, None]).ravel()


def _handover(tree: list[Level], points: int) -> float:
    """The size of node, in block radii, at which single points take over: early where they prune better."""
    if any(level.tilt for level in tree):
        return 32
    return 2 if points > 4 * len(tree[0].cost) else 8


def _walk_in_blocks(
    tree: list[Level], handover: float, x: Floats, y: Floats
) -> tuple[list[tuple[Ints, Ints]], Floats]:
    """For each level the (block, node) pairs left to single points, and a bound on each block's totals."""
    block_x, block_y = x.reshape(-1, _BLOCK).T.copy(), y.reshape(-1, _BLOCK).T.copy()
    centre_x, centre_y = block_x.mean(axis=0), block_y.mean(axis=0)
    radius = length(block_x - centre_x, block_y - centre_y).max(axis=0)
    bound = np.full(len(radius), np.inf)
    block, node = np.arange(len(radius)), np.zeros(len(radius), dtype=np.int64)
    left = []
    for level in reversed(tree):
        block, node = np.tile(block, FAN), _children(node, FAN)
        at_x, at_y = centre_x[block], centre_y[block]
        np.minimum.at(bound, block, level.upper(node, at_x, at_y))
        near = np.flatnonzero(level.lower(node, at_x, at_y) <= ((bound + 2 * radius) * _SLACK)[block])
        block, node = block[near], node[near]
        size = level.east[node] - level.west[node] + level.north[node] - level.south[node]
        small = size <= handover * radius[block]
        left.append((block[small], node[small]))
        block, node = block[~small], node[~small]
    return left, (bound + radius) * _SLACK


def _search(tree: list[Level], handover: float, sites: Sites, x: Floats, y: Floats, known: Floats) -> Ints:
    """The position in `sites` of each point's winner. `known` bounds the points' totals from above."""
    left, block_bound = _walk_in_blocks(tree, handover, x, y)
    bound = np.minimum(np.repeat(block_bound, _BLOCK), known)
    point = node = np.empty(0, dtype=np.int64)
    for level, (block, block_node) in zip(reversed(tree), left, strict=True):
        if FAN * len(point) + _BLOCK * len(block) > _MOST_PAIRS and len(x) > _BLOCK:
            half = len(x) // _BLOCK // 2 * _BLOCK
            halves = (slice(half), slice(half, None))
            return np.concatenate([_search(tree, handover, sites, x[h], y[h], bound[h]) for h in halves])
        point = np.concatenate([np.tile(point, FAN), _children(block, _BLOCK)])
        node = np.concatenate([_children(node, FAN), np.tile(block_node, _BLOCK)])
        at_x, at_y = x[point], y[point]
        lower = (level.upper if level is tree[0] else level.lower)(node, at_x, at_y)
        near = np.flatnonzero(lower <= bound[point])
        point, node, lower = point[near], node[near], lower[near]
        np.minimum.at(bound, point, lower if level is tree[0] else level.upper(node, at_x[near], at_y[near]))
        near = np.flatnonzero(lower <= bound[point])
        point, node = point[near], node[near]
    if len(point) > len(x):
        order = np.lexsort((sites.id[node], sites.cost[node], point))
        return node[order[np.diff(point[order], prepend=-1) > 0]]
    winner = np.empty(len(x), dtype=np.int64)
    winner[point] = node
    return winner


def _winners(sites: Sites, x: Floats, y: Floats, known: Floats) -> Ints:
    tree = site_tree(sites)
    count, handover = len(x), _handover(tree, len(x))
    x, y, known = (rows(values, _BLOCK).ravel() for values in (x, y, known))

    def search(start: int) -> Ints:
        chunk = slice(start, start + _CHUNK)
        return _search(tree, handover, sites, x[chunk], y[chunk], known[chunk])

    if count <= 2 * _CHUNK:
        found = list(map(search, range(0, count, _CHUNK)))
    else:
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
            found = list(pool.map(search, range(0, count, _CHUNK)))
    return np.concatenate(found)[:count]


def argmin(sites: Sites, x: Floats, y: Floats, known: Floats) -> tuple[Ints, Floats]:
    """Each point's site and the distance to it. Points come in curve order.

    `known` is a total that some site is known to offer to the point, or infinity.
    """
    reach = max(np.abs(axis).max() for axis in (x, y, sites.x, sites.y))
    rounding = float(1e-14 * reach)
    sites = _without_beaten(_without_repeats(sites), rounding)
    if len(x) > max(_CHUNK, 8 * len(sites.x)):
        rival = sites.take(_winners(sites, sites.x, sites.y, sites.cost))
        onward = rival.cost + length(rival.x - sites.x, rival.y - sites.y)
        sites = sites.take(onward * _SLACK + rounding >= sites.cost)
    best = _winners(sites, x, y, known)
    return sites.id[best], length(sites.x[best] - x, sites.y[best] - y)

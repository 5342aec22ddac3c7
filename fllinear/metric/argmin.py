"""The exact argmin of cost + distance in the plane, without comparing all pairs.

Sites that a cheaper neighbour beats everywhere are dropped first. The rest go into a packed tree whose
nodes know their box and their cheapest site, which bound cost + distance from below and from above.
Blocks of neighbouring points walk down the tree together, then each point finishes alone.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.metric.base import length

_FAN = 4
_BLOCK = 16
_CHUNK = 8192
_MOST_PAIRS = 1_000_000
_SLACK = 1 + 1e-12  # Bounds give way by this much, so rounding never prunes the winner.


class Sites(NamedTuple):
    """Sites in curve order."""

    x: Floats
    y: Floats
    cost: Floats
    id: Ints

    def take(self, which: Ints | Bools) -> "Sites":
        return Sites(self.x[which], self.y[which], self.cost[which], self.id[which])


class _Level(NamedTuple):
    """The nodes of one level: their boxes, and the place and cost of their cheapest sites."""

    west: Floats
    east: Floats
    south: Floats
    north: Floats
    x: Floats
    y: Floats
    cost: Floats

    def lower(self, node: Ints, x: Floats, y: Floats) -> Floats:
        dx = np.maximum(np.maximum(self.west[node] - x, x - self.east[node]), 0)
        dy = np.maximum(np.maximum(self.south[node] - y, y - self.north[node]), 0)
        return self.cost[node] + length(dx, dy)

    def upper(self, node: Ints, x: Floats, y: Floats) -> Floats:
        return self.cost[node] + length(self.x[node] - x, self.y[node] - y)


def _rows(values: Floats, width: int, fill: float | None = None) -> Floats:
    missing = np.full(-len(values) % width, values[-1] if fill is None else fill)
    return np.concatenate([values, missing]).reshape(-1, width)


def _without_repeats(sites: Sites) -> Sites:
    """Of the sites on one spot, which come in the order of their index, keep the first of the cheapest."""
    fresh = np.concatenate([[True], (sites.x[1:] != sites.x[:-1]) | (sites.y[1:] != sites.y[:-1])])
    if fresh.all():
        return sites
    spot = np.cumsum(fresh) - 1
    least = np.flatnonzero(sites.cost == np.minimum.reduceat(sites.cost, np.flatnonzero(fresh))[spot])
    return sites.take(least[np.diff(spot[least], prepend=-1) > 0])


def _without_beaten(sites: Sites, rounding: float) -> Sites:
    """Drop each site that costs more than going on to the cheapest of its block, while that thins them."""
    while True:
        count = len(sites.x)
        x, y, cost = (_rows(values, _BLOCK) for values in sites[:3])
        best = (np.arange(len(cost))[:, None], cost.argmin(axis=1)[:, None])
        onward = cost[best] + length(x - x[best], y - y[best])
        sites = sites.take((onward * _SLACK + rounding >= cost).ravel()[:count])
        if len(sites.x) > 0.9 * count:
            return sites


def _tree(sites: Sites) -> list[_Level]:
    """Levels from the sites up to the root. Node i has the children 4i to 4i + 3, padded at infinite cost."""
    level = _Level(sites.x, sites.x, sites.y, sites.y, sites.x, sites.y, sites.cost)
    levels: list[_Level] = []
    while len(level.cost) > 1 or not levels:
        west, east, south, north, x, y = (_rows(values, _FAN) for values in level[:6])
        cost = _rows(level.cost, _FAN, np.inf)
        levels.append(_Level(*(values.ravel() for values in (west, east, south, north, x, y, cost))))
        best = (np.arange(len(cost)), cost.argmin(axis=1))
        box = (np.minimum.reduce(west.T.copy()), np.maximum.reduce(east.T.copy()))
        box_y = (np.minimum.reduce(south.T.copy()), np.maximum.reduce(north.T.copy()))
        level = _Level(*box, *box_y, x[best], y[best], cost[best])
    return levels


def _children(parent: Ints, fan: int) -> Ints:
    return (parent[:, None] * fan + np.arange(fan)).ravel()


def _walk_in_blocks(tree: list[_Level], x: Floats, y: Floats) -> tuple[list[tuple[Ints, Ints]], Floats]:
    """For each level the (block, node) pairs left to single points, and a bound on each block's totals."""
    block_x, block_y = x.reshape(-1, _BLOCK), y.reshape(-1, _BLOCK)
    centre_x, centre_y = block_x.mean(axis=1), block_y.mean(axis=1)
    radius = length(block_x - centre_x[:, None], block_y - centre_y[:, None]).max(axis=1)
    bound = np.full(len(radius), np.inf)
    block, node = np.arange(len(radius)), np.zeros(len(radius), dtype=np.int64)
    left = []
    for level in reversed(tree):
        block, node = np.repeat(block, _FAN), _children(node, _FAN)
        at_x, at_y = centre_x[block], centre_y[block]
        np.minimum.at(bound, block, level.upper(node, at_x, at_y))
        near = np.flatnonzero(level.lower(node, at_x, at_y) <= ((bound + 2 * radius) * _SLACK)[block])
        block, node = block[near], node[near]
        size = level.east[node] - level.west[node] + level.north[node] - level.south[node]
        small = size <= 8 * radius[block]
        left.append((block[small], node[small]))
        block, node = block[~small], node[~small]
    return left, (bound + radius) * _SLACK


def _search(tree: list[_Level], sites: Sites, x: Floats, y: Floats, known: Floats) -> Ints:
    """The position in `sites` of each point's winner. `known` bounds the points' totals from above."""
    left, block_bound = _walk_in_blocks(tree, x, y)
    bound = np.minimum(np.repeat(block_bound, _BLOCK), known)
    point = node = np.empty(0, dtype=np.int64)
    for level, (block, block_node) in zip(reversed(tree), left, strict=True):
        if _FAN * len(point) + _BLOCK * len(block) > _MOST_PAIRS and len(x) > _BLOCK:
            half = len(x) // _BLOCK // 2 * _BLOCK
            halves = (slice(half), slice(half, None))
            return np.concatenate([_search(tree, sites, x[h], y[h], bound[h]) for h in halves])
        point = np.concatenate([np.repeat(point, _FAN), _children(block, _BLOCK)])
        node = np.concatenate([_children(node, _FAN), np.repeat(block_node, _BLOCK)])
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


def _winners(sites: Sites, x: Floats, y: Floats, known: Floats) -> Sites:
    tree = _tree(sites)
    count = len(x)
    x, y, known = (_rows(values, _BLOCK).ravel() for values in (x, y, known))

    def search(start: int) -> Ints:
        chunk = slice(start, start + _CHUNK)
        return _search(tree, sites, x[chunk], y[chunk], known[chunk])

    if count <= 2 * _CHUNK:
        found = list(map(search, range(0, count, _CHUNK)))
    else:
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
            found = list(pool.map(search, range(0, count, _CHUNK)))
    return sites.take(np.concatenate(found)[:count])


def argmin(sites: Sites, x: Floats, y: Floats, known: Floats) -> tuple[Ints, Floats]:
    """Each point's site and the distance to it. Points come in curve order.

    `known` is a total that some site is known to offer to the point, or infinity.
    """
    reach = max(np.abs(axis).max() for axis in (x, y, sites.x, sites.y))
    rounding = float(1e-14 * reach)
    sites = _without_beaten(_without_repeats(sites), rounding)
    if _CHUNK < len(x) > 8 * len(sites.x):
        rival = _winners(sites, sites.x, sites.y, sites.cost)
        onward = rival.cost + length(rival.x - sites.x, rival.y - sites.y)
        sites = sites.take(onward * _SLACK + rounding >= sites.cost)
    best = _winners(sites, x, y, known)
    return best.id, length(best.x - x, best.y - y)

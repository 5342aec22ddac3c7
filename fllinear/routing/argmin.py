"""The exact argmin of cost + distance in the plane, without comparing all pairs.

Sites that a cheaper neighbour beats everywhere are dropped first. The rest go into a packed tree whose
nodes know their box and their cheapest site, which bound cost + distance from below and from above.
Blocks of neighbouring points walk down the tree together, then each point finishes alone.

The slow case is a cost that rises exactly as fast as distance: all sites straight downhill then nearly tie.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.base import length
from fllinear.routing.site_tree import FAN, Level, Sites, rows, site_tree

_BLOCK = 16
_CHUNK = 8192
_MOST_PAIRS = 1_000_000
_SLACK = 1 + 1e-12  # Bounds give way by this much, so rounding never prunes the winner.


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
    if _CHUNK < len(x) > 8 * len(sites.x):
        rival = sites.take(_winners(sites, sites.x, sites.y, sites.cost))
        onward = rival.cost + length(rival.x - sites.x, rival.y - sites.y)
        sites = sites.take(onward * _SLACK + rounding >= sites.cost)
    best = _winners(sites, x, y, known)
    return sites.id[best], length(sites.x[best] - x, sites.y[best] - y)

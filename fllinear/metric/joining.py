"""Find where street lines meet without a shared vertex, and cut them there."""

from typing import NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints
from fllinear.metric.base import between


class Strokes(NamedTuple):
    """The straight segments of some lines, each line's in order."""

    start: Floats
    end: Floats
    line: Ints
    level: Ints


class Cuts(NamedTuple):
    """Points at which strokes get a new vertex."""

    stroke: Ints
    xy: Floats


def share_along(xy: Floats, start: Floats, end: Floats) -> Floats:
    """How far from `start` to `end` the point nearest to `xy` lies, from 0 to 1."""
    along = ((xy - start) * (end - start)).sum(axis=1) / ((end - start) ** 2).sum(axis=1)
    return np.asarray(np.clip(along, 0, 1))


def joined(strokes: Strokes, within: float, *, at_crossings: bool) -> tuple[Floats, Floats]:
    """The starts and ends of the strokes once they are cut where they meet, and of the links over gaps."""
    if not within and not at_crossings:
        return strokes.start, strokes.end
    tree = shapely.STRtree(shapely.linestrings(np.stack([strokes.start, strokes.end], axis=1)))
    cuts, loose_ends = _near_ends(strokes, tree, within)
    feet = cuts.xy
    if at_crossings:
        first, second, xy = crossings(strokes, tree)
        cuts = Cuts(np.concatenate([cuts.stroke, first, second]), np.concatenate([cuts.xy, xy, xy]))
    every = np.arange(len(strokes.start))
    stroke = np.concatenate([every, cuts.stroke, every])
    along = share_along(cuts.xy, strokes.start[cuts.stroke], strokes.end[cuts.stroke])
    order = np.lexsort((np.concatenate([np.full(len(every), -1.0), along, np.full(len(every), 2.0)]), stroke))
    chain = np.concatenate([strokes.start, cuts.xy, strokes.end])[order]
    linked = stroke[order][1:] == stroke[order][:-1]
    return np.concatenate([chain[:-1][linked], loose_ends]), np.concatenate([chain[1:][linked], feet])


def crossings(strokes: Strokes, tree: shapely.STRtree) -> tuple[Ints, Ints, Floats]:
    """Pairs of strokes on one level that cross or touch without a shared end, and where."""
    first, second = tree.query(tree.geometries)
    wanted = (first < second) & (strokes.level[first] == strokes.level[second])
    first, second = first[wanted], second[wanted]
    a, b, c, d = (_complex(ends)[which] for which in (first, second) for ends in (strokes.start, strokes.end))
    turn = ((b - a).conjugate() * (d - c)).imag
    with np.errstate(divide="ignore", invalid="ignore"):
        along, other_along = (((c - a).conjugate() * side).imag / turn for side in (d - c, b - a))
    meet = (along >= 0) & (along <= 1) & (other_along >= 0) & (other_along <= 1)
    meet &= (a != c) & (a != d) & (b != c) & (b != d)
    spot = a[meet] + along[meet] * (b - a)[meet]
    return first[meet], second[meet], np.column_stack([spot.real, spot.imag])


def _complex(xy: Floats) -> np.ndarray:
    return np.asarray(xy[:, 0] + 1j * xy[:, 1])


def _near_ends(strokes: Strokes, tree: shapely.STRtree, within: float) -> tuple[Cuts, Floats]:
    """For each end of a line, the nearest point of each near line on its level, and that end."""
    opens = np.flatnonzero(np.diff(strokes.line, prepend=-1))
    closes = np.append(opens[1:], len(strokes.line)) - 1
    own = np.concatenate([opens, closes])
    ends = np.concatenate([strokes.start[opens], strokes.end[closes]])
    end, stroke = tree.query(shapely.box(*(ends - within).T, *(ends + within).T))
    wanted = strokes.level[stroke] == strokes.level[own[end]]
    wanted &= ~_just_behind(strokes, own[end], end < len(opens), stroke, within)
    end, stroke = end[wanted], stroke[wanted]

    start, stop = strokes.start[stroke], strokes.end[stroke]
    along = share_along(ends[end], start, stop)[:, None]
    foot = np.where(along == 1, stop, start + along * (stop - start))
    gap = between(foot, ends[end])
    near = np.flatnonzero(gap <= within)
    pair = end[near] * len(strokes.line) + strokes.line[stroke[near]]
    order = np.lexsort((gap[near], pair))
    nearest = near[order[np.flatnonzero(np.diff(pair[order], prepend=-1))]]
    shared = (ends[end] == start).all(axis=1) | (ends[end] == stop).all(axis=1)
    nearest = nearest[~shared[nearest]]
    return Cuts(stroke[nearest], foot[nearest]), ends[end[nearest]]


def _just_behind(strokes: Strokes, own: Ints, opening: Bools, other: Ints, within: float) -> Bools:
    """Which strokes are the last steps of an end's own line. Farther back, a line may loop onto itself."""
    walked = np.concatenate([[0], np.cumsum(between(strokes.start, strokes.end))])
    back = np.where(opening, walked[other] - walked[own], walked[own + 1] - walked[other + 1])
    return np.asarray((strokes.line[own] == strokes.line[other]) & (back <= 2 * within))

"""Find where street lines meet without a shared vertex, and cut them there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.base import between


def as_complex(xy: Floats) -> NDArray[np.complex128]:
    """Each point as one number. These sort by x and then by y, many times faster than rows do."""
    return np.asarray(xy[..., 0] + 1j * xy[..., 1], dtype=np.complex128)


def share_along(xy: Floats, start: Floats, end: Floats) -> Floats:
    """How far from `start` to `end` the point nearest to `xy` lies, from 0 to 1."""
    along = ((xy - start) * (end - start)).sum(axis=1) / ((end - start) ** 2).sum(axis=1)
    return np.asarray(np.clip(along, 0, 1))


@dataclass(frozen=True, eq=False)
class Strokes:
    """The straight segments of some lines, each line's in order, and the rules by which they join."""

    start: Floats
    end: Floats
    line: Ints
    level: Ints
    within: float
    """The end of a line joins each line on its level that passes this near."""
    at_crossings: bool

    def joined(self) -> tuple[Floats, Floats, Ints]:
        """The starts, ends and levels of the strokes once cut where they meet, and of links over gaps."""
        if not self.within and not self.at_crossings:
            return self.start, self.end, self.level
        loose_ends, feet, met, between_vertices = self._near_ends()
        cut, at = met[between_vertices], feet[between_vertices]
        if self.at_crossings:
            first, second, xy = self._crossings()
            cut, at = np.concatenate([cut, first, second]), np.concatenate([at, xy, xy])
        count = len(self.start)
        stroke = np.concatenate([np.arange(count), cut, np.arange(count)])
        along = share_along(at, self.start[cut], self.end[cut])
        order = np.lexsort((np.concatenate([np.full(count, -1.0), along, np.full(count, 2.0)]), stroke))
        chain = np.concatenate([self.start, at, self.end])[order]
        linked = stroke[order][1:] == stroke[order][:-1]
        return (
            np.concatenate([chain[:-1][linked], loose_ends]),
            np.concatenate([chain[1:][linked], feet]),
            self.level[np.concatenate([stroke[order][1:][linked], met])],
        )

    def unjoined(self) -> tuple[Floats, Ints]:
        """Where two strokes on one level cross and are left apart, and which two they are."""
        if self.at_crossings:
            return np.empty((0, 2)), np.empty((0, 2), dtype=np.int64)
        first, second, xy = self._crossings()
        _, distinct = np.unique(as_complex(xy), return_index=True)
        return xy[distinct], np.column_stack([first, second])[distinct]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.start, self.end], axis=1)))

    @cached_property
    def _opens(self) -> Bools:
        """Which strokes are the first of their line."""
        return np.asarray(np.diff(self.line, prepend=-1) != 0)

    @property
    def _closes(self) -> Bools:
        return np.roll(self._opens, -1)

    def _crossings(self) -> tuple[Ints, Ints, Floats]:
        """Pairs of strokes on one level that cross or touch, and where, unless an end joins them there."""
        first, second = self._tree.query(self._tree.geometries)
        wanted = (first < second) & (self.level[first] == self.level[second])
        first, second = first[wanted], second[wanted]
        start, end = as_complex(self.start), as_complex(self.end)
        a, b, c, d = start[first], end[first], start[second], end[second]
        turn = ((b - a).conjugate() * (d - c)).imag
        with np.errstate(divide="ignore", invalid="ignore"):
            along, other = (((c - a).conjugate() * side).imag / turn for side in (d - c, b - a))
        meet = (along >= 0) & (along <= 1) & (other >= 0) & (other <= 1)
        meet &= (a != c) & (a != d) & (b != c) & (b != d)
        first, second, spot = first[meet], second[meet], a[meet] + along[meet] * (b - a)[meet]
        apart = np.ones(len(spot), dtype=bool)
        for stroke in (first, second):
            apart &= ~(self._opens[stroke] & (np.abs(spot - start[stroke]) < self.within))
            apart &= ~(self._closes[stroke] & (np.abs(spot - end[stroke]) < self.within))
        return first[apart], second[apart], np.column_stack([spot.real, spot.imag])[apart]

    def _near_ends(self) -> tuple[Floats, Floats, Ints, Bools]:
        """An end of a line, where it joins a near line, on which stroke, and whether that needs a cut."""
        opens, closes = np.flatnonzero(self._opens), np.flatnonzero(self._closes)
        own, ends = np.concatenate([opens, closes]), np.concatenate([self.start[opens], self.end[closes]])
        end, stroke = self._tree.query(shapely.box(*(ends - self.within).T, *(ends + self.within).T))
        wanted = self.level[stroke] == self.level[own[end]]
        wanted &= ~self._just_behind(own[end], end < len(opens), stroke)
        end, stroke = end[wanted], stroke[wanted]

        xy, start, stop = ends[end], self.start[stroke], self.end[stroke]
        foot = start + share_along(xy, start, stop)[:, None] * (stop - start)
        gap = between(foot, xy)
        near = np.flatnonzero(gap <= self.within)
        pair = end[near] * (self.line[-1] + 1) + self.line[stroke[near]]
        order = np.lexsort((gap[near], pair))
        nearest = near[order[np.flatnonzero(np.diff(pair[order], prepend=-1))]]
        xy, start, stop, foot, stroke = (each[nearest] for each in (xy, start, stop, foot, stroke))

        vertex = np.where((between(xy, start) <= between(xy, stop))[:, None], start, stop)
        to_vertex = between(xy, vertex)
        at_vertex, new = to_vertex <= self.within, to_vertex > 0
        foot[at_vertex] = vertex[at_vertex]
        return xy[new], foot[new], stroke[new], ~at_vertex[new]

    def _just_behind(self, own: Ints, opening: Bools, other: Ints) -> Bools:
        """Which strokes are the last steps of an end's own line. Farther back, it may loop onto itself."""
        walked = np.concatenate([[0], np.cumsum(between(self.start, self.end))])
        back = np.where(opening, walked[other] - walked[own], walked[own + 1] - walked[other + 1])
        return np.asarray((self.line[own] == self.line[other]) & (back <= 2 * self.within))

"""Turn street lines into a graph, and tie points to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import InputError
from fllinear.metric.base import between
from fllinear.metric.curve import curve_order

STRAY_SHARE = 0.25
"""A piece of the network is a stray fragment if it is shorter than this share of the longest piece."""

BESIDE = 150.0
"""A point leaves a fragment for a connected street that is at most this much farther away."""


def _merged(xy: Floats) -> tuple[Floats, Ints]:
    """The distinct points, and which of them each row is."""
    distinct, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), which


@dataclass(frozen=True, eq=False)
class Graph:
    """Streets with points tied in. `toward[v, u]` is the length of a step from u to v."""

    xy: Floats
    toward: csr_array
    node_of: Ints
    """The node of each point that was tied in."""
    leg: Floats
    """The distance from each point to its street."""


@dataclass(frozen=True, eq=False)
class Network:
    """Straight segments between vertices. Lines join where they share a vertex, not where they cross."""

    vertices: Floats
    segments: Ints

    @classmethod
    def from_lines(cls, lines: Any) -> "Network":
        """From Shapely lines, or from one array of points for each line."""
        shapes = [line if isinstance(line, shapely.Geometry) else shapely.linestrings(line) for line in lines]
        xy, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
        vertices, vertex = _merged(xy)
        segments = np.column_stack([vertex[:-1], vertex[1:]])[line[:-1] == line[1:]]
        segments = np.sort(segments[segments[:, 0] != segments[:, 1]], axis=1)
        if not len(segments) or not np.isfinite(vertices).all():
            raise InputError("The streets hold no usable line. Give lines of at least two distinct points.")
        keys = np.unique(segments[:, 0] * len(vertices) + segments[:, 1])
        return cls(vertices, np.column_stack(np.divmod(keys, len(vertices))))

    @cached_property
    def _stray(self) -> Bools:
        start, end = self.segments.T
        links = coo_array((np.ones(len(start)), (start, end)), shape=(len(self.vertices),) * 2)
        piece = connected_components(links, directed=False)[1][start]
        total = np.bincount(piece, between(self.vertices[start], self.vertices[end]))
        return np.asarray(total[piece] < STRAY_SHARE * total.max())

    @cached_property
    def _lines(self) -> Any:
        return shapely.linestrings(self.vertices[self.segments])

    def _nearest(self, xy: Floats, among: Ints) -> tuple[Ints, Floats]:
        tree = shapely.STRtree(self._lines[among], node_capacity=4)
        (_, found), distance = tree.query_nearest(shapely.points(xy), all_matches=False, return_distance=True)
        return among[found], distance

    def snap(self, xy: Floats) -> tuple[Ints, Floats]:
        """Each point's segment, and the share of the way along it at which the point joins."""
        segment, distance = self._nearest(xy, np.arange(len(self.segments)))
        if len(stranded := np.flatnonzero(self._stray[segment])):
            other, farther = self._nearest(xy[stranded], np.flatnonzero(~self._stray))
            beside = farther <= distance[stranded] + BESIDE
            segment[stranded[beside]] = other[beside]
        start, end = self.vertices[self.segments[segment].T]
        along = ((xy - start) * (end - start)).sum(axis=1) / ((end - start) ** 2).sum(axis=1)
        return segment, np.clip(along, 0, 1)

    def tie(self, xy: Floats, *, closed: Any = None) -> Graph:
        """Split the segments where points join, and hang each point on a leg. Nobody enters `closed`."""
        spots, spot = _merged(xy)
        segment, along = self.snap(spots)
        start, end = self.vertices[self.segments[segment].T]
        feet = start + along[:, None] * (end - start)
        nodes = np.concatenate([self.vertices, feet, spots])
        foot = len(self.vertices) + np.arange(len(spots))
        leaf = foot + len(spots)

        count = len(self.segments)
        on = np.concatenate([np.arange(count), segment, np.arange(count)])
        order = np.lexsort((np.concatenate([np.full(count, -1.0), along, np.full(count, 2.0)]), on))
        chain = np.concatenate([self.segments[:, 0], foot, self.segments[:, 1]])[order]
        linked = on[order][1:] == on[order][:-1]
        a, b = chain[:-1][linked], chain[1:][linked]
        forward, backward = _passable(nodes[a], nodes[b], closed)
        source = np.concatenate([a[forward], b[backward], leaf, foot])
        target = np.concatenate([b[forward], a[backward], foot, leaf])
        # Dijkstra's algorithm runs twice as fast when neighbours on the ground are neighbours in memory.
        order = curve_order(nodes)
        number = np.argsort(order)
        ends = (number[target].astype(np.int32), number[source].astype(np.int32))
        toward = csr_array((between(nodes[source], nodes[target]), ends), shape=(len(nodes),) * 2)
        return Graph(nodes[order], toward, number[leaf[spot]], between(spots, feet)[spot])


def _passable(a: Floats, b: Floats, closed: Any) -> tuple[Bools, Bools]:
    """Whether one may walk from a to b, and from b to a: on through the zone and out, but never into it."""
    forward, backward = np.ones(len(a), dtype=bool), np.ones(len(a), dtype=bool)
    if closed is None:
        return forward, backward
    shapely.prepare(closed)
    lines = shapely.linestrings(np.stack([a, b], axis=1))
    near = np.flatnonzero(shapely.intersects(closed, lines) & (a != b).any(axis=1))
    crossing = near[~shapely.covers(closed, lines[near])]
    wet = shapely.line_merge(shapely.intersection(lines[crossing], closed))
    dry, one_piece = shapely.length(wet) == 0, shapely.get_num_geometries(wet) == 1
    forward[crossing] = dry | (one_piece & shapely.intersects_xy(wet, a[crossing]))
    backward[crossing] = dry | (one_piece & shapely.intersects_xy(wet, b[crossing]))
    return forward, backward

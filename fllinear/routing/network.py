"""Turn street lines into a graph, and tie points to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.errors import InputError
from fllinear.routing.base import between
from fllinear.routing.closures import passable
from fllinear.routing.hilbert import curve_order
from fllinear.routing.joining import Strokes, as_complex, share_along

_MANY_CROSSINGS = 0.05  # For each line. A few crossings in a network that holds together are bridges.


STRAY_SHARE = 0.25
"""A piece of the network is a stray fragment if it is shorter than this share of the longest piece."""

NEXT_DOOR = 50.0
"""Metres within which a site on Earth may be reached directly."""

BESIDE = 150.0
"""A point leaves a fragment, bridge or tunnel for a connected street at most this much farther away."""


@dataclass(frozen=True, eq=False)
class Breaks:
    """The faults of a network, in its own planar coordinates."""

    ends: Floats
    """Of each segment, of shape (segments, 2 ends, 2)."""
    piece: Ints
    """Of each segment, numbered from the longest piece."""
    lines: int
    crossing_xy: Floats
    """Where two lines on one level cross without joining."""
    crossing_pieces: Ints
    """The pieces of the two lines at each crossing."""

    @property
    def pieces(self) -> int:
        return int(self.piece.max()) + 1

    @property
    def crossings(self) -> int:
        """How often lines cross without joining, or 0 if those places look like bridges."""
        count, (first, second) = len(self.crossing_xy), self.crossing_pieces.T
        return count if (first != second).any() or count > _MANY_CROSSINGS * self.lines else 0

    @property
    def cut_off(self) -> Floats:
        """The segments of all pieces but the longest."""
        return self.ends[self.piece > 0]

    @property
    def xy(self) -> Floats:
        """For each piece but the longest, where it crosses a longer one, or else nears the longest."""
        return self._narrowest[0]

    @property
    def gap(self) -> Floats:
        """The width of the break at each of `xy`, and 0 at a crossing."""
        return self._narrowest[1]

    @property
    def summary(self) -> str:
        """One or two sentences for the planner, or "" where the streets are whole."""
        places = "1 place" if self.crossings == 1 else f"{self.crossings:,} places"
        crossing = f"cross without joining in {places}"
        join = "If those are junctions and not bridges, join crossings (in a command, --join-crossings)."
        if self.pieces == 1:
            return f"The streets {crossing}. {join}" if self.crossings else ""
        if self.crossings:
            return f"The streets fall into {self.pieces:,} pieces, and {crossing}. {join}"
        length = between(self.ends[:, 0], self.ends[:, 1])
        percent = int(100 * length[self.piece == 0].sum() / length.sum())
        return (
            f"The streets fall into {self.pieces:,} pieces, and the longest has {percent}% of their "
            "length. If the gaps are not real, mend the lines or join ends that lie farther apart (in a "
            "command, --join-within)."
        )

    @cached_property
    def _narrowest(self) -> tuple[Floats, Floats]:
        if self.pieces == 1:
            return np.empty((0, 2)), np.empty(0)
        corners = shapely.points(self.cut_off.reshape(-1, 2))
        main = shapely.linestrings(self.ends[self.piece == 0])
        (_, found), gap = shapely.STRtree(main).query_nearest(
            corners, all_matches=False, return_distance=True
        )
        ways = shapely.get_coordinates(shapely.shortest_line(corners, main[found])).reshape(-1, 2, 2)
        parted = self.crossing_pieces[:, 0] != self.crossing_pieces[:, 1]
        xy = np.concatenate([self.crossing_xy[parted], ways.mean(axis=1)])
        gap = np.concatenate([np.zeros(parted.sum()), gap])
        piece = np.concatenate(
            [self.crossing_pieces[parted].max(axis=1), self.piece[self.piece > 0].repeat(2)]
        )
        order = np.lexsort((gap, piece))
        narrowest = order[np.flatnonzero(np.diff(piece[order], prepend=-1))]
        return xy[narrowest], gap[narrowest]


def distinct(values: Ints) -> Ints:
    """`np.unique` by sorting, which for many distinct values is ten times as fast as its hashing."""
    values = np.sort(values)
    return np.asarray(values[np.diff(values, prepend=values[:1] - 1) != 0])


def _merged(xy: Floats) -> tuple[Floats, Ints]:
    """The distinct points, and which of them each row is."""
    points, which = np.unique(as_complex(xy), return_inverse=True)
    return np.column_stack([points.real, points.imag]), which


@dataclass(frozen=True, eq=False)
class Graph:
    """Streets with points tied in. `toward[v, u]` is the length of a step from u to v."""

    xy: Floats
    toward: csr_array
    node_of: Ints
    """The node of each point that was tied in."""
    leg: Floats
    """The distance from each point to its street."""
    hop: Floats
    """How much farther that street is than a stray fragment that the point left for it, or else 0."""
    off_ground: Ints
    """The two nodes of each step over a bridge or through a tunnel."""


@dataclass(frozen=True, eq=False)
class Network:
    """Straight segments between vertices."""

    vertices: Floats
    segments: Ints
    on_ground: Bools
    """Which segments are no bridge or tunnel."""
    strokes: Strokes
    """The lines as they were given."""
    next_door: float = 0.0
    """How near a site must be for a location to reach it without the streets. 0 is never."""

    @classmethod
    def from_lines(
        cls,
        lines: Any,
        *,
        levels: Ints | None = None,
        join_within: float = 0.0,
        join_crossings: bool = False,
        next_door: float = 0.0,
    ) -> "Network":
        """Lines always join where they share a vertex.

        Args:
            lines: Shapely lines, or one array of points for each line.
            levels: A number for each line, such as 1 for a bridge. Only lines on one level are joined.
            join_within: The end of a line also joins every line that passes this near.
            join_crossings: Whether lines also join where they cross.
            next_door: A site this near to a location may be reached directly.
        """
        if not 0 <= join_within < np.inf:
            raise InputError(f"Streets cannot be joined within {join_within}. Give a distance of 0 or more.")
        shapes = [line if isinstance(line, shapely.Geometry) else shapely.linestrings(line) for line in lines]
        parts, shape = shapely.get_parts(shapes, return_index=True)
        xy, line = shapely.get_coordinates(parts, return_index=True)
        step = np.flatnonzero((line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
        if not len(step) or not np.isfinite(xy).all():
            raise InputError("The streets hold no usable line. Give lines of at least two distinct points.")
        level = np.zeros(len(step), dtype=np.int64) if levels is None else levels[shape[line[step]]]
        strokes = Strokes(xy[step], xy[step + 1], line[step], level, join_within, join_crossings)
        start, end, level = strokes.joined()
        vertices, vertex = _merged(np.concatenate([start, end]))
        first, second = np.sort(vertex.reshape(2, -1), axis=0)
        keys, level = (first * len(vertices) + second)[first != second], level[first != second]
        kept = distinct(keys)
        segments = np.column_stack(np.divmod(kept, len(vertices)))
        on_ground = np.zeros(len(kept), dtype=bool)
        on_ground[np.searchsorted(kept, np.sort(keys[level == 0]))] = True
        # The copy leaves behind the large tree that joining built.
        return cls(vertices, segments, on_ground, replace(strokes), next_door)

    @cached_property
    def _pieces(self) -> tuple[Ints, Floats]:
        """The piece of each segment, numbered from the longest, and the length of each piece."""
        start, end = self.segments.T
        links = coo_array((np.ones(len(start)), (start, end)), shape=(len(self.vertices),) * 2)
        piece = connected_components(links, directed=False)[1][start]
        total = sums(piece, between(self.vertices[start], self.vertices[end]), 0)
        order = np.argsort(-total, kind="stable")
        return np.argsort(order)[piece], total[order]

    @cached_property
    def _stray(self) -> Bools:
        piece, total = self._pieces
        return np.asarray(total[piece] < STRAY_SHARE * total[0])

    @cached_property
    def breaks(self) -> Breaks:
        """Where the streets fall apart."""
        piece, of_vertex = self._pieces[0], np.zeros(len(self.vertices), dtype=np.int64)
        of_vertex[self.segments] = piece[:, None]
        xy, crossing = replace(self.strokes).unjoined()
        vertex = np.searchsorted(as_complex(self.vertices), as_complex(self.strokes.start[crossing]))
        return Breaks(
            self.vertices[self.segments], piece, int(self.strokes.line[-1]) + 1, xy, of_vertex[vertex]
        )

    @cached_property
    def _lines(self) -> Any:
        return shapely.linestrings(self.vertices[self.segments])

    def _nearest(self, xy: Floats, among: Ints) -> tuple[Ints, Floats]:
        tree = shapely.STRtree(self._lines[among], node_capacity=4)
        (_, found), distance = tree.query_nearest(shapely.points(xy), all_matches=False, return_distance=True)
        return among[found], distance

    def snap(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's segment, the share of the way along it at which the point joins, and its hop."""
        hop = np.zeros(len(xy))
        segment, distance = self._nearest(xy, np.arange(len(self.segments)))
        # A house above a tunnel or under a bridge has no door to it.
        proper = ~self._stray & self.on_ground
        if not proper.any():
            proper = ~self._stray
        if len(stranded := np.flatnonzero(~proper[segment])):
            other, farther = self._nearest(xy[stranded], np.flatnonzero(proper))
            beside = farther <= distance[stranded] + BESIDE
            hops = beside & (self._stray & self.on_ground)[segment[stranded]]
            hop[stranded[hops]] = (farther - distance[stranded])[hops]
            segment[stranded[beside]] = other[beside]
        return segment, share_along(xy, *self.vertices[self.segments[segment].T]), hop

    def tie(self, xy: Floats, *, closed: Any = None) -> Graph:
        """Split the segments where points join, and hang each point on a leg. Nobody enters `closed`."""
        spots, spot = _merged(xy)
        segment, along, hop = self.snap(spots)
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
        on_ground = self.on_ground[on[order][1:][linked]]
        forward, backward = passable(nodes[a], nodes[b], closed)
        source = np.concatenate([a[forward], b[backward], leaf, foot])
        target = np.concatenate([b[forward], a[backward], foot, leaf])
        # Dijkstra's algorithm runs twice as fast when neighbours on the ground are neighbours in memory.
        order = curve_order(nodes)
        number = np.argsort(order)
        ends = (number[target].astype(np.int32), number[source].astype(np.int32))
        toward = csr_array((between(nodes[source], nodes[target]), ends), shape=(len(nodes),) * 2)
        off_ground = number[np.column_stack([a, b])[~on_ground]]
        leg = between(spots, feet)
        return Graph(nodes[order], toward, number[leaf[spot]], leg[spot], hop[spot], off_ground)

"""Where a network of streets falls apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints
from fllinear.routing.base import between

_MANY_CROSSINGS = 0.05  # For each line. A few crossings in a network that holds together are bridges.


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

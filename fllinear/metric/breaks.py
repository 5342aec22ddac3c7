"""Where a network of streets falls apart."""

from dataclasses import dataclass

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints
from fllinear.metric.joining import Strokes, crossings

_MANY_CROSSINGS = 0.05  # For each line. A few crossings in a network that holds together are bridges.


@dataclass(frozen=True, eq=False)
class Breaks:
    """The faults of a network, in its own planar coordinates."""

    pieces: int
    xy: Floats
    """For each piece but the longest, where it crosses another or else comes nearest to the longest."""
    gap: Floats
    """The width of each break, and 0 at a crossing."""
    cut_off: Floats
    """The segments of all pieces but the longest, of shape (segments, 2 ends, 2)."""
    crossings: int
    """How often lines on one level cross without joining, or 0 if these look like bridges."""

    @property
    def summary(self) -> str:
        """One or two sentences for the planner, or "" where the streets are whole."""
        faults = []
        if self.pieces > 1:
            faults.append(f"fall into {self.pieces:,} pieces")
        if self.crossings:
            places = "1 place" if self.crossings == 1 else f"{self.crossings:,} places"
            faults.append(f"cross without joining in {places}")
        if not faults:
            return ""
        if self.crossings:
            cure = "If those are junctions and not bridges, join crossings (--join-crossings)."
        else:
            cure = (
                "Nobody walks from one piece to another. If the gaps are not real, mend the lines or join "
                "ends over a longer distance (--join-within)."
            )
        return f"The streets {', and '.join(faults)}. {cure}"


def find_breaks(ends: Floats, piece: Ints, strokes: Strokes | None) -> Breaks:
    """`ends` and `piece` describe each segment; piece 0 is the longest. `strokes` are lines left to cross."""
    segments = shapely.linestrings(ends)
    apart = piece > 0
    spots, gaps, owners = [np.empty((0, 2))], [np.empty(0)], [np.empty(0, dtype=np.int64)]
    count = 0
    if strokes is not None:
        drawn = shapely.linestrings(np.stack([strokes.start, strokes.end], axis=1))
        spot, lowest, highest = _unjoined(
            crossings(strokes, shapely.STRtree(drawn))[2], ends, segments, piece
        )
        parted = lowest != highest
        if parted.any() or len(spot) > _MANY_CROSSINGS * (strokes.line.max() + 1):
            count = len(spot)
        spots, gaps, owners = [spot[parted]], [np.zeros(parted.sum())], [highest[parted]]
    if apart.any():
        corners, main = shapely.points(ends[apart].reshape(-1, 2)), segments[~apart]
        (_, found), gap = shapely.STRtree(main).query_nearest(
            corners, all_matches=False, return_distance=True
        )
        ways = shapely.get_coordinates(shapely.shortest_line(corners, main[found]))
        spots.append(ways.reshape(-1, 2, 2).mean(axis=1))
        gaps.append(gap)
        owners.append(np.repeat(piece[apart], 2))
    gap, owner = np.concatenate(gaps), np.concatenate(owners)
    order = np.lexsort((gap, owner))
    narrowest = order[np.flatnonzero(np.diff(owner[order], prepend=-1))]
    return Breaks(int(piece.max()) + 1, np.concatenate(spots)[narrowest], gap[narrowest], ends[apart], count)


def _unjoined(xy: Floats, ends: Floats, segments: np.ndarray, piece: Ints) -> tuple[Floats, Ints, Ints]:
    """The crossings that have no junction, each with the least and the greatest piece there."""
    xy = np.unique(xy, axis=0)
    hair = 1e-9 * float(np.abs(ends).max())
    at, segment = shapely.STRtree(segments).query(shapely.points(xy), predicate="dwithin", distance=hair)
    lowest, highest = np.full(len(xy), piece.max()), np.zeros(len(xy), dtype=np.int64)
    np.minimum.at(lowest, at, piece[segment])
    np.maximum.at(highest, at, piece[segment])
    passing = np.abs(ends[segment] - xy[at, None]).max(axis=2).min(axis=1) > hair
    unjoined = np.bincount(at[passing], minlength=len(xy)) > 0
    return xy[unjoined], lowest[unjoined], highest[unjoined]

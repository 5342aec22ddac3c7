"""Values on a grid of cells, such as arrival times or heights, in the system that the file was drawn in."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Objects

Transform = tuple[float, float, float, float, float, float]
"""a to f of x = a × column + b × row + c and y = d × column + e × row + f."""

MOST_CORNERS = 1_000_000
"""An outline with more corners is drawn with larger cells."""

_TILE = 512  # Cells. Shapes are cut at this width, since one with many thousand holes is slow to check.
_EDGES_ACROSS = 64


@dataclass(frozen=True, eq=False)
class Grid:
    """A map's coordinates are longitude and latitude, or planar where there is no `crs`.

    >>> grid = Grid(np.array([[1.0, 2.0]]), (10, 0, 0, 0, -10, 10))
    >>> grid.at(np.array([[15.0, 5.0], [25.0, 5.0]])).tolist()
    [2.0, nan]
    """

    values: Floats = field(repr=False)
    """By row and column. NaN is no data."""
    transform: Transform
    crs: str | None = None
    whole: tuple[float, float, float, float] | None = None
    """Where only a part was read, the file's first column and row and its last, counted as in `values`."""

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Transformer

        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    def cells(self, xy: Floats) -> Floats:
        """The column and row, with fractions, of points on the map."""
        x, y = xy.T.copy()
        if self.crs is not None:
            x, y = self._projection.transform(x, y)
            if self._projection.target_crs.is_geographic:  # Some grids count longitudes up to 360.
                middle = placed(np.array([self.values.shape[::-1]]) / 2, self.transform)[0, 0]
                x = x + 360 * np.rint((middle - x) / 360)
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore"):  # A point that the system cannot hold is infinite.
            cells = np.column_stack([e * (x - c) - b * (y - f), a * (y - f) - d * (x - c)]) / (a * e - b * d)
        return np.where(np.isfinite(cells), cells, -1e9)

    def mapped(self, cells: Floats) -> Floats:
        """The reverse of `cells`."""
        xy = placed(cells, self.transform)
        if self.crs is None:
            return xy
        longitude, latitude = self._projection.transform(*xy.T.copy(), direction="INVERSE")
        return np.column_stack([(longitude + 180) % 360 - 180, latitude])

    def covers(self, xy: Floats) -> Bools:
        cells = self.cells(xy)
        return np.asarray(((cells >= 0) & (cells < self.values.shape[::-1])).all(axis=1))

    def unread(self, xy: Floats) -> Bools:
        """Which points lie in a part of the file that was not read."""
        if self.whole is None:
            return np.zeros(len(xy), dtype=bool)
        cells = self.cells(xy)
        return np.asarray(
            ((cells >= self.whole[:2]) & (cells < self.whole[2:])).all(axis=1) & ~self.covers(xy)
        )

    def at(self, xy: Floats) -> Floats:
        """The value of each point's cell, or NaN outside the grid."""
        inside, values = self.covers(xy), np.full(len(xy), np.nan)
        column, row = self.cells(xy[inside]).astype(np.int64).T
        values[inside] = self.values[row, column]
        return values


def placed(cells: Floats, transform: Transform) -> Floats:
    """From columns and rows to the grid's own coordinates."""
    a, b, c, d, e, f = transform
    return np.column_stack([a * cells[:, 0] + b * cells[:, 1] + c, d * cells[:, 0] + e * cells[:, 1] + f])


def outlines(inside: Bools) -> tuple[Objects, int]:
    """Polygons around the marked cells, in columns and rows, and the side of the squares that they follow.

    That is one cell, unless the outline is too ragged. Then a square counts if any cell in it does.
    """
    height, width = inside.shape
    side = 1
    while _corners(inside) > MOST_CORNERS:
        even = np.pad(inside, [(0, length % 2) for length in inside.shape])
        inside, side = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2], 2 * side
    # A long edge bends when it is projected, so it needs points on the way.
    shapes = shapely.segmentize(_polygons(inside), max(min(max(inside.shape), _TILE) / _EDGES_ACROSS, 0.125))
    return shapely.transform(shapes, lambda xy: np.minimum(xy * side, [width, height])), side


def _corners(inside: Bools) -> int:
    """How many corners the outline has. Cells that touch only diagonally make two."""
    steps = inside[1:] ^ inside[:-1]
    left, right = steps[:, :-1], steps[:, 1:]
    diagonal = left & right & (inside[1:, :-1] ^ inside[1:, 1:])
    return int(np.count_nonzero(left ^ right) + 2 * np.count_nonzero(diagonal))


def _polygons(inside: Bools) -> Objects:
    from rasterio.features import shapes

    if not inside.any():
        return np.zeros(0, dtype=object)
    polygon_of: list[int] = []
    corners, ring_of, count = [], [], 0
    for top in range(0, inside.shape[0], _TILE):
        for left in range(0, inside.shape[1], _TILE):
            # Tiles overlap by a cell, or a dry crack would open between them when they are projected.
            tile = np.ascontiguousarray(inside[top : top + _TILE + 1, left : left + _TILE + 1])
            points = []
            for polygon, _ in shapes(tile.view(np.uint8), mask=tile) if tile.any() else ():
                for ring in polygon["coordinates"]:
                    points += ring
                    ring_of += [len(polygon_of)] * len(ring)
                    polygon_of.append(count)
                count += 1
            corners.append(np.array(points).reshape(-1, 2) + np.array([left, top]))
    rings = shapely.linearrings(np.concatenate(corners), indices=ring_of)
    return np.asarray(shapely.polygons(rings, indices=polygon_of))

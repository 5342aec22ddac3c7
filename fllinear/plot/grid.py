"""Coordinates as small whole numbers, which keep a map's data short."""

from dataclasses import dataclass

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects
from fllinear.plot.areas import polygons_of
from fllinear.town.geography import Geography

_DEGREE_STEP = 1e-5  # About a metre.
_PLANAR_STEPS = 100_000
_MOST_POINTS = 150_000
_THINNED_STEPS = 5
_MOST_OUTLINE_POINTS = 400_000
FINE = 4
"""Outlines are small, so they are given in this many parts of a step."""


@dataclass(frozen=True)
class Grid:
    """It depends on the locations alone, so it also tells whether two maps show the same town."""

    planar: bool
    origin: tuple[float, float]
    step: float

    @classmethod
    def over(cls, geography: Geography) -> "Grid":
        xy = geography.locations.xy
        if not geography.planar:
            return cls(False, (geography.ground.longitude, geography.ground.latitude), _DEGREE_STEP)
        x, y = xy.min(axis=0).tolist()
        return cls(True, (x, y), float(np.ptp(xy, axis=0).max() or 1) / _PLANAR_STEPS)

    def exact(self, xy: Floats) -> Floats:
        offset = xy - self.origin
        if not self.planar:
            offset[:, 0] = (offset[:, 0] + 180) % 360 - 180  # A town on the date line stays in one piece.
        return np.asarray(offset / self.step)

    def steps(self, xy: Floats) -> Floats:
        return np.asarray(np.rint(self.exact(xy)))

    def flat(self, xy: Floats) -> list[int]:
        """As x, y, x, y and so on."""
        return list(self.steps(xy).astype(np.int64).ravel().tolist())

    def paths(self, shapes: Objects) -> tuple[list[list[int]], bool]:
        """Lines, or the rings of areas with holes running the other way; and whether detail was left out."""
        parts = shapely.transform(shapely.get_parts(shapely.get_parts(shapes)), self.steps)
        areas = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        rings = shapely.get_rings(shapely.orient_polygons(parts[areas]))
        lines = np.concatenate([parts[~areas], rings])
        thinned = bool(shapely.get_num_coordinates(lines).sum() > _MOST_POINTS)
        if thinned:
            lines = shapely.simplify(lines, _THINNED_STEPS, preserve_topology=False)
            lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
            lines = lines[np.cumsum(shapely.get_num_coordinates(lines)) <= _MOST_POINTS]
        return split_paths(shapely.get_coordinates(lines), lines), thinned

    def outlines(self, shapes: Objects, xy: Floats) -> list[list[list[int]]] | None:
        """The rings of each shape, in `FINE` parts of a step from its point in `xy`. None where they are
        too many to draw.
        """
        polygons, owner = polygons_of(shapes)
        if 4 * len(polygons) > _MOST_OUTLINE_POINTS:
            return None
        polygons = shapely.transform(polygons, lambda points: FINE * self.exact(points))
        for tolerance in (1, FINE * _THINNED_STEPS):
            polygons = shapely.simplify(polygons, tolerance)
            if shapely.get_num_coordinates(polygons).sum() <= _MOST_OUTLINE_POINTS:
                return rings_by_owner(polygons, owner, FINE * self.steps(xy))
        return None


def rings_by_owner(polygons: Objects, owner: Ints, origins: Floats) -> list[list[list[int]]]:
    """For each owner, the rings of its polygons in whole numbers from its origin. Holes run the other way."""
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    found: list[list[list[int]]] = [[] for _ in origins]
    paths = split_paths(np.rint(xy - origins[owner[polygon[ring]]]), rings)
    for at, path in zip(owner[polygon].tolist(), paths, strict=True):
        found[at].append(path[:-2])
    return found


def split_paths(xy: Floats, lines: Objects) -> list[list[int]]:
    """The points `xy` of these lines, as a list of x, y, x, y and so on for each."""
    values = xy.astype(np.int64).ravel().tolist()
    ends = (2 * np.cumsum(shapely.get_num_coordinates(lines))).tolist()
    return [values[start:end] for start, end in zip([0, *ends], ends, strict=False)]

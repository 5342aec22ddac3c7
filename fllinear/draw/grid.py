"""Coordinates as small whole numbers, which keep a map's data short."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Objects
from fllinear.geography import Geography

_DEGREE_STEP = 1e-5  # About a metre.
_PLANAR_STEPS = 100_000
_MOST_POINTS = 150_000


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

    def steps(self, xy: Floats) -> Floats:
        offset = xy - self.origin
        if not self.planar:
            offset[:, 0] = (offset[:, 0] + 180) % 360 - 180  # A town on the date line stays in one piece.
        return np.asarray(np.rint(offset / self.step))

    def flat(self, xy: Floats) -> list[int]:
        """As x, y, x, y and so on."""
        return [int(value) for value in self.steps(xy).ravel().tolist()]

    def paths(self, shapes: Objects) -> tuple[list[list[int]], bool]:
        """Lines, or the rings of areas with holes running the other way; and whether detail was left out."""
        parts = shapely.transform(shapely.get_parts(shapely.get_parts(shapes)), self.steps)
        areas = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        rings = shapely.get_rings(shapely.orient_polygons(parts[areas]))
        lines: Any = np.concatenate([parts[~areas], rings])
        thinned = bool(shapely.get_num_coordinates(lines).sum() > _MOST_POINTS)
        if thinned:
            lines = shapely.simplify(lines, 5, preserve_topology=False)
            lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
            lines = lines[np.cumsum(shapely.get_num_coordinates(lines)) <= _MOST_POINTS]
        values = shapely.get_coordinates(lines).astype(np.int64).ravel().tolist()
        ends = (2 * np.cumsum(shapely.get_num_coordinates(lines))).tolist()
        return [values[start:end] for start, end in zip([0, *ends], ends, strict=False)], thinned

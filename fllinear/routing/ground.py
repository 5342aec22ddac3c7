"""Metres on the ground for longitudes and latitudes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj

from fllinear.arrays import Floats

_EARTH = 6_371_000.0


@dataclass(frozen=True)
class Ground:
    """An azimuthal equidistant projection around a point in the middle of the data.

    >>> places = np.array([[179.99, 0.0], [-179.99, 0.0]])
    >>> a, b = Ground.around(places).metres(places)
    >>> round(float(np.linalg.norm(a - b)))
    2226
    """

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Floats) -> "Ground":
        longitude, latitude = np.radians(degrees).T
        unit = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
        x, y, z = ((axis.min() + axis.max()) / 2 for axis in unit)
        centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(3)
        return cls(float(centre[0]), float(centre[1]))

    @cached_property
    def _projection(self) -> pyproj.Proj:
        return pyproj.Proj(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84")

    def metres(self, degrees: Floats) -> Floats:
        return np.column_stack(self._projection(degrees[:, 0], degrees[:, 1]))

    def degrees(self, metres: Floats) -> Floats:
        return np.column_stack(self._projection(metres[:, 0], metres[:, 1], inverse=True))

    @staticmethod
    def distortion(metres: Floats) -> float:
        """The largest share by which a distance among these projected points is too long."""
        angle = min(float(np.hypot(*metres.T).max()) / _EARTH, 3.0)
        return float(1 / np.sinc(angle / np.pi) - 1)

"""Arcs and circles as straight segments, which are all that Shapely knows."""

import io
import warnings

import numpy as np
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from fllinear.arrays import Objects
from fllinear.errors import InputError


def straightened(wkb: Objects) -> Objects:
    """The same WKB without curves. GDAL straightens them as it reads a GeoPackage, here one in memory."""
    package = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(package, wkb, [], [], driver="GPKG", layer="curves", geometry_type="Unknown")
            return np.asarray(pyogrio.raw.read(package.getvalue(), force_2d=True)[2])
    except (DataLayerError, DataSourceError):
        raise InputError(
            "The curved geometries cannot be read. Export them with straight segments."
        ) from None

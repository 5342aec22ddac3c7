"""GeoPandas objects as the plain arrays that a city is built from. GeoPandas itself is never imported."""

import sys
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Objects, refuse
from fllinear.errors import InputError

_CURE = "or call fl.plan_shelters, which converts them for you."


def unframed(xy: Any, sites: Any, streets: Any, hazard: Any) -> tuple[Any, Any, Any, Any]:
    """The same arguments, with points for frames of places and Shapely shapes for frames of lines and zones.

    The frames must all be in one projected coordinate system, or all have none.
    """
    given = {"xy": xy, "sites": sites, "streets": streets, "hazard": hazard}
    frames = {name: each for name, each in given.items() if _is_frame(each)}
    geometries = {name: _geometry(each, name) for name, each in frames.items()}
    _check_systems({name: each.crs for name, each in geometries.items()})
    for name, geometry in geometries.items():
        shapes = np.array(geometry, dtype=object)
        if name in ("xy", "sites"):
            given[name] = _middles(shapes, name)
        else:
            given[name] = _only(shapes, name, "line" if name == "streets" else "polygon")
    return given["xy"], given["sites"], given["streets"], given["hazard"]


def _is_frame(value: Any) -> bool:
    geopandas = sys.modules.get("geopandas")
    if geopandas is None:
        return False
    return isinstance(value, geopandas.GeoDataFrame | geopandas.GeoSeries | geopandas.array.GeometryArray)


def _geometry(frame: Any, name: str) -> Any:
    if not hasattr(frame, "columns"):
        return frame
    if frame.active_geometry_name not in frame.columns:
        raise InputError(f"{name} has no geometry column. Choose one with set_geometry.")
    return frame.geometry


def _check_systems(systems: dict[str, Any]) -> None:
    for name, crs in systems.items():
        if crs is not None and crs.is_geographic:
            raise InputError(
                f"{name} is in degrees ({crs.name}), which are no distances. Project every frame, say "
                f"with to_crs(frame.estimate_utm_crs()), {_CURE}"
            )
    names = list(systems)
    for name in names[1:]:
        if systems[name] != systems[names[0]]:
            first, other = (
                getattr(systems[each], "name", "no coordinate system") for each in (names[0], name)
            )
            raise InputError(
                f"{names[0]} is in {first}, but {name} is in {other}. Bring them into one with to_crs or "
                f"set_crs, {_CURE}"
            )


def _middles(shapes: Objects, name: str) -> Floats:
    """Each shape's centroid, or a point on it where the centroid is not."""
    missing = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    refuse(missing, f"{name} has no geometry", "Give every row one, or drop these rows.")
    points = shapely.centroid(shapes)
    off = ~shapely.intersects(shapes, points)
    points[off] = shapely.point_on_surface(shapes[off])
    return np.asarray(shapely.get_coordinates(points))


def _only(shapes: Objects, name: str, kind: str) -> Objects:
    there = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    wrong = there & (shapely.get_dimensions(shapes) != {"line": 1, "polygon": 2}[kind])
    refuse(wrong, f"{name} is not a {kind}", f"Give only {kind}s.")
    return np.asarray(shapes[there])

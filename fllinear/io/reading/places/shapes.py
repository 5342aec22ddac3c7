"""Geometries: read from text, repaired, reduced to the kind that is wanted, and to one point each."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from fllinear.arrays import Bools, Floats, Objects
from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.model import Kind

WRITTEN = re.compile(
    r"(?i)(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|(COMPOUND|MULTI)CURVE|CURVEPOLYGON|MULTISURFACE)\s*(Z?M?\s*\(|EMPTY)"
    r'|0[01]0[0-9A-F]{39,}$|\{.*"coordinates"'
)
"""The start of a cell that holds WKT, hexadecimal WKB or a GeoJSON geometry."""

_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION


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


def present(geometry: Objects) -> Bools:
    """Which geometries are neither missing nor empty."""
    return np.asarray(~(shapely.is_missing(geometry) | shapely.is_empty(geometry)))


def only(geometry: Objects, wanted: Bools) -> Objects:
    """A copy with None for the geometries that are not wanted."""
    kept = np.array(geometry, dtype=object)
    kept[~wanted] = None
    return kept


def from_text(column: pd.Series) -> tuple[Objects, str | None]:
    """The geometries written in a column, None where unreadable, and the system that they state."""
    limits.check_nesting(int(column.str.count("(?i)collection").max()))
    codes = set(column[column.str.match(r"(?i)SRID=\d+;")].str.replace(r"(?s)^\D+|;.*", "", regex=True))
    text = np.array(column.str.replace(r"(?i)^SRID=\d+;", "", regex=True), dtype=object)
    geometry = np.full(len(text), None, dtype=object)
    braces, binary = np.array(column.str.startswith("{")), np.array(column.str.startswith("0"))
    if binary.any():
        limits.check_nesting(int(column[binary].str.count("0107000000|0000000007").max()))
    if braces.any():
        limits.check_nesting(int(column[braces].str.count(r"\[\[\[\[\[|\{").max()))
    with np.errstate(all="ignore"):
        geometry[braces] = shapely.from_geojson(text[braces], on_invalid="ignore")
        try:
            geometry[binary] = shapely.from_wkb(text[binary], on_invalid="fix")
            geometry[~braces & ~binary] = shapely.from_wkt(text[~braces & ~binary], on_invalid="fix")
        except NotImplementedError:
            raise InputError("Curves are not read from a table's cells. Export a GeoPackage.") from None
    codes |= {str(code) for code in np.unique(shapely.get_srid(geometry[binary])) if code > 0}
    if len(codes) > 1:
        raise InputError("The geometries are in several coordinate systems. Export them all in one.")
    return geometry, f"EPSG:{codes.pop()}" if codes else None


def from_binary(wkb: Objects) -> Objects:
    """The geometries in WKB, None where unreadable."""
    for one in wkb:
        if one is not None and len(one) > 900 and 7 in (one[1], one[4]):
            # Each collection inside another starts with these bytes. GEOS would recurse without bound.
            limits.check_nesting(one.count(one[:5]))
    with np.errstate(invalid="ignore"):
        try:
            return np.asarray(shapely.from_wkb(wkb, on_invalid="fix"))
        except NotImplementedError:
            from fllinear.io.reading.places.shapes import straightened

            return np.asarray(shapely.from_wkb(straightened(wkb), on_invalid="fix"))


def finite(geometry: Objects) -> Bools:
    """Which geometries have only finite coordinates."""
    xy, owner = shapely.get_coordinates(geometry, return_index=True)
    return np.asarray(np.bincount(owner[~np.isfinite(xy).all(axis=1)], minlength=len(geometry)) == 0)


def middles(geometry: Objects) -> Floats:
    """One vertex of each geometry, which is enough to tell where it is. NaN where there is none."""
    xy, owner = shapely.get_coordinates(geometry, return_index=True)
    found = np.full((len(geometry), 2), np.nan)
    found[owner] = xy
    return found


def repair(geometry: Objects) -> tuple[Objects, Bools]:
    """Valid geometries, and which of them had to be changed."""
    broken = present(geometry) & ~shapely.is_valid(geometry)
    geometry = geometry.copy()
    # By structure, the overlap of two parts stays inside the zone instead of turning into a hole.
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=True)
    return geometry, broken


def of_kind(geometry: Objects, kind: Kind) -> Objects:
    """Only the lines or only the polygons of each geometry. None where it has none."""
    if kind == "points":
        return geometry
    dimension, join = (1, shapely.multilinestrings) if kind == "lines" else (2, shapely.union_all)
    geometry = geometry.copy()
    for at in np.flatnonzero(shapely.get_type_id(geometry) == _COLLECTION):
        parts = shapely.get_parts(geometry[at])
        while (shapely.get_type_id(parts) > 3).any():
            parts = shapely.get_parts(parts)
        parts = parts[(shapely.get_dimensions(parts) == dimension) & present(parts)]
        geometry[at] = join(parts) if len(parts) else None
    geometry[shapely.get_dimensions(geometry) != dimension] = None
    return geometry


def across_date_line(geometry: Objects) -> tuple[Objects, Bools]:
    """Make whole, east of 180, the geometries that jump from 180 to -180, and say which these are."""
    west, _, east, _ = shapely.bounds(geometry).T
    wide = east - west > 180
    if not wide.any():
        return geometry, wide
    whole = geometry.copy()
    whole[wide] = shapely.transform(geometry[wide], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    west, _, east, _ = shapely.bounds(whole).T
    crossing = wide & (east - west < 90) & (east > west)
    return np.where(crossing, whole, geometry), crossing


def wrap(xy: Floats) -> Floats:
    """Longitudes brought back to between -180 and 180."""
    lon = xy[:, 0]
    return np.column_stack([np.where(np.abs(lon) > 180, lon - 360 * np.sign(lon), lon), xy[:, 1]])


def cut_at_date_line(geometry: Objects, crossing: Bools) -> Objects:
    """Undo `across_date_line`. Polygons are cut in two, as RFC 7946 asks; lines keep their vertices."""
    geometry = geometry.copy()
    for at in np.flatnonzero(crossing):
        if shapely.get_dimensions(geometry[at]) < 2:
            geometry[at] = shapely.transform(geometry[at], wrap)
            continue
        west = shapely.intersection(geometry[at], shapely.box(0, -90, 180, 90))
        east = shapely.intersection(geometry[at], shapely.box(180, -90, 360, 90))
        parts = shapely.get_parts([west, shapely.transform(east, lambda xy: xy - [360, 0])])
        geometry[at] = shapely.multipolygons(parts[shapely.area(parts) > 0])
    return geometry


def representative_points(geometry: Objects) -> Floats:
    """A point for each geometry: its centroid, unless that falls off it. NaN where there is none."""
    points = shapely.centroid(geometry)
    dimensions = shapely.get_dimensions(geometry)
    areas = np.flatnonzero(dimensions == 2)
    outside = areas[~shapely.intersects(geometry[areas], points[areas])]
    points[outside] = shapely.point_on_surface(geometry[outside])
    lines = np.isin(shapely.get_type_id(geometry), [1, 5])
    points[lines] = shapely.line_interpolate_point(geometry[lines], 0.5, normalized=True)
    return middles(points)

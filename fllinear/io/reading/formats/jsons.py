"""The JSON formats: GeoJSON and its line-delimited form, Esri JSON, TopoJSON, and a plain list of records.

These are read here and not by GDAL, which would follow a "crs" link and fail a file for one bad feature.
"""

import json
import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import shapely

from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.formats.geojson import (
    MALFORMED,
    dimensions,
    from_features,
    topology_features,
    type_of,
)
from fllinear.io.reading.formats.layer_choice import choose_layer
from fllinear.io.reading.formats.osm import read_overpass
from fllinear.io.reading.model import WGS84, Kind, RawTable, ReadOptions
from fllinear.io.reading.text import cells

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_BETWEEN = re.compile(r"[\s\x1e,]*")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_json(text: str, options: ReadOptions, kind: Kind) -> RawTable:
    """The rows of any of the JSON formats."""
    documents = _parse(text)
    first = documents[0]
    if len(documents) == 1 and isinstance(first, dict):
        if type_of(first) == "topology":
            return _topojson(first, options, kind)
        if _is_overpass(first.get("elements")):
            try:
                return read_overpass(first["elements"], options, kind)
            except (AttributeError, KeyError, TypeError):
                raise InputError("The Overpass JSON is malformed. Download it again, or as .osm.") from None
        features = first.get("features")
        if isinstance(features, list) and any(
            isinstance(f, dict) and "attributes" in f for f in features[:9]
        ):
            return _esri(first)
        if isinstance(features, list) and ("spatialReference" in first or "geometryType" in first):
            return _esri(first)
    items = list(chain.from_iterable(one if isinstance(one, list) else [one] for one in documents))
    if not items or any(_is_geojson(item) for item in items[:100]):
        systems = {_legacy_crs(item) for item in items if isinstance(item, dict) and item.get("crs")}
        if len(systems) > 1:
            raise InputError("The features are in several coordinate systems. Export them all in one.")
        return from_features(
            list(chain.from_iterable(map(_features, items))),
            format="GeoJSON" if len(documents) == 1 else "GeoJSON lines",
            crs=systems.pop() if systems else WGS84,
        )
    if len(items) == 1 and isinstance(first, dict):
        lists = [value for value in first.values() if isinstance(value, list) and value]
        items = lists[0] if len(lists) == 1 else []
    if not items or not all(isinstance(item, dict) for item in items):
        raise InputError(
            "The file is JSON, but holds no features or records. Export the data as GeoJSON or CSV."
        )
    table, stored = cells.record_table(items)
    return RawTable("JSON", table, np.arange(1, len(items) + 1), cells.no_faults(len(items)), stored)


def _is_overpass(elements: Any) -> bool:
    first = elements[0] if isinstance(elements, list) and elements else None
    return isinstance(first, dict) and first.get("type") in ("node", "way", "relation")


def _depth(text: str) -> int:
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, _NOT_BRACKETS), dtype=np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _parse(text: str) -> list[Any]:
    """Every JSON value in the text. Comments and a comma after a last item are forgiven."""
    if _depth(text) > limits.NESTING:
        limits.check_nesting(_depth(re.sub(_STRING, "", text)))
    try:
        try:
            return _values(text)
        except json.JSONDecodeError:
            slips = rf"({_STRING})|//[^\n]*|/\*[^*]*\*/|,(?=\s*[\]}}])"
            return _values(re.sub(slips, lambda match: match[1] or "", text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is not valid JSON at line {error.lineno}, column {error.colno}, and may be cut short. "
            "Export or download it again."
        ) from None
    except RecursionError:
        limits.check_nesting(limits.NESTING + 1)
        raise
    except ValueError:
        raise InputError("The file holds a number with thousands of digits. Export it again.") from None


def _values(text: str) -> list[Any]:
    decoder, at = json.JSONDecoder(strict=False), 0
    values: list[Any] = []
    while True:
        gap = _BETWEEN.match(text, at)
        at = gap.end() if gap else at
        if at == len(text) and values:
            return values
        value, at = decoder.raw_decode(text, at)
        values.append(value)


def _is_geojson(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    bare = bool(type_of(item)) and isinstance(item.get("coordinates", item.get("geometries")), list)
    return bare or type_of(item) in ("feature", "featurecollection") or isinstance(item.get("features"), list)


def _features(item: Any) -> list[Any]:
    if isinstance(item, dict) and ("features" in item or type_of(item) == "featurecollection"):
        return item["features"] if isinstance(item.get("features"), list) else []
    return (
        list(item["geometries"])
        if isinstance(item, dict) and isinstance(item.get("geometries"), list)
        else [item]
    )


def _legacy_crs(document: dict[str, Any]) -> str:
    """The system in a "crs" member of the 2008 specification. A link is never followed."""
    text = json.dumps(document["crs"])
    if re.search(r"(?i)CRS:?(84|83)|WGS ?84\"", text):
        return WGS84
    code = re.search(r"(?i)(EPSG|ESRI)(?:[:/][\d.]*[:/]|\D*)(\d{4,6})\b", text)
    if code is None:
        return "unknown"
    return "EPSG:3857" if code[2] in ("900913", "102100") else f"{code[1].upper()}:{code[2]}"


def _esri(document: dict[str, Any]) -> RawTable:
    rows = [feature if isinstance(feature, dict) else {} for feature in document["features"]]
    shapes = [row.get("geometry") for row in rows]
    holders = [holder for holder in (document, *shapes[:1]) if isinstance(holder, dict)]
    reference = next((r for holder in holders if isinstance(r := holder.get("spatialReference"), dict)), {})
    code = str(reference.get("latestWkid") or reference.get("wkid") or "").replace("102100", "3857")
    crs = f"{'ESRI' if len(code) > 5 else 'EPSG'}:{code}" if code else str(reference.get("wkt") or "") or None
    features = [
        {"properties": row.get("attributes"), "geometry": _esri_geometry(shape)}
        for row, shape in zip(rows, shapes, strict=True)
    ]
    raw = from_features(features, format="Esri JSON", crs=crs)
    if document.get("exceededTransferLimit"):
        return replace(raw, notes=("The server sent only some of its features. Download the whole layer.",))
    return raw


def _esri_geometry(shape: Any) -> Any:
    try:
        if not shape or shape.get("x", 0) in (None, "NaN"):
            return None
        if "x" in shape:
            return {"type": "Point", "coordinates": [shape["x"], shape["y"]]}
        if "rings" not in shape:
            name, key = ("MultiPoint", "points") if "points" in shape else ("MultiLineString", "paths")
            return {"type": name, "coordinates": shape[key]}
        # Writers do not all keep to the rule on a ring's direction, so a hole is told by where it lies.
        areas = [shapely.Polygon([point[:2] for point in ring]) for ring in shape["rings"]]
        polygons: list[list[Any]] = []
        for area in sorted(areas, key=lambda area: -area.area):
            home = next((rings for rings in reversed(polygons) if rings[0].covers(area)), None)
            if home is None or any(hole.covers(area) for hole in home[1:]):
                polygons.append([area])
            else:
                home.append(area)
        nested = [[list(ring.exterior.coords) for ring in rings] for rings in polygons]
        return {"type": "MultiPolygon", "coordinates": nested}
    except MALFORMED:
        return {}


def _topojson(document: dict[str, Any], options: ReadOptions, kind: Kind) -> RawTable:
    try:
        objects = document["objects"]
        name, notes = choose_layer({key: dimensions(objects[key]) for key in objects}, options, kind)
        features = topology_features(document, objects[name])
    except InputError:
        raise
    except MALFORMED:
        raise InputError("The TopoJSON is malformed. Export it again, or as GeoJSON.") from None
    raw = from_features(
        features, format="TopoJSON", crs=_legacy_crs(document) if document.get("crs") else None
    )
    return replace(raw, layer=name, layers=tuple(objects), notes=notes)

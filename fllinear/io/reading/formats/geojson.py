"""GeoJSON features as rows, and TopoJSON's arcs as such features. One bad feature costs only its own row."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from fllinear.arrays import Objects
from fllinear.io.reading import limits
from fllinear.io.reading.model import RawTable
from fllinear.io.reading.text import cells
from fllinear.io.reading.text.vocabulary import joined

MALFORMED = (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError, ShapelyError)
"""What comes of JSON that has the wrong shape."""

_PARTS = {"multipoint": "point", "multilinestring": "linestring", "multipolygon": "polygon"}


_ARC_DEPTH = {"linestring": 0, "multilinestring": 1, "polygon": 1, "multipolygon": 2}


def type_of(member: Any) -> str:
    """An object's "type" in lower case, or ""."""
    name = member.get("type") if isinstance(member, dict) else None
    return joined(name) if isinstance(name, str) else ""


def from_features(features: Sequence[Any], *, format: str, crs: str | None) -> RawTable:
    """The rows of some features, numbered from 1. A feature's own id becomes the column "id"."""
    limits.check_table(len(features))
    records, written = [], []
    for feature in features:
        feature = feature if isinstance(feature, dict) else {"geometry": feature}
        bare = "coordinates" in feature or "geometries" in feature
        written.append(feature if bare else feature.get("geometry"))
        properties = feature.get("properties")
        records.append(properties if isinstance(properties, dict) else {})
    ids = [feature.get("id") if isinstance(feature, dict) else None for feature in features]
    if any(one is not None for one in ids):
        taken = any(key.lower() == "id" for key in set(chain.from_iterable(records)))
        if not taken:
            records = [{"id": one, **record} for one, record in zip(ids, records, strict=True)]
    table, stored = cells.record_table(records)
    geometry, faults = _geometries(written)
    return RawTable(format, table, np.arange(1, len(features) + 1), faults, stored, geometry, crs)


def _geometries(written: Sequence[Any]) -> tuple[Objects, Objects]:
    geometry = np.full(len(written), None, dtype=object)
    faults = cells.no_faults(len(written))
    groups: dict[str, list[int]] = {}
    for at, member in enumerate(written):
        if member is not None:
            groups.setdefault(type_of(member), []).append(at)

    def build(name: str, rows: list[int]) -> None:
        """Build many at once, and halve the batch to find those that are malformed."""
        try:
            geometry[rows] = _batch(name, [written[at] for at in rows])
        except MALFORMED:
            if len(rows) > 1:
                build(name, rows[: len(rows) // 2])
                build(name, rows[len(rows) // 2 :])
            elif not (name and written[rows[0]].get("coordinates") in ([], [[]])):
                faults[rows[0]] = "the geometry cannot be read"

    with np.errstate(invalid="ignore"):
        for name, rows in groups.items():
            build(name, rows)
    return geometry, faults


def _batch(name: str, members: Sequence[Any]) -> Any:
    if name == "geometrycollection":
        return [
            shapely.GeometryCollection([_batch(type_of(part), [part])[0] for part in member["geometries"]])
            for member in members
        ]
    return _build(name, [member["coordinates"] for member in members])


def _build(name: str, coordinates: Sequence[Any]) -> Any:
    """Geometries of one type from their nested lists."""
    if name == "point":
        return shapely.points(_positions(coordinates))
    sizes = [len(one) for one in coordinates]
    if 0 in sizes:
        raise ValueError("empty")
    owner = np.repeat(np.arange(len(sizes)), sizes)
    inner = list(chain.from_iterable(coordinates))
    if name == "linestring":
        return shapely.linestrings(_positions(inner), indices=owner)
    if name == "ring":
        return shapely.linearrings(_positions(inner), indices=owner)
    if name == "polygon":
        return shapely.polygons(_build("ring", inner), indices=owner)
    return getattr(shapely, f"multi{_PARTS[name]}s")(_build(_PARTS[name], inner), indices=owner)


def _positions(positions: Sequence[Any]) -> Any:
    try:
        xy = np.array(positions, dtype=float)
    except ValueError:
        xy = np.array([position[:2] for position in positions], dtype=float)
    if xy.ndim != 2 or xy.shape[1] < 2:
        raise ValueError("not positions")
    return xy[:, :2]


def _members(layer: Any) -> list[Any]:
    return list(layer["geometries"]) if type_of(layer) == "geometrycollection" else [layer]


def dimensions(layer: Any) -> str:
    """The names of the geometry types in one of a topology's objects."""
    return " ".join({type_of(member) for member in _members(layer)})


def topology_features(document: dict[str, Any], layer: Any) -> list[dict[str, Any]]:
    """The features of one of a topology's objects."""
    transform = document.get("transform")
    scale, shift = (np.array(transform[key][:2]) for key in ("scale", "translate")) if transform else (1, 0)
    arcs = [np.array([point[:2] for point in arc], dtype=float) for arc in document.get("arcs", [])]
    if transform:
        arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]
    packed, unpacked = sum(arc.nbytes for arc in arcs), 0

    def stitch(indices: Any, depth: int) -> Any:
        nonlocal unpacked
        if depth:
            return [stitch(inner, depth - 1) for inner in indices]
        pieces = [arcs[at] if at >= 0 else arcs[~at][::-1] for at in indices]
        unpacked += sum(piece.nbytes for piece in pieces)
        if unpacked > limits.most_unpacked(packed):
            return []
        return np.concatenate([pieces[0], *(piece[1:] for piece in pieces[1:])])

    def geometry(member: Any) -> Any:
        name = type_of(member)
        try:
            if name == "geometrycollection":
                return {"type": name, "geometries": [geometry(part) for part in member["geometries"]]}
            if name in _ARC_DEPTH:
                return {"type": name, "coordinates": stitch(member["arcs"], _ARC_DEPTH[name])}
            if name:
                points = np.array(member["coordinates"], dtype=float)[..., :2] * scale + shift
                return {"type": name, "coordinates": points.tolist()}
        except MALFORMED:
            return {}
        return None

    features = [
        {"id": member.get("id"), "properties": member.get("properties"), "geometry": geometry(member)}
        for member in _members(layer)
    ]
    limits.check_unpacked(unpacked, packed)
    return features

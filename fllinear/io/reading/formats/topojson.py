"""TopoJSON's shared arcs, turned back into GeoJSON features."""

from typing import Any

import numpy as np

from fllinear.io.reading import limits
from fllinear.io.reading.formats.geojson import MALFORMED, type_of

_ARC_DEPTH = {"linestring": 0, "multilinestring": 1, "polygon": 1, "multipolygon": 2}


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

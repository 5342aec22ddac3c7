"""Buildings, and the schools, halls and places of worship among them, from OpenStreetMap's objects."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Objects
from fllinear.io.reading.formats.osm_objects import Mapped, Tags
from fllinear.routing.ground import Ground

Row = dict[str, Any]

BUILDING_KEYS = ("building", "addr:housenumber")
SITE_KEYS = ("building", "amenity", "leisure")

_STREET_KEYS = ("addr:street", "addr:place", "addr:neighbourhood", "addr:quarter")
_STOREY = 3.0  # Metres.
_SMALLEST_HALL = 60.0  # Square metres. A smaller building is a shed or a shrine.
_SITES = {
    **dict.fromkeys(["school", "college", "university", "kindergarten", "childcare"], "School"),
    **dict.fromkeys(["community_centre", "townhall", "conference_centre", "exhibition_centre"], "Hall"),
    **dict.fromkeys(["sports_hall", "sports_centre", "gymnasium"], "Hall"),
    **dict.fromkeys(["civic", "public"], "Public building"),
    **dict.fromkeys(["place_of_worship", "church", "cathedral", "chapel", "mosque"], "Place of worship"),
    **dict.fromkeys(["temple", "synagogue"], "Place of worship"),
}
_NO_SHELTER = frozenset(["roof", "shed", "garage", "garages", "carport", "service", "ruins", "construction"])


def buildings(objects: Sequence[Mapped]) -> tuple[list[Row], Objects]:
    """A row and a shape for each building. The shape is None where the extract holds too little of it."""
    found = [one for one in objects if _is_building(one.tags)]
    shapes = shapes_of(found)
    # A point on a building's outline, or inside it, is its entrance or the same building again.
    points = np.array([one.kind == "node" for one in found], dtype=bool)
    outlines = shapely.STRtree(shapely.make_valid(shapes[~points]))
    distinct = np.ones(len(found), dtype=bool)
    distinct[np.flatnonzero(points)[outlines.query(shapes[points], predicate="intersects")[0]]] = False
    rows = [
        {**_labels(one), "building": one.tags["building"], "floors": _floors(one.tags)}
        for one in itertools.compress(found, distinct)
    ]
    shapes = shapes[distinct]
    # In many countries an address is a point of its own, in the building or on its wall.
    doors = [one for one in objects if one.kind == "node" and address_in(one.tags)]
    for door, at in (
        shapely.STRtree(shapely.make_valid(shapes)).query(shapes_of(doors), predicate="intersects").T
    ):
        rows[at]["address"] = rows[at]["address"] or address_in(doors[door].tags)
    return rows, shapes


def address_in(tags: Tags) -> str:
    """The address that the addr:* tags give, or "".

    >>> address_in({"addr:housenumber": "7", "addr:place": "Sunila"})
    'Sunila 7'
    """
    street = next((tags[key] for key in _STREET_KEYS if tags.get(key)), "")
    house = tags.get("addr:housenumber") or tags.get("addr:housename")
    return tags.get("addr:full") or " ".join(filter(None, [street, tags.get("addr:block_number"), house]))


def sites(objects: Sequence[Mapped]) -> tuple[list[Row], Objects]:
    """A row and a shape for each school, hall and place of worship.

    One that is mapped as grounds takes the floors of the buildings in them. One that is mapped as a point in
    some other building takes one floor of it. A building counts for one site only.
    """
    houses = [one for one in objects if _is_building(one.tags) and one.tags["building"] not in _NO_SHELTER]
    outlines = shapely.make_valid(shapes_of(houses))
    footprint = _square_metres(outlines)
    floor = footprint * [_floors(one.tags) or 1 for one in houses]
    by_middle, by_outline = shapely.STRtree(shapely.point_on_surface(outlines)), shapely.STRtree(outlines)
    free = footprint > 0
    rows, shapes = [], []

    def add(one: Mapped, shape: Any, area: float) -> None:
        labels = _labels(one)
        labels["name"] = labels["name"] or f"{_use(one.tags)} {labels['address'] or one.id}"
        rows.append({**labels, "use": _use(one.tags), "area": round(area) or None})
        shapes.append(shape)

    apart = [one for one in objects if _use(one.tags) and (one.kind == "node" or not _is_building(one.tags))]
    # Grounds come before the points that lie in them.
    apart.sort(key=lambda one: one.kind == "node")
    taken = []
    for one, shape in zip(apart, shapely.make_valid(shapes_of(apart)), strict=True):
        if shape is None:
            continue
        if one.kind == "node":
            held = by_outline.query(shape, predicate="intersects")
            held = held[footprint[held] > 0][:1]
        else:
            held = by_middle.query(shape, predicate="intersects")
            held = held[footprint[held] >= _SMALLEST_HALL]
        if len(own := held[free[held]]):
            free[own] = False
            whole = one.kind != "node" or _use(houses[own[0]].tags)
            named = one if "name" in one.tags else one._replace(tags=houses[own[0]].tags | one.tags)
            add(named, outlines[own[footprint[own].argmax()]], (floor if whole else footprint)[own].sum())
            taken.append(shape)
        elif not len(held) and one.kind == "node" and not shapely.intersects(shape, taken).any():
            add(one, shape, 0)
    for at in np.flatnonzero(free):
        if _use(houses[at].tags) and floor[at] >= _SMALLEST_HALL:
            add(houses[at], outlines[at], floor[at])
    return rows, np.array(shapes, dtype=object)


def _is_building(tags: Tags) -> bool:
    return tags.get("building", "no") not in ("no", "entrance")


def _use(tags: Tags) -> str:
    """What kind of site these tags describe, or ""."""
    return next((_SITES[tags[key]] for key in reversed(SITE_KEYS) if tags.get(key) in _SITES), "")


def _labels(one: Mapped) -> Row:
    return {"id": one.id, "name": one.tags.get("name"), "address": address_in(one.tags) or None}


def _floors(tags: Tags) -> float | None:
    """As mapped, or else from the height."""
    if levels := re.match(r"\d{1,3}(\.\d+)?", tags.get("building:levels", "")):
        return max(1.0, float(levels[0]))
    if height := re.fullmatch(r"(\d{1,3}(\.\d+)?) ?m?", tags.get("height", "")):
        # A church or a hall is tall, and still has one floor.
        return None if _use(tags) else max(1, math.floor(float(height[1]) / _STOREY))
    return None


def shapes_of(objects: Sequence[Mapped]) -> Objects:
    """A point or an area for each object, or None."""
    shapes = np.full(len(objects), None, dtype=object)
    ways: list[int] = []
    corners, owner = [], []
    for at, one in enumerate(objects):
        # The edge of an extract cuts some outlines. What is left of them is closed with a straight line.
        paths = [[position for position in path if position] for path in one.paths]
        if one.kind == "node" and paths[0]:
            shapes[at] = shapely.Point(paths[0][0])
        elif one.kind == "way" and len(set(paths[0])) > 2:
            corners += paths[0]
            owner += [len(ways)] * len(paths[0])
            ways.append(at)
        elif one.kind == "relation":
            area = shapely.build_area(shapely.MultiLineString([path for path in paths if len(path) > 1]))
            shapes[at] = None if area.is_empty else area
    if ways:
        shapes[ways] = shapely.polygons(shapely.linearrings(corners, indices=owner))
    return shapes


def _square_metres(shapes: Objects) -> Floats:
    corners = shapely.get_coordinates(shapes)
    if not len(corners):
        return np.zeros(len(shapes))
    flat = shapely.transform(shapes, Ground.around(corners).metres)
    return np.asarray(np.nan_to_num(shapely.area(flat), posinf=0))

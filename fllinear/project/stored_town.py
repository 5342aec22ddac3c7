"""A geography as a project stores it. The keys here are the format: they stay when an attribute is renamed.

A key that is read with `get` may be missing from an older project.
"""

import math
import re
from typing import Any

import shapely

from fllinear.arrays import Objects
from fllinear.intake.loading import provisos_in
from fllinear.routing.grid import Grid
from fllinear.town.geography import Backdrop, Geography, Places

Tree = dict[str, Any]

_PLAIN_SYSTEM = re.compile(r"(?is)\w+:\w+|(?!.*(PARAMETERFILE|grids\b|\+init|\+file))\s*\w+\s*\[.*")
"""A code, or WKT that names no file."""


def geography_tree(geography: Geography) -> Tree:
    """Plain values and arrays, ready for the archive."""
    backdrop = geography.backdrop
    return {
        "title": geography.title,
        "planar": geography.planar,
        "credit": geography.credit,
        "crs": geography.crs,
        "locations": _places_tree(geography.locations),
        "sites": None if geography.sites is None else _places_tree(geography.sites),
        "streets": _wkb(geography.streets),
        "street_levels": geography.street_levels,
        "join_within": geography.join_within,
        "join_crossings": geography.join_crossings,
        "hazard": _wkb(geography.hazard),
        "distances": geography.distances,
        "notes": {role: list(notes) for role, notes in geography.notes.items()},
        "street_names": geography.street_names,
        "backdrop": None if backdrop is None else [_wkb(backdrop.shapes), backdrop.kinds, backdrop.names],
        "distances_in_minutes": geography.distances_in_minutes,
        "provisos": list(geography.provisos),
        "arrival": _grid_tree(geography.arrival),
        "terrain": _grid_tree(geography.terrain),
    }


def geography_from(tree: Tree) -> Geography:
    """The geography in a tree of any version. A tree that does not hold together raises `ValueError`."""
    backdrop = tree.get("backdrop")
    geography = Geography(
        title=tree["title"],
        planar=tree["planar"],
        credit=tree["credit"],
        crs=tree.get("crs"),
        locations=_places(tree["locations"]),
        sites=None if tree["sites"] is None else _places(tree["sites"]),
        streets=_shapes(tree["streets"]),
        street_levels=tree.get("street_levels"),
        # Version 1 joined streets only at shared vertices, and its plans keep their distances.
        join_within=tree.get("join_within", 0.0),
        join_crossings=tree.get("join_crossings", False),
        hazard=_shapes(tree["hazard"]),
        distances=tree.get("distances"),
        notes={role: tuple(notes) for role, notes in tree.get("notes", {}).items()},
        street_names=tree.get("street_names"),
        backdrop=None if backdrop is None else Backdrop(_shapes(backdrop[0]), backdrop[1], backdrop[2]),
        distances_in_minutes=tree.get("distances_in_minutes", False),
        provisos=tuple(tree.get("provisos") or provisos_in(tree["locations"]["notes"])),
        arrival=_grid(tree.get("arrival")),
        terrain=_grid(tree.get("terrain")),
    )
    pairs = len(geography.locations), len(geography.candidates)
    if geography.distances is not None and geography.distances.shape != pairs:
        raise ValueError("distances of another town")
    levels, streets = geography.street_levels, geography.streets
    if levels is not None and (streets is None or len(levels) != len(streets)):
        raise ValueError("levels of other streets")
    return geography


def _places_tree(places: Places) -> Tree:
    return {
        "ids": places.ids,
        "xy": places.xy,
        "names": places.names,
        "cost": places.cost,
        "opening_cost": places.opening_cost,
        "limit": places.limit,
        "area": places.area,
        "status": places.status,
        "expected": places.expected,
        "outline": _wkb(places.outline),
        "zone": places.zone,
        "district": places.district,
        "address": places.address,
        "today": places.today,
        "households": places.households,
        "refuge": places.refuge,
        "unplaced": places.unplaced,
        # A list, because a header is the user's text and must not be taken for a key of the archive.
        "extra": [{"header": header, "cells": cells} for header, cells in places.extra.items()],
        "notes": list(places.notes),
    }


def _places(tree: Tree) -> Places:
    places = Places(
        ids=tree["ids"],
        xy=tree["xy"],
        names=tree.get("names"),
        cost=tree.get("cost"),
        opening_cost=tree.get("opening_cost"),
        limit=tree.get("limit"),
        area=tree.get("area"),
        status=tree.get("status"),
        expected=tree.get("expected"),
        outline=_shapes(tree["outline"]),
        zone=tree.get("zone"),
        district=tree.get("district"),
        address=tree.get("address"),
        today=tree.get("today"),
        households=tree.get("households"),
        refuge=tree.get("refuge"),
        unplaced=tree.get("unplaced", 0),
        extra={column["header"]: column["cells"] for column in tree.get("extra", ())},
        notes=tuple(tree["notes"]),
    )
    columns = [*places.columns().values(), *places.extra.values()]
    if places.xy.shape != (len(places), 2) or any(len(column) != len(places) for column in columns):
        raise ValueError("columns of different lengths")
    return places


def _grid_tree(grid: Grid | None) -> Tree | None:
    if grid is None:
        return None
    return {"values": grid.values, "transform": grid.transform, "crs": grid.crs, "whole": grid.whole}


def _grid(tree: Tree | None) -> Grid | None:
    if tree is None:
        return None
    a, b, c, d, e, f = map(float, tree["transform"])
    if tree["values"].ndim != 2 or not tree["values"].size or not 0 < abs(a * e - b * d) < math.inf:
        raise ValueError("a grid that does not hold together")
    if tree["crs"] is not None and not _PLAIN_SYSTEM.fullmatch(tree["crs"]):
        raise ValueError("a coordinate system that may name other files")
    whole = tree["whole"] and tuple(map(float, tree["whole"]))
    return Grid(tree["values"], (a, b, c, d, e, f), tree["crs"], whole)


def _wkb(shapes: Objects | None) -> Any:
    return None if shapes is None else shapely.to_wkb(shapes, hex=True, byte_order=1)


def _shapes(wkb: Objects | None) -> Any:
    shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
    if shapes is not None and shapely.is_missing(shapes).any():
        raise ValueError("a broken shape")
    return shapes

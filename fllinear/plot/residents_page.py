"""The page "Where is my shelter?": one HTML file that makes no request.

Of the plan it takes who goes where and how far. It never reads a capacity, an estimate or a report.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects, Progress, no_progress
from fllinear.planning.plan import Plan
from fllinear.plot.areas import members, polygons_of
from fllinear.plot.colours import COLOURS, shades
from fllinear.plot.marks import STAYS, UNREACHED, distances
from fllinear.plot.text import asset, leaflet_file, rendered
from fllinear.routing.streets import Streets
from fllinear.town.geography import Geography, Places

MOST_PLAIN = 2_000_000
"""Bytes of data. More is compressed, which needs a browser of 2023 or later."""
_PLANAR_STEPS = 20_000
_MOST_POINTS = 300_000
"""In each of the streets, the hazard zone and the outlines."""
_MOST_LISTED = 300
_SLACK = 1.001
"""A search for ways goes this much farther than the longest walk, against rounding."""


def residents_html(
    used: Geography,
    plan: Plan,
    *,
    phrases: Mapping[str, Mapping[str, str]],
    about: Mapping[str, Any],
    speed: float,
    progress: Progress = no_progress,
) -> str:
    """`phrases` are by language, the main one first. `about` has the values that the template names."""
    data = json.dumps(_data(used, plan, speed, progress), separators=(",", ":"), ensure_ascii=False).encode()
    packed = len(data) > MOST_PLAIN
    sites = used.candidates.take(plan.shelters)
    addresses = [""] * len(sites) if sites.address is None else sites.address
    listed = zip(sites.labels, addresses, strict=True) if len(sites) <= _MOST_LISTED else ()
    language = next(iter(phrases))
    return rendered(
        "residents.html",
        about=about,
        language=language,
        say=phrases[language],
        phrases=phrases,
        languages=[(code, texts["language_name"]) for code, texts in phrases.items()],
        shelters=sorted(listed),
        credit=used.credit,
        data=base64.b64encode(zlib.compress(data) if packed else data).decode(),
        packed=packed,
        style=leaflet_file("css") + asset("residents.css"),
        leaflet=leaflet_file("js"),
        script=asset("canvas.js", "residents_town.js", "residents_map.js", "residents.js"),
    )


class _Coder(NamedTuple):
    """Writes each point in whole steps from the one before, which compresses well."""

    origin: Floats
    step: float

    def points(self, xy: Floats) -> list[int]:
        steps = np.rint((xy - self.origin) / self.step).astype(np.int64)
        return list(np.diff(steps, axis=0, prepend=[[0, 0]]).ravel().tolist())

    def paths(self, lines: Objects) -> dict[str, list[int]]:
        sizes = shapely.get_num_coordinates(lines)
        return {"xy": self.points(shapely.get_coordinates(lines)), "sizes": sizes.tolist()}

    def backdrop(self, lines: Objects) -> dict[str, list[int]]:
        """The longest lines, as many as fit."""
        lines = shapely.simplify(lines, self.step, preserve_topology=False)
        longest = np.argsort(-shapely.length(lines), kind="stable")
        fitting = np.cumsum(shapely.get_num_coordinates(lines[longest])) <= _MOST_POINTS
        return self.paths(lines[np.sort(longest[fitting])])


def _data(used: Geography, plan: Plan, speed: float, progress: Progress) -> dict[str, Any]:
    city = plan.city
    coder = _Coder(city.xy.min(axis=0), (city.extent or 1) / _PLANAR_STEPS if used.planar else 1.0)
    row = np.searchsorted(plan.shelters, plan.shelter_of)
    data: dict[str, Any] = {
        "planar": used.planar,
        "speed": speed,
        "colours": COLOURS,
        "route": "route_straight" if used.distances is None else "route_unknown",
        "homes": {
            **_texts(used.locations),
            "xy": coder.points(city.xy),
            "to": np.where(plan.shelter_of >= 0, row, np.where(city.evacuates, UNREACHED, STAYS)).tolist(),
            "walk": distances(plan.distance, used.planar),
        },
        "shelters": {
            **_texts(used.candidates.take(plan.shelters)),
            "xy": coder.points(city.site_xy[plan.shelters]),
            "shade": shades(used, plan).tolist(),
        },
        "outlines": _outlines(used, coder),
    }
    if isinstance(city.metric, Streets):
        xy, onward, start = _ways(city.metric, plan, progress)
        hops = np.where(onward >= 0, onward - np.arange(len(onward)), 0)
        data["ways"] = {"xy": coder.points(xy), "hop": hops.tolist(), "start": start.tolist()}
        data["route"] = "route_streets"
    if used.streets is not None:
        data["streets"] = coder.backdrop(shapely.get_parts(shapely.transform(used.streets, used.flat)))
    if used.flat_hazard is not None:
        zones = shapely.orient_polygons(polygons_of(used.flat_hazard)[0])
        data["hazard"] = coder.backdrop(shapely.get_rings(zones))
    return data


def _outlines(used: Geography, coder: _Coder) -> dict[str, list[int]] | None:
    """All or none: a tap near the edge of a block is often nearer to its neighbour's middle."""
    if used.locations.outline is None:
        return None
    polygons, owner = polygons_of(used.locations.outline)
    polygons = shapely.simplify(shapely.transform(polygons, used.flat), coder.step)
    if shapely.get_num_coordinates(polygons).sum() > _MOST_POINTS:
        return None
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    return {**coder.paths(rings), "owner": owner[polygon].tolist()}


def _texts(places: Places) -> dict[str, list[str]]:
    columns = {"id": places.ids, "name": places.names, "address": places.address}
    return {name: column.tolist() for name, column in columns.items() if column is not None}


def _ways(streets: Streets, plan: Plan, progress: Progress) -> tuple[Floats, Ints, Ints]:
    """All routes as one tree for each shelter: the points, the next of each, and each location's first."""
    points, onward = [np.zeros((0, 2))], [np.zeros(0, dtype=np.int64)]
    start, size = np.full(len(plan.shelter_of), -1), 0
    for done, (site, own) in enumerate(zip(plan.shelters.tolist(), members(plan), strict=True)):
        progress(done / len(plan.shelters))
        if len(own := own[plan.distance[own] > 0]):
            xy, after, first = streets.ways(site, own, limit=_SLACK * plan.distance[own].max())
            points.append(xy)
            onward.append(np.where(after >= 0, after + size, -1))
            start[own], size = first + size, size + len(xy)
    return np.concatenate(points), np.concatenate(onward), start

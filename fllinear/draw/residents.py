"""The page "Where is my shelter?": one HTML file that makes no request.

Of the plan it takes who goes where and how far. It never reads a capacity, an estimate or a report.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects, Progress, silent
from fllinear.draw.areas import members, polygons_of
from fllinear.draw.colours import COLOURS, shades
from fllinear.draw.marks import STAYS, UNREACHED, distances
from fllinear.draw.templates import asset, leaflet_file, rendered
from fllinear.geography import Geography, Places
from fllinear.metric.streets import Streets
from fllinear.planning.plan import Plan

MOST_PLAIN = 2_000_000
"""Bytes of data. More is compressed, which needs a browser of 2023 or later."""
_PLANAR_STEPS = 20_000
_MOST_BACKDROP_POINTS = 400_000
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
    progress: Progress = silent,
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


def _data(used: Geography, plan: Plan, speed: float, progress: Progress) -> dict[str, Any]:
    city, sites = plan.city, used.candidates.take(plan.shelters)
    step = (city.extent or 1) / _PLANAR_STEPS if used.planar else 1.0
    origin = city.xy.min(axis=0)

    def coded(xy: Floats) -> list[int]:
        """Each point in whole steps from the one before, which compresses well."""
        steps = np.rint((xy - origin) / step).astype(np.int64)
        return list(np.diff(steps, axis=0, prepend=[[0, 0]]).ravel().tolist())

    def paths(lines: Objects) -> dict[str, list[int]]:
        lines = shapely.simplify(lines, step, preserve_topology=False)
        longest = np.argsort(-shapely.length(lines), kind="stable")
        fitting = np.cumsum(shapely.get_num_coordinates(lines[longest])) <= _MOST_BACKDROP_POINTS
        lines = lines[np.sort(longest[fitting])]
        return {
            "xy": coded(shapely.get_coordinates(lines)),
            "sizes": shapely.get_num_coordinates(lines).tolist(),
        }

    row = np.searchsorted(plan.shelters, plan.shelter_of)
    to = np.where(plan.shelter_of >= 0, row, np.where(city.evacuates, UNREACHED, STAYS))
    walk = distances(plan.distance, used.planar)
    data: dict[str, Any] = {
        "planar": used.planar,
        "speed": speed,
        "colours": COLOURS,
        "route": "route_straight" if used.distances is None else "route_unknown",
        "homes": {**_texts(used.locations), "xy": coded(city.xy), "to": to.tolist(), "walk": walk},
        "shelters": {**_texts(sites), "xy": coded(city.site_xy[plan.shelters])},
    }
    data["shelters"]["shade"] = shades(used, plan).tolist()
    if isinstance(city.metric, Streets):
        xy, onward, start = _ways(city.metric, plan, progress)
        hops = np.where(onward >= 0, onward - np.arange(len(onward)), 0)
        data["ways"] = {"xy": coded(xy), "hop": hops.tolist(), "start": start.tolist()}
        data["route"] = "route_streets"
    if used.streets is not None:
        data["streets"] = paths(shapely.get_parts(shapely.transform(used.streets, used.flat)))
    if used.flat_hazard is not None:
        data["hazard"] = paths(shapely.get_rings(shapely.orient_polygons(polygons_of(used.flat_hazard)[0])))
    return data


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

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
from fllinear.plot.areas import polygons_of
from fllinear.plot.atlas import Atlas, hazard_areas, on_streets, ways
from fllinear.plot.colours import BACKDROP, COLOURS, INKS, scenario_shades
from fllinear.plot.marks import distances, named_lines
from fllinear.plot.text import asset, leaflet_file, rendered
from fllinear.town.addresses import addresses_of, locations_by_street
from fllinear.town.geography import Geography, Places
from fllinear.town.numbers import numbered_names
from fllinear.town.scenario import Scenario

MOST_PLAIN = 2_000_000
"""Bytes of data. More is compressed, which needs a browser of 2023 or later."""
_PLANAR_STEPS = 20_000
_MOST_POINTS = 300_000
"""In each of the streets, the hazard zone and the outlines."""
_MOST_LISTED, _MOST_NAMED = 300, 4_000
_NAME_STRAYS = 6
"""By so many steps a name may stray from its street."""
_DEGREE, _SAMPLES, _BEYOND = 4, 9, 2_000.0
"""The polynomial that turns a position into metres, and by how many metres it reaches past the town."""


def minutes_to_leave(scenario: Scenario) -> Floats | None:
    """Whole minutes, and 0 for those who are too late. Infinity is no hurry, and NaN no shelter."""
    if (within := scenario.walks.leave_within) is None:
        return None
    within = np.floor(within)
    within[scenario.plan.late] = 0
    return within


def residents_html(
    atlas: Atlas,
    phrases: Mapping[str, Mapping[str, str]],
    about: Mapping[str, Any],
    progress: Progress = no_progress,
) -> str:
    """`phrases` are by language, the main one first. `about` has the values that the template names."""
    data = json.dumps(_data(atlas, progress), separators=(",", ":"), ensure_ascii=False).encode()
    packed = len(data) > MOST_PLAIN
    sites, shelters = atlas.used.candidates, atlas.plan.shelters
    addresses = [""] * len(shelters) if sites.address is None else sites.address[shelters]
    listed = zip(atlas.numbers, numbered_names(sites, shelters), addresses, strict=True)
    language = next(iter(phrases))
    return rendered(
        "residents.html",
        about=about,
        language=language,
        say=phrases[language],
        phrases=phrases,
        languages=[(code, texts["language_name"]) for code, texts in phrases.items()],
        shelters=sorted(listed) if len(shelters) <= _MOST_LISTED else [],
        data=base64.b64encode(zlib.compress(data) if packed else data).decode(),
        packed=packed,
        style=leaflet_file("css") + asset("residents.css"),
        leaflet=leaflet_file("js"),
        script=asset(
            "canvas.js",
            "ground.js",
            "residents_town.js",
            "residents_search.js",
            "residents_map.js",
            "residents.js",
        ),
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


def _data(atlas: Atlas, progress: Progress) -> dict[str, Any]:
    scenario, used, plan, city = atlas.scenario, atlas.used, atlas.plan, atlas.plan.city
    coder = _Coder(city.xy.min(axis=0), (city.extent or 1) / _PLANAR_STEPS if used.planar else 1.0)
    streets = locations_by_street(scenario.setup.geography, addresses_of(scenario.setup.geography))
    data: dict[str, Any] = {
        "planar": used.planar,
        "colours": COLOURS,
        "route": "route_straight" if used.distances is None else "route_unknown",
        "homes": {
            **_texts(used.locations),
            "xy": coder.points(city.xy),
            "to": atlas.goes.tolist(),
            "walk": distances(scenario.walks.metres, used.planar),
            "minutes": _whole(np.ceil(scenario.walks.minutes)),
        },
        "streetNames": list(streets),
        "streetHomes": [rows.tolist() for rows in streets.values()],
        "shelters": {
            **_texts(used.candidates.take(plan.shelters)),
            "xy": coder.points(city.site_xy[plan.shelters]),
            "shade": scenario_shades(scenario).tolist(),
            "number": atlas.numbers.tolist(),
        },
        "outlines": _outlines(used, coder),
        "ground": _ground(scenario, coder),
        "earth": None if used.planar else _earth(used, coder),
    }
    if (within := minutes_to_leave(scenario)) is not None:
        safer = np.flatnonzero(scenario.walks.safer_at_home)
        data["homes"] |= {"leave": _whole(within), "safer": safer.tolist()}
    if on_streets(plan):
        xy, onward, start = _ways(atlas, progress)
        hops = np.where(onward >= 0, onward - np.arange(len(onward)), 0)
        data["ways"] = {"xy": coder.points(xy), "hop": hops.tolist(), "start": start.tolist()}
        data["route"] = "route_streets"
    return data


def _whole(values: Floats) -> list[int]:
    """With -1 for none."""
    return list(np.where(np.isfinite(values), values, -1).astype(np.int64).tolist())


def _ground(scenario: Scenario, coder: _Coder) -> dict[str, Any]:
    """What `assets/ground.js` paints."""
    town = scenario.setup.geography

    def rings(shapes: Objects) -> dict[str, list[int]]:
        return coder.backdrop(shapely.get_rings(shapely.orient_polygons(polygons_of(shapes)[0])))

    ground: dict[str, Any] = {"inks": INKS, "backdrop": {}}
    if len(hazard := hazard_areas(scenario.setup.used)):
        ground["hazard"] = rings(hazard)
    named: dict[str, Any] = {}
    if (backdrop := town.backdrop) is not None:
        shapes = shapely.transform(backdrop.shapes, town.flat)
        lines = shapely.get_dimensions(shapes) == 1
        named = named_lines(shapes[lines], backdrop.names[lines])
        for kind in BACKDROP:
            own = backdrop.kinds == kind
            paths = coder.backdrop(shapely.get_parts(shapes[own & lines]))
            ground["backdrop"][kind] = {"areas": rings(shapes[own]), "lines": paths}
    if town.streets is not None:
        streets = shapely.transform(town.streets, town.flat)
        ground["streets"] = coder.backdrop(shapely.get_parts(streets))
        named |= {} if town.street_names is None else named_lines(streets, town.street_names)
    pieces, owner = shapely.get_parts(np.array(list(named.values()), dtype=object), return_index=True)
    longest, names = np.argsort(-shapely.length(pieces), kind="stable")[:_MOST_NAMED], list(named)
    pieces = shapely.simplify(pieces[longest], _NAME_STRAYS * coder.step)
    return ground | {"named": {**coder.paths(pieces), "texts": [names[at] for at in owner[longest]]}}


def _earth(used: Geography, coder: _Coder) -> dict[str, Any]:
    """A polynomial from degrees east and north of the town's middle to the page's steps.

    Its terms are east^i × north^j, in the order of `numpy.polynomial.polynomial.polyvander2d`.
    """
    flat = used.flat_locations
    low, high = flat.min(axis=0) - _BEYOND, flat.max(axis=0) + _BEYOND
    spots = np.stack(np.meshgrid(*np.linspace(low, high, _SAMPLES).T), axis=-1).reshape(-1, 2)
    middle = used.mapped(spots.mean(axis=0, keepdims=True))[0]
    away = (used.mapped(spots) - middle + 180) % 360 - 180
    reach = np.abs(away).max(axis=0)
    east, north = (away / reach).T
    terms = np.polynomial.polynomial.polyvander2d(east, north, [_DEGREE, _DEGREE])
    weights = np.linalg.lstsq(terms, (spots - coder.origin) / coder.step)[0].round(2) + 0.0
    return {
        "middle": middle.tolist(),
        "reach": reach.tolist(),
        "degree": _DEGREE,
        "weights": weights.tolist(),
    }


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


def _ways(atlas: Atlas, progress: Progress) -> tuple[Floats, Ints, Ints]:
    """All routes as one tree for each shelter: the points, the next of each, and each location's first."""
    points, onward = [np.zeros((0, 2))], [np.zeros(0, dtype=np.int64)]
    plan = atlas.plan
    start, size = np.full(len(plan.shelter_of), -1), 0
    for done, own in enumerate(atlas.members):
        progress(done / len(plan.shelters))
        if len(own := own[plan.distance[own] > 0]):
            xy, after, first = ways(plan, own)
            points.append(xy)
            onward.append(np.where(after >= 0, after + size, -1))
            start[own], size = first + size, size + len(xy)
    return np.concatenate(points), np.concatenate(onward), start

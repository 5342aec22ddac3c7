"""The parts of which every map's data is made. `assets/paint.js` reads them."""

import base64
from collections import defaultdict
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects
from fllinear.plot.areas import are_blocks
from fllinear.plot.colours import BACKDROP, COLOURS, INKS, TROUBLE, Bands
from fllinear.plot.grid import FINE, Grid, split_paths
from fllinear.plot.memo import once_each
from fllinear.plot.text import for_html
from fllinear.town.geography import Geography, Places
from fllinear.town.hazard import front

Marks = dict[str, Any]

MOST_IN_VIEW = 20_000
_MOST_BREAKS = 2_000
_MOST_CUT_OFF = 20_000
_MOST_NAMED = 4_000
_NAMED_TOLERANCE = 6  # Steps of the grid by which a name may stray from its street.
_FRONT = "#1B5FA8"
_LONGEST_LABEL = 60
_LABEL_BYTES = 2_000_000
_GOLDEN_RATIO = 0.6180339887498949

CANDIDATE, OPEN, MERGED, BARRED = range(4)
"""The states of a site."""
UNDRAWN, UNREACHED, STAYS = -1, -2, -3
"""What a location has in place of the row of its shelter."""


def ground(geography: Geography) -> Marks:
    """A new map's data, with all that lies under the locations."""
    marks = _ground(geography)
    return {**marks, "notes": list(marks["notes"]), "layers": {}}


@once_each
def _ground(geography: Geography) -> Marks:
    grid = Grid.over(geography)
    marks: Marks = {
        "grid": {"planar": grid.planar, "origin": grid.origin, "step": grid.step, "fine": FINE},
        "notes": [],
        "credit": for_html(geography.credit),
        "colours": COLOURS,
        "trouble": TROUBLE,
        "inks": {**INKS, "front": _FRONT},
        "mostInView": MOST_IN_VIEW,
    }
    zones = [*(() if geography.hazard is None else geography.hazard), *front(geography, np.inf)]
    for name, shapes in (("streets", geography.streets), ("hazard", np.array(zones) if zones else None)):
        if shapes is not None:
            marks[name], thinned = grid.paths(shapes)
            if thinned:
                marks["notes"].append(f"Small details of the {name} are not drawn.")
    if (backdrop := geography.backdrop) is not None:
        areas = shapely.get_dimensions(backdrop.shapes) == 2
        marks["backdrop"] = {
            kind: {
                part: grid.paths(backdrop.shapes[(backdrop.kinds == kind) & which])[0]
                for part, which in (("areas", areas), ("lines", ~areas))
            }
            for kind in BACKDROP
        }
    if named := _street_names(geography, grid):
        marks["named"] = named
    return marks


def named_lines(lines: Objects, names: Objects) -> dict[str, Any]:
    """The lines of each name joined into one shape, the longest first."""
    parts = defaultdict(list)
    for line, name in zip(lines, names, strict=True):
        if name:
            parts[name].append(line)
    joined = {
        name: shapely.line_merge(shapely.multilinestrings(shapely.get_parts(own)))
        for name, own in parts.items()
    }
    return dict(sorted(joined.items(), key=lambda each: -each[1].length))


def _street_names(geography: Geography, grid: Grid) -> list[Marks]:
    """The pieces of streets and rivers that have a name, the longest first."""
    named = {}
    if (backdrop := geography.backdrop) is not None:
        lines = shapely.get_dimensions(backdrop.shapes) == 1
        named = named_lines(backdrop.shapes[lines], backdrop.names[lines])
    if geography.streets is not None and geography.street_names is not None:
        named |= named_lines(geography.streets, geography.street_names)
    pieces, owner = shapely.get_parts(np.array(list(named.values()), dtype=object), return_index=True)
    pieces = shapely.simplify(shapely.transform(pieces, grid.steps), _NAMED_TOLERANCE)
    longest, names = np.argsort(-shapely.length(pieces), kind="stable")[:_MOST_NAMED], list(named)
    return [
        {"text": for_html(names[at][:_LONGEST_LABEL]), "path": path}
        for at, path in zip(
            owner[longest],
            split_paths(shapely.get_coordinates(pieces[longest]), pieces[longest]),
            strict=True,
        )
    ]


def some(marks: Marks, rank: Ints, most: int, what: str) -> Ints:
    """At most `most` indices, ascending: those of highest rank, and an even sample among equals."""
    if len(rank) <= most:
        return np.arange(len(rank))
    marks["notes"].append(f"The map holds {most:,} of {len(rank):,} {what}. Tables and exports hold all.")
    scattered = np.arange(len(rank)) * _GOLDEN_RATIO % 1
    return np.sort(np.lexsort((scattered, -rank))[:most])


def points(grid: Grid, places: Places, shown: Ints) -> Marks:
    """Where names would swell the map, they are left to the tables."""
    texts = [
        for_html(text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…")
        for text in places.labels[shown]
    ]
    return {
        "xy": grid.flat(places.xy[shown]),
        "label": texts if len("".join(texts).encode()) <= _LABEL_BYTES else None,
        "index": None if len(shown) == len(places) else shown.tolist(),
    }


def add_locations(marks: Marks, geography: Geography, shown: Ints, to: Ints) -> None:
    """Draw the `shown` locations, as shapes where they have any. `to` has a value for every location."""
    grid, places = Grid.over(geography), geography.locations
    whole = len(shown) == len(places)
    drawn = _all_locations(places, grid) if whole else points(grid, places, shown)
    marks["locations"] = {**drawn, "to": to[shown].tolist()}
    marks["blocks"] = drawn.get("rings") is not None and are_blocks(places)
    if places.outline is not None and drawn.get("rings") is None:
        marks["notes"].append("The outlines are too many to draw, so each location is a dot.")


@once_each
def _all_locations(places: Places, grid: Grid) -> Marks:
    rings = None if places.outline is None else grid.outlines(places.outline, places.xy)
    return {**points(grid, places, np.arange(len(places))), "rings": rings}


def add_breaks(marks: Marks, geography: Geography) -> None:
    """Mark where the streets fail to join, and the pieces that this cuts off."""
    if geography.network is None or not len((breaks := geography.network.breaks).xy):
        return
    grid = Grid.over(geography)
    if len(breaks.xy) > _MOST_BREAKS or len(breaks.cut_off) > _MOST_CUT_OFF:
        marks["notes"].append("The streets have more breaks and loose pieces than are marked.")
    marks["breaks"] = {
        "xy": grid.flat(geography.mapped(breaks.xy[:_MOST_BREAKS])),
        "gap": [float(f"{gap:.2g}") for gap in breaks.gap[:_MOST_BREAKS].tolist()],
        "cutOff": grid.flat(geography.mapped(breaks.cut_off[:_MOST_CUT_OFF].reshape(-1, 2))),
    }


def add_tiles(marks: Marks, address: str, credit: str) -> None:
    """Use the planner's own base map. Folium would run the braces of its address, so that goes encoded."""
    if address:
        marks["tiles"] = {
            "address": base64.b64encode(address.encode()).decode(),
            "credit": for_html(credit or urlsplit(address).hostname),
        }


def box(grid: Grid, *parts: Floats) -> list[int]:
    """What the map shows at first, as west, south, east and north."""
    steps = grid.steps(np.concatenate(parts))
    return [int(value) for value in (*steps.min(axis=0), *steps.max(axis=0))]


def distances(values: Floats, planar: bool) -> list[float]:
    """Short enough to send: whole metres, or three digits of planar units. No way is -1."""
    values = np.where(np.isfinite(values), values, -1)
    if planar:
        return [float(f"{value:.3g}") for value in values.tolist()]
    return list(np.rint(values).astype(np.int64).tolist())


def legend_of(bands: Bands) -> list[tuple[str, str]]:
    return list(zip(bands.colours, bands.labels, strict=True))

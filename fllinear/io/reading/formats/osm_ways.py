"""What OpenStreetMap's tags say of a way: whether it can be walked, and what it adds to a map.

The same rules serve an extract and a GIS export. They follow the wiki's pages Key:foot, Key:access,
Key:motorroad and Key:sidewalk.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from fllinear.arrays import Bools, Objects
from fllinear.errors import counted, listed
from fllinear.io.reading.model import Layer, Scenery

Tags = Mapping[str, str]

KEYS = ("highway", "waterway", "railway", "natural", "leisure", "landuse")

_NOT_FOR_WALKING = frozenset(
    {"motorway", "motorway_link", "raceway", "bus_guideway", "busway", "escape", "via_ferrata"}
)
_NOT_THERE = frozenset({"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"})
_ON_FOOT = frozenset({"yes", "designated", "official", "permissive", "destination", "customers", "private"})
_SIDEWALKS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_MAIN_ROADS = frozenset({"motorway", "trunk", "primary", "secondary"})
_USUAL = _MAIN_ROADS | {"tertiary", "residential", "unclassified", "service", "footway", "path", "track"}
_OTHER_LINES = ("waterway", "railway", "aerialway", "barrier", "man_made", "power", "natural", "osm_id")
_READ = {*KEYS, *_SIDEWALKS, *_OTHER_LINES, "foot", "access", "motorroad", "tunnel"}
_HSTORE = re.compile(r'"([^"]+)"=>"([^"]*)"')


def closed_by(tags: Tags) -> str:
    """The tag that keeps people on foot off a way, or "". Private drives are open: people live on them.

    >>> closed_by({"highway": "trunk", "motorroad": "yes"})
    'motorroad=yes'
    """
    highway, foot = tags.get("highway", ""), tags.get("foot", "")
    if not highway:  # A line with no tags at all was drawn by the planner.
        return "no highway tag" if any(tags.get(key) for key in _OTHER_LINES) else ""
    if highway in _NOT_THERE:
        return f"highway={highway}"
    if foot in _ON_FOOT:
        return ""
    beside = any(tags.get(key) in ("yes", "both", "left", "right") for key in _SIDEWALKS)
    if highway in _NOT_FOR_WALKING and not beside:
        return f"highway={highway}"
    if foot in ("no", "use_sidepath"):
        return f"foot={foot}"
    if tags.get("access") == "no":
        return "access=no"
    return "motorroad=yes" if tags.get("motorroad") == "yes" and not beside else ""


def walked(ways: Sequence[Tags]) -> tuple[Bools, list[str]]:
    """Which ways can be walked, and a note on the others."""
    reasons = [closed_by(tags) for tags in ways]
    closed = Counter(filter(None, reasons))
    which = listed(f"{reason} ({count:,})" for reason, count in closed.most_common())
    note = f"{counted(closed.total(), 'line is', 'lines are')} not for walking, and left out: {which}."
    return np.array([not reason for reason in reasons], dtype=bool), [note] if closed else []


def exported_tags(layer: Layer) -> list[Tags]:
    """The usable rows' tags, if a GIS made the file from OpenStreetMap, and else nothing.

    GDAL keeps most tags in other_tags, Geofabrik calls the highway fclass, and OSMnx writes lists.
    """
    keys = {name: name.casefold().replace("sidewalk_", "sidewalk:") for name in layer.columns}
    if "highway" not in keys.values():
        keys = {name: "highway" if key == "fclass" else key for name, key in keys.items()}
    table = layer.table[layer.usable]
    highways = [table[name] for name, key in keys.items() if key == "highway"]
    if (
        not highways
        or not highways[0].str.contains("|".join(_USUAL | _NOT_FOR_WALKING | _NOT_THERE - {"no"})).any()
    ):
        return []
    read = {name: key for name, key in keys.items() if key in _READ or key == "other_tags"}
    found: list[Tags] = []
    for cells in zip(*(table[name].tolist() for name in read), strict=True):
        tags = {key: cell for key, cell in zip(read.values(), cells, strict=True) if cell}
        tags = dict(_HSTORE.findall(tags.pop("other_tags", ""))) | tags
        found.append({key: _strictest(value) for key, value in tags.items()})
    return found


def _strictest(cell: str) -> str:
    """One value for a line that was joined from several ways."""
    values: list[str] = re.findall(r"\w+", cell.casefold()) or [""]
    return next((value for value in values if value in _NOT_FOR_WALKING | _NOT_THERE), values[0])


def is_area(tags: Tags) -> bool:
    """Whether a closed way of the scenery is filled."""
    return _is_lake(tags) or scenery_kind(tags) == "park"


def _is_lake(tags: Tags) -> bool:
    return (
        tags.get("natural") == "water"
        or tags.get("landuse") == "reservoir"
        or tags.get("waterway") == "riverbank"
    )


def scenery_kind(tags: Tags) -> str:
    """One of "water", "park", "railway" and "road", which is a main road, or ""."""
    if tags.get("tunnel", "no") != "no":
        return ""
    if tags.get("highway") in _MAIN_ROADS:
        return "road"
    if _is_lake(tags) or tags.get("waterway") in ("river", "canal") or tags.get("natural") == "coastline":
        return "water"
    if tags.get("leisure") == "park" or tags.get("landuse") in ("recreation_ground", "village_green"):
        return "park"
    return "railway" if tags.get("railway") in ("rail", "light_rail") and "service" not in tags else ""


def scenery(tags: Sequence[Tags], shapes: Objects, names: Objects) -> Scenery:
    """Those of some shapes that help people to recognise their town."""
    kinds = np.array([scenery_kind(own) for own in tags], dtype=object)
    drawn = (kinds != "") & shapely.is_geometry(shapes)
    return Scenery(shapes[drawn], kinds[drawn], names[drawn])

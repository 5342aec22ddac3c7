"""An OpenStreetMap extract as a town: its buildings, its possible shelters and its streets."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from fllinear.arrays import Objects
from fllinear.errors import AmbiguousError, InputError, counted
from fllinear.io.reading.formats import osm_town, osm_ways
from fllinear.io.reading.formats.osm_objects import Mapped, as_xml, from_pbf, from_xml
from fllinear.io.reading.model import WGS84, Kind, RawTable, ReadOptions, Scenery
from fllinear.io.reading.text import cells

FORMAT = "OpenStreetMap"
CREDIT = "© OpenStreetMap contributors, ODbL."
BUILDINGS, SITES = "buildings", "sites"

_STREET_TAGS = ("name", "highway", "bridge", "tunnel", "layer")

Finder = Callable[[Collection[str]], list[Mapped]]


def read_osm(
    elements: Callable[[], Iterator[tuple[Element, list[Element]]]], options: ReadOptions, kind: Kind
) -> RawTable:
    """The streets of an .osm file if lines are wanted, and else its layer of buildings or of sites."""
    return _read(lambda keys: from_xml(elements(), keys), options, kind)


def read_pbf(data: bytes, options: ReadOptions, kind: Kind) -> RawTable:
    """The same as `read_osm`, for an .osm.pbf file."""
    return _read(lambda keys: from_pbf(data, keys), options, kind)


def read_overpass(items: Sequence[Any], options: ReadOptions, kind: Kind) -> RawTable:
    """The same, for the elements of an answer of the Overpass API in JSON."""
    return read_osm(lambda: as_xml(items), options, kind)


def _read(find: Finder, options: ReadOptions, kind: Kind) -> RawTable:
    if kind == "lines":
        return _streets([one for one in find(osm_ways.KEYS) if one.kind != "node"])
    if kind == "polygons":
        raise InputError(
            "An OpenStreetMap extract gives buildings, sites and streets, but no hazard or other zones. Give "
            "those as polygons or as a raster."
        )
    layer = (options.layer or BUILDINGS).strip().casefold()
    if layer == BUILDINGS:
        rows, shapes = osm_town.buildings(find(osm_town.BUILDING_KEYS))
        lacking = "building. Choose an extract with buildings, or give this one as streets."
    elif layer == SITES:
        rows, shapes = osm_town.sites(find(osm_town.SITE_KEYS))
        lacking = "school, hall or place of worship. Give the sites in a file of their own."
    else:
        raise AmbiguousError(
            f"There is no layer '{options.layer}'. Choose {BUILDINGS} or {SITES}.",
            "layer",
            (BUILDINGS, SITES),
        )
    if shapely.is_missing(shapes).all():
        raise InputError(f"The extract has no {lacking}")
    return _table(rows, shapes, (f"{layer.capitalize()} {CREDIT}",), layer)


def _streets(objects: Sequence[Mapped]) -> RawTable:
    """A square is walked along its edge."""
    ways = [one for one in objects if "highway" in one.tags]
    walked, left_out = osm_ways.walked([way.tags for way in ways])
    ways = list(itertools.compress(ways, walked))
    rows = [{"osm_id": way.id, **{tag: way.tags.get(tag) for tag in _STREET_TAGS}} for way in ways]
    geometry = _lines(ways)
    if not (count := int(shapely.is_geometry(geometry).sum())):
        raise InputError("The extract has no street that people can walk on. Choose a larger area.")
    raw = _table(
        rows,
        geometry,
        (f"{counted(count, 'walkable street was', 'walkable streets were')} read.", f"Streets {CREDIT}"),
        None,
    )
    return replace(raw, caveats=tuple(left_out), scenery=_scenery(objects))


def _lines(ways: Sequence[Mapped]) -> Objects:
    """A way is cut where the extract lacks one of its nodes. None where nothing is left."""
    shapes = np.full(len(ways), None, dtype=object)
    for at, way in enumerate(ways):
        runs = (list(run) for path in way.paths for there, run in itertools.groupby(path, bool) if there)
        if lines := [run for run in runs if len(run) > 1]:
            shapes[at] = shapely.linestrings(lines[0]) if len(lines) == 1 else shapely.MultiLineString(lines)
    return shapes


def _scenery(objects: Sequence[Mapped]) -> Scenery:
    drawn = [one for one in objects if osm_ways.scenery_kind(one.tags)]
    areas = np.array([osm_ways.is_area(one.tags) for one in drawn], dtype=bool)
    shapes = _lines(drawn)
    shapes[areas] = shapely.make_valid(osm_town.shapes_of(list(itertools.compress(drawn, areas))))
    names = np.array([one.tags.get("name", "") for one in drawn], dtype=object)
    return osm_ways.scenery([one.tags for one in drawn], shapes, names)


def _table(
    rows: list[dict[str, Any]], shapes: Objects, notes: tuple[str, ...], layer: str | None
) -> RawTable:
    """Without the columns that are blank throughout, and without what lies beyond the extract's edge."""
    inside = shapely.is_geometry(shapes)
    if not inside.all():
        notes += (f"{(~inside).sum():,} more lie beyond the edge of the extract, and were left out.",)
    rows = list(itertools.compress(rows, inside))
    used = [column for column in rows[0] if any(row[column] is not None for row in rows)]
    table, stored = cells.record_table([{column: row[column] for column in used} for row in rows])
    return RawTable(
        format=FORMAT,
        table=table,
        row_numbers=np.arange(1, len(rows) + 1),
        faults=cells.no_faults(len(rows)),
        stored=stored,
        geometry=shapes[inside],
        crs=WGS84,
        notes=notes,
        layer=layer,
        layers=(BUILDINGS, SITES) if layer else (),
    )

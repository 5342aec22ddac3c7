"""Streets that people can walk on, from an OpenStreetMap extract."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from fllinear.errors import InputError
from fllinear.files.reading.formats.geojson import from_features
from fllinear.files.reading.model import WGS84, Kind, RawTable

_FORMAT = "OpenStreetMap"
_NOT_FOR_WALKING = frozenset({"motorway", "motorway_link", "raceway", "bus_guideway", "busway", "escape"})
_NOT_THERE = frozenset({"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"})


def walkable(tags: Mapping[str, str]) -> bool:
    """Whether a way with these tags is open to people on foot. Private drives are: people live on them."""
    highway, foot = tags.get("highway"), tags.get("foot")
    if not highway or highway in _NOT_THERE or foot == "no":
        return False
    allowed = foot in ("yes", "designated", "permissive")
    return allowed or not (highway in _NOT_FOR_WALKING or tags.get("access") == "no")


def _only_streets(kind: Kind) -> None:
    if kind != "lines":
        raise InputError(
            "An OpenStreetMap extract is read only for streets. Export buildings or zones as GeoJSON."
        )


def _finish(raw: RawTable, others: int) -> RawTable:
    if not len(raw.table):
        raise InputError("The extract has no street that people can walk on. Choose a larger area.")
    note = f"{len(raw.table):,} walkable streets were read, and {others:,} such as motorways left out."
    return replace(raw, notes=(note, "Streets © OpenStreetMap contributors, ODbL."))


def read_osm(elements: Iterable[tuple[Element, list[Element]]], kind: Kind) -> RawTable:
    """Streets from the elements of an .osm file. A way is cut where the extract lacks one of its nodes."""
    _only_streets(kind)
    nodes, ways, others = {}, [], 0
    for element, above in elements:
        if len(above) != 1:
            continue
        if element.get("action") != "delete" and element.get("visible") != "false":
            if element.tag == "node":
                nodes[element.get("id")] = (element.get("lon"), element.get("lat"))
            elif element.tag == "way":
                tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}
                if walkable(tags):
                    row = {"osm_id": element.get("id"), "name": tags.get("name"), "highway": tags["highway"]}
                    ways.append((row, [dict(node.attrib) for node in element.iter("nd")]))
                else:
                    others += "highway" in tags
        above[0].clear()
    features = []
    for row, members in ways:
        pieces: list[list[tuple[str | None, str | None]]] = [[]]
        for member in members:
            position = (member["lon"], member.get("lat")) if "lon" in member else nodes.get(member.get("ref"))
            if position:
                pieces[-1].append(position)
            else:
                pieces.append([])
        lines = [piece for piece in pieces if len(piece) > 1]
        name, coordinates = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
        features.append({"properties": row, "geometry": {"type": name, "coordinates": coordinates}})
    return _finish(from_features(features, format=_FORMAT, crs=WGS84), others)


def read_pbf(data: bytes, kind: Kind) -> RawTable:
    """Streets from an .osm.pbf file."""
    from fllinear.files.reading.formats.gdal import private_copy, read_layer

    _only_streets(kind)
    with private_copy({".pbf": data}, _FORMAT) as path:
        raw = read_layer(path, _FORMAT, layer="lines", where="highway IS NOT NULL")
    keep = np.array(
        [
            walkable({"highway": highway, **dict(re.findall(r'"(foot|access)"=>"(\w+)"', tags))})
            for highway, tags in zip(raw.table["highway"], raw.table["other_tags"], strict=True)
        ],
        dtype=bool,
    )
    streets = replace(
        raw,
        table=raw.table.loc[keep, ["osm_id", "name", "highway"]].reset_index(drop=True),
        row_numbers=np.arange(1, keep.sum() + 1),
        faults=raw.faults[keep],
        geometry=None if raw.geometry is None else raw.geometry[keep],
    )
    return _finish(streets, int((~keep).sum()))

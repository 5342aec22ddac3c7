"""The tagged nodes, ways and multipolygons of an OpenStreetMap extract, the same from XML as from PBF."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from fllinear.errors import InputError
from fllinear.io.reading import limits

Tags = dict[str, str]
Position = tuple[float, float]
Path = list[Position | None]
"""A way's nodes in order, with None for one that the extract lacks."""


class Mapped(NamedTuple):
    """A node has one path of one position, a way has one path, and a multipolygon has one for each way."""

    kind: str
    number: str
    tags: Tags
    paths: list[Path]

    @property
    def id(self) -> str:
        """A way's number. Nodes and relations are numbered apart, so they get a letter."""
        return self.number if self.kind == "way" else self.kind[0] + self.number


def from_xml(elements: Iterable[tuple[Element, list[Element]]], keys: Collection[str]) -> list[Mapped]:
    """The objects with any of these keys. Ways may come before their nodes, or carry their positions."""
    nodes: dict[str | None, Position | None] = {}
    ways: dict[str | None, list[Any]] = {}
    tagged: list[tuple[str, str, Tags, list[Any]]] = []
    for element, above in elements:
        if len(above) != 1:
            continue
        number = element.get("id", "")
        members: list[Any] = []
        if element.get("action") != "delete" and element.get("visible") != "false":
            tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}
            if element.tag == "node":
                nodes[number] = _position(element)
                members = [[number]]
            elif element.tag == "way":
                ways[number] = _stops(element)
                members = [ways[number]]
            elif element.tag == "relation" and tags.get("type") == "multipolygon":
                outline = [member for member in element.iter("member") if member.get("type") == "way"]
                members = [_stops(member) or member.get("ref") for member in outline]
            if members and any(key in tags for key in keys):
                tagged.append((element.tag, number, tags, members))
        above[0].clear()
    limits.check_table(len(tagged))

    def path(member: Any) -> Path:
        stops = member if isinstance(member, list) else ways.get(member, [None])
        return [stop if isinstance(stop, tuple) else nodes.get(stop) for stop in stops]

    return [Mapped(kind, number, tags, list(map(path, members))) for kind, number, tags, members in tagged]


def _stops(way: Element) -> list[Position | str | None]:
    return [_position(node) or node.get("ref") for node in way.iter("nd")]


def _position(element: Element) -> Position | None:
    try:
        return float(element.get("lon", "")), float(element.get("lat", ""))
    except ValueError:
        return None


def from_pbf(data: bytes, keys: Collection[str]) -> list[Mapped]:
    """The objects with any of these keys."""
    found = []
    try:
        for one in _pbf_objects(data, keys):
            found.append(one)
            limits.check_table(len(found))
    except (RuntimeError, IndexError, UnicodeError):
        raise InputError("The OpenStreetMap file is damaged or cut short. Download it again.") from None
    return found


def _pbf_objects(data: bytes, keys: Collection[str]) -> Iterator[Mapped]:
    import osmium

    def scan(*filters: Any) -> Any:
        objects = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")).with_locations()
        for each in filters:
            objects = objects.with_filter(each)
        return objects

    def path(way: Any) -> Path:
        places = (node.location for node in way.nodes)
        return [(place.lon, place.lat) if place.valid() else None for place in places]

    relations = []
    for one in scan(osmium.filter.KeyFilter(*keys)):
        tags = dict(one.tags)
        if one.is_node() and one.location.valid():
            yield Mapped("node", str(one.id), tags, [[(one.location.lon, one.location.lat)]])
        elif one.is_way():
            yield Mapped("way", str(one.id), tags, [path(one)])
        elif one.is_relation() and tags.get("type") == "multipolygon":
            relations.append((one.id, tags, [member.ref for member in one.members if member.type == "w"]))
    if wanted := {way for _, _, members in relations for way in members if way > 0}:
        only = osmium.filter.EntityFilter(osmium.osm.WAY), osmium.filter.IdFilter(wanted)
        ways = {way.id: path(way) for way in scan(*only)}
        for number, tags, members in relations:
            if members:
                yield Mapped("relation", str(number), tags, [ways.get(way, [None]) for way in members])

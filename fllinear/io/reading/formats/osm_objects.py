"""The tagged nodes, ways and multipolygons of an OpenStreetMap extract, the same from XML as from PBF."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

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


def as_xml(items: Iterable[Any]) -> Iterator[tuple[Element, list[Element]]]:
    """The elements of Overpass JSON, as `from_xml` takes them. An object given by its centre is a point."""

    def child(parent: Element, tag: str, item: Any) -> Element:
        plain = {key: str(value) for key, value in (item or {}).items() if not isinstance(value, list | dict)}
        element = SubElement(parent, tag, plain)
        stops = (item or {}).get("geometry") or [{"ref": node} for node in (item or {}).get("nodes", ())]
        for stop in stops:
            child(element, "nd", stop)
        return element

    root = Element("osm")
    for item in items:
        if "center" in item and "geometry" not in item:
            item = {
                **item,
                **item["center"],
                "type": "node",
                "id": f"{item['type'][0]}{item.get('id')}",
                "nodes": (),
            }
        element = child(root, item["type"], item)
        for key, value in item.get("tags", {}).items():
            child(element, "tag", {"k": key, "v": value})
        for member in item.get("members", ()):
            child(element, "member", member)
        yield element, [root]


def _stops(way: Element) -> list[Position | str | None]:
    return [_position(node) or node.get("ref") for node in way.iter("nd")]


def _position(element: Element) -> Position | None:
    try:
        return float(element.get("lon", "")), float(element.get("lat", ""))
    except ValueError:
        return None


def from_pbf(data: bytes, keys: Collection[str]) -> list[Mapped]:
    """The objects with any of these keys."""
    try:
        return _pbf_objects(data, keys)
    except (RuntimeError, IndexError, UnicodeError):
        raise InputError("The OpenStreetMap file is damaged or cut short. Download it again.") from None


def _scan(data: bytes, *filters: Any, locations: bool = False) -> Iterator[Any]:
    import osmium

    objects = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf"))
    if locations:
        objects = objects.with_locations()
    for each in filters:
        objects = objects.with_filter(each)
    return (one for one in objects if one.visible)


def _with_ids(data: bytes, kind: str, ids: Collection[int], *, locations: bool = False) -> Iterator[Any]:
    """Some of the nodes or ways. Osmium's filter takes no negative id, as an editor gives to new objects."""
    import osmium

    if not ids:
        return iter(())
    filters: list[Any] = [osmium.filter.EntityFilter(osmium.osm.NODE if kind == "node" else osmium.osm.WAY)]
    if min(ids) > 0:
        filters.append(osmium.filter.IdFilter(ids))
    return (one for one in _scan(data, *filters, locations=locations) if one.id in ids)


def _place(node: Any) -> Position | None:
    return (node.location.lon, node.location.lat) if node.location.valid() else None


def _pbf_objects(data: bytes, keys: Collection[str]) -> list[Mapped]:
    import osmium

    found: list[Mapped] = []
    tagged: list[tuple[str, int, Tags, list[int]]] = []
    ways: dict[int, Path] = {}
    for one in _scan(data, osmium.filter.KeyFilter(*keys), locations=True):
        tags = dict(one.tags)
        if one.is_node():
            found.append(Mapped("node", str(one.id), tags, [[_place(one)]]))
        elif one.is_way():
            ways[one.id] = [_place(node) for node in one.nodes]
            tagged.append(("way", one.id, tags, [one.id]))
        elif one.is_relation() and tags.get("type") == "multipolygon":
            tagged.append(
                ("relation", one.id, tags, [member.ref for member in one.members if member.type == "w"])
            )
        limits.check_table(len(found) + len(tagged))
    outlines = {way for *_, members in tagged for way in members} - ways.keys()
    ways |= {
        way.id: [_place(node) for node in way.nodes]
        for way in _with_ids(data, "way", outlines, locations=True)
    }
    ways |= _mended(data, {number for number, path in ways.items() if None in path})
    return found + [
        Mapped(kind, str(number), tags, [ways.get(way, [None]) for way in members])
        for kind, number, tags, members in tagged
        if members
    ]


def _mended(data: bytes, broken: set[int]) -> dict[int, Path]:
    """Ways whose nodes osmium's index misses: they have negative ids, come later, or stand in the way."""
    stops = {
        way.id: [(node.ref, _place(node)) for node in way.nodes] for way in _with_ids(data, "way", broken)
    }
    wanted = {node for path in stops.values() for node, place in path if place is None}
    nodes = {node.id: _place(node) for node in _with_ids(data, "node", wanted)}
    return {way: [place or nodes.get(node) for node, place in path] for way, path in stops.items()}

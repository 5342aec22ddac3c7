"""XML: KML and OpenStreetMap. No link, entity or other file that the XML names is ever opened."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from fllinear.errors import InputError
from fllinear.io.reading import limits, progress
from fllinear.io.reading.formats.geojson import from_features, type_of
from fllinear.io.reading.formats.layer_choice import choose_layer
from fllinear.io.reading.formats.osm import read_osm
from fllinear.io.reading.model import WGS84, Kind, RawTable, ReadOptions

ALL_FOLDERS = "all folders"
_CHUNK = 1 << 16


def read_markup(text: str, options: ReadOptions, kind: Kind) -> RawTable:
    """The rows of a KML or .osm file."""
    root = re.search(r"<(?:\w+:)?([A-Za-z]\w*)", re.sub(r"(?s)<!--.*?-->", "", text[:20_000]))
    name = root[1].lower() if root else ""
    if name == "graphml":
        raise InputError(
            "The file is GraphML, which is not read. Save the graph's edges as a GeoPackage, in OSMnx with "
            "save_graph_geopackage, and give that."
        )
    if name not in ("kml", "document", "folder", "osm"):
        what = "a web page" if name in ("html", "table", "head") else "XML, but neither KML nor OpenStreetMap"
        raise InputError(f"The file is {what}. Download or export the data itself, as CSV or GeoJSON.")
    if name == "osm":
        return read_osm(lambda: elements(text), options, kind)
    return _kml(text, options, kind)


def elements(text: str) -> Iterator[tuple[Element, list[Element]]]:
    """Each element as it closes, with those that hold it. Tags lose their namespaces."""
    if "<!ENTITY" in text:
        raise InputError("The XML defines entities, which are not read. Export it again without a DOCTYPE.")
    parser: XMLPullParser[Element] = XMLPullParser(["start", "end"])
    text = text.lstrip()
    above: list[Element] = []
    try:
        for at in range(0, len(text), _CHUNK):
            progress.parsed(at / len(text))
            parser.feed(text[at : at + _CHUNK])
            events: Iterator[Any] = parser.read_events()
            for event, element in events:
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    above.append(element)
                    limits.check_nesting(len(above))
                else:
                    yield above.pop(), above
        parser.close()
    except ParseError as error:
        raise InputError(
            f"The XML is broken at line {error.position[0]}, and may be cut short. Export it again."
        ) from None


def _kml(text: str, options: ReadOptions, kind: Kind) -> RawTable:
    features: list[tuple[Element | None, dict[str, Any]]] = []
    for element, above in elements(text):
        if element.tag == "Placemark":
            folder = next((outer for outer in reversed(above) if outer.tag in ("Folder", "Document")), None)
            features.append((folder, {"properties": _properties(element), "geometry": _geometry(element)}))
            element.clear()
    linked = ("The KML links to other files, which are not opened.",) if "<NetworkLink" in text else ()
    if not features:
        raise InputError(
            " ".join([*linked, "It holds no placemarks. Export the data itself, not a link to it."])
        )
    names = {folder: "" for folder, _ in features}
    for folder in names:
        names[folder] = ("" if folder is None else folder.findtext("name", "").strip()) or "unnamed"
    layers: dict[str, list[dict[str, Any]]] = {}
    for folder, feature in features:
        layers.setdefault(names[folder], []).append(feature)
    holds = {
        name: " ".join({_shapes(one["geometry"]) for one in own}).strip() for name, own in layers.items()
    }
    if len(layers) > 1:
        layers[ALL_FOLDERS] = [feature for _, feature in features]
        several = sum(bool(what) and (kind == "points" or kind[:-1] in what) for what in holds.values()) > 1
        holds[ALL_FOLDERS] = " ".join(holds.values()) if several else ""
    name, notes = choose_layer(holds, options, kind)
    raw = from_features(layers[name], format="KML", crs=WGS84)
    return replace(raw, layer=name, layers=tuple(layers), notes=notes + linked)


def _shapes(geometry: Any) -> str:
    if type_of(geometry) == "geometrycollection":
        return " ".join(map(_shapes, geometry["geometries"]))
    return type_of(geometry)


def _properties(placemark: Element) -> dict[str, str]:
    own = {tag: text for tag in ("name", "address", "description") if (text := placemark.findtext(tag))}
    data = {item.get("name", ""): item.findtext("value", "") for item in placemark.iter("Data")}
    data |= {item.get("name", ""): item.text or "" for item in placemark.iter("SimpleData")}
    if not data:
        # ArcGIS writes a feature's fields only as an HTML table in its description.
        pairs = re.findall(
            r"(?i)<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", own.get("description", "")
        )
        data = {html.unescape(key): html.unescape(value) for key, value in pairs}
    if data and "<" in own.get("description", ""):
        # It repeats the fields, counts included, as markup.
        del own["description"]
    return own | data


def _geometry(element: Element) -> Any:
    parts: list[dict[str, Any]] = []
    for child in element.iter():
        if child.tag == "Point":
            parts.append({"type": "Point", "coordinates": next(iter(_positions(child)), [])})
        elif child.tag == "LineString":
            parts.append({"type": "LineString", "coordinates": _positions(child)})
        elif child.tag == "Polygon":
            rings = child.findall("outerBoundaryIs/LinearRing") + child.findall("innerBoundaryIs/LinearRing")
            parts.append({"type": "Polygon", "coordinates": [_positions(ring) for ring in rings]})
    parts += [
        {"type": "Polygon", "coordinates": [_positions(ring)]} for ring in element.findall("LinearRing")
    ]
    if len(parts) < 2:
        return parts[0] if parts else None
    if len({part["type"] for part in parts}) == 1:
        return {"type": f"Multi{parts[0]['type']}", "coordinates": [part["coordinates"] for part in parts]}
    return {"type": "GeometryCollection", "geometries": parts}


def _positions(element: Element) -> list[list[str]]:
    text = re.sub(r" ?, ?", ",", " ".join(element.findtext("coordinates", "").split()))
    # More than three numbers means decimal commas, and the first two would be a wrong place.
    return [numbers[:2] if len(numbers := one.rstrip(",").split(",")) <= 3 else [] for one in text.split()]

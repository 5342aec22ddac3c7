"""From a file of lines to the streets that can be walked, with their levels and names, and a backdrop."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fllinear.arrays import Bools, Ints, Objects
from fllinear.errors import InputError
from fllinear.io.reading import ALL_ROWS, Layer, texts, vocabulary
from fllinear.io.reading.formats import osm_ways
from fllinear.io.reading.model import Scenery
from fllinear.town.geography import Backdrop, Geography

_NAMES = vocabulary("""
    name streetname stname street fullname roadname strasse straße strassenname nom nombre nome naam namn nimi
    名称 路線名 도로명 ชื่อถนน
""")
_BRIDGE = re.compile(
    r"(?i)^(is_?)?(bridge|viaduct|overpass|flyover|brücke|bruecke|brug|pont|puente|ponte|橋梁?)$"
)
_TUNNEL = re.compile(r"(?i)^(is_?)?(tunnel|underpass|túnel|tunel|トンネル)$")
_LEVEL = re.compile(r"(?i)^(layer|level|z_?level|z_?lev|grade_?sep\w*|niveau|nivel|ebene)$")
_STRUCTURE = re.compile(r"(?i)^(brunnel|struct\w*|type|kind|road_?type|form_?of_?way)$")
_NO = ["", "no", "n", "false", "f", "0", "0.0", "none", "null", "nan", "nein", "non", "nee", "-"]


def with_streets(geography: Geography, layer: Layer) -> tuple[Geography, list[str]]:
    """With the lines of a file beside any streets that are there, and notes on what was left out."""
    assert layer.geometry is not None
    shapes, notes = layer.geometry[layer.usable], list[str]()
    column = next((name for name in layer.columns if _NAMES.exactly(name)), None)
    names = texts(layer, column)[layer.usable] if column else np.full(len(shapes), "", dtype=object)
    walked, scenery = np.ones(len(shapes), dtype=bool), layer.scenery
    if scenery is None and (tags := osm_ways.exported_tags(layer)):
        scenery = osm_ways.scenery(tags, shapes, names)
        if ALL_ROWS not in layer.options.where:
            walked, notes = osm_ways.walked(tags)
        if not walked.any():
            raise InputError(f"{layer.name} has no street that people can walk on. {notes[0]}")
    levels = street_levels(layer)
    own = replace(
        geography,
        streets=shapes[walked],
        street_levels=None if levels is None else levels[walked],
        street_names=names[walked] if column else None,
        backdrop=backdrop_of(scenery),
    )
    return with_streets_of(geography, own), notes


def backdrop_of(scenery: Scenery | None) -> Backdrop | None:
    return Backdrop(*scenery) if scenery and len(scenery.shapes) else None


def with_streets_of(geography: Geography, other: Geography) -> Geography:
    """With the streets and the backdrop of another beside its own."""
    towns = [(town, town.streets) for town in (geography, other) if town.streets is not None]

    def joined(name: str, blank: Objects | Ints) -> Any:
        own = [getattr(town, name) for town, _ in towns]
        if all(column is None for column in own):
            return None
        filled = zip(own, towns, strict=True)
        return np.concatenate(
            [blank.repeat(len(lines)) if column is None else column for column, (_, lines) in filled]
        )

    drawn = [town.backdrop for town, _ in towns if town.backdrop]
    parts = ([getattr(each, name) for each in drawn] for name in Scenery._fields)
    return replace(
        geography,
        streets=np.concatenate([lines for _, lines in towns]),
        street_levels=joined("street_levels", np.zeros(1, dtype=np.int64)),
        street_names=joined("street_names", np.array([""], dtype=object)),
        backdrop=Backdrop(*map(np.concatenate, parts)) if drawn else None,
    )


def street_levels(layer: Layer) -> Ints | None:
    """For each usable street 0 on the ground, or else its level: 1 for a bridge, -1 for a tunnel.

    None where the file marks no street. A column of levels counts where its cells are numbers.
    """
    import pandas as pd

    count = int(layer.usable.sum())
    marked, stated = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for column in layer.columns:
        header = column.strip()
        if not any(words.match(header) for words in (_BRIDGE, _TUNNEL, _LEVEL, _STRUCTURE)):
            continue
        cells = pd.Series(texts(layer, column)[layer.usable], dtype="str").str.strip().str.casefold()
        yes: Bools = ~cells.isin(_NO).to_numpy()
        if _BRIDGE.match(header):
            marked[yes] = 1
        elif _TUNNEL.match(header):
            # A passage through a building lies on the ground.
            marked[yes & (cells != "building_passage").to_numpy()] = -1
        elif _STRUCTURE.match(header):
            marked[cells.isin([cell for cell in cells.unique() if _BRIDGE.match(cell)]).to_numpy()] = 1
            marked[cells.isin([cell for cell in cells.unique() if _TUNNEL.match(cell)]).to_numpy()] = -1
        else:
            level = pd.to_numeric(cells, errors="coerce").fillna(0).clip(-99, 99).to_numpy(float)
            stated = np.where(stated == 0, np.rint(level).astype(np.int64), stated)
    levels = np.where(stated != 0, stated, marked)
    return levels if levels.any() else None

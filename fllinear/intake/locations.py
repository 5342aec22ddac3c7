"""From the rows of a file to locations and candidate sites."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.errors import InputError, listed
from fllinear.intake.buildings import buildings_of
from fllinear.intake.hazard_maps import designation_notes
from fllinear.intake.roles import NO_COLUMN, SITE_ROLES, Columns, stands_in
from fllinear.intake.units import square_metres
from fllinear.intake.values import (
    Cells,
    amounts,
    filled_amounts,
    flags,
    ids_of,
    refuse,
    statuses,
    usable_texts,
)
from fllinear.io.reading import Layer, texts
from fllinear.io.reading.formats.osm_town import address_in
from fllinear.town.geography import Places

MOST_HOUSEHOLDS = 10_000

_TEXTS = {"name": "names", "address": "address", "district": "district", "today": "today"}
_CURES = {
    "cost": "Fill in these costs, or use one cost for every place.",
    "opening_cost": "Fill in these costs, or use one opening cost for every shelter.",
    "expected": "Give a figure for every location.",
}


def places_of(layer: Layer, columns: Columns, cells: Cells, what: str) -> Places:
    """The usable rows of a layer. `what` they are is "locations" or "sites"."""
    if not layer.usable.any():
        raise InputError(f"No row of {layer.name} can be used: {layer.reasons[0]}. Check its coordinates.")
    places = _places(layer, columns, cells)
    notes = [*layer.caveats, *columns.notes]
    if layer.unfiltered is not None:
        notes.append(f"The {what} are the rows with {' and '.join(layer.options.where)}.")
    if left := int((~layer.usable).sum()):
        notes.append(
            f"{left:,} of {len(layer.usable):,} rows of the {what} have no usable position and are not in "
            f"the plan: row {listed(layer.row_numbers[~layer.usable])}."
        )
    notes += [*places.notes, *(designation_notes(layer) if what == "sites" else ())]
    return replace(places, notes=tuple(notes), unplaced=left)


def candidates_of(layer: Layer, columns: Columns, cells: Cells) -> Places:
    """The rows that the candidate column marks, or those that suit. Only they need a cost and a size."""
    own: dict[str, Any] = {role: getattr(columns, role) for role in SITE_ROLES}
    site_columns = Columns(**own, public=columns.public)
    if not stands_in(layer, columns, "candidate"):
        marked = flags(layer, str(columns.candidate))
        if not marked.any():
            raise InputError(
                f"Column '{columns.candidate}' of {layer.name} marks no row as a site. Write yes or 1 in "
                "some."
            )
        return _places(among(layer, marked), site_columns, cells)
    buildings = buildings_of(layer)
    if buildings is None or not buildings.suitable.any():
        raise InputError(
            f"{layer.name} tells of no school, hall or large building. Give a file of sites, or a column "
            "that marks them."
        )
    sites = _places(among(layer, buildings.suitable), site_columns, cells)
    if (
        sites.area is None
        and sites.limit is None
        and buildings.likely.any()
        and buildings.floor_area is not None
    ):
        sites = replace(sites, area=buildings.floor_area[buildings.suitable])
    return replace(sites, notes=(buildings.offer, *sites.notes))


def among(layer: Layer, chosen: Bools) -> Layer:
    """The layer with only some of its usable rows still usable."""
    usable = layer.usable.copy()
    usable[usable] = chosen
    return replace(layer, usable=usable)


def whole_zones(labels: Objects, ids: Objects) -> Objects:
    """Zone labels, where each location without one is a zone of its own."""
    blank = labels == ""
    return np.where(blank, "alone: " + ids, labels) if blank.any() else labels


def without_site_columns(columns: Columns) -> Columns:
    """For locations whose candidates are listed apart."""
    return replace(
        columns, cost=NO_COLUMN, opening_cost=NO_COLUMN, limit=NO_COLUMN, area=NO_COLUMN, status="", refuge=""
    )


def _places(layer: Layer, columns: Columns, cells: Cells) -> Places:
    named, ids = columns.named(), ids_of(layer, columns.id)
    found: dict[str, Any] = {
        field: usable_texts(layer, named[role]) for role, field in _TEXTS.items() if role in named
    }
    found |= {
        role: filled_amounts(layer, named[role], cells, cure)
        for role, cure in _CURES.items()
        if role in named
    }
    if re.fullmatch("addr[:_](street|housenumber|housename|place)", columns.address or ""):
        found["address"] = _osm_addresses(layer)
    if columns.zone:
        found["zone"] = whole_zones(usable_texts(layer, columns.zone), ids)
    if columns.status:
        found["status"] = statuses(layer, columns.status)
    if columns.refuge:
        found["refuge"] = flags(layer, columns.refuge)
    if columns.households:
        found["households"] = _households(layer, columns.households, cells)
    if layer.geometry is not None and shapely.get_dimensions(layer.geometry[layer.usable]).any():
        found["outline"] = layer.geometry[layer.usable]
    extra = {column: usable_texts(layer, column) for column in columns.public}
    places = Places(
        ids, layer.xy[layer.usable], extra=extra, left_out=_left_out(layer, columns, ids), **found
    )
    if columns.limit:
        places = _sized(places, "limit", amounts(layer, columns.limit, cells), cells)
    if columns.area:
        area, notes = square_metres(layer, columns.area, amounts(layer, columns.area, cells), cells.area_unit)
        places = _sized(replace(places, notes=(*places.notes, *notes)), "area", area, cells)
    return places


def _osm_addresses(layer: Layer) -> Objects:
    """A GIS export of OpenStreetMap has a column for each part of an address."""
    parts = {
        name.replace("addr_", "addr:"): usable_texts(layer, name)
        for name in layer.columns
        if name.startswith("addr")
    }
    rows = (dict(zip(parts, cells, strict=True)) for cells in zip(*parts.values(), strict=True))
    return np.array([address_in(row) for row in rows], dtype=object)


def _sized(places: Places, role: str, size: Floats, cells: Cells) -> Places:
    """With a "limit" or an "area". A number for blank cells is one of places, so it fills no area."""
    blank = cells.blank_limit if role == "limit" or cells.blank_limit == np.inf else 0.0
    changes: dict[str, Any] = {role: np.where(np.isnan(size), blank, size)}
    if np.isnan(size).any() and not blank:
        changes["notes"] = (
            *places.notes,
            f"These sites have no {'size' if role == 'limit' else 'floor area'} in the file, and cannot "
            f"open under that limit: {listed(places.labels[np.isnan(size)])}.",
        )
    return replace(places, **changes)


def _households(layer: Layer, column: str, cells: Cells) -> Ints:
    """Every building gets an invitation, also one with a blank or a 0."""
    households = np.nan_to_num(amounts(layer, column, cells))
    bad = (households != np.rint(households)) | (households > MOST_HOUSEHOLDS)
    refuse(layer, bad, column, "is no number of households", f"Give whole numbers up to {MOST_HOUSEHOLDS:,}.")
    return households.clip(min=1).astype(np.int64)


def _left_out(layer: Layer, columns: Columns, ids: Objects) -> frozenset[str]:
    whole = layer.unfiltered or layer
    if len(whole.table) == len(ids):
        return frozenset()
    every = (
        texts(whole, columns.id) if columns.id else np.arange(1, len(whole.table) + 1).astype(str).tolist()
    )
    return frozenset(every).difference(ids)

"""Zones, districts and today's shelters for the locations, from polygons or from a table."""

from dataclasses import replace

import numpy as np
import shapely

from fllinear.arrays import Objects
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.distances import pair_columns, share_named
from fllinear.intake.matching import Named
from fllinear.intake.roles import Columns
from fllinear.intake.values import ids_of, refuse, usable_texts
from fllinear.io.reading import Layer, find_column, guess_column, texts, vocabulary
from fllinear.town.geography import Geography

_ZONE = vocabulary("zone zones zona catchment neighbourhood neighborhood group")


def label_columns(layer: Layer, geography: Geography, columns: Columns, role: str) -> Columns:
    """Settled, for a file that gives each location a "zone", a "district" or a shelter of "today"."""
    given = getattr(columns, role)
    label = find_column(layer, given) if given else given
    if layer.geometry is not None:
        return columns.with_column(role, _polygon_label(layer, role) if label is None else label)
    if role == "today":
        pair = pair_columns(layer, geography, replace(columns, site=label))
        return replace(columns, location=pair.location, today=pair.site)
    others = [name for name in layer.columns if name != label]
    location = find_column(layer, columns.location) if columns.location else None
    if not location and others:
        location = max(
            others, key=lambda name: (not _ZONE.within(name), share_named(layer, name, geography.locations))
        )
    rest = [name for name in layer.columns if name != location]
    headed = (
        [name for name in rest if _ZONE.within(name)] if role == "zone" else [guess_column(layer, "district")]
    )
    choices = [label] if label else [name for name in headed if name] or rest
    if not (location and choices):
        raise InputError(f"{layer.name} has too few columns. Give polygons, or a table of id and {role}.")
    if len(choices) > 1:
        raise AmbiguousError(
            f"Several columns of {layer.name} could hold the {role}: {listed(choices)}. Choose one.",
            role,
            choices,
        )
    return replace(columns, location=location).with_column(role, choices[0])


def _polygon_label(layer: Layer, role: str) -> str:
    """A column that tells the polygons apart. Without one, they are numbered."""
    if role == "today":
        raise AmbiguousError(
            f"Choose the column of {layer.name} that names the shelter.", role, layer.columns
        )
    likely = [guess_column(layer, "name"), guess_column(layer, "district")]
    likely += [name for name in layer.columns if _ZONE.within(name)]
    for column in filter(None, [*likely, guess_column(layer, "id")]):
        cells = usable_texts(layer, column)
        if len(set(cells) - {""}) == len(cells):
            return column
    return ""


def labels_of(layer: Layer, geography: Geography, columns: Columns, role: str) -> tuple[Objects, list[str]]:
    """A label for each location, or "" where the file has none, and what a plan has to say of them."""
    locations, column = geography.locations, getattr(columns, role)
    cells = usable_texts(layer, column) if column else ids_of(layer, None)
    labels = np.full(len(locations), "", dtype=object)
    notes = []
    if layer.geometry is None:
        named = Named.among(texts(layer, str(columns.location)), locations)
        named.require(layer.name, "location")
        labels[named.at[named.used]] = cells[named.used]
        differs = named.used & (labels[named.at.clip(0)] != cells)
        refuse(layer, differs, column, "differs from a later row for the same location", "Keep one of them.")
    else:
        shapes = layer.geometry[layer.usable]
        polygon, point = shapely.STRtree(shapely.points(locations.xy)).query(shapes, predicate="intersects")
        # The smallest polygon is written last, so that a ward wins over the city around it.
        order = np.argsort(-shapely.area(shapes)[polygon], kind="stable")
        labels[point[order]] = cells[polygon[order]]
        if several := int((np.bincount(point) > 1).sum()):
            notes.append(
                f"{several:,} locations lie in several polygons of {layer.name}, and take the smallest."
            )
    what = "shelter" if role == "today" else role
    if (blank := labels == "").all():
        raise InputError(f"{layer.name} gives no location a {what}. Check that it shows the same area.")
    if blank.any():
        notes.append(
            f"{layer.name} gives {blank.sum():,} of {len(blank):,} locations no {what}: "
            f"{listed(locations.ids[blank])}."
        )
    return labels, notes


def with_today_resolved(geography: Geography) -> Geography:
    """With today's shelters as the sites' ids, where a file gave names. Unknown ones stay as written."""
    today = geography.locations.today
    if today is None:
        return geography
    named = Named.among(today, geography.candidates)
    ids = np.where(named.used, geography.candidates.ids[named.at.clip(0)], today)
    if (ids == today).all():
        return geography
    return replace(geography, locations=replace(geography.locations, today=ids))


def check_today(geography: Geography) -> None:
    """Refuse a plan of today that names shelters which are not among the sites."""
    if geography.locations.today is not None:
        Named.among(geography.locations.today, geography.candidates).require("Today's plan", "site")

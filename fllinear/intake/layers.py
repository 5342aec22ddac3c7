"""The files that are added to the locations: sites, streets, a hazard, distances, zones and so on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.distances import distances_of
from fllinear.intake.hazard_maps import hazard_notes
from fllinear.intake.labels import check_today, label_columns, labels_of, with_today_resolved
from fllinear.intake.locations import places_of, whole_zones
from fllinear.intake.roles import TABLE_ROLES, Columns
from fllinear.intake.streets import with_streets
from fllinear.intake.values import Cells
from fllinear.io.reading import Kind, Layer
from fllinear.io.reading.places import world
from fllinear.options import Option
from fllinear.town.geography import Geography, Places


@dataclass(frozen=True)
class FileRole:
    """What a further file can be for. It takes the reading options and its `own`, behind the role's name."""

    option: Option
    kind: Kind | None = None
    """The shapes that it holds, unless it may be a plain table."""
    own: tuple[str, ...] = ()
    labels: str = ""
    """The column of `Places` that it fills."""


FILE_ROLES = {
    "counts": FileRole(
        Option("counts", "A second table with the counts, joined by id.", "people"), own=("part", "location")
    ),
    "sites": FileRole(
        Option(
            "candidate sites",
            "Schools, temples, halls. Without them, every location may be a shelter.",
            "sites",
            usual=True,
            several=True,
        ),
        "points",
        ("part", "id", "name", "address", "limit", "area", "status", "public"),
    ),
    "streets": FileRole(
        Option(
            "streets",
            "Lines, or an OpenStreetMap extract. Without them, walks are straight.",
            "walks",
            usual=True,
            several=True,
        ),
        "lines",
    ),
    "hazard": FileRole(
        Option(
            "hazard zones",
            "Polygons, or a raster of depths. No shelter opens inside.",
            "sites",
            usual=True,
            several=True,
        ),
        "polygons",
    ),
    "distances": FileRole(
        Option(
            "distances",
            "A routing tool's table of location, site and distance, or a row for each location.",
            "walks",
        ),
        own=(*TABLE_ROLES, "unit"),
    ),
    "zones_file": FileRole(
        Option("zones", "Polygons, or a table of id and zone. All of a zone goes to one shelter.", "sites"),
        own=("location",),
        labels="zone",
    ),
    "districts_file": FileRole(
        Option("districts", "Polygons, or a table of id and district, to show the worst served.", "handover"),
        own=("location",),
        labels="district",
    ),
    "today_file": FileRole(
        Option(
            "today's shelters", "A table of location and shelter, to compare like any other plan.", "handover"
        ),
        own=("location",),
        labels="today",
    ),
    "arrival": FileRole(
        Option(
            "arrival times",
            "A raster or polygons that say when the hazard arrives. Walks have to be in time.",
            "walks",
            usual=True,
        ),
        own=("column", "unit"),
    ),
    "terrain": FileRole(
        Option("terrain", "A raster of heights. People walk slower on slopes.", "walks"), own=("unit",)
    ),
}
KINDS: dict[str, Kind] = {"locations": "points"}
KINDS |= {name: role.kind for name, role in FILE_ROLES.items() if role.kind}
LABELS = {name: role.labels for name, role in FILE_ROLES.items() if role.labels}
EXTRAS = tuple(name for name in FILE_ROLES if name != "counts")
"""In the order in which they are added: the later ones name the sites, or are read only over the town."""
SURFACES = ("arrival", "terrain")

FAR_KM = 50
_GOES_WITH = {
    "sites": ("sites", "distances"),
    "streets": ("streets", "street_levels", "street_names", "backdrop"),
}


def kilometres_apart(layer: Layer, town: Layer | Geography) -> float:
    """From some locations to the nearest shape of a file. 0 where either has no place on Earth."""
    if layer.planar or town.planar:
        return 0.0
    shapes = shapely.points(layer.xy) if layer.geometry is None else layer.geometry
    homes = world.sample(town.xy[town.usable] if isinstance(town, Layer) else town.locations.xy, 200)
    points, shapes = shapely.points(homes), shapes[layer.usable]
    ways = shapely.shortest_line(points, shapes[shapely.STRtree(shapes).nearest(points)])
    starts, ends = (world.unit_vectors(shapely.get_coordinates(ways)[end::2]) for end in (0, 1))
    return float(world.EARTH_KM * np.arccos(np.clip((starts * ends).sum(axis=1).max(), -1, 1)))


def check_near(layer: Layer, town: Layer | Geography) -> None:
    """Refuse a file that cannot lie beside the locations, and ask about one that lies far from them."""
    if layer.where and layer.planar != town.planar:
        raise InputError(
            f"{layer.name} and the locations do not fit: one is planar and the other lies on Earth. Give "
            "both files their coordinate system (CRS)."
        )
    if layer.options.strays != "keep" and (apart := kilometres_apart(layer, town)) > FAR_KM:
        raise AmbiguousError(
            f"{layer.name} lies {apart:,.0f} km from the locations, {world.place(layer.xy[layer.usable])}. "
            "Give the file for this town, or keep this one if it is meant.",
            "strays",
            ("keep",),
        )


def with_sites(geography: Geography, sites: Places) -> Geography:
    return with_today_resolved(replace(without(geography, "sites"), sites=sites))


def with_layer(
    geography: Geography, extra: str, layer: Layer, columns: Columns, cells: Cells, *, adding: bool = False
) -> Geography:
    """With one of the EXTRAS in place of any earlier one. Streets and hazards can be `adding` to it instead.

    The `columns` of sites are settled.
    """
    if extra == "sites":
        return with_sites(geography, places_of(layer, columns, cells, "sites"))
    if not adding:
        geography = without(geography, extra)
    changes: dict[str, Any] = {}
    if extra == "distances":
        distances, in_minutes, notes = distances_of(layer, geography, columns, cells)
        changes = {"distances": distances, "distances_in_minutes": in_minutes}
    elif role := LABELS.get(extra):
        labels, notes = labels_of(layer, geography, label_columns(layer, geography, columns, role), role)
        column: dict[str, Any] = {
            role: whole_zones(labels, geography.locations.ids) if role == "zone" else labels
        }
        changes = {"locations": replace(geography.locations, **column)}
    elif layer.geometry is None or not layer.usable.any():
        raise InputError(f"{layer.name} holds no usable {KINDS[extra]}. Give a file of {KINDS[extra]}.")
    elif extra == "hazard":
        earlier = [] if geography.hazard is None else [geography.hazard]
        changes = {"hazard": np.concatenate([*earlier, layer.geometry[layer.usable]])}
        notes = hazard_notes(layer)
    else:
        geography, notes = with_streets(geography, layer)
    if notes := [*geography.notes.get(extra, ()), *layer.caveats, *notes]:
        changes["notes"] = {**geography.notes, extra: tuple(notes)}
    return with_today_resolved(replace(geography, **changes))


def without(geography: Geography, extra: str) -> Geography:
    """Without one of the EXTRAS. A table of distances goes with the sites that it is about."""
    gone = _GOES_WITH.get(extra, (extra,))
    changes: dict[str, Any] = dict.fromkeys(gone)
    if "distances" in gone:
        changes["distances_in_minutes"] = False
    if extra in LABELS:
        nothing: dict[str, Any] = {LABELS[extra]: None}
        changes = {"locations": replace(geography.locations, **nothing)}
    return replace(
        geography, **changes, notes={role: own for role, own in geography.notes.items() if role not in gone}
    )


def loaded(geography: Geography, extra: str) -> Any:
    """What the geography holds of one of the EXTRAS, or None."""
    return getattr(geography.locations, LABELS[extra]) if extra in LABELS else getattr(geography, extra)


def file_notes(geography: Geography) -> list[str]:
    """All that the files gave rise to, and that a plan may say in public."""
    notes = [*geography.locations.notes, *geography.candidates.notes]
    notes += [note for own in geography.notes.values() for note in own]
    try:
        check_today(geography)
    except InputError as error:
        notes.append(str(error))
    return list(dict.fromkeys(notes))

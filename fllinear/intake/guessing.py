"""Sort a heap of files into data sets, and guess what each is for from its shapes, headers and name."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.buildings import buildings_of
from fllinear.intake.distances import is_measure
from fllinear.intake.given import File, Voice
from fllinear.intake.hazard_maps import speaks_of_hazard
from fllinear.intake.sources import is_extract
from fllinear.io.reading import SUFFIXES, Layer, Upload, guess_column, is_numeric, vocabulary
from fllinear.io.reading.formats.detect import load, main_files
from fllinear.io.reading.table_layer import unplaced
from fllinear.io.reading.uploads import GEODATABASE_PARTS, companions, stem, suffix, unpack

EXTRACT, POINTS = "extract", "points"
"""In place of a role, where it depends on the other files."""

_GIS_NOTES = (".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml")
"""What a GIS keeps beside a Shapefile for itself."""
_READ_ME = vocabulary("readme license licence metadata copyright terms liesmich")
_ARRIVAL = vocabulary("*arriv *ankunft llegada chegada *aankomst onset 到達 도달")
_TERRAIN = vocabulary("dem dtm dgm mnt *terrain *elev height heights altitude srtm *höhe *gelände 標高 고도")
_SITES = vocabulary("""
    site sites *shelter *refuge school schools halls candidates facilities centers centres *unterkunft abris
    albergues refugios abrigos 避難所 避難場所 대피소 ศูนย์พักพิง
""")
_HOMES = vocabulary("""
    homes houses *building blocks addresses tracts *population pop ppp people residents persons locations
    *gebäude 人口
""")
_ZONES = vocabulary("zone zones zona catchment catchments")
_DISTRICTS = vocabulary(
    "*district ward wards *borough *neighbo stadtteile bezirke quartiers barrios 地区 行政区"
)
_TODAY = vocabulary("today current present assignments shelter")


def data_sets(uploads: Sequence[Upload]) -> list[tuple[Upload, ...]]:
    """The files that belong together, such as a Shapefile's parts. A zip of several data sets is opened."""
    files: list[Upload] = []
    for upload in uploads:
        inside = []
        with suppress(InputError):  # Its own reading says why.
            inside = unpack([upload], SUFFIXES)
        several = len(main_files(inside)) > 1
        inside = [file for file in inside if suffix(file.name) != ".txt" or not _READ_ME.within(file.name)]
        files += inside if several and suffix(upload.name) != ".kmz" else [upload]
    sets: dict[str, list[Upload]] = {}
    with_parts = {stem(file.name).lower() for file in files if companions(file.name)}
    for file in files:
        key = file.name
        if suffix(key) in GEODATABASE_PARTS:
            key = key.rpartition("/")[0]
        elif companions(key):
            key = stem(key).lower()
        elif suffix(key) in _GIS_NOTES and stem(key).lower().removesuffix(".shp") in with_parts:
            continue
        sets.setdefault(key, []).append(file)
    return [tuple(parts) for parts in sets.values()]


def likely_role(file: File, name: str, voice: Voice) -> str:
    """A role, EXTRACT or POINTS, or "" where nothing tells. Raises `InputError` if it cannot be read."""
    name = stem(name).rpartition("/")[2] + " " + (file.answers.get("layer") or "")
    if file.is_raster:
        return _of_raster(name)
    probe = replace(file, role="locations")  # It shares what the file keeps, so points are read only once.
    try:
        layer, placed = probe.read(voice), True
    except InputError as error:
        if isinstance(error, AmbiguousError) and error.option in ("layer", "table", "encoding"):
            raise
        try:
            raw = load(file.data, probe.options(), "points")
        except InputError:
            load(file.data, probe.options(), "lines")  # An extract may hold streets alone.
            return "streets"
        layer = replace(unplaced(name, raw, probe.options()), geometry=raw.geometry)
        placed = raw.geometry is not None or not (isinstance(error, AmbiguousError) and error.option == "x")
    if is_extract(layer):
        return EXTRACT
    return _of_shapes(layer, name) if placed else _of_table(layer, name)


def among_others(roles: Sequence[str], *, has_locations: bool) -> list[str]:
    """The roles of files that came together, with EXTRACT and POINTS settled."""
    has_locations |= "locations" in roles
    settled = []
    for role in roles:
        if role == EXTRACT:
            role = "streets" if has_locations else "locations"
        elif role == POINTS and (has_locations or EXTRACT in roles):
            role = "sites"
        elif role == POINTS:
            role = "locations" if roles.count(POINTS) == 1 else ""
        settled.append(role)
    return settled


def has_column(layer: Layer, role: str) -> bool:
    """Whether some header fits the role, or several do."""
    try:
        return guess_column(layer, role) is not None
    except AmbiguousError:
        return True


def _of_raster(name: str) -> str:
    if _ARRIVAL.within(name):
        return "arrival"
    if speaks_of_hazard(name):
        return "hazard"
    return "terrain" if _TERRAIN.within(name) else "locations" if _HOMES.within(name) else ""


def _of_shapes(layer: Layer, name: str) -> str:
    drawn = np.zeros(0) if layer.geometry is None else shapely.get_dimensions(layer.geometry)
    dimension = int(np.median(drawn[drawn >= 0])) if (drawn >= 0).any() else 0
    if dimension == 1:
        return "streets"
    texts = (name, *layer.columns)
    if dimension == 2 and any(map(_ARRIVAL.within, texts)):
        return "arrival"
    counted = has_column(layer, "people") or has_column(layer, "reports")
    if _SITES.within(name) and not _HOMES.within(name):
        return "sites"
    if counted:
        # A hazard map may say how many people it reaches, and a list of shelters how many they take.
        doubtful = dimension == 2 and speaks_of_hazard(name) and not _HOMES.within(name)
        return "" if doubtful else POINTS if has_column(layer, "limit") else "locations"
    if has_column(layer, "limit"):
        return "sites"
    if _HOMES.within(name):
        return "locations"
    if dimension == 0:
        return POINTS
    if any(map(speaks_of_hazard, texts)):
        return "hazard"
    if _DISTRICTS.within(name):
        return "districts_file"
    if layer.where and (buildings := buildings_of(layer)) and buildings.footprint is not None:
        return POINTS if has_column(layer, "area") else "locations"
    return ""


def _of_table(layer: Layer, name: str) -> str:
    if has_column(layer, "people"):
        return "counts"
    if any(map(_TODAY.exactly, layer.columns)) and (
        _TODAY.within(name) or not any(map(is_measure, layer.columns))
    ):
        return "today_file"
    if (
        is_measure(name)
        or any(map(is_measure, layer.columns))
        or vocabulary("distances walks matrix").within(name)
    ):
        return "distances"
    if any(map(_ZONES.within, layer.columns)):
        return "zones_file"
    if has_column(layer, "district") and not any(is_numeric(layer, column) for column in layer.columns[2:]):
        return "districts_file"
    return "sites" if _SITES.within(name) else ""

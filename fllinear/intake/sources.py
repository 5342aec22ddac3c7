"""Where a town comes from: a planner's files, or a sample."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from fllinear.errors import InputError
from fllinear.intake.buildings import buildings_of
from fllinear.intake.counting import joined_counts, summed_by_place
from fllinear.intake.labels import with_today_resolved
from fllinear.intake.layers import KINDS, with_layer
from fllinear.intake.leaks import check_columns, check_public, picks_by_counts, tested_columns
from fllinear.intake.loading import Counts, count_notes, counts_of, modelled_counts, provisos_in, reports_of
from fllinear.intake.locations import candidates_of, places_of, without_site_columns
from fllinear.intake.roles import NO_COLUMN, Columns, resolve_columns, stands_in
from fllinear.intake.values import Cells
from fllinear.io.reading import GRID_FORMATS, Layer, ReadOptions, open_path, read, texts
from fllinear.privacy.reports import Reports
from fllinear.samples import karhula
from fllinear.samples.chiang_mai import CREDIT, chiang_mai
from fllinear.samples.residents import residents
from fllinear.samples.synthetic import Instance, matern, poisson
from fllinear.town.geography import Backdrop, Geography, Places
from fllinear.town.settings import Settings

_PLACE_GUESSES = ("id", "name", "address", "cost", "opening_cost")
_SIZE_GUESSES = ("limit", "area")

SAMPLES = {
    "karhula": "Karhula, Finland",
    "chiang-mai": "Chiang Mai, as in the paper",
    "matern": "Clustered town (Matérn)",
    "poisson": "Evenly spread town (Poisson)",
}


@dataclass(frozen=True, eq=False)
class Inputs:
    """A town, what is known of its people, and the settings that it opens with."""

    geography: Geography
    counts: Counts | None = None
    reports: Reports | None = None
    settings: Settings = field(default_factory=Settings)


@dataclass(frozen=True, eq=False)
class CountTable:
    """A second table that holds the counts, with its settled columns."""

    table: Layer
    columns: Columns
    cells: Cells
    names_locations: bool = False
    """Whether locations with no id column take their ids from the column that joins the tables."""
    about: tuple[Layer, ...] = ()
    """All files of locations."""


def location_columns(
    layer: Layer, columns: Columns, cells: Cells | None = None, spare: tuple[str, ...] = ()
) -> Columns:
    """Settled, for a file of locations. Only rows that are marked as sites get their size guessed."""
    guess = [*_PLACE_GUESSES, "district"]
    if columns.candidate and not stands_in(layer, columns, "candidate"):
        guess += _SIZE_GUESSES
    if not columns.reports:
        guess.append("people")
    if stands_in(layer, columns, "people"):
        guess = []  # A guess could take a person's id or name for that of a place.
    return resolve_columns(layer, columns, tuple(guess), cells, spare)


def site_columns(
    layer: Layer, columns: Columns, cells: Cells | None = None, spare: tuple[str, ...] = ()
) -> Columns:
    """Settled, for a file of candidate sites."""
    return resolve_columns(layer, columns, (*_PLACE_GUESSES, *_SIZE_GUESSES), cells, spare)


def with_modelled_people(inputs: Inputs, layer: Layer | None = None) -> Inputs:
    """With people by size and use if the `layer` has footprints, and else a household at each location."""
    geography = inputs.geography
    buildings = None if layer is None else buildings_of(layer)
    if buildings is None or buildings.footprint is None:
        return replace(inputs, counts=modelled_counts(len(geography.locations)))
    expected, people = residents(buildings.footprint, buildings.floors, buildings.word)
    if geography.locations.expected is None:
        geography = replace(geography, locations=replace(geography.locations, expected=expected))
    return replace(inputs, geography=geography, counts=Counts(people, modelled=True))


def from_layer(
    layer: Layer,
    columns: Columns,
    cells: Cells,
    epsilon: float | None = None,
    table: CountTable | None = None,
) -> Inputs:
    """`columns` are settled. `epsilon` is that of a column of reports. A `table` may hold the counts."""
    counts = None
    if table is not None:
        counts, key = joined_counts(layer, columns, table.table, table.columns, table.cells, table.about)
        columns = replace(columns, notes=(*columns.notes, "The counts come from a second table."))
        if table.names_locations and not columns.id:
            columns = replace(columns, id=key)
    elif stands_in(layer, columns, "people"):
        layer, counts = summed_by_place(layer, columns)
    elif columns.people and not columns.reports:
        counts = counts_of(layer, columns, cells)
    sites = candidates_of(layer, columns, cells) if columns.candidate else None
    locations = places_of(
        layer, columns if sites is None else without_site_columns(columns), cells, "locations"
    )
    notes = () if counts is None else count_notes(table.cells if table else cells)
    locations = replace(locations, notes=(*locations.notes, *notes))
    geography = with_today_resolved(
        Geography(
            layer.name, layer.planar, locations, sites, crs=layer.crs_definition, provisos=provisos_in(notes)
        )
    )
    if counts is not None and layer.format not in GRID_FORMATS:  # A grid says itself what its cells tell.
        check_columns(layer, columns, counts.secrets)
        if layer.unfiltered is not None and not stands_in(layer, columns, "people"):
            _check_tests(layer, columns, cells, table)
    check_public(geography, counts)
    if not columns.reports:
        return Inputs(geography, counts)
    reports = reports_of(layer, columns.reports, epsilon)
    return Inputs(geography, None, reports, Settings(epsilon=reports.epsilon))


def _check_tests(layer: Layer, columns: Columns, cells: Cells, table: CountTable | None) -> None:
    """Refuse a test on the counts, or on a column that repeats them over the whole file."""
    whole = layer.unfiltered or layer
    for column in tested_columns(layer):
        if column in columns.counts:
            raise picks_by_counts(column)
    lenient = replace(table.cells if table else cells, blank_people=0, round="up")
    try:
        if table is None:
            counts = counts_of(whole, columns, lenient)
        else:
            counts = joined_counts(whole, columns, table.table, table.columns, lenient)[0]
    except InputError:  # The other rows may hold anything. The chosen ones have been checked.
        return
    check_columns(whole, Columns(), counts.secrets)


def is_extract(layer: Layer) -> bool:
    """Whether a layer is from an OpenStreetMap extract, which is a whole town."""
    from fllinear.io.reading.formats import osm

    return layer.format == osm.FORMAT


def with_extract(inputs: Inputs, layer: Layer, data: Any, wanted: Collection[str]) -> Inputs:
    """If the locations are from an OpenStreetMap extract, with its "sites" and "streets" where `wanted`."""
    from fllinear.io.reading.formats import osm

    if not is_extract(layer):
        return inputs
    geography = replace(inputs.geography, credit=osm.CREDIT)
    for extra, options in (("sites", ReadOptions(layer=osm.SITES)), ("streets", ReadOptions())):
        if extra in wanted and getattr(geography, extra) is None:
            with suppress(InputError):  # The extract has none.
                more = read(data, options, kind=KINDS[extra])
                sized = Columns(area="area" if "area" in more.columns else None)
                columns = site_columns(more, sized) if extra == "sites" else Columns()
                geography = with_layer(geography, extra, more, columns, Cells(area_unit="m2"))
    return replace(inputs, geography=geography)


def sample(name: str, *, download: bool = False, **parameters: Any) -> Inputs:
    """`parameters` go to the sample's generator. `download` allows Chiang Mai to be fetched."""
    if name == "karhula":
        return _karhula()
    if name == "chiang-mai":
        credit = f"{CREDIT}. Stretched to a unit square; costs are modelled."
        return _papers(name, chiang_mai(download=download, **parameters), credit, delta=0.1)
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose from {', '.join(SAMPLES)}.")
    town = (matern if name == "matern" else poisson)(**parameters)
    return _papers(name, town, "A synthetic town. Places, people and costs are modelled.", delta=0.2)


def _papers(name: str, town: Instance, credit: str, delta: float) -> Inputs:
    ids = np.arange(1, len(town.xy) + 1).astype(str).astype(object)
    geography = Geography(SAMPLES[name], True, Places(ids, town.xy, cost=town.cost), credit=credit)
    counts = Counts(town.people, modelled=name != "chiang-mai")
    return Inputs(geography, counts, settings=Settings(epsilon=0.1, alpha=0.1, delta=delta))


@cache
def _karhula() -> Inputs:
    """All users share this one object: it is bundled with the program, and its counts are modelled."""
    buildings, sites = read(open_path(karhula.BUILDINGS)), read(open_path(karhula.SITES))
    columns = resolve_columns(buildings, Columns(expected="expected"), ("people", "id", "cost"))
    town = from_layer(buildings, replace(columns, people=NO_COLUMN), Cells())
    geography = replace(town.geography, title=SAMPLES["karhula"], credit=karhula.CREDIT)
    geography = with_layer(geography, "sites", sites, site_columns(sites, Columns()), Cells())
    geography = with_layer(
        geography, "streets", read(open_path(karhula.STREETS), kind="lines"), Columns(), Cells()
    )
    drawn = read(open_path(karhula.BACKDROP))
    assert drawn.geometry is not None
    backdrop = Backdrop(drawn.geometry, texts(drawn, "kind"), texts(drawn, "name"))
    geography = replace(geography, backdrop=backdrop)
    return Inputs(geography, replace(counts_of(buildings, columns, Cells()), modelled=True))

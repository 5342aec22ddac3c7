"""Where a town comes from: a planner's files, or a sample."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import numpy as np

from fllinear.errors import InputError
from fllinear.files.reading import Kind, Layer, open_path, read
from fllinear.geography import Geography, Places
from fllinear.privacy.reports import Reports
from fllinear.samples import karhula
from fllinear.samples.chiang_mai import CREDIT, chiang_mai
from fllinear.samples.synthetic import Instance, matern, poisson
from fllinear.workflow.intake.leaks import check_public
from fllinear.workflow.intake.loading import (
    NO_COLUMN,
    Cells,
    Columns,
    Counts,
    candidates_of,
    counts_of,
    modelled_counts,
    places_of,
    reports_of,
    settled,
)
from fllinear.workflow.work.settings import Settings

Extra = Literal["sites", "streets", "hazard"]
KINDS: dict[str, Kind] = {"locations": "points", "sites": "points", "streets": "lines", "hazard": "polygons"}
SITE_GUESSES = ("id", "name", "cost", "limit", "area")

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


def location_columns(layer: Layer, columns: Columns) -> Columns:
    """Settled, for a file of locations. Only rows that are marked as sites get their size guessed."""
    guess = SITE_GUESSES if columns.candidate else ("id", "name", "cost")
    return settled(layer, columns, guess if columns.reports else ("people", *guess))


def site_columns(layer: Layer, columns: Columns) -> Columns:
    return settled(layer, columns, SITE_GUESSES)


def with_modelled_people(source: Inputs) -> Inputs:
    return replace(source, counts=modelled_counts(len(source.geography.locations)))


def from_layer(layer: Layer, columns: Columns, cells: Cells, epsilon: float | None = None) -> Inputs:
    """`columns` are settled. `epsilon` is that of a column of reports."""
    if columns.candidate:
        own = Columns(id=columns.id, name=columns.name, expected=columns.expected)
        locations, sites = places_of(layer, own, cells, "locations"), candidates_of(layer, columns, cells)
    else:
        locations, sites = places_of(layer, columns, cells, "locations"), None
    geography = Geography(layer.name, layer.planar, locations, sites)
    if columns.people and not columns.reports:
        counts = counts_of(layer, columns, cells)
        if cells.blank_people is not None:  # Whether any cell is blank must not show in a plan.
            note = (
                f"Any blank count was taken as {cells.blank_people}. The promise that no shelter is short "
                "rests on that figure being high enough."
            )
            geography = replace(geography, locations=replace(locations, notes=(*locations.notes, note)))
        check_public(geography, counts)
        return Inputs(geography, counts)
    if not columns.reports:
        return Inputs(geography)
    reports = reports_of(layer, columns.reports, epsilon)
    return Inputs(geography, None, reports, Settings(epsilon=reports.epsilon))


def with_layer(geography: Geography, extra: Extra, layer: Layer, columns: Columns, cells: Cells) -> Geography:
    """With a file's sites, streets or hazard zones in place of any earlier ones."""
    if layer.planar != geography.planar:
        raise InputError(
            f"{layer.name} and the locations do not fit: one is planar and the other lies on Earth. Give "
            "both files their coordinate system (CRS)."
        )
    if extra == "sites":
        return replace(geography, sites=places_of(layer, columns, cells, "sites"))
    if layer.geometry is None or not layer.usable.any():
        raise InputError(f"{layer.name} holds no usable {KINDS[extra]}. Give a file of {KINDS[extra]}.")
    shapes: dict[str, Any] = {extra: layer.geometry[layer.usable]}
    return replace(geography, **shapes)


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
    columns = settled(buildings, Columns(expected="expected"), ("people", "id", "cost"))
    town = from_layer(buildings, replace(columns, people=NO_COLUMN), Cells())
    geography = replace(town.geography, title=SAMPLES["karhula"], credit=karhula.CREDIT)
    geography = with_layer(geography, "sites", sites, site_columns(sites, Columns()), Cells())
    geography = with_layer(
        geography, "streets", read(open_path(karhula.STREETS), kind="lines"), Columns(), Cells()
    )
    return Inputs(geography, replace(counts_of(buildings, columns, Cells()), modelled=True))

"""The Data page's uploads. A file that cannot be used leaves the loaded data as it is."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.errors import AmbiguousError, InputError
from fllinear.files.reading import Layer, guess_column
from fllinear.ui.intake import Intake, ask, column_choices, intakes, reading_choices, receive, show_reading
from fllinear.ui.widgets import bound, choice, number, show_error, uploader, working
from fllinear.workflow.intake.leaks import check_public
from fllinear.workflow.intake.loading import NO_COLUMN, Columns
from fllinear.workflow.intake.sources import (
    KINDS,
    Extra,
    Inputs,
    from_layer,
    location_columns,
    site_columns,
    with_layer,
    with_modelled_people,
)
from fllinear.workflow.work.workspace import Workspace

FORMATS = "CSV, Excel, GeoJSON, Shapefile (zipped, or all its parts), GeoPackage, KML, GeoParquet and more."
_KNOWN = {
    "people": "True counts",
    "reports": "Noisy counts",
    "modelled": "Nothing: model them",
    "collect": "Nothing yet: collect them",
}
_EXTRAS = {
    "sites": ("candidate sites", "Schools, temples, halls. Without them, every location may be a shelter."),
    "streets": (
        "streets",
        "Lines, or an OpenStreetMap extract. Without them, people walk in straight lines.",
    ),
    "hazard": ("hazard zones", "Polygons, such as a flood zone. No shelter opens inside one."),
}


def loss_warning(work: Workspace, what: str = "Other locations", *, reports: bool = True) -> bool:
    """Whether loading would end some work. If so, it is said."""
    parts = {
        "the saved scenarios": work.saved,
        "the collection": work.collection,
        "the reports": reports and work.held,
    }
    if lost := [name for name, held in parts.items() if held]:
        st.warning(f"{what} would replace {' and '.join(lost)}. To keep them, save the project first.")
    return bool(lost)


def _attend(role: str, label: str, take: Callable[[Intake, Layer, Any], None]) -> None:
    """`take` gets a place for its own folded settings."""
    uploader(label, partial(receive, role), accept_multiple_files=True, help=FORMATS)
    if (intake := intakes().get(role)) is None:
        return
    top, folded = st.container(), st.expander("Change how the file is read")
    with top:
        try:
            with working("Reading the file"):
                layer = intake.layer(KINDS[role])
            show_reading(layer, role)
            take(intake, layer, folded)
        except AmbiguousError as question:
            ask(intake, question)
        except InputError as error:
            show_error(error)
        if intake.applied != intake.answers:
            st.caption("This file is not loaded as it stands. The earlier data stays in use.")
    with folded:
        reading_choices(intake)


def _settled(
    intake: Intake,
    layer: Layer,
    columns: Columns,
    settle: Callable[[Layer, Columns], Columns],
    roles: list[str],
) -> Columns:
    """Shows the columns in `roles`, also when they do not go together."""
    try:
        columns = settle(layer, columns)
    finally:
        column_choices(intake, layer, columns, roles)
    return columns


def locations_upload(work: Workspace) -> None:
    _attend(
        "locations",
        "A file of locations: buildings, blocks or addresses with coordinates",
        partial(_locations, work),
    )


def _locations(work: Workspace, intake: Intake, layer: Layer, folded: Any) -> None:
    known = intake.known or _guess_known(intake, layer)
    choice("What the file knows of the people", known, _KNOWN, partial(setattr, intake, "known"), width=396)
    counted = [role for role in ("people", "reports") if role == known]
    columns = replace(intake.columns, **{role: NO_COLUMN for role in ("people", "reports") if role != known})
    if known == "reports" and columns.reports is None:
        columns = replace(columns, reports=guess_column(layer, "reports") or NO_COLUMN)
    columns = _settled(intake, layer, columns, location_columns, [*counted, "id", "name", "cost"])
    if known == "reports":
        label, store = "The privacy level ε of their noise", partial(setattr, intake, "epsilon")
        number(label, intake.epsilon, store, blank="Ask whoever added it", step=0.1, width=396)
    with folded:
        column_choices(intake, layer, columns, ["expected", "candidate", "limit", "area", "status"])
        blank, keep = intake.cells.blank_people, intake.store("blank_people")
        number("Count for blank cells", blank, keep, blank="Refuse the file", step=1, width=190)
        st.caption("The first rows:")
        st.dataframe(layer.table.head(20), hide_index=True, height=180)
    if known == "modelled":
        st.warning(
            "The people are modelled as households of about 2.5. That shows how the methods behave, and is "
            "no basis for a real plan."
        )
    if intake.applied == intake.answers:
        return
    if counted and not getattr(columns, known):
        raise InputError("Choose the column that holds the counts.")
    source = from_layer(layer, columns, intake.cells, intake.epsilon)
    if not loss_warning(work, reports=intake.applied is None) or st.button("Load these locations"):
        _load(work, intake, with_modelled_people(source) if known == "modelled" else source)


def _guess_known(intake: Intake, layer: Layer) -> str:
    if intake.columns.people is not None or guess_column(layer, "people"):
        return "people"
    return "reports" if intake.columns.reports or guess_column(layer, "reports") else "modelled"


def _load(work: Workspace, intake: Intake, source: Inputs) -> None:
    """Uploaded sites, streets and hazard zones stay."""
    kept = {
        extra: getattr(work.geography, extra)
        for extra in _EXTRAS
        if extra in intakes() and intakes()[extra].applied
    }
    geography = (
        source.geography
        if source.geography.planar != work.geography.planar
        else replace(source.geography, **kept)
    )
    check_public(geography, source.counts)
    if geography is source.geography:
        for extra in kept:
            intakes()[extra].applied = None
    work.reload(replace(source, geography=geography))
    if "sites" not in kept:
        work.limit_by_data()
    intake.applied = intake.answers
    st.rerun()


def extra_upload(work: Workspace, extra: Extra) -> None:
    name, about = _EXTRAS[extra]
    st.caption(about)
    _attend(extra, f"A file of {name}", partial(_extra, work, extra))

    def remove() -> None:
        intakes().pop(extra, None)
        nothing: dict[str, Any] = {extra: None}
        work.revise(replace(work.geography, **nothing))

    marked = extra == "sites" and extra not in intakes() and "locations" in intakes()  # By a column.
    if (loaded := getattr(work.geography, extra)) is not None and not marked:
        st.button(f"Remove the {name} ({len(loaded):,})", on_click=remove)


def _extra(work: Workspace, extra: Extra, intake: Intake, layer: Layer, folded: Any) -> None:
    columns = Columns()
    if extra == "sites":
        columns = _settled(
            intake, layer, intake.columns, site_columns, ["id", "name", "cost", "limit", "area", "status"]
        )
        with folded:
            bound(
                st.checkbox,
                "A site with no size in the file has no limit. Otherwise it cannot open.",
                intake.cells.blank_limit == math.inf,
                lambda lifted: intake.answer("blank_limit", math.inf if lifted else 0.0),
            )
    if intake.applied != intake.answers:
        work.revise(with_layer(work.geography, extra, layer, columns, intake.cells))
        work.change(**{f"use_{extra}": True})
        if extra == "sites":
            work.limit_by_data()
            work.change(cost_rule="column" if columns.cost else work.settings.cost_rule)
        intake.applied = intake.answers

"""The Data page's further uploads: sites, streets, a hazard, distances, zones, districts and today's plan."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.intake import Intake, intakes
from fllinear.dashboard.intake import waiting_files as waiting_files
from fllinear.dashboard.questions import (
    WIDTH,
    attend,
    cell_choices,
    column_choices,
    public_choice,
    try_settling,
)
from fllinear.dashboard.uploads import take_sites_as_given
from fllinear.dashboard.widgets import bound, guarded, number, working
from fllinear.intake.distances import UNITS
from fllinear.intake.given import on_earth
from fllinear.intake.labels import label_columns
from fllinear.intake.layers import EXTRAS, FILE_ROLES, LABELS, carried, loaded, with_layer, without
from fllinear.intake.roles import NO_COLUMN, SITE_ROLES, TABLE_ROLES, Columns
from fllinear.intake.sources import site_columns
from fllinear.intake.values import COST_UNITS
from fllinear.io.reading import Layer
from fllinear.options import check_amount
from fllinear.plot.text import for_markdown
from fllinear.work.defaults import for_upload
from fllinear.work.workspace import Workspace

NAMES = {extra: FILE_ROLES[extra].option.label for extra in EXTRAS}


def extra_upload(work: Workspace, extra: str) -> None:
    """The uploader for one of the EXTRAS, with its questions and a way to remove it."""
    st.caption(FILE_ROLES[extra].option.help)
    attend(extra, f"A file of {NAMES[extra]}", partial(_extra, work, extra), on_earth(work.geography))
    if extra == "streets" and work.geography.streets is not None:
        _joining(work)
    held = loaded(work.geography, extra)
    from_locations = "locations" in intakes() and (extra == "sites" or extra in LABELS)
    if extra in intakes() and intakes()[extra].applied is None and extra not in LABELS:
        st.button(
            "Discard this file", key=f"discard {extra}", on_click=guarded(lambda: intakes().pop(extra, None))
        )
    elif extra in intakes() or (held is not None and not from_locations):
        counted = f" ({len(held):,})" if held is not None and extra in ("sites", "streets", "hazard") else ""
        st.button(f"Remove the {NAMES[extra]}{counted}", on_click=partial(_remove, work, extra))


def _remove(work: Workspace, extra: str) -> None:
    """What the file of locations brought in its place comes back."""
    intake, locations = intakes().pop(extra, None), intakes().get("locations")
    geography = without(work.geography, extra)
    if locations is not None and locations.brought is not None:
        geography = carried(geography, locations.brought, [extra] if intake else [])
    work.revise(geography)
    if extra == "sites":
        _after_sites(work)
    for_upload(work)


def _after_sites(work: Workspace) -> None:
    take_sites_as_given(work)
    for extra in ("distances", "today_file"):
        if extra in intakes():
            intakes()[extra].applied = None


def _extra(work: Workspace, extra: str, intake: Intake, layer: Layer, folded: Any) -> None:
    columns = intake.columns
    if extra == "sites":
        columns = _site_choices(intake, layer, folded)
    elif extra == "distances":
        column_choices(intake, layer, columns, TABLE_ROLES, {NO_COLUMN: "Guess"})
        with folded:
            cell_choices(intake, {"unit": UNITS, "no_data": None})
    elif role := LABELS.get(extra):
        settle = partial(label_columns, layer, work.geography, intake.columns, role)
        columns, error = try_settling(layer, columns, settle)
        column_choices(intake, layer, columns, [role] if layer.geometry is not None else ["location", role])
        if error:
            raise error
    if intake.applied != intake.answers:
        with working(f"Loading the {NAMES[extra]}"):
            work.revise(with_layer(work.geography, extra, layer, columns, intake.cells))
        if extra in ("sites", "streets", "hazard"):
            work.change(**{f"use_{extra}": True})
        if extra == "sites":
            _after_sites(work)
        for_upload(work)
        intake.applied = intake.answers
    intake.pending = False


def _site_choices(intake: Intake, layer: Layer, folded: Any) -> Columns:
    columns, error = try_settling(
        layer, intake.columns, lambda: site_columns(layer, intake.columns, intake.cells)
    )
    column_choices(intake, layer, columns, SITE_ROLES)
    with folded:
        bound(
            st.checkbox,
            "A site with no size in the file has no limit. Otherwise it cannot open.",
            intake.cells.blank_limit == math.inf,
            lambda lifted: intake.answer("blank_limit", math.inf if lifted else 0.0),
            key=intake.key("blank_limit"),
        )
        public_choice(intake, layer)
        cell_choices(intake, {"cost_per": COST_UNITS, "no_data": None})
    if error:
        raise error
    return columns


def _joining(work: Workspace) -> None:
    geography = work.geography

    def join_within(distance: float) -> None:
        check_amount(distance, "The distance within which streets join")
        work.revise(replace(work.geography, join_within=distance))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        number(f"Join ends within ({geography.unit})", geography.joining_distance, join_within, width=WIDTH)
        bound(
            st.checkbox,
            "Join streets where they cross",
            geography.join_crossings,
            lambda wanted: work.revise(replace(work.geography, join_crossings=wanted)),
            help="Not where the file marks a bridge, a tunnel or another level.",
        )
    with working("Joining the streets"):
        network = geography.network
    if network is not None and network.breaks.summary:
        st.caption(for_markdown(network.breaks.summary))

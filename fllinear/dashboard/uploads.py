"""The Data page's upload of locations. A file that cannot be used leaves the loaded data as it is."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.intake import Intake, intakes
from fllinear.dashboard.questions import attend, cell_choices, column_choices, public_choice, try_settling
from fllinear.dashboard.widgets import bound, choice, number, working
from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.buildings import buildings_of
from fllinear.intake.counting import count_columns
from fllinear.intake.given import on_earth
from fllinear.intake.layers import EXTRAS, carried
from fllinear.intake.leaks import check_public
from fllinear.intake.roles import COUNT_ROLES, EACH_ROW, NO_COLUMN, SUGGESTED, Columns
from fllinear.intake.sources import (
    CountTable,
    Inputs,
    from_layer,
    is_extract,
    location_columns,
    with_extract,
    with_modelled_people,
)
from fllinear.intake.values import COST_UNITS, ROUNDINGS
from fllinear.io.reading import Layer, guess_column
from fllinear.work.defaults import for_upload
from fllinear.work.workspace import Workspace

_KNOWN = {
    "people": "True counts",
    "table": "Nothing: the counts are in a second table",
    "persons": "Each row is one person",
    "reports": "Noisy counts",
    "modelled": "Nothing: model them",
    "collect": "Nothing yet: collect them",
}
_FOLDED = (
    *("address", "zone", "district", "today", "households", "expected"),
    *("candidate", "opening_cost", "limit", "area", "status"),
)
_COUNT_CELLS = {"blank_people": None, "no_data": None, "round": ROUNDINGS}
_STAYING = ("sites", "streets", "hazard")
"""The uploads that need no locations to be read. The others are matched again to new ones."""


def loss_warning(work: Workspace, what: str = "Other locations", *, reports: bool = True) -> bool:
    """Whether loading would end some work. If so, it is said."""
    parts = {
        "the saved scenarios": work.saved,
        "the collection": work.collection,
        "the reports": work.held if reports else None,
    }
    if lost := [name for name, held in parts.items() if held]:
        st.warning(f"{what} would replace {' and '.join(lost)}. To keep them, save the project first.")
    return bool(lost)


def locations_upload(work: Workspace) -> None:
    """The uploader for the locations, with its questions."""
    label = "A file of locations: buildings, blocks or addresses with coordinates"
    awaiting_counts: list[Columns] = []
    attend("locations", label, partial(_locations, work, awaiting_counts))
    for columns in awaiting_counts:
        near = on_earth(intakes()["locations"].layer())
        with st.container(border=True):
            attend(
                "counts", "A table of counts, with the locations' ids", partial(_counts, work, columns), near
            )


def _locations(
    work: Workspace, awaiting_counts: list[Columns], intake: Intake, layer: Layer, folded: Any
) -> None:
    known = intake.known or _guess_known(intake, layer)
    label, store = "What the file knows of the people", partial(setattr, intake, "known")
    choice(label, known, _KNOWN, store, key=intake.key("known"), width=396)
    given = _given_columns(intake, layer, known)
    columns, error = intake.remember(
        ("columns", given, intake.cells, known),
        lambda: try_settling(layer, given, lambda: _settled(intake, layer, given, known)),
    )
    column_choices(
        intake, layer, columns, [*(role for role in COUNT_ROLES if role == known), "id", "name", "cost"]
    )
    if known == "reports":
        label, store = "The privacy level ε of their noise", partial(setattr, intake, "epsilon")
        number(label, intake.epsilon, store, blank="Ask whoever added it", step=0.1, width=396)
    _offer_sites(intake, layer, columns, known)
    with folded:
        marked = replace(columns, candidate=NO_COLUMN) if columns.candidate == SUGGESTED else columns
        column_choices(intake, layer, marked, _FOLDED)
        public_choice(intake, layer)
        cell_choices(intake, {**_COUNT_CELLS, "cost_per": COST_UNITS})
        st.caption("The first rows:")
        st.dataframe(layer.table.head(20), hide_index=True, height=180)
    if error:
        raise error
    if known in COUNT_ROLES and not getattr(columns, known):
        raise InputError("Choose the column that holds the counts.")
    if known == "modelled":
        st.warning(
            "The people are modelled: from the buildings' size and use where the file has footprints, and "
            "else as households of about 2.5. That shows how the methods behave, and is no basis for a real "
            "plan."
        )
    if known == "table":
        awaiting_counts.append(columns)
        intake.pending = False
    else:
        _load(work, intake, columns, known)


def _guess_known(intake: Intake, layer: Layer) -> str:
    for role in COUNT_ROLES:
        try:
            if getattr(intake.columns, role) is not None or guess_column(layer, role):
                return role
        except AmbiguousError:
            return role
    return "modelled"


def _given_columns(intake: Intake, layer: Layer, known: str) -> Columns:
    """The planner's choices, as far as they go with what the file knows."""
    unused: dict[str, Any] = {role: NO_COLUMN for role in COUNT_ROLES if role != known}
    columns = replace(intake.columns, **unused)
    if known == "persons":
        return replace(columns, people=EACH_ROW)
    if columns.candidate is None and _offered(intake, layer):
        return replace(columns, candidate=SUGGESTED)
    return columns


def _settled(intake: Intake, layer: Layer, columns: Columns, known: str) -> Columns:
    if known == "reports" and columns.reports is None:
        columns = replace(columns, reports=guess_column(layer, "reports") or NO_COLUMN)
    return location_columns(layer, columns, intake.cells)


def _offered(intake: Intake, layer: Layer) -> int:
    """How many of the locations suit as sites. An extract brings its own."""
    buildings = intake.remember("buildings", lambda: None if is_extract(layer) else buildings_of(layer))
    return 0 if buildings is None else int(buildings.suitable.sum())


def _offer_sites(intake: Intake, layer: Layer, columns: Columns, known: str) -> None:
    if known != "persons" and "sites" not in intakes() and (offered := _offered(intake, layer)):
        bound(
            st.checkbox,
            f"Only its schools, halls and large buildings may be shelters ({offered:,})",
            columns.candidate == SUGGESTED,
            lambda wanted: intake.answer("candidate", SUGGESTED if wanted else NO_COLUMN),
            key=intake.key("suggested"),
            help="They are told by the file's building types and footprints. A garage is never among them.",
        )


def _counts(work: Workspace, own: Columns, intake: Intake, table: Layer, folded: Any) -> None:
    columns, error = try_settling(table, intake.columns, lambda: count_columns(table, intake.columns))
    column_choices(intake, table, columns, ["people"], {EACH_ROW: "(each row is one person)"})
    column_choices(intake, table, intake.columns, ["location"], {NO_COLUMN: "Guess"})
    with folded:
        cell_choices(intake, _COUNT_CELLS)
    if error:
        raise error
    locations = intakes()["locations"]
    locations.pending = True
    counts = CountTable(table, columns, intake.cells, names_locations=locations.columns.id is None)
    _load(work, locations, own, "table", counts)
    intake.pending = locations.pending


def _load(
    work: Workspace, intake: Intake, columns: Columns, known: str, table: CountTable | None = None
) -> None:
    answers = (intake.answers, intakes()["counts"].answers if table else None)
    if intake.applied == answers:
        intake.pending = False
        return
    layer = intake.layer()
    with working("Loading the locations"):
        inputs = from_layer(layer, columns, intake.cells, intake.epsilon, table)
        inputs = with_extract(inputs, layer, intake.uploads, ("sites", "streets"))
        if known == "modelled":
            inputs = with_modelled_people(inputs, layer)
    if not loss_warning(work, reports=intake.applied is None) or st.button("Load these locations"):
        _replace_locations(work, inputs)
        intake.applied, intake.brought = answers, inputs.geography
        st.rerun()


def _replace_locations(work: Workspace, inputs: Inputs) -> None:
    """Uploaded sites, streets and hazard zones stay."""
    uploaded = {extra: intakes()[extra] for extra in EXTRAS if extra in intakes()}
    fits = inputs.geography.planar == work.geography.planar
    staying = [extra for extra in _STAYING if fits and extra in uploaded and uploaded[extra].applied]
    geography = carried(inputs.geography, work.geography, staying)
    check_public(geography, inputs.counts)
    for extra in uploaded.keys() - staying:
        uploaded[extra].applied = None
    work.reload(replace(inputs, geography=geography))
    if "sites" not in staying:
        take_sites_as_given(work)
    for_upload(work)


def take_sites_as_given(work: Workspace) -> None:
    """Let the sizes and costs that came with the sites count."""
    work.limit_by_data()
    if work.geography.candidates.cost is not None:
        work.change(cost_rule="column")
    if work.geography.candidates.opening_cost is not None:
        work.change(opening_cost=None)

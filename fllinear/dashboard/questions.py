"""The widgets that ask how to read a dropped file. None of them goes away when its answer is refused."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.filters import row_filter
from fllinear.dashboard.intake import Box, Dropped, suggested_sites
from fllinear.dashboard.widgets import bound, choice, download, number, plain, working
from fllinear.errors import AmbiguousError
from fllinear.intake.assembly import MODELLED
from fllinear.intake.distances import UNITS
from fllinear.intake.layers import LABELS, SURFACES
from fllinear.intake.loading import unusable_rows
from fllinear.intake.roles import (
    EACH_ROW,
    LOCATION_ROLES,
    NO_COLUMN,
    SITE_ROLES,
    SUGGESTED,
    TABLE_ROLES,
    Columns,
)
from fllinear.intake.surfaces import UNITS as SURFACE_UNITS
from fllinear.intake.values import Cells
from fllinear.io.reading import ALL_ROWS, Layer, ReadOptions
from fllinear.io.reading.uploads import suffix
from fllinear.options import check_amount, declared
from fllinear.work.workspace import Workspace

_OPTIONS = declared(ReadOptions) | declared(Columns) | declared(Cells)
_LABELS = {name: each.label for name, each in _OPTIONS.items()} | {"unit": "Unit"}
_WIDTH = 190
_ADDED_UP = "All of these, added up"
_OPEN_ENDED = {
    "crs": "Choose, or type a code such as EPSG:2263",
    "encoding": "Choose, or type one such as cp932",
}
_TYPES: dict[str, Callable[[str], Any]] = {
    "where": lambda test: (test,),
    "people": lambda column: (column,),
    "no_data": float,
    "blank_limit": float,
    "blank_people": int,
}
_IN_WORDS = {
    ("where", ALL_ROWS): "All rows",
    ("people", EACH_ROW): "Each row is one person",
    ("blank_limit", "inf"): "No limit",
    ("blank_limit", "0"): "No room",
    ("repeats", "one"): "Are one site",
    ("repeats", "apart"): "Count apart",
    ("area_unit", "m2"): "Square metres",
    ("area_unit", "ft2"): "Square feet",
    ("area_unit", "ha"): "Hectares",
}
_KNOWN: dict[str, tuple[str, dict[str, Any]]] = {
    "people": ("True counts", {"people": ()}),
    "persons": ("Each row is one person", {"people": (EACH_ROW,)}),
    "reports": ("Noisy counts", {"people": NO_COLUMN, "reports": NO_COLUMN}),
    "modelled": ("Nothing: model them", {"people": MODELLED}),
    "collect": ("Nothing yet: collect them", {"people": NO_COLUMN}),
}
"""What a file of locations may know of its people, and the answers that say so."""
_CELLS = {
    "locations": ("blank_people", "no_data", "round", "cost_per", "area_unit"),
    "counts": ("blank_people", "no_data", "round"),
    "sites": ("no_data", "cost_per", "area_unit", "repeats"),
    "distances": ("no_data",),
}


def ask(file: Dropped, question: AmbiguousError) -> None:
    """A question, with its choices."""
    st.warning(plain(str(question).removeprefix(f"{file.name}: ")))
    name, choices = question.option, list(question.choices)
    if name == "epsilon":
        _epsilon(file, "question")
        return
    if name == "strays":
        st.button("Use it all the same", key=file.key("keep"), on_click=partial(file.answer, name, "keep"))
        return
    if name == "crs" and any(suffix(upload.name) in (".shp", ".asc") for upload in file.data):
        st.caption("This format has its coordinate system in its .prj part. If you have that, drop it too.")
    addable = name == "people" and EACH_ROW not in choices

    def store(value: str) -> None:
        added = addable and value == _ADDED_UP
        file.answer(name, question.choices if added else _TYPES.get(name, str)(value))

    bound(
        st.selectbox,
        _LABELS[name],
        None,
        store,
        options=[*choices, _ADDED_UP] if addable else choices,
        format_func=partial(_in_words, name),
        key=file.key(f"question {name}"),
        accept_new_options=name in _OPEN_ENDED,
        placeholder=_OPEN_ENDED.get(name, "Choose one"),
    )


def _in_words(name: str, value: str) -> str:
    return _IN_WORDS.get((name, value), value or "(none)")


def details(work: Workspace, box: Box, file: Dropped) -> None:
    """All that can be said about one file."""
    layer = None if file.role in SURFACES else file.layer
    if layer is not None:
        about = f"{layer.format}, {layer.crs}." if layer.where else f"{layer.format}."
        st.caption(plain(" ".join([about, *layer.notes])))
        _unusable(file, layer)
        _columns(box, file, layer)
    with st.container(horizontal=True):
        for name in _CELLS.get(file.role, ()):
            _cell_choice(file, name)
        units = UNITS if file.role == "distances" else SURFACE_UNITS.get(file.role, ())
        for name, values in {"unit": units, "part": (), "column": (), **_reading_choices(layer)}.items():
            _optional_choice(file, name, values)
    if file.role == "streets" and file.in_use:
        _joining(work, box)
    row_filter(file)
    if layer is not None:
        if len(layer.layers) > 1:
            another = partial(box.files.append, Dropped("", file.data))
            st.button("Use another of its layers too", key=file.key("another"), on_click=another)
        st.dataframe(layer.table.head(20), hide_index=True, height=180)


def _unusable(file: Dropped, layer: Layer) -> None:
    if not layer.usable.all():
        st.dataframe(layer.rejected(), hide_index=True, height=180)
        name, content = unusable_rows(layer)
        download("Download these rows", content, name, key=file.key("unusable"))


def _columns(box: Box, file: Dropped, layer: Layer) -> None:
    roles: Iterable[str] = {"sites": SITE_ROLES, "distances": TABLE_ROLES, "counts": ("location",)}.get(
        file.role, ()
    )
    if label := LABELS.get(file.role):
        roles = [label] if layer.geometry is not None else ["location", label]
    if file.role == "counts":
        _people(file, layer, EACH_ROW)
    if file.role == "locations":
        own_sites = not box.of("sites")
        roles = [*(SITE_ROLES if own_sites else ("id", "name", "address")), *LOCATION_ROLES]
        if not box.of("counts"):
            _known(file, layer)
        if own_sites and (offered := suggested_sites(file, layer)):
            bound(
                st.checkbox,
                f"Only its schools, halls and large buildings may be shelters ({offered:,})",
                file.answers.get("candidate") == SUGGESTED,
                lambda wanted: file.answer("candidate", SUGGESTED if wanted else NO_COLUMN),
                key=file.key("suggested"),
            )
    with st.container(horizontal=True):
        for role in roles:
            _column_choice(file, layer, role)
    if file.role == "sites":
        bound(
            st.checkbox,
            "A site with no size has no limit. Otherwise it cannot open.",
            file.given.get("blank_limit") == math.inf,
            lambda lifted: file.answer("blank_limit", math.inf if lifted else 0.0),
            key=file.key("blank_limit"),
        )
    if file.role in ("locations", "sites"):
        told = "They are published with the plan. Tick none that tells of the number of people."
        _several(
            file,
            "public",
            "Public columns to carry into the exports",
            layer.columns,
            file.given.get("public", ()),
            told,
        )


def _known(file: Dropped, layer: Layer) -> None:
    people = file.answers.get("people")
    known = {MODELLED: "modelled", (EACH_ROW,): "persons", NO_COLUMN: "collect", None: "people"}.get(
        people, "people"
    )
    known = "reports" if "reports" in file.answers else known

    def store(chosen: str) -> None:
        file.answer("reports", None)
        for name, value in _KNOWN[chosen][1].items():
            file.answer(name, value)

    names = {name: label for name, (label, _) in _KNOWN.items()}
    choice("What the file knows of the people", known, names, store, key=file.key("known"))
    if known == "people":
        _people(file, layer)
    elif known == "reports":
        with st.container(horizontal=True):
            _column_choice(file, layer, "reports")
            _epsilon(file, "details")


def _epsilon(file: Dropped, where: str) -> None:
    label, store = "The privacy level ε of their noise", partial(file.answer, "epsilon")
    key = file.key(f"epsilon in {where}")
    number(label, file.given.get("epsilon"), store, blank="Ask whoever added it", step=0.1, key=key)


def _people(file: Dropped, layer: Layer, *more: str) -> None:
    chosen = file.given.get("people") or (file.settled.counts if file.settled else ())
    _several(file, "people", "Columns of people", (*layer.columns, *more), chosen, "Several add up.")


def _several(
    file: Dropped, name: str, label: str, offered: Iterable[str], chosen: Iterable[str], told: str
) -> None:
    key, offered = file.key(name), list(dict.fromkeys(offered))
    st.session_state[key] = [column for column in chosen if column in offered]
    st.multiselect(
        label,
        offered,
        key=key,
        format_func=partial(_in_words, name),
        on_change=lambda: file.answer(name, tuple(st.session_state[key])),
        help=told,
    )


def _column_choice(file: Dropped, layer: Layer, role: str) -> None:
    names = {
        NO_COLUMN: "(none)" if role not in TABLE_ROLES else "Guess",
        **{name: name for name in layer.columns},
    }
    column = file.answers.get(role, getattr(file.settled, role, None))
    shown = column if column in names else NO_COLUMN
    choice(_LABELS[role], shown, names, partial(file.answer, role), key=file.key(role), width=_WIDTH)


def _cell_choice(file: Dropped, name: str) -> None:
    option = _OPTIONS[name]
    if option.choices is not None:
        _optional_choice(file, name, option.choices)
        return
    step, store = 1 if option.kind is int else 1.0, partial(file.answer, name)
    number(
        option.label, file.given.get(name), store, blank="Ask", step=step, key=file.key(name), width=_WIDTH
    )


def _reading_choices(layer: Layer | None) -> Mapping[str, Iterable[str]]:
    placed = layer is None or bool(layer.where)
    columns = layer.columns if layer and layer.x else ()
    return {
        "layer": layer.layers if layer and len(layer.layers) > 1 else (),
        "table": (),
        "x": columns,
        "y": columns,
        "crs": ("EPSG:4326", "planar") if placed else (),
        "axes": ("as-labelled", "swapped") if placed else (),
        "strays": ("drop", "keep") if placed else (),
        "encoding": ("utf-8", "cp1252", "cp932", "cp874"),
        "decimal": (".", ","),
    }


def _optional_choice(file: Dropped, name: str, values: Iterable[str]) -> None:
    """The label for no answer never changes: a browser would send an old one back as if it were typed."""
    given = file.given.get(name)
    if names := {value: _in_words(name, value) for value in (*values, given) if value}:
        choice(
            _LABELS[name],
            given or "",
            {"": "Guess", **names},
            lambda value: file.answer(name, value or None),
            key=file.key(name),
            accept_new_options=name in _OPEN_ENDED,
            width=_WIDTH,
        )


def _joining(work: Workspace, box: Box) -> None:
    geography = work.geography

    def join(**change: Any) -> None:
        check_amount(change.get("join_within", 0), "The distance within which streets join")
        work.revise(replace(work.geography, **change))
        box.made = work.geography

    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = f"Join ends within ({geography.unit})"
        number(label, geography.joining_distance, lambda far: join(join_within=far), width=_WIDTH)
        bound(
            st.checkbox,
            "Join streets where they cross",
            geography.join_crossings,
            lambda wanted: join(join_crossings=wanted),
            help="Not where the file marks a bridge, a tunnel or another level.",
        )
    with working("Joining the streets"):
        network = geography.network
    if network is not None and network.breaks.summary:
        st.caption(plain(network.breaks.summary))

"""The widgets that ask how to read an uploaded file. None of them goes away when its answer is refused."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from fllinear.arrays import Floats
from fllinear.dashboard.filters import row_filter
from fllinear.dashboard.intake import Intake, intakes, receive
from fllinear.dashboard.widgets import bound, choice, download, number, show_error, uploader, working
from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.loading import unusable_rows
from fllinear.intake.roles import NO_COLUMN, ROLES, Columns
from fllinear.intake.values import Cells
from fllinear.io.reading import ALL_ROWS, Layer, ReadOptions, guess_column
from fllinear.io.reading.uploads import suffix
from fllinear.options import declared
from fllinear.plot.text import for_markdown

LABELS = {name: each.label for part in (ReadOptions, Columns, Cells) for name, each in declared(part).items()}
WIDTH = 190

_FORMATS = "CSV, Excel, GeoJSON, Shapefile, GeoPackage, KML, GeoTIFF, OpenStreetMap and more, also zipped."
_OPEN_ENDED = {
    "crs": "Choose, or type a code such as EPSG:2263",
    "encoding": "Choose, or type one such as cp932",
}
_TYPES: dict[str, Callable[[str], Any]] = {
    "where": lambda test: (test,),
    "no_data": float,
    "blank_people": int,
}
_FIXED_CHOICES = {
    "crs": ("EPSG:4326", "planar"),
    "encoding": ("utf-8", "cp1252", "cp932", "cp874"),
    "decimal": (".", ","),
    "axes": ("as-labelled", "swapped"),
    "strays": ("drop", "keep"),
}

Take = Callable[[Intake, Layer, Any], None]


def attend(role: str, label: str, take: Take, near: Floats | None = None) -> None:
    """An uploader, and all that follows from its file.

    `take` gets a place for its own folded settings. `near` are the locations that a table is about.
    """
    uploader(label, partial(receive, role), accept_multiple_files=True, help=_FORMATS)
    if (intake := intakes().get(role)) is None:
        return
    top, rows, folded = st.container(), st.container(), st.expander("Change how the file is read")
    intake.pending = True
    with top:
        try:
            with working("Reading the file") as progress:
                layer = intake.layer(near, progress)
            _show_reading(layer, role)
            take(intake, layer, folded)
        except AmbiguousError as question:
            _ask(intake, question)
        except InputError as error:
            show_error(error)
        if intake.pending:
            st.caption("This file is not loaded as it stands. The earlier data stays in use.")
    with rows:
        row_filter(intake)
    with folded:
        _reading_choices(intake)


def _ask(intake: Intake, question: AmbiguousError) -> None:
    st.warning(for_markdown(question))
    name = question.option
    if name == "crs" and any(suffix(upload.name) in (".shp", ".asc") for upload in intake.uploads):
        st.info("This format has its coordinate system in its .prj part. If you have that, upload it too.")
    if name in ROLES:
        return  # Its chooser stands above.
    bound(
        st.selectbox,
        LABELS[name],
        None,
        lambda value: intake.answer(name, _TYPES.get(name, str)(value)),
        options=question.choices,
        format_func=lambda value: "All rows" if (name, value) == ("where", ALL_ROWS) else value,
        key=intake.key(f"question {name}"),
        accept_new_options=name in _OPEN_ENDED,
        placeholder=_OPEN_ENDED.get(name, "Choose one"),
    )


def try_settling(
    layer: Layer, columns: Columns, settle: Callable[[], Columns]
) -> tuple[Columns, InputError | None]:
    """The settled columns. If they do not go together, the columns to show, and the error to raise then."""
    try:
        return settle(), None
    except InputError as error:
        shown: dict[str, Any] = columns.named()
        for role in ("people", "id", "name", "cost", "limit"):
            if getattr(columns, role) is None:
                shown[role] = None
                with suppress(InputError):
                    shown[role] = guess_column(layer, role) or NO_COLUMN
        return Columns(**{**dict.fromkeys(ROLES, NO_COLUMN), **shown}, public=columns.public), error


def column_choices(
    intake: Intake,
    layer: Layer,
    columns: Columns,
    roles: Iterable[str],
    more: Mapping[str, str] | None = None,
) -> None:
    """A chooser for each role. It is empty where the role is None. `more` are choices that are no columns."""
    names = {NO_COLUMN: "(none)", **(more or {}), **{name: name for name in layer.columns}}
    with st.container(horizontal=True):
        for role in roles:
            column = getattr(columns, role)
            shown = column if column in names else None
            if column is None and NO_COLUMN in (more or {}):
                shown = NO_COLUMN
            choice(LABELS[role], shown, names, intake.store(role), key=intake.key(role), width=WIDTH)


def public_choice(intake: Intake, layer: Layer) -> None:
    """The columns to carry into the exports."""
    key = intake.key("public")
    st.multiselect(
        "Public columns to carry into the exports",
        layer.columns,
        [column for column in intake.columns.public if column in layer.columns],
        key=key,
        on_change=lambda: intake.answer("public", tuple(st.session_state[key])),
        help="They are published with the plan. Tick none that tells of the number of people.",
    )


def cell_choices(intake: Intake, offered: Mapping[str, Iterable[str] | None]) -> None:
    """Choosers for some fields of `Cells`, by name. One with None for its choices takes a number."""
    with st.container(horizontal=True):
        for name, values in {**offered, "part": ()}.items():
            given = getattr(intake.cells, name)
            if values is None:
                step = 1 if name == "blank_people" else 1.0
                key = intake.key(name)
                number(LABELS[name], given, intake.store(name), blank="Ask", step=step, key=key, width=WIDTH)
            else:
                _optional_choice(intake, name, given, values, "Ask")


def _reading_choices(intake: Intake) -> None:
    layer = intake.last_read
    columns = layer.columns if layer and layer.where else ()
    offered = {
        "layer": layer.layers if layer else (),
        "table": (),
        "x": columns,
        "y": columns,
    } | _FIXED_CHOICES
    if layer and not layer.where:
        offered |= dict.fromkeys(("crs", "axes", "strays"), ())
    with st.container(horizontal=True):
        for name, values in offered.items():
            _optional_choice(intake, name, getattr(intake.options, name), values, "Guess")


def _optional_choice(intake: Intake, name: str, given: str | None, values: Iterable[str], unset: str) -> None:
    """The label for no answer never changes: a browser would send an old one back as if it were typed."""
    names = {value: value for value in (*values, given) if value}
    if names:
        choice(
            LABELS[name],
            given or "",
            {"": unset, **names},
            lambda value: intake.answer(name, value or None),
            key=intake.key(name),
            accept_new_options=name in _OPEN_ENDED,
            width=WIDTH,
        )


def _show_reading(layer: Layer, role: str) -> None:
    """Where the file landed, and the rows that cannot be used."""
    used = (
        f"**{for_markdown(layer.name)}**: {layer.usable.sum():,} of {len(layer.usable):,} rows can be used."
    )
    st.info(f"{used} They lie {for_markdown(layer.where)}." if layer.where else used)
    about = f"{layer.format}, {layer.crs}." if layer.where else f"{layer.format}."
    st.caption(for_markdown(" ".join([about, *layer.notes])))
    if not layer.usable.all():
        st.warning(f"{(~layer.usable).sum():,} rows cannot be used, and will not be in any plan:")
        st.dataframe(layer.rejected(), hide_index=True, height=180)
        name, content = unusable_rows(layer)
        download("Download these rows", content, name, key=f"unusable {role}")

"""An uploaded file while it is being read: the user's answers, and the widgets that ask for them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import streamlit as st

from fllinear.draw.text import for_markdown
from fllinear.errors import AmbiguousError
from fllinear.files.reading import Kind, Layer, ReadOptions, Upload, read
from fllinear.files.reading.uploads import SHAPEFILE_PARTS, stem, suffix
from fllinear.ui.widgets import bound, choice, download
from fllinear.workflow.intake.loading import NO_COLUMN, Cells, Columns, unusable_rows

LABELS = {
    "people": "Column of people",
    "reports": "Column of noisy counts",
    "id": "Id",
    "name": "Name",
    "cost": "Cost of a place",
    "limit": "Most places",
    "area": "Floor area (m²)",
    "status": "Must open, or closed",
    "candidate": "May be a shelter (yes or no)",
    "expected": "Public figure of people",
    "layer": "Layer or sheet",
    "x": "Longitude or x",
    "y": "Latitude or y",
    "crs": "Coordinate system",
    "encoding": "Text encoding",
    "decimal": "Decimal mark",
    "axes": "Axes",
    "strays": "Stray points",
    "part": "Figure to take",
}
_OPEN_ENDED = {
    "crs": "Choose, or type a code such as EPSG:2263",
    "encoding": "Choose, or type one such as cp932",
}


@dataclass
class Intake:
    role: str
    uploads: tuple[Upload, ...] = field(repr=False)
    options: ReadOptions = field(default_factory=ReadOptions)
    columns: Columns = field(default_factory=Columns)
    cells: Cells = field(default_factory=Cells)
    known: str | None = None
    """What the file knows of its people. None is still to be guessed."""
    epsilon: float | None = None
    applied: object = None
    """The answers with which the workspace last took the file."""
    _layer: Layer | None = None

    @property
    def answers(self) -> object:
        return self.options, self.columns, self.cells, self.known, self.epsilon

    def layer(self, kind: Kind) -> Layer:
        if self._layer is None:
            self._layer = read(self.uploads, self.options, kind=kind)
        return self._layer

    def answer(self, name: str, value: Any) -> None:
        if name == "layer":
            self.options, self.columns = ReadOptions(), Columns()
        for part in ("options", "columns", "cells"):
            if name in (each.name for each in fields(getattr(self, part))):
                setattr(self, part, replace(getattr(self, part), **{name: value}))
                self._layer = None if part == "options" else self._layer

    def store(self, name: str) -> Callable[[Any], None]:
        return lambda value: self.answer(name, value)


def intakes() -> dict[str, Intake]:
    """This user's uploads, by role."""
    found: dict[str, Intake] = st.session_state.setdefault("intakes", {})
    return found


def receive(role: str, files: Iterable[Any]) -> None:
    """Parts of a Shapefile may come one by one. Any other file replaces the earlier one."""
    uploads = {file.name: Upload(file.name, file.getvalue()) for file in files}
    joined = (
        {upload.name: upload for upload in intakes()[role].uploads} | uploads
        if role in intakes()
        else uploads
    )
    one_shapefile = len(set(map(stem, joined))) == 1 and set(map(suffix, joined)) <= set(SHAPEFILE_PARTS)
    intakes()[role] = Intake(role, tuple((joined if one_shapefile else uploads).values()))


def ask(intake: Intake, question: AmbiguousError) -> None:
    st.warning(for_markdown(question))
    name = question.option
    if name == "crs" and any(suffix(upload.name) == ".shp" for upload in intake.uploads):
        st.info("A Shapefile has its coordinate system in its .prj part. If you have that, upload it too.")
    bound(
        st.selectbox,
        LABELS[name],
        None,
        intake.store(name),
        options=question.choices,
        key=f"{intake.role} question {name}",
        accept_new_options=name in _OPEN_ENDED,
        placeholder=_OPEN_ENDED.get(name, "Choose one"),
    )


def column_choices(intake: Intake, layer: Layer, columns: Columns, roles: Iterable[str]) -> None:
    names = {NO_COLUMN: "(none)", **{name: name for name in layer.columns}}
    with st.container(horizontal=True):
        for role in roles:
            key = f"{intake.role} {role}"
            choice(
                LABELS[role],
                getattr(columns, role) or NO_COLUMN,
                names,
                intake.store(role),
                key=key,
                width=190,
            )


def reading_choices(intake: Intake) -> None:
    """Also where the file could not be read, so that a wrong answer can be taken back."""
    layer = intake._layer
    columns = layer.columns if layer else ()
    offered = {"layer": layer.layers if layer else (), "x": columns, "y": columns}
    offered |= {"crs": ("EPSG:4326", "planar"), "encoding": ("utf-8", "cp1252", "cp932", "cp874")}
    offered |= {"decimal": (".", ","), "axes": ("as-labelled", "swapped"), "strays": ("drop", "keep")}
    with st.container(horizontal=True):
        for name, values in offered.items():
            given = getattr(intake.options, name)
            if values or given:
                found = getattr(layer, name, None)
                names = {"": f"Guess: {found}" if found and not given else "Guess"}
                names |= {value: value for value in (*values, given) if value}
                choice(
                    LABELS[name],
                    given or "",
                    names,
                    lambda value, name=name: intake.answer(name, value or None),  # type: ignore[misc]
                    key=f"{intake.role} {name}",
                    accept_new_options=name in _OPEN_ENDED,
                    width=190,
                )


def show_reading(layer: Layer, role: str) -> None:
    """Where the file landed, and the rows that cannot be used."""
    used = f"{layer.usable.sum():,} of {len(layer.usable):,} rows can be used"
    st.info(f"**{for_markdown(layer.name)}**: {used}. They lie {for_markdown(layer.where)}.")
    st.caption(for_markdown(" ".join([f"{layer.format}, {layer.crs}.", *layer.notes])))
    if not layer.usable.all():
        st.warning(f"{(~layer.usable).sum():,} rows cannot be used, and will not be in any plan:")
        st.dataframe(layer.rejected(), hide_index=True, height=180)
        name, content = unusable_rows(layer)
        download("Download these rows", content, name, key=f"unusable {role}")

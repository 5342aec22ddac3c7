"""An uploaded file while it is being read, with the user's answers about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from itertools import count
from typing import Any

import streamlit as st

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.intake.given import layer_of
from fllinear.intake.layers import EXTRAS, FILE_ROLES
from fllinear.intake.roles import Columns
from fllinear.intake.values import Cells
from fllinear.io.reading import Layer, ReadOptions, Upload
from fllinear.io.reading.uploads import companions, stem, suffix
from fllinear.town.geography import Geography

_serials = count()


@dataclass
class Intake:
    """`role` is "locations", "counts" or one of the EXTRAS."""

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
    pending: bool = True
    """Whether the file, with its present answers, is not in the workspace."""
    brought: Geography | None = None
    """What a file of locations held itself, which comes back when a further file is removed."""
    last_read: Layer | None = None
    """It outlasts an answer with which the file cannot be read, so that the choosers keep their columns."""
    serial: int = field(default_factory=lambda: next(_serials))
    _current: bool = False
    _kept: dict[object, Any] = field(default_factory=dict, repr=False)

    @property
    def answers(self) -> object:
        return self.serial, self.options, self.columns, self.cells, self.known, self.epsilon

    def key(self, name: str) -> str:
        """A widget's key. Each file gets new widgets, since a browser sends back the old ones' values."""
        return f"{self.role} {self.serial} {name}"

    def layer(self, near: Floats | None = None, progress: Progress = no_progress) -> Layer:
        if self.last_read is None or not self._current:
            self.last_read = layer_of(self.role, self.uploads, self.options, near, progress)
            self._current = True
            self._kept.clear()
        return self.last_read

    def remember(self, key: object, make: Callable[[], Any]) -> Any:
        """What `make` gives, kept until the file is read again."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def answer(self, name: str, value: Any) -> None:
        if name in ("layer", "table"):
            kept = self.options.layer if name == "table" else None
            self.options, self.columns = ReadOptions(layer=kept), Columns()
        for part in ("options", "columns", "cells"):
            if name in (each.name for each in fields(getattr(self, part))):
                setattr(self, part, replace(getattr(self, part), **{name: value}))
                self._current &= part != "options"

    def store(self, name: str) -> Callable[[Any], None]:
        return lambda value: self.answer(name, value)


def intakes() -> dict[str, Intake]:
    """This user's uploads, by role."""
    found: dict[str, Intake] = st.session_state.setdefault("intakes", {})
    return found


def receive(role: str, files: Iterable[Any]) -> None:
    """Parts of a Shapefile or a grid may come one by one. Any other file replaces the earlier one."""
    uploads = {file.name: Upload(file.name, file.getvalue()) for file in files}
    earlier = intakes()[role].uploads if role in intakes() else ()
    joined = {upload.name: upload for upload in earlier} | uploads
    endings = set(map(suffix, joined))
    one_set = len(set(map(stem, joined))) == 1 and any(
        endings - {suffix(name)} <= companions(name) for name in joined
    )
    intakes()[role] = Intake(role, tuple((joined if one_set else uploads).values()))


def waiting_files() -> list[str]:
    """A line for each further file that is not in use."""
    return [
        f"The file of {FILE_ROLES[extra].option.label} is not in use as it stands. The Data page says why."
        for extra in EXTRAS
        if extra in intakes() and intakes()[extra].pending
    ]

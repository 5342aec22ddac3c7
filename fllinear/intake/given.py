"""A job's options as the command line and the library give them, and the reading of the files they name."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.layers import KINDS, LABELS
from fllinear.io.reading import Kind, Layer, ReadOptions, Upload, open_path, read, read_frame, read_table
from fllinear.options import declared
from fllinear.town.geography import Geography

READING = tuple(declared(ReadOptions))
FOR_ALL_FILES = (
    "people",
    "cost",
    "opening_cost",
    "cost_per",
    "round",
    "no_data",
    "blank_people",
    *LABELS.values(),
)
"""Options that take no file's prefix."""

_MOST_REASONS = 10

Spell = Callable[[str], str]
Data = tuple[Upload, ...] | Any
"""Files, or a data frame."""


def as_keyword(option: str) -> str:
    """An option as a caller of the library writes it."""
    return f"{option}="


def _unheard(line: str) -> None:
    pass


def _no_bar(title: str) -> AbstractContextManager[Progress]:
    return nullcontext(no_progress)


@contextmanager
def asking(role: str, spell: Spell) -> Iterator[None]:
    """Adds to a question about one file the option that answers it. The locations' `role` is ""."""
    try:
        yield
    except AmbiguousError as error:
        option = f"{role}_{error.option}" if role and error.option not in FOR_ALL_FILES else error.option
        choices = f": {listed(map(shlex.quote, error.choices), most=20)}" if error.choices else "."
        raise AmbiguousError(
            f"{error}\nAnswer with {spell(option)}{choices}", option, error.choices
        ) from None


def layer_of(
    role: str, data: Data, options: ReadOptions, near: Floats | None = None, progress: Progress = no_progress
) -> Layer:
    """The file for a role. One that labels the locations may be polygons or a plain table.

    `near` are the locations, if they are known and lie on Earth.
    """

    def read_as(kind: Kind | None) -> Layer:
        if not isinstance(data, tuple):
            return read_frame(data, options, kind=kind, name=role.removesuffix("_file"))
        return (
            read_table(data, options, near=near, progress=progress)
            if kind is None
            else read(data, options, kind=kind, progress=progress)
        )

    if role not in LABELS:
        return read_as(KINDS.get(role))
    try:
        return read_as("polygons")
    except AmbiguousError:
        raise
    except InputError:
        return read_as(None)


def reading_lines(layer: Layer) -> list[str]:
    """Where a file landed, what was guessed, and which rows cannot be used."""
    head = f"{layer.name}: {layer.usable.sum():,} of {len(layer.usable):,} rows can be used."
    if layer.where:
        head += f" They lie {layer.where}."
    return [head, *(f"  {line}" for line in (*layer.notes, *layer.caveats, *left_out(layer)))]


def left_out(layer: Layer) -> list[str]:
    """The rows that cannot be used, by reason."""
    reasons = list(dict.fromkeys(layer.reasons[~layer.usable]))
    lines = [
        f"Left out, row {listed(layer.row_numbers[layer.reasons == why])}: {why}."
        for why in reasons[:_MOST_REASONS]
    ]
    if len(reasons) > _MOST_REASONS:
        lines.append("`fllinear inspect --unusable FILE` lists all such rows.")
    return lines


@dataclass(frozen=True)
class Answers:
    """Options by name, where None is not given, and the ways to talk to whoever gave them."""

    options: Mapping[str, Any] = field(repr=False)
    tell: Callable[[str], None] = _unheard
    spell: Spell = as_keyword
    bar: Callable[[str], AbstractContextManager[Progress]] = _no_bar

    def __getitem__(self, name: str) -> Any:
        return self.options.get(name)

    def given(self, names: tuple[str, ...], role: str = "") -> dict[str, Any]:
        """Those of the options that were given. A file's own have its `role` before their name."""
        values = {name: self[f"{role}_{name}" if role else name] for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def several(self, name: str) -> tuple[str, ...]:
        """The values of an option that takes several."""
        return tuple(self[name] or ())

    def read_options(self, role: str = "") -> ReadOptions:
        """How to read one file. A `crs` of "planar" holds for all of them."""
        given = self.given(READING, role)
        if str(self["crs"]).lower() == "planar":
            given.setdefault("crs", "planar")
        return ReadOptions(**given)

    def layer(self, role: str, data: Any, near: Floats | None = None) -> Layer:
        """Read a path, files or a frame, and tell what was found."""
        options = self.read_options("" if role == "locations" else role)
        with self.bar(f"Reading the {role.removesuffix('_file')}") as progress:
            layer = layer_of(role, opened(data), options, near, progress)
        for line in reading_lines(layer):
            self.tell(line)
        return layer


def opened(data: Any) -> Data:
    """The files at a path. Anything else stays as it is."""
    return open_path(data) if isinstance(data, str | os.PathLike) else data


def on_earth(places: Layer | Geography) -> Floats | None:
    """The longitudes and latitudes of some locations, or None on a plane."""
    if places.planar:
        return None
    return places.xy[places.usable] if isinstance(places, Layer) else places.locations.xy

"""A file with its role and the answers about it, and a job's options as they were given."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.layers import KINDS, LABELS
from fllinear.intake.roles import ROLES, Columns
from fllinear.intake.values import Cells
from fllinear.io.reading import (
    SUFFIXES,
    Kind,
    Layer,
    ReadOptions,
    Upload,
    open_path,
    parse_tests,
    read,
    read_frame,
    read_table,
)
from fllinear.io.reading.model import PLANAR, WGS84
from fllinear.io.reading.text.headers import lookup
from fllinear.io.reading.uploads import unpack
from fllinear.options import declared
from fllinear.town.geography import Geography

T = TypeVar("T")

READING = tuple(declared(ReadOptions))
FOR_ALL_FILES = (
    *("people", "cost", "opening_cost", "refuge", *LABELS.values()),
    *(name for name in declared(Cells) if name not in ("part", "unit")),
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


@dataclass(frozen=True)
class Voice:
    """The ways to talk to whoever gave the files."""

    tell: Callable[[str], None] = _unheard
    spell: Spell = as_keyword
    bar: Callable[[str], AbstractContextManager[Progress]] = _no_bar


class _Question(AmbiguousError):
    """One that already says how to answer it."""


@contextmanager
def asking(role: str, spell: Spell) -> Iterator[None]:
    """Adds to a question about one file the option that answers it. The locations' `role` is ""."""
    try:
        yield
    except _Question:
        raise
    except AmbiguousError as error:
        option = f"{role}_{error.option}" if role and error.option not in FOR_ALL_FILES else error.option
        choices = f": {listed(map(shlex.quote, error.choices), most=20)}" if error.choices else "."
        raise _Question(f"{error}\nAnswer with {spell(option)}{choices}", option, error.choices) from None


@dataclass(eq=False)
class File:
    """One data set. `role` is "locations" or one of FILE_ROLES.

    `answers` go by the names of the fields of `ReadOptions`, `Columns` and `Cells`, with no prefix. What they
    leave out is guessed.
    """

    role: str
    data: Data = field(repr=False)
    answers: dict[str, Any] = field(default_factory=dict)
    shared: bool = False
    """Whether the answers were given for several files, so that each takes only those that it needs."""
    spare: tuple[str, ...] = ()
    """The columns that the plan does without, so that no doubt about them is worth a question."""
    assumed: dict[str, Any] = field(default_factory=dict)
    """Reading options that follow from the other files."""
    layer: Layer | None = field(default=None, repr=False)
    """As last read. It outlasts an answer with which the file cannot be read."""
    settled: Columns | None = None
    """The columns with which it was last taken."""
    _kept: dict[str, tuple[object, Any]] = field(default_factory=dict, repr=False)

    def remember(self, name: str, key: object, make: Callable[[], T]) -> T:
        """What `make` gives, kept under a name for as long as the key stays the same."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, make()
        found: T = self._kept[name][1]
        return found

    @cached_property
    def is_raster(self) -> bool:
        from fllinear.io.reading.formats.raster import is_raster

        with suppress(InputError):
            return isinstance(self.data, tuple) and any(
                is_raster(part.data) for part in unpack(self.data, SUFFIXES)
            )
        return False

    def _among(self, names: Any) -> dict[str, Any]:
        return {name: self.answers[name] for name in names if self.answers.get(name) is not None}

    def options(self) -> ReadOptions:
        return ReadOptions(**self.assumed | self._among(READING), unknown_passes=self.role == "hazard")

    def cells(self) -> Cells:
        return Cells(**self._among(declared(Cells)))

    def columns(self) -> Columns:
        """Those that were named. People may have several. Of the refuges, only a column's name counts."""
        named, headers = self._among((*ROLES, "public")), self.layer.columns if self.layer else ()
        if isinstance(people := named.get("people"), tuple):
            if len(people) > 1 and any(name.isdecimal() and name not in headers for name in people):
                raise InputError("The people cannot be given as numbers. Each value names a column.")
            named |= {"people": people[0] if people else None, "more_people": people[1:]}
        if isinstance(refuges := named.get("refuge"), tuple):
            named["refuge"] = next((name for name in refuges if lookup(headers, name)), None)
        return Columns(**named)

    def read(self, voice: Voice, town: Layer | Geography | None = None) -> Layer:
        """Read it, and tell what was found. `town` are the locations, if they are known."""
        options, near = self.options(), None if town is None else on_earth(town)

        def make() -> Layer:
            with voice.bar(f"Reading the {self.role.removesuffix('_file')}") as progress:
                if self.shared:
                    return self._shared_layer(options, near, progress)
                return layer_of(self.role, self.data, options, near, progress)

        try:
            self.layer = self.remember("layer", (KINDS.get(self.role, self.role), options), make)
        except AmbiguousError as question:
            raise (question if town is None else _offering_system(question, town)) from None
        for line in reading_lines(self.layer):
            voice.tell(line)
        return self.layer

    def _shared_layer(self, options: ReadOptions, near: Floats | None, progress: Progress) -> Layer:
        """With the tests on columns that it has, and with the other answers only if it asks for them."""
        own = replace(options, **dict.fromkeys(READING) | {"where": (), "crs": self.assumed.get("crs")})
        if str(options.crs).lower() == PLANAR:
            own = replace(own, crs=PLANAR)
        own = replace(own, encoding=options.encoding, decimal=options.decimal, strays=options.strays)
        while True:
            try:
                columns = ("value",) if self.is_raster else layer_of(self.role, self.data, own, near).columns
                tests = [
                    text
                    for text in options.where
                    if all(lookup(columns, test.column) for test in parse_tests([text]))
                ]
                return layer_of(self.role, self.data, replace(own, where=tuple(tests)), near, progress)
            except AmbiguousError as question:
                asked = ("x", "y") if question.option in ("x", "y") else (question.option,)
                wanted = {
                    name: getattr(options, name) for name in asked if name in READING and name != "where"
                }
                if replace(own, **wanted) == own:
                    raise
                own = replace(own, **wanted)


def _offering_system(question: AmbiguousError, town: Layer | Geography) -> AmbiguousError:
    """A further file cannot be planar beside locations on Earth, and is most likely in their system."""
    if question.option != "crs" or town.planar:
        return question
    own = town.crs_definition if isinstance(town, Layer) else town.crs
    likely = [own] if own and own != WGS84 and "[" not in own else []
    text = str(question).replace(", or choose planar for numbers on a plain grid", "")
    text = text.replace(", or choose planar", "").replace(", or planar", "")
    choices = dict.fromkeys([*likely, *(choice for choice in question.choices if choice != PLANAR)])
    return AmbiguousError(f"{text} The locations are in {own}." if likely else text, "crs", list(choices))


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

    @property
    def voice(self) -> Voice:
        return Voice(self.tell, self.spell, self.bar)

    def layer(self, role: str, data: Any) -> Layer:
        """Read a path, files or a frame, and tell what was found."""
        reading = self.given(READING, "" if role == "locations" else role)
        return File(role, opened(data), reading).read(self.voice)


def opened(data: Any) -> Data:
    """The files at a path. Anything else stays as it is."""
    return open_path(data) if isinstance(data, str | os.PathLike) else data


def on_earth(places: Layer | Geography) -> Floats | None:
    """The longitudes and latitudes of some locations, or None on a plane."""
    if places.planar:
        return None
    return places.xy[places.usable] if isinstance(places, Layer) else places.locations.xy

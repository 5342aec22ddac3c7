"""The files that a planner has dropped on the Data page, and how they become the workspace's town."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import streamlit as st
from starlette.formparsers import MultiPartParser

from fllinear.dashboard.widgets import plain
from fllinear.errors import InputError, counted, listed
from fllinear.intake.assembly import MODELLED, read_town
from fllinear.intake.buildings import buildings_of
from fllinear.intake.given import File, Voice
from fllinear.intake.guessing import among_others, data_sets, has_column, likely_role
from fllinear.intake.layers import EXTRAS, FAR_KM, FILE_ROLES, kilometres_apart, loaded
from fllinear.intake.roles import SUGGESTED
from fllinear.intake.sources import SAMPLES, Inputs, is_extract, sample
from fllinear.io.reading import Layer, Upload, limits, name_of
from fllinear.io.reading.uploads import companions, stem
from fllinear.town.geography import Geography
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Settings
from fllinear.work.defaults import for_upload, karhula_settings
from fllinear.work.workspace import Workspace

# The web server would write a large upload, true counts and all, to a temporary file.
MultiPartParser.spool_max_size = limits.BYTES

_OF_PEOPLE = ("locations", "counts")
_serials = count()


@dataclass(eq=False)
class Dropped(File):
    """`role` is "" while nobody has said it. `answers` are those `given`, over what the dashboard offers."""

    given: dict[str, Any] = field(default_factory=dict)
    guessed: bool = False
    problem: InputError | None = None
    in_use: bool = False
    joins: bool | None = None
    """For locations in a town that has some, whether they add to these or replace them."""
    serial: int = field(default_factory=lambda: next(_serials))

    @property
    def name(self) -> str:
        return name_of(self.data)

    @property
    def state(self) -> object:
        return self.serial, self.role, dict(self.given)

    def key(self, name: str) -> str:
        """A widget's key. Each file gets new widgets, since a browser sends back the old ones' values."""
        return f"file {self.serial} {self.role} {name}"

    def answer(self, name: str, value: Any) -> None:
        """None takes an answer back."""
        if name in ("layer", "table"):  # The other answers were about other rows.
            self.given = {"layer": self.given["layer"]} if name == "table" and "layer" in self.given else {}
        self.given = {key: each for key, each in (self.given | {name: value}).items() if each is not None}
        self.guessed &= bool(self.role)

    def take_role(self, role: str) -> None:
        reading = ("layer", "table", "x", "y", "crs", "encoding", "decimal", "axes")
        self.given = {name: value for name, value in self.given.items() if name in reading}
        self.role, self.guessed, self.in_use, self.settled, self.joins = role, True, False, None, None


@dataclass(eq=False)
class Box:
    """`base` is the town to which the files are added while none of them holds locations."""

    base: Geography | None
    made: Geography
    """What the workspace had when the box last saw it. Another means that the files are no longer in use."""
    files: list[Dropped] = field(default_factory=list)
    said: list[str] = field(default_factory=list)
    """What the last drop did to earlier files."""
    carried: Settings | None = None
    """The settings as they came from the last town, if the last drop brought a new one."""
    undecided: list[Dropped] = field(default_factory=list)
    """New locations in the same town, which may add to the earlier ones or replace them."""
    would_lose: bool = False
    may_lose: bool = False
    """The planner's word that other locations may end the work that `losses` names."""
    project: tuple[Upload, list[Upload]] | None = None
    """One that waits for the same word, with the files that came with it."""
    _tried: object = None
    _taken: dict[str, object] = field(default_factory=dict)

    def of(self, *roles: str) -> list[Dropped]:
        return [file for file in self.files if file.role in roles]

    def receive(self, uploads: Sequence[Upload]) -> None:
        """A Shapefile's parts may come one by one. Any other file replaces an earlier one of its name."""
        self.said, self.carried, earlier = [], None, list(self.files)
        for parts in data_sets(uploads):
            new = Dropped("", parts)
            for old in earlier:
                names = [part.name for part in (*old.data, *parts)]
                one_set = all(map(companions, names)) and len({stem(name).lower() for name in names}) == 1
                if old in self.files and (one_set or old.name == new.name):
                    if one_set:
                        new.data = tuple({part.name: part for part in (*old.data, *parts)}.values())
                    self._replace(old, new)
            self.files.append(new)

    def _replace(self, old: Dropped, new: Dropped) -> None:
        if old.in_use:
            new.take_role(old.role)
            self.said.append(f"{new.name} replaces the earlier file of that name.")
        if old.in_use and old.role == "locations":
            new.joins = True  # The earlier one serves until this one can be read.
        else:
            self.files.remove(old)

    def remove(self, file: Dropped) -> None:
        self.files, self.said = [other for other in self.files if other is not file], []

    def update(self, work: Workspace, voice: Voice) -> None:
        """Make the workspace's town from the files, if they or their answers have changed."""
        untouched = not (self.files or self._taken) and self.base is work.geography
        if untouched or self._tried == self._state():
            return
        self._guess_roles(voice)
        self.undecided, self.would_lose = [], False
        for file in self.files:
            file.answers, file.problem = dict(file.given), None if file.role else file.problem
        if (staying := self._staying(work, voice)) is not None:
            self._load(work, voice, *staying)
        self.may_lose = False
        self._tried = self._state()

    def _state(self) -> object:
        return [(file.state, file.joins, file.guessed) for file in self.files], self.base, self.may_lose

    def _guess_roles(self, voice: Voice) -> None:
        new, roles = [file for file in self.files if not file.guessed], []
        for file in new:
            file.answers, file.problem, role = dict(file.given), None, ""
            with _noting(file):
                role = likely_role(file, file.name, voice)
            roles.append(role)
        has_locations = self.made.title not in SAMPLES.values()
        for file, role in zip(new, among_others(roles, has_locations=False), strict=True):
            # Bare points beside loaded locations are most likely their sites, unless they are another town.
            if has_locations and role == "locations" and (layer := _as_points(file, voice)):
                beside = among_others([roles[new.index(file)]], has_locations=True)[0]
                role = role if _is_elsewhere(layer, self.made) else beside
            file.role, file.guessed = role, True
        if any(file.role == "locations" for file in new):
            # Earlier locations that never worked would hold these up.
            failed = [file for file in self.of("locations") if not file.in_use and file not in new]
            self.files = [file for file in self.files if file not in failed]
            self._say_gone({file.name for file in failed} - {file.name for file in new})

    def _say_gone(self, names: set[str]) -> None:
        if names:
            self.said.append(f"No longer in use: {listed(sorted(names))}.")

    def _staying(self, work: Workspace, voice: Voice) -> tuple[list[Dropped], bool] | None:
        """The files to make the town from, and whether it is another town. None while that is in doubt."""
        old = [file for file in self.of("locations") if file.in_use]
        new = [file for file in self.of("locations") if not file.in_use]
        layers = []
        for file in new:
            with _noting(file):
                layers.append(file.read(voice))
        if len(layers) < len(new):
            return None
        leaving: list[Dropped] = []
        elsewhere = bool(new) and all(_is_elsewhere(layer, work.geography) for layer in layers)
        if elsewhere:
            leaving = [file for file in self.files if file.in_use]
        elif old and any(file.joins is None for file in new):
            self.undecided = [file for file in new if file.joins is None]
            return None
        elif all(file.joins for file in new):
            leaving = [file for file in old if file.name in {other.name for other in new}]
        else:
            has_counts = any(has_column(layer, "people") for layer in layers)
            leaving = old + [file for file in self.of("counts") if file.in_use and has_counts]
        for role in (role for role, about in FILE_ROLES.items() if not about.option.several):
            leaving += self.of(role)[:-1]
        return [file for file in self.files if file not in leaving], elsewhere

    def _load(self, work: Workspace, voice: Voice, files: list[Dropped], elsewhere: bool) -> None:
        people = [file for file in files if file.role in _OF_PEOPLE]
        has_locations = any(file.role == "locations" for file in people)
        for file in files:
            file.answers = _offers(file, files, voice) | file.given
        base = None
        if not has_locations:
            base = sample("karhula") if self.base is None else Inputs(self.base, work.counts)
            for file in people:
                file.problem = InputError("These counts need a file of locations with the same ids. Add one.")
        inputs = read_town([file for file in files if file.role], _noting, voice, base)
        if inputs is None:
            return
        state = [file.state for file in people] if has_locations else None
        other_people = state != self._taken.get("people")
        same_files = has_locations and all(file.in_use for file in people)
        if other_people and losses(work, reports=not same_files) and not self.may_lose:
            self.would_lose = True
            return
        edits = work.settings.edits
        if not other_people:
            joining = {name: getattr(work.geography, name) for name in ("join_within", "join_crossings")}
            if inputs.geography is not work.geography:
                work.revise(replace(inputs.geography, **joining))
        elif base is not None:
            load_sample(work, "karhula", inputs)
        else:
            work.reload(inputs)
        if elsewhere:
            _leave_town(work)
        self._follow(work, files, other_people=other_people and has_locations)
        self._taken["people"] = state
        gone = {file.name for file in self.files} - {file.name for file in files}
        if base is None and self.base is not None and self.base.title not in SAMPLES.values():
            gone |= {
                f"the {FILE_ROLES[role].option.label} of {self.base.title}"
                for role in EXTRAS
                if loaded(self.base, role) is not None
            }
        self._say_gone(gone)
        if (lost := len(edits) - len(work.settings.edits)) > 0 and not elsewhere:
            self.said.append(
                f"Dropped, as the sites are gone or have moved: {counted(lost, 'change')} of yours."
            )
        if elsewhere:
            self.carried = work.settings
        self.files, self.made, self.base = files, work.geography, None if base is None else base.geography
        for file in files:
            file.in_use = bool(file.role) and file.problem is None

    def _follow(self, work: Workspace, files: list[Dropped], *, other_people: bool) -> None:
        """Switch on what has just come, and let the sizes and costs that came with the sites count."""
        changed = set()
        for role in ("sites", "streets", "hazard", "arrival", "terrain"):
            state = [file.state for file in files if file.role == role and file.problem is None]
            if state != self._taken.get(role, []):
                changed.add(role)
                work.change(**{f"use_{role}": True})
            self._taken[role] = state
        if "sites" in changed or (other_people and not self._taken["sites"]):
            work.limit_by_data()
            if work.geography.candidates.cost is not None:
                work.change(cost_rule="column")
            if work.geography.candidates.opening_cost is not None:
                work.change(opening_cost=None)
        if changed or other_people or any(file.role and not file.problem for file in files):
            for_upload(work)


@contextmanager
def _noting(file: File) -> Iterator[None]:
    """Bad input is shown beside its file, and the other files go on."""
    assert isinstance(file, Dropped)
    try:
        yield
    except InputError as error:
        file.problem = error


def _as_points(file: Dropped, voice: Voice) -> Layer | None:
    with suppress(InputError):
        return replace(file, role="locations").read(voice)
    return None


def _is_elsewhere(layer: Layer, town: Geography) -> bool:
    return layer.planar != town.planar or kilometres_apart(layer, town) > FAR_KM


def _offers(file: Dropped, files: Sequence[Dropped], voice: Voice) -> dict[str, Any]:
    """The answers that the dashboard gives where the planner has not, and the command line would stop."""
    if file.role not in ("locations", "sites") or not (layer := _as_points(file, voice)):
        return {}
    roles = {other.role for other in files}
    offers: dict[str, Any] = {}
    if has_column(layer, "cost") and has_column(layer, "opening_cost"):
        offers["cost_per"] = "place"
    if file.role == "sites":
        return offers
    if (
        "counts" not in roles
        and not {"people", "reports"} & file.given.keys()
        and not has_column(layer, "people")
    ):
        noisy = [
            column
            for column in layer.columns
            if has_column(replace(layer, table=layer.table[[column]]), "reports")
        ]
        offers |= {"reports": noisy[0], "people": ""} if noisy else {"people": MODELLED}
    if "sites" not in roles and file.given.get("people") != ("1",) and suggested_sites(file, layer):
        offers["candidate"] = SUGGESTED
    return offers


def suggested_sites(file: File, layer: Layer) -> int:
    """How many of the locations suit as sites. An extract brings its own."""
    buildings = file.remember("buildings", layer, lambda: None if is_extract(layer) else buildings_of(layer))
    return 0 if buildings is None else int(buildings.suitable.sum())


def losses(work: Workspace, *, reports: bool = True) -> list[str]:
    """The work that other locations would end."""
    parts = {
        "the variants": work.saved,
        "the collection": work.collection,
        "the noisy counts": work.held if reports else None,
    }
    return [name for name, held in parts.items() if held]


def _leave_town(work: Workspace) -> None:
    """Drop what was written about the last town."""
    work.presentation = replace(work.presentation, title=Presentation.title, date=Presentation.date)
    work.change(edits=())


def load_sample(work: Workspace, name: str, inputs: Inputs) -> None:
    work.load(inputs)
    _leave_town(work)
    if name == "karhula":
        work.settings = karhula_settings()


def intakes() -> dict[str, Box]:
    """Where this browser's box is kept. Clearing it forgets the files, and leaves the town as it is."""
    found: dict[str, Box] = st.session_state.setdefault("intakes", {})
    return found


def box_of(work: Workspace) -> Box:
    """The box. If another page has changed the town, what the files gave stays as part of it."""
    box = intakes().get("box")
    if box is None or box.made is not work.geography:
        waiting = [] if box is None else [file for file in box.files if not file.in_use]
        box = intakes()["box"] = Box(work.geography, work.geography, waiting)
    return box


def waiting_files(advice: str = "The Data page says why.") -> list[str]:
    """A line of Markdown, if some file is not in use."""
    box = intakes().get("box")
    names = [file.name for file in box.files if file.problem or not file.in_use] if box else []
    return [plain(f"Not in use: {listed(names)}. {advice}")] if names else []

"""The one way in: a list of files, each with its role and its answers, becomes a town and its people."""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fllinear.errors import InputError, listed
from fllinear.intake.counting import count_columns
from fllinear.intake.given import File, Voice
from fllinear.intake.labels import label_columns, with_today_resolved
from fllinear.intake.layers import EXTRAS, FILE_ROLES, LABELS, SURFACES, check_near, with_layer, with_sites
from fllinear.intake.leaks import check_file, check_public
from fllinear.intake.loading import Counts
from fllinear.intake.locations import places_of
from fllinear.intake.matching import Named
from fllinear.intake.merging import merged, without_repeats
from fllinear.intake.roles import NO_COLUMN, Columns
from fllinear.intake.sources import (
    CountTable,
    Inputs,
    from_layer,
    location_columns,
    site_columns,
    with_extract,
    with_modelled_people,
)
from fllinear.intake.streets import with_streets_of
from fllinear.intake.surfaces import town_box, with_surface
from fllinear.io.reading import Layer, name_of
from fllinear.io.reading.text.headers import lookup
from fllinear.privacy.reports import Reports
from fllinear.town.geography import Geography, Places

MODELLED = "modelled"

Attend = Callable[[File], AbstractContextManager[object]]
"""It stands around all work on a file. If it swallows an `InputError`, the town is made without that file."""


def read_town(
    files: Sequence[File], attend: Attend, voice: Voice, base: Inputs | None = None
) -> Inputs | None:
    """Files of one role add up. Without locations among them, they are added to `base`.

    None if the locations or their counts cannot be read, and `attend` has swallowed the reason.
    """
    reading = _Reading(files, attend, voice)
    inputs = reading.homes() if reading.of("locations") else base
    if inputs is None:
        return None
    for role in EXTRAS:
        for file in reading.of(role):
            with attend(file):
                inputs = replace(inputs, geography=reading.with_file(inputs, file))
    return replace(inputs, geography=_without_names(inputs.geography, files))


def _without_names(geography: Geography, files: Sequence[File]) -> Geography:
    """A file's name may say anything, and the notes are published, so they call each file by its role."""
    called = {}
    for file in (file for file in files if isinstance(file.data, tuple) and file.data):
        what = FILE_ROLES[file.role].option.label if file.role in FILE_ROLES else file.role
        same = [other for other in files if other.role == file.role]
        if not re.fullmatch("[a-z]+", name := name_of(file.data)):  # A plain word may stand anywhere.
            called[name] = (
                f"the file of {what}" if len(same) == 1 else f"file {same.index(file) + 1} of the {what}"
            )
    if not called:
        return geography
    names = re.compile(rf"(?<!\S)({'|'.join(map(re.escape, sorted(called, key=len, reverse=True)))})(?!\w)")

    def role_of(found: re.Match[str]) -> str:
        return called[found[0]] if found.start() else called[found[0]].capitalize()

    def cleaned(notes: Sequence[str]) -> tuple[str, ...]:
        return tuple(names.sub(role_of, note) for note in notes)

    places = {"locations": geography.locations, "sites": geography.sites}
    changes: dict[str, Any] = {
        name: replace(own, notes=cleaned(own.notes)) for name, own in places.items() if own
    }
    return replace(geography, **changes, notes={role: cleaned(own) for role, own in geography.notes.items()})


def with_refuges(geography: Geography, files: Sequence[File], refuges: Sequence[str]) -> Geography:
    """With the sites marked that `refuges` name, other than through a column of one of the files."""
    headers = [file.settled.refuge for file in files if file.settled and file.settled.refuge]
    if not (wanted := [name for name in refuges if lookup(headers, name) is None]):
        return geography
    sites = geography.candidates
    named = Named.among(np.array(wanted, dtype=object), sites)
    if not named.used.all():
        raise InputError(
            f"The refuge {listed(named.cells[~named.used])} is no site's id or name, and no column of the "
            f"sites. The ids are {listed(sites.ids)}."
        )
    marked = np.isin(np.arange(len(sites)), named.at) | (False if sites.refuge is None else sites.refuge)
    change: dict[str, Any] = {
        "locations" if geography.sites is None else "sites": replace(sites, refuge=marked)
    }
    return replace(geography, **change)


@dataclass(eq=False)
class _Reading:
    files: Sequence[File]
    attend: Attend
    voice: Voice
    taken: list[File] = field(default_factory=list)
    site_lists: list[Places] = field(default_factory=list)

    def of(self, role: str) -> list[File]:
        return [file for file in self.files if file.role == role]

    def homes(self) -> Inputs | None:
        """The locations of all their files, with their people."""
        files, layers = self.of("locations"), list[Layer]()
        for file in files:
            with self.attend(file):
                layer = file.read(self.voice, layers[0] if layers else None)
                if layers:
                    check_near(layer, layers[0])
                layers.append(layer)
        if len(layers) < len(files):
            return None
        table = self._count_table(layers)
        if self.of("counts") and table is None:
            return None
        parts = []
        for file, layer in zip(files, layers, strict=True):
            with self.attend(file):
                file.settled = self._location_columns(file, layer, counted=table is None)
                with self.attend(file if table is None else self.of("counts")[-1]):
                    parts.append(self._home(file, layer, file.settled, table))
        if len(parts) == len(files):
            with self.attend(files[-1]):
                inputs = _together(parts, files[-1].answers.get("blank_limit"))
                for warning in inputs.counts.warnings if inputs.counts else ():
                    self.voice.tell(f"Warning: {warning}")
                return inputs
        return None

    def _count_table(self, layers: list[Layer]) -> CountTable | None:
        for file in self.of("counts")[-1:]:
            with self.attend(file):
                table = file.read(self.voice, layers[0])
                file.settled = self._told(file, count_columns(table, file.columns()))
                return CountTable(table, file.settled, file.cells(), about=tuple(layers))
        return None

    def _location_columns(self, file: File, layer: Layer, *, counted: bool) -> Columns:
        columns = file.columns()
        if not counted or _is_modelled(file, layer):
            columns = replace(columns, people=NO_COLUMN, more_people=())
        if self.of("sites"):
            columns = replace(columns, cost=NO_COLUMN, opening_cost=NO_COLUMN)
        return self._told(file, location_columns(layer, columns, file.cells(), file.spare))

    def _home(self, file: File, layer: Layer, columns: Columns, table: CountTable | None) -> Inputs:
        wanted = tuple(extra for extra in ("sites", "streets") if not self.of(extra))
        if table is not None:
            table = replace(table, names_locations=file.answers.get("id") is None)

        def make() -> Inputs:
            inputs = from_layer(layer, columns, file.cells(), file.answers.get("epsilon"), table)
            inputs = with_extract(inputs, layer, file.data, wanted)
            return (
                with_modelled_people(inputs, layer) if table is None and _is_modelled(file, layer) else inputs
            )

        counted = table and (table.table, table.columns, table.cells, table.about)
        return file.remember("town", (layer, dict(file.answers), columns, counted, wanted), make)

    def _told(self, file: File, columns: Columns) -> Columns:
        """Tell which columns are used. Beside a cost per place, an opening cost has to be asked for."""
        given = file.answers
        guessed = columns.opening_cost and not {"opening_cost", "cost_per"} & given.keys()
        if guessed and (columns.cost or "cost" in given):
            self.voice.tell(
                f"  Column '{columns.opening_cost}' is not used. To pay it for each shelter, give "
                f"{self.voice.spell('opening_cost')}."
            )
            columns = replace(columns, opening_cost=NO_COLUMN)
        named = columns.named() | ({"people": " + ".join(columns.counts)} if columns.people else {})
        if used := [f"{role.replace('_', ' ')} = {name}" for role, name in named.items()]:
            self.voice.tell(f"  Columns: {', '.join(used)}")
        return columns

    def with_file(self, inputs: Inputs, file: File) -> Geography:
        """With one of the EXTRAS, on top of those of its role that came before it."""
        geography = inputs.geography
        if any(str(home.answers.get("crs")).lower() == "planar" for home in self.of("locations")):
            file.assumed["crs"] = "planar"
        if file.role in ("hazard", *SURFACES) and file.is_raster:
            file.assumed["around"] = town_box(geography)
        site_lists = self.site_lists
        if file.role in SURFACES:
            geography = self._with_surface(geography, file)
        else:
            layer = file.read(self.voice, geography)
            if file.role != "distances":
                check_near(layer, geography)
            if file.role == "sites":
                file.settled = self._told(file, site_columns(layer, file.columns(), file.cells(), file.spare))
                site_lists = [*site_lists, places_of(layer, file.settled, file.cells(), "sites")]
                sites = merged(site_lists, "sites", file.answers.get("blank_limit"))
                own_ids = len(site_lists) == 1 and bool(file.settled.id)
                if file.cells().repeats != "apart":
                    sites = without_repeats(sites, geography, own_ids=own_ids)
                geography = with_sites(geography, sites)
            else:
                file.settled = file.columns()
                if file.role in LABELS:
                    file.settled = label_columns(layer, geography, file.settled, LABELS[file.role])
                # A hazard is never lost to another, also where it came with a project.
                adding = file.role == "hazard" or any(other.role == file.role for other in self.taken)
                adding &= FILE_ROLES[file.role].option.several
                geography = with_layer(geography, file.role, layer, file.settled, file.cells(), adding=adding)
        check_file(file, self.of("locations"), geography.locations, inputs.counts)
        check_public(geography, inputs.counts)
        self.taken.append(file)
        self.site_lists = site_lists
        return geography

    def _with_surface(self, geography: Geography, file: File) -> Geography:
        column, unit = file.answers.get("column"), file.answers.get("unit")

        def make() -> Geography:
            with self.voice.bar(f"Reading the {file.role}"):
                return with_surface(geography, file.role, file.data, file.options(), column=column, unit=unit)

        made = file.remember("surface", (file.role, file.options(), column, unit, town_box(geography)), make)
        notes = made.notes[file.role]
        for note in notes:
            self.voice.tell(note)
        return replace(
            geography, notes={**geography.notes, file.role: notes}, **{file.role: getattr(made, file.role)}
        )


def _is_modelled(file: File, layer: Layer) -> bool:
    return file.columns().people == MODELLED and MODELLED not in layer.columns


def _together(parts: Sequence[Inputs], blank_limit: float | None) -> Inputs:
    """The town of several files of locations."""
    if len(parts) == 1:
        return parts[0]
    kinds = {(part.counts and part.counts.modelled, part.reports and part.reports.epsilon) for part in parts}
    if len(kinds) > 1:
        raise InputError(
            "The files of locations do not tell of their people in the same way. Give true counts in all of "
            "them, or noisy counts with one ε in all."
        )
    first, towns = parts[0], [part.geography for part in parts]
    geography = replace(
        first.geography,
        title=" and ".join(town.title for town in towns),
        locations=merged([town.locations for town in towns], "locations", blank_limit),
        credit=" ".join(dict.fromkeys(town.credit for town in towns if town.credit)),
        provisos=tuple(dict.fromkeys(clause for town in towns for clause in town.provisos)),
    )
    if lists := [town.sites for town in towns if town.sites is not None]:
        geography = replace(geography, sites=merged(lists, "sites", blank_limit))
    for town in towns[1:]:
        if town.streets is not None:
            geography = with_streets_of(geography, town)
    inputs = replace(first, geography=with_today_resolved(geography))
    if counts := [part.counts for part in parts if part.counts]:
        warnings = [warning for each in counts for warning in each.warnings]
        spots = [set(town.locations.xy @ (1, 1j)) for town in towns]
        if shared := sum(map(len, spots)) - len(set().union(*spots)):
            warnings.append(f"{shared:,} positions stand in several files of locations. Their people add up.")
        people = np.concatenate([each.people for each in counts])
        columns = tuple(map(np.concatenate, zip(*(each.parts for each in counts), strict=False)))
        return replace(
            inputs, counts=Counts(people, counts[0].modelled, tuple(dict.fromkeys(warnings)), columns)
        )
    if reports := [part.reports for part in parts if part.reports]:
        values, answered = (
            np.concatenate([getattr(each, name) for each in reports]) for name in ("values", "answered")
        )
        return replace(inputs, reports=Reports(values, reports[0].epsilon, answered=answered))
    return inputs

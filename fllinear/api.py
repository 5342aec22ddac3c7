"""A whole job as one call, and its plan in the terms of GeoPandas and Folium."""

import difflib
import math
import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import shapely

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import InputError
from fllinear.export.exports import Export, chosen_formats, folder_files, save_folder
from fllinear.io.features import geo_frame
from fllinear.io.ledger_store import StoredLedger
from fllinear.job import OPTIONS, check_job, open_job
from fllinear.kit.page import WEAK_EPSILON
from fllinear.planning.plan import Plan
from fllinear.project.file import read_project
from fllinear.town.presentation import Presentation
from fllinear.work.workspace import Workspace

_COVER = ("title", "date", "currency", "tiles", "tile_credit", "languages")


class ShelterPlan:
    """What `plan_shelters` and `open_project` return. A private plan shows no true count.

    Its tables, figures, map and files can all be passed on, so the first use of any of them enters the plan
    in the privacy ledger, as an export from the dashboard does.
    """

    def __init__(
        self, work: Workspace, export: Export, reading: Iterable[str] = (), index: Any = None
    ) -> None:
        self._work, self._unspent, self._index = work, export, index
        self.reading = tuple(reading)
        """What was found in the files and what was guessed, for the planner's eyes only."""

    @classmethod
    def of(
        cls, work: Workspace, progress: Progress = no_progress, reading: Iterable[str] = (), index: Any = None
    ) -> Self:
        """Plan for a workspace's settings. `index` is that of the frame that the locations came in."""
        return cls(work, Export.of(work, work.scenario(progress=progress)), reading, index)

    @cached_property
    def _export(self) -> Export:
        scenario = self._unspent.scenario
        charge = self._work.charge(scenario)
        if charge is not None:
            charge.check()
            if doubt := charge.warning if charge.repeats else charge.doubt:
                warnings.warn(doubt, stacklevel=4)
        self._work.spend(scenario)
        return self._unspent

    @property
    def plan(self) -> Plan:
        """The same plan as indices and arrays, for `evaluate` and the other low-level calls."""
        return self._export.scenario.plan

    @property
    def summary(self) -> dict[str, Any]:
        """The figures, promises and notes of summary.json."""
        return self._export.summary

    @property
    def verdict(self) -> str:
        """Whether the plan can be carried out, and who has no place if it cannot."""
        return str(self.summary["verdict"])

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before adopting the plan."""
        return tuple(self.summary["notes"])

    @cached_property
    def shelters(self) -> Any:
        """A GeoDataFrame with the columns of shelters.csv, in the locations' coordinate system."""
        return self._frame("shelters", self._export.scenario.setup.used.candidates.xy[self.plan.shelters])

    @cached_property
    def assignments(self) -> Any:
        """A GeoDataFrame with the columns of assignments.csv, in the locations' coordinate system.

        If every row of a frame of locations is in the plan, it has that frame's index.
        """
        frame = self._frame("assignments", self._export.scenario.setup.used.locations.xy)
        if self._index is not None and len(self._index) == len(frame):
            frame.index = self._index.set_names([None] * self._index.nlevels)  # A name could be a column's.
        return frame

    def explore(self) -> Any:
        """The Folium map. It shows in a notebook, and needs no network."""
        return self._export.map()

    def save(self, folder: str | os.PathLike[str], formats: str | Iterable[str] = "map") -> list[Path]:
        """Write the same files as `fllinear plan`, all or none, and return their paths.

        Args:
            folder: Where to write. The files of an earlier plan in it are replaced.
            formats: What to write beside the CSV files and the summary: "all", or any of "report", "map",
                "residents", "xlsx", "geojson" and "gpkg".
        """
        chosen = chosen_formats(formats)
        files = folder_files(self._export, chosen)
        save_folder(Path(folder), files)
        return [Path(folder, name) for name in files]

    def __repr__(self) -> str:
        about = self._unspent.summary
        return f"<ShelterPlan: {about['method']}, shelters: {about['shelters']:,}. {about['verdict']}>"

    def _frame(self, name: str, xy: Floats) -> Any:
        town = self._export.scenario.setup.used
        frame = geo_frame({**self._export.tables[name], "geometry": shapely.points(xy)}, planar=town.planar)
        if town.planar or town.crs is None:
            return frame
        return frame.to_crs(town.crs)


def plan_shelters(
    locations: Any,
    *,
    people: str | None = None,
    sites: Any = None,
    streets: Any = None,
    hazard: Any = None,
    method: str | None = None,
    epsilon: float | None = None,
    most_shelters: int | None = None,
    budget: float | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> ShelterPlan:
    """Place and size shelters, from GeoDataFrames or files in any coordinate systems.

    Costs are in money and distances in metres. A private plan is entered in the ledger that the dashboard and
    the command line use, so a second call with the same counts and ε reuses the noise and spends nothing.

    Args:
        locations: The buildings or blocks: a GeoDataFrame, a DataFrame with coordinates, a path, or the name
            of a sample such as "karhula".
        people: The column of true counts, or "modelled". By default it is guessed from the headers.
        sites: The candidate shelters, as a frame or a path. Without them every location is one.
        streets: Lines to walk along, as a frame or a path. Without them walks are straight.
        hazard: Polygons or a raster, in which no shelter opens.
        method: "tuned" (the default), "reconnection", "straightforward", or "optimal", which is not private.
        epsilon: The privacy level, by default 0.1. Smaller is more private.
        most_shelters: The greatest number of shelters.
        budget: The most ε to spend on these people in all. The ledger remembers it.
        progress: Called now and then with the share of the planning that is done.
        options: Any other option of `fllinear plan`, with underscores: `max_minutes=15`,
            `opening_cost=20_000`, `hazard_where="depth > 0"`, `noise_per="shelter"`.

    Raises:
        AmbiguousError: A file can be read in several ways. The message names the keyword that settles it.
        BudgetError: The plan would spend more privacy than the budget allows.
        InputError: Anything else that was given cannot be used.
    """
    presentation = _cover({name: options.pop(name) for name in _COVER if name in options})
    _refuse_unknown(options)
    if options.get("collection") and options.get("reports") is None:
        raise InputError("collection needs the households' codes. Give their file as reports.")
    if people is not None and not isinstance(people, str | int):
        raise InputError("people names a column. Put the counts in a column of the locations, and name that.")
    options |= {"people": people, "sites": sites, "streets": streets, "hazard": hazard}
    options |= {"method": method, "epsilon": epsilon, "most_shelters": most_shelters}
    reading: list[str] = []
    work = open_job(locations, options, tell=reading.append)
    for line in reading:
        if line.startswith("Warning: "):
            warnings.warn(line.removeprefix("Warning: "), stacklevel=2)
    work.presentation = presentation
    _prepare(work, budget)
    result = ShelterPlan.of(work, progress, reading, locations.index if hasattr(locations, "iloc") else None)
    result.summary  # noqa: B018  Spends now, so that a refusal comes from this call.
    return result


def open_project(
    path: str | os.PathLike[str], *, budget: float | None = None, progress: Progress = no_progress
) -> ShelterPlan:
    """The plan of a project that the dashboard saved. No new noise is drawn for it.

    Args:
        path: The .fllinear file.
        budget: The most ε to spend on these people in all. The ledger remembers it.
        progress: Called now and then with the share of the planning that is done.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The project is given as {type(path).__name__}. Give the path of a .fllinear file.")
    work = read_project(Path(path))
    _prepare(work, budget)
    return ShelterPlan.of(work, progress)


def _prepare(work: Workspace, budget: float | None) -> None:
    work.budget = budget
    check_job(work)
    if work.settings.method != "optimal" and work.settings.seed is None:
        work.use_ledger(StoredLedger(keep_trials=True))
        if work.counts is not None and work.settings.epsilon >= WEAK_EPSILON:
            epsilon = work.settings.epsilon
            warnings.warn(
                f"Weak privacy: at ε = {epsilon:g}, about {math.tanh(epsilon / 2):.0%} of the noisy figures "
                "equal the true ones. An ε of 1 or less hides much more.",
                stacklevel=3,
            )


def _cover(given: dict[str, Any]) -> Presentation:
    languages = given.pop("languages", None) or ()
    if isinstance(languages, str):
        languages = languages.replace(",", " ").split()
    texts = {name: str(text) for name, text in given.items() if text is not None}
    return Presentation(**texts, languages=tuple(languages))


def _refuse_unknown(options: dict[str, Any]) -> None:
    for name in sorted(options.keys() - OPTIONS):
        like = difflib.get_close_matches(name, sorted({*OPTIONS, *_COVER}), n=1)
        hint = f"Did you mean {like[0]}?" if like else "`fllinear plan --help` lists the options."
        raise InputError(f"plan_shelters has no option {name}. {hint}")

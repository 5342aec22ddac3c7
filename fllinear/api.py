"""A whole job as one call, and its plan in the terms of GeoPandas and Folium."""

import inspect
import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

import shapely

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import InputError
from fllinear.export.exports import FOR_RESIDENTS, Export, chosen_formats, folder_files, save_folder
from fllinear.io.features import geo_frame
from fllinear.job import OPTIONS, checked, open_job, ready_to_plan
from fllinear.options import GROUPS
from fllinear.planning.plan import Plan
from fllinear.privacy.ledger import Charge
from fllinear.project.file import read_project
from fllinear.work.spending import caution
from fllinear.work.workspace import Workspace

if TYPE_CHECKING:
    from fllinear.keywords import Keywords


class ShelterPlan:
    """What `plan_shelters` and `open_project` return. A private plan shows no true count.

    Its tables, figures, map and files can all be passed on, so the first use of any of them enters the plan
    in the privacy ledger, as an export from the dashboard does.
    """

    def __init__(
        self, work: Workspace, export: Export, reading: Iterable[str] = (), index: Any = None
    ) -> None:
        self._work, self._made, self._index = work, export, index
        self._recorded = False
        self.reading = tuple(reading)
        """What was found in the files and what was guessed, for the planner's eyes only."""

    @classmethod
    def of(
        cls, work: Workspace, progress: Progress = no_progress, reading: Iterable[str] = (), index: Any = None
    ) -> Self:
        """Plan for a workspace's settings. `index` is that of the frame that the locations came in."""
        return cls(work, Export.of(work, work.scenario(progress=progress)), reading, index)

    def record_export(self) -> None:
        """Enter the plan in the privacy ledger, unless it is there already, or raise `BudgetError`."""
        if not self._recorded:
            self._work.spend(self._made.scenario, _warn_of)
            # Only now is it known what all exports have spent.
            self._made, self._recorded = Export.of(self._work, self._made.scenario), True

    @property
    def _export(self) -> Export:
        self.record_export()
        return self._made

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
                "residents", "notices", "streets", "xlsx", "geojson" and "gpkg".
        """
        chosen = chosen_formats(formats)
        files = folder_files(self._export, chosen)
        save_folder(Path(folder), files)
        for warning in self._export.warnings if set(chosen) & set(FOR_RESIDENTS) else ():
            warnings.warn(warning, stacklevel=2)
        return [Path(folder, name) for name in files]

    def __repr__(self) -> str:
        about = self._made.summary
        return f"<ShelterPlan: {about['method']}, shelters: {about['shelters']:,}. {about['verdict']}>"

    def _frame(self, name: str, xy: Floats) -> Any:
        town = self._export.scenario.setup.used
        frame = geo_frame({**self._export.tables[name], "geometry": shapely.points(xy)}, planar=town.planar)
        if town.planar or town.crs is None:
            return frame
        return frame.to_crs(town.crs)


def _warn_of(charge: Charge) -> None:
    if said := caution(charge):
        warnings.warn(said, stacklevel=6)


def plan_shelters(
    locations: Any, *, progress: Progress = no_progress, **options: "Unpack[Keywords]"
) -> ShelterPlan:
    """Place and size shelters, from GeoDataFrames or files in any coordinate systems.

    Costs are in money and distances in metres. A private plan is entered in the ledger that the dashboard and
    the command line use, so a second call with the same counts and ε reuses the noise and spends nothing.

    Raises:
        AmbiguousError: A file can be read in several ways. The message names the keyword that settles it.
        BudgetError: The plan would spend more privacy than the budget allows.
        InputError: Anything else that was given cannot be used.

    Args:
        locations: The buildings or blocks: a GeoDataFrame, a DataFrame with coordinates, a path, or the name
            of a sample such as "karhula". Further files are frames or paths too.
        progress: Called now and then with the share of the planning that is done.
        options: Those for reading a further file, behind its name: `hazard_where="depth > 0"`.
    """
    if isinstance(earlier := options.get("start_from"), ShelterPlan):
        options["start_from"] = earlier.assignments
    reading: list[str] = []
    work = open_job(locations, options, tell=reading.append)
    for line in reading:
        if line.startswith("Warning: "):
            warnings.warn(line.removeprefix("Warning: "), stacklevel=2)
    _prepare(work)
    result = ShelterPlan.of(work, progress, reading, locations.index if hasattr(locations, "iloc") else None)
    result.record_export()
    return result


def _show_keywords(call: Any) -> None:
    """Put the declared options into a call's signature and help. None is "not given"."""
    shown = [each for each in OPTIONS.values() if each.typed_as and not each.of_file]
    shown.sort(key=lambda each: list(GROUPS).index(each.group))
    first, progress, rest = inspect.signature(call).parameters.values()
    keywords = [
        inspect.Parameter(each.name, progress.kind, default=None, annotation=each.annotation)
        for each in shown
    ]
    call.__signature__ = inspect.signature(call).replace(parameters=[first, *keywords, progress, rest])
    lines = (f"    {each.name}: {each.about}" for each in shown)
    call.__doc__ = "\n".join([inspect.cleandoc(call.__doc__ or ""), *lines])


_show_keywords(plan_shelters)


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
    work.budget = checked({"budget": budget}).get("budget")
    _prepare(work)
    return ShelterPlan.of(work, progress)


def _prepare(work: Workspace) -> None:
    for warning in ready_to_plan(work):
        warnings.warn(warning, stacklevel=3)

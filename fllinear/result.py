"""A finished plan in the terms of GeoPandas and Folium."""

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import shapely

from fllinear.arrays import Floats, Progress, silent
from fllinear.export.exports import Export
from fllinear.export.folder import chosen_formats, folder_files, save_folder
from fllinear.io.features import geo_frame
from fllinear.planning.plan import Plan
from fllinear.work.workspace import Workspace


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
        cls, work: Workspace, progress: Progress = silent, reading: Iterable[str] = (), index: Any = None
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

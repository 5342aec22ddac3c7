"""The files in which a plan is handed over.

A private plan's files come from its `Scenario` and its `Presentation`, which hold no true count. They
carry no file name or seed, and no date but the planner's, so the same reports and ledger give the same bytes.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import InputError
from fllinear.export.council import council_report, title_of
from fllinear.export.mapping import scenario_marks
from fllinear.export.residents import notices, residents_page, residents_warnings, street_list
from fllinear.export.summary import headlines, summary
from fllinear.export.tables import (
    FORMAT_VERSION,
    NEWEST_COLUMNS,
    assignment_table,
    catchment_table,
    district_table,
    shelter_table,
    with_ticked,
)
from fllinear.io.features import geojson_bytes, geopackage_bytes
from fllinear.io.saving import write_files
from fllinear.io.spreadsheets import Table, csv_bytes, xlsx_bytes
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts
from fllinear.work.workspace import Workspace

FORMATS = {
    "report": ("report.html",),
    "map": ("map.html",),
    "residents": ("residents.html",),
    "notices": ("notices.html",),
    "streets": ("streets.html",),
    "xlsx": ("plan.xlsx",),
    "csv": ("shelters.csv", "assignments.csv", "summary.json"),
    "geojson": ("shelters.geojson", "assignments.geojson", "catchments.geojson"),
    "gpkg": ("plan.gpkg",),
}
FOR_RESIDENTS = ("residents", "notices", "streets")
FILES = tuple(name for names in FORMATS.values() for name in names)

_STATED = ("verdict", "people_without_shelter", "marking", "noise", "method")
_PROMISED = ("privacy_promise", "capacity_promise", "credit")
_LATER_COLUMNS = ("opening_cost", "spent", "address", "district")
"""These follow `marking`, so that the columns of version 1 keep their positions."""


_MARKINGS = ("CONFIDENTIAL", "SIMULATION")


def marked_name(name: str, marking: str) -> str:
    return name.replace(".", f"-{marking}.") if marking else name


def _newest_last(table: Table) -> Table:
    return {name: table[name] for name in sorted(table, key=lambda name: name in NEWEST_COLUMNS)}


@dataclass(frozen=True, eq=False)
class Export:
    scenario: Scenario
    people: Floats | None = None
    """True counts, for the travel and the walks of the optimal plan. No other plan is given them."""
    presentation: Presentation = field(default_factory=Presentation)

    @classmethod
    def of(cls, work: Workspace, scenario: Scenario) -> "Export":
        if scenario.estimated:
            raise InputError(
                "The optimal plan needs true counts: from reports it has no margins, and shelters would be "
                "too small. Choose a private method."
            )
        if scenario.plan.private or work.counts is None:
            return cls(work.accounted(scenario), presentation=work.presentation)
        return cls(scenario, work.counts.people.astype(np.float64), work.presentation)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summary(self.scenario, self.people) | self._written

    @cached_property
    def headlines(self) -> dict[str, str]:
        """The plan's figures by their labels, as the report has them."""
        return headlines(self.scenario, self.summary, self.presentation.money)

    @cached_property
    def warnings(self) -> list[str]:
        """What would keep residents from finding their shelter in `FOR_RESIDENTS`."""
        return residents_warnings(self.scenario)

    def name(self, file: str) -> str:
        """One of `FILES`, with the plan's marking."""
        return marked_name(file, promises.marking(self.scenario))

    def content(self, file: str, progress: Progress = no_progress) -> bytes:
        """The bytes of one of `FILES`."""
        stem, suffix = file.split(".")
        pages: dict[str, Callable[[], str]] = {
            "map": lambda: str(self.map().get_root().render()),
            "report": lambda: council_report(
                self.scenario, self.presentation, self.summary, self.people, progress
            ),
            "residents": lambda: residents_page(self.scenario, self.presentation, progress),
            "notices": lambda: notices(self.scenario, self.presentation, progress),
            "streets": lambda: street_list(self.scenario, self.presentation),
        }
        writers: dict[str, Callable[[], bytes]] = {
            "csv": lambda: csv_bytes(self.tables[stem]),
            "geojson": lambda: geojson_bytes(
                self._catchments if stem == "catchments" else self.tables[stem], self._about
            ),
            "gpkg": lambda: geopackage_bytes(
                {**self.tables, "catchments": self._catchments},
                self._about,
                planar=self.scenario.setup.used.planar,
            ),
            "json": lambda: (json.dumps(self.summary, indent=2, ensure_ascii=False) + "\n").encode(),
            "xlsx": self._workbook,
            "html": lambda: pages[stem]().encode(),
        }
        return writers[suffix]()

    def files(self, formats: Iterable[str], progress: Progress = no_progress) -> dict[str, bytes]:
        """The files of some of `FORMATS`, by their marked names."""
        names = [name for each in dict.fromkeys(formats) for name in FORMATS[each]]
        made: dict[str, bytes] = {}
        for name in names:
            progress(len(made) / len(names))
            made[self.name(name)] = self.content(name, lambda part: progress((len(made) + part) / len(names)))
        return made

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables "shelters" and "assignments", with all the columns that the files have."""
        used, plan = self.scenario.setup.used, self.scenario.plan
        shelters, assignments = shelter_table(self.scenario), assignment_table(self.scenario)
        return {
            "shelters": _newest_last(
                with_ticked(self._stamped(shelters), used.candidates.take(plan.shelters))
            ),
            "assignments": _newest_last(with_ticked(self._stamped(assignments), used.locations)),
        }

    @cached_property
    def _catchments(self) -> Table:
        return _newest_last(self._stamped(catchment_table(self.scenario)))

    def _stamped(self, table: Table) -> Table:
        """A table may travel alone, so each row has the marking, the verdict and the kind of noise."""
        size = len(table["id"])
        stamped = {name: column for name, column in table.items() if name not in _LATER_COLUMNS}
        marks = [promises.marking(self.scenario), "modelled people" if self.scenario.modelled else ""]
        if any(marks):
            stamped["marking"] = np.full(size, "; ".join(filter(None, marks)), dtype=object)
        return {
            **stamped,
            **table,
            "verdict": np.full(size, verdicts.verdict_word(self.scenario), dtype=object),
            "people_without_shelter": np.full(size, self.summary["people_without_shelter"]),
            "noise_per": np.full(size, self.scenario.noise_per or "none", dtype=object),
        }

    @property
    def _written(self) -> dict[str, str]:
        given = {
            "title": self.presentation.title,
            "date": self.presentation.date,
            "currency": self.presentation.currency,
        }
        return {key: text for key, text in given.items() if text}

    @property
    def _about(self) -> dict[str, str]:
        planar = self.scenario.setup.used.planar
        return {
            **{key: str(self.summary[key]) for key in _STATED},
            **self._written,
            **{key: self.summary[key] for key in _PROMISED},
            "format_version": str(FORMAT_VERSION),
            "coordinates": "planar, not on Earth" if planar else "longitude and latitude (WGS84)",
        }

    def _workbook(self) -> bytes:
        rows = [
            *((key.replace("_", " ").capitalize(), text) for key, text in self._about.items() if text),
            *self.headlines.items(),
            *(("Assumption", text) for text in self.summary["assumptions"]),
            *(("Note", text) for text in self.summary["notes"]),
        ]
        if promises.marking(self.scenario):
            rows.sort(key=lambda row: row[0] != "Marking")  # Whoever opens the file learns that first.
        about = dict(zip(("item", "value"), np.array(rows, dtype=object).T, strict=True))
        sheets = {"About": about, **{name.capitalize(): table for name, table in self.tables.items()}}
        if (districts := district_table(self.scenario)) is not None:
            sheets["Districts"] = districts
        return xlsx_bytes(sheets, self.summary["marking"])

    def map(self) -> Any:
        """The Folium map that map.html holds."""
        from fllinear.plot.maps import standalone_map  # Folium takes long to load.

        title = ", ".join(filter(None, [title_of(self.scenario, self.presentation), self.presentation.date]))
        said = [self.summary["verdict"], f"{self.summary['marking']} {self.summary['noise']}"]
        return standalone_map(scenario_marks(self.scenario, self.presentation), title, said)


def chosen_formats(formats: str | Iterable[str]) -> list[str]:
    """The CSV files, and the formats in a list or in a text with commas. "all" is every format."""
    chosen = formats.replace(",", " ").split() if isinstance(formats, str) else list(formats)
    if chosen == ["all"]:
        chosen = list(FORMATS)
    if unknown := [name for name in chosen if name not in FORMATS]:
        raise InputError(f"There is no format {unknown[0]!r}. Give all, or any of {','.join(FORMATS)}.")
    return ["csv", *chosen]


def folder_files(
    export: Export, formats: Iterable[str], progress: Progress = no_progress
) -> dict[str, bytes]:
    """Programs find the CSV files and the summary by their plain names, so a notice marks the folder."""
    plain = {export.name(name): name for name in FORMATS["csv"]}
    files = {plain.get(name, name): content for name, content in export.files(formats, progress).items()}
    if marking := promises.marking(export.scenario):
        files[f"{marking}.txt"] = f"{export.summary['marking']}\n".encode()
    return files


def save_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files in place of those of any earlier plan."""
    earlier = [marked_name(name, marking) for name in FILES for marking in ("", *_MARKINGS)]
    write_files(folder, files, remove=[*earlier, *(f"{marking}.txt" for marking in _MARKINGS)])

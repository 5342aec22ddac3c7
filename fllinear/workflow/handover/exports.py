"""The files in which a plan is handed over.

A private plan's files come from its `Scenario` alone, which holds no true count. They carry no date, file
name or seed, so the same reports always give the same bytes.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fllinear.arrays import Floats, Progress, silent
from fllinear.draw.layers import plan_marks
from fllinear.draw.report import report_html
from fllinear.errors import InputError
from fllinear.files.features import geojson_bytes, geopackage_bytes
from fllinear.files.tables import Table, csv_bytes, xlsx_bytes
from fllinear.workflow.handover.cover import Cover
from fllinear.workflow.handover.tables import (
    FORMAT_VERSION,
    NO_SITE,
    assignment_table,
    headlines,
    shelter_lines,
    shelter_table,
    summary,
)
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace

FORMATS = {
    "report": ("report.html",),
    "map": ("map.html",),
    "xlsx": ("plan.xlsx",),
    "csv": ("shelters.csv", "assignments.csv", "summary.json"),
    "geojson": ("shelters.geojson", "assignments.geojson"),
    "gpkg": ("plan.gpkg",),
}
FILES = tuple(name for names in FORMATS.values() for name in names)


def marked_name(name: str, marking: str) -> str:
    return name.replace(".", f"-{marking}.") if marking else name


@dataclass(frozen=True, eq=False)
class Export:
    scenario: Scenario
    people: Floats | None = None
    """True counts, for the travel cost of the optimal plan. No other plan is given them."""
    cover: Cover = field(default_factory=Cover)

    @classmethod
    def of(cls, work: Workspace, scenario: Scenario) -> "Export":
        if scenario.estimated:
            raise InputError(
                "The optimal plan needs true counts: from reports it has no margins, and shelters would be "
                "too small. Choose a private method."
            )
        if scenario.plan.private or work.counts is None:
            return cls(scenario)
        return cls(scenario, work.counts.people.astype(np.float64))

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summary(self.scenario, self.people)

    @cached_property
    def headlines(self) -> dict[str, str]:
        return headlines(self.scenario, self.summary)

    def name(self, file: str) -> str:
        """One of `FILES`, with the plan's marking."""
        return marked_name(file, words.marking(self.scenario))

    def content(self, file: str) -> bytes:
        stem, suffix = file.split(".")
        writers: dict[str, Callable[[], bytes]] = {
            "csv": lambda: csv_bytes(self._tables[stem]),
            "geojson": lambda: geojson_bytes(self._tables[stem], self._about),
            "gpkg": lambda: geopackage_bytes(
                self._tables, self._about, planar=self.scenario.setup.used.planar
            ),
            "json": lambda: (json.dumps(self.summary, indent=2, ensure_ascii=False) + "\n").encode(),
            "xlsx": self._workbook,
            "html": self._map if stem == "map" else self._report,
        }
        return writers[suffix]()

    def files(self, formats: Iterable[str], progress: Progress = silent) -> dict[str, bytes]:
        """By their marked names."""
        names = [name for each in dict.fromkeys(formats) for name in FORMATS[each]]
        made = {}
        for done, name in enumerate(names):
            progress(done / len(names))
            made[self.name(name)] = self.content(name)
        return made

    @cached_property
    def _tables(self) -> dict[str, Table]:
        tables = {"shelters": shelter_table(self.scenario), "assignments": assignment_table(self.scenario)}
        mark = "; ".join(
            filter(None, [words.marking(self.scenario), "modelled people" * self.scenario.modelled])
        )
        if not mark:
            return tables
        return {
            name: {**table, "marking": np.full(len(table["id"]), mark, dtype=object)}
            for name, table in tables.items()
        }

    @property
    def _about(self) -> dict[str, str]:
        about = {
            key: self.summary[key]
            for key in ("marking", "method", "privacy_promise", "capacity_promise", "credit")
        }
        planar = self.scenario.setup.used.planar
        where = "planar, not on Earth" if planar else "longitude and latitude (WGS84)"
        return {"format_version": str(FORMAT_VERSION), "coordinates": where, **about}

    def _workbook(self) -> bytes:
        rows = [
            *((key.replace("_", " ").capitalize(), text) for key, text in self._about.items() if text),
            *self.headlines.items(),
            *(("Assumption", text) for text in self.summary["assumptions"]),
            *(("Note", text) for text in self.summary["notes"]),
        ]
        rows.sort(key=lambda row: row[0] != "Marking")
        about = dict(zip(("item", "value"), np.array(rows, dtype=object).T, strict=True))
        sheets = {"About": about, **{name.capitalize(): table for name, table in self._tables.items()}}
        return xlsx_bytes(sheets, self.summary["marking"])

    def _map(self) -> bytes:
        from fllinear.draw.maps import standalone_map  # Folium takes long to load.

        marks = plan_marks(self.scenario.setup.used, self.scenario.plan)
        return standalone_map(marks, self.summary["marking"]).encode()

    def _report(self) -> bytes:
        rows = self._tables["assignments"]
        return report_html(
            self.scenario.setup.used,
            self.scenario.plan,
            about=self.summary,
            figures=self.headlines,
            shelters=shelter_lines(self.scenario),
            unreached=self.scenario.setup.used.locations.labels[rows["status"] == NO_SITE].tolist(),
        ).encode()

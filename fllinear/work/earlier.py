"""Take an earlier plan's assignments as the start of the next."""

from pathlib import Path
from typing import Any

import numpy as np

from fllinear.arrays import Objects
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.given import layer_of, opened
from fllinear.intake.matching import Named
from fllinear.io.reading import Layer, ReadOptions, texts
from fllinear.io.spreadsheets import as_text
from fllinear.town.geography import Places
from fllinear.town.start import OPTIMAL, PRIVATE, Start
from fllinear.work.workspace import Workspace


def start_from(work: Workspace, earlier: Any) -> list[str]:
    """`earlier` is an assignments.csv or its folder: as a path, as uploads or as a frame.

    A plan from true counts never starts a private one, as who goes where tells of them. The result warns
    of a table that does not say where it came from.
    """
    if isinstance(earlier, str | Path) and Path(earlier).is_dir():
        earlier = Path(earlier, "assignments.csv")
    try:
        table = layer_of("start_from", opened(earlier), ReadOptions())
    except AmbiguousError as question:
        cause = str(question).partition(". ")[0]
        raise InputError(f"{cause}. Give the earlier plan's assignments.csv as it was written.") from None
    if missing := [name for name in ("id", "shelter") if name not in table.columns]:
        raise InputError(
            f"{table.name} has no column {listed(missing)}. Give an earlier plan's assignments.csv."
        )
    sites, locations = work.geography.candidates, work.geography.locations
    ids = _as_ids(texts(table, "id"), locations)
    if not any(name in locations.index for name in ids):
        raise InputError(
            f"{table.name} names none of these locations, whose ids are {listed(locations.ids)}. Give a plan "
            "of this town, with the same column of ids."
        )
    work.adjust(start=Start(ids, _as_ids(texts(table, "shelter"), sites), _may_start(work, table)))
    if work.settings.method == "optimal" or (
        "noise_per" in table.columns and texts(table, "noise_per").all()
    ):
        return []
    return [
        f"{table.name} does not say that it is from a private plan, and is taken as public. If it was made "
        "from true counts, the new plan tells of them too."
    ]


def _as_ids(cells: Objects, places: Places) -> Objects:
    """The places' ids, whatever a spreadsheet or our own guard against formulas made of them."""
    guarded = {as_text(name): name for name in places.ids}
    named = Named.among(np.array([guarded.get(cell, cell) for cell in cells], dtype=object), places)
    return np.where(named.used, places.ids[named.at.clip(0)], cells)


def _may_start(work: Workspace, table: Layer) -> str:
    settings = work.settings
    if settings.method == "optimal":
        return OPTIMAL
    marks = " ".join({table.name, *(texts(table, "marking") if "marking" in table.columns else ())})
    if "noise_per" in table.columns and "none" in texts(table, "noise_per"):
        marks += " CONFIDENTIAL"
    if "CONFIDENTIAL" in marks or ("SIMULATION" in marks and settings.seed is None):
        source = "true counts" if "CONFIDENTIAL" in marks else "seeded noise, which can be taken off"
        raise InputError(
            f"The earlier plan in {table.name} was made from {source}, so who goes where in it tells of the "
            "counts. Start a private plan from a private one, or from none."
        )
    return settings.digest if "SIMULATION" in marks else PRIVATE

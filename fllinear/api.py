"""The calls that do a whole job, on the same path as the dashboard and the command line."""

import difflib
import math
import os
import warnings
from pathlib import Path
from typing import Any

from fllinear.arrays import Progress, silent
from fllinear.errors import InputError
from fllinear.io.ledger_store import StoredLedger
from fllinear.job import OPTIONS, open_job
from fllinear.kit.page import WEAK_EPSILON
from fllinear.project.file import read_project
from fllinear.result import ShelterPlan
from fllinear.town.presentation import Cover
from fllinear.work.checks import check_job
from fllinear.work.workspace import Workspace

_COVER = ("title", "date", "currency", "tiles", "tile_credit", "languages")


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
    progress: Progress = silent,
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
    cover = _cover({name: options.pop(name) for name in _COVER if name in options})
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
    work.cover = cover
    _prepare(work, budget)
    result = ShelterPlan.of(work, progress, reading, locations.index if hasattr(locations, "iloc") else None)
    result.summary  # noqa: B018  Spends now, so that a refusal comes from this call.
    return result


def open_project(
    path: str | os.PathLike[str], *, budget: float | None = None, progress: Progress = silent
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


def _cover(given: dict[str, Any]) -> Cover:
    languages = given.pop("languages", None) or ()
    if isinstance(languages, str):
        languages = languages.replace(",", " ").split()
    texts = {name: str(text) for name, text in given.items() if text is not None}
    return Cover(**texts, languages=tuple(languages))


def _refuse_unknown(options: dict[str, Any]) -> None:
    for name in sorted(options.keys() - OPTIONS):
        like = difflib.get_close_matches(name, sorted({*OPTIONS, *_COVER}), n=1)
        hint = f"Did you mean {like[0]}?" if like else "`fllinear plan --help` lists the options."
        raise InputError(f"plan_shelters has no option {name}. {hint}")

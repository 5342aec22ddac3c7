"""A workspace as one file, which reopens to the same plans with no new noise.

The keys here and in the modules beside this one are the format. They stay when an attribute is renamed.
"""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fllinear.arrays import Progress, counts, no_progress
from fllinear.errors import InputError
from fllinear.intake.loading import Counts
from fllinear.io.archive import DAMAGE, kind_of, pack, unpack
from fllinear.options import declared, restored, stored
from fllinear.privacy.collection import Collection
from fllinear.privacy.draws import Draw
from fllinear.privacy.ledger import Ledger
from fllinear.privacy.reports import Reports
from fllinear.project.stored_plans import (
    draw_from,
    draw_tree,
    plan_from,
    plan_tree,
    reports_from,
    reports_tree,
)
from fllinear.project.stored_town import geography_from, geography_tree
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.town.settings import METHODS, Edit, Settings
from fllinear.town.setup import build_setup, with_start
from fllinear.town.start import Start
from fllinear.work.collecting import bare_codes
from fllinear.work.plans import reports_for
from fllinear.work.workspace import Workspace, is_safe_without_counts

FORMAT, VERSION = "fllinear project", 3
SUFFIX = ".fllinear"

Tree = dict[str, Any]


def project_name(work: Workspace, *, with_counts: bool) -> str:
    secret = with_counts and work.counts is not None and not work.modelled
    return f"project-CONFIDENTIAL{SUFFIX}" if secret else f"project{SUFFIX}"


def is_project(path: Path) -> bool:
    """By its name, or else by its content."""
    return path.suffix.lower() == SUFFIX or kind_of(path) == FORMAT


def needing_counts(work: Workspace) -> list[str]:
    """The saved scenarios that would give away true counts, and stay out of a file without them."""
    return [name for name, scenario in work.saved.items() if not is_safe_without_counts(scenario)]


def save_project(work: Workspace, *, with_counts: bool = False, progress: Progress = no_progress) -> bytes:
    """Without the counts, the project reopens in Collect mode, on the reports of its plans."""
    kept = work.counts if with_counts else None
    settings = work.settings
    if kept is None:
        settings = replace(settings, seed=None, method=work.private_method)
    # Work that gives no plan yet must be saved all the same. One that it gives is made now, so that a later
    # fllinear with another search reopens to it.
    with suppress(InputError):
        work.scenario(settings, progress)
    held = [] if kept is not None else _reports_to_hold(work, settings)
    made = [work.made(replace(settings, method=method)) for method in METHODS]
    budget = work.ledger.budget(work.roster()) if work.budget is None else work.budget

    def fits(scenario: Scenario) -> bool:
        return kept is not None or is_safe_without_counts(scenario)

    tree = {
        "geography": geography_tree(work.geography),
        "settings": settings_tree(settings),
        "cover": stored(work.presentation),
        "people": None if kept is None else {"people": kept.people, "warnings": kept.warnings},
        "modelled": work.modelled,
        "drawn_here": work.counts is not None or work.drawn_here,
        "held": [reports_tree(reports) for reports in held],
        "collection": None if work.collection is None else work.collection.to_json(),
        "codes": bare_codes(work),
        "ledger": [draw_tree(draw) for draw in _draws(work, sealed=kept is not None)],
        "budget": None if budget == math.inf else budget,
        "plans": [_scenario_tree(each) for each in made if each and fits(each) and not each.estimated],
        "scenarios": [
            {"name": name, **_scenario_tree(each)} for name, each in work.saved.items() if fits(each)
        ],
    }
    return pack(FORMAT, VERSION, tree)


def _reports_to_hold(work: Workspace, settings: Settings) -> list[Reports]:
    """Those of the present plan and of the saved scenarios. Draws that were only tried out stay behind."""
    if work.counts is None:
        return list(work.held.values())
    found = [each.reports for each in work.saved.values() if is_safe_without_counts(each)]
    with suppress(InputError):
        found.append(reports_for(work, settings))
    return list({reports.spent: reports for reports in found if reports is not None}.values())


def _draws(work: Workspace, *, sealed: bool) -> list[Draw]:
    """The draws over these locations. Without the counts, only what exports have given out already."""
    draws = [draw for modelled in (False, True) for draw in work.ledger.over(work.roster(modelled=modelled))]
    return draws if sealed else [replace(draw, seal="") for draw in draws if draw.exported]


def settings_tree(settings: Settings) -> Tree:
    """An earlier plan that cannot start this one stays out: it may be one from true counts."""
    edits, start = [stored(edit) for edit in settings.edits], settings.usable_start
    return {**stored(settings), "edits": edits, "start": start and _start_tree(start)}


def _start_tree(start: Start) -> Tree:
    return {
        "locations": start.locations,
        "sites": start.sites,
        "starts": start.starts,
        "follows": start.follows,
        "shades": list(start.shades.items()),  # An id must not be taken for a key of the archive.
    }


def settings_from(tree: Tree) -> Settings:
    edits, start = [restored(Edit, edit) for edit in tree["edits"]], tree.get("start")
    if start is not None:
        start = Start(
            start["locations"], start["sites"], start["starts"], start["follows"], dict(start["shades"])
        )
    settings = restored(Settings, {**tree, "edits": edits, "start": start})
    if not set(settings.preset) <= declared(Settings).keys():
        raise ValueError("a preset that is no setting")
    return settings


def _scenario_tree(scenario: Scenario) -> Tree:
    return {
        "geography": geography_tree(scenario.setup.geography),
        "settings": settings_tree(scenario.settings),
        "plan": plan_tree(scenario.plan),
        "reports": None if scenario.reports is None else reports_tree(scenario.reports),
        "modelled": scenario.modelled,
        "counts_held": scenario.counts_held,
    }


def open_project(data: bytes) -> Workspace:
    """The workspace in a project file's bytes, of any version, with a ledger of its own."""
    try:
        tree = unpack(FORMAT, VERSION, data)
    except InputError:
        raise
    except DAMAGE:
        raise _damaged() from None
    try:
        return _workspace(_from_version_1(tree) if tree["version"] == 1 else tree)
    except DAMAGE:
        raise _damaged() from None


def read_project(path: Path) -> Workspace:
    """The workspace in a project file."""
    try:
        return open_project(path.read_bytes())
    except OSError as error:
        raise InputError(f"The project {path} cannot be read: {error.strerror}. Check its name.") from None


def _damaged() -> InputError:
    return InputError(
        f"This is not an fllinear project, or it is damaged. Choose a file that ends in {SUFFIX}, or go "
        "back to an earlier copy."
    )


def _from_version_1(tree: Tree) -> Tree:
    """Version 1 called a geography a dataset, and had no cover. Each part reads its own older keys."""
    for part in (tree, *tree["plans"], *tree["scenarios"]):
        part["geography"] = part.pop("dataset")
    return {**tree, "cover": {}}


def _workspace(tree: Tree) -> Workspace:
    geography = geography_from(tree["geography"])
    size = len(geography.locations)
    held = [reports_from(each, size) for each in tree["held"]]
    work = Workspace(
        geography,
        held={reports.spent: reports for reports in held},
        modelled=tree["modelled"],
        settings=settings_from(tree["settings"]),
        codes=tree["codes"],
        drawn_here=tree.get("drawn_here", False),
        ledger=Ledger([draw_from(each) for each in tree["ledger"]]),
        presentation=restored(Presentation, tree["cover"]),
    )
    if (people := tree["people"]) is not None:
        work.counts = Counts(counts(people["people"], size), tree["modelled"], tuple(people["warnings"]))
    if tree["collection"] is not None:
        work.collection = Collection.from_json(tree["collection"])
    if tree["budget"] is not None:
        work.ledger.set_budget(work.roster(), float(tree["budget"]))
    for each in tree["plans"]:
        work.adopt(_scenario(each, work, tree["geography"]))
    work.saved = {each["name"]: _scenario(each, work, tree["geography"]) for each in tree["scenarios"]}
    return work


def _scenario(tree: Tree, work: Workspace, own_geography: Tree) -> Scenario:
    settings = settings_from(tree["settings"])
    own = _same(tree["geography"], own_geography)
    if own:
        setup = work.setup(settings)
    else:
        setup = with_start(build_setup(geography_from(tree["geography"]), settings), settings.usable_start)
    reports = None if tree["reports"] is None else reports_from(tree["reports"], len(setup.city))
    if reports is not None:
        plan = plan_from(tree["plan"], setup.city, reports.by_location())
    else:
        plan = plan_from(tree["plan"], setup.city, None if work.counts is None else work.counts.people)
    return Scenario(
        setup, settings, plan, reports, tree["modelled"], tree.get("counts_held", work.counts is not None)
    )


def _same(a: Any, b: Any) -> bool:
    """Whether two trees from one archive are equal. It gives equal arrays as one object."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return a is b if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else bool(a == b)

"""A workspace as one file, which reopens to the same plans with no new noise."""

import math
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Objects, Progress, counts, silent
from fllinear.errors import InputError
from fllinear.files.archive import DAMAGE, pack, unpack
from fllinear.geography import Geography, Places
from fllinear.planning.plan import Plan
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Draw, Ledger
from fllinear.privacy.reports import Reports
from fllinear.workflow.intake.loading import Counts
from fllinear.workflow.work.collecting import bare_codes
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.settings import METHODS, Edit, Settings
from fllinear.workflow.work.setup import build_setup
from fllinear.workflow.work.workspace import Workspace, is_safe_without_counts

FORMAT, VERSION = "fllinear project", 1
SUFFIX = ".fllinear"

Tree = dict[str, Any]


def project_name(work: Workspace, *, with_counts: bool) -> str:
    secret = with_counts and work.counts is not None and not work.modelled
    return f"project{'-CONFIDENTIAL' * secret}{SUFFIX}"


def needing_counts(work: Workspace) -> list[str]:
    """The saved scenarios that would give away true counts, and stay out of a file without them."""
    return [name for name, scenario in work.saved.items() if not is_safe_without_counts(scenario)]


def reports_to_save(work: Workspace, progress: Progress = silent) -> list[Reports]:
    """Those of the settings and of the saved scenarios. Draws that were only tried out stay behind."""
    if work.counts is None:
        return list(work.held.values())
    saved = [each.reports for each in work.saved.values() if each.reports and not each.reports.simulated]
    return list(
        {
            each.epsilon: each for each in [*saved, work.reports(replace(work.settings, seed=None), progress)]
        }.values()
    )


def save_project(work: Workspace, *, with_counts: bool = False) -> bytes:
    """Without the counts, the project reopens in Collect mode, on the reports of its plans."""
    kept = work.counts if with_counts else None
    settings = work.settings
    if kept is None:
        settings = replace(settings, seed=None, method=work.private_method)
    held = reports_to_save(work)
    made = [work.made(replace(settings, method=method)) for method in METHODS]
    draws = work.ledger.over(np.concatenate([work.keys_of(modelled=False), work.keys_of(modelled=True)]))
    if kept is None:
        draws = [replace(draw, seal="") for draw in draws if draw.exported]

    def fit(scenario: Scenario | None) -> bool:
        return scenario is not None and (kept is not None or is_safe_without_counts(scenario))

    tree = {
        "dataset": _geography_tree(work.geography),
        "settings": asdict(settings),
        "people": kept and {"people": kept.people, "warnings": kept.warnings},
        "modelled": work.modelled,
        "held": [] if kept else [_reports_tree(reports) for reports in held],
        "collection": work.collection and work.collection.to_json(),
        "codes": bare_codes(work),
        "ledger": [{**vars(draw), "budget": _finite(draw.budget)} for draw in draws],
        "budget": _finite(work.budget),
        "plans": [_scenario_tree(each) for each in made if each and fit(each) and not each.estimated],
        "scenarios": [
            {"name": name, **_scenario_tree(each)} for name, each in work.saved.items() if fit(each)
        ],
    }
    return pack(FORMAT, VERSION, tree)


def open_project(data: bytes) -> Workspace:
    """The workspace in a project file's bytes."""
    try:
        tree = unpack(FORMAT, VERSION, data)
    except InputError:
        raise
    except DAMAGE:
        raise _damaged() from None
    try:
        return _workspace(tree)
    except DAMAGE:
        raise _damaged() from None


def _damaged() -> InputError:
    return InputError(
        f"This is not an fllinear project, or it is damaged. Choose a file that ends in {SUFFIX}, or go "
        "back to an earlier copy."
    )


def _finite(budget: float | None) -> float | None:
    return None if budget == math.inf else budget


def _workspace(tree: Tree) -> Workspace:
    geography, people = _geography(tree["dataset"]), tree["people"]
    size = len(geography.locations)
    draws = [
        Draw(**{**draw, "budget": math.inf if draw["budget"] is None else draw["budget"]})
        for draw in tree["ledger"]
    ]
    work = Workspace(
        geography,
        counts=people and Counts(counts(people["people"], size), tree["modelled"], tuple(people["warnings"])),
        held={each["epsilon"]: _reports(each, size) for each in tree["held"]},
        modelled=tree["modelled"],
        settings=_settings(tree["settings"]),
        collection=tree["collection"] and Collection.from_json(tree["collection"]),
        codes=tree["codes"],
        ledger=Ledger(draws),
        budget=math.inf if tree["budget"] is None else float(tree["budget"]),
    )
    for each in tree["plans"]:
        work.adopt(_scenario(each, work, tree["dataset"]))
    work.saved = {each["name"]: _scenario(each, work, tree["dataset"]) for each in tree["scenarios"]}
    return work


def _wkb(shapes: Objects | None) -> Any:
    return None if shapes is None else shapely.to_wkb(shapes, hex=True, byte_order=1)


def _shapes(wkb: Objects | None) -> Any:
    shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
    if shapes is not None and shapely.is_missing(shapes).any():
        raise ValueError("a broken shape")
    return shapes


def _geography_tree(geography: Geography) -> Tree:
    tree: Tree = {"title": geography.title, "planar": geography.planar, "credit": geography.credit}
    for name, places in (("locations", geography.locations), ("sites", geography.sites)):
        tree[name] = places and {**places.columns(), "outline": _wkb(places.outline), "notes": places.notes}
    for name, shapes in (("streets", geography.streets), ("hazard", geography.hazard)):
        tree[name] = _wkb(shapes)
    return tree


def _geography(tree: Tree) -> Geography:
    places: Tree = {
        name: tree[name]
        and Places(
            **{**tree[name], "outline": _shapes(tree[name]["outline"]), "notes": tuple(tree[name]["notes"])}
        )
        for name in ("locations", "sites")
    }
    for each in filter(None, places.values()):
        if each.xy.shape != (len(each), 2) or any(
            len(column) != len(each) for column in each.columns().values()
        ):
            raise ValueError("columns of different lengths")
    places |= {name: _shapes(tree[name]) for name in ("streets", "hazard")}
    return Geography(title=tree["title"], planar=tree["planar"], credit=tree["credit"], **places)


def _settings(tree: Tree) -> Settings:
    return Settings(**{**tree, "edits": tuple(Edit(**edit) for edit in tree["edits"])})


def _reports_tree(reports: Reports) -> Tree:
    return {each.name: getattr(reports, each.name) for each in fields(Reports)}


def _reports(tree: Tree, size: int) -> Reports:
    if len(tree["values"]) != size:
        raise ValueError("reports of another town")
    return Reports(**tree)


def _scenario_tree(scenario: Scenario) -> Tree:
    return {
        "dataset": _geography_tree(scenario.setup.geography),
        "settings": asdict(scenario.settings),
        "plan": {
            each.name: getattr(scenario.plan, each.name) for each in fields(Plan) if each.name != "city"
        },
        "reports": scenario.reports and _reports_tree(scenario.reports),
        "modelled": scenario.modelled,
    }


def _same(a: Any, b: Any) -> bool:
    """Whether two trees from one archive are equal. It gives equal arrays as one object."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    return a is b if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else bool(a == b)


def _scenario(tree: Tree, work: Workspace, own_geography: Tree) -> Scenario:
    settings = _settings(tree["settings"])
    own = _same(tree["dataset"], own_geography)
    setup = work.setup(settings) if own else build_setup(_geography(tree["dataset"]), settings)
    plan = Plan(**{**tree["plan"], "city": setup.city, "notes": tuple(tree["plan"]["notes"])})
    sized = len(plan.shelter_of) == len(plan.distance) == len(setup.city)
    if not sized or plan.shelters.max() >= len(setup.city.cost) or len(plan.capacity) != len(plan.locations):
        raise ValueError("a plan of another town")
    reports = tree["reports"] and _reports(tree["reports"], len(setup.city))
    return Scenario(setup, settings, plan, reports, tree["modelled"])

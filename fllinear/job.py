"""From a job's files and options to a workspace. The command line and `plan_shelters` both come this way."""

import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fllinear.errors import InputError, listed
from fllinear.intake.counting import count_columns
from fllinear.intake.given import READING, Answers, asking, layer_of, on_earth, opened
from fllinear.intake.labels import check_today
from fllinear.intake.layers import EXTRAS, LABELS, with_layer
from fllinear.intake.roles import NO_COLUMN, SITE_ROLES, TABLE_ROLES, Columns
from fllinear.intake.sources import (
    SAMPLES,
    CountTable,
    Inputs,
    from_layer,
    location_columns,
    sample,
    site_columns,
    with_extract,
    with_modelled_people,
)
from fllinear.intake.values import Cells
from fllinear.io.reading import Layer, open_path
from fllinear.kit.returned import text_of
from fllinear.privacy.collection import Collection
from fllinear.town.geography import Geography
from fllinear.town.settings import Edit, Settings, check_amount
from fllinear.work.collecting import join_collection, take_codes
from fllinear.work.register import take_table
from fllinear.work.workspace import Workspace

MODELLED = "modelled"
SIZE_COLUMNS = ("limit", "area", "status")
LOCATION_COLUMNS = ("id", "name", "address", "candidate", "expected", "households", *LABELS.values())
FILE_OPTIONS = {
    "counts": ("part", "location"),
    "sites": ("part", "id", "name", "address", *SIZE_COLUMNS, "public"),
    "streets": (),
    "hazard": (),
    "distances": (*TABLE_ROLES, "unit"),
    **dict.fromkeys(LABELS, ("location",)),
}
"""What each further file takes beside the reading options, behind its own name."""
_CELLS = ("blank_people", "blank_limit", "round", "no_data", "cost_per")
_JOINING = ("join_within", "join_crossings")
_SETTINGS = tuple(each.name for each in fields(Settings) if each.name not in ("cost", "opening_cost"))
OPTIONS = frozenset(
    [
        *("people", "reports", "collection", "cost", "opening_cost", "part", "public", "download"),
        *("must_open", "must_close", "max_minutes"),
        *(*READING, *LOCATION_COLUMNS, *SIZE_COLUMNS, *_CELLS, *_JOINING, *_SETTINGS, *FILE_OPTIONS),
        *(f"{role}_{name}" for role, names in FILE_OPTIONS.items() for name in (*READING, *names)),
    ]
)
"""The names of all options. On the command line they have hyphens."""
_FOR_PROJECTS = {
    *_SETTINGS,
    "reports",
    "collection",
    "cost",
    "opening_cost",
    "must_open",
    "must_close",
    "max_minutes",
}


def is_sample(name: object) -> bool:
    """Whether this names a sample, and no file."""
    return isinstance(name, str) and name in SAMPLES and not Path(name).is_file()


def open_job(locations: Any, options: dict[str, Any], *, people: bool = True, **voice: Any) -> Workspace:
    """The workspace for a job, with its settings made.

    Args:
        locations: A path, a data frame, or the name of a sample.
        options: Values for any of OPTIONS. A further file is a path or a data frame.
        people: False reads only the public facts.
        voice: The `tell`, `spell` and `bar` of `Answers`.
    """
    answers = Answers(options, **voice)
    _check_options(answers)
    inputs = (
        _sample(locations, answers)
        if is_sample(locations)
        else _from_file(locations, answers, counted=people)
    )
    work = Workspace.of(inputs)
    work.revise(_with_extras(inputs.geography, answers))
    if answers["sites"] is not None or not is_sample(locations):
        work.limit_by_data()
    if answers["reports"] is not None and inputs.reports is None:
        _take_reports(work, answers)
    _apply_settings(work, answers)
    return work


def resume_job(work: Workspace, options: dict[str, Any], **voice: Any) -> None:
    """Apply options to an opened project: settings and reports. `voice` is as for `open_job`."""
    answers = Answers(options, **voice)
    unread = [name for name in sorted(OPTIONS - _FOR_PROJECTS) if _is_given(answers[name])]
    unread += [role for role, column in _cost_columns(answers).items() if column]
    if unread:
        raise InputError(
            f"A project holds its own files and columns. Leave out {answers.spell(unread[0])}, or plan from "
            "the files themselves."
        )
    if answers["reports"] is not None:
        _take_reports(work, answers)
    _apply_settings(work, answers)


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


def _check_options(answers: Answers) -> None:
    spell = answers.spell
    if answers["sites"] is not None and answers["candidate"]:
        raise InputError(
            f"Both {spell('sites')} and {spell('candidate')} name the candidate sites. Give one of them. To "
            f"choose among the rows of a file of sites, use {spell('sites_where')}."
        )
    if answers["counts"] is not None and answers["reports"] is not None:
        raise InputError(
            f"Both {spell('counts')} and {spell('reports')} tell of the people. Give one of them."
        )
    for role in FILE_OPTIONS:
        if answers[role] is None and answers.several(f"{role}_where"):
            raise InputError(f"{spell(f'{role}_where')} has no file to choose from. Give {spell(role)} too.")
    if answers["blank_limit"] not in (None, math.inf):
        check_amount(answers["blank_limit"], "The size for blank cells")


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _cost_columns(answers: Answers) -> dict[str, Any]:
    """Each cost is a column, or else a number or "random" that leaves no column to guess."""
    return {
        role: value if value != "random" and _number(value) is None else NO_COLUMN
        for role, value in answers.given(("cost", "opening_cost")).items()
    }


def _cells(answers: Answers, role: str = "") -> Cells:
    return Cells(**answers.given(("part", "unit"), role), **answers.given(_CELLS))


def _spare(answers: Answers) -> tuple[str, ...]:
    """The sizes that the chosen rule does not read."""
    rule = answers["limit_rule"] or ("area" if answers["area"] or answers["sites_area"] else None)
    return {"none": ("limit", "area"), "area": ("limit",), "places": ("area",)}.get(str(rule), ())


def _own_columns(answers: Answers) -> dict[str, Any]:
    """The options that name columns of the locations, and not of a further file."""
    elsewhere = [role for file, role in LABELS.items() if answers[file] is not None]
    named = answers.given(tuple(role for role in LOCATION_COLUMNS if role not in elsewhere))
    if answers["sites"] is None:
        return named | answers.given(SIZE_COLUMNS) | _cost_columns(answers)
    return named | {"cost": NO_COLUMN, "opening_cost": NO_COLUMN}


def _sample(name: str, answers: Answers) -> Inputs:
    unread = [role for role, column in _own_columns(answers).items() if column]
    unread += [option for option in ("people", "counts") if answers[option] is not None]
    unread += [option for option in ("where", "public") if answers[option]]
    if unread:
        raise InputError(
            f"A sample has no columns to choose. Leave out {answers.spell(unread[0])}, or give a file."
        )
    return sample(name, download=bool(answers["download"]))


def _from_file(locations: Any, answers: Answers, *, counted: bool) -> Inputs:
    data, reports, table = opened(locations), answers["reports"], None
    people = None if answers["people"] is None else str(answers["people"])
    with asking("", answers.spell):
        layer = answers.layer("locations", data)
    if answers["counts"] is not None:
        with asking("counts", answers.spell):
            counts = answers.layer("counts", answers["counts"], on_earth(layer))
            columns = count_columns(counts, Columns(people=people, location=answers["counts_location"]))
            table = CountTable(
                counts, columns, _cells(answers, "counts"), names_locations=answers["id"] is None
            )
    with asking("", answers.spell):
        modelled = people == MODELLED and MODELLED not in layer.columns
        counted_elsewhere = modelled or reports is not None or table is not None or not counted
        columns = Columns(
            people=NO_COLUMN if counted_elsewhere else people,
            reports=reports if _is_column(reports, layer, answers) else None,
            public=answers.several("public"),
            **_own_columns(answers),
        )
        columns = _told(location_columns(layer, columns, _cells(answers), _spare(answers)), answers)
    with asking("counts" if table else "", answers.spell):
        inputs = from_layer(layer, columns, _cells(answers), answers["epsilon"], table)
    if not (columns.people or counted_elsewhere):
        spell = answers.spell
        raise InputError(
            f"No column of {layer.name} looks like a count of people: it has "
            f"{listed(layer.columns) or 'none'}. Name one with {spell('people')}, give {spell('counts')} or "
            f"{spell('reports')}, or try the plan out with {spell('people')} {MODELLED}."
        )
    for warning in inputs.counts.warnings if inputs.counts else ():
        answers.tell(f"Warning: {warning}")
    wanted = [extra for extra in ("sites", "streets") if answers[extra] is None]
    inputs = with_extract(inputs, layer, data, wanted)
    return with_modelled_people(inputs, layer) if modelled else inputs


def _is_column(reports: Any, layer: Layer, answers: Answers) -> bool:
    if not isinstance(reports, str):
        return False
    return reports in layer.columns or not (answers["collection"] or Path(reports).is_file())


def _told(columns: Columns, answers: Answers) -> Columns:
    """Tell which columns are used. Beside a cost per place, an opening cost is used only when it is named."""
    guessed = columns.opening_cost and answers["opening_cost"] is None and answers["cost_per"] is None
    if guessed and (columns.cost or answers["cost"] is not None):
        option = answers.spell("opening_cost")
        answers.tell(
            f"  Column '{columns.opening_cost}' is not used. To pay it for each shelter, give {option}."
        )
        columns = replace(columns, opening_cost=NO_COLUMN)
    if used := [f"{role.replace('_', ' ')} = {name}" for role, name in columns.named().items()]:
        answers.tell(f"  Columns: {', '.join(used)}")
    return columns


def _with_extras(geography: Geography, answers: Answers) -> Geography:
    for extra in (extra for extra in EXTRAS if answers[extra] is not None):
        with asking(extra, answers.spell):
            layer, cells = answers.layer(extra, answers[extra], on_earth(geography)), _cells(answers, extra)
            named = answers.given((*SITE_ROLES, *TABLE_ROLES), extra)
            if extra in LABELS:
                named |= answers.given((LABELS[extra],))
            if extra == "sites":
                named = answers.given(SIZE_COLUMNS) | _cost_columns(answers) | named
                columns = Columns(**named, public=answers.several("sites_public"))
                columns = _told(site_columns(layer, columns, cells, _spare(answers)), answers)
            else:
                columns = Columns(**named)
            geography = with_layer(geography, extra, layer, columns, cells)
    check_today(geography)
    joining = {name: value for name, value in answers.given(_JOINING).items() if value is not False}
    if not joining:
        return geography
    if geography.streets is None:
        raise InputError(f"There are no streets to join. Give {answers.spell('streets')}, or leave that out.")
    check_amount(joining.get("join_within", 0), "The distance within which streets join")
    return replace(geography, **joining)


def _take_reports(work: Workspace, answers: Answers) -> None:
    data = opened(answers["reports"])
    if not answers["collection"]:
        table = layer_of("reports", data, answers.read_options("reports"))
        take_table(work, table, answers["epsilon"])
        return
    join_collection(work, Collection.from_json(open_path(answers["collection"])[0].data))
    found = take_codes(work, text_of(data[0].name, data[0].data))
    for problem in found.problems:
        answers.tell(f"Line {problem.line}, {problem.kind}: {problem.code}. {problem.message}")
    if not found.answered.any():
        raise InputError(f"{data[0].name} holds no code of this collection. Check both files.")
    answers.tell(f"{found.answered.sum():,} of {len(found.answered):,} locations answered.")


def _apply_settings(work: Workspace, answers: Answers) -> None:
    """Change the workspace's settings by the options that were given."""
    geography, spell = work.geography, answers.spell
    changes = answers.given(_SETTINGS)
    if answers["cost"] == "random":
        changes["cost_rule"] = "random"
    elif (cost := _number(answers["cost"])) is not None:
        changes |= {"cost_rule": "same", "cost": cost}
    if (opening_cost := _number(answers["opening_cost"])) is not None:
        changes["opening_cost"] = opening_cost
    for name in ("set_aside", "confirmed"):
        if name in changes:
            changes[name] = answers.several(name)
    if (answers["only_hazard_evacuates"] or answers["hazard_closes_streets"]) and geography.hazard is None:
        raise InputError(
            f"A hazard option is set, but there is no hazard zone. Give {spell('hazard')}, or leave it out."
        )
    if answers["hazard_closes_streets"] and geography.streets is None:
        raise InputError(
            f"There are no streets for the hazard to close. Give {spell('streets')}, or leave that out."
        )
    if answers["max_minutes"] is not None:
        if geography.planar:
            raise InputError(f"Planar data has no metres, so no minutes. Give {spell('max_distance')}.")
        check_amount(answers["max_minutes"], "The walking limit")
        changes["max_distance"] = replace(work.settings, **changes).metres(answers["max_minutes"])
    if answers["area"] or answers["sites_area"]:
        changes.setdefault("limit_rule", "area")
    for rule, column in (("area", "area"), ("places", "limit")):
        if changes.get("limit_rule") == rule and getattr(geography.candidates, column) is None:
            raise InputError(
                f"The sites have no column to limit them by {rule}. Name it with {spell(column)}."
            )
    work.change(**{**changes, "edits": (*changes.get("edits", work.settings.edits), *_edits(work, answers))})


def _edits(work: Workspace, answers: Answers) -> list[Edit]:
    sites, pinned, closed = (
        work.geography.candidates,
        answers.several("must_open"),
        answers.several("must_close"),
    )
    added = {edit.site for edit in work.settings.edits if edit.action == "add"}
    if unknown := [site for site in (*pinned, *closed) if site not in sites.index and site not in added]:
        raise InputError(f"No site has the id {listed(unknown)}. The ids are {listed(sites.ids)}.")
    if both := [site for site in pinned if site in closed]:
        raise InputError(f"Site {listed(both)} must both open and close. Drop one of the two demands.")
    return [Edit("pin", site) for site in pinned] + [Edit("close", site) for site in closed]


def checked_budget(budget: float | None) -> float | None:
    """None keeps the budget in the ledger, and infinity lifts it."""
    if budget not in (None, math.inf):
        check_amount(budget, "The budget")
    return budget


def check_job(work: Workspace) -> None:
    """Refuse settings that do not fit the locations or the reports, before any noise is drawn."""
    settings = work.settings
    checked_budget(work.budget)
    named = settings.confirmed + settings.set_aside
    if unknown := [name for name in named if name not in work.geography.locations.index]:
        raise InputError(f"No location has the id {listed(unknown)}. Give ids as assignments.csv has them.")
    if both := [name for name in settings.confirmed if name in settings.set_aside]:
        raise InputError(f"The report of {listed(both)} is both confirmed and set aside. Choose one.")
    if work.counts is None:
        if settings.seed is not None:
            raise InputError("The reports already hold their noise, so there is none to seed. Give no seed.")
        are_totals = work.reports().zones is not None
        if are_totals == (settings.noise_per == "location"):
            raise InputError(
                f"The reports already hold their noise, and it is not per {settings.noise_per}. Leave the "
                "kind of noise as it is, or ask the holder of the counts for other reports."
            )
    work.setup()

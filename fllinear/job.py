"""From a job's options to a workspace. The command line and `plan_shelters` both come this way."""

import difflib
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fllinear.errors import InputError, listed
from fllinear.intake.assembly import with_refuges
from fllinear.intake.files import as_number, cost_columns, file_options, is_sample, read_files
from fllinear.intake.given import Answers, Spell, as_keyword, layer_of, opened
from fllinear.intake.layers import FILE_ROLES
from fllinear.io.ledger_store import StoredLedger
from fllinear.io.phrases import catalogue_text, phrases
from fllinear.io.reading import open_path
from fllinear.kit.returned import text_of
from fllinear.options import declared, option
from fllinear.privacy.collection import Collection
from fllinear.project.file import is_project, read_project
from fllinear.town.geography import Geography
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Edit, Settings
from fllinear.work.collecting import join_collection, take_codes
from fllinear.work.earlier import start_from
from fllinear.work.register import take_table
from fllinear.work.spending import weak_privacy
from fllinear.work.workspace import Workspace


@dataclass(frozen=True)
class Requests:
    """The options that no project stores as they are given."""

    collection: object = option(
        None,
        "Collection",
        "The kit's collection.json, against which codes are read.",
        group="people",
        also="file",
    )
    must_open: tuple[str, ...] = option((), "Sites that must open", group="sites", usual=True, metavar="ID")
    must_close: tuple[str, ...] = option(
        (), "Sites that must stay closed", group="sites", usual=True, metavar="ID"
    )
    start_from: object = option(
        None,
        "Earlier plan",
        "An earlier plan's assignments.csv. As few locations move as is sensible.",
        group="sites",
        also="file",
    )
    budget: float | None = option(
        None,
        "Privacy budget",
        "The most ε to spend on these people in all. The ledger remembers it.",
        group="privacy",
        most=math.inf,
        metavar="E",
    )
    other_people: bool = option(
        False,
        "These are other people",
        "Say that these are not the people whom the ledger takes them for.",
        group="privacy",
    )
    catalogue: object = option(
        None,
        "Catalogue",
        "A kit's catalogue.csv, with corrected texts or more languages.",
        group="handover",
        also="file",
    )
    download: bool = option(False, "Download", "Fetch the Chiang Mai sample if it is needed.")


OPTIONS = file_options() | declared(Settings) | declared(Presentation) | declared(Requests)
"""Every option of a plan, by its keyword."""

_SETTINGS = tuple(name for name, each in declared(Settings).items() if not each.also)
_FOR_FILES = (file_options().keys() - declared(Settings).keys() - {"reports", "refuge"}) | {"download"}
_TEXTS = tuple(name for name, each in declared(Presentation).items() if each.flag != "" and not each.several)


def checked(options: Mapping[str, Any], spell: Spell = as_keyword) -> dict[str, Any]:
    """The options that were given, in their plain types. None is not given."""
    found = {}
    for name, value in options.items():
        if name not in OPTIONS:
            like = difflib.get_close_matches(name, sorted(OPTIONS), n=1)
            hint = f"Did you mean {like[0]}?" if like else "`help(plan_shelters)` lists the options."
            raise InputError(f"plan_shelters has no option {name}. {hint}")
        if value is None:
            continue
        each = OPTIONS[name]
        if name == "languages" and isinstance(value, str):
            value = value.replace(",", " ").split()
        if name in _TEXTS:
            value = str(value)  # A date or a year is welcome.
        as_it_is = each.also == "file" or (each.also == "column" and isinstance(value, str))
        found[name] = value if as_it_is else each.checked(value, spell(name).removesuffix("="))
    if "collection" in found and "reports" not in found:
        raise InputError(
            f"{spell('collection')} needs the households' codes. Give their file with {spell('reports')}."
        )
    return found


def open_job(locations: Any, options: Mapping[str, Any], *, people: bool = True, **voice: Any) -> Workspace:
    """The workspace for a job, with its settings made.

    Args:
        locations: A path, a data frame, or the name of a sample. A list of them adds up, and a path may
            be that of a project.
        options: Values for any of OPTIONS. A further file is a path or a data frame.
        people: False reads only the public facts.
        voice: The `tell`, `spell` and `bar` of `Answers`.
    """
    answers = Answers(checked(options, voice.get("spell", as_keyword)), **voice)
    if isinstance(answers["reports"], list) and not answers["collection"]:
        *earlier, last = answers["reports"]
        if earlier:
            answers.tell(f"Warning: only codes add up, so only the last {answers.spell('reports')} is used.")
        answers = replace(answers, options={**answers.options, "reports": last})
    if isinstance(locations, list) and len(locations) == 1:
        (locations,) = locations
    if isinstance(locations, str | os.PathLike) and is_project(Path(locations)):
        _refuse_files(answers)
        work, has_column = read_project(Path(locations)), False
        if answers["refuge"]:
            work.revise(with_refuges(work.geography, (), answers["refuge"]))
    else:
        inputs = read_files(locations, answers, counted=people)
        work, has_column = Workspace.of(inputs), inputs.reports is not None
        if answers["sites"] is not None or not is_sample(locations):
            work.limit_by_data()
    if answers["reports"] is not None and not has_column:
        _take_reports(work, answers)
    _apply_settings(work, answers)
    if answers["start_from"] is not None:
        for warning in start_from(work, answers["start_from"]):
            answers.tell(f"Warning: {warning}")
    for name, reason in _unused(work, answers):
        answers.tell(f"Warning: {answers.spell(name)} is not used, as {reason}.")
    present(work, answers)
    work.budget, work.other_people = answers["budget"], bool(answers["other_people"])
    return work


def _refuse_files(answers: Answers) -> None:
    unread = [name for name in sorted(_FOR_FILES) if answers[name] is not None and answers[name] is not False]
    unread += [role for role, column in cost_columns(answers).items() if column]
    if unread:
        raise InputError(
            f"A project holds its own files and columns. Leave out {answers.spell(unread[0])}, or plan from "
            "the files themselves."
        )


def present(work: Workspace, answers: Answers) -> None:
    """Take the planner's title, languages and texts. An unknown language is refused before any long work."""
    given = answers.given((*_TEXTS, "languages"))
    if answers["catalogue"]:
        given["catalogue"] = catalogue_text(open_path(answers["catalogue"])[0].data)
    work.presentation = replace(work.presentation, **given)
    phrases("household", work.presentation.languages, work.presentation.catalogue)


def _take_reports(work: Workspace, answers: Answers) -> None:
    given = answers["reports"]
    if not answers["collection"]:
        take_table(
            work, layer_of("reports", opened(given), answers.read_options("reports")), answers["epsilon"]
        )
        return
    join_collection(work, Collection.from_json(open_path(answers["collection"])[0].data))
    files = [opened(each)[0] for each in (given if isinstance(given, list) else [given])]
    found = take_codes(work, "\n".join(text_of(file.name, file.data) for file in files))
    for problem in found.problems:
        answers.tell(f"Line {problem.line}, {problem.kind}: {problem.code}. {problem.message}")
    if not found.answered.any():
        raise InputError(
            f"{listed(file.name for file in files)} holds no code of this collection. Check the files."
        )
    answers.tell(f"{found.answered.sum():,} of {len(found.answered):,} locations answered.")


def _apply_settings(work: Workspace, answers: Answers) -> None:
    """Change the workspace's settings by the options that were given."""
    geography, spell = work.geography, answers.spell
    changes = answers.given(_SETTINGS)
    if answers["cost"] == "random":
        changes["cost_rule"] = "random"
    elif (cost := as_number(answers["cost"])) is not None:
        changes |= {"cost_rule": "same", "cost": cost}
    if (opening_cost := as_number(answers["opening_cost"])) is not None:
        changes["opening_cost"] = opening_cost
    _refuse_without_files(geography, answers)
    if answers["max_minutes"] is not None and geography.planar:
        raise InputError(f"Planar data has no metres, so no minutes. Give {spell('max_distance')}.")
    if {"max_minutes", "max_distance"} & changes.keys():  # Either takes the place of a project's limit.
        changes = {"max_minutes": None, "max_distance": None, **changes}
    if answers["area"] or answers["sites_area"]:
        changes.setdefault("limit_rule", "area")
    for rule, column in (("area", "area"), ("places", "limit")):
        if changes.get("limit_rule") == rule and getattr(geography.candidates, column) is None:
            raise InputError(
                f"The sites have no column to limit them by {rule}. Name it with {spell(column)}."
            )
    work.change(**{**changes, "edits": (*changes.get("edits", work.settings.edits), *_edits(work, answers))})


def _refuse_without_files(geography: Geography, answers: Answers) -> None:
    """An option that has no file to act on would be dropped without a word."""
    zone = geography.arrival if geography.hazard is None else geography.hazard
    for name, role, held in (
        ("only_hazard_evacuates", "hazard", zone),
        ("hazard_closes_streets", "hazard", geography.hazard),
        ("hazard_closes_streets", "streets", geography.streets),
        ("start_delay", "arrival", geography.arrival),
    ):
        if answers[name] and held is None:
            raise InputError(
                f"{answers.spell(name)} is set, but there are no {FILE_ROLES[role].option.label}. Give "
                f"{answers.spell(role)}, or leave it out."
            )


def _unused(work: Workspace, answers: Answers) -> Iterator[tuple[str, str]]:
    """The options that were given and change nothing, each with the reason."""
    settings = work.settings
    idle = {
        "area_unit": work.geography.candidates.area is None and "the sites have no floor areas",
        **dict.fromkeys(
            ("zone", "zones_file"), settings.zones != "given" and f"the rule for zones is {settings.zones}"
        ),
        **dict.fromkeys(("today", "today_file"), "only the dashboard compares today's plan"),
    }
    for name in answers.options:
        role = OPTIONS[name].of_file
        if role and answers[role] is None:
            yield name, f"there is no {answers.spell(role)}"
        elif reason := idle.get(name):
            yield name, reason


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


def ready_to_plan(work: Workspace) -> list[str]:
    """Refuse unfit settings before any noise is drawn, open the stored ledger, and give any warnings."""
    _check_reports(work)
    work.setup()
    if work.settings.method == "optimal" or work.settings.seed is not None:
        return []
    work.use_ledger(StoredLedger(keep_trials=True))
    return [] if work.counts is None else weak_privacy(work.settings.epsilon)


def _check_reports(work: Workspace) -> None:
    settings = work.settings
    named = settings.confirmed + settings.set_aside
    if unknown := [name for name in named if name not in work.geography.locations.index]:
        raise InputError(f"No location has the id {listed(unknown)}. Give ids as assignments.csv has them.")
    if both := [name for name in settings.confirmed if name in settings.set_aside]:
        raise InputError(f"The noisy count of {listed(both)} is both confirmed and set aside. Choose one.")
    if work.counts is None:
        if settings.seed is not None:
            raise InputError("These counts already hold noise, so there is none to seed. Give no seed.")
        are_totals = work.reports().zones is not None
        if are_totals == (settings.noise_per == "location"):
            raise InputError(
                f"These counts already hold noise, and it is not per {settings.noise_per}. Leave the "
                "kind of noise as it is, or ask the holder of the counts for others."
            )

"""Make a plan and write its files."""

import argparse
from pathlib import Path

from fllinear.cli.cover import add_presentation_options, presentation_of
from fllinear.cli.kit import add_catalogue_option, take_catalogue
from fllinear.cli.terminal import add_spending_options, allow, progress_bar, say, warn_if_weak
from fllinear.cli.town import FILE_HELP, MODELLED, add_town_options, apply_settings, workspace
from fllinear.errors import InputError, listed
from fllinear.export.exports import FORMATS, Export, chosen_formats, folder_files, save_folder
from fllinear.io.ledger_store import StoredLedger
from fllinear.job import check_job
from fllinear.project.file import is_project, read_project
from fllinear.town.scenario import Scenario
from fllinear.town.settings import METHODS, Settings
from fllinear.work.workspace import Workspace

_MOST_NAMED = 50


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"{FILE_HELP}; or a project")
    add("--out", required=True, type=Path, metavar="DIR", help="an earlier plan's files in it are replaced")
    add("--method", choices=METHODS, help=f"by default {Settings.method}")
    add("--formats", default="map", help=f"to write beside the CSV files: all, or any of {','.join(FORMATS)}")
    privacy = parser.add_argument_group("people and privacy")
    counts = privacy.add_mutually_exclusive_group().add_argument
    counts("--people", metavar="COLUMN", help=f"true counts, or '{MODELLED}' to make some up")
    counts(
        "--reports",
        metavar="COLUMN_OR_FILE",
        help="noisy counts or totals, or with --collection a file of codes",
    )
    add = privacy.add_argument
    add("--collection", metavar="FILE", help="the kit's collection.json")
    add(
        "--epsilon",
        type=float,
        metavar="E",
        help=f"privacy level; smaller is more private ({Settings.epsilon})",
    )
    add(
        "--alpha",
        type=float,
        metavar="A",
        help=f"accepted chance that some shelter is short ({Settings.alpha})",
    )
    add("--delta", type=float, metavar="D", help="reconnection's merging distance; by default the best one")
    add("--people-per-location", type=float, metavar="N", help="a public figure that steers the assignment")
    add("--assumed-people", type=float, metavar="N", help="a public figure for locations with no report")
    add("--most-people", type=float, metavar="N", help="a hard maximum at each location with no report")
    add(
        "--confirm",
        dest="confirmed",
        nargs="+",
        action="extend",
        metavar="ID",
        help="huge reports that are right",
    )
    add("--set-aside", nargs="+", action="extend", metavar="ID", help="reports to take as not sent")
    add("--seed", type=int, metavar="N", help="simulate the noise; the plan is marked and not private")
    add_spending_options(privacy)
    add("--time-limit", type=float, metavar="SECONDS", help="for the optimal plan's search")
    add_town_options(parser)
    add_presentation_options(parser)
    add_catalogue_option(parser)


def run(options: argparse.Namespace) -> None:
    formats = chosen_formats(options.formats)
    if options.collection and not options.reports:
        raise InputError("--collection needs the households' codes. Give their file with --reports.")
    work = _workspace(options)
    charged = work.settings.method != "optimal" and work.settings.seed is None
    if charged:
        work.use_ledger(StoredLedger(keep_trials=True))
        if work.counts is not None:
            warn_if_weak(work.settings.epsilon)
    with progress_bar("Planning") as progress:
        export = Export.of(work, work.scenario(progress=progress))
    allow(work.charge(export.scenario), options.yes)
    with progress_bar("Writing") as progress:
        files = folder_files(export, formats, progress)
    work.spend(export.scenario)  # Before the files, so that a crash cannot leave an export uncounted.
    save_folder(options.out, files)
    _summarise(export)
    if charged:
        say(f"Privacy spent on these people by all exports: ε = {work.spent():g}")
    say(f"Wrote {', '.join(files)} to {options.out}")


def _workspace(options: argparse.Namespace) -> Workspace:
    if is_project(Path(options.file)):
        work = read_project(Path(options.file))
        apply_settings(work, options)
    else:
        work = workspace(options)
    work.budget, work.presentation = options.budget, presentation_of(options, work.presentation)
    take_catalogue(work, options)
    check_job(work)
    return work


def _summarise(export: Export) -> None:
    about = export.summary
    say(about["verdict"])
    for line in _doubtful_reports(export.scenario):
        say(line)
    say(f"{export.scenario.title} plan. {about['marking']}")
    say(about["noise"])
    width = max(map(len, export.headlines))
    for label, value in export.headlines.items():
        say(f"  {label:<{width}}  {value}")
    for promise in filter(None, [about["capacity_promise"], about["quality"]]):
        say(promise)
    for note in about["notes"]:
        say(f"Note: {note}")


def _doubtful_reports(scenario: Scenario) -> list[str]:
    plan, ids, lines = scenario.plan, scenario.setup.used.locations.ids, []
    if len(plan.impossible):
        lines.append(
            "Impossible reports, which the noise cannot explain and which count as not sent: "
            f"{listed(ids[plan.impossible], most=_MOST_NAMED)}."
        )
    if len(plan.huge):
        lines.append(
            f"Huge reports: {listed(ids[plan.huge], most=_MOST_NAMED)}. Check each, and plan again with "
            "--confirm ID if it is right, or --set-aside ID if it is not."
        )
    return lines

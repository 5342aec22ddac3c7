"""Make a plan and write its files."""

import argparse
import math
from pathlib import Path

from fllinear.cli.terminal import allow, progress_bar, say
from fllinear.cli.town import FILE_HELP, MODELLED, add_town_options, workspace
from fllinear.errors import InputError
from fllinear.files.ledger_store import stored_ledger
from fllinear.files.saving import write_files
from fllinear.workflow.handover.exports import FILES, FORMATS, Export, marked_name
from fllinear.workflow.wording import words
from fllinear.workflow.work.settings import METHODS, Settings, check_amount
from fllinear.workflow.work.workspace import Workspace

_MARKINGS = ("CONFIDENTIAL", "SIMULATION")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=FILE_HELP)
    add("--out", required=True, type=Path, metavar="DIR", help="an earlier plan's files in it are replaced")
    add("--method", choices=METHODS, help=f"by default {Settings.method}")
    add("--formats", default="map", help=f"to write beside the CSV files: all, or any of {','.join(FORMATS)}")
    privacy = parser.add_argument_group("people and privacy")
    counts = privacy.add_mutually_exclusive_group().add_argument
    counts("--people", metavar="COLUMN", help=f"true counts, or '{MODELLED}' to make some up")
    counts("--reports", metavar="COLUMN_OR_FILE", help="noisy counts, or with --collection a file of codes")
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
    add("--seed", type=int, metavar="N", help="simulate the noise; the plan is marked and not private")
    add("--budget", type=float, metavar="E", help="the most ε to spend on these people; it is remembered")
    add("--yes", action="store_true", help="do not ask before spending more privacy on the same people")
    add("--time-limit", type=float, metavar="SECONDS", help="for the optimal plan under size limits")
    add_town_options(parser)


def run(options: argparse.Namespace) -> None:
    formats = _formats(options.formats)
    if options.collection and not options.reports:
        raise InputError("--collection needs the households' codes. Give their file with --reports.")
    if options.seed is not None and options.reports:
        raise InputError("The reports already hold their noise, so there is none to seed. Leave out --seed.")
    if options.budget not in (None, math.inf):
        check_amount(options.budget, "The budget")
    work = workspace(options)
    work.budget = options.budget
    charged = work.settings.method != "optimal" and work.settings.seed is None
    work.setup()  # Bad settings show before any noise is drawn.
    if charged:
        with stored_ledger() as work.ledger, progress_bar("Adding noise") as progress:
            work.reports(progress=progress)
    with progress_bar("Planning") as progress:
        export = Export.of(work, work.scenario(progress=progress))
    if charged:
        allow(work.charge(export.scenario), options.yes)
    with progress_bar("Writing") as progress:
        files = _named(export, export.files(formats, progress))
    if charged:
        with stored_ledger() as work.ledger:
            work.spend(export.scenario)
    earlier = [marked_name(name, marking) for name in FILES for marking in ("", *_MARKINGS)]
    write_files(options.out, files, remove=[*earlier, *(f"{marking}.txt" for marking in _MARKINGS)])
    _summarise(export, work if charged else None)
    say(f"Wrote {', '.join(files)} to {options.out}")


def _formats(text: str) -> list[str]:
    chosen = list(FORMATS) if text == "all" else text.replace(",", " ").split()
    if unknown := [name for name in chosen if name not in FORMATS]:
        raise InputError(f"There is no format {unknown[0]!r}. Give all, or any of {','.join(FORMATS)}.")
    return ["csv", *chosen]


def _named(export: Export, files: dict[str, bytes]) -> dict[str, bytes]:
    """Programs find the CSV files and the summary by their plain names, so a notice marks the folder."""
    plain = {export.name(name): name for name in FORMATS["csv"]}
    files = {plain.get(name, name): content for name, content in files.items()}
    if marking := words.marking(export.scenario):
        files[f"{marking}.txt"] = f"{export.summary['marking']}\n".encode()
    return files


def _summarise(export: Export, charged: Workspace | None) -> None:
    say(f"{export.scenario.title} plan. {export.summary['marking']}")
    for label, value in export.headlines.items():
        say(f"  {label:<28}{value}")
    say(export.summary["capacity_promise"])
    for note in export.summary["notes"]:
        say(f"Note: {note}")
    if charged:
        say(f"Privacy spent on these people by all exports: ε = {charged.ledger.spent(charged.keys):g}")

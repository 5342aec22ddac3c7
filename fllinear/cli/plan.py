"""Make a plan and write its files."""

import argparse
from pathlib import Path

from fllinear.cli.flags import FILE_HELP, add_flags, workspace
from fllinear.cli.terminal import YES_HELP, asking_first, progress_bar, say, warn
from fllinear.export.exports import FOR_RESIDENTS, FORMATS, Export, chosen_formats, folder_files, save_folder
from fllinear.job import OPTIONS, ready_to_plan
from fllinear.planning.search.steps import recorded_steps
from fllinear.wording import promises

_EXAMPLE = (
    "Example: fllinear plan homes.csv --sites schools.csv --streets town.osm --hazard flood.tif "
    "--max-minutes 20 --epsilon 1 --formats report --out plan"
)


def add_options(parser: argparse.ArgumentParser, *, every: bool) -> None:
    parser.usage, parser.epilog = "%(prog)s FILE... --out DIR [options]", _EXAMPLE
    add = parser.add_argument
    add("file", nargs="+", metavar="FILE", help=f"{FILE_HELP}; or a project. Several files add up")
    add("--out", required=True, type=Path, metavar="DIR", help="an earlier plan's files in it are replaced")
    add("--formats", default="map", metavar="LIST", help=f"all, or any of {','.join(FORMATS)}")
    add("--yes", action="store_true", help=YES_HELP if every else argparse.SUPPRESS)
    add(
        "--verbose",
        action="store_true",
        help="say which step of the search gained what" if every else argparse.SUPPRESS,
    )
    add_flags(parser, OPTIONS, every=every)


def run(options: argparse.Namespace) -> None:
    formats, work = chosen_formats(options.formats), workspace(options)
    for warning in ready_to_plan(work):
        warn(f"Warning: {warning}")
    with progress_bar("Planning") as progress, recorded_steps() as steps:
        export = Export.of(work, work.scenario(progress=progress))
    for step in steps if options.verbose else ():
        warn(str(step))
    with progress_bar("Writing") as progress:
        files = folder_files(export, formats, progress)
    work.spend(export.scenario, asking_first(options.yes))
    save_folder(options.out, files)
    _summarise(export)
    for warning in export.warnings if set(formats) & set(FOR_RESIDENTS) else ():
        warn(f"Warning: {warning}")
    if export.scenario.plan.private and not export.scenario.plan.simulated:
        if tries := promises.after_tries(export.scenario, work.draws_tried(export.scenario)):
            say(f"Note: {tries}")
        say(f"Privacy spent on these people by all exports: ε = {work.spent():g}")
    say(f"Wrote {', '.join(files)} to {options.out}")


def _summarise(export: Export) -> None:
    about = export.summary
    say(about["verdict"])
    if len(export.scenario.plan.huge) or len(export.scenario.plan.impossible):
        say("To settle a noisy count, plan again with --confirm ID or --set-aside ID.")
    say(f"{export.scenario.title} plan. {about['marking']}")
    say(about["noise"])
    width = max(map(len, export.headlines))
    for label, value in export.headlines.items():
        say(f"  {label:<{width}}  {value}")
    for promise in filter(None, [about["capacity_promise"], about["quality"]]):
        say(promise)
    for note in export.scenario.remarks:
        say(f"Note: {note}")

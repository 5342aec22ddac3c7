"""Write a table of ids and zones, for which the holder of the counts returns noisy totals."""

import argparse
from pathlib import Path

from fllinear.cli.flags import FILE_HELP, add_flags, town_flags, workspace
from fllinear.cli.terminal import progress_bar, say, warn
from fllinear.errors import InputError
from fllinear.io.saving import write_files
from fllinear.io.spreadsheets import csv_bytes
from fllinear.wording import promises
from fllinear.work.register import zones_to_ask


def add_options(parser: argparse.ArgumentParser, *, every: bool) -> None:
    parser.usage = "%(prog)s FILE --out CSV [options]"
    parser.add_argument("file", metavar="FILE", help=f"{FILE_HELP}; or a project")
    parser.add_argument("--out", required=True, type=Path, metavar="CSV", help="the table to hand over")
    add_flags(parser, town_flags("noise_per", "epsilon", "alpha", "people_per_location"), every=every)


def run(options: argparse.Namespace) -> None:
    if options.noise_per == "location":
        raise InputError("Noise per location needs no table. Give --noise-per zone or shelter.")
    if options.out.resolve() == Path(options.file).resolve():
        raise InputError("The output would replace the file of locations. Give --out another name.")
    work = workspace(options, people=False)
    noise_per = "zone" if work.settings.noise_per == "location" else work.settings.noise_per
    epsilon = work.settings.epsilon
    with progress_bar("Making the zones"):
        zones = zones_to_ask(work, noise_per, epsilon)
    write_files(options.out.parent, {options.out.name: csv_bytes(zones.table())})
    say(f"Wrote {len(set(zones.names)):,} zones of {len(zones.ids):,} locations to {options.out}.")
    if zones.advice:
        warn(f"Warning: {zones.advice}")
    say(promises.trusted(noise_per))
    say("Hand the table over, and have the holder run:")
    say(f"  fllinear report COUNTS --zones {options.out.name} --epsilon {epsilon:g} --out totals.csv")
    say("Then plan with the same options as here, and with --reports totals.csv.")

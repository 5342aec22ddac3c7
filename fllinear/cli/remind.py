"""List the households that have not answered, and show the response by district."""

import argparse

from fllinear.cli.kit import add_kit_options, take_letter, town_of
from fllinear.cli.terminal import progress_bar, say, warn
from fllinear.io.reading import open_path
from fllinear.io.saving import write_files
from fllinear.io.spreadsheets import rows_of
from fllinear.kit.returned import text_of
from fllinear.privacy.collection import Collection
from fllinear.wording import words
from fllinear.work.collecting import add_codes, join_collection, reminders_of, response


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--collection", required=True, metavar="FILE", help="the kit's collection.json")
    add("--reports", required=True, action="append", metavar="FILE", help="the codes so far; repeats add up")
    add_kit_options(parser)


def run(options: argparse.Namespace) -> None:
    work, batches = town_of(options), [open_path(path)[0] for path in options.reports]
    join_collection(work, Collection.from_json(open_path(options.collection)[0].data))
    take_letter(work, options)
    for problem in add_codes(work, *(text_of(each.name, each.data) for each in batches)).problems:
        warn(f"Line {problem.line}, {problem.kind}: {problem.code}. {problem.message}")
    with progress_bar("Making the reminders") as progress:
        files = reminders_of(work, slips=not options.no_slips, progress=progress)
    # Slips that are left from an earlier round would go to households that have answered since.
    write_files(options.out, files, remove=[path.name for path in options.out.glob("reminders*.html")])
    for district, invited, answered, share in rows_of(response(work)):
        say(f"{district}: {answered:,} of {invited:,} households answered ({words.share(share)}).")
    say(f"Wrote {', '.join(files)} to {options.out}")

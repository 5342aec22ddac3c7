"""Show what is read from a file, and where on Earth it lands."""

import argparse
import json
from pathlib import Path

from fllinear.cli.flags import add_flags, answers_of, flag
from fllinear.cli.terminal import progress_bar, say
from fllinear.intake.given import READING, asking, left_out
from fllinear.intake.layers import KINDS
from fllinear.intake.loading import unusable_rows
from fllinear.io.reading import describe, find_column, open_path, read
from fllinear.io.saving import write_files


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--as", dest="role", choices=KINDS, default="locations", help="what the file holds")
    parser.add_argument("--people", "--limit", metavar="COLUMN", help="the column to add up")
    parser.add_argument("--unusable", type=Path, metavar="CSV", help="save the rows that cannot be used")
    add_flags(parser, (*READING, "part", "id"))


def run(options: argparse.Namespace) -> None:
    with asking("", flag), progress_bar("Reading") as progress:
        reading = answers_of(options).read_options()
        layer = read(open_path(options.file), reading, kind=KINDS[options.role], progress=progress)
        found = describe(layer, value=options.people, part=options.part)
    if options.id:
        found["guesses"]["id"] = find_column(layer, options.id)
    if options.unusable:
        write_files(options.unusable.parent, {options.unusable.name: unusable_rows(layer)[1]})
    if options.json:
        print(json.dumps(found, indent=2))
        return
    say(f"{layer.name}: {layer.format}, {found['usable']:,} of {found['rows']:,} rows can be used.")
    say(f"They lie {layer.where}. Coordinate system: {layer.crs}.")
    say(f"Columns: {', '.join(layer.columns) or 'none'}")
    for role, column in {"x": layer.x, "y": layer.y, **found["guesses"]}.items():
        if column:
            say(f"  {role}: {column}")
    if (total := found["value"]) and total["sum"] is not None:
        say(
            f"Column '{total['column']}' adds up to {total['sum']:,.10g}, with {total['missing']:,} blank "
            "cells."
        )
    elif total and "problem" in total:
        say(total["problem"])
    for line in (*layer.notes, *layer.caveats, *left_out(layer)):
        say(line)
    for question in found["questions"]:
        say(f"{question['message']} (--{question['option']})")

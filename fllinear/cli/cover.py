"""The options that say what stands on a plan's files."""

import argparse
from dataclasses import replace

from fllinear.town.presentation import Presentation


def add_presentation_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the report, the map and the residents' page").add_argument
    add("--title", metavar="TEXT", help="the plan's title")
    add("--date", metavar="TEXT", help="the date to print; without it the files have none")
    add("--currency", metavar="TEXT", help="a sign or code to print beside sums of money")
    add("--tiles", metavar="ADDRESS", help="an online base map, as https://…/{z}/{x}/{y}.png")
    add("--tile-credit", metavar="TEXT", help="whom to credit for that base map")
    add("--languages", metavar="CODES", help="of the residents' page, such as th,en; by default all")


def presentation_of(options: argparse.Namespace, stored: Presentation | None = None) -> Presentation:
    """What the options give, and for the rest what a project has `stored`."""
    given = {name: getattr(options, name) for name in ("title", "date", "currency", "tiles", "tile_credit")}
    if options.languages is not None:
        given["languages"] = tuple(options.languages.replace(",", " ").split())
    return replace(
        stored or Presentation(), **{name: text for name, text in given.items() if text is not None}
    )

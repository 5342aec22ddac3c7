"""From the options to a workspace: the town's files, its people and the settings."""

import argparse
from typing import Any

from fllinear import job
from fllinear.cli.reading import add_file_options, flag
from fllinear.cli.terminal import progress_bar, warn
from fllinear.intake.sources import SAMPLES
from fllinear.intake.values import COST_UNITS, ROUNDINGS
from fllinear.job import FILE_OPTIONS, LOCATION_COLUMNS, MODELLED, SIZE_COLUMNS, is_sample
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace

__all__ = ["FILE_HELP", "MODELLED", "add_town_options", "apply_settings", "is_sample", "workspace"]

FILE_HELP = f"a file of locations, or a sample: {', '.join(SAMPLES)}"

_FILES = {
    "counts": "a second table with the counts, joined by id; with --people 1, a row for each person",
    "sites": "candidate sites; without them every location is one",
    "streets": "lines or an OpenStreetMap extract to walk along",
    "hazard": "polygons, or a raster, in which no shelter opens",
    "distances": "a table of location, site and distance, or with a row for each location",
    "zones_file": "polygons, or a table of id and zone; --zone then names its column",
    "districts_file": "polygons, or a table of id and district; --district then names its column",
    "today_file": "today's plan as a table of location and shelter; --today then names its column",
}


def add_town_options(parser: argparse.ArgumentParser) -> None:
    """All but those for the counts and the noise."""
    money = parser.add_argument_group("costs").add_argument
    money("--cost", metavar="COLUMN|NUMBER|random", help="of one place; by default a guessed column, or 100")
    money("--opening-cost", metavar="COLUMN|NUMBER", help="of opening one shelter; by default 0")
    money("--cost-per", choices=COST_UNITS, help="what the column of costs pays for")
    money("--travel-cost", type=float, metavar="C", help="for a person and km (100), or a planar unit (1)")
    files = parser.add_argument_group(
        "further files", "They take the reading options with their prefix, as in --sites-crs."
    )
    for role, text in _FILES.items():
        files.add_argument(flag(role), metavar="FILE", help=text)
        add_file_options(files, FILE_OPTIONS[role], f"{role.replace('_', '-')}-")
    files.add_argument(
        "--join-within", type=float, metavar="METRES", help="join a street's end to a line this near (1)"
    )
    files.add_argument("--join-crossings", action="store_true", help="join streets wherever they cross")
    _add_limits(parser.add_argument_group("shelters and limits"))
    reading = parser.add_argument_group("reading FILE", "What is not given is guessed.")
    add_file_options(reading, ("part", *LOCATION_COLUMNS, *SIZE_COLUMNS, "public"))
    add = reading.add_argument
    add("--blank-people", type=int, metavar="N", help="the count for blank cells")
    add("--round", choices=ROUNDINGS, help="how fractional counts become whole")
    add("--no-data", type=float, metavar="VALUE", help="a number that stands for a blank, such as -9999")
    add("--download", action="store_true", help="fetch the Chiang Mai sample if needed")


def _add_limits(limits: "argparse._ArgumentGroup") -> None:
    add = limits.add_argument
    # A switch that is left out is None, so that a project keeps its own setting.
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    add("--most-shelters", type=int, metavar="N", help="the greatest number of shelters")
    add(
        "--turnout",
        type=float,
        metavar="SHARE",
        help="the share of people who come, such as 0.2; by default 1",
    )
    add("--zones", choices=("given", "neighbours", "none"), help="who stays together; by default given zones")
    add(
        "--noise-per",
        choices=("location", "zone", "shelter"),
        help="by default location, which trusts nobody",
    )
    add("--must-open", nargs="+", action="extend", default=[], metavar="ID", help="sites that must open")
    add("--must-close", nargs="+", action="extend", default=[], metavar="ID", help="sites that must not")
    add("--only-hazard-evacuates", **switch, help="plan for the locations in the zone alone")
    add("--hazard-closes-streets", **switch, help="except to people who leave the zone")
    walk = limits.add_mutually_exclusive_group().add_argument
    walk("--max-distance", type=float, metavar="METRES", help="the walking limit")
    walk("--max-minutes", type=float, metavar="N", help="the walking limit, in minutes")
    add("--walking-speed", type=float, metavar="M/S", help=f"by default {Settings.walking_speed}")
    add("--limit-by", dest="limit_rule", choices=("places", "area", "none"), help="what limits a site's size")
    add("--area-per-person", type=float, metavar="M2", help=f"by default {Settings.area_per_person}")
    add(
        "--blank-limit", type=float, metavar="N", help="for sites with no size, or inf; by default they close"
    )


def workspace(options: argparse.Namespace, *, people: bool = True) -> Workspace:
    """The workspace for the files and settings in the options. Without `people`, it reads no counts."""
    return job.open_job(options.file, vars(options), people=people, tell=warn, spell=flag, bar=progress_bar)


def apply_settings(work: Workspace, options: argparse.Namespace) -> None:
    """Change the settings of an opened project by the options that were given."""
    job.resume_job(work, vars(options), tell=warn, spell=flag, bar=progress_bar)

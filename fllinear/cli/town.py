"""From the options to a workspace: the town's files, its people and the settings."""

import argparse
import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fllinear.cli.reading import add_file_options, given, naming_option, read_layer
from fllinear.cli.terminal import warn
from fllinear.errors import InputError, listed
from fllinear.files.kit.reading import text_of
from fllinear.files.reading import open_path, read_table
from fllinear.geography import Geography
from fllinear.privacy.collection import Collection
from fllinear.workflow.intake.loading import NO_COLUMN, Cells, Columns
from fllinear.workflow.intake.sources import (
    KINDS,
    SAMPLES,
    Extra,
    Inputs,
    from_layer,
    location_columns,
    sample,
    site_columns,
    with_layer,
    with_modelled_people,
)
from fllinear.workflow.work.collecting import join_collection, reports_from_table, take_codes
from fllinear.workflow.work.settings import Edit, Settings, check_amount
from fllinear.workflow.work.workspace import Workspace

FILE_HELP = f"a file of locations, or a sample: {', '.join(SAMPLES)}"
MODELLED = "modelled"

_SITE_COLUMNS = ("id", "name", "limit", "area", "status")
_COLUMNS = (*_SITE_COLUMNS, "candidate", "expected")
_EXTRAS: dict[Extra, str] = {
    "sites": "candidate sites; without them every location is one",
    "streets": "lines or an OpenStreetMap extract to walk along",
    "hazard": "polygons in which no shelter opens",
}


def add_town_options(parser: argparse.ArgumentParser) -> None:
    """All but those for the counts and the noise."""
    money = parser.add_argument_group("costs").add_argument
    money("--cost", metavar="COLUMN|NUMBER|random", help="of one place; by default a guessed column, or 100")
    money("--travel-cost", type=float, metavar="C", help="for a person and km (100), or a planar unit (1)")
    limits = parser.add_argument_group(
        "sites, streets and limits",
        "These files take the reading options with their prefix, as in --sites-crs.",
    )
    for extra, text in _EXTRAS.items():
        limits.add_argument(f"--{extra}", metavar="FILE", help=text)
        add_file_options(limits, ("part", *_SITE_COLUMNS) if extra == "sites" else (), f"{extra}-")
    add = limits.add_argument
    add("--must-open", nargs="+", action="extend", default=[], metavar="ID", help="sites that must open")
    add("--must-close", nargs="+", action="extend", default=[], metavar="ID", help="sites that must not")
    add("--only-hazard-evacuates", action="store_true", help="plan for the locations in the zone alone")
    add("--hazard-closes-streets", action="store_true", help="except to people who leave the zone")
    walk = limits.add_mutually_exclusive_group().add_argument
    walk("--max-distance", type=float, metavar="METRES", help="the walking limit")
    walk("--max-minutes", type=float, metavar="N", help="the walking limit, in minutes")
    add("--walking-speed", type=float, metavar="M/S", help=f"by default {Settings.walking_speed}")
    add("--limit-by", dest="limit_rule", choices=("places", "area", "none"), help="what limits a site's size")
    add("--area-per-person", type=float, metavar="M2", help=f"by default {Settings.area_per_person}")
    add(
        "--blank-limit", type=float, metavar="N", help="for sites with no size, or inf; by default they close"
    )
    reading = parser.add_argument_group("reading FILE", "What is not given is guessed.")
    add_file_options(reading, ("part", *_COLUMNS))
    reading.add_argument("--blank-people", type=int, metavar="N", help="the count for blank cells")
    reading.add_argument("--download", action="store_true", help="fetch the Chiang Mai sample if needed")


def is_sample(name: str) -> bool:
    return name in SAMPLES and not Path(name).is_file()


def workspace(options: argparse.Namespace) -> Workspace:
    costs, cost_column = _costs(options.cost)
    reports = getattr(options, "reports", None)
    if options.sites and options.candidate:
        raise InputError("Both --sites and --candidate name the candidate sites. Give one of them.")
    if not is_sample(options.file):
        source = _from_file(options, reports, NO_COLUMN if options.sites else cost_column)
    elif unread := given(options, ("people", *_COLUMNS)) or (
        cost_column and not options.sites and {"cost": 0}
    ):
        raise InputError(
            f"A sample has no columns to choose. Leave out --{next(iter(unread))}, or give a file."
        )
    else:
        source = sample(options.file, download=options.download)
    work = Workspace.of(source)
    work.revise(_with_extras(source.geography, options, cost_column))
    if options.sites or not is_sample(options.file):
        work.limit_by_data()
    if reports and source.reports is None:
        _take_reports(work, options)
    work.change(**costs, **_settings(options, work))
    return work


def _costs(cost: str | None) -> tuple[dict[str, Any], str | None]:
    """The settings, and the column to read."""
    if cost == "random":
        return {"cost_rule": "random"}, NO_COLUMN
    try:
        return {"cost_rule": "same", "cost": float(cost or "")}, NO_COLUMN
    except ValueError:
        return {}, cost


def _cells(options: argparse.Namespace, part: str | None) -> Cells:
    if options.blank_limit not in (None, math.inf):
        check_amount(options.blank_limit, "The size for blank cells")
    return Cells(part, **given(options, ("blank_people", "blank_limit")))


def _from_file(options: argparse.Namespace, reports: str | None, cost: str | None) -> Inputs:
    with naming_option():
        layer = read_layer(options.file, options)
        modelled = options.people == MODELLED and MODELLED not in layer.columns
        in_file = reports and reports not in layer.columns and (options.collection or Path(reports).is_file())
        columns = Columns(
            people=NO_COLUMN if modelled or reports else options.people,
            reports=None if in_file else reports,
            cost=cost,
            **given(options, ("id", "name", "expected") if options.sites else _COLUMNS),
        )
        columns = location_columns(layer, columns)
        _tell_columns(columns)
        source = from_layer(layer, columns, _cells(options, options.part), getattr(options, "epsilon", None))
    if not (columns.people or modelled or reports):
        raise InputError(
            f"No column of {layer.name} looks like a count of people: it has "
            f"{listed(layer.columns) or 'none'}. Name one with --people, give --reports, or try the plan out "
            f"with --people {MODELLED}."
        )
    for warning in source.counts.warnings if source.counts else ():
        warn(f"Warning: {warning}")
    return with_modelled_people(source) if modelled else source


def _tell_columns(columns: Columns) -> None:
    if used := [f"{role} = {name}" for role, name in vars(columns).items() if name]:
        warn(f"  Columns: {', '.join(used)}")


def _with_extras(geography: Geography, options: argparse.Namespace, cost: str | None) -> Geography:
    for extra in _EXTRAS:
        if path := getattr(options, extra):
            with naming_option(f"{extra}-"):
                layer, columns = read_layer(path, options, KINDS[extra], f"{extra}-"), Columns()
                if extra == "sites":
                    named = given(options, ("limit", "area", "status")) | given(
                        options, _SITE_COLUMNS, "sites-"
                    )
                    columns = site_columns(layer, Columns(cost=cost, **named))
                    _tell_columns(columns)
                geography = with_layer(geography, extra, layer, columns, _cells(options, options.sites_part))
    return geography


def _take_reports(work: Workspace, options: argparse.Namespace) -> None:
    uploads = open_path(options.reports)
    if not options.collection:
        work.hold(reports_from_table(read_table(uploads), work.geography.locations.ids, options.epsilon))
        return
    join_collection(work, Collection.from_json(open_path(options.collection)[0].data))
    found = take_codes(work, text_of(uploads[0].name, uploads[0].data))
    for problem in found.problems:
        warn(f"Line {problem.line}, {problem.kind}: {problem.code}. {problem.message}")
    if not found.answered.any():
        raise InputError(f"{uploads[0].name} holds no code of this collection. Check both files.")
    warn(f"{found.answered.sum():,} of {len(found.answered):,} locations answered.")


def _settings(options: argparse.Namespace, work: Workspace) -> dict[str, Any]:
    geography = work.geography
    changes = given(options, tuple(each.name for each in fields(Settings) if each.name != "cost"))
    if (options.only_hazard_evacuates or options.hazard_closes_streets) and geography.hazard is None:
        raise InputError(
            "A hazard option is set, but there is no hazard zone. Give --hazard, or leave it out."
        )
    if options.hazard_closes_streets and geography.streets is None:
        raise InputError("There are no streets for the hazard to close. Give --streets, or leave that out.")
    if options.max_minutes is not None:
        if geography.planar:
            raise InputError("Planar data has no metres, so no minutes. Give --max-distance.")
        check_amount(options.max_minutes, "The walking limit")
        changes["max_distance"] = replace(work.settings, **changes).metres(options.max_minutes)
    if options.area or options.sites_area:
        changes.setdefault("limit_rule", "area")
    for rule, column in (("area", "area"), ("places", "limit")):
        if changes.get("limit_rule") == rule and getattr(geography.candidates, column) is None:
            raise InputError(f"The sites have no column to limit them by {rule}. Name it with --{column}.")
    if unknown := [
        site for site in options.must_open + options.must_close if site not in geography.candidates.index
    ]:
        raise InputError(
            f"No site has the id {listed(unknown)}. The ids are {listed(geography.candidates.ids)}."
        )
    if both := [site for site in options.must_open if site in options.must_close]:
        raise InputError(f"Site {listed(both)} must both open and close. Drop one of the two demands.")
    edits = [Edit("pin", site) for site in options.must_open] + [
        Edit("close", site) for site in options.must_close
    ]
    return {**changes, "edits": tuple(edits)}

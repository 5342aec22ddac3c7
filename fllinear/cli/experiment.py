"""Run one of the paper's experiments, and save its table and chart."""

import argparse
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fllinear.cli.reading import given
from fllinear.cli.terminal import progress_bar, say
from fllinear.cli.town import FILE_HELP, add_town_options, workspace
from fllinear.errors import InputError
from fllinear.experiments import EXPERIMENTS, ExperimentSettings, preset, relevant, run_experiment
from fllinear.io.saving import write_files

_PREFIX = "setting_"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiment", choices=EXPERIMENTS, metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="fewer instances and values than in the paper")
    group = parser.add_argument_group("settings", "Each replaces that of the preset.")
    for each in fields(ExperimentSettings):
        kind: dict[str, Any] = {"type": each.type, "metavar": each.name.upper()}
        if each.type is bool:
            kind = {"action": argparse.BooleanOptionalAction}
        text = f"{each.metadata['label']}. {each.metadata['help']}"
        group.add_argument(_flag(each.name), dest=_PREFIX + each.name, help=text, **kind)
    own = parser.add_argument_group("your own data, for delta-own")
    own.add_argument("--file", metavar="FILE", help=FILE_HELP)
    own.add_argument("--people", metavar="COLUMN", help="true counts")
    add_town_options(parser)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def run(options: argparse.Namespace) -> None:
    name = options.experiment
    changes = given(options, tuple(each.name for each in fields(ExperimentSettings)), _PREFIX)
    if unread := [setting for setting in changes if setting not in relevant(name)]:
        takes = ", ".join(map(_flag, relevant(name))) or "no settings"
        raise InputError(f"{name} does not use {_flag(unread[0])}. It takes {takes}.")
    if (EXPERIMENTS[name].needs == "own") != bool(options.file):
        raise InputError("Only delta-own runs on your own data, and it needs it. Give that name with --file.")
    settings, own, unit = replace(preset(name, quick=options.quick), **changes), None, ""
    if options.file:
        work = workspace(options)
        assert work.counts is not None
        own, unit = (work.setup().city, work.counts.people), work.geography.unit
    with progress_bar(EXPERIMENTS[name].title) as progress:
        result = run_experiment(
            name, settings, own=own, download=options.download, unit=unit, progress=progress
        )
    files = result.files()
    write_files(options.out, files)
    for line in (result.marking, *result.notes, f"Wrote {', '.join(files)} to {options.out}"):
        say(line)

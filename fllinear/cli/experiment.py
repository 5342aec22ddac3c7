"""Run one of the paper's experiments, and save its table and chart."""

import argparse
from dataclasses import replace
from pathlib import Path

from fllinear.cli.flags import FILE_HELP, add_flag, add_flags, flag, given, town_flags, workspace
from fllinear.cli.terminal import progress_bar, say
from fllinear.errors import InputError
from fllinear.experiments import EXPERIMENTS, ExperimentSettings, preset, relevant, run_experiment
from fllinear.io.saving import write_files
from fllinear.options import declared

_PREFIX = "setting_"


def add_options(parser: argparse.ArgumentParser, *, every: bool) -> None:
    parser.usage = "%(prog)s NAME --out DIR [options]"
    parser.add_argument("experiment", choices=EXPERIMENTS, metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="fewer instances and values than in the paper")
    group = parser.add_argument_group("settings", "Each replaces that of the preset.")
    for each in declared(ExperimentSettings).values():
        if each.kind is bool:  # A preset may have it on.
            group.add_argument(
                each.typed_as, dest=_PREFIX + each.name, help=each.help, action=argparse.BooleanOptionalAction
            )
        else:
            add_flag(group, replace(each, default=None), prefix=_PREFIX)
    parser.add_argument("--file", metavar="FILE", help=f"for delta-own, {FILE_HELP}")
    add_flags(parser, town_flags("people", "noise_per"), every=every)


def run(options: argparse.Namespace) -> None:
    name = options.experiment
    changes = given(options, declared(ExperimentSettings), _PREFIX)
    if unread := [setting for setting in changes if setting not in relevant(name)]:
        takes = ", ".join(map(flag, relevant(name))) or "no settings"
        raise InputError(f"{name} does not use {flag(unread[0])}. It takes {takes}.")
    if (EXPERIMENTS[name].needs == "own") != bool(options.file):
        raise InputError("Only delta-own runs on your own data, and it needs it. Give that name with --file.")
    settings, own, unit = replace(preset(name, quick=options.quick), **changes), None, ""
    if options.file:
        work = workspace(options)
        assert work.counts is not None
        own, unit = (work.setup().city, work.counts.people), work.geography.unit
    with progress_bar(EXPERIMENTS[name].title) as progress:
        result = run_experiment(
            name, settings, own=own, download=bool(options.download), unit=unit, progress=progress
        )
    files = result.files()
    write_files(options.out, files)
    for line in (result.marking, *result.notes, f"Wrote {', '.join(files)} to {options.out}"):
        say(line)

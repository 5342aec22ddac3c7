"""Declared options as flags, and the flags that were given as options."""

import argparse
from collections.abc import Iterable
from typing import Any

from fllinear.cli.terminal import progress_bar, warn
from fllinear.intake.given import Answers
from fllinear.intake.sources import SAMPLES
from fllinear.job import OPTIONS, checked, open_job
from fllinear.options import GROUPS, Option, declared
from fllinear.town.presentation import Presentation
from fllinear.work.workspace import Workspace

FILE_HELP = f"a file of locations, or a sample: {', '.join(SAMPLES)}"


class _Last(argparse.Action):
    """For a flag that takes one value. Of several the last holds, and the user hears of it."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if getattr(given, self.dest) not in (None, value):
            warn(f"Note: {flag} takes one value, and was given several. The last one holds: {value}")
        setattr(given, self.dest, value)


def add_flag(group: Any, option: Option, *, shown: bool = True, prefix: str = "") -> None:
    """A flag that is left out is None, so that a project keeps its own setting."""
    how: dict[str, Any] = {"action": _Last, "metavar": option.takes, "choices": option.choices}
    if option.kind is bool:
        how = {"action": "store_true", "default": None}
    elif option.kind in (int, float) and not option.also:
        how["type"] = option.kind
    if option.several and option.metavar.endswith("ID"):
        how |= {"action": "extend", "nargs": "+"}
    elif (option.several and option.name != "languages") or option.name == "reports":
        how["action"] = "append"
    text = option.about.replace("%", "%%") if shown else argparse.SUPPRESS
    group.add_argument(option.typed_as, dest=prefix + option.name, help=text, **how)


def add_flags(parser: argparse.ArgumentParser, names: Iterable[str], *, every: bool = True) -> None:
    """The flags of these OPTIONS, by group. Unless `every`, the help shows only the usual ones."""
    options = [OPTIONS[name] for name in names if OPTIONS[name].typed_as]
    for key, heading in GROUPS.items():
        group = parser.add_argument_group(heading)
        for option in (each for each in options if each.group == key):
            add_flag(group, option, shown=every or option.usual)
    parser.set_defaults(flags=[option.name for option in options])


def town_flags(*more: str) -> list[str]:
    """Those that shape the public facts, and `more`."""
    of_people = (
        "people",
        "reports",
        "collection",
        "budget",
        "other_people",
        "catalogue",
        *declared(Presentation),
    )
    public = [name for name, each in OPTIONS.items() if each.shapes == "city" and name not in of_people]
    return [*public, *more]


def flag(name: str) -> str:
    """An option as it is typed."""
    return (name in OPTIONS and OPTIONS[name].typed_as) or f"--{name.replace('_', '-')}"


def given(options: argparse.Namespace, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    """The values of those options that were given."""
    values = {name: getattr(options, prefix + name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def answers_of(options: argparse.Namespace) -> Answers:
    """The flags from `add_flags`, with the terminal to talk to."""
    return Answers(checked(given(options, options.flags), flag), warn, flag, progress_bar)


def workspace(options: argparse.Namespace, *, people: bool = True) -> Workspace:
    """The workspace for the files and settings in the options. Without `people`, it reads no counts."""
    chosen = given(options, options.flags)
    return open_job(options.file, chosen, people=people, tell=warn, spell=flag, bar=progress_bar)

"""The command line. Bad input ends with status 2, a message, and nothing half written."""

import argparse
import io
import sys
from collections.abc import Sequence

from fllinear.cli import app, experiment, inspect, kit, plan, remind, report, zones
from fllinear.cli.terminal import warn
from fllinear.errors import InputError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, or else in the process's own, and give its exit status."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    parser = argparse.ArgumentParser(
        prog="fllinear",
        description=(
            "Place and size evacuation shelters without learning how many people are in each building."
        ),
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (app, inspect, plan, kit, remind, zones, report, experiment):
        about = str(command.__doc__)
        sub = commands.add_parser(command.__name__.rpartition(".")[2], help=about, description=about)
        if command in (plan, zones, experiment):
            sub.add_argument("--help-all", action="help", help="show every option and exit")
            command.add_options(sub, every="--help-all" in arguments)
        else:
            command.add_options(sub)
        sub.set_defaults(run=command.run)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Some terminals cannot show ε or Thai.
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except InputError as error:
        warn(f"Error: {error}")
        return 2
    except MemoryError:
        warn("Error: there is not enough memory. Plan a smaller area, or use a larger computer.")
        return 2
    except KeyboardInterrupt:
        warn("Stopped.")
        return 130
    return 0

"""Open the dashboard in a browser."""

import argparse

from fllinear.errors import InputError


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="by default the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(options: argparse.Namespace) -> None:
    if options.port is not None and not 0 < options.port < 65536:
        raise InputError(f"The port is {options.port}. Give one from 1 to 65535.")
    from fllinear.dashboard.server import serve

    serve(options.port, browser=not options.no_browser)

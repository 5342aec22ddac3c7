"""The options that say how to read a file. A second file has the same ones, behind its own prefix."""

import argparse
from contextlib import AbstractContextManager
from typing import Any

from fllinear.cli.terminal import progress_bar, warn
from fllinear.intake.given import READING, Answers, asking
from fllinear.io.reading import Layer

HELP = {
    "layer": ("NAME", "the layer, sheet or zipped file to read"),
    "x": ("COLUMN", "longitude or x; alone, a column that holds both coordinates"),
    "y": ("COLUMN", "latitude or y"),
    "crs": ("EPSG:N|planar", "the coordinate system, where the file names none"),
    "encoding": ("NAME", "such as utf-8 or cp932"),
    "decimal": (".|,", "the decimal mark"),
    "axes": ("swapped|as-labelled", "where the axes look swapped"),
    "strays": ("drop|keep", "points far from all others, such as 0,0"),
    "table": ("N", "which of several tables in one sheet"),
    "where": ("TEST", "use only the rows that pass, such as 'ward = 3, 4' or 'depth > 0'; may be repeated"),
    "part": ("WORDS", "the figure to take from a cell of prose"),
    "id": ("COLUMN", "the rows' ids; '' numbers them"),
    "name": ("COLUMN", "the rows' names"),
    "limit": ("COLUMN", "the most places that a site holds"),
    "area": ("COLUMN", "a site's floor area in m²"),
    "status": ("COLUMN", "'must open', 'closed' or blank for each site"),
    "candidate": (
        "COLUMN",
        "yes or no: whether a location may be a shelter; 'suggested' takes schools and halls",
    ),
    "address": ("COLUMN", "the rows' addresses"),
    "zone": ("COLUMN", "locations with the same label go to the same shelter"),
    "district": ("COLUMN", "the district, for the table of who is served worst"),
    "today": ("COLUMN", "the id or name of the shelter in today's plan"),
    "households": ("COLUMN", "how many invitations a building gets in a collection"),
    "public": ("COLUMN", "a public column to carry into the exports; may be repeated"),
    "location": ("COLUMN", "the column that names the location"),
    "site": ("COLUMN", "the column that names the site"),
    "distance": ("COLUMN", "the column of distances"),
    "unit": ("m|km|ft|mi|min|s", "the unit of the distances"),
    "expected": ("COLUMN", "a public figure of people at each location"),
}
_TESTED = ("sites-", "streets-", "hazard-")
_REPEATED = ("where", "public")


def add_file_options(group: Any, more: tuple[str, ...] = (), prefix: str = "") -> None:
    """The reading options and `more`. Behind a `prefix`, only the test on rows shows in the help."""
    for name in (*READING, *more):
        metavar, text = HELP[name]
        if prefix:
            text = (
                "use only the rows that pass" if name == "where" and prefix in _TESTED else argparse.SUPPRESS
            )
        action = "append" if name in _REPEATED else "store"
        group.add_argument(f"--{prefix}{name}", metavar=metavar, help=text, action=action)


def given(options: argparse.Namespace, names: tuple[str, ...], prefix: str = "") -> dict[str, Any]:
    """The values of those options that were given."""
    values = {name: getattr(options, f"{prefix}{name}".replace("-", "_"), None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def flag(option: str) -> str:
    """An option as it is typed."""
    return f"--{option.replace('_', '-')}"


def answers_of(options: argparse.Namespace) -> Answers:
    """The options, with the terminal to talk to."""
    return Answers(vars(options), warn, flag, progress_bar)


def naming_option() -> AbstractContextManager[None]:
    """Adds to the reader's questions the option that answers them."""
    return asking("", flag)


def read_layer(path: str, options: argparse.Namespace) -> Layer:
    """A file of locations. It also says where the file landed, and which rows cannot be used."""
    return answers_of(options).layer("locations", path)

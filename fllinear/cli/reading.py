"""The options that say how to read a file. A second file has the same ones, behind its own prefix."""

import argparse
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from fllinear.cli.terminal import warn
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.files.reading import Kind, Layer, ReadOptions, open_path, read

HELP = {
    "layer": ("NAME", "the layer, sheet or zipped file to read"),
    "x": ("COLUMN", "longitude or x; alone, a column that holds both coordinates"),
    "y": ("COLUMN", "latitude or y"),
    "crs": ("EPSG:N|planar", "the coordinate system, where the file names none"),
    "encoding": ("NAME", "such as utf-8 or cp932"),
    "decimal": (".|,", "the decimal mark"),
    "axes": ("swapped|as-labelled", "where the axes look swapped"),
    "strays": ("drop|keep", "points far from all others, such as 0,0"),
    "part": ("WORDS", "the figure to take from a cell of prose"),
    "id": ("COLUMN", "the rows' ids; '' numbers them"),
    "name": ("COLUMN", "the rows' names"),
    "limit": ("COLUMN", "the most places that a site holds"),
    "area": ("COLUMN", "a site's floor area in m²"),
    "status": ("COLUMN", "'must open', 'closed' or blank for each site"),
    "candidate": ("COLUMN", "yes or no: whether a location may be a shelter"),
    "expected": ("COLUMN", "a public figure of people at each location"),
}
READING = tuple(each.name for each in fields(ReadOptions) if each.name in HELP)


def add_file_options(group: Any, more: tuple[str, ...] = (), prefix: str = "") -> None:
    for name in (*READING, *more):
        metavar, text = HELP[name]
        group.add_argument(f"--{prefix}{name}", metavar=metavar, help=argparse.SUPPRESS if prefix else text)


def given(options: argparse.Namespace, names: tuple[str, ...], prefix: str = "") -> dict[str, Any]:
    """The values of those options that were given."""
    values = {name: getattr(options, f"{prefix}{name}".replace("-", "_"), None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


@contextmanager
def naming_option(prefix: str = "") -> Iterator[None]:
    """Adds to the reader's questions the option that answers them."""
    try:
        yield
    except AmbiguousError as error:
        flag = "--cost" if error.option == "cost" else f"--{prefix}{error.option}"
        choices = f": {listed(map(shlex.quote, error.choices), most=20)}" if error.choices else "."
        raise InputError(f"{error}\nAnswer with {flag}{choices}") from None


def read_layer(path: str, options: argparse.Namespace, kind: Kind = "points", prefix: str = "") -> Layer:
    """Also says where the file landed, and which rows cannot be used. `--crs planar` holds for all files."""
    planar = {"crs": "planar"} if str(options.crs).lower() == "planar" else {}
    layer = read(open_path(path), ReadOptions(**planar | given(options, READING, prefix)), kind=kind)
    warn(f"{layer.name}: {layer.usable.sum():,} of {len(layer.usable):,} rows can be used. {where(layer)}")
    for line in (*layer.notes, *left_out(layer)):
        warn(f"  {line}")
    return layer


def where(layer: Layer) -> str:
    return f"They lie {layer.where}."


def left_out(layer: Layer) -> list[str]:
    reasons = dict.fromkeys(layer.reasons[~layer.usable])
    lines = [
        f"Left out, row {listed(layer.row_numbers[layer.reasons == why])}: {why}."
        for why in list(reasons)[:10]
    ]
    return lines + ["`fllinear inspect --unusable FILE` lists all such rows."] * (len(reasons) > 10)

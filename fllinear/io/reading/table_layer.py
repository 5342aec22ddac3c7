"""A table with no positions as a layer, and the rows of a table that pass the planner's tests."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fllinear.arrays import Floats
from fllinear.errors import InputError
from fllinear.io.reading.formats.detect import load
from fllinear.io.reading.model import PLANAR, Layer, RawTable, ReadOptions, Upload
from fllinear.io.reading.places import world
from fllinear.io.reading.text import decoding
from fllinear.io.reading.text.filters import parse_tests, passing


def read_plain(name: str, uploads: Sequence[Upload], options: ReadOptions, near: Floats | None) -> Layer:
    """The table in some files, read again if the places `near` which it lies point to another code page."""
    raw = load(uploads, options, "points")
    if not raw.encodings:
        return table_layer(name, raw, options)
    encoding = raw.encodings[0] if near is None else decoding.settle(raw.encodings, world.country(near))
    if encoding != raw.encodings[0]:
        raw = load(uploads, replace(options, encoding=encoding), "points")
    layer = table_layer(name, raw, options)
    return replace(layer, notes=(decoding.note(encoding), *layer.notes))


def table_layer(name: str, raw: RawTable, options: ReadOptions) -> Layer:
    """Every row is usable and none has a position. A broken row is an error."""
    if not len(raw.table):
        raise InputError("There are no data rows. Give a header and a row for each location.")
    chosen = filtered(name, raw, options)
    if len(broken := np.flatnonzero(chosen.faults != "")):
        raise InputError(f"Row {chosen.row_numbers[broken[0]]}: {chosen.faults[broken[0]]}. Mend it.")
    layer = unplaced(name, chosen, options)
    return layer if chosen is raw else replace(layer, unfiltered=unplaced(name, raw, options))


def filtered(name: str, raw: RawTable, options: ReadOptions) -> RawTable:
    """The rows that pass the tests in `options.where`. Without tests, this is `raw` itself."""
    tests = parse_tests(options.where)
    if raw.filtered or not tests:
        return raw
    keep, notes, caveats = passing(unplaced(name, raw, options), tests)
    return replace(
        raw,
        table=raw.table[keep].reset_index(drop=True),
        row_numbers=raw.row_numbers[keep],
        faults=raw.faults[keep],
        stored={column: floats[keep] for column, floats in raw.stored.items()},
        geometry=None if raw.geometry is None else raw.geometry[keep],
        notes=(*raw.notes, *notes),
        caveats=(*raw.caveats, *caveats),
    )


def unplaced(name: str, raw: RawTable, options: ReadOptions) -> Layer:
    """The rows as they are, for the functions that read columns."""
    return Layer(
        name=name,
        format=raw.format,
        table=raw.table,
        row_numbers=raw.row_numbers,
        usable=raw.faults == "",
        reasons=raw.faults,
        xy=np.full((len(raw.table), 2), np.nan),
        geometry=None,
        planar=True,
        crs=PLANAR,
        bbox=None,
        where="",
        notes=raw.notes,
        layers=raw.layers,
        layer=raw.layer,
        options=options,
        stored=raw.stored,
        separator=raw.separator,
        tags=raw.tags,
    )

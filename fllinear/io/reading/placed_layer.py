"""The steps from files to a layer: load the rows, find their positions, place them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fllinear.arrays import Bools, Progress, no_progress
from fllinear.errors import InputError, listed
from fllinear.io.reading.formats.detect import load
from fllinear.io.reading.model import PLANAR, Kind, Layer, RawTable, ReadOptions, Upload
from fllinear.io.reading.places import world
from fllinear.io.reading.places.coordinates import Positions, locate
from fllinear.io.reading.places.on_earth import extent, place
from fllinear.io.reading.progress import reporting
from fllinear.io.reading.table_layer import filtered, unplaced
from fllinear.io.reading.text import decoding
from fllinear.io.reading.text.vocabulary import TOTAL

_STARTED, _LOADED, _LOCATED = 0.02, 0.75, 0.85
"""The usual share of the work that is done after each step."""


def read_placed(
    name: str, uploads: Sequence[Upload], options: ReadOptions, kind: Kind, progress: Progress
) -> Layer:
    """The layer in some files, read again if the place where it lies points to another code page."""
    progress(_STARTED)
    with reporting(progress, _STARTED, _LOADED):
        raw = load(uploads, options, kind)
    progress(_LOADED)
    if not raw.encodings:
        return placed_layer(name, raw, options, kind, progress)
    # A test may name a column that only the right code page spells, so all rows are placed first.
    layer = placed_layer(name, raw, replace(options, where=()), kind, progress)
    country = None if layer.planar else world.country(layer.xy[layer.usable])
    encoding = decoding.settle(raw.encodings, country)
    recoded = encoding != raw.encodings[0]
    if recoded:
        raw = load(uploads, replace(options, encoding=encoding), kind)
    if recoded or options.where:
        layer = placed_layer(name, raw, options, kind)
    return replace(layer, notes=(decoding.note(encoding), *layer.notes))


def placed_layer(
    name: str, whole: RawTable, options: ReadOptions, kind: Kind, progress: Progress = no_progress
) -> Layer:
    """The rows that pass the tests, each with its position or the reason why it has none."""
    if not len(whole.table):
        raise InputError(
            "The file has no data rows. Export it again, with a row or a feature for each place."
        )
    raw = filtered(name, whole, options)
    found = locate(raw, options, kind)
    progress(_LOCATED)
    _refuse_sums(raw, found)
    placed = place(found, raw.row_numbers, options, kind)
    bbox, where = extent(placed)
    usable = np.asarray(placed.reasons == "")
    notes = raw.notes + found.notes + placed.notes
    keep = ~_totals(raw, ~usable)
    if not keep.all():
        notes += (f"Row {listed(raw.row_numbers[~keep])} holds totals, and was skipped.",)
    return Layer(
        name=name,
        format=raw.format,
        table=raw.table if keep.all() else raw.table[keep].reset_index(drop=True),
        row_numbers=raw.row_numbers[keep],
        usable=usable[keep],
        reasons=placed.reasons[keep],
        xy=placed.xy[keep],
        geometry=None if placed.geometry is None else placed.geometry[keep],
        planar=placed.system.name == PLANAR,
        crs=placed.system.name,
        bbox=bbox,
        where=where,
        notes=notes,
        x=found.x,
        y=found.y,
        layers=raw.layers,
        layer=raw.layer,
        options=options,
        stored={column: floats[keep] for column, floats in raw.stored.items()},
        separator=raw.separator,
        coordinate_mark=found.mark,
        crs_definition=placed.system.definition,
        tags=raw.tags if found.key is None else {**raw.tags, found.key: "id"},
        scenery=raw.scenery,
        caveats=raw.caveats + tuple(f"{name}: {caveat}" for caveat in placed.system.caveats),
        unfiltered=None if raw is whole else unplaced(name, whole, options),
    )


def _totals(raw: RawTable, among: Bools) -> Bools:
    """Which of some rows are labelled as totals. A row with a position of its own is a place called Total."""
    totals = np.zeros(len(among), dtype=bool)
    if raw.geometry is None and among.any():
        for column in raw.table.columns:
            cells = raw.table[column][among]
            labels = [cell for cell in cells[~cells.str.contains("[0-9]")].unique() if TOTAL.exactly(cell)]
            totals[among] |= np.array(cells.isin(labels))
    return totals


def _refuse_sums(raw: RawTable, found: Positions) -> None:
    """Mark a last row of totals whose coordinates were summed or averaged along with the rest."""
    if found.xy is None or len(found.xy) < 3 or not np.isfinite(found.xy[:-1]).any(axis=0).all():
        return
    last = np.arange(len(found.xy)) == len(found.xy) - 1
    sums, means = np.nansum(found.xy[:-1], axis=0), np.nanmean(found.xy[:-1], axis=0)
    derived = any(np.allclose(found.xy[-1], figure, rtol=0, atol=1e-4) for figure in (sums, means))
    if derived and _totals(raw, last).any():
        found.faults[-1] = "a row of totals"

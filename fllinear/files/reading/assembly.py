"""The steps from files to a layer: load the rows, find their positions, place them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fllinear.arrays import Bools
from fllinear.errors import InputError, listed
from fllinear.files.reading import decoding, world
from fllinear.files.reading.coordinates import Positions, locate
from fllinear.files.reading.formats import load
from fllinear.files.reading.model import PLANAR, Kind, Layer, ReadOptions, Source, Upload
from fllinear.files.reading.placing import extent, place
from fllinear.files.reading.vocabulary import TOTAL


def assemble(name: str, uploads: Sequence[Upload], options: ReadOptions, kind: Kind) -> Layer:
    """The layer in some files, read again if the place where it lies points to another code page."""
    source = load(uploads, options, kind)
    layer = _layer(name, source, options, kind)
    if not source.encodings:
        return layer
    country = None if layer.planar else world.country(layer.xy[layer.usable])
    encoding = decoding.settle(source.encodings, country)
    if encoding != source.encodings[0]:
        layer = _layer(name, load(uploads, replace(options, encoding=encoding), kind), options, kind)
    known = f" ({decoding.CODE_PAGES[encoding][0]})" if encoding in decoding.CODE_PAGES else ""
    note = f"The text was read as {encoding}{known}. If names look wrong, choose another encoding."
    return replace(layer, notes=(note, *layer.notes))


def _layer(name: str, source: Source, options: ReadOptions, kind: Kind) -> Layer:
    if not len(source.table):
        raise InputError(
            "The file has no data rows. Export it again, with a row or a feature for each place."
        )
    found = locate(source, options, kind)
    _refuse_sums(source, found)
    placed = place(found, source.row_numbers, options, kind)
    bbox, where = extent(placed)
    usable = np.asarray(placed.reasons == "")
    notes = source.notes + found.notes + placed.notes
    keep = ~_totals(source, ~usable)
    if not keep.all():
        notes += (f"Row {listed(source.row_numbers[~keep])} holds totals, and was skipped.",)
    return Layer(
        name=name,
        format=source.format,
        table=source.table if keep.all() else source.table[keep].reset_index(drop=True),
        row_numbers=source.row_numbers[keep],
        usable=usable[keep],
        reasons=placed.reasons[keep],
        xy=placed.xy[keep],
        geometry=None if placed.geometry is None else placed.geometry[keep],
        planar=placed.crs == PLANAR,
        crs=placed.crs,
        bbox=bbox,
        where=where,
        notes=notes,
        x=found.x,
        y=found.y,
        layers=source.layers,
        layer=source.layer,
        options=options,
        stored={column: floats[keep] for column, floats in source.stored.items()},
        separator=source.separator,
        coordinate_mark=found.mark,
    )


def _totals(source: Source, among: Bools) -> Bools:
    """Which of some rows are labelled as totals. A row with a position of its own is a place called Total."""
    totals = np.zeros(len(among), dtype=bool)
    if source.geometry is None and among.any():
        for column in source.table.columns:
            cells = source.table[column][among]
            labels = [cell for cell in cells[~cells.str.contains("[0-9]")].unique() if TOTAL.exactly(cell)]
            totals[among] |= np.array(cells.isin(labels))
    return totals


def _refuse_sums(source: Source, found: Positions) -> None:
    """Mark a last row of totals whose coordinates were summed or averaged along with the rest."""
    if found.xy is None or len(found.xy) < 3 or not np.isfinite(found.xy[:-1]).any(axis=0).all():
        return
    last = np.arange(len(found.xy)) == len(found.xy) - 1
    sums, means = np.nansum(found.xy[:-1], axis=0), np.nanmean(found.xy[:-1], axis=0)
    derived = any(np.allclose(found.xy[-1], figure, rtol=0, atol=1e-4) for figure in (sums, means))
    if derived and _totals(source, last).any():
        found.faults[-1] = "a row of totals"

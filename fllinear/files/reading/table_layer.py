"""A table with no positions, as a layer."""

from collections.abc import Sequence

import numpy as np

from fllinear.errors import InputError
from fllinear.files.reading.formats.detect import load
from fllinear.files.reading.model import PLANAR, Layer, ReadOptions, Upload


def plain_layer(name: str, uploads: Sequence[Upload], options: ReadOptions) -> Layer:
    """Every row is usable and none has a position. A broken row is an error."""
    raw = load(uploads, options, "points")
    if not len(raw.table):
        raise InputError("There are no data rows. Give a header and a row for each location.")
    if len(broken := np.flatnonzero(raw.faults != "")):
        raise InputError(f"Row {raw.row_numbers[broken[0]]}: {raw.faults[broken[0]]}. Mend it.")
    return Layer(
        name=name,
        format=raw.format,
        table=raw.table,
        row_numbers=raw.row_numbers,
        usable=np.ones(len(raw.table), dtype=bool),
        reasons=raw.faults,
        xy=np.full((len(raw.table), 2), np.nan),
        geometry=None,
        planar=True,
        crs=PLANAR,
        bbox=None,
        where="",
        options=options,
        stored=raw.stored,
        separator=raw.separator,
    )

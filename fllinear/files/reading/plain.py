"""A table with no positions, as a layer."""

from collections.abc import Sequence

import numpy as np

from fllinear.errors import InputError
from fllinear.files.reading.formats import load
from fllinear.files.reading.model import PLANAR, Layer, ReadOptions, Upload


def plain_layer(name: str, uploads: Sequence[Upload], options: ReadOptions) -> Layer:
    """Every row is usable and none has a position. A broken row is an error."""
    source = load(uploads, options, "points")
    if not len(source.table):
        raise InputError("There are no data rows. Give a header and a row for each location.")
    if len(broken := np.flatnonzero(source.faults != "")):
        raise InputError(f"Row {source.row_numbers[broken[0]]}: {source.faults[broken[0]]}. Mend it.")
    return Layer(
        name=name,
        format=source.format,
        table=source.table,
        row_numbers=source.row_numbers,
        usable=np.ones(len(source.table), dtype=bool),
        reasons=source.faults,
        xy=np.full((len(source.table), 2), np.nan),
        geometry=None,
        planar=True,
        crs=PLANAR,
        bbox=None,
        where="",
        options=options,
        stored=source.stored,
        separator=source.separator,
    )

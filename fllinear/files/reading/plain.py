"""Read a table that need not have positions, such as a list of ids with a number each."""

from collections.abc import Sequence

import numpy as np

from fllinear.errors import AmbiguousError, InputError
from fllinear.files.reading.formats import load
from fllinear.files.reading.model import PLANAR, Layer, ReadOptions, Upload


def read_table(uploads: Sequence[Upload], options: ReadOptions) -> Layer:
    """A layer in which every row is usable and none has a position. A broken row is an error."""
    name = uploads[0].name
    try:
        source = load(uploads, options, "points")
    except AmbiguousError as error:
        raise AmbiguousError(f"{name}: {error}", error.option, error.choices) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not len(source.table):
        raise InputError(f"{name} has no data rows. Give a header and a row for each location.")
    if len(broken := np.flatnonzero(source.faults != "")):
        raise InputError(f"{name}, row {source.row_numbers[broken[0]]}: {source.faults[broken[0]]}. Mend it.")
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

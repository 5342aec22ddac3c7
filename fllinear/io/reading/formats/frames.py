"""A pandas or GeoPandas object in memory, as the rows of a file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.formats.parquet import from_arrow
from fllinear.io.reading.model import RawTable
from fllinear.io.reading.text import cells


def from_frame(frame: Any) -> RawTable:
    """The frame's columns, and its active geometry with its coordinate system.

    An index that has a name becomes a column. So does an index of text, as "id".
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("geometry") if frame.dtype == "geometry" else frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A {type(frame).__name__} cannot be read. Give a path or a GeoDataFrame.")
    limits.check_table(*frame.shape)
    shapes = [name for name, dtype in frame.dtypes.items() if dtype == "geometry"]
    columns = [(str(name), column) for name, column in frame.items() if name not in shapes]
    index, taken = frame.index, {name.casefold() for name, _ in columns}
    for level, name in enumerate(index.names):
        if name is None and index.inferred_type == "string":
            name = "id"
        if name is not None and str(name).casefold() not in taken:
            columns.insert(level, (str(name), index.get_level_values(level).to_series()))
    table = pa.table([_arrow(column) for _, column in columns], names=[name for name, _ in columns])
    raw = from_arrow(table, "GeoDataFrame" if shapes else "DataFrame", rows=len(frame))
    if not shapes:
        return raw
    geometry = frame[getattr(frame, "active_geometry_name", None) or shapes[0]].array
    crs = None if geometry.crs is None else geometry.crs.to_wkt()
    return replace(raw, geometry=np.array(geometry, dtype=object), crs=crs)


def _arrow(column: pd.Series) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # A column of mixed values is read as it would be typed.
        present = column.astype(object).where(column.notna(), None)
        return pa.array([cells.as_text(value) for value in present], pa.large_string())

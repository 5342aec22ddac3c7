"""Cells and column names as clean text."""

from __future__ import annotations

import datetime
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Objects
from fllinear.io.reading import limits, progress

_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_UNTIDY = '[\x00-\x08\x0b-\x1f\x7f\xa0\u0300-\u036f\u1100-\u11ff\u200b-\u202f\u3099\u309a\ufeff]|^="'


def tidy(cell: str) -> str:
    """Text without control characters or outer spaces, its accents composed.

    >>> tidy(' ="007" ')
    '007'
    """
    cell = _UNSEEN.sub("", cell.replace("\r\n", "\n").replace("\r", "\n"))
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ").strip()
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell


def tidy_column(column: pd.Series) -> pd.Series:
    """`tidy` for a column, which visits only the cells that need it."""
    column = column.str.strip()
    untidy = column.str.contains(_UNTIDY)
    if untidy.any():
        return with_cells(column, untidy, [tidy(cell) for cell in column[untidy]])
    return column


def with_cells(column: pd.Series, rows: ArrayLike, cells: Any) -> pd.Series:
    """A column of text with other cells in the marked rows. Assigning to the column fails on pandas 3.0.0."""
    values = column.array.copy()
    values[np.asarray(rows, dtype=bool)] = pd.array(cells, dtype="str")
    return pd.Series(values, index=column.index, name=column.name)


def text_column(cells: Sequence[str] | Objects) -> pd.Series:
    """A column of strings. Half of a surrogate pair, which JSON can hold, becomes a question mark."""
    try:
        return pd.Series(cells, dtype="str")
    except UnicodeError:
        return pd.Series([cell.encode(errors="replace").decode() for cell in cells], dtype="str")


def as_text(value: Any) -> str:
    """A stored value as a person would type it."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT:
        return ""
    if isinstance(value, float | Decimal):
        if math.isnan(value):
            return ""
        return str(int(value)) if math.fabs(value) < 1e18 and value == int(value) else str(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def stored_fractions(values: Sequence[Any]) -> Floats | None:
    """The values that are floats, NaN for the others, or None. Integers are unambiguous as text."""
    if not any(isinstance(value, float | Decimal) for value in values):
        return None
    return np.array(
        [value if isinstance(value, float | Decimal) else np.nan for value in values], dtype=float
    )


def column_names(raw: Iterable[str]) -> list[str]:
    """Names on one line, none empty and no two alike.

    >>> column_names(["", "Head\\ncount", "x", "x"])
    ['column 1', 'Head count', 'x', 'x (2)']
    """
    names: dict[str, None] = {}
    for position, text in enumerate(raw, start=1):
        base = " ".join(tidy(text.encode(errors="replace").decode()).split()) or f"column {position}"
        name, copy = base, 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def typed_table(columns: Mapping[str, Sequence[Any]], rows: int) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """A table of text from columns of stored values, and the floats among them."""
    limits.check_table(rows, len(columns))
    table, stored = {}, {}
    for name, values in zip(column_names(columns), columns.values(), strict=True):
        table[name] = tidy_column(text_column([as_text(value) for value in values]))
        progress.tidied(len(table) / len(columns))
        if (floats := stored_fractions(values)) is not None:
            stored[name] = floats
    return pd.DataFrame(table, index=pd.RangeIndex(rows)), stored


def record_table(records: Sequence[Mapping[str, Any]]) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """`typed_table` for rows that name their own cells.

    Keys that differ only in case or outer spaces, and never share a row, are one column.
    """
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_table(len(records), len(keys))
    columns: dict[str, list[Any]] = {}
    first: dict[str, str] = {}
    for key in keys:
        values = [record.get(key) for record in records]
        twin = first.setdefault(key.strip().casefold(), key)
        if twin != key and all(a is None or b is None for a, b in zip(columns[twin], values, strict=True)):
            columns[twin] = [b if a is None else a for a, b in zip(columns[twin], values, strict=True)]
        else:
            columns[key] = values
    return typed_table(columns, len(records))


def no_faults(rows: int) -> Objects:
    """An empty reason for each row."""
    faults = np.empty(rows, dtype=object)
    faults[:] = ""
    return faults


def blame(reasons: Objects, rows: ArrayLike, reason: str) -> None:
    """Give a reason to those of the rows that have none yet."""
    index = np.flatnonzero(rows)
    reasons[index[reasons[index] == ""]] = reason


def filled_sample(column: pd.Series, size: int = 60) -> list[str]:
    """Some of a column's cells that are not empty, from top to bottom."""
    cells = column.iloc[:: max(1, len(column) // size)]
    if not (cells != "").any():
        cells = column[column != ""].iloc[:size]
    return [cell for cell in cells.tolist() if cell]

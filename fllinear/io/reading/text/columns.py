"""A column as numbers or as text. Messages name rows, never values, which may be true counts."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from fllinear.arrays import Bools, Floats, Objects
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading.model import Layer
from fllinear.io.reading.text import numerals
from fllinear.io.reading.text.headers import find_column, is_count, lookup
from fllinear.io.reading.text.numerals import Figure
from fllinear.io.reading.text.vocabulary import MULTIPLES

if TYPE_CHECKING:
    import pandas as pd

_MOST_PARTS = 12
_SAMPLE = 500


def texts(layer: Layer, column: str) -> Objects:
    """The cells as strings. Leading zeros stay, and a column of whole numbers loses its ".0"."""
    cells = layer.table[find_column(layer, column)]
    if cells.str.endswith(".0").any() and cells.str.fullmatch(r"(-?[0-9]+(\.0)?)?").all():
        cells = cells.str.removesuffix(".0")
    return np.array(cells, dtype=object)


def plain_numbers(cells: pd.Series, plain: Bools) -> Floats:
    """The cells that are marked plain as floats, NaN for the others."""
    return np.array(cells.where(plain).astype("float64[pyarrow]").to_numpy(float, na_value=np.nan))


def numbers(layer: Layer, column: str, *, part: str | None = None) -> Floats:
    """The cells as numbers, NaN where blank. `part` picks one of the figures in cells that hold prose."""
    column = find_column(layer, column)
    if MULTIPLES.within(column) or re.search(r"['’(]000\b", column):
        raise InputError(
            f"The header of column '{column}' of {layer.name} says that it counts in thousands or more. "
            "Write the numbers in full, and take that out of the header."
        )
    cells = layer.table[column]
    stored = layer.stored.get(column, np.full(len(cells), np.nan))
    typed = np.isnan(stored)
    plain = np.array(cells.str.fullmatch(numerals.PLAIN) & ~cells.str.fullmatch(numerals.TWO_WAYS)) & typed
    values = np.where(typed, plain_numbers(cells, plain), stored)
    rest = np.flatnonzero(typed & ~plain)
    codes, distinct = cells.iloc[rest].factorize()
    written = distinct.tolist()

    def rows(which: list[bool]) -> Bools:
        """The usable rows that hold some of the distinct cells."""
        mask = np.zeros(len(cells), dtype=bool)
        mask[rest] = np.array(which, dtype=bool)[codes]
        return mask & layer.usable

    blank = [numerals.is_blank(cell) for cell in written]
    used = np.isin(np.arange(len(written)), codes[layer.usable[rest]]).tolist()
    found = [numerals.figure(cell) for cell in written]
    prose = [{} if one else numerals.labelled_figures(cell) for cell, one in zip(written, found, strict=True)]
    labels = list(dict.fromkeys(key for parts, use in zip(prose, used, strict=True) if use for key in parts))
    if 0 < len(labels) <= _MOST_PARTS:
        label = _choose_part(layer, column, labels, part, rows([bool(parts) for parts in prose]))
        found = [one or parts.get(label) for one, parts in zip(found, prose, strict=True)]

    counted = [one for one, use in zip(found, used, strict=True) if one and use]
    marks = numerals.proven_mark(counted)
    if (plain & layer.usable & np.array(cells.str.contains(".", regex=False))).any():
        marks.add(".")
    mark = _decimal_mark(layer, column, counted, marks, rows([bool(one and one.two_ways) for one in found]))
    read = [one.value(mark) if one else None for one in found]
    values[rest] = np.array(read, dtype=float)[codes]

    bad = rows([value is None and not empty for value, empty in zip(read, blank, strict=True)])
    bad |= np.isinf(values) & layer.usable
    if bad.any():
        raise InputError(
            f"Column '{column}' of {layer.name} has no readable number in {named_rows(layer, bad)}. "
            "Write one plain number in each of these cells, or choose another column."
        )
    units = list(dict.fromkeys(one.unit for one in counted if one.unit))
    if len(units) > 1:
        other = rows([bool(one and one.unit not in ("", units[0])) for one in found])
        raise InputError(
            f"Column '{column}' of {layer.name} changes its unit in {named_rows(layer, other)}. "
            "Use one unit in the whole column."
        )
    return np.where(np.isinf(values), np.nan, values)


def is_numeric(layer: Layer, column: str) -> bool:
    """Whether most of a column's filled cells hold a figure."""
    cells = layer.table[column][layer.usable]
    sample = [cell for cell in cells[cells != ""].iloc[:_SAMPLE] if not numerals.is_blank(cell)]
    return 2 * sum(numerals.figure(cell) is not None for cell in sample) > len(sample)


def unit_in_cells(layer: Layer, column: str) -> str:
    """The unit that is written beside a column's figures, or ""."""
    cells = layer.table[column][layer.usable]
    worded = cells[cells.str.contains(r"[^-+0-9.,' eE]")].unique()[:_SAMPLE]
    return next((one.unit for cell in worded if (one := numerals.figure(cell)) and one.unit), "")


def named_rows(layer: Layer, which: Bools) -> str:
    """Name some of the rows for a message."""
    return f"{'rows' if which.sum() > 1 else 'row'} {listed(layer.row_numbers[which])}"


def _choose_part(layer: Layer, column: str, labels: list[str], part: str | None, rows: Bools) -> str:
    chosen = None if part is None else lookup(labels, part)
    if chosen is None:
        raise AmbiguousError(
            f"Column '{column}' of {layer.name} holds prose instead of one number in "
            f"{named_rows(layer, rows)}, with figures for: {listed(labels, most=_MOST_PARTS)}. Choose the "
            "part to use, or write one number in each cell.",
            "part",
            labels,
        )
    return chosen


def _decimal_mark(layer: Layer, column: str, counted: list[Figure], proven: set[str], rows: Bools) -> str:
    """The mark by which to read figures such as 1.234."""
    open_ones = [one for one in counted if one.two_ways]
    if layer.options.decimal or not open_ones:
        return layer.options.decimal or "."
    written = {one.digits[-4] for one in open_ones}
    if len(proven) == 1:
        return proven.pop()
    if not proven and len(written) == 1:
        if all(one.unit == "people" and one.scale == 1 for one in open_ones):
            return "," if written == {"."} else "."
        # The coordinates show the file's decimal mark, but many write them with a point in any language.
        trusted = layer.coordinate_mark == "," or layer.separator == "," or is_count(column)
        if trusted and layer.coordinate_mark not in written:
            return layer.coordinate_mark
        # Costs printed to three decimals: every cell has them, and sums of money would be rounder.
        throughout = rows.sum() == layer.usable.sum() and not all(one.digits[-1] == "0" for one in open_ones)
        if throughout and written == {"."} and layer.separator == "," and not is_count(column):
            return "."
    example = f"1{min(written)}234"
    raise AmbiguousError(
        f"Column '{column}' of {layer.name} has numbers of the form {example} in {named_rows(layer, rows)}, "
        "where the mark may set off thousands or decimals. Choose the file's decimal mark: a point or a "
        "comma.",
        "decimal",
        (".", ","),
    )

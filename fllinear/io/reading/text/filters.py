"""Tests on rows, such as `depth > 0`. A test is parsed, and never evaluated as code."""

import csv
import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Bools, Floats
from fllinear.errors import InputError, listed
from fllinear.io.reading.model import Layer
from fllinear.io.reading.text import numerals
from fllinear.io.reading.text.columns import named_rows, numbers, texts
from fllinear.io.reading.text.headers import find_column, is_count
from fllinear.io.reading.text.vocabulary import fold

ALL_ROWS = "all"
"""The answer that keeps every row."""
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
OPERATORS = ("=", "!=", *ORDERS)

_TEST = re.compile(
    r'\s*(?:"((?:[^"]|"")+)"|([^=!<>]+?))\s*(==?|!=|<>|<=?|>=?)(?![=<>])\s*(.*?)\s*', re.DOTALL
)
_NO_DATA = -99
"""A depth of this or less stands for an unknown one."""
_UNSTUDIED = re.compile(r"(?i)undetermined|unknown|not (included|studied|mapped)")
_SIGNS = '[=!<>"]'
_SPELLINGS = {"==": "=", "<>": "!="}
_CURE = 'Write COLUMN OP VALUE with =, !=, <, <=, > or >=, such as "depth > 0" or "zone = A, AE".'


@dataclass(frozen=True)
class RowTest:
    """A column, an operator, and the values to compare with. Only = and != take more than one."""

    column: str
    operator: str
    values: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.operator in ORDERS and _number(self.values[0]) is None:
            raise InputError(f"The test '{self}' compares with no number. Give one number, or use = or !=.")

    def __str__(self) -> str:
        values = ", ".join(_quoted(value, "^$|[,\"']|^[=<>]") for value in self.values)
        return f"{_quoted(self.column, _SIGNS)} {self.operator} {values}"

    def passes(self, cells: Floats) -> Bools:
        """Which numbers pass. NaN is a blank, which is neither less nor more than anything."""
        wanted = [number for value in self.values if (number := _number(value)) is not None]
        if self.operator in ORDERS:
            return np.asarray(ORDERS[self.operator](cells, wanted[0]))
        return np.isin(cells, wanted, invert=self.operator == "!=")


def parse_tests(written: Iterable[str]) -> list[RowTest]:
    """The tests in some texts. A row has to pass all of them.

    >>> parse_tests(['zone != X, "D, unknown"', "all"])
    [RowTest(column='zone', operator='!=', values=('X', 'D, unknown'))]
    """
    tests = []
    for text in written:
        if text.strip().casefold() == ALL_ROWS:
            continue
        match = _TEST.fullmatch(text)
        if match is None:
            raise InputError(f"The test '{text}' cannot be read. {_CURE}")
        sign = _SPELLINGS.get(match[3], match[3])
        values = [match[4]]
        if sign not in ORDERS:
            values = next(csv.reader([" ".join(match[4].splitlines())], skipinitialspace=True)) or [""]
        values = [value.strip() for value in values]
        if '"' not in match[4]:
            values = [re.sub(r"^'(.*)'$", r"\1", value) for value in values]
        tests.append(RowTest(match[2] or match[1].replace('""', '"'), sign, tuple(values)))
    return tests


def passing(layer: Layer, tests: Sequence[RowTest]) -> tuple[Bools, list[str], list[str]]:
    """Which rows pass all the tests, notes on what was done, and those that a plan has to carry."""
    keep, notes, caveats = np.ones(len(layer.table), dtype=bool), [], []
    for test in tests:
        if test.operator in ORDERS:
            sizes = numbers(layer, test.column)
            unknown = ~(sizes > _NO_DATA) & layer.options.unknown_passes
            keep &= test.passes(sizes) | unknown
            if unknown.any():
                caveats.append(
                    f"Column '{test.column}' of {layer.name} has no figure in {named_rows(layer, unknown)}. "
                    "What is unknown counts as a hazard."
                )
            continue
        codes, cells = layer.table[find_column(layer, test.column)].factorize()
        keys = [_key(cell) for cell in cells]
        wanted = {_key(value): value for value in test.values}
        passes = np.array([key in wanted for key in keys])[codes] == (test.operator == "=")
        keep &= passes
        unknown = np.array([is_unknown(test.column, cell) for cell in cells])[codes] & ~passes
        if layer.options.unknown_passes and unknown.any():
            caveats.append(
                f"The test {test} takes {named_rows(layer, unknown)} of {layer.name} for safe, though the "
                "hazard there is blank or undetermined."
            )
        if absent := [f"'{wanted[key]}'" for key in wanted.keys() - set(keys)]:
            notes.append(
                f"No row has {listed(sorted(absent))} in column '{test.column}'. Check the spelling."
            )
    said = " and ".join(map(str, tests))
    if not keep.any():
        column = find_column(layer, tests[0].column)
        values = "" if is_count(column) else f" Column '{column}' has: {listed(values_of(layer, column))}."
        raise InputError(f"No row passes the test {said}. Change the test.{values}")
    return keep, [f"{keep.sum():,} of {len(keep):,} rows pass the test {said}.", *notes], caveats


def is_unknown(column: str, cell: str) -> bool:
    """Whether a cell of a hazard map says nothing. FEMA's zone D has not been studied."""
    return (
        numerals.is_blank(cell) or (cell == "D" and "zone" in fold(column)) or bool(_UNSTUDIED.search(cell))
    )


def values_of(layer: Layer, column: str) -> list[str]:
    """A column's different cells, the commonest first."""
    values, counts = np.unique(texts(layer, column), return_counts=True)
    return list(values[np.argsort(-counts, kind="stable")])


def _quoted(text: str, needs_quotes: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(needs_quotes, text) else text


def _number(text: str) -> float | None:
    figure = numerals.figure(text)
    return None if figure is None else figure.value(".")


def _key(cell: str) -> str:
    """Equal for cells that differ only in case, accents, spaces, or how a plain number is written."""
    text = " ".join(fold(cell).split())
    if re.fullmatch(r"[-+]?\d{1,15}([.,]\d{1,2}|\.\d+)?", text):
        return repr(float(text.replace(",", ".")))
    return text

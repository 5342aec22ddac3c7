"""Tables as CSV and Excel. The same table always gives the same bytes, and text never becomes a formula."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from numpy.typing import NDArray

from fllinear.errors import InputError

Table = Mapping[str, NDArray[Any]]
"""Columns by name. Text has the dtype object, and NaN is a blank."""

SHEET_ROWS = 1_048_575
_LONGEST_CELL = 32_767
_LONGEST_HEADER = 250
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠](?![0-9]+(\.[0-9]+)?\Z)|\s*[=@＝＠]")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula. A signed number is harmless.

    >>> as_text("=1+1"), as_text("-7"), as_text("-7+A1")
    ("'=1+1", '-7', "'-7+A1")
    """
    return "'" + cell if _FORMULA.match(cell) else cell


def rows_of(table: Table) -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None for a blank."""
    return zip(*map(_cells, table.values()), strict=True)


def _cells(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f":
        return [cell if math.isfinite(cell) else None for cell in column.tolist()]
    return list(column.tolist())


def csv_bytes(table: Table) -> bytes:
    """UTF-8, with commas."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(as_text, table))
    writer.writerows(zip(*(_csv_cells(column) for column in table.values()), strict=True))
    return out.getvalue().encode()


def _csv_cells(column: NDArray[Any]) -> list[Any]:
    cells = _cells(column)
    if column.dtype.kind not in "OU":
        return cells
    guarded = {cell: as_text(cell) for cell in set(cells) if isinstance(cell, str) and _FORMULA.match(cell)}
    return [guarded.get(cell, cell) for cell in cells] if guarded else cells


def xlsx_bytes(sheets: Mapping[str, Table], marking: str) -> bytes:
    """A table that is too long for one sheet goes on in the next. `marking` heads every printed page."""
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"title": marking, "created": datetime(2000, 1, 1)})
        bold, plain = book.add_format({"bold": True}), book.add_format()
        for name, table in sheets.items():
            rows = list(rows_of(table))
            for page, start in enumerate(range(0, len(rows) or 1, SHEET_ROWS), start=1):
                sheet = book.add_worksheet(name if page == 1 else f"{name} {page}")
                sheet.set_header(f"&C{textwrap.shorten(marking, _LONGEST_HEADER, placeholder='…')}")
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, len(table) - 1, 18)
                sheet.set_row(0, None, bold)
                for column, heading in enumerate(table):
                    _write(sheet, 0, column, heading, plain)
                for at, row in enumerate(rows[start : start + SHEET_ROWS], start=1):
                    for column, cell in enumerate(row):
                        _write(sheet, at, column, cell, plain)
    return out.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any, plain: Any) -> None:
    if cell is None or cell == "":
        return
    if not isinstance(cell, str):
        sheet.write_number(row, column, cell)
    elif len(cell) > _LONGEST_CELL:
        raise InputError(f"A text in row {row + 1} is too long for Excel. Shorten it, or export CSV.")
    elif cell.startswith("<r>"):  # XlsxWriter would copy this into the file as markup.
        sheet.write_rich_string(row, column, cell[0], plain, cell[1:])
    else:
        sheet.write_string(row, column, cell)

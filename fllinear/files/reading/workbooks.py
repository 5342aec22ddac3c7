"""Excel and OpenDocument workbooks. Each sheet is a layer."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from fllinear.errors import InputError
from fllinear.files.reading import cells, layout, limits
from fllinear.files.reading.choosing import ANYTHING, choose_layer
from fllinear.files.reading.coordinates import has_positions
from fllinear.files.reading.model import Kind, ReadOptions, Source

Rows = Callable[[], Iterable[list[Any]]]

_SHEET_ROWS = 1_048_576
_PEEK = 150


def read_workbook(data: bytes, options: ReadOptions, kind: Kind) -> Source:
    """The table on the chosen sheet, or on the only visible one with coordinates."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets, hidden = _xlsx(data) if _is_xlsx(data) else _other(data)
            holds = {name: _holds(rows, options) for name, rows in sheets.items()}
            if any(holds[name] == ANYTHING for name in sheets if name not in hidden):
                holds.update(dict.fromkeys(hidden, ""))
            if ANYTHING in holds.values():
                holds = {name: what if what == ANYTHING else "" for name, what in holds.items()}
            name, notes = choose_layer(holds, options, kind)
            rows = list(sheets[name]())
    except (InputError, MemoryError):
        raise
    except Exception:
        # The parsers raise many kinds of error for a damaged file.
        raise InputError(
            "The workbook is damaged, has a password, or is no spreadsheet. Save it again as .xlsx or CSV."
        ) from None
    return replace(
        source := _table(rows, options), layer=name, layers=tuple(sheets), notes=notes + source.notes
    )


def _table(rows: list[list[Any]], options: ReadOptions) -> Source:
    limits.check_table(len(rows), max(map(len, rows), default=0))
    columns = list(zip_longest(*rows))
    grid = pd.DataFrame({at: cells.text_column([*map(cells.as_text, one)]) for at, one in enumerate(columns)})
    stored = {
        at: floats for at, one in enumerate(columns) if (floats := cells.stored_fractions(one)) is not None
    }
    return layout.from_grid(grid, options, format="Excel", stored=stored)


def _holds(rows: Rows, options: ReadOptions) -> str:
    """`ANYTHING` for a sheet with coordinates, "table" for another with rows, and "" for an empty one."""
    try:
        source = _table(list(islice(rows(), _PEEK)), options)
    except InputError:
        return ""
    if len(source.table) and has_positions(source, options):
        return ANYTHING
    return "table" if len(source.table) else ""


def _is_xlsx(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _xlsx(data: bytes) -> tuple[Mapping[str, Rows], set[str]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    return {sheet.title: partial(_xlsx_rows, sheet) for sheet in book.worksheets}, hidden


def _xlsx_rows(sheet: Any) -> Iterator[list[Any]]:
    # The size that a sheet states is often wrong, and would cut rows off.
    sheet.reset_dimensions()
    for count, row in enumerate(islice(sheet.iter_rows(), _SHEET_ROWS)):
        values = [_as_shown(cell) for cell in row]
        while values and values[-1] is None:
            values.pop()
        limits.check_table(count, len(values))
        yield values


def _as_shown(cell: Any) -> Any:
    """A cell's value. A whole number in a format such as 00000 gets the zeros that the user sees."""
    value = cell.value
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value


def _other(data: bytes) -> tuple[Mapping[str, Rows], set[str]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(name: str) -> list[list[Any]]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return {name: partial(rows, name) for name in book.sheet_names}, hidden

"""Excel and OpenDocument workbooks. Each sheet is a layer."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.formats import layout
from fllinear.io.reading.formats.layer_choice import ANYTHING, choose_layer
from fllinear.io.reading.formats.opendocument import read_sheets
from fllinear.io.reading.formats.xlsx import as_shown, open_xlsx
from fllinear.io.reading.model import Kind, RawTable, ReadOptions
from fllinear.io.reading.places.coordinates import has_positions
from fllinear.io.reading.text import cells

Rows = Callable[[], Iterable[list[Any]]]

_PEEK, _PEEKED_DATA = 150, 12
"""The most rows that tell what a sheet holds, and how many rows with numbers are enough."""


def read_workbook(data: bytes, options: ReadOptions, kind: Kind) -> RawTable:
    """The table on the chosen sheet, or on the only visible one with coordinates."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets, hidden = _open(data)
            name, notes = choose_layer(_holdings(sheets, hidden, options), options, kind)
            rows = list(sheets[name]())
    except (InputError, ImportError, MemoryError):
        raise
    except Exception:
        # The parsers raise many kinds of error for a damaged file.
        raise InputError(
            "The workbook is damaged, has a password, or is no spreadsheet. Save it again as .xlsx or CSV."
        ) from None
    empty = (at for at, row in enumerate(rows) if not any(row))
    chosen, more = layout.chosen_rows(lambda at: [*map(cells.as_text, rows[at])], len(rows), empty, options)
    raw = _table([[]] * chosen.start + rows[chosen.start : chosen.stop], options)
    return replace(raw, layer=name, layers=tuple(sheets), notes=notes + more + raw.notes)


def _holdings(sheets: Mapping[str, Rows], hidden: set[str], options: ReadOptions) -> dict[str, str]:
    """What each sheet holds, by its first rows. No row is read where there is no choice to make."""
    if options.layer is not None or len(sheets) == 1:
        return dict.fromkeys(sheets, ANYTHING)
    holds = {name: _holds(rows, options) for name, rows in sheets.items()}
    if any(holds[name] == ANYTHING for name in sheets if name not in hidden):
        holds.update(dict.fromkeys(hidden, ""))
    if ANYTHING in holds.values():
        return {name: what if what == ANYTHING else "" for name, what in holds.items()}
    return holds


def _table(rows: list[list[Any]], options: ReadOptions) -> RawTable:
    limits.check_table(len(rows), max(map(len, rows), default=0))
    columns = list(zip_longest(*rows))
    grid = pd.DataFrame({at: cells.text_column([*map(cells.as_text, one)]) for at, one in enumerate(columns)})
    stored = {
        at: floats for at, one in enumerate(columns) if (floats := cells.stored_fractions(one)) is not None
    }
    return layout.from_grid(grid, options, format="Excel", stored=stored)


def _holds(rows: Rows, options: ReadOptions) -> str:
    """`ANYTHING` for a sheet with coordinates, "table" for another with rows, and "" for an empty one."""
    top: list[list[str]] = []
    numeric = 0
    for row in islice(rows(), _PEEK):
        if any(written := [cells.tidy(cells.as_text(value)) for value in row]):
            top.append(written)
            numeric += layout.is_data(written)
        if numeric == _PEEKED_DATA:
            break
    if not top:
        return ""
    width = max(map(len, top))
    top = [row + [""] * (width - len(row)) for row in top]
    at = layout.find_header(top, options)
    names, body = ([], top) if at is None else (top[at], top[at + 1 :])
    if not body:
        return ""
    return ANYTHING if has_positions(names, list(zip(*body, strict=True)), options) else "table"


def _open(data: bytes) -> tuple[Mapping[str, Rows], set[str]]:
    """The sheets by name, and which of them are hidden."""
    if not data.startswith(b"PK"):
        return _xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return open_xlsx(data)
        sheets = read_sheets(archive.read("content.xml").decode("utf-8-sig"))
    return {name: rows.copy for name, rows in sheets.items()}, set()


def _xls(data: bytes) -> tuple[Mapping[str, Rows], set[str]]:
    import xlrd  # type: ignore[import-untyped, unused-ignore]

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return as_shown(cell.value, (style and style.format_str) or "")

    def rows(sheet: Any) -> Iterator[list[Any]]:
        return ([*map(value, row)] for row in sheet.get_rows())

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}, hidden

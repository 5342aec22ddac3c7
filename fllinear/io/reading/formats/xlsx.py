"""The sheets of an Excel workbook, each read only when its rows are asked for.

openpyxl's `load_workbook` reads through every sheet that does not state its size, and builds an object for
each text in the book. Its reader is used here without those two steps.
"""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import SHARED_STRINGS

from fllinear.arrays import no_progress
from fllinear.io.reading import limits, progress
from fllinear.io.reading.formats.markup import elements
from fllinear.io.reading.text.decoding import decode

_SHEET_ROWS = 1_048_576
_ROWS_A_STEP = 500


class _Sheet(ReadOnlyWorksheet):  # type: ignore[misc]
    def _get_size(self) -> None:
        """The size that a sheet states is often wrong, and would cut rows off."""

    def _get_source(self) -> Any:
        self.stream = super()._get_source()
        return self.stream


def open_xlsx(data: bytes) -> tuple[dict[str, Callable[[], Iterator[list[Any]]]], set[str]]:
    """A way to each sheet's rows by its name, and the names of the hidden sheets."""
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    part = reader.package.find(SHARED_STRINGS)
    with progress.reporting(no_progress):
        strings = [] if part is None else _strings(decode(reader.archive.read(part.PartName[1:]))[0])
    sheets, hidden = {}, set()
    for sheet, relation in reader.parser.find_sheets():
        if relation.target in reader.valid_files and "chartsheet" not in relation.Type:
            sheets[sheet.name] = partial(
                _rows,
                _Sheet(reader.wb, sheet.name, relation.target, strings),
                reader.archive.getinfo(relation.target).file_size,
            )
            if sheet.state != "visible":
                hidden.add(sheet.name)
    return dict(sheets), hidden


def _strings(xml: str) -> list[str]:
    """The texts that cells share, without the readings that Japanese Excel stores beside them."""
    strings = []
    for element, _ in elements(xml):
        if element.tag == "si":
            runs = [*element.findall("t"), *(run.find("t") for run in element.findall("r"))]
            strings.append("".join(run.text or "" for run in runs if run is not None).replace("x005F_", ""))
            element.clear()
    return strings


def _rows(sheet: Any, size: int) -> Iterator[list[Any]]:
    for count, row in enumerate(islice(sheet.iter_rows(), _SHEET_ROWS)):
        values = [
            as_shown(cell.value, cell.number_format) if type(cell.value) is int else cell.value
            for cell in row
        ]
        while values and values[-1] is None:
            values.pop()
        limits.check_table(count, len(values))
        if count % _ROWS_A_STEP == _ROWS_A_STEP - 1 and not sheet.stream.closed:
            progress.parsed(sheet.stream.tell() / size)
        yield values


def as_shown(value: Any, number_format: str) -> Any:
    """A cell's value. A whole number in a format such as 00000 gets the zeros that the user sees."""
    if isinstance(value, int | float) and re.fullmatch("00+", number_format) and value % 1 == 0:
        return str(int(value)).zfill(len(number_format))
    return value

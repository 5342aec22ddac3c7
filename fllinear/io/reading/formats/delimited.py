"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fllinear.arrays import Ints
from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.reading.formats import layout
from fllinear.io.reading.model import RawTable, ReadOptions
from fllinear.io.reading.places.coordinates import header_pairs
from fllinear.io.reading.text import cells

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_CHUNK = 50_000
_LONGEST_HEADER = 5_000
_BLANK = " \t\r,;|"

# A cell of WKT can be far longer than the module's default of 128 KiB.
csv.field_size_limit(2**31 - 1)


def read_delimited(text: str, options: ReadOptions) -> RawTable:
    """The table in delimited text. Rows are numbered as a spreadsheet would show them."""
    limits.check_table(max(text.count("\n"), text.count("\r")) - 1)
    text, notes = _chosen_table(text, options)
    if hint := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _separator(text[:200_000])
    if separator in '"\r\n' or not separator.isascii():
        raise InputError("The first line names a separator that cannot be used. Remove that line.")
    grid, lengths = _regular(text, separator) or _irregular(text, separator)
    if '"' in text and any(grid[at].str.contains("[\r\n]").any() for at in grid.columns):
        _check_quotes(text, separator)
    raw = layout.from_grid(grid, options, format="TSV" if separator == "\t" else "CSV", lengths=lengths)
    if separator not in ",\t":
        notes += (f"Cells are separated by {_SEPARATORS.get(separator, separator)}.",)
    return replace(raw, separator=separator, notes=notes + raw.notes)


def _chosen_table(text: str, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The text of one table, which keeps its row numbers. Each table may have a separator of its own."""
    has_gaps = re.search(r"\n[ \t\r,;|]*\n", text) is not None
    lines = text.split("\n", -1 if has_gaps or options.table else 2 * layout.TOP_ROWS)

    def cells_of(at: int) -> list[str]:
        return [cell.strip(' "\r') for cell in re.split("[,;\t|]", lines[at][:_LONGEST_HEADER])]

    empty = (at for at, line in enumerate(lines) if len(line) < _LONGEST_HEADER and not line.strip(_BLANK))
    rows, notes = layout.chosen_rows(cells_of, len(lines), empty, options)
    if not notes:
        return text, ()
    return "\n" * rows.start + "\n".join(lines[rows.start : rows.stop]), notes


def _records(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _separator(head: str) -> str:
    """The separator that shows coordinate headers and gives most rows the same number of cells."""

    def merit(separator: str) -> tuple[bool, int]:
        rows = [row for row in islice(_records(head, separator), 200) if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
        if not widths:
            return False, 0
        width, count = widths[0]
        headed = any(len(row) >= width - 1 and header_pairs(row[: limits.COLUMNS]) for row in rows[:20])
        if separator == " ":
            return (headed, 0) if not re.search("[,;\t|]", head) else (False, -1)
        return headed and count * 2 >= len(rows), count

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    return best if merits[best] > (False, 1) or best == "," or best in head.partition("\n")[0] else ","


def _regular(text: str, separator: str) -> tuple[pd.DataFrame, Ints] | None:
    """The quick way, for text with the same number of cells on every line."""
    if separator == " " or f'{separator} "' in text:
        return None
    width = len(next(_records(text[:200_000], separator), []))
    limits.check_table(1, width)
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names or ["0"], block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names or ["0"], pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    limits.check_table(table.num_rows - 1, width)
    grid = table.to_pandas()
    return grid.set_axis(range(grid.shape[1]), axis=1), np.full(len(grid), grid.shape[1])


def _irregular(text: str, separator: str) -> tuple[pd.DataFrame, Ints]:
    records = _records(text, separator)
    chunks, width = [pd.DataFrame({0: cells.text_column([])})], 0
    lengths: list[int] = []
    while rows := [row or [""] for row in islice(records, _CHUNK)]:
        lengths += map(len, rows)
        width = max(width, *lengths[-len(rows) :])
        limits.check_table(len(lengths) - 1, width)
        chunks.append(pd.DataFrame(dict(enumerate(map(cells.text_column, zip_longest(*rows, fillvalue=""))))))
    return pd.concat(chunks, ignore_index=True).fillna(""), np.array(lengths)


def _check_quotes(text: str, separator: str) -> None:
    """A quote that is never closed would swallow the rows after it without a trace."""
    done = 0
    try:
        for _ in _records(re.sub(f'" +(?=[{re.escape(separator)}\r\n])', '"', text), separator, strict=True):
            done += 1
    except csv.Error:
        raise InputError(
            f'A quotation mark (") in row {done + 1} is not closed, so the rows after it run together. '
            "Close or remove it."
        ) from None

"""Find the table in a sheet: its header under any title rows, and its data among the empty ones."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading import progress
from fllinear.io.reading.model import RawTable, ReadOptions
from fllinear.io.reading.places.coordinates import header_pairs
from fllinear.io.reading.places.degrees import is_coordinate
from fllinear.io.reading.text import cells, numerals
from fllinear.io.reading.text.headers import is_count, lookup
from fllinear.io.reading.text.vocabulary import KNOWN, LONGITUDE

TOP_ROWS = 100
"""How many rows that are not empty may come before the header."""

_BELOW = 20
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-:= ]+|°.?|deg.*|decimal.*|dd|grad|m|met(re|er)s?|ft|feet|wgs ?84|度|units?"
)


_MOST_GAPS = 200
_TITLE_ROWS = 3


def find_header(rows: Sequence[Sequence[str]], options: ReadOptions) -> int | None:
    """Which of a sheet's first rows names the columns. None if the data starts with no header."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = float(np.percentile(filled, 75))
    first = next((at for at, row in enumerate(rows) if filled[at] >= 0.6 * usual and is_data(row)), None)
    above = range(len(rows) if first is None else first + 1)
    named = [at for at in above if _names_coordinates(rows[at], rows[at + 1 : at + _BELOW], options)]
    if first in named and len(named) > 1:
        named.remove(first)
    if named:
        return max(named, key=lambda at: filled[at])
    if first == 0:
        return None
    if first and first > 1 and _is_labels(rows[first - 1], rows[first - 2], rows[first : first + _BELOW]):
        return first - 2
    best = max(range(first or min(len(rows), 10)), key=lambda at: (known_names(rows[at]), filled[at]))
    # Taken for names, a row of data would bring its count into messages.
    return None if first is None and not known_names(rows[best]) and has_figure(rows[best]) else best


def from_grid(
    grid: pd.DataFrame,
    options: ReadOptions,
    *,
    format: str,
    lengths: Ints | None = None,
    stored: Mapping[int, Floats] | None = None,
) -> RawTable:
    """The table in a grid of text whose first row is row 1. `lengths` are the cells on each line of a CSV."""
    tidy = {}
    for column in grid.columns:
        tidy[column] = cells.tidy_column(grid[column])
        progress.tidied(len(tidy) / grid.shape[1])
    grid = pd.DataFrame(tidy)
    present = np.flatnonzero((grid != "").any(axis=1))
    if not len(present):
        raise InputError("The file is empty. Export it again, with a header row and a row for each place.")
    top = grid.iloc[present[:TOP_ROWS]].to_numpy().tolist()
    at = find_header(top, options)
    notes, tags = [], [""] * grid.shape[1]
    if at is None:
        header, data = [""] * grid.shape[1], present
        notes.append("The file has no header row, so its columns are numbered.")
    else:
        header, data = list(top[at]), present[at + 1 :]
        if at:
            notes.append(f"The header is row {present[at] + 1}. The rows above it were skipped as titles.")
            if sum(map(bool, top[at - 1])) > 1 and present[at - 1] + 1 == present[at]:
                header = [own or upper for own, upper in zip(header, top[at - 1], strict=True)]
        labelled = at + 1 < len(top) and _is_labels(top[at + 1], header, top[at + 2 : at + 12])
        if labelled or (at + 1 < len(top) and _is_second_header(top[at + 1], header, top[at + 2 : at + 12])):
            if labelled or _is_tags(top[at + 1]):
                tags = top[at + 1]
            notes.append(f"Row {data[0] + 1} holds units or a second header, and was skipped.")
            header, data = [own or lower for own, lower in zip(header, top[at + 1], strict=True)], data[1:]
        repeats = _repeats(grid, top[at], data)
        if len(repeats):
            notes.append(f"The header is repeated in row {listed(repeats + 1)}, which was skipped.")
            data = np.setdiff1d(data, repeats)
    body = grid.iloc[data].reset_index(drop=True)
    faults = cells.no_faults(len(data))
    if lengths is not None and len(data):
        width = int(np.median(lengths[data]) if at is None else lengths[present[at]])
        spilled = _spilled(body, lengths[data], width)
        _refuse_split_numbers(body[spilled], data[spilled] + 1, len(data))
        cells.blame(faults, spilled, "more cells than the header has; put text with a separator in quotes")
        short = data[lengths[data] < min(width, np.median(lengths[data]))]
        if len(short):
            notes.append(
                f"Row {listed(short + 1)} has fewer cells than the header. The last were taken as empty."
            )
    names = cells.column_names(header)
    keep = {column: names[column] for column in body.columns if header[column] or (body[column] != "").any()}
    return RawTable(
        format,
        body[list(keep)].rename(columns=keep),
        data + 1,
        faults,
        stored={keep[column]: floats[data] for column, floats in (stored or {}).items() if column in keep},
        notes=tuple(notes),
        tags={name: tags[column] for column, name in keep.items() if tags[column]},
    )


def known_names(row: Sequence[str]) -> int:
    """How many cells are usual column names. A title with one such word does not count."""
    return sum(any(words.exactly(cell) for words in KNOWN) for cell in row if cell)


def has_figure(row: Sequence[str]) -> bool:
    """Whether any cell is a number."""
    return any(numerals.figure(cell) for cell in row if cell)


def is_data(row: Sequence[str]) -> bool:
    """Whether a row has two numbers, or a position in one cell."""
    numbers = sum(numerals.figure(cell) is not None for cell in row if cell)
    return numbers >= 2 or any(
        re.search(r"\d[.,]\d+[,; ]+-?\d+[.,]\d|\d ?°|[A-Z] ?\(+-?\d", cell) for cell in row
    )


def _names_coordinates(row: Sequence[str], below: Sequence[Sequence[str]], options: ReadOptions) -> bool:
    names = [cell for cell in row if cell]
    if options.x and not re.fullmatch(r"column \d+", options.x):
        return lookup(names, options.x) is not None
    # "East Ward, North School" in a list of names is no header: it does not stand over numbers.
    return any(
        LONGITUDE.within(x) or any(_is_position(lower[row.index(x)], lower[row.index(y)]) for lower in below)
        for _, x, y in header_pairs(names)
    )


def _is_position(x: str, y: str) -> bool:
    return is_coordinate(x) and is_coordinate(y)


def _is_tags(row: Sequence[str]) -> bool:
    """Whether a row holds HXL hashtags, as humanitarian agencies put them under the header."""
    return any(row) and all(re.fullmatch(r"(?i)#[a-z]\w+( *\+\w+)*", cell) for cell in row if cell)


def _is_labels(row: Sequence[str], header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row under a header of codes says in words what they count, as in census tables."""
    if has_figure(row) or not below:
        return False
    return any(
        is_count(label) and re.search(r"\d", code) and has_figure([lower[at] for lower in below])
        for at, (label, code) in enumerate(zip(row, header, strict=True))
    )


def _is_second_header(row: Sequence[str], header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row under the header has units, or the header again in another language."""
    if _is_tags(row):
        return True
    written = [cell for cell in row if cell]
    # Units stand over numbers. A place with a short name and nothing else does not.
    under = [cell for lower in below for own, cell in zip(row, lower, strict=True) if own]
    if has_figure(written) or not any(re.search(r"\d", cell) for cell in under):
        return False
    units = sum(_UNIT.fullmatch(cell.lower()) is not None and cell != "-" for cell in written)
    if all(
        _UNIT.fullmatch(cell.lower()) or re.fullmatch(r"\W+|[a-z]{1,3}|[A-Z]{3}", cell) for cell in written
    ):
        return len(written) > 1
    return units >= min(2, len(written)) or (list(row) != list(header) and bool(header_pairs(written)))


def _repeats(grid: pd.DataFrame, header: Sequence[str], data: Ints) -> Ints:
    """The rows that repeat the header. One that has its names in other columns starts another table."""
    names = [name.lower() for name in header]
    wanted = {name for name in names if name and not numerals.figure(name)}
    matches = np.sum([grid[at].str.lower().isin(wanted).to_numpy()[data] for at in grid.columns], axis=0)
    suspects = data[matches >= min(2, max(1, len(wanted)))]
    repeats = []
    for at, row in zip(suspects, grid.iloc[suspects].to_numpy().tolist(), strict=True):
        if [cell.lower() for cell in row] == names:
            repeats.append(at)
        elif not has_figure(row) and header_pairs([cell for cell in row if cell]):
            raise InputError(
                f"Row {at + 1} starts a second table with other columns. Put all rows under one header, or "
                "each table in a file of its own."
            )
    return np.array(repeats, dtype=np.int64)


def _spilled(body: pd.DataFrame, lengths: Ints, width: int) -> Bools:
    """Which lines have more cells than the header, other than from a harmless separator at the end."""
    spilled = np.array((body.iloc[:, width:] != "").any(axis=1))
    full = lengths[lengths >= width]
    if len(full) and (body.iloc[:, width - 1][lengths == full.min()] == "").any():
        # Where the last column may be empty, a split cell pushes out nothing but that emptiness.
        spilled |= lengths > full.min()
    return spilled


def _refuse_split_numbers(spilled: pd.DataFrame, rows: Ints, total: int) -> None:
    """Leaving out the rows whose counts reach 1,000 would bias a plan and tell of those counts."""
    lines = ("\x1f".join(row) for row in spilled.iloc[:1000].to_numpy().tolist())
    split = any(re.search(r"(^|\x1f)-?\d{1,3}\x1f\d{3}(\D|$)", line) for line in lines)
    if split or len(rows) > total / 2:
        raise InputError(
            f"Row {listed(rows)} has more cells than the header, perhaps from a comma inside a number or a "
            "name. Put such cells in quotes, or save the file with semicolons or as Excel."
        )


def chosen_rows(
    row: Callable[[int], Sequence[str]], rows: int, empty: Iterable[int], options: ReadOptions
) -> tuple[range, tuple[str, ...]]:
    """The rows of the table that is meant, and a note if there are others.

    `row` gives the cells of one of the `rows`. A table starts near the top, or shortly after one of the
    `empty` rows, with a header that names coordinates and is not the one before it again.
    """
    after_gaps = {at + step for at in islice(empty, _MOST_GAPS) for step in range(1, _TITLE_ROWS + 2)}
    headers: dict[int, list[str]] = {}
    last: list[str] = []
    has_data = False
    for at in sorted(at for at in after_gaps.union(range(TOP_ROWS)) if at < rows):
        cells = [cell for cell in row(at) if cell]
        if has_figure(cells):
            has_data = bool(headers)
        elif header_pairs(cells) and (not headers or known_names(cells) >= 2):
            names = [cell.casefold() for cell in cells]
            followed = any(has_figure(row(below)) for below in range(at + 1, min(rows, at + 1 + _TITLE_ROWS)))
            if not headers or (has_data and followed and names != last):
                headers[at], last, has_data = cells, names, False
    if len(headers) < 2:
        return range(rows), ()
    starts, choices = list(headers), [str(number) for number in range(1, len(headers) + 1)]
    if options.table not in choices:
        tables = "; ".join(
            f"table {number} at row {at + 1} ({', '.join(cells[:6])})"
            for number, (at, cells) in zip(choices, headers.items(), strict=True)
        )
        raise AmbiguousError(
            f"Row {starts[1] + 1} starts a second table with other columns. Choose one: {tables}.",
            "table",
            choices,
        )
    chosen = choices.index(options.table)
    start, end = starts[chosen], [*starts, rows][chosen + 1]
    while end > start + 1 and not has_figure(row(end - 1)):
        end -= 1
    return range(start, end), (f"Table {options.table} of {len(starts)} was read, from row {start + 1}.",)

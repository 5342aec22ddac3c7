"""Several tables in one sheet or CSV file, one below the other."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from fllinear.errors import AmbiguousError
from fllinear.io.reading.model import ReadOptions
from fllinear.io.reading.places.coordinate_headers import header_pairs
from fllinear.io.reading.text.layout import TOP_ROWS, has_figure, known_names

_MOST_GAPS = 200
_TITLE_ROWS = 3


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

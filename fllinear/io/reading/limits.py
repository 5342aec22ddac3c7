"""How much the reader takes on. Each limit is above what a city of several million buildings needs."""

from fllinear.errors import InputError

BYTES = 2 * 1024**3
UNPACKED_BYTES = 4 * 1024**3
PACKING_RATIO = 200
"""Real tables shrink to a tenth or a fiftieth. The ratio is checked only above `FREELY_UNPACKED`."""
FREELY_UNPACKED = 64 * 1024**2
MEMBERS = 10_000
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 400_000_000
NESTING = 100
ARCHIVE_DEPTH = 2

_CURE = "Cut it down to the area and the columns that the plan needs."


def check_bytes(size: int) -> None:
    """Refuse a file that is too large."""
    if size > BYTES:
        raise InputError(f"The file has {size:,} bytes, and the limit is {BYTES:,}. {_CURE}")


def most_unpacked(packed: int) -> int:
    """The most bytes that an archive of this size may unpack to."""
    return min(UNPACKED_BYTES, max(FREELY_UNPACKED, packed * PACKING_RATIO))


def check_unpacked(size: int, packed: int) -> None:
    """Refuse an archive that unpacks to too much."""
    if size > most_unpacked(packed):
        raise InputError(
            f"The file is too large once unpacked: the limit for its size is {most_unpacked(packed):,} "
            f"bytes. {_CURE}"
        )


def check_table(rows: int, columns: int = 1) -> None:
    """Refuse a table that is too long or too wide."""
    for count, most, what in (
        (rows, ROWS, "rows"),
        (columns, COLUMNS, "columns"),
        (rows * columns, CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"The file has more than the limit of {most:,} {what}. {_CURE}")


def check_nesting(depth: int) -> None:
    """Refuse JSON or XML that is nested too deeply."""
    if depth > NESTING:
        raise InputError(
            f"The file is nested more than {NESTING} levels deep, which is the limit. Export it again from "
            "the program that made it."
        )

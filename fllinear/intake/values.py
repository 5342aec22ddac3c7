"""The usable cells of a column as amounts, words or ids. Messages name rows, never counts."""

import math
import re
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.units import SQUARE_METRES
from fllinear.io.reading import Layer, numbers, tells_apart, texts
from fllinear.options import check_options, option, words
from fllinear.town.geography import CLOSED, MAY_OPEN, MUST_OPEN

ROUNDINGS = ("up", "nearest")
COST_UNITS = ("place", "building")
YES = ("yes", "y", "true", "t", "x", "ja", "oui", "si", "sí", "○", "〇", "✓")
NO = ("no", "n", "false", "f", "nein", "non", "×")

_LARGEST = 1e15
_STATUSES = {
    **dict.fromkeys(["must open", "must-open", "must_open", "pinned", "pin", "required", "open"], MUST_OPEN),
    **dict.fromkeys(["closed", "close", "must not open", "must close", "excluded"], CLOSED),
    **dict.fromkeys(["", "may open", "optional", "candidate"], MAY_OPEN),
}
_PLACEHOLDER = re.compile(r"-(1|9+(\.9+)?|88+|3276[78]|\d{7,}|[\d.]+e\+\d+)")
"""The usual numbers for no data. Any other negative one may be a count with a slip, and is never quoted."""


@dataclass(frozen=True)
class Cells:
    """How to read cells that hold no plain number."""

    part: str | None = option(None, "Figure to take", "The words beside the figure, in a cell of prose.")
    blank_people: int | None = option(None, "Count for blank cells", group="people", blank="A question")
    blank_limit: float = option(
        0.0,
        "Size for blank cells",
        "The places at a site with no size, or inf. With 0 it cannot open.",
        group="sites",
        most=math.inf,
    )
    round: str | None = option(
        None, "Round fractional counts", group="people", choices=words(*ROUNDINGS), blank="A question"
    )
    no_data: float | None = option(
        None,
        "Number that means no data",
        "A number that stands for a blank, such as -9999.",
        least=-math.inf,
        most=math.inf,
    )
    cost_per: str | None = option(
        None, "The cost is per", "What a column of costs pays for.", group="money", choices=words(*COST_UNITS)
    )
    repeats: str | None = option(
        None,
        "Rows with one name and position",
        "Whether rows of sites with one name and position are one site, or count apart.",
        group="sites",
        choices=words("one", "apart"),
        blank="One",
    )
    area_unit: str | None = option(
        None,
        "Unit of the floor areas",
        group="sites",
        choices=words(*SQUARE_METRES),
        blank="What the header or the shapes show",
    )
    unit: str | None = option(None, "Unit of the distances", metavar="m|km|ft|yd|mi|min|s|h")

    def __post_init__(self) -> None:
        check_options(self)


def fault(layer: Layer, bad: Bools, column: str, what: str) -> str:
    """The sentence that names the `bad` ones among the usable rows."""
    rows = layer.row_numbers[layer.usable][bad]
    return f"Column '{column}' of {layer.name} {what} in {'rows' if len(rows) > 1 else 'row'} {listed(rows)}."


def refuse(layer: Layer, bad: Bools, column: str, what: str, cure: str) -> None:
    """Raise an error if any of the usable rows is `bad`."""
    if bad.any():
        raise InputError(f"{fault(layer, bad, column, what)} {cure}")


def amounts(layer: Layer, column: str, cells: Cells) -> Floats:
    """Numbers of 0 or more, and NaN for a blank."""
    values = numbers(layer, column, part=cells.part)[layer.usable]
    if cells.no_data is not None:
        values[np.isclose(values, cells.no_data, rtol=1e-6, atol=0)] = np.nan
    negative = np.unique(values[values < 0])
    if len(negative) == 1 and _PLACEHOLDER.fullmatch(f"{negative[0]:.9g}"):
        raise AmbiguousError(
            f"{fault(layer, values < 0, column, 'is negative')} If {negative[0]:.9g} stands for no data, "
            "say so, and these cells count as blank.",
            "no_data",
            [f"{negative[0]:.9g}"],
        )
    refuse(
        layer,
        values < 0,
        column,
        "is negative",
        "Give numbers of 0 or more, or state the number for no data.",
    )
    refuse(layer, values > _LARGEST, column, "is too large", "Check these cells.")
    return values


def filled_amounts(layer: Layer, column: str, cells: Cells, cure: str) -> Floats:
    """`amounts`, where a blank is an error with this `cure`."""
    values = amounts(layer, column, cells)
    refuse(layer, np.isnan(values), column, "is blank or not a number", cure)
    return values


def usable_texts(layer: Layer, column: str) -> Objects:
    """The cells as text."""
    return texts(layer, column)[layer.usable]


def statuses(layer: Layer, column: str) -> Ints:
    """MUST_OPEN, MAY_OPEN or CLOSED for each row."""
    cells = [cell.casefold() for cell in usable_texts(layer, column)]
    unknown = np.array([cell not in _STATUSES for cell in cells])
    refuse(layer, unknown, column, "has an unknown word", "Write 'must open' or 'closed', or leave it blank.")
    return np.array([_STATUSES[cell] for cell in cells], dtype=np.int64)


def flags(layer: Layer, column: str) -> Bools:
    """Yes or no for each row. A number above 0, such as a count of schools, is yes."""
    import pandas as pd

    cells = pd.Series(usable_texts(layer, column), dtype="str").str.casefold()
    figures = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)
    known = cells.isin(["", *YES, *NO]).to_numpy() | (figures >= 0)
    refuse(layer, ~known, column, "has an unknown word", "Write yes or no, or 1 or 0.")
    return np.asarray(cells.isin(YES).to_numpy() | (figures > 0))


def ids_of(layer: Layer, column: str | None) -> Objects:
    """Without a column, the rows are numbered from 1, as they stood before any test chose among them."""
    if not column:
        at = np.flatnonzero(layer.usable)
        if layer.unfiltered is not None:
            at = np.searchsorted(layer.unfiltered.row_numbers, layer.row_numbers[at])
        return (at + 1).astype(str).astype(object)
    ids = usable_texts(layer, column)
    if not tells_apart(layer, column):
        _refuse_ids(layer, column, ids)
    return ids


def _refuse_ids(layer: Layer, column: str, ids: Objects) -> None:
    import pandas as pd

    cure = "Give each row its own id, or choose another id column or none."
    refuse(layer, ids == "", column, "has no id", cure)
    refuse(layer, pd.Index(ids).duplicated(keep=False), column, "has repeated ids", cure)

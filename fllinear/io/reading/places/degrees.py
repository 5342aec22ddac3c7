"""Coordinates as people write them: decimals, degrees-minutes-seconds, or two in one cell."""

import re

import numpy as np
import pandas as pd

from fllinear.arrays import Floats
from fllinear.errors import AmbiguousError
from fllinear.io.reading.text import numerals
from fllinear.io.reading.text.cells import with_cells
from fllinear.io.reading.text.columns import plain_numbers

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])?\s*(?P<sign>[-+])?\s*(?P<d>{_PART})\s*"
    rf"(?:(?:[°D:\s]|DEG|(?<=\d)-(?=\d))\s*(?:(?P<m>{_PART})\s*"
    rf"(?:['M:\s-]\s*(?:(?P<s>{_PART})\s*(?:\"|'')?)?)?)?)?\s*(?P<after>[NSEWO])?"
)
_WORDS = {
    **dict.fromkeys(["北緯", "北纬", "북위", "NORTH", "С.Ш.", "LU"], "N"),
    **dict.fromkeys(["南緯", "南纬", "남위", "SOUTH", "Ю.Ш.", "LS"], "S"),
    **dict.fromkeys(["東経", "東經", "东经", "동경", "EAST", "В.Д.", "BT"], "E"),
    **dict.fromkeys(["西経", "西經", "西经", "서경", "WEST", "З.Д.", "BB"], "W"),
    **dict(zip("度分秒도분초", "°'\"°'\"", strict=True)),
}
_UNITS = ("", "m", "ft", "°", "deg", "e", "n")
_DECIMAL = r"[-+]?[0-9]+\.[0-9]+"
_USUAL_PAIR = rf"^[(\[]? *(?P<first>{_DECIMAL}) *[,; ] *(?P<second>{_DECIMAL}) *[)\]]?$"


def _standard(cell: str) -> str:
    text = re.sub(r"(?<=\d)s(?=\s*[NSEW]?$)", '"', cell) if re.search(r"\dm", cell) else cell
    text = numerals.plain_characters(text.replace("´", "'")).upper().strip()
    for word, sign in _WORDS.items():
        text = text.replace(word, sign)
    return text


def angle(cell: str) -> tuple[float, str] | None:
    """Signed degrees, and the hemisphere's letter or "".

    >>> angle("18°22′30″S")
    (-18.375, 'S')
    """
    match = _ANGLE.fullmatch(" ".join(_standard(cell[:60]).split()))
    if match is None or (match["before"] and match["after"]):
        return None
    parts = [part.replace(",", ".") for part in match.group("d", "m", "s") if part]
    degrees, minutes, seconds = [*map(float, parts), 0.0, 0.0][:3]
    letter = match["before"] or match["after"] or ""
    broken = any("." in part for part in parts[:-1]) or minutes >= 60 or seconds > 60 or degrees > 360
    # O is east in German and west in French and Spanish.
    if broken or letter == "O" or (match["sign"] == "-" and letter in ("N", "E")):
        return None
    value = degrees + minutes / 60 + seconds / 3600
    return (-value if match["sign"] == "-" or letter in ("S", "W") else value), letter


def is_coordinate(cell: str) -> bool:
    """Whether a cell could be one coordinate."""
    return numerals.figure(cell) is not None or angle(cell) is not None


def split_pair(cell: str) -> tuple[str, str] | None:
    """The two coordinates in a cell, in the order written. A height after them is ignored.

    >>> split_pair("18,79; 98,98"), split_pair("12,5")
    (('18,79', '98,98'), None)
    """
    text = _standard(cell[:120]).removeprefix("GEO:").strip("()[] ")
    lettered = re.fullmatch(r"(\d.*?[NSEW])[,;/\s]*(\d.*[NSEW])|([NSEW].*?)[,;/\s]*([NSEW].*)", text)
    splits = [[part for part in lettered.groups() if part]] if lettered else []
    splits += [re.split(mark, text) for mark in (r"\s*[;/|]\s*", r"\s*,\s+", ",", r"\s+")]
    for parts in splits:
        # Neither 12,5 nor 1,234.5 nor 1 234,5 is a pair, but 18.5,99 and 18, 98.5 are.
        marked = [bool(re.search(r"\d[.,]\d|°|\d{5}", part)) for part in parts[:2]]
        fractions = all(marked) or bool(re.fullmatch(r"-?\d+(\.\d+, *-?\d+|, +-?\d+\.\d+)", text))
        height = len(parts) == 3 and re.fullmatch(numerals.PLAIN, parts[2])
        if (len(parts) == 2 or height) and fractions and all(map(is_coordinate, parts[:2])):
            return parts[0], parts[1]
    return None


def split_pairs(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`split_pair` for a column. A cell that is no pair comes back whole, with "?" as its second half."""
    usual = column.str.match(_USUAL_PAIR)
    first = column.str.replace(_USUAL_PAIR, r"\1", regex=True)
    second = column.str.replace(_USUAL_PAIR, r"\2", regex=True)
    rest = ~usual & (column != "")
    if rest.any():
        pairs = [split_pair(cell) or (cell, "?") for cell in column[rest]]
        first = with_cells(first, rest, [pair[0] for pair in pairs])
        second = with_cells(second, rest, [pair[1] for pair in pairs])
    return first, second


def read_axes(
    across: pd.Series, up: pd.Series, *, degrees: bool, decimal: str | None
) -> tuple[Floats, str, bool]:
    """Two columns as (rows, 2) numbers, their decimal mark, and whether they are written as angles.

    Hemisphere letters say which is which, so a row whose first cell ends in N is turned round.
    """
    both = pd.concat([across, up], ignore_index=True)
    commas = np.array(both.str.fullmatch(r"[-+]?[0-9]+,[0-9]+"))
    pointed = both.where(~commas, both.str.replace(",", ".", regex=False)) if commas.any() else both
    plain = np.array(pointed.str.fullmatch(numerals.PLAIN))
    values = plain_numbers(pointed, plain)
    letters = np.full(len(both), "", dtype="U1")
    written, angles = {}, 0
    rest = np.flatnonzero(~plain & np.array(both != ""))
    for at, cell in zip(rest, both.iloc[rest].tolist(), strict=True):
        if found := angle(cell):
            values[at], letters[at] = found
            angles += bool(found[1]) or "°" in _standard(cell)
        elif (one := numerals.figure(cell)) and abs(one.scale) == 1 and one.unit in _UNITS:
            written[at] = one
    two_ways = np.array(both.str.fullmatch(numerals.TWO_WAYS))
    proven = numerals.proven_mark(written.values())
    fractions = plain & ~two_ways & np.array(pointed.str.contains(".", regex=False))
    proven |= {mark for mark, rows in ((",", commas), (".", ~commas)) if (fractions & rows).any()}
    usual = "," if commas.sum() * 2 > (fractions | two_ways).sum() else "."
    mark = proven.pop() if len(proven) == 1 else decimal or usual
    if not degrees and two_ways.any() and (written or np.nanmax(np.abs(values)) > 360):
        if mark == "," and not (written or decimal or fractions.any()):
            raise AmbiguousError(
                "The coordinates have the form 123,456, where the comma may set off thousands or decimals. "
                "Choose the file's decimal mark: a point or a comma.",
                "decimal",
                (".", ","),
            )
        thousands = two_ways & (commas != (mark == ","))
        values[thousands] = np.rint(values[thousands] * 1000)
    for at, one in written.items():
        value = one.value(one.digits[-4] if degrees and one.two_ways else mark)
        values[at] = np.nan if value is None else value
    xy, sides = values.reshape(2, -1).T.copy(), letters.reshape(2, -1).T
    northern, eastern = np.isin(sides, ["N", "S"]), np.isin(sides, ["E", "W"])
    turned = northern[:, 0] | eastern[:, 1]
    xy[turned] = xy[turned, ::-1]
    xy[northern.all(axis=1) | eastern.all(axis=1)] = np.nan
    return xy, mark, angles * 2 > np.isfinite(values).sum()

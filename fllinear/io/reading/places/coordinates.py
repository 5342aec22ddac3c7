"""Find the columns that say where a row is, and read them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fllinear.arrays import Floats, Objects
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.io.reading.model import WGS84, Kind, RawTable, ReadOptions
from fllinear.io.reading.places import degrees, mesh_codes, shapes
from fllinear.io.reading.text import cells, numerals
from fllinear.io.reading.text import vocabulary as v
from fllinear.io.reading.text.headers import is_count, lookup, resolve

_AXES = ((v.LONGITUDE, v.LATITUDE, 0), (v.EAST, v.NORTH, 1), (v.LENGTH, v.WIDTH, 3))


_MEANING_OF_O = {
    "E": v.vocabulary("länge laenge längengrad laengengrad lengte lengtegraad"),
    "W": v.vocabulary("longitud longitudine"),
}
_SIXTIETHS = (
    v.vocabulary("min mins minute minutes minuten minutos m 分"),
    v.vocabulary("sec secs second seconds sekunden segundos s 秒"),
    v.vocabulary("dir direction hem hemisphere ref ns ew"),
)
_HEMISPHERES = {
    "W": v.vocabulary("w west ouest oeste ovest barat 西経 西經 西经 서경"),
    "E": v.vocabulary("e east est este ost timur 東経 東經 东经 동경"),
    "S": v.vocabulary("s south sud sur sul selatan 南緯 南纬 남위"),
    "N": v.vocabulary("n north nord norte utara 北緯 北纬 북위"),
}


def header_pairs(names: Sequence[str]) -> list[tuple[int, str, str]]:
    """The (rank, x, y) of headers that name a pair of coordinates, best first."""
    pairs = []
    for east, north, rank in _AXES:
        xs = {
            name: rest for name in names if (rest := east.rest(name)) is not None and not north.within(name)
        }
        ys = {
            name: rest for name in names if (rest := north.rest(name)) is not None and not east.within(name)
        }
        for x, x_rest in xs.items():
            twins = [y for y, y_rest in ys.items() if y_rest == x_rest]
            for y in twins or [y for y, y_rest in ys.items() if y_rest not in xs.values()][:3]:
                qualified = any(_qualifies(word) for word in x_rest + ys[y])
                pairs.append((rank + qualified + (qualified and not twins), x, y))
    initials = {v.joined(name): name for name in names}
    if "e" in initials and "n" in initials:
        pairs.append((len(_AXES) + 1, initials["e"], initials["n"]))
    return sorted(pairs, key=lambda pair: pair[0])


def _qualifies(word: str) -> bool:
    """Whether a word may say whose coordinates these are, as in shelter_lat. A "(2)" marks a namesake."""
    return not (word.isdigit() or v.OF_COORDINATES.exactly(word) or v.POSITION.exactly(word))


@dataclass(frozen=True, eq=False)
class Positions:
    """Where the rows are, in the file's own numbers: `xy` or `geometry`.

    `order` is "certain" if the user or hemisphere letters said which number is which, "labelled" if headers
    or the format did, and "open" if nothing did.
    """

    xy: Floats | None
    geometry: Objects | None
    faults: Objects
    crs: str | None
    order: str = "labelled"
    x: str | None = None
    y: str | None = None
    mark: str = "."
    notes: tuple[str, ...] = ()
    key: str | None = None
    """A column of codes that say where the rows are, and so serve as their ids."""


def locate(raw: RawTable, options: ReadOptions, kind: Kind) -> Positions:
    """The rows' positions: from the columns that the user named, the geometry, or the likeliest columns."""
    names = list(raw.table.columns)
    x, y = (resolve(names, name, "column") if name else None for name in (options.x, options.y))
    if not (x or y) and raw.geometry is not None:
        found = Positions(None, raw.geometry, raw.faults, raw.crs, notes=_hint(raw))
        if shapes.present(raw.geometry).any():
            return found
        try:
            return _guess(raw, options, kind)
        except InputError:
            return found
    if not (x or y):
        return _guess(raw, options, kind)
    if x and x != y and y:
        return _two_columns(raw, x, y, options)
    one = x or y or ""
    if _holds(raw, one) in ("shapes", "pairs"):
        return _one_column(raw, one, options)
    twins = [pair for pair in header_pairs(names) if one == pair[1 if x else 2] and x != y]
    if twins:
        return _two_columns(raw, twins[0][1], twins[0][2], options)
    raise AmbiguousError(
        f"Column '{one}' holds only one coordinate. Choose the column with the other one.",
        "y" if x else "x",
        [name for name in names if name != one],
    )


def has_positions(names: Sequence[str], columns: Sequence[Sequence[str]], options: ReadOptions) -> bool:
    """Whether a table's header, or the first cells of its columns, seem to say where its rows are."""
    if options.x:
        return lookup(names, options.x) is not None
    return bool(header_pairs(names)) or any(_kind_of(column) in ("shapes", "pairs") for column in columns)


def _holds(raw: RawTable, column: str) -> str:
    return _kind_of(cells.filled_sample(raw.table[column], 30))


def _kind_of(written: Sequence[str]) -> str:
    """What most of some cells are: "shapes", "pairs", "numbers" or ""."""
    sample = [cell for cell in written if not numerals.is_blank(cell)]
    for what, test in (
        ("shapes", shapes.WRITTEN.match),
        ("pairs", degrees.split_pair),
        ("numbers", degrees.is_coordinate),
    ):
        if sample and sum(bool(test(cell)) for cell in sample) * 2 >= len(sample):
            return what
    return ""


def _hint(raw: RawTable) -> tuple[str, ...]:
    """Point to a column that could place the rows that have no geometry."""
    missing = ~shapes.present(raw.geometry) if raw.geometry is not None else np.zeros(0, dtype=bool)
    for column in raw.table.columns if missing.any() else ():
        sample = cells.filled_sample(raw.table[column][missing], 10)
        if sample and not is_count(column) and all(map(degrees.split_pair, sample)):
            return (f"Rows with no geometry have coordinates in '{column}'. Choose it as x to use them.",)
    return ()


def _guess(raw: RawTable, options: ReadOptions, kind: Kind) -> Positions:
    names = list(raw.table.columns)
    headed = header_pairs(names)
    pairs = [pair for pair in headed if _holds(raw, pair[1]) == _holds(raw, pair[2]) == "numbers"]
    if options.crs and options.crs.upper() not in (WGS84, "4326"):
        # Whoever names a grid means the grid's columns, if the file has degrees too.
        pairs = [pair for pair in pairs if v.EAST.within(pair[1])] or pairs
    if kind != "points" or not pairs or pairs[0][0] > 0:
        single = [name for name in names if _holds(raw, name) == "shapes"]
        if not single and not pairs and kind == "points":
            single = [name for name in names if not is_count(name) and _holds(raw, name) == "pairs"]
        single = [name for name in single if v.POSITION.exactly(name)] or single
        if len(single) > 1:
            raise AmbiguousError(
                f"Several columns hold positions: {listed(single)}. Choose one.", "x", single
            )
        if single:
            return _one_column(raw, single[0], options)
    if kind != "points":
        raise InputError(
            f"The table has no {kind}. Give a GIS file such as GeoJSON, or add a column of WKT geometry."
        )
    pairs = pairs or headed[:1]
    if not pairs and (codes := mesh_codes.mesh_column(raw.table)):
        squares, faults = mesh_codes.squares(raw.table[codes]), raw.faults.copy()
        cells.blame(faults, ~shapes.present(squares), "no mesh code")
        return Positions(
            None,
            squares,
            faults,
            WGS84,
            "certain",
            notes=(f"Column '{codes}' holds Japanese mesh codes.",),
            key=codes,
        )
    if not pairs:
        raise _no_coordinates(raw)
    best = [pair for pair in pairs if pair[0] == pairs[0][0]]
    if len(best) > 1 and not _agree(raw, best):
        several = listed(f"{x} and {y}" for _, x, y in best)
        option, at = ("x", 1) if len({pair[1] for pair in best}) > 1 else ("y", 2)
        raise AmbiguousError(
            f"Several pairs of columns could be the coordinates: {several}. Choose the {option} column.",
            option,
            list(dict.fromkeys(str(pair[at]) for pair in best)),
        )
    return _two_columns(raw, best[0][1], best[0][2], options)


def _no_coordinates(raw: RawTable) -> AmbiguousError:
    """Numbered columns are shown by a cell, unless it could be a count. Those with degrees come first."""
    names = list(raw.table.columns)
    first = {name: next(iter(cells.filled_sample(raw.table[name], 1)), "") for name in names}
    precise = [name for name in names if re.fullmatch(r"-?\d{1,3}[.,]\d{4,}", first[name])]
    shown = []
    for name in names:
        harmless = (name in precise and len(precise) == 2) or not re.search(r"\d", first[name])
        sample = f" ({first[name][:30] if harmless else 'figures'})"
        shown.append(name + sample if re.fullmatch(r"column \d+", name) else name)
    return AmbiguousError(
        f"No coordinates were found among the columns {listed(shown, most=20)}. Choose the x (longitude) "
        "and y (latitude) columns, or add them: addresses alone cannot be placed.",
        "x",
        list(dict.fromkeys([*precise, *names])),
    )


def _agree(raw: RawTable, pairs: Sequence[tuple[int, str, str]]) -> bool:
    """Whether some pairs of columns say the same, as decimal degrees do beside degrees and minutes."""
    top = raw.table.iloc[:1000]
    first, *others = (degrees.read_axes(top[x], top[y], degrees=True, decimal=None)[0] for _, x, y in pairs)
    return all(np.allclose(first, other, rtol=0, atol=3e-4, equal_nan=True) for other in others)


def _with_minutes(raw: RawTable, column: str) -> pd.Series:
    """A column of coordinates, joined with any columns that hold its minutes, seconds and hemisphere."""
    table = raw.table
    axis = next(
        (words for words in (v.LONGITUDE, v.LATITUDE, v.LENGTH, v.WIDTH) if words.within(column)), None
    )
    if axis is None:
        return table[column]
    rests = {name: "".join(axis.rest(name) or ()) for name in table.columns if name != column}
    *sixtieths, side = (next((n for n, rest in rests.items() if w.exactly(rest)), None) for w in _SIXTIETHS)
    joined = table[column]
    for letter, language in _MEANING_OF_O.items():
        if language.within(column):
            joined = joined.str.replace("^O|O$", letter, regex=True)
    if sixtieths[0] and not joined.str.contains(r"[.,][0-9]*[1-9]").any():
        joined = joined.str.removesuffix(".0")
        for part in filter(None, sixtieths):
            joined = joined + " " + table[part].str.removesuffix(".0").replace("", "0")
    if side and table[side].str.fullmatch("[NSEWnsew]?").all():
        joined = joined + table[side]
    return joined.where(table[column] != "", "")


def _with_hemisphere(column: pd.Series, own: str, other: str, sides: str) -> pd.Series:
    """A column with the letter for west or south, if its header says so and its cells have no sign.

    `sides` are the letters for below and above zero. A letter that the `other` coordinate's header has too,
    one among more words, or a suffix as in lon_w may stand for anything, and is no hemisphere.
    """
    below, above = (_HEMISPHERES[side] for side in sides)
    words = [word for word in v.words_of(own) if not v.OF_COORDINATES.exactly(word)]
    unclear = len(words) > 2 or re.search(r"_[A-Za-z]$", own)
    if unclear or not below.within(own) or above.within(own) or below.within(other):
        return column
    if column.str.match(r"[-−–(] ?[0-9]").any():
        return column
    return (column + sides[0]).where(column.str.match("[0-9].*[0-9°'\"′″分秒]$|[0-9]$"), column)


def _two_columns(raw: RawTable, x: str, y: str, options: ReadOptions) -> Positions:
    geographic = (v.LONGITUDE, v.LATITUDE, v.LENGTH, v.WIDTH)
    named = all(any(words.within(name) for words in geographic) for name in (x, y))
    across, up = _with_minutes(raw, x), _with_minutes(raw, y)
    if named:
        across, up = _with_hemisphere(across, x, y, "WE"), _with_hemisphere(up, y, x, "SN")
    xy, mark, angles = degrees.read_axes(
        across, up, degrees=named and not options.crs, decimal=options.decimal
    )
    for axis, (name, column) in enumerate(((x, across), (y, up))):
        if name in raw.stored and column.equals(raw.table[name]):
            xy[:, axis] = np.where(np.isnan(raw.stored[name]), xy[:, axis], raw.stored[name])
    chosen = bool(options.x and options.y)
    return Positions(
        xy,
        None,
        _faults(raw, xy, across, up),
        WGS84 if named or angles else _stated(x),
        "certain" if chosen else "labelled",
        x,
        y,
        mark,
        () if chosen else (f"Coordinates come from the columns '{x}' (x) and '{y}' (y).",),
    )


def _stated(header: str) -> str | None:
    """The system that a header such as "X (EPSG:2263)" states."""
    if code := re.search(r"epsg\D?(\d{4,6})", header, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    return WGS84 if re.search(r"wgs\D?84", header, re.IGNORECASE) else None


def _one_column(raw: RawTable, name: str, options: ReadOptions) -> Positions:
    column = raw.table[name]
    notes = (f"Positions come from the column '{name}'.",)
    if _holds(raw, name) == "shapes":
        geometry, crs = shapes.from_text(column)
        faults = raw.faults.copy()
        cells.blame(faults, ~shapes.present(geometry) & np.array(column != ""), "the geometry cannot be read")
        return Positions(None, geometry, faults, crs or _stated(name), x=name, notes=notes)
    first, second = degrees.split_pairs(column)
    header = v.fold(name)
    if re.search(r"lo?ng?.*lat|\bx\W*y\b|[経經经].*[緯纬]", header):
        order, across, up = "labelled", first, second
    else:
        order, across, up = (
            "labelled" if re.search("lat.*lo?n|[緯纬].*[経經经]", header) else "open",
            second,
            first,
        )
    xy, mark, angles = degrees.read_axes(across, up, degrees=True, decimal=options.decimal)
    if first.str.contains("[NSEW]$|^[NSEW]").any():
        order = "certain"
    elif order == "open" and np.isfinite(xy).any() and np.nanmedian(np.abs(xy)) > 360:
        order, xy = "labelled", xy[:, ::-1].copy()
    crs = WGS84 if angles or not re.search(r"\bx\W*y\b", header) else None
    return Positions(xy, None, _faults(raw, xy, across, up), crs, order, name, None, mark, notes)


def _faults(raw: RawTable, xy: Floats, across: pd.Series, up: pd.Series) -> Objects:
    faults = raw.faults.copy()
    unread = np.asarray(~np.isfinite(xy).all(axis=1))
    blank = np.zeros(len(xy), dtype=bool)
    halves = zip(across[unread].tolist(), up[unread].tolist(), strict=True)
    blank[unread] = [
        numerals.is_blank(one) or (other != "?" and numerals.is_blank(other)) for one, other in halves
    ]
    cells.blame(faults, blank, "no coordinates")
    lettered = unread.copy()
    lettered[unread] = np.array(across[unread].str.contains(r"^O ?[0-9]|[^A-Za-z]O$"))
    cells.blame(faults, lettered, "the letter O may mean east or west; write E or W")
    cells.blame(faults, unread, "the coordinates cannot be read")
    return faults

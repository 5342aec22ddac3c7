"""What goes into the reader, what a format hands on, and what comes out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.options import check_options, option, words

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["points", "lines", "polygons"]
Box = tuple[float, float, float, float]

WGS84 = "EPSG:4326"
PLANAR = "planar"
GRID_FORMATS = ("GeoTIFF", "ASCII grid")


@dataclass(frozen=True)
class Upload:
    """A file's name and bytes. The name is only a label: it is never opened."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers to the reader's questions. What is None is guessed."""

    layer: str | None = option(None, "Layer or sheet", "The layer, sheet or zipped file to read.")
    x: str | None = option(
        None, "Longitude or x", "Longitude or x. Alone, a column with both coordinates.", metavar="COLUMN"
    )
    y: str | None = option(None, "Latitude or y", metavar="COLUMN")
    crs: str | None = option(
        None,
        "Coordinate system",
        "The coordinate system, where the file names none.",
        usual=True,
        metavar="EPSG:N|planar",
    )
    encoding: str | None = option(None, "Text encoding", "The text encoding, such as utf-8 or cp932.")
    decimal: str | None = option(None, "Decimal mark", choices=words(".", ","), metavar=".|,")
    axes: str | None = option(
        None, "Axes", "What holds where the axes look swapped.", choices=words("as-labelled", "swapped")
    )
    strays: str | None = option(
        None,
        "Far-off rows",
        "What to do with points far from all others, or a file far from the town.",
        choices=words("drop", "keep"),
    )
    table: str | None = option(None, "Table", "Which of several tables in one sheet, from 1.", metavar="N")
    where: tuple[str, ...] = option(
        (),
        "Rows to use",
        "Use only the rows that pass, such as 'ward = 3, 4' or 'depth > 0'.",
        metavar="TEST",
    )
    around: Box | None = None
    """The part of the map that matters. A large raster is read only there."""
    unknown_passes: bool = False
    """Whether a row with no figure passes a test of size, as an unknown depth is wet."""

    def __post_init__(self) -> None:
        check_options(self)


class Scenery(NamedTuple):
    """The water, parks, railways and main roads that come with some streets, in WGS84."""

    shapes: Objects
    kinds: Objects
    names: Objects


@dataclass(frozen=True, eq=False, repr=False)
class RawTable:
    """A file's rows before they are placed on Earth.

    `stored` has the cells that the file holds as numbers rather than text, NaN elsewhere. `faults` says what
    is wrong with a row, or is "". `encodings` are the code pages that fit, the one in use first. `tags` are
    the columns' HXL hashtags, or their labels in a second header. `caveats` are notes that a plan has to
    carry. A reader that has applied `ReadOptions.where` itself sets `filtered`.
    """

    format: str
    table: pd.DataFrame
    row_numbers: Ints
    faults: Objects
    stored: Mapping[str, Floats] = field(default_factory=dict)
    geometry: Objects | None = None
    crs: str | None = None
    notes: tuple[str, ...] = ()
    layer: str | None = None
    layers: tuple[str, ...] = ()
    encodings: tuple[str, ...] = ()
    separator: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    filtered: bool = False
    scenery: Scenery | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """A file's rows, placed on Earth or on a plane. Every array has one entry for each row of `table`.

    `reasons` is "" for a usable row. `crs` is the system that the file was in; `xy` and `geometry` are
    WGS84 unless `planar`. Across the date line, `bbox` has west above east. `layer` is the one that was read.
    `crs_definition` is a code or WKT for `crs`. `caveats` are notes that a plan has to carry. Where tests
    chose the rows, `unfiltered` is the whole table, without positions.
    """

    name: str
    format: str
    table: pd.DataFrame = field(repr=False)
    row_numbers: Ints = field(repr=False)
    usable: Bools = field(repr=False)
    reasons: Objects = field(repr=False)
    xy: Floats = field(repr=False)
    geometry: Objects | None = field(repr=False)
    planar: bool
    crs: str
    bbox: Box | None
    where: str
    notes: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    layers: tuple[str, ...] = ()
    layer: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    stored: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    separator: str | None = None
    coordinate_mark: str = "."
    crs_definition: str | None = field(default=None, repr=False)
    tags: Mapping[str, str] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    unfiltered: Layer | None = field(default=None, repr=False)
    scenery: Scenery | None = field(default=None, repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the table's columns."""
        return tuple(self.table.columns)

    def rejected(self) -> pd.DataFrame:
        """The unusable rows: `row`, `reason`, then their cells, true counts included."""
        rows = self.table[~self.usable].reset_index(drop=True)
        for own in ("row", "reason"):
            name = own
            while name in rows.columns:
                name += " (in the file)"
            rows = rows.rename(columns={own: name})
        rows.insert(0, "reason", self.reasons[~self.usable])
        rows.insert(0, "row", self.row_numbers[~self.usable])
        return rows

"""GeoTIFF and ASCII grids: the cells over a threshold as a hazard, each cell as a location, or all values.

GDAL gets the bytes in memory, under a name of ours and with one driver allowed, so it can open nothing else.
"""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Objects
from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.formats.layer_choice import ANYTHING, choose_layer
from fllinear.io.reading.model import Kind, RawTable, ReadOptions, Upload
from fllinear.io.reading.places import systems, world
from fllinear.io.reading.text import cells
from fllinear.io.reading.text.filters import RowTest, parse_tests
from fllinear.io.reading.uploads import SUFFIXES, stem, suffix, unpack
from fllinear.routing.grid import Grid, Transform, outlines, placed

MOST_CELLS = 400_000_000
"""Of the part that is read."""
MOST_LOCATIONS = 2_000_000
MOST_VALUES = 16_000_000
"""A grid of values with more cells over the town is kept with larger ones."""
READ_WHOLE = 4_000_000
"""A raster with more cells is read only over the town."""

_COLUMN = "value"
_TIFF = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ASCII = re.compile(rb"(?i)\s*(ncols\s+\d+\s+nrows|nrows\s+\d+\s+ncols)\s")
_SEALED = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "AAIGRID_DATATYPE": "Float64",
}
_CELLS_AT_ONCE = 4_000_000
_UNDECLARED_GAP = 1e30  # Many programs fill gaps with the largest number there is, and do not say so.
_CURE = "Cut it down to the town, or make its cells larger."
_NO_PICTURE = "Export the raw values, not the rendered map."


class Values(NamedTuple):
    """A raster as a grid of numbers."""

    grid: Grid
    unit: str
    """What the file itself says of the numbers' unit, in any words."""
    caveats: tuple[str, ...]


@dataclass(frozen=True)
class _Band:
    """The part of one band that is to be read."""

    file: Any
    format: str
    number: int
    crs: str | None
    rows: range
    columns: range

    @property
    def transform(self) -> Transform:
        a, b, _, d, e, _ = whole = self.file.transform[:6]
        x, y = placed(np.array([[self.columns.start, self.rows.start]], dtype=float), whole)[0].tolist()
        return a, b, x, d, e, y

    @property
    def is_whole(self) -> bool:
        return (len(self.rows), len(self.columns)) == (self.file.height, self.file.width)

    def strips(self, multiple: int = 1) -> Iterator[Floats]:
        """The values, a `multiple` of rows at a time, with NaN where there is no data."""
        if (count := len(self.rows) * len(self.columns)) > MOST_CELLS:
            where = "" if self.is_whole else " over the town"
            raise InputError(
                f"The raster has {count:,} cells{where}, and the limit is {MOST_CELLS:,}. {_CURE}"
            )
        scale, offset = self.file.scales[self.number - 1], self.file.offsets[self.number - 1]
        step = multiple * max(1, _CELLS_AT_ONCE // len(self.columns) // multiple)
        for top in self.rows[::step]:
            window = (top, min(top + step, self.rows.stop)), (self.columns.start, self.columns.stop)
            stored = self.file.read(self.number, window=window, masked=True)
            values = stored.astype(np.float64).filled(np.nan) * scale + offset
            values[~(np.abs(values) < _UNDECLARED_GAP)] = np.nan
            yield _as_written(values) if stored.dtype == np.float32 or scale != 1 else values


def is_raster(data: bytes) -> bool:
    """Whether a file's first bytes are those of a TIFF or an ASCII grid."""
    return data.startswith(_TIFF) or bool(_ASCII.match(data[:200]))


def read_raster(data: bytes, prj: bytes | None, options: ReadOptions, kind: Kind) -> RawTable:
    """A raster's cells, as polygons or as points. `prj` is the file beside it that names its system."""
    if kind == "lines":
        raise InputError("The file is a raster, which holds no lines. Give streets as lines.")
    tests = _tests(options)
    with _opened(data, prj, options) as band:
        if kind == "polygons":
            raw = _hazard(_over(band, options), tests, decided=bool(options.where))
        else:
            raw = _locations(band.strips(), band.transform, tests)
        bands = _names(band.file)
    return replace(
        raw, format=band.format, crs=band.crs, layer=bands[band.number - 1], layers=bands, filtered=True
    )


def read_values(uploads: Sequence[Upload], options: ReadOptions, *, least: bool) -> Values | None:
    """The raster in some files, as far as it lies around the town, or None if they hold none.

    Where cells have to be joined, each takes the `least` of their values, or else the mean.
    """
    files = unpack(uploads, SUFFIXES)
    rasters = [file for file in files if is_raster(file.data) and suffix(file.name) != ".ovr"]
    if not rasters:
        return None
    if len(rasters) > 1:
        raise InputError(f"There are {len(rasters)} rasters. Give one, or merge them first.")
    prj = {file.name.lower(): file.data for file in files}.get(f"{stem(rasters[0].name).lower()}.prj")
    tests = _tests(options)
    with _opened(rasters[0].data, prj, options) as whole:
        system, band = _system(whole, options), _over(whole, options)
        side = math.ceil(math.sqrt(len(band.rows) * len(band.columns) / MOST_VALUES))
        kept = (np.where(_passing(strip, tests), strip, np.nan) for strip in band.strips(side))
        values = np.concatenate([_joined(strip, side, least=least) for strip in kept])
        said = band.file.units[band.number - 1], band.file.descriptions[band.number - 1]
        tags = band.file.tags() | band.file.tags(band.number)
        unit = " ".join(filter(None, [*said, *(text for tag, text in tags.items() if "unit" in tag.lower())]))
        left, top = -band.columns.start / side, -band.rows.start / side
        extent = left, top, left + band.file.width / side, top + band.file.height / side
        a, b, c, d, e, f = band.transform
        transform = a * side, b * side, c, d * side, e * side, f
        grid = Grid(values, transform, _crs(band, system, options), None if band.is_whole else extent)
    caveats = system.caveats
    if side > 1:
        caveats += (
            f"The raster has too many cells over the town, so each square of {side} by {side} counts as one, "
            f"with the {'least' if least else 'mean'} of their values.",
        )
    return Values(grid, unit, caveats)


def _tests(options: ReadOptions) -> list[RowTest]:
    tests = parse_tests(options.where)
    if wrong := [test.column for test in tests if test.column.casefold() != _COLUMN]:
        raise InputError(f"A raster has no column '{wrong[0]}'. Its one column is '{_COLUMN}'.")
    return tests


@contextmanager
def _opened(data: bytes, prj: bytes | None, options: ReadOptions) -> Iterator[_Band]:
    import rasterio
    from rasterio.errors import CRSError, RasterioError

    format, driver = ("GeoTIFF", "GTiff") if data.startswith(_TIFF) else ("ASCII grid", "AAIGrid")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_SEALED),
            rasterio.MemoryFile(data) as memory,
            memory.open(driver=driver) as file,
        ):
            _check(file, options)
            layer, _ = choose_layer(dict.fromkeys(_names(file), ANYTHING), options, "polygons")
            # The older form of WKT spells Web Mercator with a PROJ string, which the reader does not accept.
            crs = file.crs.to_wkt(version="WKT2_2019") if file.crs else None
            if crs is None and prj:
                crs = prj.decode("utf-8-sig", "replace")
            yield _Band(
                file, format, _names(file).index(layer) + 1, crs, range(file.height), range(file.width)
            )
    except (RasterioError, CRSError):
        raise InputError(f"The {format} file is damaged or cut short. Export or download it again.") from None


def _names(file: Any) -> tuple[str, ...]:
    return tuple(f"band {band}" for band in file.indexes)


def _check(file: Any, options: ReadOptions) -> None:
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError("The file is a picture that does not say where it lies. Export it as a GeoTIFF.")
    if "complex" in file.dtypes[0] or file.profile.get("photometric") == "ycbcr":
        raise InputError(
            f"The file is a coloured picture, and its cells hold no depth or count. {_NO_PICTURE}"
        )
    # GDAL marks any three bands of bytes as red, green and blue, unless it is told otherwise.
    if "red" in [colour.name for colour in file.colorinterp] and not options.layer:
        raise AmbiguousError(
            "The file's bands are marked as colours. If they hold values, such as a depth for each return "
            f"period, choose one. A coloured picture cannot be used. {_NO_PICTURE}",
            "layer",
            _names(file),
        )


def _system(band: _Band, options: ReadOptions) -> systems.System:
    shares = np.indices((3, 3)).reshape(2, -1).T * 0.37 + 0.13
    xy = placed(shares * [len(band.columns), len(band.rows)], band.transform)
    system = systems.settle(xy, band.crs, "certain", options, mapped=True)
    if system.swapped:
        raise InputError("A raster's axes cannot be swapped. Leave that option out, or export it again.")
    return system


def _crs(band: _Band, system: systems.System, options: ReadOptions) -> str | None:
    """The file's own words where they count, as a code may stand for a system that only looks the same."""
    return system.definition and ((not options.crs and band.crs) or system.definition)


def _over(band: _Band, options: ReadOptions) -> _Band:
    """The part of a large raster that lies in a box of the map."""
    shape = len(band.rows), len(band.columns)
    if options.around is None or math.prod(shape) <= READ_WHOLE:
        return band
    grid = Grid(np.broadcast_to(0.0, shape), band.transform, _crs(band, _system(band, options), options))
    west, south, east, north = options.around
    mesh = np.meshgrid(np.linspace(west, east, 17), np.linspace(south, north, 17))
    met = grid.cells(np.reshape(mesh, (2, -1)).T)
    left, top = np.floor(met.min(axis=0)).astype(int).clip(0).tolist()
    right, bottom = np.ceil(met.max(axis=0)).astype(int).clip(0).tolist()
    part = replace(band, rows=band.rows[top:bottom], columns=band.columns[left:right])
    if not part.rows or not part.columns:
        raise misses_town(grid)
    return part


def misses_town(grid: Grid) -> InputError:
    """The error for a grid that covers no location."""
    middle = grid.mapped(np.array([grid.values.shape[::-1]]) / 2)
    where = f": it lies {world.place(middle)}" if grid.crs and world.in_range(middle).all() else ""
    return InputError(
        f"The file covers none of the locations{where}. Give the file for this town, or check its coordinate "
        "system (CRS)."
    )


def _joined(values: Floats, side: int, *, least: bool) -> Floats:
    if side == 1:
        return values
    even = np.pad(values, [(0, -length % side) for length in values.shape], constant_values=np.nan)
    squares = even.reshape(len(even) // side, side, -1, side)
    return np.asarray((np.nanmin if least else np.nanmean)(squares, axis=(1, 3)))


def _as_written(values: Floats) -> Floats:
    """To seven digits, so that a depth of 0.7 kept in 32 bits passes the test `value >= 0.7`."""
    fractions = np.isfinite(values) & (values != np.rint(values))
    power = 10.0 ** (6 - np.floor(np.log10(np.abs(values[fractions]))).clip(-15, 6))
    values[fractions] = np.rint(values[fractions] * power) / power
    return values


def _passing(values: Floats, tests: list[RowTest]) -> Bools:
    passing = ~np.isnan(values)
    for test in tests:
        passing &= test.passes(values.ravel()).reshape(values.shape)
    return passing


def _hazard(band: _Band, tests: list[RowTest], *, decided: bool) -> RawTable:
    rows = []
    for values in band.strips():
        if not decided and (values <= 0).any():
            raise AmbiguousError(
                "Some cells of the raster have a value of 0 or less, and may be dry. Say which cells are the "
                "hazard, for example those deeper than 0.",
                "where",
                (f"{_COLUMN} > 0", "all"),
            )
        rows.append(_passing(values, tests))
    inside = np.concatenate(rows)
    if not inside.any():
        where = "" if band.is_whole else " over the town"
        raise InputError(
            f"No cell of the raster{where} has a value that passes the test. Lower the threshold."
        )
    notes = (f"{inside.sum():,} of {inside.size:,} cells are the hazard. Cells with no data are not.",)
    shapes, side = outlines(inside)
    caveats = []
    if not band.is_whole:
        caveats.append(
            "The hazard raster is large, so it was read only over the town and its surroundings. Give it "
            "again if you add sites or streets farther out."
        )
    if side > 1:
        caveats.append(
            f"The hazard raster is too ragged to draw cell by cell. A square of {side} by {side} cells "
            "counts as hazard if any cell in it does, so the zone is larger than in the file. Cut the raster "
            "down to the town to keep every cell."
        )
    shapes = shapely.transform(shapes, lambda xy: placed(xy, band.transform))
    return replace(_rows({"id": np.arange(1, len(shapes) + 1)}, shapes), notes=notes, caveats=tuple(caveats))


def _locations(strips: Iterator[Floats], transform: Transform, tests: list[RowTest]) -> RawTable:
    """Every cell with data is a location, also one with a count of 0."""
    found, top, count, gaps = [], 0, 0, False
    for values in strips:
        row, column = np.nonzero(_passing(values, tests))
        if (count := count + len(row)) > MOST_LOCATIONS:
            raise InputError(
                f"The raster has more than the limit of {MOST_LOCATIONS:,} cells with data, and each would "
                f"be a location. {_CURE}"
            )
        found.append((row + top, column, values[row, column]))
        top, gaps = top + len(values), gaps or bool(np.isnan(values).any())
    row, column, value = map(np.concatenate, zip(*found, strict=True))
    if not count:
        raise InputError("No cell of the raster has a value that can be used. Check the band and any test.")
    caveats = []
    if tests:
        caveats.append(
            "The grid's cells were chosen by their value, so the list of locations tells which cells passed "
            "that test. The noise does not hide this. Use every cell to keep it private."
        )
    if gaps:
        caveats.append(
            "Cells that the grid marks as having no data are not locations. If it marks empty cells in that "
            "way, the list of locations tells which cells are empty, and the noise does not hide this."
        )
    ids = [f"r{down + 1}c{across + 1}" for down, across in zip(row.tolist(), column.tolist(), strict=True)]
    centres = shapely.points(placed(np.column_stack([column, row]).astype(np.float64) + 0.5, transform))
    return replace(
        _rows({"id": np.array(ids, dtype=object), _COLUMN: value}, centres), caveats=tuple(caveats)
    )


def _rows(columns: dict[str, Any], shapes: Objects) -> RawTable:
    table, stored = cells.typed_table(
        {name: column.tolist() for name, column in columns.items()}, len(shapes)
    )
    return RawTable("", table, np.arange(1, len(shapes) + 1), cells.no_faults(len(shapes)), stored, shapes)

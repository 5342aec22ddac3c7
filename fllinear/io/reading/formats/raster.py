"""GeoTIFF and ASCII grids: the cells over a threshold as a hazard, or each cell as a location.

GDAL gets the bytes in memory, under a name of ours and with one driver allowed, so it can open nothing else.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Objects
from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.formats.layer_choice import ANYTHING, choose_layer
from fllinear.io.reading.model import Kind, RawTable, ReadOptions
from fllinear.io.reading.text import cells
from fllinear.io.reading.text.filters import RowTest, parse_tests

MOST_CELLS = 100_000_000
MOST_LOCATIONS = 2_000_000
MOST_CORNERS = 1_000_000
"""A hazard whose outline has more corners is drawn with larger cells."""

_COLUMN = "value"
_TIFF = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ASCII = re.compile(rb"(?i)\s*(ncols\s+\d+\s+nrows|nrows\s+\d+\s+ncols)\s")
_SEALED = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "AAIGRID_DATATYPE": "Float64",
}
_CELLS_AT_ONCE = 4_000_000
_TILE = 512  # Cells. Shapes are cut at this width, since one with many thousand holes is slow to check.
_UNDECLARED_GAP = 1e30  # Many programs fill gaps with the largest number there is, and do not say so.
_CURE = "Cut it down to the town, or make its cells larger."


def is_raster(data: bytes) -> bool:
    """Whether a file's first bytes are those of a TIFF or an ASCII grid."""
    return data.startswith(_TIFF) or bool(_ASCII.match(data[:200]))


def read_raster(data: bytes, prj: bytes | None, options: ReadOptions, kind: Kind) -> RawTable:
    """A raster's cells, as polygons or as points. `prj` is the file beside it that names its system."""
    import rasterio
    from rasterio.errors import CRSError, RasterioError

    format, driver = ("GeoTIFF", "GTiff") if data.startswith(_TIFF) else ("ASCII grid", "AAIGrid")
    if kind == "lines":
        raise InputError(f"The file is a raster ({format}), which holds no lines. Give streets as lines.")
    tests = parse_tests(options.where)
    if wrong := [test.column for test in tests if test.column.casefold() != _COLUMN]:
        raise InputError(f"A raster has no column '{wrong[0]}'. Its one column is '{_COLUMN}'.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_SEALED),
            rasterio.MemoryFile(data) as file,
            file.open(driver=driver) as grid,
        ):
            _check(grid)
            bands = tuple(f"band {band}" for band in grid.indexes)
            layer, _ = choose_layer(dict.fromkeys(bands, ANYTHING), options, kind)
            strips = _strips(grid, bands.index(layer) + 1)
            if kind == "polygons":
                raw = _hazard(strips, grid.transform, tests, decided=bool(options.where))
            else:
                raw = _locations(strips, grid.transform, tests)
            crs = grid.crs.to_wkt() if grid.crs else None
    except (RasterioError, CRSError):
        raise InputError(f"The {format} file is damaged or cut short. Export or download it again.") from None
    if crs is None and prj:
        crs = prj.decode("utf-8-sig", "replace")
    return replace(raw, format=format, crs=crs, layer=layer, layers=bands, filtered=True)


def _check(grid: Any) -> None:
    if grid.width * grid.height > MOST_CELLS:
        raise InputError(
            f"The raster has {grid.width * grid.height:,} cells, and the limit is {MOST_CELLS:,}. {_CURE}"
        )
    if grid.transform.is_identity or grid.transform.is_degenerate:
        raise InputError("The file is a picture that does not say where it lies. Export it as a GeoTIFF.")
    if "red" in [colour.name for colour in grid.colorinterp] or "complex" in grid.dtypes[0]:
        raise InputError(
            "The file is a coloured picture, and its cells hold no depth or count. Export the raw values, "
            "not the rendered map."
        )


def _strips(grid: Any, band: int) -> Iterator[Floats]:
    """The values, some rows at a time, with NaN where there is no data."""
    step = max(1, _CELLS_AT_ONCE // grid.width)
    for top in range(0, grid.height, step):
        stored = grid.read(band, window=((top, min(top + step, grid.height)), (0, grid.width)), masked=True)
        values = stored.astype(np.float64).filled(np.nan) * grid.scales[band - 1] + grid.offsets[band - 1]
        values[~(np.abs(values) < _UNDECLARED_GAP)] = np.nan
        if stored.dtype == np.float32 or grid.scales[band - 1] != 1:
            values = _as_written(values)
        yield values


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


def _hazard(strips: Iterator[Floats], transform: Any, tests: list[RowTest], *, decided: bool) -> RawTable:
    rows = []
    for values in strips:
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
        raise InputError("No cell of the raster has a value that passes the test. Lower the threshold.")
    notes = (f"{inside.sum():,} of {inside.size:,} cells are the hazard. Cells with no data are not.",)
    height, width = inside.shape
    side, caveats = 1, []
    while _corners(inside) > MOST_CORNERS:
        even = np.pad(inside, [(0, length % 2) for length in inside.shape])
        inside, side = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2], 2 * side
    if side > 1:
        caveats.append(
            f"The hazard raster is too ragged to draw cell by cell. A square of {side} by {side} cells "
            "counts as hazard if any cell in it does, so the zone is larger than in the file. Cut the raster "
            "down to the town to keep every cell."
        )
    shapes = shapely.transform(
        _outlines(inside), lambda xy: _placed(np.minimum(xy * side, [width, height]), transform)
    )
    return replace(_rows({"id": np.arange(1, len(shapes) + 1)}, shapes), notes=notes, caveats=tuple(caveats))


def _corners(inside: Bools) -> int:
    """How many corners the outline has. Cells that touch only diagonally make two."""
    steps = inside[1:] ^ inside[:-1]
    left, right = steps[:, :-1], steps[:, 1:]
    diagonal = left & right & (inside[1:, :-1] ^ inside[1:, 1:])
    return int(np.count_nonzero(left ^ right) + 2 * np.count_nonzero(diagonal))


def _outlines(inside: Bools) -> Objects:
    """Polygons around the marked cells, in columns and rows."""
    from rasterio.features import shapes

    polygon_of: list[int] = []
    corners, ring_of, count = [], [], 0
    for top in range(0, inside.shape[0], _TILE):
        for left in range(0, inside.shape[1], _TILE):
            # Tiles overlap by a cell, or a dry crack would open between them when they are projected.
            tile = np.ascontiguousarray(inside[top : top + _TILE + 1, left : left + _TILE + 1])
            points = []
            for polygon, _ in shapes(tile.view(np.uint8), mask=tile) if tile.any() else ():
                for ring in polygon["coordinates"]:
                    points += ring
                    ring_of += [len(polygon_of)] * len(ring)
                    polygon_of.append(count)
                count += 1
            corners.append(np.array(points).reshape(-1, 2) + np.array([left, top]))
    rings = shapely.linearrings(np.concatenate(corners), indices=ring_of)
    return np.asarray(shapely.polygons(rings, indices=polygon_of))


def _locations(strips: Iterator[Floats], transform: Any, tests: list[RowTest]) -> RawTable:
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
    centres = shapely.points(_placed(np.column_stack([column, row]).astype(np.float64) + 0.5, transform))
    return replace(
        _rows({"id": np.array(ids, dtype=object), _COLUMN: value}, centres), caveats=tuple(caveats)
    )


def _placed(cell: Floats, transform: Any) -> Floats:
    """From columns and rows to the raster's coordinates."""
    a, b, c, d, e, f = transform[:6]
    return np.column_stack([a * cell[:, 0] + b * cell[:, 1] + c, d * cell[:, 0] + e * cell[:, 1] + f])


def _rows(columns: dict[str, Any], shapes: Objects) -> RawTable:
    table, stored = cells.typed_table(
        {name: column.tolist() for name, column in columns.items()}, len(shapes)
    )
    return RawTable("", table, np.arange(1, len(shapes) + 1), cells.no_faults(len(shapes)), stored, shapes)

"""Arrival times and terrain: a value for every spot of the town, from a raster or from polygons."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import shapely

from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.units import feet_are_usual
from fllinear.io.reading import (
    Layer,
    ReadOptions,
    RowTest,
    find_column,
    is_numeric,
    numbers,
    open_path,
    read,
    read_frame,
    unit_in_cells,
    vocabulary,
)
from fllinear.io.reading.formats.raster import Values, misses_town, read_values
from fllinear.io.reading.model import Box
from fllinear.routing.grid import Grid
from fllinear.samples import karhula
from fllinear.town.geography import Geography

UNITS = {
    "arrival": {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0},
    "terrain": {"metres": 1.0, "feet": 0.3048},
}
"""For each role, the minutes or the metres in each unit."""

_UNIT_WORDS = {
    "minutes": vocabulary("minutes minute mins min minuten minutos minuti menit 分 분 นาที"),
    "seconds": vocabulary("seconds second secs sec s sekunden secondes segundos detik 秒"),
    "hours": vocabulary("hours hour hrs hr h stunden heures horas uur"),
    "metres": vocabulary("metres metre meters meter m"),
    "feet": vocabulary("feet foot ft ftus"),
}
_ARRIVAL = vocabulary("*arriv *ankunft llegada chegada *aankomst time eta onset 到達 도달")
_MARGIN = 1_500.0  # Metres around the town, at least.
_CELLS_ACROSS = 2_000
_SMALLEST_CELL = 2.0  # Metres.
_LATEST = 100_000  # Minutes, or ten weeks.
_LOWEST, _HIGHEST = -3_000, 9_000  # Metres. A coast's heights may run on under the sea.


def town_box(geography: Geography) -> Box:
    """A box of the map with a wide margin around the locations, sites and streets."""
    streets = shapely.get_coordinates(geography.streets)
    flat = geography.flat(np.concatenate([geography.locations.xy, geography.candidates.xy, streets]))
    low, high = flat.min(axis=0), flat.max(axis=0)
    margin = max(float((high - low).max()) / 4, 1.0 if geography.planar else _MARGIN)
    mesh = np.meshgrid(*np.linspace(low - margin, high + margin, 3).T)
    x, y = geography.mapped(np.reshape(mesh, (2, -1)).T).T
    if not geography.planar:  # Across the date line, east runs on past 180.
        x = np.unwrap(x, period=360)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def with_surface(
    geography: Geography,
    role: str,
    data: Any,
    options: ReadOptions,
    *,
    column: str | None = None,
    unit: str | None = None,
) -> Geography:
    """With files or a frame as the "arrival" or the "terrain", in place of any earlier one.

    Only the part over the town is kept, so the sites and the streets come first.
    """
    if unit is not None and unit not in UNITS[role]:
        raise InputError(f"The unit of the {role} is {unit!r}. Choose from {', '.join(UNITS[role])}.")
    name = data[0].name if isinstance(data, tuple) and data else role
    found = _raster(geography, role, data, options, name)
    if found is not None and (column or "value").casefold() != "value":
        raise InputError(f"{name} is a raster, and has no column '{column}'. Leave the column out.")
    if found is None and role == "terrain":
        raise InputError(f"{name} is no raster. Give the terrain's heights as a GeoTIFF or an ASCII grid.")
    if found is None:
        layer = _polygons(data, options)
        column = _time_column(layer) if column is None else find_column(layer, column)
        found = _from_polygons(geography, layer, column)
    (grid, stated, caveats), column = found, column or "value"
    _check_place(geography, grid.crs is None, name)
    if not grid.covers(geography.locations.xy).any():
        raise InputError(f"{name}: {misses_town(grid)}")
    if np.isnan(grid.values).all():
        raise InputError(f"{name} has no data over the town. Check its band and any test, or give another.")
    unit = unit or _unit(geography, role, grid, stated, name)
    grid = replace(grid, values=grid.values * UNITS[role][unit])
    _check_range(grid, role, UNITS[role][unit], name, column)
    notes = (
        f"The {'arrival times' if role == 'arrival' else 'heights'} are read as {unit}.",
        *caveats,
    )
    changes: dict[str, Any] = {role: grid, "notes": {**geography.notes, role: notes}}
    return replace(geography, **changes)


def with_modelled_flood(geography: Geography) -> Geography:
    """The bundled town with its invented flood."""
    return replace(
        geography, arrival=_modelled_flood(), notes={**geography.notes, "arrival": (karhula.FLOOD_NOTE,)}
    )


@cache
def _modelled_flood() -> Grid:
    found = read_values(open_path(karhula.FLOOD), ReadOptions(), least=True)
    assert found is not None
    return found.grid


def _raster(geography: Geography, role: str, data: Any, options: ReadOptions, name: str) -> Values | None:
    if not isinstance(data, tuple):
        return None
    try:
        return read_values(data, replace(options, around=town_box(geography)), least=role == "arrival")
    except AmbiguousError as error:
        raise AmbiguousError(f"{name}: {error}", error.option, error.choices) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _polygons(data: Any, options: ReadOptions) -> Layer:
    if isinstance(data, tuple):
        return read(data, options, kind="polygons")
    return read_frame(data, options, kind="polygons", name="arrival")


def _check_place(geography: Geography, planar: bool, name: str) -> None:
    if planar != geography.planar:
        raise InputError(
            f"{name} and the locations do not fit: one is planar and the other lies on Earth. Give both "
            "files their coordinate system (CRS)."
        )


def _from_polygons(geography: Geography, layer: Layer, column: str) -> Values:
    """Each cell takes the earliest time of all polygons that touch it."""
    from rasterio import Affine
    from rasterio.features import rasterize

    _check_place(geography, layer.planar, layer.name)
    assert layer.geometry is not None
    times = numbers(layer, column)
    rows = np.flatnonzero(layer.usable & ~np.isnan(times))
    west, south, east, north = town_box(geography)
    width, height = np.ptp(geography.flat(np.array([[west, south], [east, north]])), axis=0)
    cell = max(max(width, height) / _CELLS_ACROSS, 0 if geography.planar else _SMALLEST_CELL)
    shape = math.ceil(height / cell), math.ceil(width / cell)
    transform = (east - west) / shape[1], 0.0, west, 0.0, (south - north) / shape[0], north
    values = np.full(shape, np.nan)
    rows = rows[np.argsort(-times[rows])]
    for turn in {0, *([] if layer.planar else [360 * (east > 180), -360 * (west < -180)])}:
        shapes = shapely.transform(layer.geometry[rows], lambda xy, turn=turn: xy + np.array([turn, 0]))
        drawn = np.full(shape, np.nan)
        if len(rows):
            rasterize(
                zip(shapes, times[rows], strict=True),
                out=drawn,
                transform=Affine(*transform),
                all_touched=True,
            )
        values = np.fmin(values, drawn)
    left, bottom, right, top = shapely.total_bounds(layer.geometry[rows]) if len(rows) else (0, 0, 0, 0)
    grid = Grid(values, transform, None if layer.planar else "EPSG:4326")
    (x0, y0), (x1, y1) = grid.cells(np.array([[left, top], [right, bottom]])).tolist()
    caveats = [
        *layer.caveats,
        f"The polygons of arrival are timed by column '{column}', on cells of {cell:.2g} "
        f"{geography.unit}. A cell takes the earliest time of all polygons that touch it.",
    ]
    if (blank := layer.usable & np.isnan(times)).any():
        caveats.append(
            f"Row {listed(layer.row_numbers[blank])} of {layer.name} has no time, and counts as never "
            "reached."
        )
    if not layer.usable.all():
        caveats.append(
            f"Row {listed(layer.row_numbers[~layer.usable])} of {layer.name} is no usable polygon, and is "
            "left out."
        )
    return Values(
        replace(grid, whole=(x0, y0, x1, y1)), f"{column} {unit_in_cells(layer, column)}", tuple(caveats)
    )


def _time_column(layer: Layer) -> str:
    numeric = [column for column in layer.columns if is_numeric(layer, column)]
    if not numeric:
        raise InputError(
            f"{layer.name} has no column of numbers. Give each polygon the time of the hazard's arrival."
        )
    likely = [column for column in numeric if _ARRIVAL.within(column)] or [
        column
        for column in numeric
        if any(_UNIT_WORDS[unit].exactly(column) for unit in ("minutes", "seconds", "hours"))
    ]
    if len(likely) != 1:
        raise AmbiguousError(
            f"Which column of {layer.name} says when the hazard arrives? Choose one.",
            "column",
            likely or numeric,
        )
    return likely[0]


def _named_units(words: str, units: Mapping[str, float]) -> list[str]:
    return [unit for unit in units if _UNIT_WORDS[unit].within(words)]


def _unit(geography: Geography, role: str, grid: Grid, stated: str, name: str) -> str:
    """What the file or its name says. Heights are metres where nothing points to feet."""
    # In a file's name, "10m" is the size of the cells, and a lone letter may be anything.
    own_name = re.sub(r"\d+[ _-]?[^\W\d_]+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])", " ", name.rpartition("/")[2])
    said = _named_units(stated, UNITS[role]) or _named_units(own_name, UNITS[role])
    if len(said) == 1:
        return said[0]
    low, high = np.nanmin(grid.values), np.nanmax(grid.values)
    if role == "terrain" and not said and high <= _HIGHEST:
        in_feet = re.search("(?i)foot|feet", grid.crs or "")  # It may say so of the heights alone.
        if not in_feet and (geography.planar or not feet_are_usual(geography.locations.xy, None)):
            return "metres"
    raise AmbiguousError(
        f"{name} does not say its unit. Over the town its values run from {low:,.6g} to {high:,.6g}. Choose "
        "their unit.",
        "unit",
        tuple(UNITS[role]),
    )


def _check_range(grid: Grid, role: str, scale: float, name: str, column: str) -> None:
    """Ask about values that are no times or heights, and may be a code for no data."""
    if role == "terrain":
        lowest, highest, meaning = _LOWEST, _HIGHEST, "gaps"
        faults = ["heights that no ground has. Check their unit"] * 2
    else:
        lowest, highest, meaning = 0, _LATEST, "ground that is never reached"
        count = "Count them from the alarm or the event, with 0 for ground that is reached before it"
        faults = [f"negative arrival times. {count}", f"arrival times of many weeks. {count}"]
    tests = (
        RowTest(column, ">=", (f"{lowest / scale:.0f}",)),
        RowTest(column, "<=", (f"{highest / scale:.0f}",)),
    )
    for beyond, fault, test in zip((grid.values < lowest, grid.values > highest), faults, tests, strict=True):
        if beyond.any():
            raise AmbiguousError(
                f"{name} has {fault}. If such values stand for {meaning}, keep only the others.",
                "where",
                [str(test)],
            )

"""The unit of areas or distances, from the cells, the header or the shapes. Doubt is a question."""

import re
from collections.abc import Mapping

import numpy as np
import shapely

from fllinear.arrays import Floats
from fllinear.errors import AmbiguousError
from fllinear.io.reading import Layer, unit_in_cells, vocabulary
from fllinear.io.reading.places import world
from fllinear.io.reading.text.vocabulary import AREA_UNITS, Words
from fllinear.routing.ground import Ground

SQUARE_METRES = {
    "m2": 1.0,
    "ft2": 0.09290304,
    "ha": 1e4,
    "acres": 4046.8564224,
    "km2": 1e6,
    "yd2": 0.83612736,
    "tsubo": 400 / 121,
    "rai": 1600.0,
}
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
MINUTES = {"min": 1.0, "s": 1 / 60, "h": 60.0}

WALK_UNITS = {
    "km": vocabulary("km kms kilometres kilometers kilometer kilometre"),
    "ft": vocabulary("ft feet"),
    "yd": vocabulary("yd yds yard yards"),
    "mi": vocabulary("mi mile miles"),
    "m": vocabulary("m metres meters meter metre"),
    "s": vocabulary("s sec secs second seconds 秒"),
    "min": vocabulary("mins minute minutes minuten minutos 分"),
    "h": vocabulary("h hr hrs hour hours stunden"),
}

_WITH_FEET = ("US", "PR", "GU", "VI", "AS", "MP", "CA")
_SMALLEST_FLOOR = 10.0
"""Square metres. Typical figures below this are in some larger unit."""
_SAME = 0.05


def unit_named(text: str, units: Mapping[str, Words]) -> str | None:
    """The first of some units that a header or a cell names.

    >>> [unit_named(header, AREA_UNITS) for header in ("Area (sq. ft)", "FLAECHE_HA", "area_km²", "area")]
    ['ft2', 'ha', 'km2', None]
    """
    return next((unit for unit, words in units.items() if words.within(text)), None)


def feet_are_usual(lonlat: Floats, crs: str | None) -> bool:
    """Whether a figure with no unit may well be in feet, by the country or by the coordinate system."""
    if world.country(lonlat) in _WITH_FEET:
        return True
    if crs is None or crs == "EPSG:4326":
        return False
    from pyproj import CRS

    return bool(re.search("(?i)foot|feet", CRS(crs).axis_info[0].unit_name))


def square_metres(layer: Layer, column: str, figures: Floats, unit: str | None) -> tuple[Floats, list[str]]:
    """The usable rows' `figures` in square metres, and a note if they were in another unit."""
    written = unit_named(unit_in_cells(layer, column), AREA_UNITS)
    if written == "m2":  # The cells' own units were converted as they were read.
        return figures, []
    unit = written or unit or unit_named(column, AREA_UNITS)
    if unit is None and not layer.planar and (figures > 0).any():
        drawn = _against_shapes(layer, figures)
        stretch = np.cos(np.radians(np.median(layer.xy[layer.usable, 1]))) ** 2
        if abs(drawn / stretch - 1) < _SAME < abs(drawn - 1):
            return figures * stretch, ["The floor areas were measured in Web Mercator, and were corrected."]
        unit = next((name for name, size in SQUARE_METRES.items() if abs(drawn / size - 1) < _SAME), None)
        if unit is None:
            _ask_if_in_doubt(layer, column, figures)
    if unit in (None, "m2"):
        return figures, []
    return figures * SQUARE_METRES[str(unit)], [f"The floor areas were turned from {unit} into m²."]


def _against_shapes(layer: Layer, figures: Floats) -> float:
    """The typical square metres of a row's polygon for each 1 of its figure, or NaN."""
    if layer.geometry is None:
        return np.nan
    ground = Ground.around(layer.xy[layer.usable])
    drawn = shapely.area(shapely.transform(layer.geometry[layer.usable], ground.metres))
    both = (drawn > 0) & (figures > 0)
    return float(np.median(drawn[both] / figures[both])) if both.any() else np.nan


def _ask_if_in_doubt(layer: Layer, column: str, figures: Floats) -> None:
    choices: tuple[str, ...]
    if np.median(figures[figures > 0]) < _SMALLEST_FLOOR:
        doubt, choices = "are too small to be m²", ("ha", "acres", "km2", "m2")
    elif feet_are_usual(layer.xy[layer.usable], layer.crs_definition):
        doubt, choices = "may be square feet or m²", ("ft2", "m2")
    else:
        return
    raise AmbiguousError(
        f"The areas in column '{column}' of {layer.name} {doubt}. Choose their unit.", "area_unit", choices
    )

"""The map of what differs between two plans for the same locations."""

import numpy as np

from fllinear.arrays import Ints
from fllinear.plot import layers
from fllinear.plot.colours import change_bands
from fllinear.plot.grid import Grid
from fllinear.plot.marks import (
    OPEN,
    STAYS,
    UNDRAWN,
    UNREACHED,
    Marks,
    add_locations,
    box,
    distances,
    ground,
    legend_of,
    points,
    some,
)
from fllinear.town.difference import Difference
from fllinear.town.geography import Geography

_GAINS = ("#009E73", "Gains a shelter")
_RADIUS = 7


def difference_marks(
    used: Geography, found: Difference, speed: float, focus: tuple[float, float] | None = None
) -> Marks:
    """Locations are coloured by how their walk changes, and shelters by whether they open or close.

    `used` is the second plan's town, `speed` is in metres a second, and `focus` is a spot to point at.
    """
    grid, marks, shelters = Grid.over(used), ground(used), found.shelters
    drawn = some(marks, np.abs(found.fate), layers.MOST_SITES, "shelters, those that open or close first")
    row = np.full(len(shelters) + 1, UNDRAWN)
    row[drawn] = np.arange(len(drawn))
    marks["sites"] = points(grid, shelters, drawn)
    marks["sites"] |= {"state": [OPEN] * len(drawn), "fate": found.fate[drawn].tolist()}

    bands = change_bands(used, speed)
    band = np.where(found.moves, bands.of(found.longer), -1)
    band[found.gains] = len(bands.colours)
    to: Ints = np.where(found.after >= 0, row[found.after], np.where(found.loses, UNREACHED, STAYS))
    shown = some(marks, found.changed.astype(np.int64), layers.MOST_LOCATIONS, "locations")
    add_locations(marks, used, shown, to)
    marks["locations"] |= {
        "band": band[shown].tolist(),
        "was": np.where(found.changed, row[found.before], UNDRAWN)[shown].tolist(),
        "walk": distances(found.walk_after[shown], used.planar),
        "walked": distances(found.walk_before[shown], used.planar),
    }
    marks["bands"] = [*legend_of(bands), _GAINS] if found.gains.any() else legend_of(bands)
    marks |= {"difference": True, "radius": _RADIUS, "speed": speed, "flagLabel": "Loses its shelter"}
    marks["box"] = box(grid, used.locations.xy, shelters.xy)
    if focus is not None:
        marks["focus"] = grid.flat(np.array([focus]))
    return marks

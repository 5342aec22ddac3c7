"""Points that cannot belong with the rest. An outlying village is not one of them."""

import numpy as np

from fllinear.arrays import Bools, Floats, Objects
from fllinear.io.reading.places import world
from fllinear.io.reading.text import cells

FAR_KM = 2_000
"""Beyond this, and far outside the spread of the data, a few points are strays with no other sign."""
SLIP_KM = 300
"""Beyond this, a point is a stray if a usual slip of the hand explains it."""
NOTABLE_KM = 50


def placeholders(xy: Floats, *, degrees: bool) -> Bools:
    """Which points are a 0, 0 that stands for "unknown", and not the corner of data that lies around it."""
    zero = np.asarray(~xy.any(axis=1))
    others = xy[~zero & np.isfinite(xy).all(axis=1)]
    if not zero.any() or not len(others):
        return zero
    nearest = np.hypot(*others.T).min()
    return zero & bool(nearest > (4.5 if degrees else 10_000))


def find_strays(lonlat: Floats) -> tuple[Objects, Bools]:
    """Why each point is a stray, or "", and which of the others are far enough out to be worth a note."""
    reasons = cells.no_faults(len(lonlat))
    middle = world.unit_vectors(world.centre(lonlat)[None])[0]
    away = world.kilometres(world.unit_vectors(lonlat), middle)
    radius = float(np.quantile(away, 0.75, method="lower"))
    outlying = away > max(NOTABLE_KM, 10 * radius)
    if len(lonlat) < 3 or not outlying.any():
        return reasons, np.zeros(len(lonlat), dtype=bool)
    suspects = np.flatnonzero(outlying & (away > SLIP_KM))
    points = lonlat[suspects]
    reach = 20 + 3 * radius

    def fits(repaired: Floats) -> Bools:
        return np.asarray(world.kilometres(world.unit_vectors(repaired), middle) < reach)

    found = cells.no_faults(len(points))
    cells.blame(found, fits(points[:, ::-1]), "far from the rest: longitude and latitude seem to be swapped")
    for signs in ([-1, 1], [1, -1], [-1, -1]):
        cells.blame(found, fits(points * signs), "far from the rest: a minus sign seems to be wrong")
    cells.blame(found, np.asarray((points == 0).any(axis=1)), "far from the rest: one coordinate is 0")
    cells.blame(found, points[:, 0] == points[:, 1], "far from the rest: both coordinates are the same")
    far = away[suspects] > FAR_KM
    if far.sum() <= max(1, len(lonlat) // 10):
        cells.blame(found, far, f"a stray point, more than {FAR_KM:,} km from the rest")
    reasons[suspects] = found
    return reasons, outlying & (reasons == "")

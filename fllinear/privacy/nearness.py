"""Which points of two lists may be the same homes, measured again or by another rule."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fllinear.arrays import Floats, Ints

ABSENT = -1

_METRES_A_DEGREE = 111_195.0
_SURROUNDINGS = 5  # Times `near`: within it, two lists cover the same ground.
_NEARLY_ALL = 0.9
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class _Reach:
    """How far apart two positions of one home can be."""

    close: float
    """Whatever the rest of the two lists is like."""
    near: float
    """Where the lists cover the same ground, as a roof's middle and its front door do."""
    shift: float
    """Where a whole list has moved as one, as under a wrong datum."""


_ON_EARTH = _Reach(close=3.0, near=30.0, shift=1000.0)


def partners(ours: Floats, theirs: Floats, *, planar: bool) -> Ints:
    """For each of our points the row of its partner, or ABSENT. No row is given twice.

    >>> here = np.array([[25.0, 60.0], [25.1, 60.0]])
    >>> partners(here, np.array([[26.0, 60.0], [25.00001, 60.0]]), planar=False).tolist()
    [1, -1]
    """
    reach = _planar_reach(ours, theirs) if planar else _ON_EARTH
    if not planar:
        ours, theirs = _in_metres(ours), _in_metres(theirs)
    shift = ours.mean(axis=0) - theirs.mean(axis=0)
    if len(ours) == len(theirs) > 2 and np.linalg.norm(shift) <= reach.shift:
        rows = _paired(ours, theirs + shift, reach.close)
        if (rows != ABSENT).mean() >= _NEARLY_ALL:
            return rows
    overlap = _lies_among(ours, theirs, reach.near) or _lies_among(theirs, ours, reach.near)
    return _paired(ours, theirs, reach.near if overlap else reach.close)


def _in_metres(lonlat: Floats) -> Floats:
    """Points in space, so that neither a pole nor the date line parts two neighbours."""
    lon, lat = np.radians(lonlat).T
    on_sphere = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(on_sphere * np.degrees(_METRES_A_DEGREE))


def _planar_reach(ours: Floats, theirs: Floats) -> _Reach:
    """A plane has no known unit, so the usual step from a home to the next one stands in for it."""
    points = np.unique(max(ours, theirs, key=len), axis=0)
    step = float(np.median(KDTree(points).query(points, k=2)[0][:, 1])) if len(points) > 1 else 0.0
    return _Reach(close=step / 1000, near=step / 3, shift=2 * step)


def _lies_among(points: Floats, others: Floats, near: float) -> bool:
    """Whether most points with any of the others around have one near. Along a border, few do."""
    distance = KDTree(others).query(points, distance_upper_bound=_SURROUNDINGS * near)[0]
    return bool(2 * (distance <= near).sum() > np.isfinite(distance).sum())


def _paired(ours: Floats, theirs: Floats, within: float) -> Ints:
    """In each round, a free point of theirs goes to the nearest of those that have it as their nearest."""
    rows = np.full(len(ours), ABSENT)
    seeking, free = np.arange(len(ours)), np.arange(len(theirs))
    for _ in range(_MOST_ROUNDS):
        if not (len(seeking) and len(free)):
            break
        distance, nearest = KDTree(theirs[free]).query(ours[seeking], distance_upper_bound=within)
        order = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
        taken, first = np.unique(nearest[order], return_index=True)
        rows[seeking[order[first]]] = free[taken]
        seeking, free = seeking[np.delete(order, first)], np.delete(free, taken)
    return rows

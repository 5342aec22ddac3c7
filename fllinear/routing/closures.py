"""Which steps a hazard zone closes."""

from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints, Objects


def passable(a: Floats, b: Floats, closed: Any) -> tuple[Bools, Bools]:
    """Whether one may walk from a to b, and from b to a: on through the zone and out, but never into it.

    `closed` is one valid Shapely area, several that may touch or overlap, or None.
    """
    forward, backward = np.ones(len(a), dtype=bool), np.ones(len(a), dtype=bool)
    if closed is None:
        return forward, backward
    moving = np.flatnonzero((a != b).any(axis=1))
    lines = shapely.linestrings(np.stack([a[moving], b[moving]], axis=1))
    near, zone = _zone_around(lines, np.atleast_1d(np.asarray(closed, dtype=object)))
    partly = ~shapely.covers(zone, lines[near])
    crossing = moving[near[partly]]
    wet = shapely.line_merge(shapely.intersection(lines[near[partly]], zone[partly]))
    dry, one_piece = shapely.length(wet) == 0, shapely.get_num_geometries(wet) == 1
    forward[crossing] = dry | (one_piece & shapely.intersects_xy(wet, a[crossing]))
    backward[crossing] = dry | (one_piece & shapely.intersects_xy(wet, b[crossing]))
    return forward, backward


def _zone_around(lines: Objects, areas: Objects) -> tuple[Ints, Objects]:
    """The lines that meet an area, and for each the zone as one shape, as far as the line reaches.

    Uniting all areas first would take most of a minute for the many thousands that a raster gives.
    """
    shapely.prepare(areas)
    area, line = shapely.STRtree(lines).query(areas, predicate="intersects")
    order = np.argsort(line, kind="stable")
    near, first, count = np.unique(line[order], return_index=True, return_counts=True)
    met = areas[area[order]]
    zone = met[first]
    for at in np.flatnonzero(count > 1):
        own, several = lines[near[at]], met[first[at] : first[at] + count[at]]
        if (covering := shapely.covers(several, own)).any():
            zone[at] = several[covering.argmax()]
        else:
            surroundings = shapely.envelope(shapely.buffer(own, own.length / 10, quad_segs=1))
            zone[at] = shapely.union_all(shapely.intersection(several, surroundings))
    return near, zone

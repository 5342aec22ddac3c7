"""Catchments as areas. They come from where the locations lie and where each goes, never from a count.

The locations are joined into triangles, inside a ring of empty points. A border runs through the middle of
every side whose two ends go to different shelters, so each location lies inside its own shelter's area.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from fllinear.arrays import Floats, Ints, Objects
from fllinear.planning.plan import Plan
from fllinear.plot.memo import once_each
from fllinear.routing.base import NOWHERE
from fllinear.town.geography import Geography, Places

_NEIGHBOUR, _USUAL, _SPACINGS = 3, 90, 1.6
"""An area reaches about half of _SPACINGS times the usual distance to the third neighbour past a location."""
_LEAST_REACH = 1 / 120
"""As a share of the town's width. It also bounds the number of empty points."""
_SPACING_SAMPLE = 2_000
_FILLED = 0.45
"""Outlines that fill this share of the hull around them are blocks, not buildings."""
_STREET_WIDTH = 0.2
"""As a share of a usual block's side."""


@dataclass(frozen=True)
class Mesh:
    """Triangles over distinct points. The first points are the `locations`, and the others are empty."""

    xy: Floats
    triangles: Ints
    locations: Ints

    @classmethod
    def over(cls, xy: Floats, among: Ints) -> "Mesh":
        """Of several locations on one spot, the first stands for all."""
        locations = among[np.sort(np.unique(xy[among] @ (1, 1j), return_index=True)[1])]
        points = np.concatenate([xy[locations], _ring(xy[locations])])
        middle = points.mean(axis=0)  # Qhull loses digits far from the origin.
        return cls(points, Delaunay(points - middle).simplices, locations)

    @cached_property
    def sides(self) -> Ints:
        """The pairs of locations that a side of a triangle joins."""
        ends = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
        return self.locations[ends[(ends < len(self.locations)).all(axis=1)]]

    def areas(self, shelter_of: Ints, shelters: Ints) -> Objects:
        """A MultiPolygon for each of `shelters`, which are ascending."""
        label = np.full(len(self.xy), NOWHERE)
        label[: len(self.locations)] = shelter_of[self.locations]
        differs = label[self.triangles] != label[np.roll(self.triangles, -1, axis=1)]
        mixed = differs.any(axis=1)
        corners, differs = self.xy[self.triangles[mixed]], differs[mixed]
        middles = (corners + np.roll(corners, -1, axis=1)) / 2
        three = differs.all(axis=1)
        across = middles[~three][differs[~three]].reshape(-1, 2, 2)
        centres = np.repeat(corners[three].mean(axis=1), 3, axis=0)
        spokes = np.stack([middles[three].reshape(-1, 2), centres], axis=1)
        faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(np.concatenate([across, spokes]))))

        beside = np.unique(self.triangles[mixed])
        face, point = shapely.STRtree(shapely.points(self.xy[beside])).query(faces, predicate="contains")
        owner = np.full(len(faces), NOWHERE)
        owner[face] = label[beside[point]]
        return _gathered(faces, owner, shelters)


def _ring(xy: Floats) -> Floats:
    """Points of a grid that lie just out of reach of the locations, and four that enclose everything."""
    tree, width = KDTree(xy), float(np.ptp(xy, axis=0).max()) or 1.0
    sample = xy[:: max(1, len(xy) // _SPACING_SAMPLE)]
    spacing = tree.query(sample, [min(_NEIGHBOUR + 1, len(xy))])[0]
    reach = float(np.clip(_SPACINGS * np.percentile(spacing, _USUAL), _LEAST_REACH * width, width / 4))
    low, high = xy.min(axis=0) - 2 * reach, xy.max(axis=0) + 2 * reach
    axes = (np.arange(start, end, reach / 2) for start, end in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    gap = tree.query(grid, distance_upper_bound=1.75 * reach)[0]
    (west, south), (east, north) = low - reach, high + reach
    corners = [[west, south], [east, south], [east, north], [west, north]]
    return np.concatenate([grid[np.isfinite(gap) & (gap > reach)], corners])


def _gathered(polygons: Objects, owner: Ints, shelters: Ints) -> Objects:
    areas = np.full(len(shelters), shapely.MultiPolygon(), dtype=object)
    order = np.argsort(owner, kind="stable")[np.count_nonzero(owner == NOWHERE) :]
    if len(order):
        shapely.multipolygons(polygons[order], indices=np.searchsorted(shelters, owner[order]), out=areas)
    return areas


def polygons_of(shapes: Objects) -> tuple[Objects, Ints]:
    """The polygons in any shapes, and which shape each came from."""
    parts, outer = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    kept = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    return parts[kept], outer[inner][kept]


@once_each
def are_blocks(places: Places) -> bool:
    """Whether the locations' outlines tile the town, as census blocks do."""
    if places.outline is None or not (area := shapely.area(places.outline)).all():
        return False
    hull = shapely.convex_hull(shapely.multipoints(shapely.bounds(places.outline).reshape(-1, 2)))
    return bool(area.sum() >= _FILLED * hull.area)


def _joined_blocks(used: Geography, plan: Plan) -> Objects:
    blocks = shapely.make_valid(shapely.transform(used.locations.outline, used.flat))
    joined = [shapely.union_all(blocks[own]) for own in members(plan)]
    polygons, row = polygons_of(np.array(joined, dtype=object))
    return _gathered(polygons, plan.shelters[row], plan.shelters)


def members(plan: Plan) -> list[Ints]:
    """For each shelter, the locations that go there, ascending."""
    order = np.argsort(plan.shelter_of, kind="stable")
    starts, ends = (
        np.searchsorted(plan.shelter_of[order], plan.shelters, side) for side in ("left", "right")
    )
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]


@once_each
def _whole_mesh(places: Places, flat: Floats) -> Mesh:
    return Mesh.over(flat, np.arange(len(places)))


@once_each
def catchments(plan: Plan, used: Geography) -> Objects:
    """A MultiPolygon for each shelter, in the flat coordinates of the plan's city."""
    if are_blocks(used.locations):
        return _joined_blocks(used, plan)
    return _whole_mesh(used.locations, plan.city.xy).areas(plan.shelter_of, plan.shelters)


MOST_EXACT = 25_000
_SKETCH_CELLS = 220


@once_each
def _sketch_mesh(places: Places, flat: Floats) -> Mesh:
    cell = np.floor((flat - flat.min(axis=0)) / (np.ptp(flat, axis=0).max() or 1) * _SKETCH_CELLS)
    return Mesh.over(flat, np.sort(np.unique(cell @ (1, 1j), return_index=True)[1]))


@once_each
def sketched_catchments(plan: Plan, used: Geography) -> Objects:
    """For a picture. In a town of over `MOST_EXACT` locations, one in each cell of a grid stands for all."""
    if len(used.locations) <= MOST_EXACT:
        return catchments(plan, used)
    return _sketch_mesh(used.locations, plan.city.xy).areas(plan.shelter_of, plan.shelters)


def touching(used: Geography, shelter_of: Ints, shelters: Ints) -> Ints:
    """The pairs of rows in `shelters` whose catchments touch in a picture."""
    places, flat = used.locations, used.flat_locations
    if len(places) > MOST_EXACT:
        beside = _sketch_mesh(places, flat).sides
    else:
        beside = _touching_blocks(places) if are_blocks(places) else _whole_mesh(places, flat).sides
    ends = shelter_of[beside]
    ends = np.sort(ends[(ends[:, 0] != ends[:, 1]) & (ends != NOWHERE).all(axis=1)], axis=1)
    return np.searchsorted(shelters, np.unique(ends, axis=0))


@once_each
def _touching_blocks(places: Places) -> Ints:
    """Blocks across a street from each other count too."""
    assert places.outline is not None
    street = _STREET_WIDTH * np.sqrt(np.median(shapely.area(places.outline)))
    return np.asarray(shapely.STRtree(places.outline).query(places.outline, "dwithin", distance=street).T)

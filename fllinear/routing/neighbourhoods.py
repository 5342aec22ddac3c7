"""Small, compact zones made from public facts, so that neighbours go to one shelter.

Locations that are next to each other are linked, and linked groups merge in the order of Ward's method.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay, cKDTree

from fllinear.arrays import Floats, Ints, amounts, sums
from fllinear.errors import InputError
from fllinear.routing.base import Metric
from fllinear.routing.matrix import Matrix
from fllinear.routing.network import distinct
from fllinear.routing.plane import Plane
from fllinear.routing.streets import Streets
from fllinear.routing.timed import ground_of

USUAL_SIZE = 16
"""The most locations in a zone, unless the caller says otherwise."""

_FEWEST_ZONES = 50  # A small town gets smaller zones, so that a plan still has something to choose.
_NEIGHBOURS = 6
_GAP = 3.0  # A link this many times longer than the spacing at both its ends crosses open ground or water.
_WIDEST = 2.0  # A zone's radius, over that of as many locations in a usual part of the town.
_SCRAP = 0.25  # A zone under this share of the size joins a neighbour, even a full one.
_LANDMARKS = 8
_STRETCH, _MOST_STRETCHES = 8, 8  # Doors in a stretch of street, and stretches between two neighbours.
_FLAT = -0.5  # The cosine of a triangle's widest angle, beyond which its longest side skirts the town.


def neighbourhoods(metric: Metric, size: int | None = None, *, weights: ArrayLike | None = None) -> Ints:
    """A zone for each location, numbered from 0 in the order of the locations.

    On streets, a zone is joined along them and does not reach over a marked bridge or a wide gap. The
    same arguments always give the same zones.

    Args:
        metric: The city's distances, `city.metric`.
        size: The most locations in a zone. A zone passes it only to take in a scrap of a quarter of that
            size, or locations at one spot. The default is 16, and less in a town of under 800 locations.
        weights: A public figure of people for each location, never a true count. A location then counts as
            its figure over the mean figure, so that blocks of flats make smaller zones than houses.

    >>> xy = np.array([[0.0, 0], [1, 0], [50, 0], [2, 0], [51, 0], [52, 0]])
    >>> neighbourhoods(Plane(xy, xy), size=3).tolist()
    [0, 0, 1, 0, 1, 1]
    """
    count, metric = len(metric.xy), ground_of(metric)
    if size is None:
        size = int(np.clip(count // _FEWEST_ZONES, 1, USUAL_SIZE))
    if not size >= 1:
        raise InputError(f"The size of a neighbourhood is {size}. Give a number of locations, 1 or more.")
    places, spot = np.unique(_positions(metric), axis=0, return_inverse=True)
    zone = np.arange(len(places))
    if size > 1 and len(places) > 1:
        load = sums(spot, _loads(weights, count), len(places))
        tree = cKDTree(places)
        apart, near = tree.query(places, k=list(range(2, min(_NEIGHBOURS + 1, len(places)) + 1)))
        if isinstance(metric, Streets):
            first, second, length = _along_streets(metric, over_bridges=False)
            first, second = spot[first], spot[second]
        else:
            first, second, length = np.repeat(zone, near.shape[1]), near.ravel(), apart.ravel()
        spacing = apart[:, min(2, apart.shape[1] - 1)]
        close = length <= _GAP * np.maximum(spacing[first], spacing[second])
        sample = places[:: max(1, len(places) // 500)]
        radius = _WIDEST * float(np.median(tree.query(sample, k=[min(int(size) + 1, len(places))])[0]))
        zone = _merged(places, load, first[close], second[close], size, radius)
    _, first_member, label = np.unique(zone[spot], return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_member))[label]


def neighbours(metric: Metric) -> tuple[Ints, Ints]:
    """The pairs of locations that are next to each other, each pair once and with the lower index first.

    They share a side of a Delaunay triangle. On streets they are also within some dozens of doors along
    them, so that no pair reaches over a river far from a bridge.

    >>> xy = np.array([[0.0, 0], [2, 0], [1, 0]])
    >>> np.column_stack(neighbours(Plane(xy, xy))).tolist()
    [[0, 2], [1, 2]]
    """
    count, metric = len(metric.xy), ground_of(metric)
    unplaced = isinstance(metric, Matrix) and not metric.placed
    places, one, spot = np.unique(
        _positions(metric) if unplaced else metric.xy, axis=0, return_index=True, return_inverse=True
    )
    if unplaced or len(places) < 3:
        near = cKDTree(places).query(places, k=list(range(1, min(_NEIGHBOURS + 1, len(places)) + 1)))[1]
        first, second = np.repeat(np.arange(len(places)), near.shape[1]), near.ravel()
    else:
        first, second = _triangulated(places, -2 if isinstance(metric, Streets) else _FLAT)
    if isinstance(metric, Streets):
        first, second = _joined_by_streets(metric, spot, first, second)
    first, second = np.append(one[first], one[spot]), np.append(one[second], np.arange(count))
    pairs = distinct((np.minimum(first, second) * count + np.maximum(first, second))[first != second])
    return pairs // count, pairs % count


def _joined_by_streets(metric: Streets, spot: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """The pairs of spots that are few stretches of street apart, and next doors that join up the rest."""
    shape = (int(spot.max()) + 1,) * 2
    door, next_door = (spot[each] for each in _along_streets(metric, over_bridges=True)[:2])
    doors = csr_array((np.ones(len(door)), (door, next_door)), shape)
    seeds = np.random.default_rng(0).permutation(shape[0])[::_STRETCH]
    stretch = dijkstra(doors, directed=False, indices=seeds, min_only=True, return_predecessors=True)[2]
    stretch = np.where(stretch < 0, connected_components(doors)[1] + shape[0], stretch)
    stretch, size = np.unique(stretch, return_inverse=True)[1], len(np.unique(stretch))
    step = csr_array((np.ones(len(door), dtype=bool), (stretch[door], stretch[next_door])), (size, size))
    around = step = step + step.T + eye_array(size, dtype=bool)
    for _ in range(_MOST_STRETCHES - 1):
        around = around @ step
    near = around[stretch[first], stretch[second]]
    first, second = first[near], second[near]
    piece = connected_components(csr_array((np.ones(len(first)), (first, second)), shape), directed=False)[1]
    joins = piece[door] != piece[next_door]
    return np.append(first, door[joins]), np.append(second, next_door[joins])


def _triangulated(places: Floats, flat_below: float) -> tuple[Ints, Ints]:
    """The sides of Delaunay's triangles, but for the longest side of a flat one."""
    centred = places - places.mean(axis=0)
    # Far corners make a triangulation of points on one line too.
    frame = 10 * np.abs(centred).max() * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
    xy = np.concatenate([centred, frame])
    triangles = Delaunay(xy)
    corner = triangles.simplices.astype(np.int64)
    apex, first, second = (np.roll(corner, turn, axis=1).ravel() for turn in range(3))
    left, right = xy[first] - xy[apex], xy[second] - xy[apex]
    flat = (left * right).sum(axis=1) < flat_below * np.hypot(*left.T) * np.hypot(*right.T)
    side = np.minimum(first, second) * len(xy) + np.maximum(first, second)
    side = side[(np.maximum(first, second) < len(places)) & ~np.isin(side, side[flat])]
    side = distinct(side)
    lost, _, beside = triangles.coplanar.T  # Points too near another to be told apart.
    return np.append(side // len(xy), lost), np.append(side % len(xy), beside)


def _loads(weights: ArrayLike | None, count: int) -> Floats:
    """What each location adds to a zone's size. Nearly empty ones add something, or zones would sprawl."""
    figures = np.ones(count) if weights is None else amounts(weights, "weights", count)
    if not figures.any():
        return np.ones(count)
    return np.asarray(np.maximum(figures / figures.mean(), 0.5))


def _positions(metric: Metric) -> Floats:
    """Points that are close where the locations are. A table adds its distances to a few far-flung sites."""
    if isinstance(metric, Plane | Streets):
        return metric.xy
    everyone, sites = np.arange(len(metric.xy)), np.arange(len(metric.site_xy))
    nearest, distance = metric.cheapest(np.zeros(len(sites)), sites)
    reached = np.isfinite(distance)
    if not reached.any():
        return metric.xy
    columns: list[Floats] = []
    farthest = np.where(reached, np.inf, -1.0)
    while len(columns) < _LANDMARKS and farthest.max() > 0:
        site = nearest[farthest.argmax()]
        columns.append(metric.distance(everyone, np.full(len(everyone), site)))
        farthest = np.where(nearest == site, -1.0, np.minimum(farthest, columns[-1]))
    walks = np.column_stack(columns)
    walks = np.where(np.isfinite(walks), walks, 2 * walks[np.isfinite(walks)].max() + 1)
    xy = np.nan_to_num(metric.xy)
    spread, walk_spread = np.sqrt(xy.var(axis=0).sum()), np.sqrt(walks.var(axis=0).sum())
    if spread and walk_spread:
        walks *= spread / walk_spread  # The table may be in minutes, and the map in metres.
    return np.column_stack([xy, walks])


def _along_streets(metric: Streets, *, over_bridges: bool) -> tuple[Ints, Ints, Floats]:
    """Pairs of locations that follow each other along a street, and how far.

    Without `over_bridges`, the street is on the ground and open both ways.
    """
    steps = metric.graph.toward.tocoo()
    start, end, step = steps.row.astype(np.int64), steps.col.astype(np.int64), steps.data
    if not over_bridges:
        size, bridges = steps.shape[0], metric.graph.off_ground
        usable = np.isin(start * size + end, end * size + start, assume_unique=True)
        usable &= ~np.isin(start * size + end, [bridges @ [size, 1], bridges @ [1, size]])
        start, end, step = start[usable], end[usable], step[usable]
    # Legs count for nothing here: two houses with long drives are still next to each other.
    at_door = np.zeros(steps.shape[0], dtype=bool)
    doors = metric.graph.node_of[metric.point]
    at_door[doors] = True
    step = np.where(at_door[start] | at_door[end], 0.0, step)
    streets = csr_array((step, (start.astype(np.int32), end.astype(np.int32))), steps.shape)
    walk, _, door = dijkstra(
        streets, directed=not over_bridges, indices=distinct(doors), min_only=True, return_predecessors=True
    )
    border = (door[start] != door[end]) & (door[start] >= 0) & (door[end] >= 0)
    start, end = start[border], end[border]
    location = np.empty(steps.shape[0], dtype=np.int64)
    location[doors] = np.arange(len(doors))
    return location[door[start]], location[door[end]], walk[start] + step[border] + walk[end]


def _merged(places: Floats, load: Floats, first: Ints, second: Ints, size: float, radius: float) -> Ints:
    """Merge linked zones that are each other's best partner, round after round, while they stay small."""
    count = len(places)
    zone = np.arange(count)
    centre, load, members, scatter = places.copy(), load.copy(), np.ones(count), np.zeros(count)
    for scraps in (False, True):
        a, b = zone[first], zone[second]
        while len(a):
            a, b = np.divmod(distinct(np.minimum(a, b) * count + np.maximum(a, b)), count)
            together = members[a] + members[b]
            growth = members[a] * members[b] / together * ((centre[a] - centre[b]) ** 2).sum(axis=1)
            fits = load[a] + load[b] <= size
            if scraps:
                fits = np.minimum(load[a], load[b]) <= _SCRAP * size
                fits &= load[a] + load[b] <= (1 + _SCRAP) * size
            fits &= (a != b) & (scatter[a] + scatter[b] + growth <= together * radius**2)
            a, b, growth = a[fits], b[fits], growth[fits]
            chosen = _best_for_both(a, b, growth, count)
            kept, gone = a[chosen], b[chosen]
            share = members[gone] / (members[kept] + members[gone])
            centre[kept] += share[:, None] * (centre[gone] - centre[kept])
            scatter[kept] += scatter[gone] + growth[chosen]
            members[kept] += members[gone]
            load[kept] += load[gone]
            renamed = np.arange(count)
            renamed[gone] = kept
            zone, a, b = renamed[zone], renamed[a], renamed[b]
    return zone


def _best_for_both(a: Ints, b: Ints, cost: Floats, count: int) -> Ints:
    """The links that are the cheapest at both their ends. Scattered ties let a grid merge in few rounds."""
    scattered = (a * 2_654_435_761 + b * 40_503) % 1_000_003
    rank = np.empty(len(a), dtype=np.int64)
    rank[np.lexsort((scattered, cost.astype(np.float32)))] = np.arange(len(a))
    best = np.full(count, len(a))
    np.minimum.at(best, a, rank)
    np.minimum.at(best, b, rank)
    return np.flatnonzero((best[a] == rank) & (best[b] == rank))

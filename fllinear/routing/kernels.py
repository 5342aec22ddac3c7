"""The compiled loops of timed walks. Importing this module loads numba, so only a function imports it.

An effort is the length of a level walk that takes as long. A `pace` is the minutes for one unit of effort.
A latest start is the last minute at which a walker may set out and still stay ahead of the hazard.
"""

import math

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.compiling import compiled

_ROUNDING = 1e-7  # Minutes.
_STEEPEST = 1.0  # A steeper slope is a wall or a fault in the heights, and streets go round or have stairs.


@compiled
def _slowness(rise: float, run: float) -> float:
    """By Tobler's function, scaled to 1 on the flat. An unknown slope is level."""
    if math.isnan(rise) or run == 0:
        return 1.0
    slope = min(max(rise / run, -_STEEPEST), _STEEPEST)
    return math.exp(3.5 * (abs(slope + 0.05) - 0.05))


@compiled
def _height(heights: Floats, column: float, row: float) -> float:
    """Between the middles of the four nearest cells. NaN outside the grid and beside a gap."""
    rows, columns = heights.shape
    if not (0 <= column <= columns and 0 <= row <= rows):
        return math.nan
    x, y = min(max(column - 0.5, 0.0), columns - 1.0), min(max(row - 0.5, 0.0), rows - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, columns - 1), min(top + 1, rows - 1)
    upper = heights[top, left] + (x - left) * (heights[top, right] - heights[top, left])
    lower = heights[bottom, left] + (x - left) * (heights[bottom, right] - heights[bottom, left])
    return float(upper + (y - top) * (lower - upper))


@compiled
def heights_at(heights: Floats, cells: Floats) -> Floats:
    found = np.empty(len(cells))
    for point in range(len(cells)):
        found[point] = _height(heights, cells[point, 0], cells[point, 1])
    return found


@compiled
def _next_edge(start: float, change: float, cell: int, cells: int) -> tuple[float, int]:
    """Along one axis, the share of a line at which it leaves a cell, and the cell that it enters.

    All ground before the grid is cell -1, and all ground after it is cell `cells`.
    """
    if change > 0 and cell < cells:
        return (cell + 1 - start) / change, cell + 1
    if change < 0 and cell >= 0:
        return (cell - start) / change, cell - 1
    return math.inf, cell


@compiled
def _latest_across(
    arrival: Floats, x: float, y: float, dx: float, dy: float, minutes: float, raised: bool
) -> float:
    """The latest start along one straight line, which has to leave every cell before the hazard comes."""
    rows, columns = arrival.shape
    column, row = min(max(math.floor(x), -1), columns), min(max(math.floor(y), -1), rows)
    latest, done = math.inf, 0.0
    while done < 1:
        across, next_column = _next_edge(x, dx, column, columns)
        down, next_row = _next_edge(y, dy, row, rows)
        done = min(across, down, 1.0)
        if 0 <= column < columns and 0 <= row < rows:
            comes = arrival[row, column]
            if comes > 0 or (comes == 0 and not raised):
                latest = min(latest, comes - done * minutes)
        if across <= down:
            column = next_column
        else:
            row = next_row
    return latest


@compiled
def walk_lines(
    metres: Floats,
    raised: Bools,
    rise: Floats,
    heights: Floats,
    on_heights: Floats,
    arrival: Floats,
    on_arrival: Floats,
    pace: float,
) -> tuple[Floats, Floats]:
    """The effort and the latest start of straight lines.

    `on_heights` and `on_arrival` hold each line's first column and row in that grid, and its change in both.
    A line that is `raised` is a bridge or a tunnel, and climbs evenly by its `rise`.
    """
    effort, latest = np.zeros(len(metres)), np.full(len(metres), np.inf)
    for line in range(len(metres)):
        if math.isinf(metres[line]):
            effort[line], latest[line] = math.inf, -math.inf
            continue
        column, row, across, down = on_heights[line]
        x, y, dx, dy = on_arrival[line]
        cells = min(math.hypot(across, down), 2.0 * max(heights.shape))
        pieces = 1 if raised[line] else max(1, math.ceil(cells))
        run, height = metres[line] / pieces, _height(heights, column, row)
        for piece in range(pieces):
            begun, ended = piece / pieces, (piece + 1) / pieces
            before, height = height, _height(heights, column + ended * across, row + ended * down)
            step = run * _slowness(rise[line] if raised[line] else height - before, run)
            last = _latest_across(
                arrival, x + begun * dx, y + begun * dy, dx / pieces, dy / pieces, step * pace, raised[line]
            )
            latest[line] = min(latest[line], last - effort[line] * pace)
            effort[line] += step
    return effort, latest


@compiled
def _push(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> None:
    """Onto a heap with the greatest key first."""
    at = size
    while at and keys[(at - 1) >> 1] < key:
        parent = (at - 1) >> 1
        keys[at], nodes[at], at = keys[parent], nodes[parent], parent
    keys[at], nodes[at] = key, node


@compiled
def _drop_first(keys: Floats, nodes: Ints, size: int) -> None:
    """From a heap that has `size` entries afterwards."""
    key, node, at = keys[size], nodes[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[at], nodes[at], at = keys[child], nodes[child], child
    keys[at], nodes[at] = key, node


@compiled
def spread(
    graph: tuple[Ints, Ints, Bools],
    steps: tuple[Floats, Floats],
    tree: tuple[Ints, Ints, Floats, Floats],
    safest: bool,
    limit: float,
) -> Ints:
    """Grow a tree of routes into the quickest or the safest from every node, by Dijkstra's algorithm.

    The steps into node v are those from `first[v]` up to `first[v + 1]`. Each comes from its `origin`, takes
    `minutes` and must begin by its `deadline`. Only a `junction` waits on the heap: the nodes along a street
    are passed at once. The quickest routes are final only up to `limit` minutes.

    The tree has for each node the next one, the step to it, and the route's minutes and latest start. Returns
    the junctions whose routes changed, those nearest to the root first.
    """
    first, origin, junction = graph
    minutes, deadline = steps
    onward, via, taken, latest = tree
    room = 2 * (len(origin) + len(junction))
    keys, nodes = np.empty(room), np.empty(room, np.int64)
    passing, settled = np.empty(room, np.int64), np.empty(len(junction), np.int64)
    queued, waiting, done = 0, 0, 0
    for node in range(len(junction)):
        if taken[node] < math.inf:
            passing[waiting] = node
            waiting += 1
    while waiting or queued:
        if waiting:
            waiting -= 1
            node = passing[waiting]
        else:
            key, node = keys[0], nodes[0]
            queued -= 1
            _drop_first(keys, nodes, queued)
            if key != (latest[node] if safest else -taken[node]):
                continue
            if not safest and -key > limit:
                break
            settled[done] = node
            done += 1
        onward_time, onward_start = taken[node], latest[node]
        for step in range(first[node], first[node + 1]):
            other = origin[step]
            time = onward_time + minutes[step]
            if not safest and time > taken[other]:
                continue
            start = min(deadline[step], onward_start - minutes[step])
            better = start > latest[other] if safest else time < taken[other]
            # Rounding can hide that a route got quicker farther on, and its latest start must still follow.
            if not better and (safest or via[other] != step or start == latest[other]):
                continue
            onward[other], via[other], taken[other], latest[other] = node, step, time, start
            assert queued + waiting < room
            if not junction[other]:
                passing[waiting] = other
                waiting += 1
            elif better:
                _push(keys, nodes, queued, start if safest else -time, other)
                queued += 1
    return settled[:done]


@compiled
def cut_short(
    starts: Ints, onward: Ints, via: Ints, minutes: Floats, safest: Floats, quickest: Floats
) -> tuple[Ints, Floats]:
    """Where the safest route from each of `starts` can turn into the quickest with no loss, and when.

    `safest` and `quickest` are the latest starts by the two kinds of route. The answers are by node, and
    later starts build on those of earlier ones.
    """
    turn, before = np.full(len(onward), -1), np.zeros(len(onward))
    for start in starts:
        node, elapsed = start, 0.0
        while onward[node] >= 0 and quickest[node] - elapsed < safest[start] - _ROUNDING:
            elapsed += minutes[via[node]]
            node = onward[node]
            if turn[node] >= 0 and safest[node] - elapsed <= safest[start] + _ROUNDING:
                node, elapsed = turn[node], elapsed + before[node]
                break
        turn[start], before[start] = node, elapsed
    return turn, before

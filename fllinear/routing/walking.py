"""How long walks take over the terrain, and how late they may start ahead of the hazard.

`conditions.py` says what an effort and a latest start are.
"""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.base import Metric, between
from fllinear.routing.conditions import Conditions, Routes, Spots, cells_of
from fllinear.routing.grid import Grid
from fllinear.routing.streets import Streets, merged_routes
from fllinear.routing.threads import in_threads

_BANK = 1.5  # Cells from the end of a bridge.
_HORIZON = 1e6  # The minute by which a walk must end anyway. With it, the safest dry route is the shortest.
_SLACK = 1.001  # Of a search's limit, for rounding.


@dataclass(frozen=True, eq=False)
class Straight:
    """Walks along straight lines. Where `ground` is a table, each is as long as the table says."""

    ground: Metric
    conditions: Conditions

    @cached_property
    def _spots(self) -> tuple[Spots, Spots]:
        return self.conditions.spots(self.ground.xy), self.conditions.spots(self.ground.site_xy)

    def _lines(self, sites: Ints, locations: Ints, speed: float) -> tuple[Floats, Floats]:
        ends = self._spots[0].take(locations), self._spots[1].take(sites)
        return replace(self.conditions, speed=speed).lines(*ends, self.ground.distance(locations, sites))

    def to(self, site: int, locations: Ints) -> tuple[Floats, Floats]:
        """The effort and the latest start from each of these locations."""
        return self._lines(np.full(len(locations), site), locations, self.conditions.speed)

    def routes(self, locations: Ints, sites: Ints, efforts: Floats) -> Routes:
        """From each location to the site at the same position. No route is longer than its effort."""
        count = len(locations)
        xy = np.concatenate([self.ground.xy[locations], self.ground.site_xy[sites]])
        onward = np.concatenate([count + np.arange(count), np.full(count, -1)])
        length = np.concatenate([self.ground.distance(locations, sites), np.zeros(count)])
        return Routes(
            xy, onward, np.arange(count), length, np.zeros(len(xy), dtype=bool), np.full(len(xy), -1)
        )

    def latest_on(self, routes: Routes, speed: float) -> Floats:
        """The latest starts for someone who walks these routes at another speed."""
        spots, first = self.conditions.spots(routes.xy), routes.first
        ends = spots.take(first), spots.take(routes.onward[first])
        return replace(self.conditions, speed=speed).lines(*ends, routes.length[first])[1]

    def latest_to_any(self, sites: Ints, locations: Ints, speed: float) -> Floats:
        """The latest starts at some speed, by the best of these sites."""
        latest = np.full(len(locations), -np.inf)
        for site in sites:
            latest = np.maximum(latest, self._lines(np.full(len(locations), site), locations, speed)[1])
        return latest

    def latest_to_home(self, home: int, locations: Ints) -> Floats:
        """The latest starts if there were a refuge at the location `home`."""
        homes, xy = self._spots[0], self.ground.xy
        return self.conditions.lines(
            homes.take(locations), homes.take(home), between(xy[locations], xy[home])
        )[1]


class _Tree(NamedTuple):
    """Routes from every node. The next node and the step are -1 at a goal, and where there is no route."""

    onward: Ints
    via: Ints
    minutes: Floats
    latest: Floats


class _Choice(NamedTuple):
    """From some locations to one site. Each follows `safest` up to its `turn`, and then `quickest`."""

    minutes: Floats
    latest: Floats
    turn: Ints
    safest: _Tree
    quickest: _Tree


@dataclass(frozen=True, eq=False)
class AlongStreets:
    """Walks by the quickest route where that is in time, and otherwise by the one that can start latest.

    Its arrays by step are in the order of the entries of the graph's `toward`.
    """

    ground: Streets
    conditions: Conditions

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        """The node that each step comes from, and the one that it leads to."""
        toward = self.ground.graph.toward
        return toward.indices.astype(np.int64), np.repeat(np.arange(toward.shape[0]), np.diff(toward.indptr))

    @cached_property
    def _first(self) -> Ints:
        return np.asarray(self.ground.graph.toward.indptr, dtype=np.int64)

    @cached_property
    def _junction(self) -> Bools:
        """The nodes with more than two neighbours, without those that are dead ends."""
        links = self._weighted(np.ones(len(self._ends[0])))
        links = (links + links.T) > 0
        return np.asarray(links @ (links.sum(axis=1) > 1).astype(np.int64) > 2)

    @cached_property
    def raised(self) -> Bools:
        """The steps over a bridge or through a tunnel."""
        start, end = self._ends
        size, pairs = len(self._first), self.ground.graph.off_ground
        return np.isin(start * size + end, [pairs @ [size, 1], pairs @ [1, size]])

    @cached_property
    def _spots(self) -> Spots:
        return self.conditions.spots(self.ground.graph.xy)

    @cached_property
    def _rise(self) -> Floats:
        """Of each step. A bridge or tunnel climbs evenly between the points where it meets the ground."""
        from fllinear.routing.kernels import heights_at

        start, end = self._ends
        graph, raised = self.ground.graph, self.raised
        if self.conditions.terrain is None or not raised.any():
            return np.zeros(len(start))
        height = heights_at(cells_of(self.conditions.terrain), self._spots.on_terrain)
        level = ~raised & ~np.isin(start, graph.node_of) & ~np.isin(end, graph.node_of)
        aloft = np.bincount(graph.off_ground.ravel(), minlength=len(height)) > 1
        aloft[start[level]] = aloft[end[level]] = False
        height = _spanned(height, graph.off_ground, between(*graph.xy[graph.off_ground.T]), aloft)
        return np.asarray(height[end] - height[start])

    @cached_property
    def _approaches(self) -> tuple[Bools, Grid | None]:
        """The steps next to the end of a bridge, and the arrival without the standing water around that end.

        A cell that holds the river often holds its bank too, and would cut the street to the bridge.
        """
        arrival, (start, end) = self.conditions.arrival, self._ends
        ends, cells = np.intersect1d(start[self.raised], start[~self.raised]), self._spots.on_arrival
        if arrival is None or not len(ends) or not (arrival.values == 0).any():
            return np.zeros(len(start), dtype=bool), None
        in_cells = self._weighted(between(cells[start], cells[end]))
        near = np.isfinite(dijkstra(in_cells, indices=ends, min_only=True, limit=_BANK))
        around = (np.floor(cells[ends])[:, None] + np.indices((3, 3)).reshape(2, -1).T - 1).reshape(-1, 2)
        column, row = (
            around[((around >= 0) & (around < arrival.values.shape[::-1])).all(axis=1)].astype(int).T
        )
        values = arrival.values.copy()
        values[row, column] = np.where(values[row, column] == 0, np.nan, values[row, column])
        return near[start] | near[end], replace(arrival, values=values)

    def _weighted(self, weights: Floats | Ints) -> csr_array:
        toward = self.ground.graph.toward
        return csr_array((weights, toward.indices, toward.indptr), shape=toward.shape)

    def _timed_steps(self, speed: float, steps: Ints) -> tuple[Floats, Floats]:
        """The minutes that each step takes, and its latest start."""
        conditions, (start, end) = replace(self.conditions, speed=speed), self._ends

        def walked(under: Conditions, some: Ints) -> tuple[Floats, Floats]:
            ends = self._spots.take(start[some]), self._spots.take(end[some])
            return under.lines(
                *ends, self.ground.graph.toward.data[some], self.raised[some], self._rise[some]
            )

        effort, latest = walked(conditions, steps)
        approach, banks = self._approaches
        latest[approach[steps]] = walked(replace(conditions, arrival=banks), steps[approach[steps]])[1]
        return effort * conditions.pace, latest

    @cached_property
    def _at_home(self) -> Floats:
        """When the hazard reaches each location."""
        return self.conditions.comes(self.ground.xy)

    def _from_home(self, latest: Floats, locations: Ints) -> Floats:
        return np.minimum(np.where(latest > _HORIZON / 2, np.inf, latest), self._at_home[locations])

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        return self._timed_steps(self.conditions.speed, np.arange(len(self.raised)))

    def sloped(self) -> Streets:
        """The streets with each step as long as its effort."""
        toward = self._weighted(self._steps[0] / self.conditions.pace)
        return replace(self.ground, graph=replace(self.ground.graph, toward=toward))

    def _rooted(self, goals: Ints) -> _Tree:
        tree = _Tree(*(np.full(len(self._junction), none) for none in (-1, -1, np.inf, -np.inf)))
        tree.minutes[goals], tree.latest[goals] = 0, _HORIZON
        return tree

    def _grow(
        self, tree: _Tree, steps: tuple[Floats, Floats], *, safest: bool, limit: float = np.inf
    ) -> Ints:
        from fllinear.routing.kernels import spread

        graph = self._first, self._ends[0], self._junction
        return spread(graph, steps, tree[:], safest, float(limit))

    def _choice(self, site: int, locations: Ints, limit: float = np.inf) -> _Choice:
        """`limit` is the minutes that the longest of these walks is known not to pass."""
        from fllinear.routing.kernels import cut_short

        start = self.ground.node[locations].astype(np.int64)
        quickest = safest = self._rooted(self.ground.site_node[site])
        self._grow(quickest, self._steps, safest=False, limit=limit)
        minutes, latest, turn = quickest.minutes[start], quickest.latest[start], start.copy()
        overtaken = np.isfinite(minutes) & (latest < self.conditions.delay)
        if overtaken.any():
            # The safest routes grow from all the quickest, so that ties always fall alike.
            if limit < np.inf:
                return self._choice(site, locations)
            safest, fleeing = copy.deepcopy(quickest), start[overtaken]
            starts = np.concatenate([self._grow(safest, self._steps, safest=True), fleeing])
            turns, before = cut_short(
                starts, safest.onward, safest.via, self._steps[0], safest.latest, quickest.latest
            )
            turn[overtaken], latest[overtaken] = turns[fleeing], safest.latest[fleeing]
            minutes[overtaken] = before[fleeing] + quickest.minutes[turns[fleeing]]
        return _Choice(minutes, self._from_home(latest, locations), turn, safest, quickest)

    def to(self, site: int, locations: Ints) -> tuple[Floats, Floats]:
        """The effort and the latest start from each of these locations."""
        chosen = self._choice(site, locations)
        return chosen.minutes / self.conditions.pace, chosen.latest

    def routes(self, locations: Ints, sites: Ints, efforts: Floats) -> Routes:
        """From each location to the site at the same position. No route is longer than its effort."""

        def tree_to(site: int) -> tuple[Ints, Ints, Ints, Ints]:
            own = np.flatnonzero(sites == site)
            chosen = self._choice(site, locations[own], _SLACK * efforts[own].max() * self.conditions.pace)
            start = self.ground.node[locations[own]]
            return own, *merged_routes(start, chosen.turn, chosen.safest.onward, chosen.quickest.onward)

        nodes, onward = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
        first, size = np.zeros(len(locations), dtype=np.int64), 0
        for own, passed, after, starts in in_threads(tree_to, np.unique(sites).tolist()):
            nodes.append(passed)
            onward.append(np.where(after >= 0, after + size, -1))
            first[own], size = starts + size, size + len(passed)
        node, ahead, step = np.concatenate(nodes), np.concatenate(onward), np.full(size, -1)
        if (going := ahead >= 0).any():
            step[going] = self._numbered[node[ahead[going]], node[going]]
        graph = self.ground.graph
        length = np.where(going, graph.toward.data[step], 0)
        return Routes(graph.xy[node], ahead, first, length, going & self.raised[step], step)

    @cached_property
    def _numbered(self) -> csr_array:
        return self._weighted(np.arange(len(self.raised)))

    def latest_on(self, routes: Routes, speed: float) -> Floats:
        """The latest starts for someone who walks these routes at another speed."""
        minutes, latest = np.zeros(len(routes.xy)), np.full(len(routes.xy), np.inf)
        going = routes.step >= 0
        minutes[going], latest[going] = self._timed_steps(speed, routes.step[going])
        return np.minimum(routes.along(minutes, latest)[1], self.conditions.comes(routes.xy[routes.first]))

    def latest_to_any(self, sites: Ints, locations: Ints, speed: float) -> Floats:
        """The latest starts at some speed, by the best of these sites and the safest routes."""
        minutes, deadline = self._steps[0] * self.conditions.speed / speed, self._steps[1].copy()
        reached = np.flatnonzero(np.isfinite(deadline))
        deadline[reached] = self._timed_steps(speed, reached)[1]
        return self._latest_to(self.ground.site_node[sites], locations, (minutes, deadline))

    def latest_to_home(self, home: int, locations: Ints) -> Floats:
        """The latest starts if there were a refuge at the location `home`."""
        return self._latest_to(self.ground.graph.node_of[self.ground.point[[home]]], locations, self._steps)

    def _latest_to(self, goals: Ints, locations: Ints, steps: tuple[Floats, Floats]) -> Floats:
        tree = self._rooted(goals)
        self._grow(tree, steps, safest=True)
        return self._from_home(tree.latest[self.ground.node[locations]], locations)


Walker = Straight | AlongStreets


def walker_on(ground: Metric, conditions: Conditions) -> Walker:
    return AlongStreets(ground, conditions) if isinstance(ground, Streets) else Straight(ground, conditions)


def _spanned(height: Floats, spans: Ints, length: Floats, aloft: Bools) -> Floats:
    """Heights in which each node that is `aloft` lies between its neighbours along the `spans`."""
    free = np.flatnonzero(aloft)
    if not len(free):
        return height
    links = coo_array((1 / np.maximum(length, 1e-3), tuple(spans.T)), shape=(len(height),) * 2)
    links = (links + links.T).tocsr()[free]
    # The small extra weight settles a ring of bridges that never meets the ground.
    system = diags_array(links.sum(axis=1) + 1e-12) - links[:, free]
    known = np.where(aloft, 0.0, height)
    gaps = np.isnan(known)
    solved = spsolve(system.tocsc(), links @ np.column_stack([np.nan_to_num(known), gaps])).reshape(-1, 2)
    height = height.copy()
    height[free] = np.where(solved[:, 1] > 1e-9, np.nan, solved[:, 0])
    return height

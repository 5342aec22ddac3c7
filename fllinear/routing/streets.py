"""Distances along streets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from fllinear.arrays import Floats, Ints
from fllinear.routing.base import NOWHERE, Assignment, Pairs, between
from fllinear.routing.closures import passable
from fllinear.routing.hilbert import curve_order
from fllinear.routing.network import Graph, Network

_MOST_CELLS = 4_000_000
_BATCH = 512
_NEXT_DOOR_SITES = 8
_SITES_AT_ONCE = 16
_DETOURS = (2, 6)  # How many times the straight distance to search, before searching everywhere.


def _from_super_source(graph: csr_array, nodes: Ints, head_start: Floats) -> Floats:
    """The least head start plus distance from any of `nodes`, in one run of Dijkstra's algorithm."""
    size = graph.shape[0]
    indices = np.concatenate([graph.indices, nodes]).astype(np.int32)
    indptr = np.append(graph.indptr, len(indices)).astype(np.int32)
    joined = csr_array(
        (np.concatenate([graph.data, head_start]), indices, indptr), shape=(size + 1, size + 1)
    )
    return np.asarray(dijkstra(joined, indices=size)[:size])


def _with_doors(graph: Graph, xy: Floats, site_xy: Floats, reach: float, closed: Any) -> tuple[Graph, Ints]:
    """The graph with a direct step to each site next door, and the node at which each location starts.

    A site is next door if it is within `reach` and the step crosses no more open ground than the two legs to
    the street would, or if it is nearer than the street is to either. The step starts at a node that nothing
    leads to, so it is no short cut for anyone else.
    """
    node, site_node = np.split(graph.node_of, [len(xy)])
    leg, site_leg = np.split(graph.leg, [len(xy)])
    apart, site = cKDTree(site_xy).query(xy, k=list(range(1, min(_NEXT_DOOR_SITES, len(site_xy)) + 1)))
    own, other = leg[:, None], site_leg[site]
    near = apart < np.maximum(np.minimum(own + other, reach), np.minimum(own, other))
    location, rank = np.nonzero(near & (apart > 0))
    site, apart = site[location, rank], apart[location, rank]
    dry = passable(xy[location], site_xy[site], closed)[0]
    # Two sites at one spot share a node, and the lengths of two steps to it would be added up.
    steps, first = np.unique(np.column_stack([location, site_node[site]])[dry], axis=0, return_index=True)
    starts, start = np.unique(steps[:, 0], return_inverse=True)
    doors = len(graph.xy) + np.arange(len(starts))
    old = graph.toward.tocoo()
    target = np.concatenate([old.row, node[starts], steps[:, 1]]).astype(np.int32)
    source = np.concatenate([old.col, doors, doors[start]]).astype(np.int32)
    lengths = np.concatenate([old.data, np.zeros(len(doors)), apart[dry][first]])
    toward = csr_array((lengths, (target, source)), shape=(len(graph.xy) + len(doors),) * 2)
    node = node.copy()
    node[starts] = doors
    return replace(graph, xy=np.concatenate([graph.xy, xy[starts]]), toward=toward), node


@dataclass(frozen=True, eq=False)
class Streets:
    """Shortest walks: to the nearest point of a street, along streets, and from there to the site."""

    xy: Floats
    site_xy: Floats
    graph: Graph
    node: Ints
    site_node: Ints
    point: Ints
    """Which of the graph's tied points each location is. The sites are its last points."""
    network: Network

    @classmethod
    def build(cls, network: Network, xy: Floats, site_xy: Floats, *, closed: Any = None) -> "Streets":
        """`closed` is one or more Shapely areas that people may leave but not enter."""
        graph = network.tie(np.concatenate([xy, site_xy]), closed=closed)
        node, site_node = np.split(graph.node_of, [len(xy)])
        # Where every location is a site, the paper's proofs need distances that no such step undercuts.
        if network.next_door and site_xy is not xy:
            graph, node = _with_doors(graph, xy, site_xy, network.next_door, closed)
        return cls(xy, site_xy, graph, node, site_node, np.arange(len(xy)), network)

    def take(self, locations: Ints) -> "Streets":
        return replace(self, xy=self.xy[locations], node=self.node[locations], point=self.point[locations])

    def cheapest(self, cost: Floats, sites: Ints, locations: Ints | None = None) -> Assignment:
        node = self.node if locations is None else self.node[locations]
        if not len(sites) or not len(node):
            return Assignment.empty(len(node))
        sites = sites[np.lexsort((sites, cost[sites]))]
        sites = sites[np.sort(np.unique(self.site_node[sites], return_index=True)[1])]
        toward, source = self.graph.toward, self.site_node[sites]
        total = _from_super_source(toward, source, cost[sites])

        # Ties: of the sites that reach a node by shortest steps alone, the one first in the order wins.
        allowed = total * (1 + 1e-13)
        tight = np.repeat(total, np.diff(toward.indptr)) + toward.data <= allowed[toward.indices]
        indptr = np.concatenate([[0], np.cumsum(tight)])[toward.indptr]
        steps = csr_array((np.zeros(indptr[-1]), toward.indices[tight], indptr), shape=toward.shape)
        unbeaten = np.flatnonzero(cost[sites] <= allowed[source])
        rank = _from_super_source(steps, source[unbeaten], unbeaten.astype(float))[node]
        reached = np.isfinite(total[node])
        site = np.where(reached, sites[np.where(reached, rank, 0).astype(np.int64)], NOWHERE)
        return Assignment(site, np.maximum(total[node] - cost[site], 0))

    def _spread(self, sites: Ints, radius: float, targets: Ints) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Blocks of (sites, positions in `targets`, distances), searched only where the sites can reach."""
        source = self.site_node[sites]
        nearest = dijkstra(self.graph.toward, indices=np.unique(source), limit=radius, min_only=True)
        hit = np.flatnonzero(np.isfinite(nearest[targets]))
        region = np.flatnonzero(np.isfinite(nearest))
        if len(sites) == 1 or not len(hit):
            yield sites, hit, np.broadcast_to(nearest[targets[hit]], (len(sites), len(hit)))
            return
        local = self.graph.toward[region][:, region]
        columns = np.searchsorted(region, targets[hit])
        step = max(1, _MOST_CELLS // len(region))
        for start in range(0, len(sites), step):
            part = slice(start, start + step)
            distance = dijkstra(local, indices=np.searchsorted(region, source[part]), limit=radius)
            yield sites[part], hit, distance[:, columns]

    def within(self, sites: Ints, radius: float, locations: Ints) -> Iterator[Pairs]:
        if not len(sites) or not len(locations):
            return
        sites = sites[curve_order(self.site_xy[sites])]
        size = int(np.clip(len(sites) // 32, 16, _BATCH))
        for start in range(0, len(sites), size):
            for part, hit, distance in self._spread(
                sites[start : start + size], radius, self.node[locations]
            ):
                row, column = np.nonzero(np.isfinite(distance))
                yield Pairs(locations[hit[column]], part[row], distance[row, column])

    def distance(self, locations: Ints, sites: Ints) -> Floats:
        """Searches around a few neighbouring sites at a time, and farther only for pairs still unknown."""
        distance = np.full(len(locations), np.inf)
        distinct, which = np.unique(sites, return_inverse=True)
        if not len(distinct):
            return distance
        batch = (np.argsort(curve_order(self.site_xy[distinct])) // _SITES_AT_ONCE)[which]
        order = np.argsort(batch, kind="stable")
        for waiting in np.split(order, np.flatnonzero(np.diff(batch[order])) + 1):
            straight = between(self.xy[locations[waiting]], self.site_xy[sites[waiting]]).max()
            for radius in (*(detour * straight for detour in _DETOURS), np.inf):
                asked = np.unique(sites[waiting])
                for part, hit, walks in self._spread(asked, radius, self.node[locations[waiting]]):
                    column = np.flatnonzero(np.isin(sites[waiting[hit]], part))
                    pair = waiting[hit[column]]
                    distance[pair] = walks[np.searchsorted(part, sites[pair]), column]
                if not len(waiting := waiting[np.isinf(distance[waiting])]):
                    break
        return distance

    def table(self, sites: Ints) -> Floats:
        table = np.empty((len(self.xy), len(sites)))
        step = max(1, _MOST_CELLS // len(self.graph.xy))
        for start in range(0, len(sites), step):
            walks = dijkstra(self.graph.toward, indices=self.site_node[sites[start : start + step]])
            table[:, start : start + step] = walks[:, self.node].T
        return table

    def nearby(self, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Deals the sites into `count` evenly spread hands, and finds the nearest site of each hand."""
        sites = sites[curve_order(self.site_xy[sites])]
        count = min(count, len(sites))
        found, distance = np.empty((len(self.xy), count), dtype=np.int64), np.empty((len(self.xy), count))
        for column in range(count):
            hand = sites[column::count]
            source, first = np.unique(self.site_node[hand], return_index=True)
            walks, _, origin = dijkstra(
                self.graph.toward, indices=source, min_only=True, return_predecessors=True
            )
            found[:, column] = hand[first[np.searchsorted(source, origin[self.node])]]
            distance[:, column] = walks[self.node]
        return found, distance

    def thin(self, sites: Ints, radius: float) -> Ints:
        kept: list[int] = []
        waiting, size = sites, 1
        while len(waiting):
            batch, waiting = waiting[:size], waiting[size:]
            alive = np.ones(len(waiting) + len(batch), dtype=bool)
            targets = self.site_node[np.concatenate([batch, waiting])]
            before, position = len(kept), 0
            for part, hit, distance in self._spread(batch, radius, targets):
                for site, walks in zip(part, distance, strict=True):
                    if alive[position]:
                        kept.append(site)
                        alive[hit[np.isfinite(walks)]] = False
                    position += 1
            waiting = waiting[alive[len(batch) :]]
            size = min(2 * size, _BATCH) if 3 * (len(kept) - before) > 2 * size else max(1, size // 2)
        return np.array(kept, dtype=np.int64)

    def route(self, location: int, site: int) -> Floats:
        _, onward = dijkstra(self.graph.toward, indices=self.site_node[site], return_predecessors=True)
        nodes = [self.node[location]]
        while onward[nodes[-1]] >= 0:
            nodes.append(onward[nodes[-1]])
        return self.graph.xy[nodes]

    def ways(self, site: int, locations: Ints, limit: float = np.inf) -> tuple[Floats, Ints, Ints]:
        """The shortest ways from many locations to one site, as a tree.

        Returns the points that the ways pass, the index of the next point after each (-1 at the site), and
        the index of the point at which each location starts. No way may be longer than `limit`.
        """
        _, onward = dijkstra(
            self.graph.toward, indices=self.site_node[site], return_predecessors=True, limit=limit
        )
        nodes, after, first = merged_routes(self.node[locations], self.node[locations], onward, onward)
        return self.graph.xy[nodes], after, first


def merged_routes(start: Ints, turn: Ints, before: Ints, after: Ints) -> tuple[Ints, Ints, Ints]:
    """Routes to one site as a tree: each point's node, the next point (or -1), and each route's first point.

    A route leads from its `start` to its `turn` by the next nodes in `before`, and then by those in `after`.
    """
    size = len(after)

    def following(points: Ints) -> Ints:
        """A point is a node, and the turn that lies ahead. Past its turn, a node stands for that too."""
        ahead, node = np.divmod(points, size)
        turned = np.where(after[node] >= 0, after[node].astype(np.int64) * (size + 1), -1)
        return np.where(node == ahead, turned, ahead * size + before[node])

    first = turn.astype(np.int64) * size + start
    passed: set[int] = set()
    front = set(first.tolist())
    while front:
        passed |= front
        front = set(following(np.fromiter(front, np.int64)).tolist()) - passed - {-1}
    points = np.sort(np.fromiter(passed, np.int64))
    onward = following(points)
    return (
        points % size,
        np.where(onward >= 0, np.searchsorted(points, onward), -1),
        np.searchsorted(points, first),
    )

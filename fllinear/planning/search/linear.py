"""A problem with its margins replaced by their tangents, which linear programs can work on."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fllinear.arrays import Floats, Ints
from fllinear.planning.city import City
from fllinear.planning.plan import open_sites
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment, Pairs, length
from fllinear.routing.hilbert import curve_order
from fllinear.routing.matrix import Matrix

_BLOCK_CELLS = 400_000
_BLOCK_SITES = 64


class Rank(NamedTuple):
    """The order of aims. Less is better."""

    unreached: float
    excess: float
    cost: float


@dataclass(frozen=True, eq=False)
class Linear:
    """Each open site has a fixed cost and some room, and each location adds a cost and a load to it."""

    problem: Problem
    fixed: Floats
    room: Floats
    draw_cost: Floats | None = None
    """By site: of the margin that one more draw of noise needs."""
    traits: Floats | None = None
    """A row for each location: what takes room beside its people."""
    trait_load: Floats | None = None
    """A row for each site: the room that one unit of each trait takes."""
    strict: bool = True
    """Whether less excess is worth any cost. If not, it is worth the problem's fine."""

    @property
    def city(self) -> City:
        return self.problem.city

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.room[self.city.allowed]).any())

    @cached_property
    def _anchor_of(self) -> Ints:
        site = np.full(len(self.city), NOWHERE)
        site[self.city.anchors.location] = self.city.anchors.site
        return site

    def cost(self, location: Any, site: Any, distance: Floats) -> Floats:
        """For arrays that broadcast. It is infinite where the location may not go."""
        city, problem = self.city, self.problem
        cost = distance + city.cost[site]
        cost *= problem.people[location] + 1e-300  # No way stays infinite for an empty location.
        if self.draw_cost is not None:
            cost += problem.draws[location] * self.draw_cost[site]
        if city.max_distance < np.inf:
            cost[(distance > city.max_distance) & (site != city.cheapest.site[location])] = np.inf
        if len(city.anchors.site):
            anchor = self._anchor_of[location]
            cost[(anchor != NOWHERE) & (anchor != site)] = np.inf
        return np.asarray(cost)

    def load(self, location: Any, site: Any) -> Floats:
        load = self.problem.people[location] + np.zeros(np.shape(site))
        if self.traits is not None and self.trait_load is not None:
            load += (self.traits[location] * self.trait_load[site]).sum(axis=-1)
        return np.asarray(load)

    def costs(self, assignment: Assignment) -> Floats:
        """Each location's own."""
        cost = self.cost(np.arange(len(self.city)), *assignment)
        return np.where(assignment.site == NOWHERE, self.problem.astray, cost)

    def loads(self, assignment: Assignment) -> Floats:
        """By site."""
        return self.problem.by_site(assignment, self.load(np.arange(len(self.city)), assignment.site))

    def measure(self, assignment: Assignment) -> Rank:
        reached, shelters = assignment.site != NOWHERE, open_sites(self.city, assignment.site)
        excess = np.maximum(self.loads(assignment) - self.room, 0)[shelters].sum()
        cost = self.costs(assignment)[reached].sum() + self.fixed[shelters].sum()
        return Rank(round(float(self.problem.worth[~reached].sum()), 6), round(float(excess), 6), float(cost))

    def rank(self, assignment: Assignment) -> Rank:
        found = self.measure(assignment)
        if self.strict:
            return found
        return Rank(found.unreached, 0.0, found.cost + self.problem.fine * found.excess)

    def fined(self, assignment: Assignment) -> float:
        """The cost with every fine, which is what a lower bound speaks of."""
        found = self.measure(assignment)
        astray = self.problem.astray[assignment.site == NOWHERE].sum()
        return float(found.cost + self.problem.fine * found.excess + astray)

    def in_order(self, sites: Ints) -> Ints:
        """Neighbours next to each other, where the sites have coordinates."""
        return sites[curve_order(self.city.site_xy[sites])] if len(sites) else sites

    @cached_property
    def _by_site(self) -> Floats:
        assert isinstance(self.city.metric, Matrix)
        return np.ascontiguousarray(self.city.metric.distances.T)

    def below(self, sites: Ints, ceiling: Floats) -> Iterator[tuple[Pairs, Floats]]:
        """The pairs that cost less than each location's ceiling, and their costs, site by site.

        The metric is a table or the plane. On the plane, give the sites `in_order`.
        """
        city, rows = self.city, np.flatnonzero(ceiling > 0)
        step = int(np.clip(_BLOCK_CELLS // max(len(rows), 1), 1, 16 * _BLOCK_SITES))
        if not isinstance(city.metric, Matrix):
            x, y = city.xy[rows].T.copy()
            radius = ceiling[rows] / np.maximum(self.problem.people[rows], 1e-100) - city.cost[sites].min()
            step = max(step, _BLOCK_SITES)
        for first in range(0, len(sites), step):
            part, near = sites[first : first + step], rows
            if isinstance(city.metric, Matrix):
                block = self._by_site[part] if len(rows) == len(city) else self._by_site[np.ix_(part, rows)]
            else:
                xy = city.site_xy[part]
                (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
                near = rows[length(x - x.clip(west, east), y - y.clip(south, north)) <= radius * (1 + 1e-9)]
                block = cdist(xy, city.xy[near])
            cost = self.cost(near, part[:, None], block)
            cell = np.flatnonzero(cost < ceiling[near])
            site, row = np.divmod(cell, max(len(near), 1))
            yield Pairs(near[row], part[site], block.ravel()[cell]), cost.ravel()[cell]

    def all_below(self, sites: Ints, ceiling: Floats) -> tuple[Pairs, Floats]:
        found = list(self.below(sites, ceiling))
        columns = zip(*(pairs for pairs, _ in found), strict=True)
        return Pairs(*map(np.concatenate, columns)), np.concatenate([cost for _, cost in found])

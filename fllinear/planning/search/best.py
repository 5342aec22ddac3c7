"""The best plan so far, and what is proven about it."""

import math
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Ints
from fllinear.planning.plan import open_sites
from fllinear.planning.search.filling import Filling, fill
from fllinear.planning.search.linear import Linear, Rank
from fllinear.planning.search.problem import Clock
from fllinear.planning.search.relaxation import Relaxed
from fllinear.planning.search.rounds import nearest_locations
from fllinear.routing.base import Assignment

_SMALL_PAIRS = 40_000
_SETTLED_IF_SMALL, _SETTLED = 1e-7, 5e-5  # The gap at which the search ends.


@dataclass
class Best:
    linear: Linear
    assignment: Assignment
    proven: bool = False
    """Whether no plan is better in the aims that come before cost."""
    reaches_most: bool = True
    """Whether it is proven that no plan has more people within reach."""
    relaxed: Relaxed | None = None
    solved: Rank | None = None
    """From the whole integer program: no plan that is as good in the first two aims costs less."""
    filling: Filling | None = None
    """The best linear program so far."""

    def offer(self, other: Assignment) -> bool:
        """Take it, if it is better."""
        city, ours = self.linear.city, self.linear.rank(self.assignment)
        if len(open_sites(city, other.site)) > (city.most_shelters or math.inf):
            return False
        if self.linear.rank(other) >= ours._replace(cost=ours.cost * (1 - 1e-12)):
            return False
        self.assignment = other
        return True

    @property
    def shelters(self) -> Ints:
        return open_sites(self.linear.city, self.assignment.site)

    @property
    def bound(self) -> float:
        """On the cost of any plan that leaves no more people out, and has no more excess."""
        found, bound, problem = self.linear.measure(self.assignment), -math.inf, self.linear.problem
        if (relaxed := self.relaxed) is not None:
            dearest_person = float((relaxed.payment / problem.worth).max())
            bound = relaxed.bound - dearest_person * found.unreached - relaxed.price.max() * found.excess
        if (
            self.solved is not None
            and found.unreached <= self.solved.unreached
            and found.excess <= self.solved.excess
        ):
            bound = max(bound, self.solved.cost)
        return float(bound)

    @property
    def gap(self) -> float:
        cost = self.linear.measure(self.assignment).cost
        return 1 - self.bound / cost if cost else 0.0

    @property
    def flawless(self) -> bool:
        """Whether it reaches everyone, and fits."""
        return not any(self.linear.measure(self.assignment)[:2])

    @property
    def settled(self) -> bool:
        small = len(self.linear.city) * self.linear.city.allowed.sum() <= _SMALL_PAIRS
        return self.gap <= (_SETTLED_IF_SMALL if small else _SETTLED) and (self.flawless or self.least_excess)

    @property
    def least_excess(self) -> bool:
        """Proven by the solver, or as the sites hold too few, or a location is larger than any."""
        problem, found = self.linear.problem, self.linear.measure(self.assignment)
        too_many = problem.people.sum() - problem.city.most_room(self.linear.room)
        too_large = np.maximum(problem.people - self.linear.room[problem.city.allowed].max(), 0).sum()
        return self.proven or (not found.unreached and bool(found.excess <= max(too_many, too_large) + 1e-6))

    @property
    def homes(self) -> Ints:
        """For each site, the shelter of the location nearest to it."""
        city = self.linear.city
        home = self.assignment.site[nearest_locations(city, np.flatnonzero(city.allowed))]
        home[self.shelters] = self.shelters
        return home

    def fill(self, shelters: Ints, clock: Clock, like: Filling | None = None) -> Filling:
        """The linear program on these shelters, with more where some location would reach none."""
        linear, like = self.linear, like or self.filling
        shelters = np.union1d(shelters, open_sites(linear.city, linear.problem.onto(shelters).site))
        found = fill(linear, shelters, clock, None if like is None else like.price)
        if self.filling is None or found.value < self.filling.value:
            self.filling = found
        return found

"""Part of a plan, or all of it, as a linear or an integer program."""

import math
from typing import Any

import numpy as np

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.plan import open_sites
from fllinear.planning.search.highs import Highs
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock
from fllinear.routing.base import NOWHERE, Assignment, Pairs

_NO_SITES = np.zeros(0, dtype=np.int64)


class Program:
    """The locations of `pairs` each take one, and the others stay as they are in `now`.

    Only the `free` sites open or close; all others in the pairs are open. With `whole`, no location is split.
    """

    def __init__(
        self, linear: Linear, now: Assignment, pairs: Pairs, free: Ints = _NO_SITES, *, whole: bool = False
    ) -> None:
        self.linear, self.now, self.pairs, self.free = linear, now, pairs, free
        city, problem, highs = linear.city, linear.problem, Highs()
        self.highs = highs
        self.locations, row = np.unique(pairs.location, return_inverse=True)
        self.takes = highs.columns(len(row), whole=whole)
        self.opens = highs.columns(len(free), whole=True)
        once = highs.rows(np.ones(len(self.locations)), 1.0)
        highs.enter(once[row], self.takes, 1.0)
        # Only those who are left out now may be, unless others can be reached in their place.
        may_stray = np.isfinite(problem.astray[self.locations]) & (
            (now.site[self.locations] == NOWHERE) | (len(free) > 0 and (now.site == NOWHERE).any())
        )
        self.strays = self.locations[may_stray]
        self.left_out = highs.columns(len(self.strays))
        highs.enter(once[may_stray], self.left_out, 1.0)

        column = np.full(len(city.cost), NOWHERE)
        column[free] = self.opens
        linked = np.flatnonzero(column[pairs.site] != NOWHERE)
        links = highs.rows(np.zeros(len(linked)))
        highs.enter(links, self.takes[linked], 1.0)
        highs.enter(links, column[pairs.site[linked]], -1.0)
        if city.counts_shelters and len(free):
            staying = np.setdiff1d(np.union1d(open_sites(city, now.site), pairs.site), free)
            highs.enter(highs.rows(np.array([(city.most_shelters or 0) - len(staying)])), self.opens, 1.0)

        others = now.put(self.locations, Assignment.empty(len(self.locations)))
        self.limited = np.unique(pairs.site[np.isfinite(linear.room[pairs.site])])
        self.room = np.maximum(linear.room - linear.loads(others), 0)[self.limited]
        self.load = linear.load(pairs.location, pairs.site)
        closable, bound = column[self.limited] != NOWHERE, np.flatnonzero(np.isin(pairs.site, self.limited))
        self.fits = highs.rows(np.where(closable, 0, self.room))
        self.spills = highs.columns(len(self.limited), most=np.inf)
        highs.enter(
            self.fits[np.searchsorted(self.limited, pairs.site[bound])], self.takes[bound], self.load[bound]
        )
        highs.enter(self.fits[closable], column[self.limited[closable]], -self.room[closable])
        highs.enter(self.fits, self.spills, -1.0)

        self.totals = highs.rows(np.full(2, np.inf))
        highs.enter(self.totals[:1], self.left_out, problem.worth[self.strays])
        highs.enter(self.totals[1:], self.spills, 1.0)
        self.cost = np.zeros(highs.width)
        self.cost[self.takes], self.cost[self.opens] = linear.cost(*pairs), linear.fixed[free]

    def assignment(self, values: Floats) -> Assignment:
        """A location that is split goes where most of it does."""
        location, site, distance = self.pairs
        order = np.lexsort((-values[self.takes], location))
        chosen = order[np.diff(location[order], prepend=-1) > 0]
        out = self.strays[values[self.left_out] > 0.5]
        found = self.now.put(self.locations, Assignment(site[chosen], distance[chosen]))
        return found.put(out, Assignment.empty(len(out)))

    def _start(self) -> Floats:
        values, taken = np.zeros(self.highs.width), self.now.site[self.pairs.location] == self.pairs.site
        values[self.takes], values[self.opens] = taken, np.isin(self.free, self.now.site)
        values[self.left_out] = self.now.site[self.strays] == NOWHERE
        load = sums(self.pairs.site, self.load * taken, len(self.linear.room))[self.limited]
        values[self.spills] = np.maximum(load - self.room, 0)
        return values

    def fined(self) -> Floats:
        cost, problem = self.cost.copy(), self.linear.problem
        cost[self.spills], cost[self.left_out] = problem.fine, problem.astray[self.strays]
        return cost

    def best(self, clock: Clock, **options: Any) -> tuple[Assignment, float, bool]:
        """By the order of aims, starting from `now`, whose pairs must be among those given.

        Also gives a bound on the cost of what is no worse in the earlier aims, and whether those are proven.
        """
        values, proven, cost = self._start(), True, self.cost.copy()
        aims = [(self.left_out, self.linear.problem.worth[self.strays])]
        if self.linear.strict:
            aims.append((self.spills, np.ones(len(self.spills))))
        else:
            cost[self.spills] = self.linear.problem.fine
        for at, (columns, weight) in enumerate(aims):
            if values[columns] @ weight > 1e-9:
                aim = np.zeros(self.highs.width)
                aim[columns] = weight
                found = self.highs.solve(aim, seconds=clock.left / 2, start=values, **options)
                values, proven = values if found is None else found, proven and self.highs.finished
            self.highs.limit(self.totals[at : at + 1], np.array([values[columns] @ weight + 1e-7]))
        found = self.highs.solve(cost, seconds=clock.left, start=values, **options)
        if found is None:
            return self.assignment(values), -math.inf, proven
        return self.assignment(found), self.highs.bound, proven

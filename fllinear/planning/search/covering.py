"""The few sites that have the most people within reach."""

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.planning.city import City
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.program import Highs
from fllinear.routing.hilbert import curve_order
from fllinear.routing.zones import can_tabulate

_EXACT_CELLS = 300_000
_NODES = 500
_SAMPLED_UNITS, _SAMPLED_SITES = 3_000, 1_500
_RESTARTS, _MOST_SWAPS = 30, 3_000


def _reach(problem: Problem, sites: Ints) -> Bools:
    return problem.may_use(np.arange(len(problem))[:, None], sites, problem.metric.table(sites))


def _exactly(reach: Bools, worth: Floats, pinned: Bools, most: int, clock: Clock) -> tuple[Ints, bool]:
    """Locations that the same sites reach count as one."""
    kinds, kind = np.unique(np.packbits(reach, axis=1), axis=0, return_inverse=True)
    row, column = np.nonzero(np.unpackbits(kinds, axis=1, count=len(pinned)))
    highs = Highs()
    opens, left_out = highs.columns(len(pinned), whole=True), highs.columns(len(kinds))
    reached = highs.rows(np.full(len(kinds), np.inf), 1.0)
    highs.enter(reached[row], opens[column], 1.0)
    highs.enter(reached, left_out, 1.0)
    highs.enter(highs.rows(np.array([most], dtype=np.float64)), opens, 1.0)
    highs.enter(highs.rows(np.ones(pinned.sum()), 1.0), opens[pinned], 1.0)
    cost = np.append(np.zeros(len(pinned)), sums(kind.ravel(), worth, len(kinds)))
    found = highs.solve(cost, seconds=clock.left, mip_rel_gap=0.0, mip_max_nodes=_NODES)
    return (
        (np.flatnonzero(pinned), False)
        if found is None
        else (np.flatnonzero(found[opens] > 0.5), highs.finished)
    )


def _by_swaps(reach: Bools, worth: Floats, pinned: Bools, most: int, clock: Clock) -> Ints:
    """Each site in turn gives way to the one that reaches most of those left, from several starts."""
    rng, by_site = np.random.default_rng(0), np.ascontiguousarray(reach.T)
    free, swaps = min(most, len(pinned)) - int(pinned.sum()), 0
    best, least = rng.choice(len(pinned), free, replace=False), np.inf
    for _ in range(_RESTARTS):
        chosen = np.where(rng.random(free) < 0.3, rng.choice(len(pinned), free), best)
        times, before = by_site[chosen].sum(axis=0) + by_site[pinned].sum(axis=0), np.inf
        while (left := float(worth[times == 0].sum())) < before:
            before, swaps = left, swaps + free
            for at in range(free):
                times -= by_site[chosen[at]]
                chosen[at] = (worth[times == 0] @ reach[times == 0]).argmax()
                times += by_site[chosen[at]]
        if left < least:
            best, least = chosen, left
        if not least or swaps > _MOST_SWAPS or not clock.left:
            break
    return np.union1d(best, np.flatnonzero(pinned))


def reaching_most(problem: Problem, clock: Clock) -> tuple[Ints, bool]:
    """At most `most_shelters` sites, and whether it is proven that no others reach more people.

    A large town is judged by a sample of its locations and sites.
    """
    sites, pinned, most = np.flatnonzero(problem.city.allowed), problem.stays_open, problem.most
    if len(problem) * len(sites) <= _EXACT_CELLS and can_tabulate(problem.metric, sites):
        chosen, proven = _exactly(_reach(problem, sites), problem.worth, pinned[sites], most, clock)
        return sites[chosen], proven
    order, stride = curve_order(problem.metric.xy), 1 + len(problem) // _SAMPLED_UNITS
    starts = np.arange(0, len(problem), stride)
    sample = problem.take(order[(starts + np.minimum(starts + stride, len(problem))) // 2])
    worth = np.add.reduceat(problem.worth[order], starts)
    sites = sites[curve_order(problem.metric.site_xy[sites])][:: 1 + len(sites) // _SAMPLED_SITES]
    sites = np.union1d(sites, np.flatnonzero(pinned))
    return sites[_by_swaps(_reach(sample, sites), worth, pinned[sites], most, clock)], False


def sites_that_reach_most(city: City, people: Floats) -> Ints:
    """At most `most_shelters` sites, for these people at each location. Every location can reach a site."""
    return reaching_most(Problem.of(city, people), Clock())[0]

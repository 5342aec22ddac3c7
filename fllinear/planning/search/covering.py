"""The few sites that have the most people within reach."""

import numpy as np

from fllinear.arrays import Bools, Floats, Ints, sums
from fllinear.planning.city import City
from fllinear.planning.search.highs import Highs
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.rounds import sampled
from fllinear.routing.hilbert import curve_order
from fllinear.routing.zones import can_tabulate

_EXACT_CELLS = 300_000
_NODES = 500
_SAMPLED_LOCATIONS, _SAMPLED_SITES = 3_000, 1_500
_RESTARTS, _MOST_SWAPS = 30, 3_000


def _reach(city: City, sites: Ints) -> Bools:
    walks = city.metric.table(sites)
    return np.asarray((walks <= city.max_distance) & np.isfinite(walks))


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
    city, sites = problem.city, np.flatnonzero(problem.city.allowed)
    most = city.most_shelters or len(sites)
    if len(city) * len(sites) <= _EXACT_CELLS and can_tabulate(city.metric, sites):
        chosen, proven = _exactly(_reach(city, sites), problem.worth, city.pinned[sites], most, clock)
        return sites[chosen], proven
    sample = sampled(problem, 1 + len(city) // _SAMPLED_LOCATIONS)[0]
    sites = sites[curve_order(city.site_xy[sites])][:: 1 + len(sites) // _SAMPLED_SITES]
    sites = np.union1d(sites, np.flatnonzero(city.pinned))
    return sites[_by_swaps(_reach(sample.city, sites), sample.worth, city.pinned[sites], most, clock)], False


def sites_that_reach_most(city: City, people: Floats) -> Ints:
    """At most `most_shelters` sites, for these people at each location. Every location can reach a site."""
    return reaching_most(Problem(city, people, np.zeros(len(people))), Clock())[0]

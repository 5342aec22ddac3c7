"""Finish a tiny plan by exact trials, because there one whole place is a visible share of the cost."""

from collections.abc import Callable, Iterator

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.plan import open_sites
from fllinear.planning.search.pairs import pair_costs
from fllinear.planning.search.problem import Problem
from fllinear.routing.base import NOWHERE, Assignment

_MOST_LOCATIONS = 40
_MOST_SITES = 40
_STARTS = 3
_TRIALS = 16


def _neighbours(site: Ints, shelters: Ints, serving: Floats) -> Iterator[Ints]:
    """Move one location or one shelter's people, or close a shelter."""
    for location, other in np.argwhere(np.isfinite(serving)):
        if other in shelters or other == serving[location].argmin():
            yield np.where(np.arange(len(site)) == location, other, site)
    for shelter in shelters:
        yield from (np.where(site == shelter, other, site) for other in range(serving.shape[1]))
        if len(others := shelters[shelters != shelter]):
            yield np.where(site == shelter, others[serving[:, others].argmin(axis=1)], site)


def polish(
    problem: Problem, starts: list[Assignment], exact_cost: Callable[[Assignment], float]
) -> Assignment:
    """The best that exact trials make of the first few starts, which come cheapest first."""
    city = problem.city
    if len(problem) > _MOST_LOCATIONS or len(city.cost) > _MOST_SITES or NOWHERE in starts[0].site:
        return starts[0]
    rows, sites, count = np.arange(len(problem)), np.arange(len(city.cost)), len(city.cost)
    distance = problem.metric.table(sites)
    serving = pair_costs(problem, rows[:, None], sites, distance)
    tried: dict[bytes, float] = {}

    def exact(site: Ints) -> float:
        if (key := site.tobytes()) not in tried:
            tried[key] = exact_cost(Assignment(site, distance[rows, site]))
        return tried[key]

    def improved(site: Ints) -> Ints:
        _, rate = problem.margin_cost(Assignment(site, distance[rows, site]))
        trials = np.unique(np.array([site, *_neighbours(site, open_sites(city, site), serving)]), axis=0)
        sizes = np.array([np.bincount(trial, problem.draws, count) for trial in trials])
        is_open = (trials[:, :, None] == np.arange(count)).any(axis=1) | city.pinned
        guess = serving[rows, trials].sum(axis=1) + problem.margins.cost(city.cost, sizes, rate).sum(axis=1)
        guess += np.where(
            is_open.sum(axis=1) > (city.most_shelters or count), np.inf, is_open @ city.opening_cost
        )
        likely = np.argsort(guess, kind="stable")[: min(_TRIALS, np.isfinite(guess).sum())]
        best = min([site, *trials[likely]], key=exact)
        return site if best is site else improved(best)

    best = min((improved(start.site) for start in starts[:_STARTS]), key=exact)
    return Assignment(best, distance[rows, best])

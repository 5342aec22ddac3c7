"""A first plan: sites where they seem to pay, filled first-fit with the largest units first."""

from dataclasses import replace

import numpy as np

from fllinear.arrays import Ints
from fllinear.planning.search.covering import reaching_most
from fllinear.planning.search.pairs import near_table
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment
from fllinear.routing.plane import Plane

_SAMPLE_ABOVE, _SAMPLE_STRIDE = 15_000, 6
_SAMPLE_PER_SHELTER = 5  # Units, in a sample that can be trusted to place the shelters.
_GROWTH = 0.6
_SPARE_ROOM = 1.25
_NEAR, _WIDE = 5, 48  # Sites that a unit may choose from.


def _seeded(problem: Problem) -> Ints:
    """Open more and more sites where people have long detours, until they hold all and no more would pay."""
    city, rng = problem.city, np.random.default_rng(0)
    if len(problem) > _SAMPLE_ABOVE and isinstance(problem.metric, Plane):
        sample = problem.take(rng.permutation(len(problem))[::_SAMPLE_STRIDE])
        sample = replace(sample, people=sample.people * _SAMPLE_STRIDE, draws=sample.draws * _SAMPLE_STRIDE)
        if len(sites := _seeded(sample)) * _SAMPLE_PER_SHELTER <= len(sample):
            return np.union1d(sites, np.flatnonzero(problem.stays_open))
    favourite, least = problem.fallback.site, problem.serving(problem.fallback)
    if problem.limited:
        price = city.cost + city.opening_cost / np.maximum(problem.holds, 1e-9)
        chosen = problem.cheapest_of(np.flatnonzero(city.allowed), price).site
        favourite = np.where(chosen == NOWHERE, favourite, chosen)
    sites, detour = np.flatnonzero(problem.stays_open), problem.worth
    best, lowest = sites, np.inf
    while count := min(problem.most - len(sites), 1 + int(_GROWTH * len(sites)), int((detour > 0).sum())):
        luck = rng.exponential(size=len(problem)) / np.maximum(detour, 1e-300)
        sites = np.union1d(sites, favourite[np.argpartition(luck, count - 1)[:count]])
        found = problem.onto(sites)
        serving, shelters = problem.serving(found), problem.shelters(found)
        cost = serving.sum() + city.opening_cost[shelters].sum() + problem.margin_cost(found)[0]
        detour = np.maximum(serving - least, 0) + 1e-9
        detour += problem.penalty * problem.worth * ~np.isin(found.site, sites)  # Out of these sites' reach.
        detour *= ~np.isin(favourite, sites)
        if cost < lowest:
            best, lowest = shelters, cost
        # More sites cost at least their opening, and can save at most the detours.
        floor = least.sum() + city.opening_cost[sites].sum()
        rising = cost > 1.05 * lowest and len(sites) > 3 and city.max_distance == np.inf
        if problem.holds[shelters].sum() < _SPARE_ROOM * problem.size.sum():
            lowest = np.inf
        elif floor >= lowest or rising:
            break
    return best


def _fitted(problem: Problem, now: Assignment, sites: Ints, columns: int, *, top_up: bool) -> Assignment:
    """The units with no site go to near ones among `sites` that have room left."""
    from fllinear.planning.search.moves import first_fit

    waiting = np.flatnonzero(now.site == NOWHERE)
    left = problem.holds - problem.by_site(now, problem.size) + 1e-9
    if len(waiting):
        sites = sites[left[sites] >= (2e-9 if top_up else problem.size[waiting].min())]
    if not len(waiting) or not len(sites):
        return now
    table, size = near_table(problem.take(waiting), [(sites, columns)], []), problem.size[waiting]
    taken = np.full(len(waiting), NOWHERE)
    order = np.lexsort((table.distance[:, 0], -size))
    first_fit(order, table.site, size, left - 2e-9 * top_up, top_up, taken)
    placed = np.flatnonzero(taken != NOWHERE)
    return now.put(waiting[placed], table.at(taken).take(placed))


def _more_sites(problem: Problem, now: Assignment, sites: Ints) -> Ints:
    """Closed sites near the units with no site, as many as hold them or as may still open."""
    waiting, closed = np.flatnonzero(now.site == NOWHERE), np.flatnonzero(problem.city.allowed)
    closed = np.setdiff1d(closed, sites)
    if not len(waiting) or not len(closed) or len(sites) >= problem.most:
        return closed[:0]
    near = problem.take(np.random.default_rng(0).permutation(waiting)[:20_000]).cheapest_of(closed).site
    near = near[np.sort(np.unique(near, return_index=True)[1])]
    near = near[near != NOWHERE]
    enough = 1 + np.searchsorted(np.cumsum(problem.holds[near]), _SPARE_ROOM * problem.size[waiting].sum())
    return np.asarray(near[: min(int(enough), problem.most - len(sites))])


def packed(problem: Problem, sites: Ints, kept: Assignment | None = None, columns: int = _NEAR) -> Assignment:
    """The units that `kept` gives no site go to these sites, and to more if they have to and may.

    With too little room, every site is filled before one is overfilled by a second unit.
    """
    now = Assignment.empty(len(problem)) if kept is None else kept
    anchored = np.flatnonzero(problem.anchor != NOWHERE)
    now = now.put(anchored, problem.fallback.take(anchored))
    sites = np.union1d(sites, problem.shelters(now))
    for top_up in (False, True) if problem.limited else ():
        while (now.site == NOWHERE).any():
            before, now = now, _fitted(problem, now, sites, columns, top_up=top_up)
            more = _more_sites(problem, now, sites)
            if not len(more) and np.array_equal(before.site, now.site):
                break
            sites = np.union1d(sites, more)
    if len(waiting := np.flatnonzero(now.site == NOWHERE)):
        rest = problem if len(waiting) == len(problem) else problem.take(waiting)
        now = now.put(waiting, rest.onto(sites))
    return now


def relieved(problem: Problem, plan: Assignment) -> Assignment:
    """The farthest units of each overfull site are packed anew."""
    order = np.lexsort((-plan.distance, plan.site))
    site, size = plan.site[order], problem.size[order]
    before = np.cumsum(size) - size
    leaving = order[before - before[np.searchsorted(site, site)] < problem.excess(plan)[site]]
    return packed(problem, problem.shelters(plan), plan.put(leaving, Assignment.empty(len(leaving))))


def _largest(problem: Problem) -> Ints:
    """The sites that stay open, and as many of the largest as may open beside them."""
    allowed = np.flatnonzero(problem.city.allowed)
    return allowed[np.lexsort((-problem.holds[allowed], ~problem.stays_open[allowed]))][: problem.most]


def _from_earlier(problem: Problem) -> Assignment:
    """All stay where they were if they may. Of too many shelters, the smallest close."""
    kept = problem.walked(problem.earlier)
    shelters = problem.shelters(kept)
    order = np.lexsort((-problem.by_site(kept, problem.worth)[shelters], ~problem.stays_open[shelters]))
    shelters = shelters[order[: problem.most]]
    leaving = np.flatnonzero(~np.isin(kept.site, shelters))
    kept = kept.put(leaving, Assignment.empty(len(leaving)))
    # Room is left to the annealing, which weighs a long walk against moving others.
    return packed(replace(problem, room=np.full(len(problem.room), np.inf)), shelters, kept)


def first_plan(problem: Problem, clock: Clock) -> tuple[Assignment, bool]:
    """Also says whether it is proven that no plan has more people within reach."""
    proven = True
    if (problem.city.allowed[problem.earlier] & (problem.earlier != NOWHERE)).any():
        plan = _from_earlier(problem)
    else:
        chooses = problem.city.chooses_sites or problem.has_margins
        plan = packed(problem, _seeded(problem) if chooses else problem.shelters(problem.fallback))
        plan = repacked(problem, plan) if problem.excess(plan).max() >= 1 else plan
    if (plan.site == NOWHERE).any():
        covering, proven = reaching_most(problem, clock)
        if len(covering):
            plan = min(plan, packed(problem, covering), key=lambda each: problem.measure(each).unreached)
    return plan, proven


def repacked(problem: Problem, plan: Assignment) -> Assignment:
    """The plan, or a packing of the largest sites with little regard to walks if that has less excess."""
    other = packed(problem, _largest(problem), columns=min(_WIDE, max(_NEAR, 2_000_000 // len(problem))))
    return min(plan, other, key=lambda each: problem.measure(each)[:2])

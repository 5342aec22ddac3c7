"""Disturb a plan in many places at once, descend, and keep each place's better outcome.

This needs a cost that is a sum over locations and shelters, so it is for plans with no margins or limits.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.plan import open_sites
from fllinear.planning.search.interchange import Table, descend
from fllinear.planning.search.problem import Clock, Problem
from fllinear.planning.search.rounds import near_table
from fllinear.routing.base import Assignment

_STEPS = 12
_DISTURBED = (0.03, 0.25)  # The least and the greatest share of the shelters.
_SHELTERS_IN_VIEW = 5


def _recombined(table: Table, ours: Ints, theirs: Ints) -> Ints:
    """The states differ in patches that share no site that only one opens. Each patch takes the better."""
    count, was, now = len(table.stays), table.is_open(ours), table.is_open(theirs)
    changed = np.flatnonzero(table.site[table.rows, ours] != table.site[table.rows, theirs])
    ends = np.concatenate([table.site[changed, ours[changed]], table.site[changed, theirs[changed]]])
    differs = was[ends] != now[ends]
    rows, size = count + np.tile(np.arange(len(changed)), 2), count + len(changed)
    links = coo_array((np.ones(differs.sum()), (ends[differs], rows[differs])), shape=(size, size))
    patches, patch = connected_components(links, directed=False)
    opened = now.astype(np.float64) - was
    dearer = sums(
        patch[count:],
        table.serving[changed, theirs[changed]] - table.serving[changed, ours[changed]],
        patches,
    )
    dearer += sums(patch[:count], opened * table.opening, patches)
    more = sums(patch[:count], opened, patches)
    taken = (more == 0) & (dearer <= 0)

    # Where shelters are rationed, patches that give some up pay for those that want more.
    wanting, giving = np.flatnonzero((more > 0) & (dearer < 0)), np.flatnonzero(more < 0)
    wanting, giving = (each[np.argsort(dearer[each] / np.abs(more[each]))] for each in (wanting, giving))
    (gain, wanted), (loss, given) = (
        [np.append(0, np.cumsum(values[each])) for values in (dearer, np.abs(more))]
        for each in (wanting, giving)
    )
    needed = np.searchsorted(given, wanted - (table.most - was.sum()))
    needed = np.maximum(needed, np.count_nonzero(dearer[giving] <= 0))
    best = int(np.argmin(gain + np.append(loss, np.inf)[needed]))
    taken[wanting[:best]] = taken[giving[: needed[best]]] = True
    state, moved = ours.copy(), changed[taken[patch[count:]]]
    state[moved] = theirs[moved]
    return state


def _disturbed(table: Table, state: Ints, likely: Floats, rng: np.random.Generator) -> Ints:
    """Open some likely sites, and close the shelter around each, or an unlikely one elsewhere."""
    is_open, shelter = table.is_open(state), table.site[table.rows, state]
    closed, closable = np.flatnonzero(~is_open), np.flatnonzero(is_open & ~table.stays)
    count = min(len(closed), len(closable), 1 + rng.poisson(len(closable) * rng.uniform(*_DISTURBED)))
    opens = closed[np.argsort(rng.exponential(size=len(closed)) / (likely[closed] + 0.01))[:count]]
    luck = rng.exponential(size=len(is_open)) / (1.01 - likely)
    luck[shelter[table.neighbour[opens[rng.random(count) < 0.8]]]] = 0
    is_open[opens], is_open[closable[np.argsort(luck[closable])[:count]]] = True, False
    offers = np.where(is_open[table.site], table.serving, np.inf)
    return np.where(np.isfinite(offers.min(axis=1)), offers.argmin(axis=1), state)


def wander(
    problem: Problem, start: Assignment, sites: Ints, likely: Floats, patience: int, clock: Clock
) -> Assignment:
    """Among `sites`, which hold the start's, until `patience` trials in a row gain nothing."""
    shelters = len(open_sites(problem.city, start.site))
    columns = int(np.clip(_SHELTERS_IN_VIEW * len(sites) / shelters, 12, 60))
    table, numbered, at = near_table(problem, start, [(sites, columns)])
    rng, state = np.random.default_rng(0), np.zeros(len(problem.city), dtype=np.int64)
    cost, idle = table.cost(state), 0
    while idle < patience and clock.left:
        found = _recombined(
            table, state, descend(table, _disturbed(table, state, likely[numbered], rng), _STEPS, clock)[0]
        )
        idle += 1
        if (trial := table.cost(found)) <= cost:
            idle = 0 if trial < cost * (1 - 1e-6) else idle
            state, cost = found, trial
    return at(state)

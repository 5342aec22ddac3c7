"""Improve a plan step by step, from the quick steps to the slow ones."""

import math

import numpy as np

from fllinear.arrays import Floats
from fllinear.planning.search.best import Best
from fllinear.planning.search.choosing import choose_limited, make_room, rounded
from fllinear.planning.search.parts import solve_parts, solve_whole
from fllinear.planning.search.problem import Clock
from fllinear.planning.search.relaxation import Relaxed, relax
from fllinear.planning.search.rounds import refine
from fllinear.planning.search.wandering import wander
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

RELAXED_UP_TO = 30_000
"""Locations. A larger city is relaxed only if it has few sites for each shelter."""

_TINY_PAIRS = 400  # Up to this many, the whole problem goes straight to the integer program.
_FEW_CATCHMENTS = 60  # So do this many locations, if each is about a shelter's worth.
_SMALL_PAIRS, _MOST_PAIRS = 7_000, 40_000
_NEARLY_SETTLED = 1e-3
_PATIENCE = 80
# How often the relaxation must have opened a site for it to be tried, and the pairs in one part.
_LEVELS = ((0.1, 3_000), (0.02, 8_000), (0.003, 20_000))
_LIMITED_LEVELS = (
    (0.05, 4_000),
    (0.05, 300),
    (0.01, 4_000),
    (0.0, 300),
    (0.01, 500),
    (0.003, 800),
    (0.003, 1_500),
)
_QUICK_LEVELS = 2
_REPEATED_BELOW = 1_000  # Pairs. Sweeps of small parts go on while they gain.


def _prices(best: Best) -> Floats:
    """Of room. Where other sites might end an excess, its fine says nothing about them."""
    linear, city = best.linear, best.linear.city
    if best.filling is None:
        return np.zeros(len(city.cost))
    room = city.most_room(linear.room)
    choice = len(best.shelters) < city.allowed.sum() and city.chooses_sites
    if choice and room >= linear.problem.people.sum() and best.filling.price.max() >= linear.problem.fine / 2:
        return np.zeros(len(city.cost))
    return best.filling.price


def _wander(best: Best, relaxed: Relaxed, clock: Clock) -> None:
    city = best.linear.city
    likely = np.flatnonzero((relaxed.opened > 0.003) & city.allowed)
    profitable = np.argsort(-relaxed.profit)[: min(city.allowed.sum(), len(likely) + 2 * len(best.shelters))]
    sites = np.unique(np.concatenate([best.shelters, likely, profitable]))
    best.offer(wander(best.linear.problem, best.assignment, sites, relaxed.opened, _PATIENCE, clock))


def _until_the_deadline(best: Best, relaxed: Relaxed, clock: Clock) -> None:
    limited = best.linear.limited
    if best.filling is not None:
        best.offer(best.filling.settled(best.filling.whole(clock), clock.share(0.15)))
    else:
        _wander(best, relaxed, clock.share(0.8))
    for level, (least, budget) in enumerate(_LIMITED_LEVELS if limited else _LEVELS):
        if best.settled or not clock.left:
            return
        may_end = level == (_QUICK_LEVELS if limited else 1)
        if may_end and (
            solve_whole(best, _SMALL_PAIRS, clock) or (best.flawless and best.gap <= _NEARLY_SETTLED)
        ):
            return
        while solve_parts(best, relaxed, least, budget, clock) and budget < _REPEATED_BELOW:
            continue
    if not best.settled and clock.left:
        solve_whole(best, _MOST_PAIRS, clock)


def improve(best: Best, clock: Clock, *, rounds: int, steps: int, trials: int) -> None:
    """With no deadline, only the quick steps are taken, and the same ones every time.

    The relaxation takes `rounds` times `steps` steps. Under size limits, `trials` more sets of sites follow.
    """
    linear, city, timed = best.linear, best.linear.city, clock.end < math.inf
    if linear.limited:
        make_room(best, clock.share(0.7))
    if not isinstance(city.metric, Matrix | Plane):
        return
    catchments = len(city) <= min(1.5 * len(best.shelters), _FEW_CATCHMENTS)
    if (len(city) * city.allowed.sum() <= _TINY_PAIRS or catchments) and solve_whole(
        best, _SMALL_PAIRS, clock
    ):
        return
    if not rounds:
        return
    time = clock.share(0.45)
    best.relaxed = relaxed = relax(
        linear, best.assignment, _prices(best), best.homes, rounds=rounds, steps=steps, clock=time
    )
    if relaxed is None or best.settled:
        return
    if not linear.limited:
        for sites in rounded(linear, relaxed.opened):
            if clock.left:
                best.offer(refine(linear.problem, sites, np.flatnonzero(relaxed.opened > 0.01), clock))
    elif city.chooses_sites or linear.fixed.any():
        choose_limited(best, relaxed.opened, trials, clock.share(0.3))
    if timed and not best.settled and clock.left:
        _until_the_deadline(best, relaxed, clock)

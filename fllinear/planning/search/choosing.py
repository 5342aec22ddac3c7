"""Choose the shelters with the relaxation's advice. Under size limits, a program judges each choice."""

import math

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.search.best import Best
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock
from fllinear.routing.base import NOWHERE

_ENLARGEMENTS = 4


def make_room(best: Best, clock: Clock) -> None:
    """A first plan under size limits: open more sites around the overfull shelters, until all fits."""
    linear, city, rng = best.linear, best.linear.city, np.random.default_rng(0)
    shelters = best.shelters if city.chooses_sites else np.flatnonzero(city.allowed)
    for turn in range(_ENLARGEMENTS):
        over = np.maximum(linear.loads(best.assignment) - linear.room, 0)
        closed = np.setdiff1d(np.flatnonzero(city.allowed), shelters)
        if len(shelters) == city.most_shelters:
            closed = closed[:0]
        if turn and not (len(closed) and over.any() and clock.left):
            break
        if len(closed) and over.any():
            home = best.homes[closed] % (len(over) + 1)
            wanted = np.append(over, 0)[home] / np.bincount(home)[home] + 1e-3 * over.sum() / len(closed)
            closed = closed[np.argsort(rng.exponential(size=len(closed)) / wanted)]
            count = 1 + np.searchsorted(np.cumsum(linear.room[closed]), over.sum() * 1.2 * 3**turn)
            count = len(closed) if turn == _ENLARGEMENTS - 1 and len(closed) <= 4 * len(shelters) else count
            shelters = np.append(shelters, closed[:count])[: city.most_shelters]
        best.offer(best.fill(shelters, clock).whole(clock))


def rounded(linear: Linear, opened: Floats) -> list[Ints]:
    """Sets of about as many sites as the relaxation opened: its favourites, and an even spread."""
    city = linear.city
    opened = np.where(city.pinned, 1.0, opened)
    ranked = np.argsort(-opened - city.pinned, kind="stable")[: np.count_nonzero(opened > 0)]
    most = city.most_shelters or len(ranked)
    count = max(1, round(opened.sum()), city.pinned.sum())
    if linear.limited:
        count = max(count, 1 + np.searchsorted(np.cumsum(linear.room[ranked]), linear.problem.people.sum()))
    in_line = linear.in_order(np.flatnonzero((opened > 0.02) & ~city.pinned))
    steps = np.floor(
        np.cumsum(opened[in_line]) * opened[~city.pinned].sum() / (opened[in_line].sum() or 1) + 0.5
    )
    spread = np.append(np.flatnonzero(city.pinned), in_line[np.diff(steps, prepend=0) > 0])
    return [sites[:most] for sites in (ranked[:count], spread) if len(sites)]


def _changes(best: Best, shelters: Ints, opened: Floats) -> list[Ints]:
    """Sets that close, open or move one shelter, first where the relaxation disagrees most."""
    city, home = best.linear.city, best.homes
    closing = shelters[~city.pinned[shelters]]
    opening = np.setdiff1d(np.flatnonzero((opened > 0.01) & city.allowed), shelters)
    moves = [(1 - opened[old], old, NOWHERE) for old in closing if len(shelters) > 1 and opened[old] < 0.99]
    doubtful = closing[np.argsort(opened[closing], kind="stable")[:2]]
    for new in opening:
        if len(shelters) < (city.most_shelters or math.inf):
            moves.append((opened[new], NOWHERE, new))
        for old in np.union1d(doubtful, closing[closing == home[new]]):
            moves.append(((1 - opened[old] + opened[new]) / (1.5 if old == home[new] else 3), old, new))
    return [
        np.setdiff1d(np.append(shelters, new), [old, NOWHERE]) for _, old, new in sorted(moves, reverse=True)
    ]


def choose_limited(best: Best, opened: Floats, trials: int, clock: Clock) -> None:
    """Judge sets of shelters by their linear programs, and round the best."""
    tried = set[bytes]()
    waiting, leader, least = rounded(best.linear, opened), best.shelters, np.inf
    first = len(waiting)
    while clock.left and len(tried) < first + trials:
        if not waiting:
            waiting = [each for each in _changes(best, leader, opened) if each.tobytes() not in tried]
            if not waiting:
                break
        tried.add((shelters := waiting.pop(0)).tobytes())
        if (found := best.fill(shelters, clock)).value < least:
            leader, least = np.unique(found.site), found.value
            waiting = waiting if len(tried) < first else []
    assert best.filling is not None
    best.offer(best.filling.whole(clock))

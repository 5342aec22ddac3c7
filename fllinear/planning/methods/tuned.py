"""The tuned method: exact margins, on an assignment chosen for its expected cost."""

from dataclasses import replace

import numpy as np
from scipy import special

from fllinear.arrays import Progress, no_progress
from fllinear.planning.design import Demand, Design
from fllinear.planning.methods.paper import best_reconnections, paper_margin_cost, reconnect
from fllinear.planning.search.coarsening import Zoning
from fllinear.planning.search.problem import Clock, Headroom, Problem, part_of
from fllinear.planning.search.solving import search
from fllinear.privacy.noise import variance
from fllinear.routing.base import NOWHERE, Assignment

OVERFLOW = 0.003
"""The chance of passing some limit that a plan aims to stay below, where there is room for it."""

_HEADROOMS = (1.0, 0.75, 0.5, 0.25, 0.0)  # Of the full one.
_KEPT_HEADROOM = 0.95  # An earlier plan is not changed for the last bit of its headroom.
_LEAST_KEPT = 0.5
_SPARE_ROOM = 1.03  # To fill sites more tightly takes long walks.
_NEARLY_AS_FULL = 1.3  # A slightly smaller excess is not worth any price.


def _with_full_headroom(demand: Demand) -> Problem:
    """A capacity is a sum of reports, which differs from the figure by the noise and the figure's error."""
    problem, limit = demand.problem, demand.city.limit
    if demand.follows or not demand.city.has_limits:  # Following the reports, the capacities are known.
        return replace(problem, headroom=Headroom())
    # The sites that may be full share the chance. Closed ones count too, so that closing one changes nothing.
    limits = limit[np.isfinite(limit) & (limit > 0)]
    full = min(len(limits), 1 + 1.5 * problem.people.sum() / np.median(limits))
    noise = variance(demand.epsilon)
    spread = demand.crowd if demand.silent is None else demand.crowd - demand.silent
    headroom = Headroom(float(-special.ndtri(OVERFLOW / full)), demand.allowance, noise * demand.pooled)
    spread = spread if demand.pooled else spread + noise * problem.draws
    problem = replace(problem, headroom=headroom, variance=spread)
    return replace(problem, room=np.where(problem.holds > problem.size.sum(), np.inf, limit))


def _with_share(problem: Problem, share: float) -> Problem:
    """With this share of its headroom."""
    assert problem.headroom is not None
    deviations, allowance = problem.headroom.deviations, problem.headroom.allowance
    less = replace(problem.headroom, deviations=share * deviations, allowance=1 + share * (allowance - 1))
    return replace(problem, headroom=less)


def _as_earlier(problem: Problem, most: float) -> float:
    """The share of headroom that the earlier plan has, up to `most`, so that new room moves nobody far off.

    One shelter may lack it, as the planner may just have made that smaller. Very little is not worth keeping.
    """
    earlier = Assignment(problem.earlier, np.zeros(len(problem)))
    for share in (each for each in _HEADROOMS if _LEAST_KEPT <= each <= most):
        if np.count_nonzero(_with_share(problem, share * _KEPT_HEADROOM).excess(earlier) >= 1) <= 1:
            return share * _KEPT_HEADROOM
    return most * _KEPT_HEADROOM


def _fitted(problem: Problem, progress: Progress) -> Assignment:
    """The cheapest assignment found with the full headroom, or with less where room is short."""
    city, bare = problem.city, _with_share(problem, 0)
    tried: list[Assignment] = []

    def attempt(each: Problem) -> None:
        # Finding the sites that reach the most people is slow, and room has no part in it.
        start = tried[-1] if tried and NOWHERE in tried[-1].site else None
        tried.append(search(each, Clock(), no_progress if tried else progress, start).assignment)

    def has_room(share: float) -> bool:
        held = city.most_room(_with_share(problem, share).holds)
        return bool(held * 1.001 >= problem.size.sum() * (_SPARE_ROOM if share else 1))

    if (first := next(filter(has_room, _HEADROOMS), None)) is not None:
        # A second try is for a part of the town that lacks room, though the whole has enough.
        for share in dict.fromkeys((first if city.start_from is None else _as_earlier(problem, first), 0.0)):
            attempt(_with_share(problem, share))
            if bare.excess(tried[-1]).max() < 1:
                return tried[-1]
    # Only people take room now, or they would be sent across town to where a margin is slightly smaller.
    # Margins give up as little of their room as lets all people in, or all of it, which keeps walks short.
    people = problem.people.sum()
    beside = bare.holds * ((people + 1e-9) / (problem.size.sum() + 1e-9))
    held, most = city.most_room(beside), city.most_room(problem.room)
    least = 0.0 if held >= people else min((people - held) / max(most - held, 1), 1.0)
    for share in dict.fromkeys((max(least, 1e-9), 1.0)):
        room = (1 - share) * np.where(np.isinf(beside), 0, beside) + share * problem.room
        attempt(replace(problem, headroom=None, room=room))
    excess = [bare.excess(each).sum() for each in tried]
    close = [each for each, over in zip(tried, excess, strict=True) if over <= _NEARLY_AS_FULL * min(excess)]
    return min(close, key=lambda each: problem.measure(each).cost)


def _in_papers_model(demand: Demand, problem: Problem, delta: float | None, progress: Progress) -> Design:
    """Never dearer, in expected cost, than the paper's methods with `delta` or with the δ they would pick."""
    (_, start), (_, papers_best) = best_reconnections(
        demand,
        [lambda assignment: problem.margin_cost(assignment)[0], paper_margin_cost(demand)],
        part_of(progress, 0, 0.25),
    )
    found = search(problem, Clock(), part_of(progress, 0.25, 0.95), start).assignment
    best = demand.with_exact_margins(found)
    for rival in [papers_best] if delta is None else [papers_best, reconnect(demand.city, delta)]:
        if demand.expected_cost(demand.with_paper_margins(rival)) < demand.expected_cost(best):
            best = min(best, demand.with_exact_margins(rival), key=demand.expected_cost)
    return best


def tuned(demand: Demand, delta: float | None, progress: Progress = no_progress) -> Design:
    city, zoning = demand.city, Zoning.of(_with_full_headroom(demand), demand.zones)
    problem = zoning.zoned
    if problem.limited:
        return demand.with_exact_margins(zoning.spread(_fitted(problem, part_of(progress, 0, 0.9))))
    plain = zoning.zone is None and city.catchments == "any" and city.start_from is None
    if plain and not (city.chooses_sites or demand.pooled or demand.follows):
        return _in_papers_model(demand, problem, delta, progress)
    found = search(problem, Clock(), part_of(progress, 0, 0.9)).assignment
    return demand.with_exact_margins(zoning.spread(found))

"""Many plans of one city, sharing the work that does not depend on δ, ε or the counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fllinear.analysis.evaluate import evaluate
from fllinear.arrays import Floats, Ints, Progress, no_progress
from fllinear.planning.city import City
from fllinear.planning.margins.exact import paper_margins
from fllinear.planning.methods.paper import reconnect
from fllinear.planning.methods.private import Planner
from fllinear.planning.plan import open_sites, totals
from fllinear.privacy.noise import Seed, generator, simulated_noise
from fllinear.privacy.reports import Reports
from fllinear.routing.base import Assignment, between
from fllinear.routing.plane import Plane

PAPER_METHODS = ("optimal", "straightforward", "reconnection")

_MOST_CELLS = 4_000_000
_FEWEST_DELTAS = 4


class Case(NamedTuple):
    """One point of a sweep."""

    epsilon: float
    delta: float
    people: Ints


def reconnections(city: City, deltas: Sequence[float]) -> Iterator[Assignment]:
    """`reconnect(city, δ)` for each δ, from one table of distances where that table is small.

    >>> city = City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 1.5, 2])
    >>> [each.site.tolist() for each in reconnections(city, [0, 0.5, 1, 3])]
    [[0, 1, 2], [0, 0, 2], [0, 0, 2], [0, 0, 0]]
    """
    marked = open_sites(city, city.cheapest.site)
    plain = isinstance(city.metric, Plane) and city.max_distance == np.inf and not city.pinned.any()
    if plain and len(deltas) >= _FEWEST_DELTAS and len(marked) * len(city) <= _MOST_CELLS:
        return _from_table(city, marked[np.argsort(city.cost[marked], kind="stable")], deltas)
    return (reconnect(city, delta) for delta in deltas)


def _from_table(city: City, marked: Ints, deltas: Sequence[float]) -> Iterator[Assignment]:
    """`marked` is in the order of the tie rule, so the first of equal rows is the right one."""
    xy, everyone = city.site_xy[marked], np.arange(len(city))
    walk, apart = between(xy[:, None], city.xy[None]), between(xy[:, None], xy[None])
    total = city.cost[marked, None] + walk
    row_of = np.zeros(len(city.cost), dtype=np.int64)
    row_of[marked] = np.arange(len(marked))
    before = row_of[city.cheapest.site]
    last: list[int] = []
    for delta in deltas:
        if (rows := _thinned(apart, 2 * delta)) != last:
            last, kept = rows, np.array(rows)
            is_kept = np.bincount(kept, minlength=len(marked)) > 0
            cheapest = np.where(is_kept[before], before, kept[total[kept].argmin(axis=0)])
            nearest = kept[walk[kept].argmin(axis=0)]
            to_cheapest, to_nearest = walk[cheapest, everyone], walk[nearest, everyone]
        in_ball = (to_nearest <= delta) & (to_cheapest > delta)
        yield Assignment(
            marked[np.where(in_ball, nearest, cheapest)], np.where(in_ball, to_nearest, to_cheapest)
        )


def _thinned(apart: Floats, radius: float) -> list[int]:
    alive, kept, row = np.ones(len(apart), dtype=bool), [], 0
    while alive[row]:
        kept.append(row)
        alive &= apart[row] > radius
        row = int(alive.argmax())
    return kept


@dataclass(frozen=True, eq=False)
class _Layout:
    """An assignment, ready to be sized and scored many times."""

    assignment: Assignment
    shelters: Ints
    price: Floats
    locations: Ints

    @classmethod
    def of(cls, city: City, assignment: Assignment) -> "_Layout":
        sizes = np.bincount(assignment.site)
        shelters = np.flatnonzero(sizes)
        return cls(assignment, shelters, city.cost[shelters], sizes[shelters])

    def outcomes(self, case: Case, alpha: float, noises: Sequence[Ints] | None) -> Floats:
        """Rows of (cost, 1 if a shelter is short). Without `noises`, of the plan that knows the counts."""
        site, distance = self.assignment
        come = totals(site, case.people, self.shelters)
        capacity = come[None]
        if noises is not None:
            margin = np.ceil(paper_margins(self.locations, len(site), case.epsilon, alpha))
            error = np.array([totals(site, noise, self.shelters) for noise in noises])
            capacity = np.maximum(come + error + margin, 0)
        cost = (capacity * self.price).sum(axis=1) + (case.people * distance).sum()
        return np.column_stack([cost, (capacity < come).any(axis=1)])


def noise_of(seed: Seed, epsilon: float, size: int) -> Ints:
    """One run's noise. Every method and every δ of the run sees the same."""
    return simulated_noise(generator(seed), epsilon, size)


def paper_outcomes(
    city: City,
    cases: Sequence[Case],
    *,
    alpha: float,
    seeds: Sequence[Seed],
    progress: Progress = no_progress,
) -> Floats:
    """(cost, 1 if a shelter is short), by seed, case and method of `PAPER_METHODS`.

    These are the scores of the real plans, with whole capacities. Every location of `city` must be served,
    and size limits play no part.
    """
    found = np.empty((len(seeds), len(cases), len(PAPER_METHODS), 2))
    changes = [i == 0 or case.delta != cases[i - 1].delta for i, case in enumerate(cases)]
    merged = reconnections(city, [case.delta for case, new in zip(cases, changes, strict=True) if new])
    best = _Layout.of(city, city.cheapest)
    for i, case in enumerate(cases):
        progress(i / len(cases))
        if new_noise := i == 0 or case.epsilon != cases[i - 1].epsilon:
            noises = [noise_of(seed, case.epsilon, len(city)) for seed in seeds]
        if new_noise or case.people is not cases[i - 1].people:
            found[:, i, 0] = best.outcomes(case, alpha, None)
            found[:, i, 1] = best.outcomes(case, alpha, noises)
        else:
            found[:, i, :2] = found[:, i - 1, :2]
        if changes[i]:
            layout = _Layout.of(city, next(merged))
        found[:, i, 2] = layout.outcomes(case, alpha, noises)
    return found


def planned_outcomes(
    planner: Planner, case: Case, *, seeds: Sequence[Seed], progress: Progress = no_progress
) -> Floats:
    """(cost, 1 if a shelter is short) by seed, for any method, on the noise that `paper_outcomes` draws."""
    found = np.empty((len(seeds), 2))
    for i, seed in enumerate(seeds):
        values = case.people + noise_of(seed, case.epsilon, len(case.people))
        plan = planner.plan(Reports(values, epsilon=case.epsilon), lambda _: progress(i / len(seeds)))  # noqa: B023
        score = evaluate(plan, case.people)
        found[i] = score.cost, score.short_shelters > 0
    return found

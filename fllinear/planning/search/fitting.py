"""Fit a private assignment to size limits, with room for its margins and for what the reports may add."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fllinear.arrays import Floats
from fllinear.planning.plan import open_sites
from fllinear.planning.search.best import Best
from fllinear.planning.search.improving import RELAXED_UP_TO, improve
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import Assignment

OVERFLOW = 0.001
"""The chance of passing some limit that a plan aims to stay below, where there is room for it."""

_HEADROOMS = (1.0, 0.75, 0.5, 0.25, 0.0)  # Of the full one.
_SPARE_ROOM = 1.03  # To fill sites more tightly takes long walks.
_NEARLY_AS_FULL = 1.3  # A slightly smaller excess is not worth any price.
_ENOUGH = 0.9  # Of a headroom: whole locations cannot fill a site exactly.
_PASSES = 3
_ROUNDS, _STEPS = 2, 80
_TRIAL_LOCATIONS = 12_000  # Over all sets of sites that are tried.
_MOST_TRIALS = 6
_NUDGE = 0.05


@dataclass(frozen=True, eq=False)
class Fit:
    """A shelter's capacity is its reports plus a margin, so it varies from one draw to the next."""

    problem: Problem
    figure_variance: Floats
    """Of each location's count around its figure, as far as reports will show it."""
    noise_variance: float
    """Of one draw."""
    most_draws: float = math.inf
    allowance: float = 1.0
    """The factor by which all figures together may be too low."""

    @cached_property
    def _deviations(self) -> float:
        """The full headroom in standard deviations. The sites that may be full share the chance."""
        city = self.problem.city
        limits = city.limit[city.allowed & np.isfinite(city.limit)]
        full = min(len(limits), 1 + 1.5 * self.problem.people.sum() / np.median(limits))
        return float(-special.ndtri(OVERFLOW / full))

    def _totals(self, assignment: Assignment) -> Floats:
        """Rows of people, draws and the figures' variance, by site."""
        problem = self.problem
        columns = (problem.people, problem.draws, self.figure_variance)
        return np.array([problem.by_site(assignment, each) for each in columns])

    def _spread(self, totals: Floats) -> Floats:
        return np.asarray(np.sqrt(self.noise_variance * np.minimum(totals[1], self.most_draws) + totals[2]))

    def _need(self, totals: Floats, rate: float, headroom: float) -> Floats:
        """The places that each site should hold. One more is for rounding."""
        margin = self.problem.margins.margin(self.problem.city.cost, totals[1], rate)
        spare = self._deviations * self._spread(totals) + (self.allowance - 1) * totals[0]
        return np.asarray(totals[0] + margin + headroom * spare + (totals[0] + totals[1] > 0))

    def _when_full(self, mix: Floats, rate: float, headroom: float) -> Floats:
        """Each site's totals if it is filled to its limit with locations like those of `mix`."""
        limit, mix = self.problem.city.limit, mix / (mix[0] + mix[1] + 1e-300)
        everyone = self.problem.people.sum() + self.problem.draws.sum() + 1
        low, high = np.full(len(limit), 0.5), np.full(len(limit), everyone)
        for _ in range(14):
            middle = np.sqrt(low * high)
            fits = self._need(mix * middle, rate, headroom) <= limit
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return np.asarray(mix * low)

    def _linear(
        self, now: Assignment, headroom: float | None, *, own_mix: bool, given_up: float = 0.0
    ) -> Linear:
        """Room is taken by the tangent at a full site, and margins cost their tangent at the likely size.

        With no `headroom`, room is short and only people count. Otherwise the program would send them across
        town to where a margin is slightly smaller. Margins give the share `given_up` of their room to people.
        """
        problem, city = self.problem, self.problem.city
        rate, totals = problem.margin_cost(now)[1], self._totals(now)
        usual = totals.sum(axis=1, keepdims=True) / len(open_sites(city, now.site)) + 0 * totals
        used = own_mix & (totals[0] + totals[1] > 0)
        full = self._when_full(np.where(used, totals, usual), rate, headroom or 0) + 1e-9
        sizes = np.maximum(np.where(used, totals[1], np.minimum(full[1], usual[1])), 1)
        here = problem.margins.cost(city.cost, sizes, rate)
        each = np.clip(problem.margins.cost(city.cost, sizes + 1, rate) - here, 0, here / sizes)
        fixed = city.opening_cost + here - each * sizes
        if headroom is None:
            room = full[0] + max(given_up, 1e-9) * np.maximum(city.limit - full[0], 0)
            return Linear(problem, fixed, room, each, strict=False)
        slopes = []
        for trait in range(3):
            step = _NUDGE * full * (np.arange(3) == trait)[:, None]
            above, below = (self._need(full + change, rate, headroom) for change in (step, -step))
            slopes.append(np.maximum(above - below, 0) / (2 * step[trait]))
        room = np.maximum(
            city.limit - self._need(full, rate, headroom) + (np.array(slopes) * full).sum(axis=0), 0
        )
        traits = np.column_stack([problem.people, problem.draws, self.figure_variance])
        return Linear(
            problem, fixed, room, each, traits, np.column_stack([slopes[0] - 1, *slopes[1:]]), strict=False
        )

    def excess(self, assignment: Assignment, headroom: float) -> Floats:
        """By site."""
        need = self._need(self._totals(assignment), self.problem.margin_cost(assignment)[1], headroom)
        return np.maximum(need - self.problem.city.limit, 0)

    def _within(self, start: Assignment, headroom: float | None, given_up: float = 0.0) -> Assignment:
        """Choose the sites once, and then correct the tangents for those who went to each."""
        problem, city, clock = self.problem, self.problem.city, Clock()
        best = Best(self._linear(start, headroom, own_mix=False, given_up=given_up), start)
        # Where room is short, no site is worth closing.
        short = headroom is None or (headroom < 1 and self._held(start, 1) < problem.people.sum())
        choice = len(city) <= RELAXED_UP_TO and (city.counts_shelters or not short)
        trials = min(_TRIAL_LOCATIONS // len(city), _MOST_TRIALS)
        improve(best, clock, rounds=_ROUNDS if choice else 0, steps=_STEPS, trials=trials)
        if headroom is None:
            return best.assignment
        met, reserve = [best.assignment], np.zeros(len(city.cost))
        for _ in range(_PASSES):
            linear = self._linear(met[-1], headroom, own_mix=True)
            again = Best(replace(linear, room=np.maximum(linear.room - reserve, 0)), met[-1])
            filling = again.fill(best.shelters, clock, best.filling)
            again.offer(filling.whole(clock))
            has_room = filling.spilled < 1
            if has_room and self.excess(again.assignment, _ENOUGH * headroom).max() >= 1:
                again.offer(filling.settled(again.assignment, clock))
            met.append(again.assignment)
            if (
                self.excess(met[-1], _ENOUGH * headroom).max() < 1
                or again.linear.measure(met[-1]).excess >= 1
            ):
                break
            reserve += self.excess(met[-1], headroom)
        return min(
            met,
            key=lambda each: (
                problem.cost(each) + problem.fine * np.floor(self.excess(each, _ENOUGH * headroom)).sum()
            ),
        )

    def _held(self, start: Assignment, headroom: float) -> float:
        """The people for whom the sites together have room, beside margins and headroom."""
        city, rate = self.problem.city, self.problem.margin_cost(start)[1]
        everyone = self._totals(start).sum(axis=1, keepdims=True) + np.zeros(len(city.cost))
        return city.most_room(self._when_full(everyone, rate, headroom)[0]) * (1 + 1e-3)

    def fitted(self, start: Assignment) -> Assignment:
        """The cheapest assignment found with the full headroom, or with less where room is short."""
        if not self.excess(start, 1).any():
            return start
        people, tried = self.problem.people.sum(), []
        enough = (
            each for each in _HEADROOMS if self._held(start, each) >= people * (_SPARE_ROOM if each else 1)
        )
        if (first := next(enough, None)) is not None:
            # A second try is for a part of the town that lacks room, though the whole has enough.
            for headroom in dict.fromkeys((first, 0.0)):
                tried.append(self._within(start, headroom))
                if self.excess(tried[-1], 0).max() < 1:
                    return tried[-1]
        # Margins give up as little room as lets all people in, or all of it, which keeps walks short.
        held = self._held(start, 0)
        least = float(np.clip((people - held) / max(self.problem.city.most_room() - held, 1), 0, 1))
        tried += [self._within(start, None, share) for share in dict.fromkeys((least, 1.0))]
        excess = [self.excess(each, 0).sum() for each in tried]
        close = [
            each for each, over in zip(tried, excess, strict=True) if over <= _NEARLY_AS_FULL * min(excess)
        ]
        return min(close, key=self.problem.cost)

"""Fit a private assignment to size limits, with room for its margins and for what the reports may add."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fllinear.arrays import Floats
from fllinear.metric.base import Assignment
from fllinear.planning.plan import open_sites
from fllinear.planning.search.best import Best
from fllinear.planning.search.improving import improve
from fllinear.planning.search.linear import Linear
from fllinear.planning.search.problem import Clock, Problem

OVERFLOW = 0.001
"""The chance of passing some limit that a plan aims to stay below, where there is room for it."""

_HEADROOMS = (1.0, 0.5, 0.0)  # Of the full one, in the order in which they are tried.
_ENOUGH = 0.9  # Of a headroom: whole locations cannot fill a site exactly.
_PASSES = 3
_STEPS = 80
_TRIAL_LOCATIONS = 12_000  # Over all sets of sites that are tried.
_MOST_TRIALS = 10
_RELAXED_UP_TO = 30_000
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

    def _totals(self, assignment: Assignment) -> Floats:
        """Rows of people, draws and the figures' variance, by site."""
        problem = self.problem
        columns = (problem.people, problem.draws, self.figure_variance)
        return np.array([problem.by_site(assignment, each) for each in columns])

    def _spread(self, totals: Floats) -> Floats:
        return np.sqrt(self.noise_variance * np.minimum(totals[1], self.most_draws) + totals[2])

    def _need(self, totals: Floats, rate: float, deviations: float, headroom: float) -> Floats:
        """The places that each site should hold. One more is for rounding."""
        margin = self.problem.margins.margin(self.problem.city.cost, totals[1], rate)
        spare = deviations * self._spread(totals) + (self.allowance - 1) * totals[0]
        return np.asarray(totals[0] + margin + headroom * spare + (totals[0] + totals[1] > 0))

    def _when_full(self, mix: Floats, rate: float, deviations: float, headroom: float) -> Floats:
        """Each site's totals if it is filled to its limit with locations like those of `mix`."""
        limit, mix = self.problem.city.limit, mix / (mix[0] + mix[1] + 1e-300)
        everyone = self.problem.people.sum() + self.problem.draws.sum() + 1
        low, high = np.full(len(limit), 0.5), np.full(len(limit), everyone)
        for _ in range(14):
            middle = np.sqrt(low * high)
            fits = self._need(mix * middle, rate, deviations, headroom) <= limit
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return np.asarray(mix * low)

    def _linear(self, now: Assignment, deviations: float, headroom: float, *, own_mix: bool) -> Linear:
        """Room is taken by the tangent at a full site, and margins cost their tangent at the likely size."""
        problem, city = self.problem, self.problem.city
        rate, totals = problem.margin_cost(now)[1], self._totals(now)
        usual = totals.sum(axis=1, keepdims=True) / len(open_sites(city, now.site)) + 0 * totals
        used = own_mix & (totals[0] + totals[1] > 0)
        full = self._when_full(np.where(used, totals, usual), rate, deviations, headroom) + 1e-9
        need, slopes = self._need(full, rate, deviations, headroom), []
        for trait in range(3):
            step = _NUDGE * full * (np.arange(3) == trait)[:, None]
            above, below = (self._need(full + each, rate, deviations, headroom) for each in (step, -step))
            slopes.append(np.maximum(above - below, 0) / (2 * step[trait]))
        room = np.maximum(city.limit - need + (slopes * full).sum(axis=0), 0)
        sizes = np.maximum(np.where(used, totals[1], np.minimum(full[1], usual[1])), 1)
        here = problem.margins.cost(city.cost, sizes, rate)
        each = np.clip(problem.margins.cost(city.cost, sizes + 1, rate) - here, 0, here / sizes)
        traits = np.column_stack([problem.people, problem.draws, self.figure_variance])
        loads = np.column_stack([slopes[0] - 1, *slopes[1:]])
        return Linear(
            problem, city.opening_cost + here - each * sizes, room, each, traits, loads, strict=False
        )

    def _excess(self, assignment: Assignment, deviations: float, headroom: float) -> Floats:
        need = self._need(
            self._totals(assignment), self.problem.margin_cost(assignment)[1], deviations, headroom
        )
        return np.maximum(need - self.problem.city.limit, 0)

    def _badness(self, assignment: Assignment) -> float:
        """The cost, with a fine for each place that is expected past a limit."""
        problem, totals = self.problem, self._totals(assignment)
        over = self._need(totals, problem.margin_cost(assignment)[1], 0, 0) - np.minimum(
            problem.city.limit, 1e15
        )
        spread = self._spread(totals) + 1e-9
        score = np.clip(over / spread, -30, 30)
        expected = over * special.ndtr(score) + spread * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return problem.cost(assignment) + problem.fine * float(
            expected[(score > -30) & (totals[1] + totals[0] > 0)].sum()
        )

    def _within(self, start: Assignment, deviations: float, headroom: float) -> Assignment:
        """Choose the sites once, and then correct the tangents for those who went to each."""
        city, clock = self.problem.city, Clock()
        best = Best(self._linear(start, deviations, headroom, own_mix=False), start)
        trials = min(_TRIAL_LOCATIONS // len(city), _MOST_TRIALS)
        improve(best, clock, rounds=2 if len(city) <= _RELAXED_UP_TO else 0, steps=_STEPS, trials=trials)
        met, reserve = [best.assignment], np.zeros(len(city.cost))
        for _ in range(_PASSES):
            linear = self._linear(met[-1], deviations, headroom, own_mix=True)
            again = Best(replace(linear, room=np.maximum(linear.room - reserve, 0)), met[-1])
            filling = again.fill(best.shelters, clock, best.filling)
            again.offer(filling.whole(clock))
            again.offer(filling.repaired(met[-1], clock))
            overfull = self._excess(again.assignment, _ENOUGH * deviations, headroom).max() >= 1
            if overfull and filling.value < again.linear.measure(again.assignment).cost + self.problem.fine:
                again.offer(filling.settled(again.assignment, clock))
            met.append(again.assignment)
            excess = self._excess(met[-1], deviations, headroom)
            if excess.sum() < 1 or again.linear.measure(met[-1]).excess >= 1:
                break
            reserve += excess
        fine = self.problem.fine
        return min(
            met,
            key=lambda each: (
                self.problem.cost(each) + fine * np.floor(self._excess(each, deviations, headroom)).sum()
            ),
        )

    def fitted(self, start: Assignment) -> Assignment:
        """The cheapest assignment found that leaves the full headroom. Where room is short, it leaves less."""
        problem, city = self.problem, self.problem.city
        shelters = max(
            len(open_sites(city, start.site)), problem.people.sum() / np.median(city.limit[city.allowed])
        )
        deviations = float(-special.ndtri(OVERFLOW / min(shelters, city.allowed.sum())))
        if not self._excess(start, deviations, 1).any():
            return start
        met, rate = [], problem.margin_cost(start)[1]
        everyone = self._totals(start).sum(axis=1, keepdims=True) + np.zeros(len(city.cost))
        for headroom in _HEADROOMS if self.noise_variance or self.figure_variance.any() else (0.0,):
            held = np.sort(self._when_full(everyone, rate, deviations, headroom)[0][city.allowed])[::-1]
            if headroom and held[: city.most_shelters].sum() < everyone[0, 0]:
                continue
            met.append(self._within(start, deviations, headroom))
            if self._excess(met[-1], _ENOUGH * deviations, headroom).max() < 1:
                break
        return min(met, key=self._badness)

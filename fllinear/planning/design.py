"""What a private method is asked, and what it answers before any report is added up."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.city import City
from fllinear.planning.margins.exact import exact_margins, hazard_budget, paper_margins
from fllinear.planning.margins.following import following_margins
from fllinear.planning.margins.risk import Exposure
from fllinear.planning.margins.shortfall import silent_margins
from fllinear.planning.margins.smooth import Margins, TightMargins, margin_curve
from fllinear.planning.plan import coming, open_sites, totals
from fllinear.planning.search.coarsening import Zoning
from fllinear.planning.search.problem import Problem
from fllinear.privacy.noise import variance
from fllinear.routing.base import NOWHERE, Assignment

_SMOOTH_EPSILON = 2.0  # Above it, noise is too rare to be the unit in which a Poisson spread is measured.


@dataclass(frozen=True, eq=False)
class Design:
    """An assignment of the served locations, with each shelter's number of reports and its margin."""

    assignment: Assignment
    shelters: Ints
    reporting: Ints
    margin: Floats
    exposure: Exposure
    delta: float | None = None
    noise_margin: Floats | None = None
    """The part of `margin` for the noise, where silent locations have a part of their own."""


@dataclass(frozen=True, eq=False)
class Demand:
    """All that a private method may know of the people. Every location of `city` can reach a site."""

    city: City
    epsilon: float
    alpha: float
    reporting: Ints
    """The draws of noise in each report: 0 if it did not come."""
    crowd: Floats
    """The figure of people at each location."""
    share: float = 1.0
    """The part of α left for the margins, when the reports help to choose among designs."""
    silent: Floats | None = None
    """The part of `crowd` that no report covers, and that varies like a Poisson count."""
    report_of: Ints | None = None
    """Each location's report, where reports are totals of zones."""
    zones: Ints | None = None
    """What tuned keeps whole."""
    pooled: bool = False
    """Whether the reports are still to be drawn, one for each shelter."""
    follows: bool = False
    """Whether `crowd` is the reports themselves, so that margins must hold for every assignment."""
    allowance: float = 1.0
    """The factor by which the true mean may exceed that of `crowd`."""
    dispersion: float = 1.0
    """The variance over the mean that the search expects of silent locations."""

    @property
    def risk(self) -> float:
        return self.alpha * self.share

    @cached_property
    def margins(self) -> Margins:
        if self.follows:
            return following_margins(int(self.reporting.sum()), self.epsilon, self.risk / 2)
        curve = margin_curve(self._smooth_epsilon, math.ceil(self._draws.sum()))
        return TightMargins(curve, hazard_budget(self.risk), 1 if self.pooled else math.inf)

    @property
    def _smooth_epsilon(self) -> float:
        return self.epsilon if self.silent is None else min(self.epsilon, _SMOOTH_EPSILON)

    @cached_property
    def _draws(self) -> Floats:
        """For the search: each location's variance, as so many draws of noise."""
        draws = self.reporting.astype(np.float64)
        if self.report_of is not None:
            draws = draws[self.report_of] / np.bincount(self.report_of)[self.report_of]
        if self.silent is None or self.follows:
            return draws
        return (draws * variance(self.epsilon) + self.dispersion * self.silent) / variance(
            self._smooth_epsilon
        )

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.city, self.crowd, self._draws, self.margins)

    def in_whole_zones(self, shelters: Ints) -> Assignment:
        """Each zone to the cheapest of these shelters, or to another site if it reaches none."""
        city = replace(self.city, most_shelters=None, catchments="any")
        zoning = Zoning.of(replace(self.problem, city=city), self.zones)
        return zoning.spread(zoning.zoned.onto(shelters))

    def penalised_cost(self, design: Design, excess: float) -> float:
        """The expected cost of those who are reached, with the search's penalty for this excess."""
        left_out = self.problem.unreached_cost[design.assignment.site == NOWHERE].sum()
        return float(self.expected_cost(design) - left_out + self.problem.penalty * excess)

    def added(self, assignment: Assignment, values: Ints, shelters: Ints) -> Ints:
        """Add up a number for each report, by shelter. A zone that had to be split counts whole at each."""
        if self.report_of is None:
            return totals(assignment.site, values, shelters)
        count = len(self.city.cost) + 1
        report, site = np.divmod(np.unique(self.report_of * count + assignment.site + 1), count)
        return totals(site - 1, values[report], shelters)

    def by_shelter(self, assignment: Assignment, values: Floats | None, shelters: Ints) -> Floats:
        if values is None:
            return np.zeros(len(shelters))
        return sums(assignment.site + 1, values, len(self.city.cost) + 1)[shelters + 1].round(6)

    def _groups(self, assignment: Assignment) -> tuple[Ints, Ints, Floats]:
        shelters = open_sites(self.city, assignment.site)
        reporting = self.added(assignment, self.reporting, shelters)
        silent = self.by_shelter(assignment, self.silent, shelters)
        return shelters, np.minimum(reporting, 1) if self.pooled else reporting, silent

    def _apart(self, design: Design, noise_margin: Floats, exposure: Exposure) -> Design:
        """The noise's margin fails with at most half the risk, and silent locations get the other half."""
        margin = noise_margin + silent_margins(exposure.silent, exposure.dispersion, self.risk / 2)
        exposure = replace(exposure, margin=np.ceil(margin).astype(np.int64))
        return replace(design, margin=margin, exposure=exposure, noise_margin=noise_margin)

    def with_paper_margins(
        self, assignment: Assignment, delta: float | None = None, alpha: float = 0
    ) -> Design:
        """The paper's margins for `alpha`, which is the demand's own unless it is given."""
        shelters, reporting, silent = self._groups(assignment)
        margin = paper_margins(reporting, len(self.city), self.epsilon, alpha or self.alpha)
        exposure = Exposure(reporting, silent)
        return self._apart(Design(assignment, shelters, reporting, margin, exposure, delta), margin, exposure)

    def with_exact_margins(self, assignment: Assignment) -> Design:
        shelters, reporting, silent = self._groups(assignment)
        price = self.city.cost[shelters]
        if self.follows:
            places = self.margins.margin(price, reporting.astype(np.float64), 1.0)
            exposure = Exposure(reporting, silent, bound=self.risk)
            return self._apart(Design(assignment, shelters, reporting, places, exposure), places, exposure)
        margin = exact_margins(reporting, price, self.epsilon, self.risk, silent)
        return Design(assignment, shelters, reporting, margin.astype(np.float64), Exposure(margin, silent))

    def widened(self, design: Design, scale: float, dispersion: float) -> Design:
        """For silent locations with `scale` times the people, and more spread. No margin gets smaller."""
        silent = (design.exposure.silent * scale).round(6)
        more = coming(silent, 1) - coming(design.exposure.silent, 1)
        exposure = replace(design.exposure, silent=silent, dispersion=dispersion)
        if design.noise_margin is None:
            price = self.city.cost[design.shelters]
            wider = exact_margins(design.reporting, price, self.epsilon, self.risk, silent, dispersion) + 0.0
        else:
            wider = self._apart(design, design.noise_margin, exposure).margin
        margin = np.maximum(design.margin, wider + more)
        return replace(design, margin=margin, exposure=replace(exposure, margin=coming(margin, 1) - more))

    def serving_cost(self, assignment: Assignment) -> float:
        """Travel and places, without margins and opening."""
        return float(self.problem.serving(assignment).sum())

    def expected_cost(self, design: Design) -> float:
        city, shelters = self.city, design.shelters
        fixed = (city.cost[shelters] * design.margin).sum() + city.opening_cost[shelters].sum()
        return self.serving_cost(design.assignment) + float(fixed)

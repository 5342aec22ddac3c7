"""What a private method is asked, and what it answers before any report is added up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.city import City
from fllinear.metric.base import Assignment
from fllinear.planning.margins.curve import MarginCurve, margin_curve
from fllinear.planning.margins.exact import exact_margins, hazard_budget, paper_margins
from fllinear.planning.plan import open_sites, totals


@dataclass(frozen=True, eq=False)
class Design:
    """An assignment of the served locations, with each shelter's number of reports and its margin."""

    assignment: Assignment
    shelters: Ints
    reporting: Ints
    margin: Floats
    delta: float | None = None


@dataclass(frozen=True, eq=False)
class Brief:
    """All that a private method may know. Every location of `city` is served."""

    city: City
    epsilon: float
    alpha: float
    reporting: Ints
    """1 for each location that sent a report, else 0."""
    crowd: Floats
    """The public figure of people at each location."""
    share: float = 1.0
    """The part of α left for the margins, when the reports chose `crowd`."""

    @property
    def risk(self) -> float:
        return self.alpha * self.share

    @cached_property
    def curve(self) -> MarginCurve:
        return margin_curve(self.epsilon, int(self.reporting.sum()))

    def _groups(self, assignment: Assignment) -> tuple[Ints, Ints]:
        shelters = open_sites(self.city, assignment.site)
        return shelters, totals(assignment.site, self.reporting, shelters)

    def with_paper_margins(self, assignment: Assignment, delta: float | None = None) -> Design:
        shelters, reporting = self._groups(assignment)
        margin = paper_margins(reporting, len(self.city), self.epsilon, self.alpha)
        return Design(assignment, shelters, reporting, margin, delta)

    def with_exact_margins(self, assignment: Assignment) -> Design:
        shelters, reporting = self._groups(assignment)
        margin = exact_margins(reporting, self.city.cost[shelters], self.epsilon, self.risk)
        return Design(assignment, shelters, reporting, margin.astype(np.float64))

    def serving_cost(self, assignment: Assignment) -> float:
        """Travel and places, without margins."""
        return float((self.crowd * (self.city.cost[assignment.site] + assignment.distance)).sum())

    def expected_cost(self, design: Design) -> float:
        return self.serving_cost(design.assignment) + float(
            (self.city.cost[design.shelters] * design.margin).sum()
        )

    def smooth_margin_cost(self, assignment: Assignment) -> tuple[float, float]:
        """About what exact margins would cost, and the price of risk that goes with it."""
        shelters, reporting = self._groups(assignment)
        return self.curve.settle(self.city.cost[shelters], reporting.astype(float), hazard_budget(self.risk))

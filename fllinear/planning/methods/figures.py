"""Reports as a private method takes them: screened, and with a public figure wherever none can be used."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, amounts, marked, sums
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.margins.screening import Evidence, evidence, screen
from fllinear.privacy.reports import Reports

_NEXT_TO_NOBODY = 0.01


def _reports_at(locations: ArrayLike, reports: Reports, name: str) -> Ints:
    return reports.report_of[marked(locations, reports.size, name, "locations")]


@dataclass(frozen=True, eq=False)
class Figures:
    """Arrays are by location, for the whole city."""

    city: City
    reports: Reports
    """Without those that are impossible or set aside."""
    stated: Floats | None
    """The public figure that steers."""
    assumed: Floats | None
    """The figure for a whole location that is silent. None if no served location is."""
    most: Floats | None
    """The most that a silent location can hold."""
    guessed: bool
    """Whether `assumed` is the mean of the other reports, for want of a public figure."""
    impossible: Ints
    huge: Ints

    @classmethod
    def of(
        cls,
        city: City,
        reports: Reports,
        alpha: float,
        *,
        stated: ArrayLike | None,
        assumed: ArrayLike | None,
        most: ArrayLike | None,
        set_aside: ArrayLike,
        confirmed: ArrayLike,
    ) -> "Figures":
        if not isinstance(reports, Reports):
            raise InputError(
                "A private plan takes Reports, never counts. Make them with randomize or Reports."
            )
        if reports.size != len(city):
            raise InputError(
                f"There are {reports.size:,} reports for {len(city):,} locations. Give one for each."
            )
        names = "The people per location", "The assumed people", "The most people at a silent location"
        steering, figure, ceiling = (
            None if given is None else amounts(given, name, len(city))
            for given, name in zip((stated, assumed, most), names, strict=True)
        )
        figure = ceiling if figure is None else figure
        if figure is None and (silent := np.count_nonzero(reports.missing[city.served])):
            raise InputError(
                f"{silent:,} of {len(city.served):,} locations sent no report. State a public figure of "
                "people to assume at each of them (assumed people)."
            )
        figure = steering if figure is None else figure
        if np.size(set_aside):
            reports = reports.without(_reports_at(set_aside, reports, "set_aside"))
        by_report = None if figure is None else sums(reports.report_of, figure, len(reports))
        impossible, huge = screen(reports, by_report, alpha)
        if len(huge):
            huge = np.setdiff1d(huge, _reports_at(confirmed, reports, "confirmed"))
        if len(impossible):
            reports = reports.without(impossible)
        guessed = figure is None and bool(reports.missing[city.served].any())
        if guessed:
            usual = reports.without(huge)
            answered = float((1 - usual.missing).sum())
            if not answered:
                raise InputError("No report can be used. Check the reports, or state the people to assume.")
            figure = np.full(len(city), max(float(usual.values.sum()) / answered, 1.0))
        found = (
            np.flatnonzero(np.isin(reports.report_of, each)) if len(each) else each
            for each in (impossible, huge)
        )
        return cls(city, reports, steering, figure, ceiling, guessed, *found)

    @property
    def missing(self) -> Floats:
        return self.reports.missing

    @cached_property
    def any_silent(self) -> bool:
        return bool(self.missing[self.city.served].any())

    @cached_property
    def silent(self) -> Floats:
        """The people who are assumed where no report came."""
        if self.assumed is None:
            return np.zeros(len(self.city))
        return self.missing * (self.assumed if self.most is None else np.minimum(self.assumed, self.most))

    @cached_property
    def silent_places(self) -> Floats:
        """The same, or the most that there can be if that is stated.

        One silent household may be all of a building's people, so the most is never cut to its share.
        """
        return self.silent if self.most is None else (self.missing > 0) * self.most

    @cached_property
    def reported(self) -> Floats:
        """The best guess at each location's people. It may be negative, so that sums are unbiased."""
        return self.reports.by_location(self.stated) + self.silent

    def against(self, figure: Floats) -> Evidence:
        """What the reports say of a figure. Huge ones are named, and would drown out the rest."""
        figure = figure.copy()
        figure[self.huge] = 0
        return evidence(self.reports, figure)

    @cached_property
    def evidence(self) -> Evidence:
        """On the figure for silent locations."""
        if self.assumed is None or self.most is not None or not self.any_silent:
            return Evidence()
        return self.against(self.assumed)

    @cached_property
    def refuted(self) -> bool:
        """Whether those who answered pass a maximum on average, or a figure of 0, which nothing can widen."""
        if self.assumed is None or not self.any_silent:
            return False
        if self.most is not None:
            answered = np.where(self.missing < 1, 1 - self.missing, 1)
            return self.against(self.most / answered + _NEXT_TO_NOBODY).most_ratio > 1
        empty = self.assumed == 0
        # Zeros at just the locations that answered are blanks, not figures.
        if not (empty & (self.missing > 0)).any() or (self.assumed.any() and empty[self.missing == 0].all()):
            return False
        return self.against(empty * _NEXT_TO_NOBODY).most_ratio > 1

    @property
    def assumption(self) -> str:
        if not self.any_silent:
            return ""
        missing = self.missing[self.city.served]
        partly = bool(((missing > 0) & (missing < 1)).any())
        if self.most is not None:
            most = f"{self.most[0]:g} people" if not np.ptp(self.most) else "its stated maximum"
            if partly:
                return f"if the households without a report hold no more than {most} at any one location"
            return f"if no location without a report holds more than {most}"
        silent = "households" if partly else "locations"
        if self.evidence.most_ratio > 1 or self.evidence.dispersion > 1:
            usual = f"the {silent} without a report are like those that sent one"
        elif partly:
            usual = "the households without a report hold their share of the public figure on average"
        else:
            usual = "the public figure is right on average for the locations without a report"
        return f"if {usual}, and none of them is much larger than its figure"

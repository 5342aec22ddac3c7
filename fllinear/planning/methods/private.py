"""Private plans. Nothing here is handed a true count."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Progress, amounts, silent
from fllinear.city import City
from fllinear.errors import InputError
from fllinear.planning.design import Brief, Design
from fllinear.planning.margins.crowd import Crowd, estimate_crowd
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.reconnection import check_delta, reconnection
from fllinear.planning.methods.straightforward import straightforward
from fllinear.planning.methods.tuned import tuned
from fllinear.planning.notes import with_notes
from fllinear.planning.plan import Plan, widened
from fllinear.privacy.reports import Reports

PRIVATE_METHODS = ("tuned", "reconnection", "straightforward")


def assumed_figures(city: City, reports: Reports, assumed_people: ArrayLike | None) -> Floats:
    """The public figure for each served location that did not answer, and 0 for the others."""
    missing = np.zeros(len(reports), dtype=bool)
    missing[city.served] = ~reports.answered[city.served]
    if not missing.any():
        return np.zeros(len(reports))
    if assumed_people is None:
        raise InputError(
            f"{missing.sum():,} of {len(city.served):,} locations sent no report. State a public figure of "
            "people to assume at each of them (assumed people)."
        )
    return amounts(assumed_people, "The assumed people", len(reports)) * missing


@dataclass(frozen=True, eq=False)
class Planner:
    """A method with its settings. It keeps its designs, so that more reports of one city are quick."""

    city: City
    method: str = "tuned"
    alpha: float = 0.01
    delta: float | None = None
    people_per_location: ArrayLike | None = None
    assumed_people: ArrayLike | None = None
    _designs: dict[tuple[float, bytes, Crowd | None], Design] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.method not in PRIVATE_METHODS:
            raise InputError(
                f"There is no private method {self.method!r}. Choose from {', '.join(PRIVATE_METHODS)}."
            )
        check_alpha(self.alpha)
        if self.delta is not None:
            check_delta(self.delta)

    @property
    def _needs_crowd(self) -> bool:
        return self.method == "tuned" or (self.method == "reconnection" and self.delta is None)

    def design(self, reports: Reports, progress: Progress = silent) -> tuple[Design, bool]:
        """The assignment and margins, and whether the reports' values helped to choose them."""
        if not isinstance(reports, Reports):
            raise InputError(
                "A private plan takes Reports, never counts. Make them with randomize or Reports."
            )
        city = self.city
        if len(reports) != len(city):
            raise InputError(
                f"There are {len(reports):,} reports for {len(city):,} locations. Give one for each."
            )
        core, answered = city.core, reports.answered[city.served]
        figures, crowd = assumed_figures(self.city, reports, self.assumed_people)[city.served], None
        if self.people_per_location is not None:
            stated = amounts(self.people_per_location, "The people per location", len(city))
            figures[answered] = stated[city.served][answered]
        elif self._needs_crowd and answered.any():
            crowd = estimate_crowd(reports.values[city.served][answered], reports.epsilon, self.alpha)
            figures[answered] = crowd.figures(int(answered.sum()))
        key = (reports.epsilon, answered.tobytes(), crowd)
        if key not in self._designs:
            share = crowd.share if crowd else 1.0
            brief = Brief(core, reports.epsilon, self.alpha, answered.astype(np.int64), figures, share)
            if self.method == "straightforward":
                self._designs[key] = straightforward(brief)
            else:
                self._designs[key] = (tuned if self.method == "tuned" else reconnection)(
                    brief, self.delta, progress
                )
        progress(1.0)
        return self._designs[key], crowd is not None

    def plan(self, reports: Reports, progress: Progress = silent) -> Plan:
        design, adaptive = self.design(reports, progress)
        site, distance = widened(self.city, design.assignment)
        served, count = self.city.served, len(self.city.cost)
        reported = np.zeros(count, dtype=np.int64)
        np.add.at(reported, design.assignment.site, reports.values[served])
        assumed = np.bincount(
            design.assignment.site, assumed_figures(self.city, reports, self.assumed_people)[served], count
        )
        missing = int((~reports.answered[served]).sum())
        note = (
            f"{missing:,} of {len(served):,} locations sent no report, and are sized by a public figure: "
            f"{assumed.sum():,.0f} people in all. The promise that no shelter is short rests on that figure "
            "being high enough."
        )
        plan = Plan(
            city=self.city,
            method=self.method,
            shelter_of=site,
            distance=distance,
            shelters=design.shelters,
            estimate=reported[design.shelters] + np.ceil(assumed[design.shelters].round(6)).astype(np.int64),
            margin=design.margin,
            reporting=design.reporting,
            epsilon=reports.epsilon,
            alpha=float(self.alpha),
            delta=design.delta,
            simulated=reports.simulated,
            adaptive=adaptive,
            notes=(note,) if missing else (),
        )
        return with_notes(plan)


def private_plan(
    city: City,
    reports: Reports,
    method: str = "tuned",
    *,
    alpha: float = 0.01,
    delta: float | None = None,
    people_per_location: ArrayLike | None = None,
    assumed_people: ArrayLike | None = None,
    progress: Progress = silent,
) -> Plan:
    """A plan from noisy reports in which, with chance at least 1 - `alpha`, no shelter is short.

    `method` is "tuned", or the paper's "straightforward" or "reconnection". `delta` is reconnection's
    merging distance; without one, the δ of least expected cost is taken. `people_per_location` is a public
    figure, one number or one for each location, that steers the assignment; without one it is estimated
    from the reports, at the price of slightly larger margins. `assumed_people` sizes the locations that
    did not answer. Neither figure may come from true counts.

    >>> city = City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2])
    >>> plan = private_plan(city, Reports([3, -1, 4], epsilon=1.0), people_per_location=2)
    >>> plan.shelters.tolist(), plan.capacity.tolist()
    ([0, 2], [8, 8])
    """
    return Planner(city, method, alpha, delta, people_per_location, assumed_people).plan(reports, progress)

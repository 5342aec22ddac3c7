"""Private plans. Nothing here is handed a true count."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints, Progress, amounts, labels, no_progress
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.design import Demand, Design
from fllinear.planning.margins.crowd import FOLLOWING_SHARE, Crowd, estimate_crowd
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.figures import Figures
from fllinear.planning.methods.paper import check_delta, reconnection, straightforward
from fllinear.planning.methods.sizing import sized_plan
from fllinear.planning.methods.tuned import tuned
from fllinear.planning.plan import Plan, widened
from fllinear.privacy.noise import check_epsilon, variance
from fllinear.privacy.reports import Reports
from fllinear.routing.base import NOWHERE

PRIVATE_METHODS = ("tuned", "reconnection", "straightforward")

_FOLLOWED_UP_TO = 20_000  # Draws of noise. With more, margins for every assignment never pay.
_SPARE_SHARE = 0.05  # Of α: kept for following the reports, should a public figure overfill a site.
_WORTH_FOLLOWING = 0.05  # Of the cost: the most that wider margins may add for a trial to be made.
_SURE = 3  # Standard deviations.
_KEPT_DESIGNS = 64


@dataclass(frozen=True, eq=False)
class Planner:
    """A method with the settings of `private_plan`. It keeps its designs, so that more reports are quick."""

    city: City
    method: str = "tuned"
    alpha: float = 0.01
    delta: float | None = None
    people_per_location: ArrayLike | None = None
    assumed_people: ArrayLike | None = None
    most_people: ArrayLike | None = None
    set_aside: ArrayLike = ()
    confirmed: ArrayLike = ()
    _designs: dict[Hashable, tuple[Demand, Design]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.method not in PRIVATE_METHODS:
            raise InputError(
                f"There is no private method {self.method!r}. Choose from {', '.join(PRIVATE_METHODS)}."
            )
        check_alpha(self.alpha)
        if self.delta is not None:
            check_delta(self.delta)

    def figures(self, reports: Reports) -> Figures:
        """The reports as they are used: screened, and with a figure wherever there is none."""
        return Figures.of(
            self.city,
            reports,
            self.alpha,
            stated=self.people_per_location,
            assumed=self.assumed_people,
            most=self.most_people,
            set_aside=self.set_aside,
            confirmed=self.confirmed,
        )

    def _may_follow(self, figures: Figures) -> bool:
        """Whether a part of α is set aside to assign by the reports themselves. This is public."""
        city, reports = self.city.core, figures.reports
        if self.method != "tuned" or not 0 < reports.draws.sum() <= _FOLLOWED_UP_TO:
            return False
        if figures.stated is None:
            return city.has_limits or city.chooses_sites or reports.zones is not None
        return bool(city.limit[city.allowed].min() < 2 * figures.stated.sum())

    def _crowd(self, figures: Figures) -> Crowd | None:
        """From the reports, where the method needs a figure and has no public one."""
        needed = self.method == "tuned" or (self.method == "reconnection" and self.delta is None)
        if figures.stated is not None or not needed:
            return None
        reports, served = figures.reports, self.city.served
        if reports.zones is not None:
            served = np.flatnonzero(np.isin(reports.zones, reports.zones[served]))
        own = served if reports.zones is None else np.unique(reports.zones[served])
        if not len(own := own[reports.answered[own]]):
            return None
        size, draws = float((1 - figures.missing[served]).sum()), int(reports.draws[own].sum())
        one_by_one = size == draws == len(own) and not self._may_follow(figures)
        return estimate_crowd(
            reports.values[own], reports.epsilon, self.alpha, None if one_by_one else (draws, size)
        )

    def _zones(self, reports: Reports) -> Ints | None:
        """The city's zones, unless they cut through those of the reports."""
        city, zones = self.city, self.city.kept_zones
        if reports.zones is not None:
            whole = zones is not None and len(np.unique(reports.zones * len(city) + zones)) == len(reports)
            zones = zones if whole and self.method == "tuned" else city.split(reports.zones)
        return None if zones is None else labels(zones[city.served], len(city.served))

    def _demand(self, figures: Figures, crowd: Crowd | None) -> Demand:
        reports, served, missing = figures.reports, self.city.served, figures.missing[self.city.served]
        people, share = np.zeros(len(served)), 1.0
        if figures.stated is not None:
            people, share = figures.stated[served], 1 - _SPARE_SHARE if self._may_follow(figures) else 1.0
        elif crowd is not None:
            people[missing < 1], share = crowd.figures(int((missing < 1).sum())), crowd.share
        left_to_chance = figures.any_silent and figures.most is None
        return Demand(
            self.city.core,
            reports.epsilon,
            self.alpha,
            reports.draws[served] if reports.zones is None else reports.draws,
            people * (1 - missing) + figures.silent_places[served],
            share,
            figures.silent[served] if left_to_chance else None,
            None if reports.zones is None else reports.zones[served],
            self._zones(reports),
            allowance=1.0 if crowd is None else crowd.allowance,
        )

    def _designed(self, demand: Demand, progress: Progress) -> Design:
        if self.method == "tuned":
            return tuned(demand, self.delta, progress)
        design = (
            reconnection(demand, self.delta, progress)
            if self.method == "reconnection"
            else straightforward(demand)
        )
        if demand.report_of is None:
            return design
        # A zone's total cannot be shared out, so it goes whole to the cheapest of the paper's shelters.
        whole = demand.in_whole_zones(design.shelters)
        return demand.with_paper_margins(whole, design.delta, demand.risk)

    def _follower(self, figures: Figures, demand: Demand) -> Demand:
        """The demand with the reports themselves as its people."""
        people = np.maximum(figures.reports.by_location(figures.stated), 0) + figures.silent_places
        share = _SPARE_SHARE if figures.stated is not None else FOLLOWING_SHARE
        return replace(demand, crowd=people[self.city.served], share=share, follows=True, allowance=1.0)

    def _followed(self, figures: Figures, demand: Demand, design: Design) -> tuple[Demand, Design]:
        """The design that assigns by the reports, where that fits better or costs less by them."""
        city, served, reports = demand.city, self.city.served, figures.reports
        follower = self._follower(figures, demand)
        people = follower.crowd
        values = reports.values[served] if reports.zones is None else reports.values

        def excess(each: Design) -> float:
            places = demand.added(each.assignment, values, each.shelters) + np.ceil(each.margin)
            places += np.ceil(
                demand.by_shelter(each.assignment, figures.silent_places[served], each.shelters)
            )
            return float(np.maximum(places - city.limit[each.shelters], 0).sum())

        def is_better(new: Design) -> bool:
            """By the order of aims. To reach more people counts only if the noise cannot explain it."""
            old_out, new_out = (each.assignment.site == NOWHERE for each in (design, new))
            noise = variance(demand.epsilon) * np.count_nonzero(old_out != new_out)
            if abs(more := people[old_out].sum() - people[new_out].sum()) > _SURE * noise**0.5:
                return bool(more > 0)
            return rank(new) < rank(design)

        def rank(each: Design) -> tuple[bool, float]:
            return excess(each) > 0, follower.penalised_cost(each, excess(each))

        # A small saving is no reason to leave a public figure, or to move people from an earlier plan.
        if (figures.stated is not None or city.start_from is not None) and not excess(design):
            return demand, design
        wider = follower.with_exact_margins(design.assignment)
        if excess(design):
            promising = people.sum() + wider.margin.sum() <= city.most_room()
        else:
            cheap = follower.expected_cost(wider) <= (1 + _WORTH_FOLLOWING) * follower.expected_cost(design)
            promising = cheap and figures.against(np.ones(len(self.city))).dispersion > 1
        if promising and is_better(followed := tuned(follower, None)):
            return follower, followed
        return demand, design

    def _must_follow(self, figures: Figures) -> bool:
        """A start that followed these reports depends on their noise, and so does all that comes of it."""
        started = self.method == "tuned" and self.city.start_from is not None
        return started and self.city.start_follows and bool(figures.reports.draws.any())

    def _fixed(
        self, figures: Figures, crowd: Crowd | None, spread: float, progress: Progress
    ) -> tuple[Demand, Design]:
        """The design that knows of the reports' values only through `crowd`."""
        reports = figures.reports
        zones = None if reports.zones is None else reports.zones.tobytes()
        guess = figures.silent.max() if figures.guessed else None
        key = (reports.epsilon, reports.draws.tobytes(), reports.asked.tobytes(), zones, crowd, guess, spread)
        if (kept := self._designs.get(key)) is None:
            demand = replace(self._demand(figures, crowd), dispersion=spread)
            kept = self._designs[key] = demand, self._designed(demand, progress)
            for stale in list(self._designs)[:-_KEPT_DESIGNS]:
                self._designs.pop(stale, None)
        return kept

    def _chosen(self, figures: Figures, progress: Progress) -> tuple[Demand, Design, bool]:
        crowd, shown = self._crowd(figures), figures.evidence
        # Where no risk is stated anyway, the search may see the wide spread, and pool shelters against it.
        spread = shown.dispersion if shown.wild else 1.0
        if self._must_follow(figures):
            demand = self._follower(figures, replace(self._demand(figures, crowd), dispersion=spread))
            design = tuned(demand, None, progress)
        else:
            demand, design = self._fixed(figures, crowd, spread, progress)
            if self._may_follow(figures):
                demand, design = self._followed(figures, demand, design)
        if shown.most_ratio > 1 or shown.dispersion > 1:
            design = demand.widened(design, shown.most_ratio, shown.dispersion)
        progress(1.0)
        return demand, design, crowd is not None or demand.follows

    def design(self, reports: Reports, progress: Progress = no_progress) -> tuple[Design, bool]:
        """The assignment and margins, and whether the reports' values helped to choose them."""
        return self._chosen(self.figures(reports), progress)[1:]

    def plan(self, reports: Reports, progress: Progress = no_progress) -> Plan:
        figures = self.figures(reports)
        demand, design, adaptive = self._chosen(figures, progress)
        return sized_plan(self.method, figures, demand, design, adaptive=adaptive)


def private_plan(
    city: City,
    reports: Reports,
    method: str = "tuned",
    *,
    alpha: float = 0.01,
    delta: float | None = None,
    people_per_location: ArrayLike | None = None,
    assumed_people: ArrayLike | None = None,
    most_people: ArrayLike | None = None,
    set_aside: ArrayLike = (),
    confirmed: ArrayLike = (),
    progress: Progress = no_progress,
) -> Plan:
    """A plan from noisy reports in which, with chance at least 1 - `alpha`, no shelter is short.

    No figure of people may come from true counts. Each is one number, or one for each location.

    Args:
        city: The public facts.
        reports: The noisy counts. Where they are totals of zones, each zone stays whole.
        method: "tuned", or the paper's "straightforward" or "reconnection".
        alpha: The accepted chance that some shelter is short. `Plan.risk` says what that rests on.
        delta: Reconnection's merging distance. Without one, the δ of least expected cost is taken.
        people_per_location: A public figure that steers the assignment. Without one, the reports do, at the
            price of larger margins.
        assumed_people: A public figure for the locations that did not answer. They get a margin around it.
        most_people: The most that such a location can hold. They get places for that many instead.
        set_aside: The indices of locations whose reports are to be treated as if they had not come.
        confirmed: The indices of locations whose huge reports are right.
        progress: Is called with the share of the work that is done.

    >>> city = City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2])
    >>> plan = private_plan(city, Reports([3, -1, 4], epsilon=1.0), people_per_location=2)
    >>> plan.shelters.tolist(), plan.capacity.tolist()
    ([0, 2], [8, 8])
    """
    figures = people_per_location, assumed_people, most_people
    return Planner(city, method, alpha, delta, *figures, set_aside, confirmed).plan(reports, progress)


def catchments(
    city: City,
    epsilon: float,
    alpha: float = 0.01,
    *,
    people_per_location: ArrayLike,
    progress: Progress = no_progress,
) -> Ints:
    """Zones for one noisy total a shelter, from public facts alone. Draw by them, then plan from the totals.

    A location's label is its shelter's site, -1 if it reaches none, or -2 if it does not evacuate.

    Args:
        city: The public facts. Its own zones stay whole.
        epsilon: The privacy level with which the totals will be drawn.
        alpha: The accepted chance that some shelter is short.
        people_per_location: A public figure, one number or one for each location. It may also come from an
            earlier draw, whose ε is then spent as well.
        progress: Is called with the share of the work that is done.

    >>> city = City.from_arrays([[0, 0], [1, 0], [50, 0]], [1, 3, 2])
    >>> catchments(city, 1.0, people_per_location=2).tolist()
    [0, 0, 2]
    """
    served, core = city.served, city.core
    people: Floats = amounts(people_per_location, "The people per location", len(city))[served]
    zones = None if city.kept_zones is None else labels(city.kept_zones[served], len(served))
    reporting = np.ones(len(core), dtype=np.int64)
    demand = Demand(
        core, check_epsilon(epsilon), check_alpha(alpha), reporting, people, zones=zones, pooled=True
    )
    site = widened(city, tuned(demand, None, progress).assignment).site
    progress(1.0)
    return np.where(city.evacuates, site, NOWHERE - 1)

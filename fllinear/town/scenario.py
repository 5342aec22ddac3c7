"""A finished plan with all that is needed to show and export it. A private one holds no true count."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fllinear.analysis.evaluate import reported_people
from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import InputError, counted, listed
from fllinear.planning.methods.private import Planner
from fllinear.planning.plan import Plan
from fllinear.planning.verdict import Fault, faults
from fllinear.privacy.reports import Reports
from fllinear.routing.base import NOWHERE
from fllinear.town.cures import LateCures
from fllinear.town.geography import Geography
from fllinear.town.numbers import numbered_names
from fllinear.town.settings import Settings
from fllinear.town.setup import Setup
from fllinear.town.start import Start
from fllinear.town.walks import Walks


@dataclass(frozen=True, eq=False)
class Scenario:
    setup: Setup
    settings: Settings
    plan: Plan
    reports: Reports | None = None
    """What the plan was sized by, unless that was true counts."""
    modelled: bool = False
    """Whether the people were modelled, not counted."""
    counts_held: bool = False
    """Whether the planner held the true counts when the plan was made."""
    spent: float = 0.0
    """The most ε that exports, this one included, have spent on these people. It is 0 until then."""

    @property
    def estimated(self) -> bool:
        """Whether this plan is sized by reports with no margins, as a yardstick that keeps no promise."""
        return self.reports is not None and not self.plan.private

    @property
    def yardstick(self) -> bool:
        """Whether this only estimates the optimal plan. Noise alone takes its shelters past their limits."""
        return self.estimated and self.plan.method == "optimal"

    @property
    def about(self) -> str:
        """What stands before a number of people."""
        return "" if self.reports is None else "about "

    @property
    def title(self) -> str:
        name = "Today's plan" if self.plan.method == "today" else self.plan.method.capitalize()
        return f"{name} (estimate)" if self.estimated else name

    @property
    def noise_per(self) -> str | None:
        """What one noisy figure covers, or None in a plan from true counts."""
        if self.reports is None:
            return None
        if self.reports.zones is None:
            return "location"
        if self.settings.noise_per != "location":
            return self.settings.noise_per
        return "shelter" if self.plan.noise_per == "shelter" else "zone"

    @property
    def faults(self) -> list[Fault]:
        """What stands in the plan's way, with the locations by their ids."""
        used = self.setup.used
        late = [] if self.late_cures is None else [self.late_cures.fault]
        hazard = self.setup.reach.locations is not None
        figure = self.plan.method == "tuned" and self.settings.people_per_location is not None
        return [*late, *faults(self.plan, used.locations.ids, about=self.about, hazard=hazard, figure=figure)]

    @cached_property
    def walks(self) -> Walks:
        return Walks(self.setup, self.settings, self.plan)

    @cached_property
    def late_cures(self) -> LateCures | None:
        return LateCures(self.setup, self.plan) if len(self.plan.late) else None

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader of the plan must be told."""
        return (*map(str, self.faults), *self.remarks)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """The notes that the verdict does not stand for."""
        plan, own = self.plan, list(self.plan.remarks)
        names = numbered_names(self.setup.used.candidates, plan.shelters)
        if plan.excess.any():
            over = np.argsort(-plan.excess, kind="stable")[: np.count_nonzero(plan.excess)]
            named = (
                f"{name} (by {excess:,})" for name, excess in zip(names[over], plan.excess[over], strict=True)
            )
            own.append(f"Over their limit: {listed(named)}.")
        if len(plan.cut_off):
            apart = listed(self.setup.used.locations.labels[plan.cut_off])
            shelters = listed(names[np.isin(plan.shelters, plan.shelter_of[plan.cut_off])])
            own.append(f"These catchments are not in one piece: {shelters}. The locations apart are {apart}.")
        if (start := plan.city.start_from) is not None:
            moved = int(((start != plan.shelter_of) & (start != NOWHERE)).sum())
            own.append(
                f"Against the earlier plan, {counted(moved, 'location changes', 'locations change')} shelter."
            )
        return (*own, *self.setup.notes, *self.walks.notes())

    @cached_property
    def usable(self) -> Reports:
        """The reports without those that are impossible or set aside."""
        assert self.reports is not None
        dropped = np.concatenate(
            [self.plan.impossible, rows_of(self.setup.geography, self.settings.set_aside)]
        )
        return self.reports.without(self.reports.report_of[dropped]) if len(dropped) else self.reports

    @property
    def silent(self) -> Bools:
        """The locations that evacuate, and for which some report is missing."""
        return np.asarray((self.usable.missing > 0) & self.plan.city.evacuates)

    @property
    def reported(self) -> Floats:
        """The people at each location, as far as reports and public figures tell."""
        geography, settings, reports = self.setup.geography, self.settings, self.usable
        mean = max(0.0, float(reports.values.sum() / max(1.0, (1 - reports.missing).sum())))
        figures = (
            assumed_people(geography, settings),
            settings.most_people,
            settings.people_per_location,
            mean,
        )
        return reported_people(reports, next(each for each in figures if each is not None))

    def as_start(self) -> Start:
        """To plan again from, under the same settings."""
        used, plan = self.setup.used, self.plan
        went = np.where(plan.shelter_of == NOWHERE, "", used.candidates.ids[plan.shelter_of])
        followed = plan.exposure is not None and plan.exposure.bound is not None
        return Start(used.locations.ids, went, self.settings.digest, followed)

    def by_report(self, locations: Ints) -> list[tuple[Ints, int]]:
        """These locations in groups that share a report, each with its value, the largest first."""
        if self.reports is None:
            return []
        report, values = self.reports.report_of[locations], self.reports.values
        groups = [(locations[report == each], int(values[each])) for each in np.unique(report)]
        return sorted(groups, key=lambda group: -group[1])


def rows_of(geography: Geography, ids: Sequence[str]) -> Ints:
    """Where the locations with these ids stand."""
    if unknown := [name for name in ids if name not in geography.locations.index]:
        raise InputError(
            f"No location has the id {listed(unknown)}, so its count cannot be confirmed or set aside. The "
            f"ids are {listed(geography.locations.ids)}."
        )
    return np.array([geography.locations.index[name] for name in ids], dtype=np.int64)


def stated_people(geography: Geography, settings: Settings) -> Floats | float | None:
    """The public figure that steers the assignment."""
    figure = settings.people_per_location
    return geography.locations.expected if figure is None else figure


def assumed_people(geography: Geography, settings: Settings) -> Floats | float | None:
    """The public figure that sizes the locations that did not answer."""
    return geography.locations.expected if settings.assumed_people is None else settings.assumed_people


def planner_of(setup: Setup, settings: Settings, figure: Floats | None = None) -> Planner:
    """`figure` steers the assignment where no public one is stated."""
    geography = setup.geography
    stated = stated_people(geography, settings)
    return Planner(
        setup.city,
        settings.method,
        settings.alpha,
        settings.delta if settings.method == "reconnection" else None,
        figure if stated is None else stated,
        assumed_people(geography, settings),
        most_people=settings.most_people,
        set_aside=rows_of(geography, settings.set_aside),
        confirmed=rows_of(geography, settings.confirmed),
    )

"""A finished plan with all that is needed to show and export it. A private one holds no true count."""

from dataclasses import dataclass

import numpy as np

from fllinear.analysis.estimate import reported_people
from fllinear.arrays import Floats
from fllinear.errors import listed
from fllinear.geography import Geography
from fllinear.planning.methods.private import Planner
from fllinear.planning.plan import Plan
from fllinear.privacy.reports import Reports
from fllinear.workflow.work.settings import Settings
from fllinear.workflow.work.setup import Setup


@dataclass(frozen=True, eq=False)
class Scenario:
    setup: Setup
    settings: Settings
    plan: Plan
    reports: Reports | None = None
    """What the plan was sized by, unless that was true counts."""
    modelled: bool = False
    """Whether the people were modelled, not counted."""

    @property
    def estimated(self) -> bool:
        """Whether this is the optimal plan as reports suggest it, which keeps no promise."""
        return self.reports is not None and not self.plan.private

    @property
    def title(self) -> str:
        return "Optimal (estimate)" if self.estimated else self.plan.method.capitalize()

    @property
    def notes(self) -> tuple[str, ...]:
        plan = self.plan
        over = np.flatnonzero(plan.excess)[np.argsort(-plan.excess[plan.excess > 0], kind="stable")]
        names = self.setup.used.candidates.labels[plan.shelters[over]]
        named = listed(
            f"{name} (by {excess:,})" for name, excess in zip(names, plan.excess[over], strict=True)
        )
        return plan.notes + (f"Over their limit: {named}.",) * bool(named) + self.setup.notes

    @property
    def reported(self) -> Floats:
        assert self.reports is not None
        return reported_people(self.reports, assumed_people(self.setup.geography, self.settings))


def stated_people(geography: Geography, settings: Settings) -> Floats | float | None:
    """The public figure that steers the assignment."""
    figure = settings.people_per_location
    return geography.locations.expected if figure is None else figure


def assumed_people(geography: Geography, settings: Settings) -> Floats | float | None:
    """The public figure that sizes the locations that did not answer."""
    return geography.locations.expected if settings.assumed_people is None else settings.assumed_people


def planner_of(setup: Setup, settings: Settings) -> Planner:
    figures = stated_people(setup.geography, settings), assumed_people(setup.geography, settings)
    return Planner(setup.city, settings.method, settings.alpha, settings.delta, *figures)

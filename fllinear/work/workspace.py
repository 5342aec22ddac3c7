"""One user's work: the data, the settings, the reports, and the plans made from them.

Nothing here is shared between users. All front ends get their plans from `Workspace.scenario`.
"""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from fllinear.arrays import Progress, no_progress
from fllinear.errors import InputError
from fllinear.intake.leaks import check_public
from fllinear.intake.sources import Inputs
from fllinear.plot.colours import scenario_shades
from fllinear.privacy.reports import Reports
from fllinear.town.edits import moved_edits
from fllinear.town.geography import Geography
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Edit, Settings
from fllinear.town.start import OPTIMAL, PRIVATE
from fllinear.work.data import TownData
from fllinear.work.plans import planned, reports_for


@dataclass(eq=False)
class Workspace(TownData):
    codes: str = field(default="", repr=False)
    """All that has come back from the collection."""
    saved: dict[str, Scenario] = field(default_factory=dict)
    presentation: Presentation = field(default_factory=Presentation)
    drawn_here: bool = False
    """Whether the reports that are held were drawn by the planner, who then had the true counts."""
    history: list[Settings] = field(default_factory=list, repr=False)
    """The settings before each of the planner's changes, the latest last."""

    @classmethod
    def of(cls, inputs: Inputs) -> "Workspace":
        work = cls(inputs.geography)
        work.load(inputs)
        return work

    def load(self, inputs: Inputs) -> None:
        """Turn to other locations. The ledger stays, so coming back to these draws no new noise."""
        self.geography, self.counts, self.settings = inputs.geography, inputs.counts, inputs.settings
        self.held = {} if inputs.reports is None else {inputs.reports.spent: inputs.reports}
        self.modelled = inputs.counts is not None and inputs.counts.modelled
        self.collection, self.codes, self.saved = None, "", {}
        self.history, self.other_people, self.drawn_here = [], False, False
        self._kept.clear()

    def reload(self, inputs: Inputs) -> None:
        """Like `load`, but the settings stay as far as they can, and the privacy level above all."""
        before, settings = self.geography, self.settings.for_other_locations()
        self.load(inputs)
        if before.planar != inputs.geography.planar or (before.planar and before.credit):
            # Its units mean nothing here.
            settings = replace(inputs.settings, epsilon=settings.epsilon, catchments=settings.catchments)
        self.settings = replace(settings, edits=moved_edits(settings.edits, before, inputs.geography))
        if self.counts is None:
            self.hold(inputs.reports)

    def revise(self, geography: Geography) -> None:
        """Take other sites, streets or hazard zones for the same locations."""
        check_public(geography, self.counts)
        self.change(edits=moved_edits(self.settings.edits, self.geography, geography))
        self.geography = geography
        self._forget_history()

    def limit_by_data(self) -> None:
        """Limit the sites by their places, or by their floor area if that is all that is known."""
        sites = self.geography.candidates
        self.change(limit_rule="area" if sites.limit is None and sites.area is not None else "places")

    def hold(self, reports: Reports | None, *, noise_per: str = "zone") -> None:
        """Plan from these reports, and forget any true counts with all that came of them.

        Where the reports are totals, `noise_per` says whether they are of zones or of shelters.
        """
        if self.counts is not None:
            self.saved = {name: each for name, each in self.saved.items() if is_safe_without_counts(each)}
            self.counts = None
            self._kept.clear()
        self.held = {} if reports is None else {reports.spent: reports}
        self.modelled = self.drawn_here = False
        self.change(
            method=self.private_method,
            seed=None,
            epsilon=self.settings.epsilon if reports is None else reports.spent,
            noise_per="location" if reports is None or reports.zones is None else noise_per,
        )
        self._forget_history()

    def change(self, **changes: Any) -> None:
        if "epsilon" in changes and "noise_per" not in changes:
            changes["noise_per"] = self._noise_at(changes["epsilon"])
        self.settings = self.settings.changed(**changes)

    def adjust(self, **changes: Any) -> None:
        """`change`, for the planner's own changes, which can be undone."""
        before = self.settings
        self.change(**changes)
        if self.settings != before:
            self.history.append(before)

    def edit(self, *edits: Edit) -> None:
        """Change sites, and plan again from the present plan. A change that leaves no plan is refused.

        An earlier plan that came from a file stays the one to keep close to.
        """
        settings, present = (
            replace(self.settings, edits=(*self.settings.edits, *edits)),
            self.made(self.settings),
        )
        _ = self.setup(settings).city.core
        from_file = settings.usable_start is not None and settings.usable_start.starts in (PRIVATE, OPTIMAL)
        if present is not None and not from_file:
            shelters = present.setup.used.candidates.ids[present.plan.shelters]
            shades = dict(zip(shelters, scenario_shades(present).tolist(), strict=True))
            settings = replace(settings, start=replace(present.as_start(), shades=shades))
            # Totals of other zones are another draw, which an export would pay for in place of this one.
            if present.plan.adaptive and not same_draw(reports_for(self, settings), present.reports):
                settings = replace(settings, start=None)
        self.adjust(edits=settings.edits, start=settings.start)

    def _forget_history(self) -> None:
        """When the files or the reports change. Only an exported plan may then still start another."""
        self.history = []
        if self.settings.start is not None and self.settings.start.starts != PRIVATE:
            self.change(start=None)

    def undo(self) -> None:
        """Take back the last change to the settings or the sites."""
        if self.history:
            self.settings = self.history.pop()

    def _noise_at(self, epsilon: float) -> str:
        """The kind of noise for this ε. Reports that are held have theirs already."""
        reports = self.held.get(epsilon)
        if reports is None or epsilon == self.settings.epsilon:
            return self.settings.noise_per
        if reports.zones is None:
            return "location"
        saved = [each.settings for each in self.saved.values() if each.settings.noise_per != "location"]
        return next((each.noise_per for each in saved if each.epsilon == epsilon), "zone")

    @property
    def private_method(self) -> str:
        """The chosen method, or the default one in place of the optimal."""
        return "tuned" if self.settings.method == "optimal" else self.settings.method

    def plan_key(self, settings: Settings) -> Hashable:
        """Equal for all settings that give the same plan."""
        if self.counts is None:
            return settings.for_plan(), settings.assumed_people, self.held.get(settings.epsilon)
        return settings.for_plan()

    def scenario(self, settings: Settings | None = None, progress: Progress = no_progress) -> Scenario:
        settings = settings or self.settings

        def make() -> Scenario:
            held = self.counts is not None or self.drawn_here
            return replace(planned(self, settings, progress), counts_held=held)

        made = self.remember(self.plan_key(settings), make)
        return made if made.settings == settings else replace(made, settings=settings)

    def made(self, settings: Settings) -> Scenario | None:
        """The scenario, if it takes no planning."""
        return self.scenario(settings) if self.has(self.plan_key(settings)) else None

    def adopt(self, scenario: Scenario) -> None:
        """Take a stored plan for its settings, so that it need not be made again."""
        self.remember(self.plan_key(scenario.settings), lambda: scenario)

    @property
    def kept_as(self) -> str | None:
        """The name of the saved scenario that has the present files and settings."""
        for name, each in self.saved.items():
            if each.setup.geography is self.geography and each.settings == self.settings:
                return name
        return None

    def keep(self) -> None:
        """Save the present scenario under the first free name."""
        name = next(name for number in count(1) if (name := f"Variant {number}") not in self.saved)
        self.saved[name] = self.scenario()

    def restore(self, scenario: Scenario) -> None:
        """Go back to a saved scenario. If `undo` could not return, the present one is saved first.

        Reports that came from others stay those at hand, so its ε is taken only if there are some for it.
        """
        settings, reports, held = scenario.settings, scenario.reports, self.held
        if self.counts is None and self.drawn_here and reports is not None:
            if not same_draw(reports, held.get(reports.spent)):
                held = {**held, reports.spent: reports}
        elif self.counts is None:
            epsilon = settings.epsilon if settings.epsilon in held else self.settings.epsilon
            settings = replace(settings, epsilon=epsilon, noise_per=self._noise_at(epsilon))
        undoable = scenario.setup.geography is self.geography and held is self.held
        if not undoable and self.kept_as is None:
            with suppress(InputError):  # There is no present plan.
                self.keep()
        self.history = [*self.history, self.settings] if undoable else []
        self.geography, self.settings, self.held = scenario.setup.geography, settings, held
        if self.drawn_here and self.counts is None and reports is not None:
            self.adopt(scenario)


def same_draw(one: Reports, other: Reports | None) -> bool:
    return (
        other is not None
        and np.array_equal(one.report_of, other.report_of)
        and np.array_equal(one.values, other.values)
    )


def is_safe_without_counts(scenario: Scenario) -> bool:
    """Whether a scenario gives away no true count. Seeded noise can be taken off again."""
    return scenario.reports is not None and not scenario.reports.simulated

"""One user's work: the data, the settings, the reports, and the plans made from them.

Nothing here is shared between users. Both front ends get their plans from `Workspace.scenario`.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from fllinear.arrays import Ints, Progress, silent
from fllinear.errors import InputError
from fllinear.geography import Geography
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Charge, Ledger, location_keys
from fllinear.privacy.reports import Reports, randomize
from fllinear.workflow.handover.cover import Cover
from fllinear.workflow.intake.leaks import check_public
from fllinear.workflow.intake.loading import Counts
from fllinear.workflow.intake.sources import Inputs
from fllinear.workflow.work.edits import moved_edits
from fllinear.workflow.work.plans import planned
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.settings import Settings
from fllinear.workflow.work.setup import Setup, build_setup

T = TypeVar("T")

_MOST_KEPT = 60
_LOCATIONS_KEPT = 6_000_000


@dataclass(eq=False)
class Workspace:
    """With `counts` it is in Study mode. Without, it is in Collect mode and plans from `held`."""

    geography: Geography
    counts: Counts | None = None
    held: dict[float, Reports] = field(default_factory=dict)
    """The reports at hand, by ε."""
    modelled: bool = False
    """Whether the counts, or those behind the reports, are modelled."""
    settings: Settings = field(default_factory=Settings)
    collection: Collection | None = None
    codes: str = field(default="", repr=False)
    """All that has come back from the collection."""
    ledger: Ledger = field(default_factory=Ledger)
    budget: float | None = math.inf
    """The most ε that exports may spend on one location. None is the last one used on these people."""
    saved: dict[str, Scenario] = field(default_factory=dict)
    cover: Cover = field(default_factory=Cover)
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, source: Inputs) -> "Workspace":
        work = cls(source.geography)
        work.load(source)
        return work

    def load(self, source: Inputs) -> None:
        """Turn to other locations. The ledger stays, so coming back to these draws no new noise."""
        self.geography, self.counts, self.settings = source.geography, source.counts, source.settings
        self.held = {} if source.reports is None else {source.reports.epsilon: source.reports}
        self.modelled = source.counts is not None and source.counts.modelled
        self.collection, self.codes, self.saved = None, "", {}
        self._kept.clear()

    def reload(self, source: Inputs) -> None:
        """Like `load`, but the settings stay as far as they can, and the privacy level above all."""
        before, settings = self.geography, self.settings.for_other_locations()
        self.load(source)
        if before.planar != source.geography.planar or (before.planar and before.credit):
            settings = replace(source.settings, epsilon=settings.epsilon)  # Its units mean nothing here.
        self.settings = replace(settings, edits=moved_edits(settings.edits, before, source.geography))
        if self.counts is None:
            self.hold(source.reports)

    def revise(self, geography: Geography) -> None:
        """Take other sites, streets or hazard zones for the same locations."""
        check_public(geography, self.counts)
        self.change(edits=moved_edits(self.settings.edits, self.geography, geography))
        self.geography = geography

    def limit_by_data(self) -> None:
        """Limit the sites by their places, or by their floor area if that is all that is known."""
        sites = self.geography.candidates
        self.change(limit_rule="area" if sites.limit is None and sites.area is not None else "places")

    def hold(self, reports: Reports | None) -> None:
        """Plan from these reports, and forget any true counts with all that came of them."""
        if self.counts is not None:
            self.saved = {name: each for name, each in self.saved.items() if is_safe_without_counts(each)}
            self.counts = None
            self._kept.clear()
        self.held = {} if reports is None else {reports.epsilon: reports}
        self.modelled = False
        self.change(method=self.private_method, seed=None, epsilon=(reports or self.settings).epsilon)

    def change(self, **changes: Any) -> None:
        self.settings = self.settings.changed(**changes)

    @property
    def mode(self) -> str:
        return "Collect" if self.counts is None else "Study"

    @property
    def private_method(self) -> str:
        """The chosen method, or the default one in place of the optimal."""
        return "tuned" if self.settings.method == "optimal" else self.settings.method

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, kept for this user and this geography while there is room."""
        key = (self.geography, key)
        value = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = value
        most = min(_MOST_KEPT, max(12, _LOCATIONS_KEPT // len(self.geography.locations)))
        for stale in list(self._kept)[:-most]:
            del self._kept[stale]
        return cast(T, value)

    def has(self, key: Hashable) -> bool:
        return (self.geography, key) in self._kept

    def keys_of(self, *, modelled: bool) -> Ints:
        """How the ledger knows the locations. Modelled people have an account apart from the real ones."""
        places = self.geography.locations
        keys = self.remember(
            "keys", lambda: location_keys(places.xy, places.ids, planar=self.geography.planar)
        )
        return ~keys if modelled else keys

    @property
    def keys(self) -> Ints:
        return self.keys_of(modelled=self.modelled)

    def setup(self, settings: Settings | None = None) -> Setup:
        public = (settings or self.settings).for_city()
        return self.remember(("setup", public), lambda: build_setup(self.geography, public))

    def reports(self, settings: Settings | None = None, progress: Progress = silent) -> Reports:
        """The one draw for this ε."""
        settings = settings or self.settings
        epsilon, seed, counts = settings.epsilon, settings.seed, self.counts
        if counts is None:
            if epsilon not in self.held:
                raise InputError(
                    f"There are no reports with ε = {epsilon:g}. Load true counts, noisy counts or the "
                    "households' codes."
                )
            return self.held[epsilon]
        if seed is not None:
            return self.remember(
                ("reports", epsilon, seed), lambda: randomize(counts.people, epsilon, seed=seed)
            )
        return self.remember(
            ("reports", epsilon), lambda: self.ledger.reports(self.keys, counts.people, epsilon, progress)
        )

    def plan_key(self, settings: Settings) -> Hashable:
        """Equal for all settings that give the same plan."""
        if self.counts is None:
            return settings.for_plan(), settings.assumed_people, self.held.get(settings.epsilon)
        return settings.for_plan()

    def scenario(self, settings: Settings | None = None, progress: Progress = silent) -> Scenario:
        settings = settings or self.settings
        made = self.remember(self.plan_key(settings), lambda: planned(self, settings, progress))
        return replace(made, settings=settings)

    def made(self, settings: Settings) -> Scenario | None:
        """The scenario, if it takes no planning."""
        return self.scenario(settings) if self.has(self.plan_key(settings)) else None

    def adopt(self, scenario: Scenario) -> None:
        """Take a stored plan for its settings, so that it need not be made again."""
        self.remember(self.plan_key(scenario.settings), lambda: scenario)

    def restore(self, scenario: Scenario) -> None:
        """Go back to a saved scenario's sites, streets, hazard and settings.

        The reports stay those at hand, so its ε is taken only if there can be reports for it.
        """
        settings = scenario.settings
        if self.counts is None and settings.epsilon not in self.held:
            settings = replace(settings, epsilon=self.settings.epsilon)
        self.geography, self.settings = scenario.setup.geography, settings

    def spent(self) -> float:
        """The most ε that exports have spent on any of these locations."""
        return self.ledger.spent(self.keys)

    def charge(self, scenario: Scenario) -> Charge | None:
        """What exporting a scenario would spend, or None where no real reports are given out."""
        if scenario.reports is None or scenario.reports.simulated:
            return None
        return self.ledger.charge(self.keys_of(modelled=scenario.modelled), scenario.reports, self.budget)

    def spend(self, scenario: Scenario) -> None:
        """Enter an export in the ledger, or raise `BudgetError`."""
        if scenario.reports is not None:
            self.ledger.spend(self.keys_of(modelled=scenario.modelled), scenario.reports, self.budget)


def is_safe_without_counts(scenario: Scenario) -> bool:
    """Whether a scenario gives away no true count. Seeded noise can be taken off again."""
    return scenario.reports is not None and not scenario.reports.simulated

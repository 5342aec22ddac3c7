"""One user's work: the data, the settings, the reports, and the plans made from them.

Nothing here is shared between users. Both front ends get their plans from `Workspace.scenario`.
"""

import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from fllinear.arrays import Progress, labels, no_progress
from fllinear.errors import InputError
from fllinear.intake.leaks import check_public
from fllinear.intake.loading import Counts
from fllinear.intake.sources import Inputs
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Charge, Ledger
from fllinear.privacy.reports import Reports, randomize
from fllinear.privacy.roster import Roster
from fllinear.town.edits import moved_edits
from fllinear.town.geography import Geography
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Settings
from fllinear.town.setup import Setup, build_setup
from fllinear.work.plans import planned

T = TypeVar("T")

_FEWEST_KEPT, _MOST_KEPT = 12, 60
_LOCATIONS_KEPT = 6_000_000
_MISSING = object()


@dataclass(eq=False)
class Workspace:
    """With `counts` it is in Study mode. Without, it is in Collect mode and plans from `held`."""

    geography: Geography
    counts: Counts | None = None
    held: dict[float, Reports] = field(default_factory=dict)
    """The reports at hand, by the whole ε that they spend."""
    modelled: bool = False
    """Whether the counts, or those behind the reports, are modelled."""
    settings: Settings = field(default_factory=Settings)
    collection: Collection | None = None
    codes: str = field(default="", repr=False)
    """All that has come back from the collection."""
    ledger: Ledger = field(default_factory=Ledger)
    budget: float | None = None
    """A budget to set with the next export. Without it, the one in the ledger holds."""
    saved: dict[str, Scenario] = field(default_factory=dict)
    presentation: Presentation = field(default_factory=Presentation)
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False)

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
        self._kept.clear()

    def reload(self, inputs: Inputs) -> None:
        """Like `load`, but the settings stay as far as they can, and the privacy level above all."""
        before, settings = self.geography, self.settings.for_other_locations()
        self.load(inputs)
        if before.planar != inputs.geography.planar or (before.planar and before.credit):
            settings = replace(inputs.settings, epsilon=settings.epsilon)  # Its units mean nothing here.
        self.settings = replace(settings, edits=moved_edits(settings.edits, before, inputs.geography))
        if self.counts is None:
            self.hold(inputs.reports)

    def use_ledger(self, ledger: Ledger) -> None:
        """Go on with another ledger, such as the stored one, which learns all that ours knows."""
        if self.ledger.draws or self.ledger.budgets:
            ledger.absorb(self.ledger)
        self.ledger = ledger

    def revise(self, geography: Geography) -> None:
        """Take other sites, streets or hazard zones for the same locations."""
        check_public(geography, self.counts)
        self.change(edits=moved_edits(self.settings.edits, self.geography, geography))
        self.geography = geography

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
        self.modelled = False
        self.change(
            method=self.private_method,
            seed=None,
            epsilon=self.settings.epsilon if reports is None else reports.spent,
            noise_per="location" if reports is None or reports.zones is None else noise_per,
        )

    def change(self, **changes: Any) -> None:
        if "epsilon" in changes and "noise_per" not in changes:
            changes["noise_per"] = self._noise_at(changes["epsilon"])
        self.settings = self.settings.changed(**changes)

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
    def mode(self) -> str:
        return "Collect" if self.counts is None else "Study"

    @property
    def private_method(self) -> str:
        """The chosen method, or the default one in place of the optimal."""
        return "tuned" if self.settings.method == "optimal" else self.settings.method

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, kept for this user and this geography while there is room."""
        key = (self.geography, key)
        # A download is made in another thread, which may drop any entry at any time.
        value = self._kept.get(key, _MISSING)
        if value is _MISSING:
            value = make()
        self._kept.pop(key, None)
        self._kept[key] = value
        most = min(_MOST_KEPT, max(_FEWEST_KEPT, _LOCATIONS_KEPT // len(self.geography.locations)))
        for stale in list(self._kept)[:-most]:
            self._kept.pop(stale, None)
        return cast(T, value)

    def has(self, key: Hashable) -> bool:
        return (self.geography, key) in self._kept

    def roster(self, *, modelled: bool | None = None) -> Roster:
        """How the ledger knows the locations, with the people at hand or with real or `modelled` ones."""
        places, planar = self.geography.locations, self.geography.planar
        real = self.remember("roster", lambda: Roster.of(places.ids, places.xy, planar=planar))
        modelled = self.modelled if modelled is None else modelled
        roster = self.remember("modelled roster", real.modelled) if modelled else real
        return self.ledger.recognise(roster, None if self.counts is None else self.counts.people)

    def setup(self, settings: Settings | None = None) -> Setup:
        public = (settings or self.settings).for_city()
        return self.remember(("setup", public), lambda: build_setup(self.geography, public))

    def reports(
        self,
        settings: Settings | None = None,
        progress: Progress = no_progress,
        *,
        zones: ArrayLike | None = None,
        epsilon: float | None = None,
    ) -> Reports:
        """The one draw for these zones and this ε, which by default is that of the settings.

        `zones` has a label for each location. Without true counts, the reports are those held, whatever
        their zones.
        """
        settings = settings or self.settings
        level, seed, counts = settings.epsilon if epsilon is None else epsilon, settings.seed, self.counts
        if counts is None:
            if level not in self.held:
                raise InputError(
                    f"There are no reports with ε = {level:g}. Load true counts, noisy counts or the "
                    "households' codes."
                )
            return self.held[level]
        numbers = None if zones is None else labels(zones, len(counts.people))
        members = None if numbers is None else numbers.astype("<i8").tobytes()

        def draw() -> Reports:
            if seed is not None:  # Two draws in one plan must not share their noise.
                stream = seed if members is None else (seed, zlib.crc32(members))
                return randomize(counts.people, level, zones=numbers, seed=stream)
            with self.ledger.opened():
                return self.ledger.reports(self.roster(), counts.people, level, progress, numbers)

        return self.remember(("reports", level, seed, members), draw)

    def plan_key(self, settings: Settings) -> Hashable:
        """Equal for all settings that give the same plan."""
        if self.counts is None:
            return settings.for_plan(), settings.assumed_people, self.held.get(settings.epsilon)
        return settings.for_plan()

    def scenario(self, settings: Settings | None = None, progress: Progress = no_progress) -> Scenario:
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
        if self.counts is None:
            epsilon = settings.epsilon if settings.epsilon in self.held else self.settings.epsilon
            settings = replace(settings, epsilon=epsilon, noise_per=self._noise_at(epsilon))
        self.geography, self.settings = scenario.setup.geography, settings

    def spent(self) -> float:
        """The most ε that exports have spent on any of these locations."""
        return self.ledger.spent(self.roster())

    def charge(self, scenario: Scenario) -> Charge | None:
        """What exporting a scenario would spend, or None where no real reports are given out."""
        if scenario.reports is None or scenario.reports.simulated:
            return None
        roster = self.roster(modelled=scenario.modelled)
        return self.ledger.charge(roster, scenario.reports, self.budget, collection=self._collection_id)

    def spend(self, scenario: Scenario) -> None:
        """Enter an export in the ledger, or raise `BudgetError`."""
        if scenario.reports is None or scenario.reports.simulated:
            return
        with self.ledger.opened(to_write=True):
            roster = self.roster(modelled=scenario.modelled)
            self.ledger.spend(roster, scenario.reports, self.budget, collection=self._collection_id)

    @property
    def _collection_id(self) -> str:
        return "" if self.collection is None else self.collection.id


def is_safe_without_counts(scenario: Scenario) -> bool:
    """Whether a scenario gives away no true count. Seeded noise can be taken off again."""
    return scenario.reports is not None and not scenario.reports.simulated

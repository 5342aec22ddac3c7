"""What plans are made from: a town, its counts or reports, the one draw of noise, and its account."""

import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from fllinear.arrays import Progress, labels, no_progress
from fllinear.errors import InputError
from fllinear.intake.loading import Counts
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Charge, Ledger
from fllinear.privacy.reports import Reports, randomize
from fllinear.privacy.roster import Roster
from fllinear.town.geography import Geography
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Settings
from fllinear.town.setup import Setup, build_setup, with_start
from fllinear.work.spending import Agree, Release, unasked

T = TypeVar("T")

_FEWEST_KEPT, _MOST_KEPT = 12, 60
_LOCATIONS_KEPT = 6_000_000
_MISSING = object()


@dataclass(eq=False)
class TownData:
    """With `counts` it is in Study mode. Without, it is in Collect mode and plans from `held`."""

    geography: Geography
    counts: Counts | None = None
    held: dict[float, Reports] = field(default_factory=dict)
    """The reports at hand, by the whole ε that they spend."""
    modelled: bool = False
    """Whether the counts, or those behind the reports, are modelled."""
    settings: Settings = field(default_factory=Settings)
    collection: Collection | None = None
    ledger: Ledger = field(default_factory=Ledger)
    budget: float | None = None
    """A budget to set with the next export. Without it, the one in the ledger holds."""
    other_people: bool = False
    """The planner's word that these are not the people whom the ledger takes them for."""
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def use_ledger(self, ledger: Ledger) -> None:
        """Go on with another ledger, such as the stored one, which learns all that ours knows."""
        if self.ledger.draws or self.ledger.budgets:
            ledger.absorb(self.ledger)
        self.ledger = ledger

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, kept for this user and this geography while there is room."""
        key = (self.geography, key)
        # No step fails if another thread drops an entry meanwhile.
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
        return self.ledger.recognise(
            roster, None if self.counts is None else self.counts.people, other_people=self.other_people
        )

    def setup(self, settings: Settings | None = None) -> Setup:
        settings = settings or self.settings
        public, start = settings.for_city(), settings.usable_start
        afresh = self.remember(("setup", public), lambda: build_setup(self.geography, public))
        return (
            afresh
            if start is None
            else self.remember(("setup", public, start), lambda: with_start(afresh, start))
        )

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

    def spent(self) -> float:
        """The most ε that exports have spent on any of these locations."""
        return self.ledger.spent(self.roster())

    def _release(self, scenario: Scenario) -> Release | None:
        if scenario.reports is None or scenario.reports.simulated:
            return None
        roster = self.roster(modelled=scenario.modelled)
        collection = self.collection.id if self.collection else ""
        return Release(self.ledger, roster, scenario.reports, self.budget, collection, self.other_people)

    def charge(self, scenario: Scenario) -> Charge | None:
        """What exporting a scenario would spend, or None where no real reports are given out."""
        release = self._release(scenario)
        return None if release is None else release.charge()

    def accounted(self, scenario: Scenario) -> Scenario:
        """The scenario, knowing all that exports will have spent on its people once it is exported."""
        charge = self.charge(scenario)
        return scenario if charge is None else replace(scenario, spent=charge.total)

    def draws_tried(self, scenario: Scenario) -> int:
        """How many draws over the present counts the planner could choose from, this scenario's included."""
        if self.counts is None or scenario.reports is None or scenario.reports.simulated:
            return 1
        made = self.ledger.tries(self.roster(), self.counts.people)
        return max(1, made - (scenario.reports.earlier is not None))

    def spend(self, scenario: Scenario, agree: Agree = unasked) -> None:
        """Enter an export in the ledger, or raise `BudgetError`."""
        if release := self._release(scenario):
            release.record(agree)

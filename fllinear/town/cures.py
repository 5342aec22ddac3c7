"""What would bring the late in time, each with its figure. It reads no count of people."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.plan import Plan
from fllinear.planning.verdict import Cure, Fault
from fllinear.routing.hilbert import curve_order
from fllinear.routing.timed import Timed, Timetable
from fllinear.town.geography import CLOSED
from fllinear.town.setup import Setup

_FASTEST = 2.0  # Metres a second. Beyond it people run, which few keep up.
_SPOTS_TRIED = 20


class Refuge(NamedTuple):
    """A site that the hazard closes, or else a location at which to build one."""

    site: int | None
    location: int | None
    saves: int
    """How many of the late locations."""


@dataclass(frozen=True, eq=False)
class LateCures:
    """For a plan in which some locations are too late."""

    setup: Setup
    plan: Plan

    @property
    def _timetable(self) -> Timetable:
        assert isinstance(self.plan.city.metric, Timed)
        return self.plan.city.metric.timetable

    @cached_property
    def _sites(self) -> Ints:
        """Those that a new plan is sure to be able to use."""
        city = self.plan.city
        return self.plan.shelters if city.counts_shelters else np.flatnonzero(city.allowed)

    def _best_to_spare(self, sites: Ints) -> Floats:
        """For each late location, by the best of these sites within the walking limit."""
        pairs = np.ix_(self.plan.late, sites)
        near = self._timetable.effort[pairs] <= self.plan.city.max_distance
        return np.asarray(
            self._timetable.to_spare[pairs].max(axis=1, initial=-np.inf, where=near), dtype=float
        )

    @cached_property
    def _latest(self) -> Floats:
        return self._best_to_spare(self._sites) + self._timetable.walker.conditions.delay

    @property
    def delay(self) -> float | None:
        """The longest delay, to a tenth of a minute, at which everyone is in time, if there is one."""
        return math.floor(10 * self._latest.min()) / 10 if self._latest.min() >= 0 else None

    @cached_property
    def speed(self) -> float | None:
        """The least speed, to a hundredth of a m/s, at which everyone is in time without running."""
        if self.setup.used.distances is not None and self.setup.geography.distances_in_minutes:
            return None  # No speed changes a table's minutes.
        walker = self._timetable.walker

        def will_do(hundredths: int) -> bool:
            latest = walker.latest_to_any(self._sites, self.plan.late, hundredths / 100)
            return bool(latest.min() >= walker.conditions.delay)

        speeds = range(math.floor(100 * walker.conditions.speed + 1e-9) + 1, round(100 * _FASTEST) + 1)
        at = bisect_left(speeds, True, key=will_do)
        return speeds[at] / 100 if at < len(speeds) else None

    @cached_property
    def refuge(self) -> Refuge | None:
        """The best of the sites that only the hazard closes and of some spots among the late."""
        walker, late = self._timetable.walker, self.plan.late
        city, timetable = self.plan.city, self._timetable
        would_open = (
            self.setup.reach.unsafe & (self.setup.used.candidates.status != CLOSED) & (city.limit > 0)
        )
        saves = (timetable.to_spare[late] >= 0) & (timetable.effort[late] <= city.max_distance)
        by_site = saves.sum(axis=0) * would_open
        spots = late[curve_order(self.plan.city.xy[late])][:: math.ceil(len(late) / _SPOTS_TRIED)]
        by_spot = [
            int((walker.latest_to_home(spot, late) >= walker.conditions.delay).sum()) for spot in spots
        ]
        if by_site.max() >= max(*by_spot, 1):
            return Refuge(int(by_site.argmax()), None, int(by_site.max()))
        return Refuge(None, int(spots[np.argmax(by_spot)]), max(by_spot)) if max(by_spot) else None

    @cached_property
    def fault(self) -> Fault:
        city, conditions = self.plan.city, self._timetable.walker.conditions
        start = f"after {conditions.delay:g} min" if conditions.delay else "at once"
        words = (
            f"The hazard overtakes the people of {len(self.plan.late):,} of {city.evacuates.sum():,} "
            f"locations, who set out {start} at {conditions.speed:g} m/s"
        )
        return Fault(words, tuple(self._cures()) or ("move them before the hazard comes",))

    def _cures(self) -> list[str]:
        city, used, cures = self.plan.city, self.setup.used, []
        if saved := int((self._best_to_spare(np.flatnonzero(city.allowed)) >= 0).sum()):
            how = Cure.MORE_SHELTERS if city.counts_shelters else "send them to other shelters"
            if saved == len(self.plan.late) and not city.counts_shelters:
                return [how]
            cures.append(how + self._saving(saved))
        if self.delay is not None:
            cures.append(f"cut the delay to {self.delay:g} min")
        elif self._timetable.walker.conditions.delay and (saved := int((self._latest >= 0).sum())):
            cures.append("have them set out at once" + self._saving(saved))
        if self.speed is not None:
            cures.append(f"have them walk at {self.speed:g} m/s")
        if (refuge := self.refuge) is not None:
            if refuge.site is None:
                how = f"build a refuge at location {used.locations.labels[refuge.location]}"
            else:
                how = f"make site {used.candidates.labels[refuge.site]} a refuge"
            cures.append(how + self._saving(refuge.saves))
        return cures

    def _saving(self, count: int) -> str:
        return "" if count == len(self.plan.late) else f" (enough for {count:,} of these locations)"

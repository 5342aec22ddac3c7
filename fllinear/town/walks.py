"""A plan's walks as a planner reads them: metres on the map, minutes, and minutes to spare."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import listed
from fllinear.planning.plan import Plan
from fllinear.routing.base import NOWHERE
from fllinear.routing.conditions import Routes
from fllinear.routing.grid import Grid
from fllinear.routing.timed import minutes_to_spare
from fllinear.town.hazard import arrival_span
from fllinear.town.settings import Settings
from fllinear.town.setup import Setup
from fllinear.town.street_notes import walk_notes

SLOW_SPEED = 0.89
"""Metres a second with impaired mobility, from FEMA P-646."""

_SLOWER = 0.8  # Of the planned speed, where that is already a slow walker's.
_DELAYS = 121


class Curves(NamedTuple):
    delays: Floats
    """Minutes before people set out."""
    speeds: tuple[float, float]
    """The plan's own, and a slow walker's."""
    in_time: Floats
    """People, by speed and by delay."""


@dataclass(frozen=True, eq=False)
class Walks:
    """Its arrays are by location, with NaN where a location has no shelter."""

    setup: Setup
    settings: Settings
    plan: Plan

    @cached_property
    def routes(self) -> Routes:
        """Of the served locations, where the walks are timed."""
        assert self.setup.walker is not None
        served = self.plan.served
        return self.setup.walker.routes(served, self.plan.shelter_of[served], self.plan.distance[served])

    @cached_property
    def metres(self) -> Floats:
        """On the map."""
        level = self.setup.used.terrain is None
        return self._widened(self.plan.distance[self.plan.served] if level else self.routes.metres)

    @cached_property
    def minutes(self) -> Floats:
        """With the slopes."""
        return self._widened(self.plan.distance[self.plan.served] * self.settings.minutes(1))

    @cached_property
    def to_spare(self) -> Floats | None:
        """Minutes: below 0 is too late, and infinity is a route that the hazard never reaches.

        It is None without arrival times.
        """
        return minutes_to_spare(self.plan.city.metric, self.plan.shelter_of) if self.setup.timed else None

    def least_to_spare(self, locations: Ints) -> float | None:
        """Minutes, rounded down. None without arrival times, or if the hazard reaches no such route."""
        least = math.inf if self.to_spare is None else float(self.to_spare[locations].min(initial=math.inf))
        return math.floor(10 * least) / 10 if math.isfinite(least) else None

    @property
    def leave_within(self) -> Floats | None:
        """The last minute on the hazard's clock at which to set out."""
        return None if self.to_spare is None else self.to_spare + self.settings.start_delay

    @property
    def safer_at_home(self) -> Bools:
        """The locations that the hazard never reaches, though it reaches their route."""
        reached = self.setup.reach.locations
        if self.to_spare is None or reached is None:
            return np.zeros(len(self.plan.shelter_of), dtype=bool)
        return ~reached & np.isfinite(self.to_spare)

    def _widened(self, of_served: Floats) -> Floats:
        values = np.full(len(self.plan.shelter_of), np.nan)
        values[self.plan.shelter_of != NOWHERE] = of_served
        return values

    def in_time_by_delay(self, people: Floats | Ints) -> Curves:
        """How many of those who come are in time by this plan's shelters and routes, at any delay."""
        assert self.setup.walker is not None
        assert self.leave_within is not None
        speed, served = self.settings.walking_speed, self.plan.served
        slow = SLOW_SPEED if speed > SLOW_SPEED else float(f"{_SLOWER * speed:.2g}")
        latest = self.leave_within[served], self.setup.walker.latest_on(self.routes, slow)
        delay = self.settings.start_delay
        delays = np.union1d(np.linspace(0, max(arrival_span(self.setup.used)[1], delay, 1), _DELAYS), [delay])
        coming = people[served] * self.plan.city.turnout
        in_time = np.array([[coming[each >= delay].sum() for delay in delays] for each in latest])
        # Reports may be negative, but neither a later start nor a slower walk saves more people.
        in_time = np.minimum.accumulate(np.minimum.accumulate(in_time.clip(0), axis=1), axis=0)
        return Curves(delays, (speed, slow), in_time)

    def notes(self) -> Iterator[str]:
        """Who lives or walks where the files say nothing, and who had better stay."""
        used = self.setup.used
        yield from walk_notes(used, self.plan, self.metres)
        if used.terrain is not None and (limit := self.settings.max_distance) is not None:
            yield (
                f"With a terrain, the walking limit is the time of {limit:,g} {used.unit} on the flat, so "
                "walks end sooner uphill and may be longer downhill. The longest is "
                f"{np.nanmax(self.metres):,.0f} {used.unit}."
            )
        if self.plan.private and self.plan.city.counts_shelters and len(self.plan.late):
            by = (
                "locations, whatever their size"
                if used.locations.expected is None
                else "people by the public figures"
            )
            yield f"A private plan takes the sites that save the most {by}. Noisy counts have no say in that."
        if (dry := self.safer_at_home).any():
            yield (
                f"The hazard never reaches {dry.sum():,} locations, but does reach their routes: "
                f"{listed(used.locations.labels[dry])}. Anyone there who cannot leave in time is safer at "
                "home. Consider letting only the hazard zone evacuate."
            )
        if who := self._beyond(used.arrival, gaps=False):
            yield (
                f"Ground outside the file of arrival times counts as never reached, and {who}. Check that "
                "the hazard cannot get there, or give a file that covers the whole area."
            )
        if who := self._beyond(used.terrain, gaps=True):
            yield (
                f"Ground in the terrain's gaps or outside its file counts as level, and {who}. Their times "
                "may be too short: fill the gaps, or give a file that covers the whole area."
            )

    def _beyond(self, grid: Grid | None, *, gaps: bool) -> str:
        if grid is None or self.setup.walker is None:
            return ""
        beyond = self.routes.leave(grid, self.setup.walker.conditions, gaps=gaps)
        names = self.setup.used.locations.labels[self.plan.served[beyond]]
        who = f"the people of {len(names):,} of {len(beyond):,} locations"
        return f"{who} live or walk there: {listed(names)}" if len(names) else ""

"""What each number of shelters costs and achieves.

The planner picks a setting from this, so no figure here rests on a true count: each is by the present plan's
reports, which an export pays for anyway.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fllinear.analysis.evaluate import opening, walks
from fllinear.arrays import Floats, Progress, no_progress
from fllinear.planning.plan import Plan
from fllinear.town.settings import Settings
from fllinear.work.plans import planned
from fllinear.work.trials import rehearsed
from fllinear.work.workspace import Workspace

_POINTS = 10


@dataclass(frozen=True)
class Point:
    """The tuned plan with at most `allowed` shelters."""

    allowed: int
    shelters: int
    spent: float
    opening: float
    """The part of `spent` that opens the shelters."""
    median_walk: float
    worst_walk: float
    unreached: int
    """Locations."""
    reached: float
    """The share of people who have a shelter within the walking limit."""
    sheltered: float
    """The share who also find room there."""
    without_shelter: int
    excess: int


@dataclass(eq=False)
class ShelterCurve:
    """It plans each point once, when it is first asked for."""

    work: Workspace
    settings: Settings
    _points: dict[int, Point] = field(default_factory=dict)

    @cached_property
    def _people(self) -> Floats:
        return self.work.scenario(self.settings).reported

    @cached_property
    def top(self) -> Point:
        """With no limit on the number. More shelters than these would cost more than they save."""
        point = self._point(self._plan(None), None)
        self._points[point.allowed] = point
        return point

    @property
    def least(self) -> int:
        return max(1, int(self.work.setup(self.settings).city.pinned.sum()))

    @property
    def points(self) -> list[Point]:
        """All that were planned so far, by their number of shelters."""
        return [self._points[allowed] for allowed in sorted(self._points)]

    def at(self, allowed: int) -> Point:
        if allowed >= self.top.allowed:
            return self.top
        if allowed not in self._points:
            self._points[allowed] = self._point(self._plan(allowed), allowed)
        return self._points[allowed]

    def fill(self, progress: Progress = no_progress) -> None:
        """Plan enough points for a chart. They lie closer where shelters are few, and each matters more."""
        spaced = np.linspace(self.least**0.5, self.top.allowed**0.5, _POINTS) ** 2
        numbers = (
            range(self.least, self.top.allowed) if self.top.allowed - self.least < _POINTS else spaced.round()
        )
        for done, allowed in enumerate(numbers):
            progress(done / len(numbers))
            self.at(int(allowed))

    def fewest_that_reach(self) -> Point:
        """Everyone whom any number of shelters reaches."""
        return self.at(self._first(lambda point: point.unreached <= self.top.unreached))

    def fewest_that_fit(self) -> Point | None:
        """Of those that reach as many, and keep within the sites' limits."""
        if self.top.excess:
            return None
        return self.at(self._first(lambda point: point.unreached <= self.top.unreached and not point.excess))

    def best_for(self, money: float) -> Point | None:
        """The plan within this spending that leaves the fewest people out, and then has the most shelters."""
        if self.top.spent > money:
            # Spending can fall as shelters are added, so the search starts above all that are affordable.
            known = max((point.allowed for point in self.points if point.spent <= money), default=0)
            self._first(lambda point: point.allowed > known and point.spent > money)
        affordable = [point for point in self.points if point.spent <= money]
        return min(
            affordable, key=lambda point: (point.without_shelter, point.excess, -point.shelters), default=None
        )

    def _first(self, holds: Callable[[Point], bool]) -> int:
        """The least number for which something holds, by halving between the known points."""
        high = min(point.allowed for point in [self.top, *self.points] if holds(point))
        low = max((point.allowed + 1 for point in self.points if point.allowed < high), default=self.least)
        return low + bisect_left(range(low, high), True, key=lambda allowed: holds(self.at(allowed)))

    def _plan(self, allowed: int | None) -> Plan:
        settings = replace(self.settings, most_shelters=allowed)
        if settings.noise_per == "shelter":  # Other catchments would need another draw.
            return rehearsed(self.work, settings.reset("set_aside", "confirmed"), self._people)
        return (self.work.made(settings) or planned(self.work, settings)).plan

    def _point(self, plan: Plan, allowed: int | None) -> Point:
        city, found, walked = plan.city, plan.verdict, walks(plan)
        rate = self.settings.rate(self.work.geography.planar)
        everyone = max(1, int(np.maximum(plan.estimate, 0).sum()) + found.unreached_people)
        return Point(
            allowed=len(plan.shelters) if allowed is None else allowed,
            shelters=len(plan.shelters),
            spent=(opening(plan) + float(city.cost[plan.shelters] @ plan.capacity)) * rate,
            opening=opening(plan) * rate,
            median_walk=walked.median,
            worst_walk=walked.worst,
            unreached=found.unreached_locations,
            reached=1 - found.unreached_people / everyone,
            sheltered=1 - found.people_without_shelter / everyone,
            without_shelter=found.people_without_shelter,
            excess=found.excess,
        )


def shelter_curve(work: Workspace) -> ShelterCurve:
    """For the tuned method under the present settings, whatever number of shelters they allow."""
    settings = replace(work.settings, method="tuned", most_shelters=None).for_plan()
    return work.remember(("curve", work.plan_key(settings)), lambda: ShelterCurve(work, settings))

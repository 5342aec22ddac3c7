"""The table of pairs where walks are timed: over the terrain, and against the hazard's arrival."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import InputError
from fllinear.routing.base import NOWHERE, Metric
from fllinear.routing.conditions import Routes
from fllinear.routing.matrix import Matrix
from fllinear.routing.streets import Streets
from fllinear.routing.threads import in_threads
from fllinear.routing.walking import Walker

MOST_PAIRS = 60_000_000


@dataclass(frozen=True, eq=False)
class Timetable:
    """Every walk, in time or not. A row for each location and a column for each site."""

    walker: Walker
    effort: NDArray[np.float32]
    """The length of a level walk that takes as long. Infinity is no way."""
    to_spare: NDArray[np.float32]
    """Minutes. Below 0 the hazard overtakes the walker, and at infinity it never reaches the route."""

    @classmethod
    def of(cls, walker: Walker) -> "Timetable":
        count, sites = len(walker.ground.xy), len(walker.ground.site_xy)
        if count * sites > MOST_PAIRS:
            raise InputError(
                f"The walks from {count:,} locations to {sites:,} sites are too many to time: the limit is "
                f"{MOST_PAIRS:,} pairs. Give a shorter list of candidate sites, or plan each district by "
                "itself."
            )
        effort, to_spare = np.empty((2, sites, count), dtype=np.float32)
        everyone = np.arange(count)

        def fill(site: int) -> None:
            effort[site], latest = walker.to(site, everyone)
            to_spare[site] = latest - walker.conditions.delay

        in_threads(fill, range(sites))
        return cls(walker, effort.T, to_spare.T)


@dataclass(frozen=True, eq=False, kw_only=True)
class Timed(Matrix):
    """Distances are efforts along the routes that are really taken, and infinite for a pair ruled out."""

    timetable: Timetable
    rows: Ints
    """Which of the timetable's locations these are."""

    @classmethod
    def of(cls, timetable: Timetable, pairs: Bools | None = None) -> "Timed":
        """With only these `pairs`, or else with those that are in time."""
        ground = timetable.walker.ground
        distances = np.array(timetable.effort, dtype=np.float64, order="C")
        distances[timetable.to_spare < 0 if pairs is None else ~pairs] = np.inf
        return cls(distances, ground.xy, ground.site_xy, timetable=timetable, rows=np.arange(len(ground.xy)))

    def take(self, locations: Ints) -> "Timed":
        return replace(
            self, distances=self.distances[locations], xy=self.xy[locations], rows=self.rows[locations]
        )

    def route(self, location: int, site: int) -> Floats:
        routes = self.routes(np.array([location]), np.array([site]))
        points = [routes.first[0]]
        while routes.onward[points[-1]] >= 0:
            points.append(routes.onward[points[-1]])
        return routes.xy[points]

    def routes(self, locations: Ints, sites: Ints) -> Routes:
        """From each location to the site at the same position, in time or not."""
        return self.timetable.walker.routes(self.rows[locations], sites, any_distance(self, locations, sites))


def ground_of(metric: Metric) -> Metric:
    """The plane, streets or table on which the walks of any metric take place."""
    if not isinstance(metric, Timed):
        return metric
    ground = metric.timetable.walker.ground
    return ground if len(metric.rows) == len(ground.xy) else ground.take(metric.rows)


def ways_to(metric: Metric, site: int, locations: Ints, limit: float = np.inf) -> tuple[Floats, Ints, Ints]:
    """`Streets.ways` for any metric whose ground is streets."""
    if isinstance(metric, Streets):
        return metric.ways(site, locations, limit)
    assert isinstance(metric, Timed)
    routes = metric.routes(locations, np.full(len(locations), site))
    return routes.xy, routes.onward, routes.first


def any_distance(metric: Metric, locations: Ints, sites: Ints) -> Floats:
    """`Metric.distance`, also for the pairs that are not in time."""
    if not isinstance(metric, Timed):
        return metric.distance(locations, sites)
    return metric.timetable.effort[metric.rows[locations], sites].astype(np.float64)


def minutes_to_spare(metric: Metric, site: Ints) -> Floats:
    """For each location on the way to its `site`, and NaN where it has none."""
    to_spare = metric.timetable.to_spare[metric.rows, site] if isinstance(metric, Timed) else np.inf
    return np.where(site == NOWHERE, np.nan, to_spare).astype(np.float64)

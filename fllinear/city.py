"""The public facts of a place: locations, candidate sites, costs, limits and a metric."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fllinear.arrays import Bools, Floats, Ints, amounts, frozen, numbers, points, refuse
from fllinear.errors import InputError, listed
from fllinear.metric.base import NOWHERE, Assignment, Metric, Pairs, cheapest_within
from fllinear.metric.network import Network
from fllinear.metric.plane import Plane
from fllinear.metric.streets import Streets


@dataclass(frozen=True, eq=False)
class City:
    """Everything that decides who goes where. It holds no head count.

    >>> city = City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 3, 2])
    >>> city.cheapest.site.tolist()
    [0, 0, 2]
    """

    metric: Metric
    cost: Floats
    """Of one place at each site, in units of distance (the paper's f)."""
    allowed: Bools
    """The sites that may open."""
    pinned: Bools
    """The sites that must open. Each serves at least the location nearest to it."""
    limit: Floats
    """The most places that each site can hold."""
    evacuates: Bools
    """The locations that need a shelter."""
    max_distance: float

    @classmethod
    def from_arrays(
        cls,
        xy: ArrayLike,
        cost: ArrayLike,
        *,
        sites: ArrayLike | None = None,
        streets: Any = None,
        hazard: Any = None,
        only_hazard_evacuates: bool = False,
        hazard_closes_streets: bool = False,
        must_open: ArrayLike = (),
        must_close: ArrayLike = (),
        limit: ArrayLike | None = None,
        max_distance: float | None = None,
    ) -> "City":
        """Build a city from planar coordinates.

        Without `sites`, every location is one. `cost` and `limit` are one number, or one for each site.
        `streets` are Shapely lines or arrays of points. `hazard` is one or more Shapely polygons, in which
        no shelter opens. `must_open` and `must_close` list site indices.
        """
        xy = frozen(points(xy, "xy"))
        site_xy = xy if sites is None else frozen(points(sites, "sites"))
        zone = None if hazard is None else shapely.union_all(shapely.make_valid(hazard))
        if zone is None and (only_hazard_evacuates or hazard_closes_streets):
            raise InputError("A hazard option is set, but there is no hazard zone. Give one, or unset it.")
        if streets is None and hazard_closes_streets:
            raise InputError(
                "There are no streets for the hazard to close. Give streets, or unset that option."
            )
        metric: Metric = Plane(xy, site_xy)
        if streets is not None:
            network = streets if isinstance(streets, Network) else Network.from_lines(streets)
            metric = Streets.build(network, xy, site_xy, closed=zone if hazard_closes_streets else None)
        return cls.on(
            metric,
            cost,
            must_open=must_open,
            must_close=np.flatnonzero(
                _marked(must_close, len(site_xy), "must_close") | inside(zone, site_xy)
            ),
            limit=limit,
            evacuates=inside(zone, xy) if only_hazard_evacuates else None,
            max_distance=max_distance,
        )

    @classmethod
    def on(
        cls,
        metric: Metric,
        cost: ArrayLike,
        *,
        must_open: ArrayLike = (),
        must_close: ArrayLike = (),
        limit: ArrayLike | None = None,
        evacuates: Bools | None = None,
        max_distance: float | None = None,
    ) -> "City":
        """Build a city on a metric that is already there."""
        count = len(metric.site_xy)
        limits = np.floor(numbers(np.inf if limit is None else limit, "limit", count))
        refuse(~(limits >= 0), "limit is missing or negative", "Give places, or infinity for no limit.")
        pinned = _marked(must_open, count, "must_open")
        allowed = ~_marked(must_close, count, "must_close") & (limits > 0)
        refuse(
            pinned & ~allowed,
            "A site must open, but is closed, inside the hazard zone or without room,",
            "Drop one of the two demands.",
        )
        if not allowed.any():
            raise InputError(
                "Every site is closed, inside the hazard zone or without room. Add a site, or reopen one."
            )
        if max_distance is not None and not max_distance >= 0:
            raise InputError(f"The walking limit is {max_distance}. Give a distance of 0 or more.")
        if evacuates is not None and not evacuates.any():
            raise InputError(
                "No location lies inside the hazard zone. Check the zone, or let everyone evacuate."
            )
        return cls(
            metric,
            frozen(amounts(cost, "cost", count)),
            frozen(allowed),
            frozen(pinned),
            frozen(limits),
            frozen(np.ones(len(metric.xy), dtype=bool) if evacuates is None else evacuates.copy()),
            np.inf if max_distance is None else float(max_distance),
        )

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def xy(self) -> Floats:
        return self.metric.xy

    @property
    def site_xy(self) -> Floats:
        return self.metric.site_xy

    @property
    def sites_are_locations(self) -> bool:
        return self.site_xy is self.xy

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.limit[self.allowed]).any())

    @cached_property
    def extent(self) -> float:
        """The longer side of the box around the locations."""
        return float(max(np.ptp(self.xy[:, 0]), np.ptp(self.xy[:, 1])))

    def cheapest_of(self, sites: Ints, locations: Ints | None = None) -> Assignment:
        """Each location's cheapest site among `sites` that is within the walking limit."""
        best = self.metric.cheapest(self.cost, sites, locations)
        far = np.flatnonzero((best.distance > self.max_distance) & (best.site != NOWHERE))
        if not len(far):
            return best
        which = far if locations is None else locations[far]
        return best.put(far, cheapest_within(self.metric, self.cost, sites, self.max_distance, which))

    @cached_property
    def cheapest(self) -> Assignment:
        """Where everyone goes if places are not limited and need no margin (the paper's h)."""
        site, distance = self.cheapest_of(np.flatnonzero(self.allowed))
        if self.sites_are_locations and self.max_distance == np.inf:
            # Rounding can break a tie one way for a shelter and the other way for its neighbour.
            while len(stale := np.flatnonzero((site[site] != site) & (site != NOWHERE))):
                site[stale] = site[site[stale]]
                distance[stale] = self.metric.distance(stale, site[stale])
        site[~self.evacuates], distance[~self.evacuates] = NOWHERE, np.inf
        site[self.anchors.location], distance[self.anchors.location] = self.anchors[1:]
        return Assignment(frozen(site), frozen(distance))

    @cached_property
    def anchors(self) -> Pairs:
        """For each site that must open, the nearest location that no other such site has taken."""
        free = self.evacuates.copy()
        found = []
        for pin in np.flatnonzero(self.pinned):
            walk = np.where(free, self.metric.distance(np.arange(len(self)), np.full(len(self), pin)), np.inf)
            nearest = pin if self.sites_are_locations and free[pin] else walk.argmin()
            if np.isfinite(walk[nearest]) and walk[nearest] <= self.max_distance:
                free[nearest] = False
                found.append((nearest, pin, walk[nearest]))
        location, site, distance = np.array(found).reshape(-1, 3).T
        return Pairs(location.astype(np.int64), site.astype(np.int64), distance)

    def anchored(self, assignment: Assignment) -> Assignment:
        return assignment.put(self.anchors.location, Assignment(*self.anchors[1:]))

    @cached_property
    def served(self) -> Ints:
        """The locations that evacuate and can reach a site."""
        return np.flatnonzero(self.cheapest.site != NOWHERE)

    @property
    def unreached(self) -> Ints:
        """The locations that evacuate but can reach no site."""
        return np.flatnonzero(self.evacuates & (self.cheapest.site == NOWHERE))

    @property
    def core(self) -> "City":
        """The city of the served locations alone, on which the methods work."""
        return self if len(self.served) == len(self) else self._served_part

    @cached_property
    def _served_part(self) -> "City":
        if not len(self.served):
            raise InputError(
                f"None of the {self.evacuates.sum():,} locations can reach a site that may open. "
                "Raise the walking limit, add a site, or check that the streets join the locations to the "
                "sites."
            )
        part = replace(self, metric=self.metric.take(self.served), evacuates=self.evacuates[self.served])
        anchors = self.anchors._replace(location=np.searchsorted(self.served, self.anchors.location))
        vars(part).update(cheapest=self.cheapest.take(self.served), anchors=anchors)
        return part


def inside(zone: Any, xy: Floats) -> Bools:
    """Which points lie in a Shapely area or on its edge. None is an empty area."""
    if zone is None:
        return np.zeros(len(xy), dtype=bool)
    shapely.prepare(zone)
    return np.asarray(shapely.intersects_xy(zone, xy))


def _marked(indices: ArrayLike, count: int, name: str) -> Bools:
    given = np.asarray(indices)
    if given.dtype == bool and given.shape == (count,):
        return given.copy()
    chosen = numbers(indices, name).ravel()
    if len(wrong := chosen[~((chosen >= 0) & (chosen < count) & (chosen == np.rint(chosen)))]):
        raise InputError(f"{name} names the sites {listed(wrong)}. Give indices from 0 to {count - 1}.")
    marked = np.zeros(count, dtype=bool)
    marked[chosen.astype(np.int64)] = True
    return marked

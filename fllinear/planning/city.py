"""The public facts of a place: locations, candidate sites, costs, limits and a metric."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fllinear.arrays import (
    Bools,
    Floats,
    Ints,
    amounts,
    distance_table,
    frozen,
    labels,
    marked,
    numbers,
    points,
    refuse,
)
from fllinear.errors import InputError
from fllinear.routing.base import NOWHERE, Assignment, Metric, Pairs, cheapest_within
from fllinear.routing.frames import unframed
from fllinear.routing.matrix import Matrix
from fllinear.routing.network import Network
from fllinear.routing.plane import Plane
from fllinear.routing.streets import Streets
from fllinear.routing.zones import common_sites

CATCHMENTS = ("any", "connected")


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
    opening_cost: Floats
    """Of opening a shelter at each site, whatever its size, in units of distance."""
    most_shelters: int | None = None
    turnout: float = 1.0
    """The share of people who come to a public shelter."""
    zones: Ints | None = None
    """Each location's zone, numbered from 0. A zone goes to one shelter."""
    catchments: str = "any"
    """With "connected", each catchment is to be one piece around its own shelter."""
    start_from: Ints | None = None
    """Each location's site in an earlier plan, or -1. A new plan moves as few locations as is sensible."""
    sent_to: Ints | None = None
    """The site to which the planner sends each location by hand, or -1. Its zone goes with it."""
    start_follows: bool = False
    """Whether `start_from` followed the reports, so that only margins for every assignment hold."""
    whole: "City | None" = None
    """The city of which this is the `core`. Its cheapest sites and anchors need not be found again."""

    @classmethod
    def from_arrays(
        cls,
        xy: Any,
        cost: ArrayLike,
        *,
        sites: Any = None,
        streets: Any = None,
        distances: ArrayLike | None = None,
        hazard: Any = None,
        only_hazard_evacuates: bool = False,
        hazard_closes_streets: bool = False,
        must_open: ArrayLike = (),
        must_close: ArrayLike = (),
        limit: ArrayLike | None = None,
        max_distance: float | None = None,
        opening_cost: ArrayLike = 0,
        most_shelters: int | None = None,
        turnout: float = 1.0,
        zones: ArrayLike | None = None,
        catchments: str = "any",
        start_from: ArrayLike | None = None,
        sent_to: ArrayLike | None = None,
        start_follows: bool = False,
    ) -> "City":
        """Build a city from planar coordinates.

        `xy`, `sites`, `streets` and `hazard` may be GeoPandas objects in one projected coordinate system.

        Args:
            xy: A row of x and y for each location.
            cost: Of one place, in units of distance. One number, or one for each site.
            sites: A row of x and y for each site. Without it, every location is one.
            streets: Shapely lines or arrays of points to walk along.
            distances: A row for each location and a column for each site, in place of measured walks.
            hazard: One or more Shapely polygons, in which no shelter opens.
            only_hazard_evacuates: Plan for the locations in the hazard zone alone.
            hazard_closes_streets: People may walk out of the hazard zone, but not into it.
            must_open: The indices of sites that must open.
            must_close: The indices of sites that must not.
            limit: The most places that a site holds. One number, or one for each site.
            max_distance: The walking limit.
            opening_cost: Of opening a shelter, in units of distance. One number, or one for each site.
            most_shelters: The greatest number of shelters.
            turnout: The share of people who come, above 0 and at most 1.
            zones: A label for each location. Locations with one label go to one shelter.
            catchments: "connected" asks for each catchment in one piece around its shelter, or "any".
            start_from: The `shelter_of` of an earlier plan, from which few locations are to move. It is
                taken as public, so a private plan must never start from one that true counts shaped.
            sent_to: For each location the index of the site that it must go to, or -1.
            start_follows: Whether that earlier plan assigned by the very reports that will be used again.
        """
        xy, sites, streets, hazard = unframed(xy, sites, streets, hazard)
        xy = frozen(points(xy, "xy"))
        site_xy = xy if sites is None else frozen(points(sites, "sites"))
        zone = None if hazard is None else shapely.make_valid(np.ravel(np.asarray(hazard, dtype=object)))
        if zone is None and (only_hazard_evacuates or hazard_closes_streets):
            raise InputError("A hazard option is set, but there is no hazard zone. Give one, or unset it.")
        if streets is None and hazard_closes_streets:
            raise InputError(
                "There are no streets for the hazard to close. Give streets, or unset that option."
            )
        metric: Metric = Plane(xy, site_xy)
        if distances is not None:
            if streets is not None:
                raise InputError("Both streets and a table of distances are given. Give one of them.")
            metric = Matrix(distance_table(distances, (len(xy), len(site_xy))), xy, site_xy)
        elif streets is not None:
            network = streets if isinstance(streets, Network) else Network.from_lines(streets)
            closed = zone if hazard_closes_streets else None
            metric = Streets.build(network, xy, site_xy, closed=closed)
        return cls.on(
            metric,
            cost,
            must_open=must_open,
            must_close=np.flatnonzero(marked(must_close, len(site_xy), "must_close") | inside(zone, site_xy)),
            limit=limit,
            evacuates=inside(zone, xy) if only_hazard_evacuates else None,
            max_distance=max_distance,
            opening_cost=opening_cost,
            most_shelters=most_shelters,
            turnout=turnout,
            zones=zones,
            catchments=catchments,
            start_from=start_from,
            sent_to=sent_to,
            start_follows=start_follows,
        )

    @classmethod
    def from_matrix(cls, distance: ArrayLike, cost: ArrayLike, **options: Any) -> "City":
        """Build a city from a table of distances, with no coordinates.

        Args:
            distance: A row for each location and a column for each site. Infinity is no way.
            cost: Of one place, in units of distance. One number, or one for each site.
            options: `must_open`, `must_close`, `limit`, `max_distance`, `opening_cost`, `most_shelters`,
                `turnout`, `zones`, `catchments`, `start_from`, `sent_to` and `start_follows`, as in
                `from_arrays`.

        >>> City.from_matrix([[1, 4], [np.inf, 9]], cost=0).cheapest.site.tolist()
        [0, 1]
        """
        table = distance_table(distance)
        xy, site_xy = (frozen(np.zeros((count, 2))) for count in table.shape)
        return cls.on(Matrix(table, xy, site_xy, placed=False), cost, **options)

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
        opening_cost: ArrayLike = 0,
        most_shelters: int | None = None,
        turnout: float = 1.0,
        zones: ArrayLike | None = None,
        catchments: str = "any",
        start_from: ArrayLike | None = None,
        sent_to: ArrayLike | None = None,
        start_follows: bool = False,
    ) -> "City":
        """Build a city on a `metric` that is already there.

        `evacuates` marks the locations that need a shelter. The other options are those of `from_arrays`.
        """
        count = len(metric.site_xy)
        limits = np.floor(numbers(np.inf if limit is None else limit, "limit", count))
        refuse(~(limits >= 0), "limit is missing or negative", "Give places, or infinity for no limit.")
        pinned = marked(must_open, count, "must_open")
        allowed = ~marked(must_close, count, "must_close") & (limits > 0)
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
        if catchments not in CATCHMENTS:
            raise InputError(f"There are no catchments {catchments!r}. Choose from {', '.join(CATCHMENTS)}.")
        city = cls(
            metric,
            frozen(amounts(cost, "cost", count)),
            frozen(allowed),
            frozen(pinned),
            frozen(limits),
            frozen(np.ones(len(metric.xy), dtype=bool) if evacuates is None else evacuates.copy()),
            np.inf if max_distance is None else float(max_distance),
            frozen(amounts(opening_cost, "opening_cost", count)),
            check_most_shelters(most_shelters, int(pinned.sum())),
            check_turnout(turnout),
            None if zones is None else frozen(labels(zones, len(metric.xy))),
            catchments,
            _sites_by_location(start_from, "start_from", metric),
            _sites_by_location(sent_to, "sent_to", metric),
            start_follows,
        )
        city._check_sent()
        return city

    def _check_sent(self) -> None:
        if self.sent_to is None:
            return
        barred = np.zeros(len(self), dtype=bool)
        barred[self.sent.location] = ~self.may_use(self.sent.site, self.sent.distance)
        refuse(
            barred,
            "A location is sent to a site that is closed or out of its reach,",
            "Send it to another site, or leave the choice to the plan.",
        )
        needed = len(np.union1d(np.flatnonzero(self.pinned), self.sent.site))
        if needed > (self.most_shelters or needed):
            raise InputError(
                f"{needed:,} sites are pinned or have locations sent to them, but the greatest number of "
                f"shelters is {self.most_shelters}. Allow at least {needed:,} shelters, or send fewer."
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
        return self.site_xy is self.xy and not isinstance(self.metric, Matrix)

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.limit[self.allowed]).any())

    @property
    def counts_shelters(self) -> bool:
        """Whether `most_shelters` rules anything out."""
        return self.most_shelters is not None and self.most_shelters < self.allowed.sum()

    @property
    def chooses_sites(self) -> bool:
        """Whether opening one more shelter has a cost or a limit. In the paper's model it has neither."""
        return self.counts_shelters or bool(self.opening_cost[self.allowed].any())

    def most_room(self, by_site: Floats | None = None) -> float:
        """The most that shelters can hold together, by the sites' limits or by other amounts `by_site`."""
        room = (self.limit if by_site is None else by_site)[self.allowed]
        return float(np.sort(room)[::-1][: self.most_shelters].sum())

    @cached_property
    def extent(self) -> float:
        """The longer side of the box around the locations, or the longest way in a table of distances."""
        if isinstance(self.metric, Matrix):
            return float(self.metric.distances.max(initial=0, where=np.isfinite(self.metric.distances)))
        return float(max(np.ptp(self.xy[:, 0]), np.ptp(self.xy[:, 1])))

    def may_use(self, site: Ints, distance: Floats) -> Bools:
        """Whether a location may go to a site that is this far from it. The arrays broadcast."""
        return np.asarray(self.allowed[site] & (distance <= self.max_distance) & np.isfinite(distance))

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
        if self.whole is not None:
            return self.whole.cheapest.take(self.whole.served)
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
    def sent(self) -> Pairs:
        """The evacuating locations that are sent by hand."""
        sent_to = np.full(len(self), NOWHERE) if self.sent_to is None else self.sent_to
        location = np.flatnonzero((sent_to != NOWHERE) & self.evacuates)
        walks = self.metric.distance(location, sent_to[location]) if len(location) else np.zeros(0)
        return Pairs(location, sent_to[location], walks)

    @cached_property
    def anchors(self) -> Pairs:
        """The locations with no choice: those sent by hand, then a near one for each other pinned site."""
        if self.whole is not None:
            anchors = self.whole.anchors
            return anchors._replace(location=np.searchsorted(self.whole.served, anchors.location))
        free = self.evacuates.copy()
        free[self.sent.location] = False
        found = list(zip(*self.sent, strict=True))
        for pin in np.setdiff1d(np.flatnonzero(self.pinned), self.sent.site):
            walk = np.where(free, self.metric.distance(np.arange(len(self)), np.full(len(self), pin)), np.inf)
            nearest = pin if self.sites_are_locations and free[pin] else walk.argmin()
            if self.may_use(pin, walk[nearest]):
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

    @cached_property
    def kept_zones(self) -> Ints | None:
        """`zones`, as plans can keep them. See `split`."""
        return None if self.zones is None else frozen(self.split(self.zones))

    def split(self, zones: Ints) -> Ints:
        """These zones, split where no site is within reach of all members, who then take their cheapest.

        Members that stay at home, and members that reach no site, are each set apart as well.
        """
        if self.sent_to is not None:  # Totals are drawn by these zones, so no edit by hand may change them.
            return replace(self, sent_to=None).split(zones)
        part, served = np.where(self.evacuates, 1, 0), self.served
        part[served] = 2
        if len(served) and not (isinstance(self.metric, Plane) and self.max_distance == np.inf):
            own, sites = labels(zones[served], len(served)), np.flatnonzero(self.allowed)
            torn = served[common_sites(self.core.metric, own, sites, self.max_distance)[own] == NOWHERE]
            part[torn] = 3 + self.cheapest.site[torn]
        return labels(zones * (len(self.cost) + 3) + part, len(self))

    @property
    def core(self) -> "City":
        """The city on which the methods work: the served locations alone, as if all their people came."""
        if len(self.served) == len(self) and self.turnout == 1:
            return self
        return self._served_part

    @cached_property
    def _served_part(self) -> "City":
        if not len(self.served):
            breaks = self.metric.network.breaks.summary if isinstance(self.metric, Streets) else ""
            raise_limit = "Raise the walking limit, add" if self.max_distance < np.inf else "Add"
            raise InputError(
                f"None of the {self.evacuates.sum():,} locations can reach a site that may open. "
                f"{raise_limit} a site, or check that the streets or distances join the locations to "
                f"the sites. {breaks}".strip()
            )
        part = replace(
            self,
            opening_cost=self.opening_cost / self.turnout,
            limit=np.floor(self.limit / self.turnout * (1 + 1e-12)),
            turnout=1.0,
            whole=self,
        )
        if len(served := self.served) == len(self):
            return part
        return replace(
            part,
            metric=self.metric.take(served),
            evacuates=self.evacuates[served],
            zones=None if self.zones is None else labels(self.zones[served], len(served)),
            start_from=None if self.start_from is None else self.start_from[served],
            sent_to=None if self.sent_to is None else self.sent_to[served],
        )


def _sites_by_location(values: ArrayLike | None, name: str, metric: Metric) -> Ints | None:
    """None where no location has a site."""
    if values is None:
        return None
    site, count = numbers(values, name, len(metric.xy)), len(metric.site_xy)
    refuse(
        ~((site >= NOWHERE) & (site < count) & (site == np.rint(site))),
        f"{name} names no site",
        f"Give indices from 0 to {count - 1}, or -1 for none.",
    )
    return frozen(site.astype(np.int64)) if (site != NOWHERE).any() else None


def check_most_shelters(most: object, pinned: int = 0) -> int | None:
    if most is None:
        return None
    if not isinstance(most, Real) or not 1 <= float(most) < np.inf or float(most) % 1:
        raise InputError(
            f"The greatest number of shelters is {most}. Give a whole number of 1 or more, or none."
        )
    if pinned > float(most):
        raise InputError(
            f"{pinned:,} sites must open, but the greatest number of shelters is {most}. Allow at least "
            f"{pinned:,} shelters, or unpin some sites."
        )
    return int(float(most))


def check_turnout(turnout: object) -> float:
    if isinstance(turnout, Real) and 0 < float(turnout) <= 1:
        return float(turnout)
    example = "such as 0.2 for a fifth"
    if isinstance(turnout, Real) and 1 < float(turnout) <= 100:
        example = f"such as {float(turnout) / 100:g} for {float(turnout):g}%"
    raise InputError(f"The turnout is {turnout}. Give a share above 0 and at most 1, {example}.")


def inside(zone: Any, xy: Floats) -> Bools:
    """Which points lie in any of some Shapely areas, or on an edge. None is no area."""
    if zone is None:
        return np.zeros(len(xy), dtype=bool)
    hit = shapely.STRtree(shapely.points(xy)).query(np.ravel(zone), predicate="intersects")[1]
    return np.isin(np.arange(len(xy)), hit)

"""Turn a city with zones into one whose locations are the zones, and a plan of that one back."""

from dataclasses import dataclass, replace

import numpy as np

from fllinear.arrays import Floats, Ints, sums
from fllinear.planning.city import City
from fllinear.planning.plan import open_sites
from fllinear.routing.base import NOWHERE, Assignment, Pairs, between
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane
from fllinear.routing.zones import can_tabulate, centres, common_sites, middles, zone_matrix

_WIDE_ZONES = 95  # The percentile of the zones' radius that is taken off the walking limit.


@dataclass(frozen=True, eq=False)
class Zoning:
    """`zoned` has a location for each zone of `city`. Without zones it has the same locations."""

    city: City
    zoned: City
    zone: Ints | None = None
    exact: bool = True
    """Whether `zoned` has each zone's mean walk. If not, one point stands for the zone."""

    @classmethod
    def of(cls, city: City, zone: Ints | None, people: Floats) -> "Zoning":
        """Some site is within reach of all members of each zone. Streets become a table if that is small."""
        sites, metric = np.flatnonzero(city.allowed), city.metric
        if zone is None or zone.max() + 1 == len(city):
            searched = city.chooses_sites or city.has_limits
            if searched and not isinstance(metric, Plane | Matrix) and can_tabulate(metric, sites):
                table = zone_matrix(
                    metric, np.arange(len(city)), np.ones(len(city)), sites, city.max_distance
                )
                return cls(city, city.part(np.arange(len(city)), metric=table, max_distance=np.inf))
            return cls(city, city)
        weight, count = people + 1e-9, int(zone.max()) + 1
        plain = replace(city, evacuates=np.ones(count, dtype=bool), zones=None)
        if can_tabulate(metric, sites):
            table = zone_matrix(metric, zone, weight, sites, city.max_distance)
            zoned = replace(plain, metric=table, max_distance=np.inf)
            # A pinned site takes the zone of its nearest location, where it can.
            row, site = zone[city.anchors.location], city.anchors.site
            able = np.flatnonzero(np.isfinite(table.distance(row, site)))
            able = able[np.unique(row[able], return_index=True)[1]]
            vars(zoned)["anchors"] = Pairs(row[able], site[able], table.distance(row[able], site[able]))
            return cls(city, zoned, zone)
        if isinstance(metric, Plane):
            zoned = replace(plain, metric=Plane(centres(city.xy, zone, weight), city.site_xy))
        else:
            zoned = replace(plain, metric=metric.take(middles(city.xy, zone, weight)))
        if city.max_distance < np.inf:
            radius = np.zeros(count)
            np.maximum.at(radius, zone, between(city.xy, zoned.xy[zone]))
            shorter = city.max_distance - min(np.percentile(radius, _WIDE_ZONES), city.max_distance / 2)
            zoned = replace(zoned, max_distance=shorter)
            home = common_sites(metric, zone, sites, city.max_distance)
            far = np.flatnonzero(zoned.cheapest.site == NOWHERE)
            cheapest = zoned.cheapest.put(far, Assignment(home[far], zoned.metric.distance(far, home[far])))
            vars(zoned)["cheapest"] = cheapest
        return cls(city, zoned, zone, exact=False)

    def total(self, values: Floats) -> Floats:
        return values if self.zone is None else sums(self.zone, values, len(self.zoned))

    def spread(self, assignment: Assignment) -> Assignment:
        """Each member goes where its zone does, by a walk of its own and within the walking limit."""
        if self.zone is None:
            return assignment
        city, site = self.city, assignment.site.copy()
        found = self._walked(site)
        torn = np.unique(
            self.zone[(found.site != NOWHERE) & ~(found.distance <= min(city.max_distance, 1e300))]
        )
        if not len(torn):
            return found
        shelters = open_sites(city, site)
        site[torn] = common_sites(city.metric, self.zone, shelters, city.max_distance)[torn]
        if not city.counts_shelters and len(torn := torn[site[torn] == NOWHERE]):
            site[torn] = common_sites(
                city.metric, self.zone, np.flatnonzero(city.allowed), city.max_distance
            )[torn]
        return self._walked(site)

    def _walked(self, site: Ints) -> Assignment:
        site = site[self.zone]
        going = np.flatnonzero(site != NOWHERE)
        walks = Assignment(site[going], self.city.metric.distance(going, site[going]))
        return Assignment.empty(len(site)).put(going, walks)

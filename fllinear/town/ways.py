"""A geography's distances and neighbourhoods. They take long to work out, and most settings leave them."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from fllinear.arrays import Floats, Ints
from fllinear.planning.city import City
from fllinear.routing.base import Metric
from fllinear.routing.neighbourhoods import neighbourhoods
from fllinear.town.geography import Geography


@dataclass(frozen=True, eq=False)
class Ways:
    """Public facts alone, so the users of a bundled town may share them."""

    metric: Metric
    expected: Floats | None
    _zones: dict[int, Ints] = field(default_factory=dict, repr=False)

    def neighbourhoods(self, size: int) -> Ints:
        if size not in self._zones:
            self._zones[size] = neighbourhoods(self.metric, size, weights=self.expected)
        return self._zones[size]


_LATEST: WeakKeyDictionary[Geography, tuple[tuple[object, ...], Ways]] = WeakKeyDictionary()


def ways_of(geography: Geography, used: Geography, *, closed_streets: bool) -> Ways:
    """Between the locations and the sites in `used`. The latest are kept as long as the geography is."""
    sites, on_streets = used.candidates, used.streets is not None
    own_sites = sites.xy is not geography.locations.xy
    closed = closed_streets and on_streets and used.hazard is not None
    key = (sites.xy.tobytes() if own_sites else None, on_streets, closed, used.distances is not None)
    latest = _LATEST.get(geography)
    if latest is None or latest[0] != key:
        bare = City.from_arrays(
            geography.flat_locations,
            0,
            sites=geography.flat(sites.xy) if own_sites else None,
            streets=geography.network if on_streets else None,
            distances=used.distances,
            hazard=geography.flat_hazard if closed else None,
            hazard_closes_streets=closed,
        )
        latest = _LATEST[geography] = key, Ways(bare.metric, geography.locations.expected)
    return latest[1]

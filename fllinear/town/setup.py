"""From a geography and settings, in money and degrees, to the City that the methods plan for."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.errors import InputError, listed
from fllinear.planning.city import City, check_most_shelters
from fllinear.planning.lateness import best_chances
from fllinear.routing.base import NOWHERE, Metric
from fllinear.routing.conditions import Conditions
from fllinear.routing.neighbourhoods import neighbourhoods
from fllinear.routing.timed import Timed, Timetable, minutes_to_spare
from fllinear.routing.walking import AlongStreets, Walker, walker_on
from fllinear.samples.synthetic import random_costs
from fllinear.town.edits import edited, sent_by_hand
from fllinear.town.geography import CLOSED, MUST_OPEN, Geography, Places
from fllinear.town.hazard import Reach, check_read, hazard_notes, reach_of
from fllinear.town.settings import Settings
from fllinear.town.start import Start
from fllinear.town.street_notes import street_notes

_PAPERS_COSTS = (0.1, 0.3)
_OTHER_TOWN = 30_000.0
_FEWEST_ZONES = 50
_LARGEST_ZONE = 20  # Locations.
_ZONES_A_SITE = 3  # With fewer, whole zones could not be packed into sites of limited size.
_MOST_DISTORTION = 0.005
_BESIDE_MARGINS = 0.8  # The share of a site that a private plan's people may be expected to fill.


@dataclass(frozen=True, eq=False)
class Ways:
    """Public facts alone, so the users of a bundled town may share them."""

    metric: Metric
    expected: Floats | None
    _zones: dict[int, Ints] = field(default_factory=dict, repr=False)
    _timed: dict[tuple[object, ...], Timetable] = field(default_factory=dict, repr=False)

    def neighbourhoods(self, size: int) -> Ints:
        if size not in self._zones:
            self._zones[size] = neighbourhoods(self.metric, size, weights=self.expected)
        return self._zones[size]

    def walked(self, used: Geography, settings: Settings) -> tuple[Walker | None, Metric]:
        """The walks over the terrain and against the hazard's arrival. The latest table of them is kept."""
        if used.arrival is None and used.terrain is None:
            return None, self.metric
        key = settings.walking_speed, settings.start_delay, used.arrival, used.terrain
        if (timetable := self._timed.get(key)) is None:
            mapped = np.asarray if used.planar else used.ground.degrees
            walker = walker_on(self.metric, Conditions(*key, mapped))
            # Streets with no hazard on its way stay a graph, which holds a town of any size.
            if isinstance(walker, AlongStreets) and used.arrival is None:
                return walker, walker.sloped()
            self._timed.clear()
            timetable = self._timed[key] = Timetable.of(walker)
        return timetable.walker, Timed.of(timetable)


_LATEST: WeakKeyDictionary[Geography, tuple[tuple[object, ...], Ways]] = WeakKeyDictionary()


def ways_of(geography: Geography, used: Geography, settings: Settings) -> Ways:
    """Between the locations and the sites in `used`. The latest are kept as long as the geography is."""
    sites, on_streets = used.candidates, used.streets is not None
    own_sites = sites.xy is not geography.locations.xy
    closed = settings.hazard_closes_streets and on_streets and used.hazard is not None
    table_unit = None if used.distances is None else _table_unit(geography, settings)
    key = (sites.xy.tobytes() if own_sites else None, on_streets, closed, table_unit)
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


@dataclass(frozen=True, eq=False)
class Setup:
    """All public facts of one scenario."""

    geography: Geography
    """As it was loaded."""
    used: Geography
    """With what the settings switch off left out, and the sites as edited, priced and limited."""
    city: City
    rate: float
    """The money for one unit of the city's costs."""
    modelled_costs: bool
    notes: tuple[str, ...]
    reach: Reach
    walker: Walker | None
    """What times the walks, where there are arrival times or a terrain."""
    zoned_by: str = ""
    """Where the city's zones come from: "given", "neighbours", or "" if it has none."""

    @property
    def timed(self) -> bool:
        """Whether people have to arrive before the hazard."""
        return self.used.arrival is not None

    @property
    def refuges(self) -> Bools:
        """The sites that are safe though they stand in the hazard."""
        return self.reach.refuges


def build_setup(geography: Geography, settings: Settings) -> Setup:
    rate = settings.rate(geography.planar)
    used, unknown = _used(geography, settings, rate)
    sites = used.candidates
    assert sites.cost is not None
    assert sites.opening_cost is not None
    check_read(used)
    reach = reach_of(used)
    _check_pinned(sites, reach.unsafe, settings)
    evacuates = reach.locations if settings.only_hazard_evacuates else None
    if evacuates is not None and not evacuates.any():
        raise InputError("No location lies in the hazard zone. Check the zone, or let everyone evacuate.")
    ways = ways_of(geography, used, settings)
    walker, metric = ways.walked(used, settings)
    zoned_by, zones = _zones(geography, ways, settings, evacuates)
    closed, sent_to = (sites.status == CLOSED) | reach.unsafe, sent_by_hand(used, settings)
    if sent_to is not None:
        _check_sent(
            used,
            metric,
            np.where(True if evacuates is None else evacuates, sent_to, NOWHERE),
            closed,
            settings,
        )
    city = City.on(
        metric,
        sites.cost / rate,
        must_open=sites.status == MUST_OPEN,
        must_close=closed,
        limit=sites.limit,
        evacuates=evacuates,
        max_distance=settings.walking_limit,
        opening_cost=sites.opening_cost / rate,
        most_shelters=settings.most_shelters,
        turnout=settings.turnout,
        zones=zones,
        catchments=settings.catchments,
        sent_to=sent_to,
    )
    city = best_chances(city, geography.locations.expected, usable=_BESIDE_MARGINS)
    notes = [
        *_about_ground(used, city),
        *hazard_notes(geography, used, reach, settings),
        *street_notes(used, city),
    ]
    if unknown:
        notes.append(f"Changes to these sites do not apply, as they are not in use: {listed(unknown)}.")
    if geography.distances is not None and used.distances is None:
        notes.append("The table of distances is not used, as it holds only the ways to the candidate sites.")
    if geography.streets is not None and settings.use_streets and used.streets is None:
        closing = ", and the hazard closes none" if settings.hazard_closes_streets else ""
        notes.append(
            f"The streets are not walked{closing}, as the table of distances says how long each walk is."
        )
    if geography.terrain is not None and settings.use_terrain and used.terrain is None:
        notes.append("The terrain is not used, as the table of distances says how long each walk is.")
    notes += dict.fromkeys([*geography.locations.notes, *sites.notes, *_about_files(used)])
    return Setup(
        geography, used, city, rate, settings.cost_rule == "random", tuple(notes), reach, walker, zoned_by
    )


def with_start(setup: Setup, start: Start | None) -> Setup:
    """For planning again from an earlier plan."""
    if start is None:
        return setup
    site, notes = start.among(setup.used)
    city = replace(setup.city, start_from=site if (site >= 0).any() else None, start_follows=start.follows)
    return replace(setup, city=city, notes=(*setup.notes, *notes))


def _used(geography: Geography, settings: Settings, rate: float) -> tuple[Geography, list[str]]:
    """The geography as the settings have it, and the ids in changes that name no site."""
    given = geography.candidates if settings.use_sites else geography.locations
    priced = replace(
        given,
        cost=_costs(geography, given, settings, rate),
        opening_cost=_opening_costs(given, settings),
        limit=_limits(given, settings),
    )
    sites, unknown = edited(priced, settings)
    distances = geography.distances if given is geography.candidates else None
    if distances is not None and len(sites) > len(given):
        raise InputError(
            f"The table of distances has no ways to {listed(sites.labels[len(given) :])}. Put a new site in "
            "the file of sites and in the table, not on the map."
        )
    if distances is not None and geography.distances_in_minutes:
        distances = distances * _table_unit(geography, settings)
    used = replace(
        geography,
        sites=sites,
        distances=distances,
        streets=geography.streets if settings.use_streets and distances is None else None,
        distances_in_minutes=False,
        hazard=geography.hazard if settings.use_hazard else None,
        arrival=geography.arrival if settings.use_arrival else None,
        terrain=geography.terrain if settings.use_terrain and distances is None else None,
    )
    return used, unknown


def _table_unit(geography: Geography, settings: Settings) -> float:
    """The metres for one unit of the table of distances."""
    return settings.metres(1) if geography.distances_in_minutes else 1.0


def _check_pinned(sites: Places, flooded: Bools, settings: Settings) -> None:
    pinned = np.asarray(sites.status) == MUST_OPEN
    if (stuck := pinned & (flooded | (np.asarray(sites.limit) < 1))).any():
        raise InputError(
            "These sites must open, but lie in the hazard zone or have no room: "
            f"{listed(sites.labels[stuck])}. Unpin them, or undo the change. Mark a tower or an upper floor "
            "that is safe in the hazard as a refuge (in a command, --refuge)."
        )
    check_most_shelters(settings.most_shelters, int(pinned.sum()))


def _check_sent(used: Geography, metric: Metric, sent_to: Ints, closed: Bools, settings: Settings) -> None:
    """Refuse, by name, locations that were sent by hand to a site which the settings now rule out."""
    rows = np.flatnonzero(sent_to != NOWHERE)
    if not len(rows):
        return
    site, limit = sent_to[rows], settings.walking_limit
    walk = metric.distance(rows, site)
    faults = {
        "cannot open": (closed | (np.asarray(used.candidates.limit) < 1))[site],
        "they would reach too late": minutes_to_spare(metric, sent_to)[rows] < 0,
        "is out of their reach": np.isinf(walk) | (walk > (np.inf if limit is None else limit)),
    }
    for fault, barred in faults.items():
        if barred.any():
            first = site[barred][0]
            raise InputError(
                f"These locations were sent by hand to {used.candidates.labels[first]}, which {fault}: "
                f"{listed(used.locations.labels[rows[barred & (site == first)]])}. Undo the last change, or "
                "release them, so that the plan chooses their shelter."
            )


def _zones(
    geography: Geography, ways: Ways, settings: Settings, evacuates: Bools | None
) -> tuple[str, Ints | None]:
    """They do not follow the changes to sites, so that totals drawn by them stay valid."""
    given = geography.locations.zone
    if settings.zones == "given" and given is not None:
        _, zones = np.unique(given.astype(str), return_inverse=True)
        return "given", np.where(
            given == "", len(given) + np.arange(len(given)), zones
        )  # A blank is no zone.
    if settings.zones != "neighbours":
        return "", None
    count = len(geography.locations) if evacuates is None else int(evacuates.sum())
    limited = int(np.isfinite(_limits(geography.candidates, settings)).sum())
    size = count // max(_FEWEST_ZONES, _ZONES_A_SITE * limited)
    return "neighbours", ways.neighbourhoods(int(np.clip(size, 1, _LARGEST_ZONE)))


def _opening_costs(sites: Places, settings: Settings) -> Floats:
    if settings.opening_cost is None and sites.opening_cost is not None:
        return sites.opening_cost
    return np.full(len(sites), float(settings.opening_cost or 0))


def _costs(geography: Geography, sites: Places, settings: Settings, rate: float) -> Floats:
    if settings.cost_rule == "random":
        width = float(np.ptp(geography.flat_locations, axis=0).max()) or 1.0
        return random_costs(len(sites), _PAPERS_COSTS, seed=0) * width * rate
    if settings.cost_rule == "column" and sites.cost is not None:
        return sites.cost
    return np.full(len(sites), float(settings.cost))


def _limits(sites: Places, settings: Settings) -> Floats:
    if settings.site_size is not None:
        return np.full(len(sites), float(settings.site_size))
    by_area = None if sites.area is None else sites.area / settings.area_per_person * (1 + 1e-12)
    own, other = (by_area, sites.limit) if settings.limit_rule == "area" else (sites.limit, by_area)
    if settings.limit_rule == "none" or own is None:
        return np.full(len(sites), np.inf)
    # Of several files of sites, some may give places and others floor areas.
    return np.floor(own if other is None else np.where(np.isnan(own), other, own))


def _about_ground(used: Geography, city: City) -> Iterator[str]:
    if used.planar:
        return
    beyond = np.maximum(city.xy.min(axis=0) - city.site_xy, city.site_xy - city.xy.max(axis=0)).max(axis=1)
    if beyond.min() > _OTHER_TOWN:
        yield (
            f"Every site is over {_OTHER_TOWN / 1000:.0f} km from the locations. Check that both show the "
            "same town."
        )
    elif (error := max(map(used.ground.distortion, (city.xy, city.site_xy)))) > _MOST_DISTORTION:
        yield (
            f"The places lie so far apart that distances may be up to {error:.1%} too long. Check that all "
            "files show the same area, or plan each region by itself."
        )


def _about_files(used: Geography) -> Iterator[str]:
    """What was noted when the other files were read, for those that the settings use."""
    switched = ("streets", "hazard", "distances", "arrival", "terrain")
    for role, notes in used.notes.items():
        if role not in switched or getattr(used, role) is not None:
            yield from notes

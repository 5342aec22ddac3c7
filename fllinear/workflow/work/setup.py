"""From a geography and settings, in money and degrees, to the City that the methods plan for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fllinear.arrays import Floats
from fllinear.city import City
from fllinear.errors import InputError, listed
from fllinear.geography import CLOSED, MUST_OPEN, Geography, Places
from fllinear.metric.streets import Streets
from fllinear.samples.synthetic import random_costs
from fllinear.workflow.work.edits import edited
from fllinear.workflow.work.settings import Settings

_PAPERS_COSTS = (0.1, 0.3)
_OTHER_TOWN = 30_000.0
_LONG_LEG = 500.0
_MOST_DISTORTION = 0.005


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


def build_setup(geography: Geography, settings: Settings) -> Setup:
    rate = settings.rate(geography.planar)
    given = geography.candidates if settings.use_sites else geography.locations
    priced = replace(given, cost=_costs(geography, given, settings, rate), limit=_limits(given, settings))
    sites, unknown = edited(priced, settings)
    assert sites.cost is not None
    used = replace(
        geography,
        sites=sites,
        streets=geography.streets if settings.use_streets else None,
        hazard=geography.hazard if settings.use_hazard else None,
    )
    hazard = None if used.hazard is None else geography.flat_hazard
    site_xy = geography.flat_locations if sites.xy is geography.locations.xy else geography.flat(sites.xy)
    flooded = np.zeros(len(sites), dtype=bool) if used.hazard is None else sites.touching(used.hazard)
    if (stuck := (sites.status == MUST_OPEN) & (flooded | (np.asarray(sites.limit) < 1))).any():
        raise InputError(
            "These sites must open, but lie in the hazard zone or have no room: "
            f"{listed(sites.labels[stuck])}. Unpin them, or undo the change."
        )
    city = City.from_arrays(
        geography.flat_locations,
        sites.cost / rate,
        sites=None if site_xy is geography.flat_locations else site_xy,
        streets=None if used.streets is None else geography.network,
        hazard=hazard,
        hazard_closes_streets=settings.hazard_closes_streets
        and hazard is not None
        and used.streets is not None,
        must_open=sites.status == MUST_OPEN,
        must_close=(sites.status == CLOSED) | flooded,
        limit=sites.limit,
        max_distance=settings.max_distance,
    )
    notes = [*dict.fromkeys(geography.locations.notes + given.notes), *_about_ground(used, city)]
    if used.hazard is not None:
        exposed = geography.locations.touching(used.hazard)
        if not exposed.any():
            if settings.only_hazard_evacuates:
                raise InputError(
                    "No location lies in the hazard zone. Check the zone, or let everyone evacuate."
                )
            notes.append("No location lies in the hazard zone. Check that the files show the same area.")
        if settings.only_hazard_evacuates:
            city = replace(city, evacuates=exposed)
    if unknown:
        notes.append(f"Changes to these sites do not apply, as they are not in use: {listed(unknown)}.")
    if flooded.any():
        room = np.asarray(sites.limit)
        held = f" They hold {room[flooded].sum():,.0f} of all {room.sum():,.0f} places." * bool(
            np.isfinite(room).all()
        )
        notes.append(
            f"{flooded.sum():,} of {len(sites):,} sites lie in the hazard zone and cannot open.{held}"
        )
    return Setup(geography, used, city, rate, settings.cost_rule == "random", tuple(notes))


def _costs(geography: Geography, sites: Places, settings: Settings, rate: float) -> Floats:
    if settings.cost_rule == "random":
        width = float(np.ptp(geography.flat_locations, axis=0).max()) or 1.0
        return random_costs(len(sites), _PAPERS_COSTS, seed=0) * width * rate
    if settings.cost_rule == "column" and sites.cost is not None:
        return sites.cost
    return np.full(len(sites), float(settings.cost))


def _limits(sites: Places, settings: Settings) -> Floats:
    if settings.limit_rule == "places" and sites.limit is not None:
        return np.floor(sites.limit)
    if settings.limit_rule == "area" and sites.area is not None:
        return np.floor(sites.area / settings.area_per_person * (1 + 1e-12))
    return np.full(len(sites), np.inf)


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
    if isinstance(city.metric, Streets):
        legs = np.split(city.metric.graph.leg > _LONG_LEG, [len(city)])
        for far, what in zip(legs, ("locations", "sites"), strict=True):
            if far.any():
                yield (
                    f"{far.sum():,} of {len(far):,} {what} are more than {_LONG_LEG:.0f} m from a street. "
                    "That stretch counts as a straight line. Streets that cover the whole area give truer "
                    "walks."
                )

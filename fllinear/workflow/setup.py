"""From a dataset and settings, in money and degrees, to the City that the methods plan for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats
from fllinear.city import City, inside
from fllinear.dataset import CLOSED, MAY_OPEN, MUST_OPEN, Dataset, Places
from fllinear.errors import InputError, listed
from fllinear.metric.streets import Streets
from fllinear.samples.synthetic import random_costs
from fllinear.workflow.settings import Settings

_STATUS = {"close": CLOSED, "pin": MUST_OPEN, "free": MAY_OPEN}
_PAPERS_COSTS = (0.1, 0.3)
_LONG_LEG = 500.0
_MOST_DISTORTION = 0.005


@dataclass(frozen=True, eq=False)
class Setup:
    """All public facts of one scenario."""

    dataset: Dataset
    """As it was loaded."""
    used: Dataset
    """With what the settings switch off left out, and the sites as edited, priced and limited."""
    city: City
    rate: float
    """The money for one unit of the city's costs."""
    modelled_costs: bool
    notes: tuple[str, ...]


def build_setup(dataset: Dataset, settings: Settings) -> Setup:
    rate = settings.rate(dataset.planar)
    given = dataset.candidates if settings.use_sites else dataset.locations
    priced = replace(given, cost=_costs(dataset, given, settings, rate), limit=_limits(given, settings))
    sites, unknown = _edited(priced, settings)
    assert sites.cost is not None
    used = replace(
        dataset,
        sites=sites,
        streets=dataset.streets if settings.use_streets else None,
        hazard=dataset.hazard if settings.use_hazard else None,
    )
    hazard = None if used.hazard is None else dataset.flat_hazard
    site_xy = dataset.flat_locations if sites.xy is dataset.locations.xy else dataset.flat(sites.xy)
    flooded = inside(None if hazard is None else shapely.union_all(shapely.make_valid(hazard)), site_xy)
    if (stuck := (sites.status == MUST_OPEN) & (flooded | (np.asarray(sites.limit) < 1))).any():
        raise InputError(
            "These sites must open, but lie in the hazard zone or have no room: "
            f"{listed(sites.labels[stuck])}. Unpin them, or undo the change."
        )
    city = City.from_arrays(
        dataset.flat_locations,
        sites.cost / rate,
        sites=None if site_xy is dataset.flat_locations else site_xy,
        streets=None if used.streets is None else dataset.network,
        hazard=hazard,
        only_hazard_evacuates=settings.only_hazard_evacuates and hazard is not None,
        hazard_closes_streets=settings.hazard_closes_streets
        and hazard is not None
        and used.streets is not None,
        must_open=sites.status == MUST_OPEN,
        must_close=sites.status == CLOSED,
        limit=sites.limit,
        max_distance=settings.max_distance,
    )
    notes = [*dict.fromkeys(dataset.locations.notes + given.notes), *_about_ground(used, city)]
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
    return Setup(dataset, used, city, rate, settings.cost_rule == "random", tuple(notes))


def _costs(dataset: Dataset, sites: Places, settings: Settings, rate: float) -> Floats:
    if settings.cost_rule == "random":
        width = float(np.ptp(dataset.flat_locations, axis=0).max()) or 1.0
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


def _edited(sites: Places, settings: Settings) -> tuple[Places, list[str]]:
    """The sites after the planner's changes, and the ids in changes that name no site."""
    sites = replace(
        sites, status=np.zeros(len(sites), dtype=np.int64) if sites.status is None else sites.status.copy()
    )
    if added := [edit for edit in settings.edits if edit.action == "add"]:
        lifted = settings.limit_rule == "none"
        more = {
            "ids": np.array([edit.site for edit in added], dtype=object),
            "names": np.array([edit.name for edit in added], dtype=object),
            "xy": [[edit.x, edit.y] for edit in added],
            "cost": [edit.cost for edit in added],
            "limit": [np.inf if edit.limit is None or lifted else edit.limit for edit in added],
            "status": [MAY_OPEN] * len(added),
        }
        had = {"names": np.full(len(sites), "", dtype=object), **sites.columns()}
        joined: dict[str, Any] = {name: np.concatenate([had[name], more[name]]) for name in more}
        sites = replace(sites, area=None, expected=None, **joined)
    assert sites.status is not None
    unknown = []
    for edit in settings.edits:
        if edit.site not in sites.index:
            unknown.append(edit.site)
        elif edit.action in _STATUS:
            sites.status[sites.index[edit.site]] = _STATUS[edit.action]
    return sites, unknown


def _about_ground(used: Dataset, city: City) -> Iterator[str]:
    if used.planar:
        return
    if (error := max(map(used.ground.distortion, (city.xy, city.site_xy)))) > _MOST_DISTORTION:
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

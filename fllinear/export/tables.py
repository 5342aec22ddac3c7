"""A scenario as tables, in the planner's own ids, coordinates and money."""

from itertools import count

import numpy as np
import shapely

from fllinear.arrays import Floats, Objects
from fllinear.io.spreadsheets import Table
from fllinear.plot.areas import catchments, polygons_of
from fllinear.town.geography import Places
from fllinear.town.numbers import shelter_numbers
from fllinear.town.scenario import Scenario

FORMAT_VERSION = 3

SHELTERED, NO_SITE, STAYS, TOO_LATE = "sheltered", "no site in reach", "does not evacuate", "too late"
NEWEST_COLUMNS = ("shelter_number", "minutes_to_spare")
"""These come last of all, so that the columns of version 2 and the planner's own keep their positions."""

_DEGREE_DIGITS = 7  # About a centimetre.
_RESERVED = ("fid", "geom", "geometry")
"""A GeoPackage has columns of these names already."""


NO_DISTRICT = "(no district)"


def _position(places: Places, planar: bool) -> dict[str, Floats]:
    xy = places.xy if planar else places.xy.round(_DEGREE_DIGITS)
    return {"x": xy[:, 0], "y": xy[:, 1]}


def _given(**columns: Objects | None) -> dict[str, Objects]:
    return {name: column for name, column in columns.items() if column is not None}


def _money(values: Floats) -> Floats:
    return values.round(6)


def _numbers(scenario: Scenario) -> Objects:
    """As text, like ids, so that a location with no shelter has a blank."""
    return shelter_numbers(scenario.setup.used.candidates, scenario.plan.shelters).astype(str).astype(object)


def shelter_table(scenario: Scenario) -> Table:
    """A row for each shelter, in the order of the sites."""
    plan, used = scenario.plan, scenario.setup.used
    sites = used.candidates.take(plan.shelters)
    assert sites.cost is not None
    table = {
        "id": sites.ids,
        **_position(sites, used.planar),
        "capacity": plan.capacity,
        "locations": plan.locations,
        **_given(name=sites.names),
        "estimate": plan.estimate,
        "margin": plan.whole_margin,
        "floor_area_m2": (plan.capacity * scenario.settings.area_per_person).round(1),
        "cost_per_place": _money(sites.cost),
        "cost": _money(sites.cost * plan.capacity),
    }
    if plan.city.has_limits:
        limit = plan.city.limit[plan.shelters]
        table |= {"limit": np.where(np.isfinite(limit), limit, np.nan), "excess": plan.excess}
    opening = plan.city.opening_cost[plan.shelters] * scenario.setup.rate
    table |= {"opening_cost": _money(opening), "spent": _money(opening + sites.cost * plan.capacity)}
    return table | _given(address=sites.address, shelter_number=_numbers(scenario))


def assignment_table(scenario: Scenario) -> Table:
    """A row for each location, in the order of the file. Nobody is left out."""
    plan, used = scenario.plan, scenario.setup.used
    served = plan.shelter_of >= 0
    walks = scenario.walks
    status = np.array([STAYS, NO_SITE, SHELTERED], dtype=object)[plan.city.evacuates + served.astype(int)]
    status[plan.late] = TOO_LATE
    table = {
        "id": used.locations.ids,
        "shelter": np.where(served, used.candidates.ids[plan.shelter_of], ""),
        "distance": walks.metres if used.planar else walks.metres.round(2),
        "status": status,
        **_given(name=used.locations.names),
        **_position(used.locations, used.planar),
    }
    if used.candidates.names is not None:
        table["shelter_name"] = np.where(served, used.candidates.names[plan.shelter_of], "")
    if not used.planar:
        table["minutes"] = walks.minutes.round(1)
    table |= _given(address=used.locations.address, district=used.locations.district)
    number = np.full(len(used.candidates) + 1, "", dtype=object)  # The last cell answers for no site.
    number[plan.shelters] = _numbers(scenario)
    table["shelter_number"] = number[plan.shelter_of]
    if walks.to_spare is not None:
        # Rounded down, so that nobody late shows 0. No file format agrees on how to write infinity.
        table["minutes_to_spare"] = np.where(
            np.isinf(walks.to_spare), np.nan, np.floor(10 * walks.to_spare) / 10
        )
    return table


def catchment_table(scenario: Scenario) -> Table:
    """A row for each shelter, with the area from which people go there."""
    plan, used = scenario.plan, scenario.setup.used
    areas = catchments(plan, used)
    if not used.planar:
        areas = _cut_at_date_line(shapely.transform(areas, used.mapped))
    shelters = shelter_table(scenario)
    kept = ("id", "name", "capacity", "locations", "shelter_number")
    return {**{name: shelters[name] for name in kept if name in shelters}, "geometry": areas}


def _cut_at_date_line(areas: Objects) -> Objects:
    """As RFC 7946 asks. Uncut, such an area would be drawn the long way round the Earth."""
    west, _, east, _ = shapely.bounds(areas).T
    for row in np.flatnonzero(east - west > 180):
        whole = shapely.transform(areas[row], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        near, far = shapely.intersection(whole, shapely.box([0, 180], -90, [180, 360], 90))
        halves = np.array([near, shapely.transform(far, lambda xy: xy - (360, 0))], dtype=object)
        areas[row] = shapely.multipolygons(polygons_of(halves)[0])
    return areas


def with_ticked(table: Table, places: Places) -> Table:
    """With the public columns that the planner ticked. One whose header is taken gets a number after it."""
    joined, taken = dict(table), {name.casefold() for name in (*table, *_RESERVED)}
    for header, column in places.extra.items():
        name = header
        numbers = count(2)
        while name.casefold() in taken:
            name = f"{header}_{next(numbers)}"
        taken.add(name.casefold())
        joined[name] = column
    return joined


def district_table(scenario: Scenario) -> Table | None:
    """A row for each district that evacuates, or None where the locations have no districts.

    The worst served come first: by their share of locations with no shelter, and then by their median walk.
    """
    plan, used = scenario.plan, scenario.setup.used
    if used.locations.district is None:
        return None
    import pandas as pd  # It takes long to load.

    rows = np.flatnonzero(plan.city.evacuates)
    district, served = used.locations.district[rows], plan.shelter_of[rows] >= 0
    groups = pd.DataFrame(
        {
            "district": np.where(district == "", NO_DISTRICT, district),
            "unreached": ~served,
            "walk": scenario.walks.metres[rows],
            "minutes": scenario.walks.minutes[rows],
            "shelter": np.where(served, plan.shelter_of[rows], np.nan),
        }
    ).groupby("district")
    found = groups.agg(
        locations=("unreached", "size"),
        unreached=("unreached", "sum"),
        shelters=("shelter", "nunique"),
        median_walk=("walk", "median"),
        worst_walk=("walk", "max"),
        median_minutes=("minutes", "median"),
        worst_minutes=("minutes", "max"),
    )
    found = found.iloc[np.lexsort((-found.median_walk, -found.unreached / found.locations))]
    table = {
        "district": found.index.to_numpy(dtype=object),
        **{name: found[name].to_numpy() for name in found},
    }
    for walk in ("median", "worst"):
        minutes = table.pop(f"{walk}_minutes")
        if not used.planar:
            table |= {f"{walk}_minutes": minutes.round(1), f"{walk}_walk": table[f"{walk}_walk"].round(2)}
    return table


def districts_beside(first: Scenario, second: Scenario) -> Table | None:
    """The first scenario's table, with the second's columns added under names that start with `other_`."""
    ours, theirs = district_table(first), district_table(second)
    if ours is None or theirs is None:
        return ours
    row = {name: at for at, name in enumerate(theirs["district"])}
    rows = [row.get(name, -1) for name in ours["district"]]
    beside = {
        f"other_{name}": np.append(column, np.nan)[rows]
        for name, column in theirs.items()
        if name != "district"
    }
    return {**ours, **beside}

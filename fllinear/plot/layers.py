"""What a map shows of a town or a plan, as data for `assets/paint.js`. It is never handed true counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints
from fllinear.planning.plan import Plan
from fllinear.plot.areas import polygons_of, sketched_catchments
from fllinear.plot.colours import change_bands, scenario_shades, shades, spare_bands, walk_bands
from fllinear.plot.grid import Grid, rings_by_owner
from fllinear.plot.marks import (
    BARRED,
    CANDIDATE,
    MERGED,
    OPEN,
    STAYS,
    UNDRAWN,
    UNREACHED,
    Marks,
    add_breaks,
    add_locations,
    box,
    distances,
    ground,
    legend_of,
    points,
    some,
)
from fllinear.plot.text import for_html
from fllinear.town.difference import Difference, SiteKey, site_keys
from fllinear.town.geography import CLOSED, Geography
from fllinear.town.hazard import front
from fllinear.town.numbers import shelter_numbers
from fllinear.town.scenario import Scenario

Colouring = Literal["shelter", "walk", "spare"]

MOST_LOCATIONS = 120_000
MOST_SITES = 30_000
MOST_CATCHMENTS = 3_000

_FEW_APART = 30
_FEW_SITES = 300
"""Up to so many unused sites are drawn unasked. More would hide the town."""
_RADIUS_OF_ALL, _LEAST_RADIUS, _MOST_RADIUS = 250, 7, 17
_GAINS = ("#009E73", "Gains a shelter")


@dataclass(frozen=True)
class Look:
    """The colours, scale and first view of one plan's map, which a map beside it can follow."""

    shade: Mapping[SiteKey, int]
    biggest: int
    radius: float
    """Of a shelter with `biggest` places, in pixels."""
    box: list[int]

    @classmethod
    def of(cls, scenario: Scenario) -> "Look":
        used, plan = scenario.setup.used, scenario.plan
        keys = site_keys(used.candidates, plan.shelters)
        radius = np.clip(_RADIUS_OF_ALL / np.sqrt(len(plan.shelters)), _LEAST_RADIUS, _MOST_RADIUS)
        return cls(
            dict(zip(keys, scenario_shades(scenario).tolist(), strict=True)),
            max(1, int(plan.capacity.max())),
            float(radius.round(1)),
            box(Grid.over(used), used.locations.xy, used.candidates.xy[plan.shelters]),
        )


def town_marks(geography: Geography, flagged: Bools | None = None, flag_label: str = "") -> Marks:
    """A town with no plan. `flagged` locations get a cross, which the legend calls `flag_label`."""
    grid, places, marks = Grid.over(geography), geography.locations, ground(geography)
    flagged = np.zeros(len(places), dtype=bool) if flagged is None else flagged
    shown = some(marks, flagged.astype(np.int64), MOST_LOCATIONS, "locations")
    add_locations(marks, geography, shown, np.where(flagged, UNREACHED, UNDRAWN))
    marks["flagLabel"], marks["box"] = for_html(flag_label), box(grid, places.xy, geography.candidates.xy)
    marks["layers"] = {"sites": True, "breaks": True}
    add_breaks(marks, geography)
    if (sites := geography.sites) is not None:
        shown = some(marks, np.zeros(len(sites), dtype=np.int64), MOST_SITES, "sites")
        barred = np.zeros(len(sites), dtype=bool) if sites.status is None else sites.status == CLOSED
        marks["sites"] = points(grid, sites, shown)
        marks["sites"]["state"] = np.where(barred[shown], BARRED, CANDIDATE).tolist()
        if sites.refuge is not None:
            marks["sites"]["refuges"] = np.flatnonzero(sites.refuge[shown]).tolist()
    return marks


def plan_marks(
    scenario: Scenario,
    *,
    look: Look | None = None,
    site: int | None = None,
    location: int | None = None,
    colouring: Colouring | None = None,
    minute: float | None = None,
) -> Marks:
    """A plan's map.

    Args:
        scenario: The plan to draw, with its town.
        look: Another plan's colours and scale, to follow. A private plan must not follow one that was made
            from true counts.
        site: A chosen site, which has all its locations drawn.
        location: A chosen location, which has its route drawn.
        colouring: What the locations' colours show at first. By default, time to spare if the plan is timed.
        minute: When to show how far the hazard has come.
    """
    used, plan = scenario.setup.used, scenario.plan
    grid, city, marks = Grid.over(used), plan.city, ground(used)
    look, merging = look or Look.of(scenario), plan.method == "reconnection"
    before = city.cheapest.site if merging else plan.shelter_of
    row = _add_sites(marks, used, plan, look, before, site)

    to = np.where(plan.shelter_of >= 0, row[plan.shelter_of], np.where(city.evacuates, UNREACHED, STAYS))
    first = (to == UNREACHED) + 2 * (plan.shelter_of == site)
    if location is not None:
        first[location] = first.max() + 1
    shown = some(marks, first, MOST_LOCATIONS, "locations")
    add_locations(marks, used, shown, to)
    _add_walks(marks, scenario, shown)
    marks["locations"]["apart"] = np.flatnonzero(np.isin(shown, plan.cut_off)).tolist()
    if (moved := before != plan.shelter_of).any():
        marks["locations"]["was"] = np.where(moved, row[before], UNDRAWN)[shown].tolist()
    if len(plan.shelters) <= min(MOST_CATCHMENTS, len(plan.served) / 2):
        marks["catchments"] = _catchments(used, plan, row)

    marks |= {"box": look.box, "biggest": look.biggest, "radius": look.radius}
    marks |= {"flagLabel": "No shelter in reach", "delta": plan.delta}
    marks["estimateLabel"] = "People, estimated" if plan.private else "People"
    marks["chosen"] = UNDRAWN if site is None else int(row[site])
    marks["layers"] = {
        "walks": colouring == "walk",
        "spare": scenario.setup.timed and colouring in (None, "spare"),
        "apart": len(plan.cut_off) <= _FEW_APART,
        "links": merging,
        "merged": merging,
        "sites": marks["sites"]["state"].count(CANDIDATE) <= _FEW_SITES,
        "breaks": bool(len(plan.unreached)),
    }
    if minute is not None and scenario.setup.timed:
        marks |= {"front": grid.paths(front(used, minute))[0], "minute": f"{minute:g}"}
    if site is not None:
        marks["focus"] = grid.flat(used.candidates.xy[[site]])
    if location is not None:
        marks["focus"] = grid.flat(used.locations.xy[[location]])
        if plan.shelter_of[location] >= 0:
            route = city.metric.route(location, int(plan.shelter_of[location]))
            marks["route"] = grid.flat(used.mapped(route))
    return marks


def _add_walks(marks: Marks, scenario: Scenario, shown: Ints) -> None:
    used, plan, walks = scenario.setup.used, scenario.plan, scenario.walks
    sheltered, locations = plan.shelter_of[shown] >= 0, marks["locations"]
    bands = walk_bands(used, scenario.settings.walking_speed)
    marks |= {"bands": legend_of(bands), "speed": scenario.settings.walking_speed}
    locations["walk"] = distances(walks.metres[shown], used.planar)
    locations["band"] = np.where(sheltered, bands.of(plan.distance[shown]), -1).tolist()
    if used.terrain is not None:
        locations["minutes"] = distances(walks.minutes[shown], planar=False)
    if walks.to_spare is not None:
        spare = walks.to_spare[shown]
        locations["late"] = np.flatnonzero(np.isin(shown, plan.late)).tolist()
        marks["spareBands"] = legend_of(spare_bands())
        locations["spareBand"] = np.where(sheltered, spare_bands().of(spare), -1).tolist()
        locations["spare"] = [int(each) if np.isfinite(each) else None for each in np.floor(spare)]


def _add_sites(marks: Marks, used: Geography, plan: Plan, look: Look, before: Ints, site: int | None) -> Ints:
    """Gives each site's row on the map. The last cell answers for a location with no site."""
    city, count = plan.city, len(used.candidates)

    def by_site(values: Ints) -> Ints:
        spread = np.zeros(count, dtype=np.int64)
        spread[plan.shelters] = values
        return spread

    state = np.where(city.allowed, CANDIDATE, BARRED)
    state[before[before >= 0]] = MERGED
    state[plan.shelters] = OPEN
    rank = by_site(plan.capacity + 2) + (state == MERGED)
    if site is not None:
        rank[site] = rank.max() + 1
    # Where every location is a site, one that the plan does not open needs no mark of its own.
    wanted = np.flatnonzero((rank > 0) | (state == BARRED) | (not city.sites_are_locations))
    drawn = wanted[some(marks, rank[wanted], MOST_SITES, "sites, the largest shelters first")]
    figures = {
        "capacity": plan.capacity,
        "estimate": plan.estimate,
        "count": plan.locations,
        "margin": plan.whole_margin,
        "excess": plan.excess,
        "number": shelter_numbers(used.candidates, plan.shelters),
        "shade": shades(used, plan, look.shade),
    }
    marks["sites"] = points(Grid.over(used), used.candidates, drawn)
    marks["sites"] |= {name: by_site(values)[drawn].tolist() for name, values in figures.items()}
    marks["sites"] |= {"state": state[drawn].tolist(), "pinned": np.flatnonzero(city.pinned[drawn]).tolist()}
    if (labels := marks["sites"]["label"]) is not None:  # A shelter with no name goes by its number alone.
        nameless = (state == OPEN) & (used.candidates.names is None or used.candidates.names == "")
        marks["sites"]["label"] = np.where(nameless[drawn], "", np.array(labels, dtype=object)).tolist()
    if used.candidates.refuge is not None:
        marks["sites"]["refuges"] = np.flatnonzero(used.candidates.refuge[drawn]).tolist()
    row = np.full(count + 1, UNDRAWN)
    row[drawn] = np.arange(len(drawn))
    return row


def _catchments(used: Geography, plan: Plan, row: Ints) -> list[Marks]:
    grid = Grid.over(used)

    def on_grid(flat: Floats) -> Floats:
        return grid.exact(used.mapped(flat))

    polygons, owner = polygons_of(sketched_catchments(plan, used))
    polygons = shapely.simplify(shapely.transform(polygons, on_grid), 1, preserve_topology=False)
    rings = rings_by_owner(polygons, owner, np.zeros((len(plan.shelters), 2)))
    return [
        {"row": at, "rings": own} for at, own in zip(row[plan.shelters].tolist(), rings, strict=True) if own
    ]


def difference_marks(
    used: Geography, found: Difference, speed: float, focus: tuple[float, float] | None = None
) -> Marks:
    """Locations are coloured by how their walk changes, and shelters by whether they open or close.

    `used` is the second plan's town, `speed` is in metres a second, and `focus` is a spot to point at.
    """
    grid, marks, shelters = Grid.over(used), ground(used), found.shelters
    drawn = some(marks, np.abs(found.fate), MOST_SITES, "shelters, those that open or close first")
    row = np.full(len(shelters) + 1, UNDRAWN)
    row[drawn] = np.arange(len(drawn))
    marks["sites"] = points(grid, shelters, drawn)
    marks["sites"] |= {"state": [OPEN] * len(drawn), "fate": found.fate[drawn].tolist()}
    marks["sites"]["number"] = found.numbers[drawn].tolist()

    bands = change_bands(used, speed)
    band = np.where(found.moves, bands.of(found.longer), -1)
    band[found.gains] = len(bands.colours)
    to: Ints = np.where(found.after >= 0, row[found.after], np.where(found.loses, UNREACHED, STAYS))
    shown = some(marks, found.changed.astype(np.int64), MOST_LOCATIONS, "locations")
    add_locations(marks, used, shown, to)
    marks["locations"] |= {
        "band": band[shown].tolist(),
        "was": np.where(found.changed, row[found.before], UNDRAWN)[shown].tolist(),
        "walk": distances(found.walk_after[shown], used.planar),
        "walked": distances(found.walk_before[shown], used.planar),
    }
    marks["bands"] = [*legend_of(bands), _GAINS] if found.gains.any() else legend_of(bands)
    marks |= {"difference": True, "speed": speed, "flagLabel": "Loses its shelter"}
    marks["box"] = box(grid, used.locations.xy, shelters.xy)
    if focus is not None:
        marks["focus"] = grid.flat(np.array([focus]))
    return marks

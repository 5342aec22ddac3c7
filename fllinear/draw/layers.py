"""What a map shows of a town or a plan, as data for `assets/paint.js`. It is never handed true counts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.draw.grid import Grid
from fllinear.draw.text import for_html
from fllinear.geography import CLOSED, Geography
from fllinear.planning.plan import Plan

Marks = dict[str, Any]

MOST_LOCATIONS = 120_000
MOST_SITES = 30_000
MOST_IN_VIEW = 20_000
_MOST_CATCHMENTS = 3_000
_MOST_SHADED = 1_000
_LONGEST_LABEL = 60
_LABEL_BYTES = 2_000_000

COLOURS = ("#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
TROUBLE = "#D55E00"
"""Okabe and Ito's colours. Trouble also has shapes of its own."""

_CANDIDATE, _OPEN, _MERGED, _BARRED = range(4)
_UNDRAWN, _UNREACHED, _STAYS = -1, -2, -3


def town_marks(geography: Geography, flagged: Bools | None = None, flag_label: str = "") -> Marks:
    """A town with no plan. `flagged` locations get a cross, which the legend calls `flag_label`."""
    grid, places = Grid.over(geography), geography.locations
    flagged = np.zeros(len(places), dtype=bool) if flagged is None else flagged
    marks = _ground(geography, grid)
    shown = _some(marks, flagged.astype(np.int64), MOST_LOCATIONS, "locations")
    marks["locations"] = _points(grid, places.xy, places.labels, shown)
    marks["locations"]["to"] = np.where(flagged[shown], _UNREACHED, _UNDRAWN).tolist()
    marks["flagLabel"], marks["box"] = for_html(flag_label), _box(grid, places.xy, geography.candidates.xy)
    if (sites := geography.sites) is not None:
        shown = _some(marks, np.zeros(len(sites), dtype=np.int64), MOST_SITES, "sites")
        barred = np.zeros(len(sites), dtype=bool) if sites.status is None else sites.status == CLOSED
        marks["sites"] = _points(grid, sites.xy, sites.labels, shown)
        marks["sites"]["state"] = np.where(barred[shown], _BARRED, _CANDIDATE).tolist()
    return marks


def plan_marks(
    used: Geography,
    plan: Plan,
    *,
    beside: Iterable[Plan] = (),
    site: int | None = None,
    location: int | None = None,
) -> Marks:
    """Shelters are drawn to one scale with those of the plans `beside`. A chosen `site` has all its
    locations drawn, and a chosen `location` its route.
    """
    grid, city, places, sites = Grid.over(used), plan.city, used.locations, used.candidates
    marks, count = _ground(used, grid), len(sites)

    def by_site(values: Ints) -> Ints:
        spread = np.zeros(count, dtype=np.int64)
        spread[plan.shelters] = values
        return spread

    before = city.cheapest.site
    state = np.where(city.allowed, _CANDIDATE, _BARRED)
    state[before[city.served]] = _MERGED
    state[plan.shelters] = _OPEN
    rank = by_site(plan.capacity + 2) + (state == _MERGED)
    if site is not None:
        rank[site] = rank.max() + 1
    # Where every location is a site, one that no plan would open needs no mark of its own.
    wanted = np.flatnonzero((rank > 0) | (state == _BARRED) | (not city.sites_are_locations))
    drawn = wanted[_some(marks, rank[wanted], MOST_SITES, "sites, the largest shelters first")]
    row = np.full(count + 1, _UNDRAWN)  # The last cell answers for a location with no site.
    row[drawn] = np.arange(len(drawn))
    figures = {"capacity": plan.capacity, "estimate": plan.estimate, "count": plan.locations}
    figures |= {"margin": plan.whole_margin, "excess": plan.excess}
    marks["sites"] = _points(grid, sites.xy, sites.labels, drawn)
    marks["sites"] |= {name: by_site(values)[drawn].tolist() for name, values in figures.items()}
    marks["sites"] |= {"state": state[drawn].tolist(), "pinned": np.flatnonzero(city.pinned[drawn]).tolist()}
    marks["sites"]["shade"] = shades(plan)[drawn].tolist()

    to = np.where(plan.shelter_of >= 0, row[plan.shelter_of], np.where(city.evacuates, _UNREACHED, _STAYS))
    first = (to == _UNREACHED) + 2 * (plan.shelter_of == site)
    shown = _some(marks, first, MOST_LOCATIONS, "locations")
    marks["locations"] = _points(grid, places.xy, places.labels, shown)
    marks["locations"]["to"] = to[shown].tolist()
    if (moved := before != plan.shelter_of).any():
        marks["locations"]["was"] = np.where(moved, row[before], _UNDRAWN)[shown].tolist()
    if len(places) > MOST_IN_VIEW:
        marks["catchments"] = _catchments(grid, places.xy, to)

    plans = [plan, *beside]
    marks["box"] = _box(grid, places.xy, *(used.mapped(each.city.site_xy[each.shelters]) for each in plans))
    marks["biggest"] = max(1, *(int(each.capacity.max()) for each in plans))
    marks["radius"] = float(np.clip(250 / np.sqrt(max(len(each.shelters) for each in plans)), 7, 18).round(1))
    marks["flagLabel"], marks["delta"] = "No site in reach", plan.delta
    marks["estimateLabel"] = "Estimate" if plan.private else "People"
    marks["chosen"] = _UNDRAWN if site is None else int(row[site])
    if location is not None and plan.shelter_of[location] >= 0:
        marks["route"] = grid.flat(used.mapped(city.metric.route(location, int(plan.shelter_of[location]))))
    return marks


def shades(plan: Plan) -> Ints:
    """For each site, which of `COLOURS` it has. Shelters of one colour stand as far apart as they can."""
    shade = np.arange(len(plan.city.cost)) % len(COLOURS)
    order = plan.shelters[np.argsort(-plan.locations, kind="stable")][:_MOST_SHADED]
    xy, nearest = plan.city.site_xy[order], np.full((len(COLOURS), len(order)), np.inf)
    for at, site in enumerate(order):
        shade[site] = chosen = nearest[:, at].argmax()
        nearest[chosen] = np.minimum(nearest[chosen], np.hypot(*(xy - xy[at]).T))
    return shade


def _box(grid: Grid, *parts: Floats) -> list[int]:
    """What the map shows at first, as west, south, east and north."""
    steps = grid.steps(np.concatenate(parts))
    return [int(value) for value in (*steps.min(axis=0), *steps.max(axis=0))]


def _ground(geography: Geography, grid: Grid) -> Marks:
    marks: Marks = {"grid": vars(grid), "notes": [], "credit": for_html(geography.credit)}
    marks |= {"colours": COLOURS, "trouble": TROUBLE, "mostInView": MOST_IN_VIEW}
    for name, shapes in (("streets", geography.streets), ("hazard", geography.hazard)):
        if shapes is not None:
            marks[name], thinned = grid.paths(shapes)
            marks["notes"] += [f"Small details of the {name} are not drawn."] * thinned
    return marks


def _some(marks: Marks, rank: Ints, most: int, what: str) -> Ints:
    """At most `most` indices, ascending: those of highest rank, and an even sample among equals."""
    if len(rank) <= most:
        return np.arange(len(rank))
    marks["notes"].append(f"The map holds {most:,} of {len(rank):,} {what}. Tables and exports hold all.")
    scattered = np.arange(len(rank)) * 0.6180339887498949 % 1
    return np.sort(np.lexsort((scattered, -rank))[:most])


def _points(grid: Grid, xy: Floats, labels: Objects, shown: Ints) -> Marks:
    """Where names would swell the map, they are left to the tables."""
    texts = [
        for_html(text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…")
        for text in labels[shown]
    ]
    return {
        "xy": grid.flat(xy[shown]),
        "label": texts if len("".join(texts).encode()) <= _LABEL_BYTES else None,
        "index": None if len(shown) == len(xy) else shown.tolist(),
    }


def _catchments(grid: Grid, xy: Floats, to: Ints) -> list[list[int]]:
    """For the shelters with most locations: the shelter's row, then the hull of its locations."""
    size = np.bincount(to[to >= 0])
    rows = np.argsort(-size, kind="stable")[:_MOST_CATCHMENTS]
    rows = np.sort(rows[size[rows] >= 3])
    members = np.flatnonzero(np.isin(to, rows))
    if not len(members):
        return []
    members = members[np.argsort(to[members], kind="stable")]
    hulls = shapely.convex_hull(
        shapely.linestrings(grid.steps(xy[members]), indices=np.searchsorted(rows, to[members]))
    )
    return [
        [row, *shapely.get_coordinates(hull).astype(np.int64).ravel().tolist()]
        for row, hull in zip(rows.tolist(), hulls, strict=True)
    ]

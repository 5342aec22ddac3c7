"""The planner's changes to sites."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Ints
from fllinear.routing.base import NOWHERE
from fllinear.town.geography import CLOSED, MAY_OPEN, MUST_OPEN, Geography, Places
from fllinear.town.settings import Edit, Settings

_STATUS = {"close": CLOSED, "pin": MUST_OPEN, "free": MAY_OPEN}
_SAME_SPOT = 1e-6
_NEAR, _NEAR_NAMESAKE = 2e-5, 5e-4
"""Degrees, about 2 m and 50 m: how far a place may move in a newer file, with another id or its own."""


def edited(sites: Places, settings: Settings) -> tuple[Places, list[str]]:
    """The priced and limited sites after the planner's changes, and the ids that name no site."""
    if sites.status is None:
        sites = replace(sites, status=np.full(len(sites), MAY_OPEN))
    if added := [edit for edit in settings.edits if edit.action == "add"]:
        sites = _with_added(sites, added, settings)
    columns: dict[str, Any] = {}
    unknown = []
    for edit in settings.edits:
        if edit.site not in sites.index:
            unknown.append(edit.site)
        elif change := _change(edit):
            name, value = change
            if name not in columns:
                columns[name] = _column(sites, name).copy()
            columns[name][sites.index[edit.site]] = value
    return replace(sites, **columns), unknown


def _change(edit: Edit) -> tuple[str, object] | None:
    """The column of the sites that an edit sets, and its value."""
    if edit.action in _STATUS:
        return "status", _STATUS[edit.action]
    changes = {
        "resize": ("limit", np.inf if edit.limit is None else np.floor(edit.limit)),
        "rename": ("names", edit.name),
        "refuge": ("refuge", True),
        "expose": ("refuge", False),
    }
    return changes.get(edit.action)


def _column(sites: Places, name: str) -> Any:
    """Blank, where the sites have none."""
    if (column := getattr(sites, name)) is not None:
        return column
    return np.zeros(len(sites), dtype=bool) if name == "refuge" else np.full(len(sites), "", dtype=object)


def sent_by_hand(used: Geography, settings: Settings) -> Ints | None:
    """The site to which the planner sent each location, or NOWHERE. Closing a site lets its locations go."""
    sites, locations = used.candidates, used.locations
    sent = np.full(len(locations), NOWHERE)
    for edit in (each for each in settings.edits if each.site in sites.index):
        rows = [locations.index[name] for name in edit.locations if name in locations.index]
        sent[rows] = sites.index[edit.site] if edit.action == "send" else NOWHERE
        if edit.action == "close":
            sent[sent == sites.index[edit.site]] = NOWHERE
    return sent if (sent != NOWHERE).any() else None


def _with_added(sites: Places, added: list[Edit], settings: Settings) -> Places:
    """The sites are already priced and limited. Columns that describe only locations are dropped."""
    assert sites.opening_cost is not None
    usual = float(np.median(sites.opening_cost))
    lifted, size = settings.limit_rule == "none", settings.site_size or np.inf
    blank = np.full(len(added), "", dtype=object)
    more: dict[str, Any] = {
        "ids": np.array([edit.site for edit in added], dtype=object),
        "names": np.array([edit.name for edit in added], dtype=object),
        "xy": [[edit.x, edit.y] for edit in added],
        "cost": [edit.cost for edit in added],
        "opening_cost": [usual if edit.opening_cost is None else edit.opening_cost for edit in added],
        "limit": [size if edit.limit is None or lifted else edit.limit for edit in added],
        "status": [MAY_OPEN] * len(added),
    }
    had = {"names": np.full(len(sites), "", dtype=object), **sites.columns()}
    more |= {name: blank for name in ("address", "district") if name in had}
    if sites.refuge is not None:
        more["refuge"] = np.zeros(len(added), dtype=bool)
    if sites.outline is not None:
        more["outline"] = shapely.points(more["xy"])
    columns: dict[str, Any] = dict.fromkeys(had)
    columns |= {name: np.concatenate([had[name], more[name]]) for name in more}
    extra = {header: np.concatenate([column, blank]) for header, column in sites.extra.items()}
    return replace(sites, extra=extra, **columns)


def moved_edits(edits: tuple[Edit, ...], before: Geography, after: Geography) -> tuple[Edit, ...]:
    """The same changes for other data. Ids may differ there, so a site is known by where it stands.

    A change to a site that is gone goes too, and so does a site that was added in another town.
    """
    low, high = after.locations.xy.min(axis=0), after.locations.xy.max(axis=0)
    same_town = (
        before.planar == after.planar
        and ((before.locations.xy >= low) & (before.locations.xy <= high)).all(axis=1).any()
    )
    added, kept = {edit.site for edit in edits if edit.action == "add"}, []
    for edit in edits if same_town else ():
        edit = replace(
            edit, locations=_same_spots(edit.locations, before.locations, after.locations, after.planar)
        )
        old = next((each for each in (before.candidates, before.locations) if edit.site in each.index), None)
        if edit.site in added:
            kept.append(edit)
        elif old is not None:
            new = after.candidates if old is before.candidates else after.locations
            kept += [replace(edit, site=site) for site in _same_spots((edit.site,), old, new, after.planar)]
    return tuple(kept)


def _same_spots(ids: tuple[str, ...], old: Places, new: Places, planar: bool) -> tuple[str, ...]:
    """The ids of the new places that stand where these old ones did."""
    near, namesake = (_SAME_SPOT, _SAME_SPOT) if planar else (_NEAR, _NEAR_NAMESAKE)
    found: list[str] = []
    for name in filter(old.index.__contains__, ids):
        apart = np.abs(new.xy - old.xy[old.index[name]]).max(axis=1)
        own = apart[new.index[name]] if name in new.index else np.inf
        # Ids may only number the rows, so another place on the very spot comes before a namesake nearby.
        if own < near or (own < namesake and apart.min() >= near):
            found.append(name)
        else:
            found += list(new.ids[apart < near])
    return tuple(found)

"""The planner's changes to sites."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fllinear.town.geography import CLOSED, MAY_OPEN, MUST_OPEN, Geography, Places
from fllinear.town.settings import Edit, Settings

_STATUS = {"close": CLOSED, "pin": MUST_OPEN, "free": MAY_OPEN}
_SAME_SPOT = 1e-6


def edited(sites: Places, settings: Settings) -> tuple[Places, list[str]]:
    """The sites after the planner's changes, and the ids in changes that name no site."""
    sites = replace(
        sites, status=np.zeros(len(sites), dtype=np.int64) if sites.status is None else sites.status.copy()
    )
    if added := [edit for edit in settings.edits if edit.action == "add"]:
        sites = _with_added(sites, added, lifted=settings.limit_rule == "none")
    assert sites.status is not None
    unknown = []
    for edit in settings.edits:
        if edit.site not in sites.index:
            unknown.append(edit.site)
        elif edit.action in _STATUS:
            sites.status[sites.index[edit.site]] = _STATUS[edit.action]
    return sites, unknown


def _with_added(sites: Places, added: list[Edit], *, lifted: bool) -> Places:
    """The sites are already priced and limited. Columns that describe only locations are dropped."""
    assert sites.opening_cost is not None
    usual = float(np.median(sites.opening_cost))
    blank = np.full(len(added), "", dtype=object)
    more: dict[str, Any] = {
        "ids": np.array([edit.site for edit in added], dtype=object),
        "names": np.array([edit.name for edit in added], dtype=object),
        "xy": [[edit.x, edit.y] for edit in added],
        "cost": [edit.cost for edit in added],
        "opening_cost": [usual if edit.opening_cost is None else edit.opening_cost for edit in added],
        "limit": [np.inf if edit.limit is None or lifted else edit.limit for edit in added],
        "status": [MAY_OPEN] * len(added),
    }
    had = {"names": np.full(len(sites), "", dtype=object), **sites.columns()}
    more |= {name: blank for name in ("address", "district") if name in had}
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
        old = next((each for each in (before.candidates, before.locations) if edit.site in each.index), None)
        if edit.site in added:
            kept.append(edit)
        elif old is not None:
            new = after.candidates if old is before.candidates else after.locations
            there = new.ids[np.abs(new.xy - old.xy[old.index[edit.site]]).max(axis=1) < _SAME_SPOT]
            kept += [replace(edit, site=site) for site in ([edit.site] if edit.site in there else there)]
    return tuple(kept)

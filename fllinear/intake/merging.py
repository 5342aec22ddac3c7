"""Places from several files as one list, and one shelter on several rows as one site."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Ints
from fllinear.errors import AmbiguousError, InputError, counted, listed
from fllinear.intake.locations import whole_zones
from fllinear.town.geography import CLOSED, MAY_OPEN, Geography, Places

_BLANKS: Mapping[str, Any] = {
    **dict.fromkeys(("names", "address", "district", "today", "zone"), ""),
    **{"status": MAY_OPEN, "refuge": False, "households": 1},
}
_NEEDED = {"cost": "costs of a place", "opening_cost": "opening costs", "expected": "public figures"}
_SAME_SPOT = 25.0
"""Metres within which two rows with one name are one shelter."""


def merged(parts: Sequence[Places], what: str, blank_limit: float | None = None) -> Places:
    """One list of "locations" or "sites". If ids clash, each gets its file's number in front."""
    if len(parts) == 1:
        return parts[0]
    ids = np.concatenate([part.ids for part in parts])
    notes = [note for part in parts for note in part.notes]
    left_out = frozenset().union(*(part.left_out for part in parts)).difference(ids)
    if len(set(ids)) < len(ids):
        ids = np.concatenate([f"{number}-" + part.ids for number, part in enumerate(parts, 1)])
        notes.append(
            f"The files of {what} share ids, so each id has its file's number in front, as in {ids[0]}."
        )
    names = dict.fromkeys(name for part in parts for name in part.columns() if name != "ids")
    columns = {
        name: np.concatenate([_column(part, name, what, blank_limit) for part in parts]) for name in names
    }
    if "zone" in columns:
        columns["zone"] = whole_zones(columns["zone"], ids)
    extra = {
        header: np.concatenate(
            [part.extra.get(header, np.full(len(part), "", dtype=object)) for part in parts]
        )
        for header in dict.fromkeys(header for part in parts for header in part.extra)
    }
    unplaced = sum(part.unplaced for part in parts)
    found: dict[str, Any] = {"extra": extra, "unplaced": unplaced, "left_out": left_out, **columns}
    return Places(ids, notes=tuple(dict.fromkeys(notes)), **found)


def _column(part: Places, name: str, what: str, blank_limit: float | None) -> Any:
    """A file's column, or what stands for it where only the other files have one."""
    if (own := getattr(part, name)) is not None:
        return own
    if name == "outline":
        return shapely.points(part.xy)
    if name in _BLANKS:
        return np.full(len(part), _BLANKS[name], dtype=object if _BLANKS[name] == "" else None)
    if name in _NEEDED:
        raise InputError(f"Only some files of {what} have {_NEEDED[name]}. Give them in all, or in none.")
    if part.limit is not None or part.area is not None:
        return np.full(len(part), np.nan)  # These sites are limited by the other kind of size.
    if blank_limit is None:
        raise AmbiguousError(
            f"Only some files of {what} give a {'size' if name == 'limit' else 'floor area'}, and these have "
            f"none: {listed(part.labels)}. Choose whether they have no limit, or no room.",
            "blank_limit",
            ("inf", "0"),
        )
    return np.full(len(part), blank_limit if name == "limit" or blank_limit == np.inf else 0.0)


def without_repeats(sites: Places, geography: Geography, *, own_ids: bool) -> Places:
    """Rows with one name at one spot are one site, as are rows with no name on the very same point.

    It has the smallest of their sizes. It is closed if any row says so, and a refuge only if all do. Rows
    with no name but `own_ids` stay apart, with a note.
    """
    group, rows = _shelters(sites, geography), np.arange(len(sites))
    if own_ids and (doubtful := (group != rows) & (True if sites.names is None else sites.names == "")).any():
        note = (
            f"These sites stand on the very spot of another, and count apart: {listed(sites.ids[doubtful])}."
        )
        sites, group = replace(sites, notes=(*sites.notes, note)), np.where(doubtful, rows, group)
    first = np.sort(np.unique(group, return_index=True)[1])
    if len(first) == len(sites):
        return sites
    changes: dict[str, Any] = {}
    for name in ("limit", "area", "refuge", "status"):
        if (column := getattr(sites, name)) is None:
            continue
        least, most = column.copy(), column.copy()
        np.fmin.at(least, group, column)
        np.fmax.at(most, group, column)
        changes[name] = (np.where(least == CLOSED, least, most) if name == "status" else least)[first]
    repeated = sites.labels[np.bincount(group, minlength=len(sites)) > 1]
    note = (
        f"{len(sites):,} rows are {counted(len(first), 'site')}, as some repeat a name and position: "
        f"{listed(repeated)}. Each counts once, at its smallest size. "
        "Separate halls can count apart (in a command, --repeats apart)."
    )
    left_out = sites.left_out.union(sites.ids).difference(sites.ids[first])
    return replace(sites.take(first), notes=(*sites.notes, note), left_out=left_out, **changes)


def _shelters(sites: Places, geography: Geography) -> Ints:
    """For each row, the first row of its shelter."""
    written = [""] * len(sites) if sites.names is None else sites.names.tolist()
    names = np.unique([" ".join(name.casefold().split()) for name in written], return_inverse=True)[1]
    # A long log repeats its rows exactly, and only one of each is worth comparing.
    _, rows, row_of = np.unique(
        np.column_stack([sites.xy, names]), axis=0, return_index=True, return_inverse=True
    )
    points = shapely.points(geography.flat(sites.xy[rows]))
    within = [0.0 if geography.planar or not written[row] else _SAME_SPOT for row in rows]
    one, other = rows[shapely.STRtree(points).query(points, predicate="dwithin", distance=within)]
    same = names[one] == names[other]
    group: Ints = rows[row_of.ravel()]
    np.minimum.at(group, one[same], other[same])
    while (group[group] != group).any():
        group = group[group]
    return group

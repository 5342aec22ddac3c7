"""Counts that do not stand beside their locations: in a second table, or as one row for each person."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fllinear.arrays import LARGEST_COUNT, Ints
from fllinear.errors import AmbiguousError, InputError, listed
from fllinear.intake.loading import Counts, counts_of, sorting_warnings
from fllinear.intake.locations import among
from fllinear.intake.matching import UNKNOWN, Keys
from fllinear.intake.roles import EACH_ROW, Columns, resolve_columns, stands_in
from fllinear.intake.values import Cells, ids_of, refuse, usable_texts
from fllinear.io.reading import (
    Layer,
    find_column,
    guess_column,
    is_count,
    labels_in_words,
    tells_apart,
    texts,
)

_SAMPLE = 500
_ABOUT_AS_MANY, _STRAY_HITS = 0.9, 0.2
"""Shares of the most matches: from one, a pair of columns rivals the best; below the other, it is chance."""

LISTS_PERSONS = (
    "The locations are the positions in a list of persons, so the plan tells that somebody lives at "
    "each. To hide that too, give a public list of all buildings, with the persons as a second table."
)
"""A note on the locations. Projects store it, and it marks a plan's privacy as weak, so its words stay."""


def count_columns(table: Layer, columns: Columns) -> Columns:
    """Settled, for a second table of counts."""
    columns = resolve_columns(table, columns, ("people",))
    if not columns.people:
        raise AmbiguousError(
            f"No column of {table.name} looks like a count of people. Choose one, or {EACH_ROW} if each row "
            f"is one person.{labels_in_words(table)}",
            "people",
            [*table.columns, EACH_ROW],
        )
    return columns


def joined_counts(
    layer: Layer, own: Columns, table: Layer, columns: Columns, cells: Cells, about: Sequence[Layer] = ()
) -> tuple[Counts, str]:
    """The people at the locations in `layer`, from a `table` that names them, and the column of those names.

    `own` are the locations' columns, and `columns` the table's. Which rows have no partner may tell of the
    counts, so only the planner hears of them. The table may be `about` further files of locations.
    """
    key, column = _keys(layer, own, table, columns)
    names, keys = texts(table, column), usable_texts(layer, key)
    at = Keys(keys).find(names)
    matched = at != UNKNOWN
    rows = np.bincount(at[matched], minlength=len(keys))
    each_row = stands_in(table, columns, "people")
    if not each_row:
        cure = "Give each location one row, choose the rows with a test, or count each row as one person."
        refuse(table, matched & (rows[at] > 1), column, "has repeated ids", cure)
    counts = counts_of(among(table, matched), columns, cells)
    people, *parts = (np.bincount(at[matched], each, len(keys)).astype(np.int64) for each in counts.secrets)
    warnings = []
    unmatched = ~matched
    for other in (other for other in about if other is not layer and key in other.columns):
        unmatched &= Keys(usable_texts(other, key)).find(names) == UNKNOWN
    if unmatched.any():
        warnings.append(
            f"{unmatched.sum():,} of {len(matched):,} rows of {table.name} match no location, and their "
            "people are not in the plan: "
            f"{listed(dict.fromkeys(name or '(blank)' for name in names[unmatched]))}."
        )
    if not each_row and not rows.all():
        lacking = f"{(rows == 0).sum():,} of {len(rows):,} locations have no row in {table.name}"
        lacking += f": {listed(keys[rows == 0])}."
        if cells.blank_people is None:
            cure = "Add these rows, or state a count for blank cells."
            raise AmbiguousError(" ".join([lacking, *warnings, cure]), "blank_people", ["0"])
        people[rows == 0] = min(cells.blank_people, LARGEST_COUNT)
        warnings.append(f"{lacking} They are taken as {cells.blank_people}.")
    warnings += [warning for warning in counts.warnings if warning not in sorting_warnings(counts.people)]
    return Counts(people, warnings=(*warnings, *sorting_warnings(people)), parts=tuple(parts)), key


def _keys(layer: Layer, own: Columns, table: Layer, columns: Columns) -> tuple[str, str]:
    """The column of the locations and the column of the table that share the most ids."""
    theirs = [name for name in table.columns if name not in columns.counts and not is_count(name)]
    if columns.location:
        theirs = [find_column(table, columns.location)]
    samples = {name: texts(table, name)[:: max(1, len(table.table) // _SAMPLE)] for name in theirs}
    found: dict[tuple[str, str], Ints] = {}
    for key in (name for name in layer.columns if name not in (layer.x, layer.y)):
        if (key == own.id or not is_count(key)) and tells_apart(layer, key):
            index = Keys(usable_texts(layer, key))
            found |= {(key, name): index.find(cells) for name, cells in samples.items()}
    hits = {pair: int((at != UNKNOWN).sum()) for pair, at in found.items()}
    if not any(hits.values()):
        raise InputError(
            f"No column of {table.name} ({listed(theirs)}) has the ids of {layer.name} "
            f"({listed(layer.columns)}). Give both files a column with the same ids, one for each location."
        )
    # Row numbers such as OBJECTID match any other row numbers, so a real key wins with fewer hits.
    numbered = {key for key in {key for key, _ in hits} if _are_row_numbers(layer, key)}
    real = [
        pair for pair in hits if pair[0] not in numbered and hits[pair] >= _STRAY_HITS * max(hits.values())
    ]
    most = max(hits[pair] for pair in real or hits)
    best = [pair for pair in real or hits if hits[pair] >= _ABOUT_AS_MANY * most]
    their_id = guess_column(table, "id")
    best.sort(key=lambda pair: (pair[0] != own.id, pair[1] != their_id, -hits[pair]))
    agree = all(
        ((found[pair] == found[best[0]]) | (found[pair] < 0) | (found[best[0]] < 0)).all() for pair in best
    )
    choices = list(dict.fromkeys(name for _, name in best))
    if not agree and len(choices) == 1 and best[0][0] != own.id:
        raise InputError(
            f"Column '{choices[0]}' of {table.name} matches several columns of {layer.name} in different "
            f"ways: {listed(key for key, _ in best)}. Choose the right one as the locations' id."
        )
    if not agree and len(choices) > 1:
        raise AmbiguousError(
            f"Several columns of {table.name} could name the location: {listed(choices)}. Choose one.",
            "location",
            choices,
        )
    return best[0]


def _are_row_numbers(layer: Layer, column: str) -> bool:
    cells = texts(layer, column)
    return any((cells == np.arange(first, first + len(cells)).astype(str)).all() for first in (0, 1))


def summed_by_place(layer: Layer, columns: Columns) -> tuple[Layer, Counts]:
    """A layer with a row for each person, as one with a row for each position, and the people there.

    Nothing of the new layer tells how many rows there were: its places are in the order of their coordinates.
    """
    rows = np.flatnonzero(layer.usable)
    _, first, place, people = np.unique(
        layer.xy[rows], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    for column in {*columns.named().values(), *columns.public}.intersection(layer.columns):
        cells = usable_texts(layer, column)
        cure = "With a row for each person, choose only columns that are about the place."
        refuse(layer, cells != cells[first][place.ravel()], column, "differs within one place", cure)
    kept = rows[first]
    arrays: dict[str, Any] = {name: getattr(layer, name)[kept] for name in ("usable", "reasons", "xy")}
    places = replace(
        layer,
        **arrays,
        table=layer.table.iloc[kept].reset_index(drop=True),
        row_numbers=layer.row_numbers[kept],
        geometry=None if layer.geometry is None else layer.geometry[kept],
        stored={column: floats[kept] for column, floats in layer.stored.items()},
        caveats=(*layer.caveats, LISTS_PERSONS),
        unfiltered=None,
    )
    if columns.id:
        ids_of(places, columns.id)
    warnings = []
    if not layer.usable.all():
        warnings.append(
            f"{(~layer.usable).sum():,} persons have no usable position and are not in the plan: row "
            f"{listed(layer.row_numbers[~layer.usable])}."
        )
    if (people == 1).all():
        warnings.append(
            "No two persons share a position, so every location has exactly one, and noise hides nothing. "
            "Give each person the position of their building before you publish a plan."
        )
    return places, Counts(people.astype(np.int64), warnings=tuple(warnings))

"""The difference between two scenarios in tables and sentences."""

from typing import Any

import numpy as np

from fllinear.arrays import Floats, Ints, Objects
from fllinear.errors import listed
from fllinear.io.spreadsheets import Table
from fllinear.options import Option, declared
from fllinear.town.difference import CLOSES, OPENS, STAYS_OPEN, Difference
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Settings
from fllinear.wording import words

_MOST_NAMED = 4
_SAME_WALK = 1e-9
"""The share by which two measurements of one walk may differ."""


def difference(before: Scenario, after: Scenario) -> Difference:
    return Difference.between((before.setup.used, before.plan), (after.setup.used, after.plan))


def settings_apart(one: Settings, other: Settings, link: str = "against") -> list[str]:
    """A phrase for each setting in which they differ.

    >>> settings_apart(Settings(turnout=0.2, most_shelters=8), Settings())
    ['Turnout: 20% against 100%', 'Most shelters: 8 against no limit']
    """
    said = []
    for name, option in declared(Settings).items():
        ours, theirs = getattr(one, name), getattr(other, name)
        if option.shapes != "nothing" and ours != theirs:
            first, second = _shown(option, ours), _shown(option, theirs)
            said.append(f"{option.label}: {first} {link} {'others' if first == second else second}")
    return said


def _shown(option: Option, value: Any) -> str:
    if option.several:
        return str(len(value) or "none")
    if value is None:
        return (option.blank or "none").lower()
    if option.choices is not None:
        return option.choices[value].lower()
    if option.kind in (bool, object):
        return "yes" if value else "no"
    if option.metavar == "SHARE":
        return f"{100 * value:g}%"
    return f"{value:,.12g}{' m' if option.metavar == 'METRES' else ''}"


def _labels(found: Difference, rows: Ints) -> Objects:
    return np.where(rows >= 0, found.shelters.labels[rows], "")


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def mover_table(found: Difference, after: Scenario) -> Table:
    """The locations that change shelter: first those that lose theirs, then by how much the walk grows."""
    harm = np.where(found.loses, np.inf, np.where(found.gains, -np.inf, found.longer))
    rows = np.flatnonzero(found.changed)
    rows = rows[np.argsort(-harm[rows], kind="stable")]
    places = after.setup.used.locations.take(rows)
    known = {"id": places.ids, "name": places.names, "address": places.address, "district": places.district}
    return {
        **{name: column for name, column in known.items() if column is not None},
        "from": _labels(found, found.before[rows]),
        "to": _labels(found, found.after[rows]),
        "walk_before": _finite(found.walk_before[rows]),
        "walk_after": _finite(found.walk_after[rows]),
        "longer": found.longer[rows],
    }


def fate_table(found: Difference) -> Table:
    """The shelters that open, close, or gain or lose locations."""

    def count(rows: Ints) -> Ints:
        return np.bincount(rows[rows >= 0], minlength=len(found.shelters))

    left, came = count(found.before[found.changed]), count(found.after[found.changed])
    rows = np.flatnonzero((found.fate != STAYS_OPEN) | (left > 0) | (came > 0))
    rows = rows[np.lexsort((-(left + came)[rows], found.fate[rows], found.fate[rows] == STAYS_OPEN))]
    fates = {CLOSES: "Closes", STAYS_OPEN: "Stays open", OPENS: "Opens"}
    return {
        "id": found.shelters.ids[rows],
        "name": found.shelters.labels[rows],
        "fate": np.array([fates[fate] for fate in found.fate[rows].tolist()], dtype=object),
        "leave": left[rows],
        "come": came[rows],
    }


def _counted(count: int, thing: str, verb: str) -> str:
    """`verb` is in the plural, with any words that follow it.

    >>> _counted(1, "location", "lose a place"), _counted(1200, "shelter", "open")
    ('1 location loses a place', '1,200 shelters open')
    """
    first, space, rest = verb.partition(" ")
    return f"1 {thing} {first}s{space}{rest}" if count == 1 else f"{count:,} {thing}s {verb}"


def who_moves(found: Difference, after: Scenario) -> str:
    """Who changes shelter, where most of them go, and whose walk grows."""
    said = []
    if lost := int(found.loses.sum()):
        said.append(f"{_counted(lost, 'location', 'end up')} with no shelter.")
    if gained := int(found.gains.sum()):
        said.append(f"{_counted(gained, 'location', 'gain')} a shelter.")
    if moved := int(found.moves.sum()):
        arrivals = np.bincount(found.after[found.moves])
        busiest = np.argsort(-arrivals, kind="stable")[: np.count_nonzero(arrivals)]
        where = (f"“{found.shelters.labels[row]}” takes {arrivals[row]:,}" for row in busiest)
        said.append(f"{_counted(moved, 'location', 'change')} shelter: {listed(where, most=_MOST_NAMED)}.")
    said = said or ["No location changes shelter."]
    noticed = _SAME_WALK * found.walk_before
    if len(longer := found.longer[found.longer > noticed]):
        usual, worst = (words.walk(after, float(each)) for each in (np.median(longer), longer.max()))
        said.append(f"{_counted(len(longer), 'walk', 'grow')}, by a median of {usual} and at most {worst}.")
    if shorter := int((found.longer < -noticed).sum()):
        said.append(f"{_counted(shorter, 'walk', 'get shorter')}.")
    return " ".join(said)


def which_shelters(found: Difference) -> str:
    said = [
        f"{_counted(count, 'shelter', verb)}."
        for fate, verb in ((OPENS, "open"), (CLOSES, "close"))
        if (count := int((found.fate == fate).sum()))
    ]
    return " ".join(said) or "The same shelters open."

"""Which colour stands for what. Trouble also has shapes of its own, for those who see no colour."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fllinear.arrays import Bools, Floats, Ints
from fllinear.planning.plan import Plan
from fllinear.plot.areas import touching
from fllinear.plot.memo import once_each
from fllinear.town.difference import SiteKey, site_keys
from fllinear.town.geography import Geography
from fllinear.town.scenario import Scenario

COLOURS = ("#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#332288", "#882255", "#6B4A1B")
"""For shelters: five of Okabe and Ito's colours, two of Paul Tol's, and a brown."""
TROUBLE = "#D55E00"
HAZARD = "#3B4252"
"""Of the hatching that marks the hazard. Nothing else is hatched, and the hazard has no tint."""
BORDER = "#4A4F57"
"""Of the line between two catchments, which tells them apart in grey too."""
BACKDROP = {"water": "#C9DFEC", "park": "#DDEAD2", "railway": "#7C828A", "road": "#A9AEB5"}
"""By the kinds of `Backdrop`."""
STREET, STREET_NAME = "#C9CDD2", "#40454D"
INKS = {**BACKDROP, "street": STREET, "name": STREET_NAME, "hazard": HAZARD, "border": BORDER}
"""As the pages' scripts and templates name them."""

_MOST_SPREAD = 1_000
_MOST_MOVES, _WANDER = 5_000, 0.1
_SPARE_COLOURS = ("#67001F", "#C8401F", "#F09A3E", "#9CC9E3", "#D5D9DE")
_SPARE_MINUTES = (5, 15)
_WALK_COLOURS = ("#F0C04A", "#EE8A3C", "#D1495B", "#8E2C7F", "#33106B")
_WALK_MINUTES = (5, 10, 15, 30)
_CHANGE_COLOURS = ("#0072B2", "#E6B422", "#E0701F", "#A3123A")
_CHANGE_MINUTES = (2, 5)
_PLANAR_MINUTES = 100
"""Planar data has no minutes. Its bands are those of a town that takes this many minutes to cross."""


class Bands(NamedTuple):
    """Classes of distance or time. A class includes its upper edge."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]

    def of(self, distance: Floats) -> Ints:
        return np.searchsorted(self.edges, distance)


def shades(used: Geography, plan: Plan, given: Mapping[SiteKey, int] | None = None) -> Ints:
    """For each shelter, which of `COLOURS` it has. Catchments that touch never share one.

    A shelter keeps the colour that it is `given`, or else that of the plan before an edit, or else its
    site's own, unless a neighbour has it too. Only places and who goes where decide.
    """
    if not given:
        return _own_shades(plan, used)
    shade = np.array([given.get(key, -1) for key in site_keys(used.candidates, plan.shelters)])
    wanted = np.where(shade < 0, _own_shades(plan, used), shade)
    return _told_apart(wanted, shade >= 0, touching(used, plan.shelter_of, plan.shelters))


def scenario_shades(scenario: Scenario) -> Ints:
    """Those that a scenario's shelters have on every map and sheet. They are carried from edit to edit."""
    used, plan, start = scenario.setup.used, scenario.plan, scenario.settings.usable_start
    carried = {} if start is None else start.shades
    keys = site_keys(used.candidates, plan.shelters)
    return shades(used, plan, {key: carried[key[0]] for key in keys if key[0] in carried})


@once_each
def _own_shades(plan: Plan, used: Geography) -> Ints:
    shade, kept = _site_shades(plan.city.site_xy), np.zeros(len(used.candidates), dtype=bool)
    for site in (plan.city.start_from, plan.shelter_of):
        if site is not None:
            opened = np.unique(site[site >= 0])
            shade[opened] = _told_apart(shade[opened], kept[opened], touching(used, site, opened))
            kept[opened] = True
    return shade[plan.shelters]


def _site_shades(xy: Floats) -> Ints:
    """In the order of the list, each site takes the colour whose nearest use is farthest away."""
    shade = np.arange(len(xy)) % len(COLOURS)
    if len(xy) <= _MOST_SPREAD:
        nearest = np.full((len(COLOURS), len(xy)), np.inf)
        for site, spot in enumerate(xy):
            shade[site] = nearest[:, site].argmax()
            nearest[shade[site]] = np.minimum(nearest[shade[site]], np.hypot(*(xy - spot).T))
    return shade


def _told_apart(wanted: Ints, kept: Bools, pairs: Ints) -> Ints:
    """Recolour few shelters, and the `kept` ones last, until no pair is alike.

    One that has neighbours of every colour takes the rarest, or now and then any, and they move on in turn.
    A patchwork may need more colours than there are, and then the fewest pairs that were found stay alike.
    """
    shade, random = wanted.copy(), np.random.default_rng(0)
    both = np.concatenate([pairs, pairs[:, ::-1]])
    beside = csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(len(shade),) * 2)
    best, fewest, moves = wanted, len(pairs) + 1, 0
    while True:
        alike = pairs[shade[pairs[:, 0]] == shade[pairs[:, 1]]]
        if len(alike) < fewest:
            best, fewest = shade.copy(), len(alike)
        if not fewest or moves > _MOST_MOVES + len(shade):
            return best
        rows = np.unique(alike)
        moves += len(rows)
        for row in rows[np.lexsort((-rows, np.diff(beside.indptr)[rows], kept[rows]))].tolist():
            around = shade[beside.indices[beside.indptr[row] : beside.indptr[row + 1]]]
            uses = np.bincount(around, minlength=len(COLOURS)).astype(np.float64)
            if not uses[shade[row]]:
                continue
            if uses.all():
                uses = np.where(random.random() < _WANDER, 0, uses) + random.random(len(COLOURS))
            others = np.roll(np.arange(len(COLOURS)), -wanted[row])
            shade[row] = others[uses[others].argmin()]


def spare_bands() -> Bands:
    """Of minutes to spare, darker as they run out. Nothing to spare is still in time.

    >>> spare_bands().of(np.array([-0.1, 0, 5, 16, np.inf])).tolist()
    [0, 1, 1, 3, 4]
    """
    little, much = _SPARE_MINUTES
    labels = (
        "Too late",
        f"Up to {little} min to spare",
        f"{little} to {much} min",
        f"Over {much} min",
        "Out of the hazard's way",
    )
    return Bands((-np.finfo(float).tiny, little, much, np.finfo(float).max), _SPARE_COLOURS, labels)


def _steps(used: Geography, minutes: tuple[int, ...], speed: float) -> tuple[list[float], list[str], str]:
    """The edges as distances and as text, and the text's unit."""
    if not used.planar:
        return [60 * speed * each for each in minutes], [str(each) for each in minutes], "min"
    minute = float(f"{(np.ptp(used.locations.xy, axis=0).max() or 1) / _PLANAR_MINUTES:.1g}")
    return [minute * each for each in minutes], [f"{minute * each:,.12g}" for each in minutes], "units"


def walk_bands(used: Geography, speed: float) -> Bands:
    """The same for every plan of a town. `speed` is in metres a second."""
    edges, texts, unit = _steps(used, _WALK_MINUTES, speed)
    between = [f"{low} to {high}" for low, high in pairwise(texts)]
    labels = (f"Walk up to {texts[0]} {unit}", *between, f"Over {texts[-1]} {unit}")
    return Bands(tuple(edges), _WALK_COLOURS, labels)


def change_bands(used: Geography, speed: float) -> Bands:
    """By how much a walk grows."""
    edges, (little, much), unit = _steps(used, _CHANGE_MINUTES, speed)
    labels = (
        "Moves, and walks no farther",
        f"Up to {little} {unit} longer",
        f"{little} to {much} {unit} longer",
        f"Over {much} {unit} longer",
    )
    return Bands((0.0, *edges), _CHANGE_COLOURS, labels)

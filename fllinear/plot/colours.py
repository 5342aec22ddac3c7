"""Which colour stands for what. Trouble also has shapes of its own, for those who see no colour."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.plan import Plan
from fllinear.town.difference import SiteKey, site_keys
from fllinear.town.geography import Geography

COLOURS = ("#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#999933", "#882255", "#8C613C")
"""For shelters: five of Okabe and Ito's colours, two of Paul Tol's, and a brown."""
TROUBLE = "#D55E00"

_MOST_SHADED = 1_000
_WALK_COLOURS = ("#F0C04A", "#EE8A3C", "#D1495B", "#8E2C7F", "#33106B")
_WALK_MINUTES = (5, 10, 15, 30)
_CHANGE_COLOURS = ("#0072B2", "#E6B422", "#E0701F", "#A3123A")
_CHANGE_MINUTES = (2, 5)
_PLANAR_MINUTES = 100
"""Planar data has no minutes. Its bands are those of a town that takes this many minutes to cross."""


class Bands(NamedTuple):
    """Classes of distance. A class includes its upper edge."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]

    def of(self, distance: Floats) -> Ints:
        return np.searchsorted(self.edges, distance)


def shades(used: Geography, plan: Plan, given: Mapping[SiteKey, int] | None = None) -> Ints:
    """For each shelter, which of `COLOURS` it has. Those that are `given` one keep it, and the others get
    the colour whose nearest use is farthest away.
    """
    shade = np.full(len(plan.shelters), -1)
    if given:
        shade[:] = [given.get(key, -1) for key in site_keys(used.candidates, plan.shelters)]
    order = np.argsort(-plan.locations, kind="stable")[:_MOST_SHADED]
    order = order[np.argsort(shade[order] < 0, kind="stable")]
    xy, nearest = plan.city.site_xy[plan.shelters[order]], np.full((len(COLOURS), len(order)), np.inf)
    for at, row in enumerate(order):
        if shade[row] < 0:
            shade[row] = nearest[:, at].argmax()
        nearest[shade[row]] = np.minimum(nearest[shade[row]], np.hypot(*(xy - xy[at]).T))
    return np.where(shade < 0, plan.shelters % len(COLOURS), shade)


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

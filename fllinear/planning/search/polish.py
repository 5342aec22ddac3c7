"""Finish a tiny plan by exact trials, because there one whole place is a visible share of the cost."""

from collections.abc import Iterator

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.metric.base import Assignment
from fllinear.planning.design import Brief, Design

_MOST_LOCATIONS = 40
_MOST_SITES = 40
_TRIALS = 16


def _neighbours(design: Design, serving: Floats) -> Iterator[Ints]:
    """Move one location or one shelter's people, or close a shelter."""
    site = design.assignment.site
    for location, other in np.argwhere(np.isfinite(serving)):
        if other in design.shelters or other == serving[location].argmin():
            yield np.where(np.arange(len(site)) == location, other, site)
    for shelter in design.shelters:
        yield from (np.where(site == shelter, other, site) for other in range(serving.shape[1]))
        if len(others := design.shelters[design.shelters != shelter]):
            yield np.where(site == shelter, others[serving[:, others].argmin(axis=1)], site)


def polish(brief: Brief, designs: list[Design]) -> Design:
    """The best that exact trials make of the first few designs, which come cheapest first."""
    city = brief.city
    if len(city) > _MOST_LOCATIONS or len(city.cost) > _MOST_SITES:
        return designs[0]
    rows, count = np.arange(len(city)), len(city.cost)
    distance = city.metric.distance(np.repeat(rows, count), np.tile(np.arange(count), len(rows))).reshape(
        -1, count
    )
    usable = city.allowed & (distance <= city.max_distance) & np.isfinite(distance)
    usable[city.anchors.location] = np.arange(count) == city.anchors.site[:, None]
    serving = np.where(usable, brief.crowd[:, None] * (city.cost + np.where(usable, distance, 0)), np.inf)
    tried: dict[bytes, Design] = {}

    def exact(site: Ints) -> Design:
        if (key := site.tobytes()) not in tried:
            tried[key] = brief.with_exact_margins(Assignment(site, distance[rows, site]))
        return tried[key]

    def improved(design: Design) -> Design:
        _, rate = brief.smooth_margin_cost(design.assignment)
        trials = np.unique(np.array([design.assignment.site, *_neighbours(design, serving)]), axis=0)
        sizes = np.array([np.bincount(trial, brief.reporting, count) for trial in trials])
        guess = serving[rows, trials].sum(axis=1) + brief.curve.cost(city.cost, sizes, rate).sum(axis=1)
        likely = np.argsort(guess, kind="stable")[: min(_TRIALS, np.isfinite(guess).sum())]
        best = min([design, *map(exact, trials[likely])], key=brief.expected_cost)
        return design if best is design else improved(best)

    return min(map(improved, designs[:3]), key=brief.expected_cost)

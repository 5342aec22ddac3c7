"""Fit a private assignment to size limits, by public expected counts plus margins."""

from collections.abc import Iterator

import numpy as np

from fllinear.arrays import Floats, sums
from fllinear.planning.design import Brief, Design
from fllinear.planning.search.program import Program, near_counts, near_pairs

_WHOLE_UP_TO = 200
_CLOSE = 1.3  # A slightly smaller overload is not worth any price, such as sending the town across itself.
_STRETCHES = 1.08 ** np.arange(1, 150)


def _expected_excess(brief: Brief, design: Design, limit: Floats) -> Floats:
    """By site."""
    load = sums(design.assignment.site, brief.crowd, len(brief.city.cost))
    load[design.shelters] += design.margin
    return np.maximum(load - limit - 1e-9, 0)


def _full_sizes(brief: Brief, limit: Floats, rate: float) -> Floats:
    """How many typical locations fill each site, margin included."""
    city, typical = brief.city, brief.crowd.mean()
    low, high = np.ones(len(city.cost)), np.full(len(city.cost), float(len(city)))
    for _ in range(12):
        middle = np.sqrt(low * high)
        fits = (
            typical * middle + brief.curve.margin(city.cost, middle * brief.reporting.mean(), rate) <= limit
        )
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low


def _stretched(brief: Brief, rate: float) -> Floats:
    """The limits, all raised by about the least factor that makes room for everyone."""
    city = brief.city
    for factor in _STRETCHES:
        if _full_sizes(brief, factor * city.limit, rate)[city.allowed].sum() >= 1.05 * len(city):
            break
    return np.asarray(factor * city.limit)


def fit_limits(brief: Brief, design: Design) -> Design:
    """The cheapest design found that is expected to fit, or else the cheapest of those that come closest.

    An excess weighs more the larger it is for its site, so that sites share a shortage of room.
    """
    city = brief.city

    def overload(each: Design) -> float:
        excess = _expected_excess(brief, each, city.limit)
        return round(float(excess @ (1 + excess / np.maximum(city.limit, 1))), 6)

    tried, rate, counts = [design], brief.smooth_margin_cost(design.assignment)[1], near_counts(city)
    enough = city.limit[city.allowed].sum() > brief.crowd.sum()
    for count in counts if enough else ():
        if all(map(overload, tried)):
            tried += _trials(brief, design, count, city.limit, rate)
    if all(map(overload, tried)):
        tried += _trials(brief, design, counts[0], _stretched(brief, rate), rate)
    most = _CLOSE * min(map(overload, tried))
    return min((each for each in tried if overload(each) <= most), key=brief.expected_cost)


def _trials(brief: Brief, start: Design, near: int, limit: Floats, rate: float) -> Iterator[Design]:
    """A series of linear programs over each location's `near` sites.

    A margin takes room as its tangent at the size that fills the site. It costs its average over the
    site's last size, which empties sites that few go to. A site that rounding overfills gets less room.
    """
    city, pairs = brief.city, near_pairs(brief.city, near)
    crowd, reporting = brief.crowd[pairs.location], brief.reporting[pairs.location]
    serving = crowd * (city.cost[pairs.site] + pairs.distance)
    sizes = np.minimum(_full_sizes(brief, limit, rate), len(city) / len(start.shelters))
    reserve = np.zeros(len(city.cost))
    for _ in range(int(np.clip(300_000 // len(crowd), 3, 12))):
        full = _full_sizes(brief, limit, rate)
        half_margin = brief.curve.margin(city.cost, full, rate) / 2 * brief.reporting.any()
        load = crowd + reporting * (half_margin / full)[pairs.site]
        cost = serving + reporting * (brief.curve.cost(city.cost, sizes, rate) / sizes)[pairs.site]
        program = Program(pairs, load, np.maximum(limit - half_margin - reserve, 0))
        fine = 100 * float((cost / np.maximum(load, 1)).max()) or 1.0
        found = program.solve(cost, fine=fine, whole=len(crowd) <= _WHOLE_UP_TO, node_limit=500)
        if found is None:
            return
        trial = brief.with_exact_margins(found[0])
        yield trial
        reserve += _expected_excess(brief, trial, limit)
        sizes[trial.shelters] = np.maximum(trial.reporting, 1)
        rate = brief.smooth_margin_cost(trial.assignment)[1]

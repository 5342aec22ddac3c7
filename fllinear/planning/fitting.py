"""Fit a private assignment to size limits, by public expected counts plus margins."""

import numpy as np

from fllinear.arrays import Floats, sums
from fllinear.planning.design import Brief, Design
from fllinear.planning.program import Program, near_counts, near_pairs

_WHOLE_UP_TO = 200


def _expected_excess(brief: Brief, design: Design) -> Floats:
    """By site."""
    load = sums(design.assignment.site, brief.crowd, len(brief.city.cost))
    load[design.shelters] += design.margin
    return np.maximum(load - brief.city.limit - 1e-9, 0)


def _full_sizes(brief: Brief, rate: float) -> Floats:
    """How many typical locations fill each site, margin included."""
    city, typical = brief.city, brief.crowd.mean()
    low, high = np.ones(len(city.cost)), np.full(len(city.cost), float(len(city)))
    for _ in range(12):
        middle = np.sqrt(low * high)
        fits = (
            typical * middle + brief.curve.margin(city.cost, middle * brief.reporting.mean(), rate)
            <= city.limit
        )
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low


def fit_limits(brief: Brief, design: Design) -> Design:
    """The design of least expected excess, then of least expected cost, among a series of linear programs.

    A margin takes room as its tangent at the size that fills the site. It costs its average over the
    site's last size, which empties sites that few go to. A site that rounding overfills gets less room.
    """
    city = brief.city

    def standing(each: Design) -> tuple[float, float]:
        return round(float(_expected_excess(brief, each).sum()), 6), brief.expected_cost(each)

    best, rate = design, brief.smooth_margin_cost(design.assignment)[1]
    enough = city.limit[city.allowed].sum() > brief.crowd.sum()
    for count in near_counts(city)[: None if enough else 1]:
        if not standing(best)[0]:
            break
        pairs = near_pairs(city, count)
        crowd, reporting = brief.crowd[pairs.location], brief.reporting[pairs.location]
        serving = crowd * (city.cost[pairs.site] + pairs.distance)
        sizes = np.minimum(_full_sizes(brief, rate), len(city) / len(design.shelters))
        reserve = np.zeros(len(city.cost))
        for _ in range(int(np.clip(300_000 // len(crowd), 3, 12))):
            full = _full_sizes(brief, rate)
            half_margin = brief.curve.margin(city.cost, full, rate) / 2 * brief.reporting.any()
            load = crowd + reporting * (half_margin / full)[pairs.site]
            cost = serving + reporting * (brief.curve.cost(city.cost, sizes, rate) / sizes)[pairs.site]
            program = Program(pairs, load, np.maximum(city.limit - half_margin - reserve, 0))
            fine = 100 * float((cost / np.maximum(load, 1)).max()) or 1.0
            found = program.solve(cost, fine=fine, whole=len(crowd) <= _WHOLE_UP_TO, node_limit=500)
            if found is None:
                break
            trial = brief.with_exact_margins(found[0])
            best = min(best, trial, key=standing)
            reserve += _expected_excess(brief, trial) * enough
            sizes[trial.shelters] = np.maximum(trial.reporting, 1)
            rate = brief.smooth_margin_cost(trial.assignment)[1]
    return best

"""The tuned method: exact margins, on an assignment chosen for its expected cost."""

import numpy as np

from fllinear.arrays import Progress, silent
from fllinear.metric.base import Assignment
from fllinear.planning.design import Brief, Design
from fllinear.planning.methods.reconnection import best_reconnections, paper_margin_cost, reconnect
from fllinear.planning.search.fitting import fit_limits
from fllinear.planning.search.polish import polish
from fllinear.planning.search.rounds import search

_FINALISTS = 5


def _finalists(brief: Brief, met: list[Assignment]) -> list[Design]:
    """With exact margins, cheapest first."""
    distinct = list({assignment.site.tobytes(): assignment for assignment in met}.values())
    costs = np.array([brief.serving_cost(each) + brief.smooth_margin_cost(each)[0] for each in distinct])
    close = [i for i in np.argsort(costs, kind="stable") if costs[i] <= costs.min() + 0.05 * abs(costs.min())]
    return sorted(
        (brief.with_exact_margins(distinct[i]) for i in close[:_FINALISTS]), key=brief.expected_cost
    )


def tuned(brief: Brief, delta: float | None, progress: Progress = silent) -> Design:
    """Never dearer, in expected cost, than the paper's methods with `delta` or with the δ they would pick."""
    city = brief.city
    (_, start), (_, papers_best) = best_reconnections(
        brief,
        [lambda assignment: brief.smooth_margin_cost(assignment)[0], paper_margin_cost(brief)],
        lambda done: progress(0.25 * done),
    )
    met = search(brief, start, lambda done: progress(0.25 + 0.7 * done))
    best = polish(brief, _finalists(brief, met))
    for rival in [papers_best] if delta is None else [papers_best, reconnect(city, delta)]:
        if brief.expected_cost(brief.with_paper_margins(rival)) < brief.expected_cost(best):
            best = min(best, brief.with_exact_margins(rival), key=brief.expected_cost)
    return fit_limits(brief, best) if city.has_limits else best

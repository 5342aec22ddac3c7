"""The tuned method: exact margins, on an assignment chosen for its expected cost."""

import numpy as np

from fllinear.arrays import Progress, silent
from fllinear.planning.design import Brief, Design
from fllinear.planning.fitting import fit_limits
from fllinear.planning.polish import polish
from fllinear.planning.reconnection import best_reconnections, paper_margin_cost, reconnect
from fllinear.planning.search import search

_FINALISTS = 6


def tuned(brief: Brief, delta: float | None, progress: Progress = silent) -> Design:
    """Never dearer, in expected cost, than the paper's methods with `delta` or with the δ they would pick."""
    city = brief.city
    (_, start), (_, papers_best) = best_reconnections(
        brief,
        [lambda assignment: brief.smooth_margin_cost(assignment)[0], paper_margin_cost(brief)],
        lambda done: progress(0.25 * done),
    )
    met = search(brief, start, lambda done: progress(0.25 + 0.7 * done))
    distinct = list({assignment.site.tobytes(): assignment for assignment in met}.values())
    if len(distinct) > _FINALISTS:
        costs = [brief.serving_cost(each) + brief.smooth_margin_cost(each)[0] for each in distinct]
        distinct = [distinct[i] for i in np.argsort(costs, kind="stable")[:_FINALISTS]]
    best = polish(brief, sorted(map(brief.with_exact_margins, distinct), key=brief.expected_cost))

    for rival in [papers_best] if delta is None else [papers_best, reconnect(city, delta)]:
        if brief.expected_cost(brief.with_paper_margins(rival)) < brief.expected_cost(best):
            best = min(best, brief.with_exact_margins(rival), key=brief.expected_cost)
    return fit_limits(brief, best) if city.has_limits else best

"""The paper's Algorithm 2: the optimal assignment, with a margin on each shelter's noisy sum."""

from fllinear.planning.design import Brief, Design


def straightforward(brief: Brief) -> Design:
    return brief.with_paper_margins(brief.city.cheapest)

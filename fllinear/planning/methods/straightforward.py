"""The paper's Algorithm 2: the optimal assignment, with a margin on each shelter's noisy sum."""

from fllinear.planning.design import Demand, Design


def straightforward(demand: Demand) -> Design:
    return demand.with_paper_margins(demand.city.cheapest)

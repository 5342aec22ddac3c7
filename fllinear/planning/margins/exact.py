"""The spare places that cover the noise: the paper's, and the smallest that keep the same promise."""

import math
from functools import lru_cache
from numbers import Real

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.errors import InputError
from fllinear.planning.margins.shortfall import error_tails

_FEW = 16
_KEY_SPAN = 1024.0  # Wider than the logarithm of any float, so the keys of two tables never mix.


def check_alpha(alpha: object) -> float:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(
            f"The accepted risk α (alpha) is {alpha}. Give a chance between 0 and 1, such as 0.01 for "
            "one plan in a hundred."
        )
    return float(alpha)


def paper_margins(reporting: Ints, locations: int, epsilon: float, alpha: float) -> Floats:
    """(2/ε) · √|L| · ln(2n/α)."""
    return 2 / epsilon * np.sqrt(reporting) * math.log(2 * locations / alpha)


def hazard_budget(alpha: float) -> float:
    """Π(1 - β) ≥ 1 - α holds when the hazards -ln(1 - β) add up to at most this."""
    return -math.log1p(-alpha) * (1 - 1e-9)


@lru_cache(maxsize=512)
def hazard_table(
    draws: int, epsilon: float, silent: float = 0.0, dispersion: float = 1.0
) -> tuple[Floats, Floats]:
    """The hazard at each margin, and -ln of what one more place takes off it, which only rises."""
    hazard = -np.log1p(-error_tails(draws, epsilon, silent, dispersion))
    relief = np.append(-np.log(np.maximum(-np.diff(hazard), 1e-200)), 500.0)
    return hazard, np.maximum.accumulate(relief)


def exact_margins(
    reporting: Ints,
    price: Floats,
    epsilon: float,
    alpha: float,
    silent: Floats | None = None,
    dispersion: float = 1.0,
) -> Ints:
    """Whole margins of low total price with which no shelter is short, with chance at least 1 - α.

    No margin can be one place smaller. Each shelter buys places until the next one removes less risk per
    unit of money than a common rate, so a shelter with dear places takes more of α. `silent` is the mean
    of the people that no report covers at each shelter, and `dispersion` their variance over their mean.

    >>> exact_margins(np.array([9, 9]), np.array([1.0, 20.0]), 1.0, 0.01).tolist()
    [12, 10]
    """
    silent = np.zeros(len(reporting)) if silent is None else silent
    kinds, kind = np.unique(np.column_stack([reporting, silent]), axis=0, return_inverse=True)
    tables = [hazard_table(int(draws), epsilon, mean, dispersion) for draws, mean in kinds.tolist()]
    hazard = np.concatenate([table[0] for table in tables])
    keys = np.concatenate([table[1] + _KEY_SPAN * i for i, table in enumerate(tables)])
    edges = np.cumsum([0] + [len(table[0]) for table in tables])
    price = np.maximum(price / (price.max() or 1.0), 1e-12)
    order = np.lexsort((-price, kind))
    price, kind = price[order], kind[order]
    first, last = edges[kind], edges[kind + 1] - 1
    budget = hazard_budget(alpha)
    if hazard[last].sum() > budget:
        raise InputError(f"The accepted risk α = {alpha:g} is too small to work with. Give 1e-12 or more.")

    wanted = _KEY_SPAN * kind - np.log(price)
    low, high, at = -40.0, 80.0, last.copy()
    for _ in range(32):
        middle = (low + high) / 2
        trial = np.searchsorted(keys, wanted + middle)
        if hazard[trial].sum() <= budget:
            high, at = middle, trial
        else:
            low = middle
    if len(at) <= _FEW:
        at = _best_nearby(hazard, at, first, last, price, budget)
    margin = np.empty_like(at)
    margin[order] = _use_up(hazard, at, first, price, budget) - first
    return np.asarray(margin)


def _best_nearby(hazard: Floats, at: Ints, first: Ints, last: Ints, price: Floats, budget: float) -> Ints:
    """The cheapest choice within a few places of `at`: with few shelters, one place is a large step."""
    spent, cost, choices = np.zeros(1), np.zeros(1), np.zeros((1, 0), dtype=np.int64)
    for i in range(len(at)):
        options = np.arange(max(first[i], at[i] - 3), min(last[i], at[i] + 3) + 1)
        spent = (spent[:, None] + hazard[options]).ravel()
        cost = (cost[:, None] + price[i] * (options - at[i])).ravel()
        order = np.argsort(spent, kind="stable")
        order = order[spent[order] <= budget * (1 + 1e-12)]
        front = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
        choices = np.column_stack([choices[front // len(options)], options[front % len(options)]])
        spent, cost = spent[front], cost[front]
    return np.asarray(choices[-1])


def _use_up(hazard: Floats, at: Ints, first: Ints, price: Floats, budget: float) -> Ints:
    """Take places away while the budget allows, best bargains first."""
    slack = budget - hazard[at].sum()
    able = np.arange(len(at))
    while True:
        able = able[(at[able] > first[able]) & (hazard[at[able] - 1] - hazard[at[able]] <= slack)]
        if not len(able):
            return at
        step = hazard[at[able] - 1] - hazard[at[able]]
        order = np.argsort(step / price[able], kind="stable")
        taken = order[np.cumsum(step[order]) <= slack]
        at[able[taken]] -= 1
        slack -= step[taken].sum()
        best = able[order[0]]
        steps = hazard[first[best] : at[best] + 1] - hazard[at[best]]
        lowest = int(np.count_nonzero(steps[:-1] > slack))
        at[best], slack = first[best] + lowest, slack - steps[lowest]

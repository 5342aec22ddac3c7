"""The paper's synthetic towns: clustered (Matérn) and evenly spread (Poisson)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.errors import InputError

Seed = int | Sequence[int]

MOST_LOCATIONS = 20_000_000

# One seed feeds three separate streams, so that costs and counts do not depend on places or on each other.
_PLACES, _COSTS, _PEOPLE = range(3)


@dataclass(frozen=True, eq=False)
class Instance:
    """Planar locations, the cost of a place at each (f), and their true head counts (b)."""

    xy: Floats
    cost: Floats
    people: Ints


def matern(
    *,
    n: int = 1000,
    gamma: float = 2.0,
    radius: float = 0.2,
    cost_range: tuple[float, float] = (0.1, 0.3),
    over_disc: bool = False,
    seed: Seed = 0,
) -> Instance:
    """About `n` locations in clusters of about γ² ln² n, whose centres lie in the unit square.

    As in the paper, the distance from the centre is uniform up to `radius` (δ_gen), which crowds the middle.
    `over_disc` spreads a cluster evenly over its disc instead. An instance is never empty: it has the
    distribution of redrawing until there is a location.
    """
    _check_size(n, least=2)
    if not (isinstance(gamma, Real) and 0 < gamma < math.inf):
        raise InputError(f"γ is {gamma}. Give a number above 0, such as 2.")
    if not (isinstance(radius, Real) and 0 <= radius < math.inf):
        raise InputError(f"The cluster radius is {radius}. Give a number of 0 or more, such as 0.2.")
    per_cluster = gamma * gamma * math.log(n) ** 2
    if not n / MOST_LOCATIONS <= per_cluster <= MOST_LOCATIONS / 10:
        raise InputError(f"γ = {gamma} makes clusters of {per_cluster:.3g} locations. Give a γ nearer to 2.")
    rng = _generator(seed, _PLACES)
    sizes = np.zeros(0, dtype=np.int64)
    while not sizes.sum():
        sizes = rng.poisson(per_cluster, _poisson_above_zero(rng, n / per_cluster))
    centres = np.repeat(rng.random((len(sizes), 2)), sizes, axis=0)
    share = rng.random(len(centres))
    distance = radius * (np.sqrt(share) if over_disc else share)
    angle = rng.uniform(0, 2 * math.pi, len(centres))
    xy = centres + distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return _populated(xy, cost_range, seed)


def poisson(*, n: int = 1000, cost_range: tuple[float, float] = (0.1, 0.3), seed: Seed = 0) -> Instance:
    """About `n` locations, and at least one, spread evenly over the unit square."""
    _check_size(n, least=1)
    rng = _generator(seed, _PLACES)
    return _populated(rng.random((_poisson_above_zero(rng, n), 2)), cost_range, seed)


def household_sizes(n: int, *, seed: Seed) -> Ints:
    """The paper's head counts: Gaussian with mean 2.5 and deviation 1.5, rounded, and clipped to 0 to 8."""
    _check_size(n, least=1)
    return np.clip(np.rint(_generator(seed, _PEOPLE).normal(2.5, 1.5, n)), 0, 8).astype(np.int64)


def random_costs(n: int, cost_range: tuple[float, float], *, seed: Seed) -> Floats:
    """The paper's costs per place: uniform between the two ends of `cost_range`."""
    _check_size(n, least=1)
    try:
        low, high = map(float, cost_range)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 <= low <= high < math.inf:
        raise InputError(
            f"The cost range is {cost_range}. Give two numbers of 0 or more, the lower one first, "
            "such as 0.1 and 0.3."
        )
    return _generator(seed, _COSTS).uniform(low, high, n)


def _populated(xy: Floats, cost_range: tuple[float, float], seed: Seed) -> Instance:
    return Instance(xy, random_costs(len(xy), cost_range, seed=seed), household_sizes(len(xy), seed=seed))


def _poisson_above_zero(rng: np.random.Generator, mean: float) -> int:
    """A Poisson draw given that it is not 0: place the first arrival, then count those after it.

    Redrawing would take 1 / `mean` tries, which a large γ makes endless.
    """
    first = -math.log1p(rng.random() * math.expm1(-mean))
    return 1 + int(rng.poisson(max(mean - first, 0.0)))


def _generator(seed: Seed, stream: int) -> np.random.Generator:
    try:
        if seed is not None:
            return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
    except (TypeError, ValueError):
        pass
    raise InputError(f"The seed is {seed!r}. Give a whole number of 0 or more.")


def _check_size(n: object, *, least: int) -> None:
    if not (isinstance(n, Integral) and least <= int(n) <= MOST_LOCATIONS):
        raise InputError(
            f"The number of locations is {n}. Give a whole number from {least} to {MOST_LOCATIONS:,}."
        )

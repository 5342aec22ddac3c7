"""The paper's density assumption: every location has at least γ² ln² n locations within δ."""

import math
from dataclasses import dataclass
from numbers import Real

from fllinear.analysis.balls import balls_of
from fllinear.arrays import Ints
from fllinear.errors import InputError
from fllinear.planning.city import City
from fllinear.planning.methods.reconnection import check_delta


@dataclass(frozen=True, eq=False)
class Density:
    """From public facts alone. Only served locations count, and a ball holds its own centre."""

    locations: int
    """The paper's n."""
    needed: int
    """The ball size that the asked γ needs."""
    smallest: int
    """The size of the smallest ball of radius δ."""
    gamma: float
    """The largest γ that δ gives. The theorems need 1 or more."""
    least_delta: float | None
    """The least δ that gives the asked γ, or None if no δ does."""
    breaking: Ints
    """The locations whose ball is too small, as indices into the whole city."""

    @property
    def holds(self) -> bool:
        return not len(self.breaking)


def gamma_of(size: int, locations: int, power: int = 2) -> float:
    """The γ for which `size` = γ² · ln(n) ** `power`."""
    return math.sqrt(size / math.log(locations) ** power) if locations > 1 else math.inf


def density(city: City, delta: float, *, gamma: float = 1.0, power: int = 2) -> Density:
    """Check |B(v, δ)| ≥ γ² · ln(n) ** `power` at every served location, by the city's own distances.

    >>> found = density(City.from_arrays([[0, 0], [1, 0], [5, 0]], 1), 1.5)
    >>> found.needed, found.breaking.tolist(), found.least_delta
    (2, [2], 4.0)
    """
    delta = check_delta(delta)
    if not isinstance(gamma, Real) or not 0 < gamma <= 1e6:
        raise InputError(f"γ (gamma) is {gamma}. Give a number above 0 and up to a million, such as 1 or 2.")
    if power not in (2, 3):
        raise InputError(f"The power of ln n is {power}. Give 2, or 3 for the stronger assumption.")
    count, balls = len(city.core), balls_of(city.core.metric)
    # The slack lets a γ that came from `gamma_of` ask for the very size that it came from.
    needed = max(1, math.ceil(gamma * gamma * math.log(count) ** power * (1 - 1e-12)))
    smallest, short = balls.thin_spots(delta, needed)
    least = balls.least_radius(needed) if needed <= count else math.inf
    return Density(
        locations=count,
        needed=needed,
        smallest=smallest,
        gamma=gamma_of(smallest, count, power),
        least_delta=least if least < math.inf else None,
        breaking=city.served[short],
    )

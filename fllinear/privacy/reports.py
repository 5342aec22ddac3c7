"""Noisy counts: all that a private planner ever learns about people."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import (
    Bools,
    Floats,
    Ints,
    Progress,
    counts,
    frozen,
    labels,
    no_progress,
    refuse,
    sums,
    whole,
)
from fllinear.errors import InputError
from fllinear.privacy.noise import Seed, add_secure_noise, check_epsilon, generator, simulated_noise


@dataclass(frozen=True, eq=False, init=False)
class Reports:
    """One noisy total for each zone. It may be negative. In the paper each location is a zone (its b′).

    Args:
        values: The noisy totals. With `zones`, in the order of the sorted labels.
        epsilon: The privacy level of their noise.
        answered: Which totals came. The values of the others are 0 and mean nothing.
        simulated: Whether the noise is seeded, which protects nobody.
        zones: A label for each location. Without it there is one value for each location.
        draws: How many noisy counts each value adds up, where households answer one by one.
        asked: How many households were invited for each value.
        earlier: A draw, paid for as well, that helped to shape the zones.
    """

    values: Ints = field(repr=False)
    epsilon: float
    answered: Bools = field(repr=False)
    simulated: bool
    zones: Ints | None = field(repr=False)
    """For each location, the position of its zone's value."""
    draws: Ints = field(repr=False)
    asked: Ints = field(repr=False)
    earlier: "Reports | None" = field(repr=False)

    def __init__(
        self,
        values: ArrayLike,
        epsilon: float,
        *,
        answered: ArrayLike | None = None,
        simulated: bool = False,
        zones: ArrayLike | None = None,
        draws: ArrayLike | None = None,
        asked: ArrayLike | None = None,
        earlier: "Reports | None" = None,
    ) -> None:
        noisy = whole(values, "A report")
        sent = np.ones(len(noisy), dtype=bool) if answered is None else np.array(answered, dtype=bool)
        came = sent.astype(np.int64) if draws is None else whole(draws, "draws")
        invited = np.maximum(came, 1) if asked is None else whole(asked, "asked")
        for name, column in (("answered", sent), ("draws", came), ("asked", invited)):
            if column.shape != noisy.shape:
                raise InputError(
                    f"{name} has shape {column.shape}. Give one for each of {len(noisy):,} reports."
                )
        came = came * sent
        cure = "Give 0 or more draws, and at least as many asked."
        refuse((came < 0) | (invited < np.maximum(came, 1)), "draws or asked is wrong", cure)
        zone = None if zones is None else frozen(labels(zones, np.size(zones)))
        if zone is not None and zone.max(initial=-1) + 1 != len(noisy):
            raise InputError(
                f"There are {len(noisy):,} reports for {zone.max(initial=-1) + 1:,} zones. Give one for each."
            )
        vars(self).update(
            values=frozen(noisy * (came > 0)),
            epsilon=check_epsilon(epsilon),
            answered=frozen(came > 0),
            simulated=simulated,
            zones=zone,
            draws=frozen(came),
            asked=frozen(invited),
            earlier=earlier,
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def size(self) -> int:
        """The number of locations."""
        return len(self.values if self.zones is None else self.zones)

    @property
    def spent(self) -> float:
        """The ε of these reports and of the earlier draw together."""
        return self.epsilon if self.earlier is None else round(self.epsilon + self.earlier.spent, 12)

    @cached_property
    def report_of(self) -> Ints:
        """For each location, the position of its value."""
        return frozen(np.arange(len(self))) if self.zones is None else self.zones

    @cached_property
    def missing(self) -> Floats:
        """For each location, the share of its households that did not answer."""
        return frozen((1 - self.draws / self.asked)[self.report_of])

    def by_location(self, weights: Floats | float | None = None) -> Floats:
        """The totals, shared out among each zone's members evenly or by public `weights`."""
        if self.zones is None:
            return self.values.astype(np.float64)
        weight = np.broadcast_to(1.0 if weights is None else weights, self.size) + 1e-9
        return np.asarray((self.values / sums(self.zones, weight, len(self)))[self.zones] * weight)

    def take(self, locations: Ints) -> "Reports":
        """The reports of these locations. A zone's total stays whole while any of its members is taken."""
        kept = locations if self.zones is None else np.unique(self.zones[locations])
        return Reports(
            self.values[kept],
            self.epsilon,
            simulated=self.simulated,
            zones=None if self.zones is None else self.zones[locations],
            draws=self.draws[kept],
            asked=self.asked[kept],
            earlier=None if self.earlier is None else self.earlier.take(locations),
        )

    def without(self, positions: Ints) -> "Reports":
        """As if the reports at these positions had not come."""
        answered = self.answered.copy()
        answered[positions] = False
        return replace(self, answered=answered)


def randomize(
    people: ArrayLike,
    epsilon: float,
    *,
    zones: ArrayLike | None = None,
    seed: Seed | None = None,
    progress: Progress = no_progress,
) -> Reports:
    """Add noise to true counts. Every call spends ε again, so keep the result and reuse it.

    Args:
        people: The true count at each location.
        epsilon: The privacy level. Smaller is more private.
        zones: A public label for each location, to get one noisy total for each zone.
        seed: Gives a repeatable simulation, which is marked as one and protects nobody.
        progress: Is called with the share of the work that is done.

    >>> len(randomize([3, 0, 5], epsilon=1.0, zones=["north", "north", "south"]))
    2
    """
    true, epsilon = counts(people), check_epsilon(epsilon)
    zone = None if zones is None else labels(zones, len(true))
    if zone is not None:
        members, true = true, np.zeros(zone.max() + 1, dtype=np.int64)
        np.add.at(true, zone, members)
    if seed is None:
        return Reports(add_secure_noise(true, epsilon, progress), epsilon, zones=zone)
    noise = simulated_noise(generator(seed), epsilon, len(true))
    return Reports(true + noise, epsilon, simulated=True, zones=zone)

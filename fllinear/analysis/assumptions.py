"""What the paper's proofs assume, checked on one city. Each check gives its reasons against, if any."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fllinear.analysis.balls import balls_of, one_way
from fllinear.analysis.density import gamma_of
from fllinear.arrays import Ints
from fllinear.planning.city import City
from fllinear.planning.design import Design
from fllinear.planning.methods.reconnection import reconnect
from fllinear.routing.matrix import Matrix


@dataclass(frozen=True, eq=False)
class Assumptions:
    city: City
    delta: float
    merged: Design
    """Reconnection's design of the served locations."""
    people: Ints | None
    """At the served locations."""

    @property
    def unlimited(self) -> list[str]:
        """That the city is in the paper's model."""
        city, reasons = self.city, []
        if city.has_limits:
            reasons.append(
                "Sites have size limits. The proofs let a shelter grow freely, and so do the paper's methods."
            )
        if city.chooses_sites:
            reasons.append(
                "Shelters have an opening cost or a greatest number. In the proofs any number open for free."
            )
        if city.zones is not None:
            reasons.append("Zones stay together. In the proofs each location chooses its shelter alone.")
        return reasons

    @cached_property
    def papers_merging(self) -> list[str]:
        """That the plan is the one which Algorithm 3 makes, on distances that are the same both ways."""
        core, reasons = self.city.core, self.unlimited
        if one_way(core.metric):
            reasons.append(
                "Closed streets can be left but not entered, and the proof needs each walk to be as long "
                "as the way back."
            )
        if isinstance(core.metric, Matrix):
            reasons.append(
                "In a table of distances a detour may beat the direct way, which the proof rules out."
            )
        present = {"a walking limit": core.max_distance < np.inf, "pinned sites": core.pinned.any()}
        rules = [rule for rule, is_set in present.items() if is_set]
        if rules:
            free = replace(core, max_distance=np.inf, pinned=np.zeros_like(core.pinned))
            if (free.cheapest.site != core.cheapest.site).any() or (
                reconnect(free, self.delta).site != self.merged.assignment.site
            ).any():
                reasons.append(
                    f"With {' and '.join(rules)}, people do not go where the paper's algorithm sends them."
                )
        return reasons

    @property
    def occupied(self) -> list[str]:
        empty = 0 if self.people is None else int((self.people == 0).sum())
        if not empty:
            return []
        return [f"The proof needs someone at every location, and there is nobody at {empty:,} of them."]

    @property
    def several(self) -> list[str]:
        return [] if len(self.city.core) > 1 else ["The bound divides by ln n, which is 0 for one location."]

    @cached_property
    def smallest_ball(self) -> int:
        return balls_of(self.city.core.metric).thin_spots(self.delta, 1)[0]

    def gamma(self, power: int) -> float:
        return gamma_of(self.smallest_ball, len(self.city.core), power)

    def dense(self, power: int) -> list[str]:
        """That the density assumption holds with γ ≥ 1, and speaks of the balls around the shelters."""
        reasons = self.papers_merging + self.several
        if not (self.city.sites_are_locations and np.isin(self.merged.shelters, self.city.served).all()):
            reasons.append(
                "The density assumption counts neighbours around locations, but here shelters stand at "
                "other sites, which may have few locations near them."
            )
        if self.gamma(power) < 1:
            needed = int(np.ceil(np.log(len(self.city.core)) ** power))
            reasons.append(
                f"The locations are too sparse: each needs {needed:,} within δ, itself included, and the "
                f"loneliest has {self.smallest_ball:,}."
            )
        return reasons

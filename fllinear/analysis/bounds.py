"""The paper's cost bounds, beside what its plans cost in one city. docs/guarantees.md explains each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fllinear.analysis.density import balls_of, gamma_of, one_way
from fllinear.arrays import Ints, counts
from fllinear.planning.city import City
from fllinear.planning.design import Demand, Design
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.paper import check_delta, reconnect
from fllinear.planning.plan import totals
from fllinear.privacy.noise import check_epsilon
from fllinear.routing.matrix import Matrix

_NO_COUNTS = " There are no true counts here, so no amount is given."
_IF_OCCUPIED = " It holds only if no location is empty, which reports cannot show."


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
                "Some ways go in one direction only, and the proof needs each walk to be as long as the way "
                "back. Closed streets are such ways, and so is the short cut to a site next door."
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


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """Costs are means over the noise, with unrounded margins, in units of distance."""

    name: str
    statement: str
    bound: float | None
    """None where it does not apply, or there are no true counts."""
    measured: float | None
    """What the bound speaks of. None where there are no true counts."""
    factor: float | None
    """What multiplies the optimal cost in the bound. None where it does not apply, and in the lemma."""
    why: str
    """Why it does not apply. Empty if it does."""
    uses_true_counts: bool

    @property
    def applies(self) -> bool:
        return not self.why


@dataclass(frozen=True)
class _Sheet:
    """What the entries share. Without true counts, the amounts are 0 and are not shown."""

    counted: bool
    optimal: float
    turnout: float

    def entry(
        self,
        name: str,
        statement: str,
        against: list[str],
        measured: float,
        factor: float,
        extra: float = 0.0,
    ) -> Guarantee:
        """Of the form cost ≤ `factor` · OPT + `extra`. `statement` has a gap for the factor."""
        times = "a set multiple of" if against else f"{factor:,.2f} times"
        return Guarantee(
            name=name,
            statement=statement.format(times) + ("" if self.counted else _IF_OCCUPIED + _NO_COUNTS),
            bound=(factor * self.optimal + extra) * self.turnout if self.counted and not against else None,
            measured=measured * self.turnout if self.counted else None,
            factor=None if against else factor,
            why=" ".join(against),
            uses_true_counts=self.counted,
        )


def _merging(condition: str) -> str:
    return (
        f"{condition}, the reconnection plan costs on average at most {{}} the optimal plan, plus an "
        "allowance that grows with δ."
    )


def guarantees(
    city: City, *, epsilon: float, alpha: float, delta: float, people: ArrayLike | None
) -> list[Guarantee]:
    """What the theorems promise for the served locations, with the largest γ that δ gives.

    Without `people`, only the bounds whose factor is public are listed, and they carry no amounts.

    >>> city = City.from_arrays([[0, 0], [1, 0], [5, 0]], [1, 1.5, 2])
    >>> lemma = guarantees(city, epsilon=1, alpha=0.1, delta=0.5, people=[2, 4, 1])[1]
    >>> lemma.name, lemma.measured, lemma.bound
    ('Reconnection lemma', 2.0, 14.0)
    """
    epsilon, alpha, delta = check_epsilon(epsilon), check_alpha(alpha), check_delta(delta)
    core, n = city.core, len(city.core)
    true = None if people is None else counts(people, len(city))[city.served]
    crowd = np.zeros(n) if true is None else true.astype(np.float64)
    demand = Demand(core, epsilon, alpha, np.ones(n, dtype=np.int64), crowd)
    merged = demand.with_paper_margins(reconnect(core, delta), delta)
    checks = Assumptions(city, delta, merged, true)
    sheet = _Sheet(true is not None, demand.serving_cost(core.cheapest), city.turnout)
    unit = 2 / epsilon * math.log(2 * n / alpha)  # The margin of a shelter with one location.
    cost, detour = demand.expected_cost(merged), 4 * delta * float(crowd.sum())

    def main(name: str, condition: str, against: list[str], gamma: float) -> Guarantee:
        rate = unit / (gamma * math.log(n)) if n > 1 else 0.0
        extra = detour + rate * delta * n
        return sheet.entry(name, _merging(condition), against + checks.occupied, cost, 1 + rate, extra)

    least = int(merged.reporting[merged.reporting > 0].min())
    found = [
        sheet.entry(
            "Straightforward bound",
            "The straightforward plan costs on average at most {} the optimal plan.",
            checks.unlimited + checks.occupied,
            demand.expected_cost(demand.with_paper_margins(core.cheapest)),
            1 + unit,
        ),
        Guarantee(
            name="Reconnection lemma",
            statement="Margins aside, merging shelters adds no more than if everyone walked 4δ farther."
            + ("" if sheet.counted else _NO_COUNTS),
            bound=detour * city.turnout if sheet.counted and not checks.papers_merging else None,
            measured=(demand.serving_cost(merged.assignment) - sheet.optimal) * city.turnout
            if sheet.counted
            else None,
            factor=None,
            why=" ".join(checks.papers_merging),
            uses_true_counts=sheet.counted,
        ),
        main("Main theorem", "Where every location has many neighbours", checks.dense(2), checks.gamma(2)),
        main(
            "Main theorem, by the smallest shelter",
            f"By the same proof, from the size of its smallest shelter ({least:,} of the locations)",
            checks.papers_merging + checks.several,
            gamma_of(least, n),
        ),
    ]
    if true is None:
        return found
    return [
        *found,
        _client_ratio(sheet, checks, true, unit, cost),
        *(_bernoulli(sheet, checks, true, unit, cost, power) for power in (2, 3)),
    ]


def _client_ratio(sheet: _Sheet, checks: Assumptions, people: Ints, unit: float, cost: float) -> Guarantee:
    n, everyone, prices = len(people), float(people.sum()), checks.city.cost[checks.city.allowed]
    against = checks.dense(2)
    if not prices.min() > 0:
        against.append("A site costs nothing, and the bound divides by the lowest cost.")
    if not everyone:
        against.append("There is nobody to shelter, and the bound divides by the people per location.")
    rate = 0.0
    if not against:
        rate = unit / (checks.gamma(2) * math.log(n)) * float(prices.max() / prices.min()) / (everyone / n)
    statement = _merging("Even with empty locations, if costs are alike and people are many")
    return sheet.entry("Client-ratio bound", statement, against, cost, 1 + rate, 4 * checks.delta * everyone)


def _bernoulli(
    sheet: _Sheet, checks: Assumptions, people: Ints, unit: float, cost: float, power: int
) -> Guarantee:
    """The proofs show that one event is likely for large n. With the counts at hand, it is checked."""
    n, merged, gamma, against = len(people), checks.merged, checks.gamma(power), checks.dense(power)
    rate = 0.0
    if not against:
        share, divisor = float((people > 0).mean()), math.log(n) * (1 if power == 2 else gamma)
        if power == 2 and share <= 1 / gamma:
            against.append(
                f"The proof needs more than 1/γ = {1 / gamma:.0%} of the locations to hold someone, "
                f"and {share:.0%} do."
            )
        come = totals(merged.assignment.site, people, merged.shelters)
        if thin := int((come < divisor * np.sqrt(merged.reporting)).sum()):
            against.append(
                f"At {thin:,} of the shelters there are too few people for the number of locations. The "
                "theorem only makes that unlikely, in a large city whose empty locations fall at random."
            )
        rate = unit / divisor
    name, condition = {
        2: ("Bernoulli bound", "If few locations are empty, and those at random"),
        3: ("Bernoulli bound, denser city", "If locations are empty at random and very dense (ln³ n)"),
    }[power]
    extra = checks.delta * float(people.sum()) * (rate + 4)
    return sheet.entry(name, _merging(condition), against, cost, 1 + rate, extra)

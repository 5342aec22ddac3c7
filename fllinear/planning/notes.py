"""What a planner must be told about a plan. A private plan's notes use its reports, never true counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fllinear.planning.plan import Plan


def _notes(plan: Plan) -> Iterator[str]:
    city = plan.city
    if unreached := len(city.unreached):
        yield (
            f"{unreached:,} of {city.evacuates.sum():,} locations can reach no site, and have no place in "
            "this plan. Add a site near them, or raise the walking limit."
        )
    yield from _about_limits(plan)
    if idle := int((plan.locations == 0).sum()):
        yield f"{idle:,} of the sites that must open cannot be reached by any location, and have no places."
    if city.sites_are_locations and len(city) > 1 and np.ptp(city.cost) == 0 and city.allowed.all():
        yield (
            "Every location may be a shelter at the same cost, so in the optimal plan each location is its "
            "own shelter. That is correct, but of little use: give candidate sites, or costs that differ."
        )
    if plan.method == "reconnection" and city.max_distance < np.inf:
        yield (
            "Reconnection cannot keep its shelters 2δ apart under a walking limit: a location with no kept "
            "shelter in reach stays with its own."
        )


def _about_limits(plan: Plan) -> Iterator[str]:
    places, people = plan.city.limit[plan.city.allowed].sum(), int(plan.estimate.sum())
    source = " (by the reports)" if plan.private else ""
    if places < people:
        yield f"{places:,.0f} places cannot hold {people:,} people{source}: {people - places:,.0f} too few."
    elif places < plan.capacity.sum():
        yield (
            f"{places:,.0f} places would hold {people:,} people{source}, but not the "
            f"{plan.capacity.sum():,} places that this plan needs with its margins."
        )
    if plan.excess.any():
        yield (
            f"{np.count_nonzero(plan.excess):,} of {len(plan.shelters):,} shelters need more places than "
            f"their site holds, {plan.excess.sum():,} in all. No capacity was trimmed to fit: "
            "add sites or room."
        )
        if plan.method == "tuned" and places >= plan.capacity.sum():
            yield (
                "Other sites have room, but a private plan assigns by public figures, not by the reports. "
                "Give a figure of people for each location, or a higher one for all, or close an overfull "
                "site."
            )
    if plan.city.has_limits and plan.method in ("straightforward", "reconnection"):
        yield f"The paper's {plan.method} method cannot honour size limits. The tuned method plans for them."
    if plan.gap is not None and plan.gap > 1e-4:
        yield f"The solver ran out of time: the best plan on near sites may be up to {plan.gap:.2%} cheaper."


def with_notes(plan: Plan) -> Plan:
    return replace(plan, notes=(*_notes(plan), *plan.notes))

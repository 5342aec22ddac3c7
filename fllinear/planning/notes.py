"""What a planner must be told about a plan. A private plan's notes use its reports, never true counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fllinear.errors import listed
from fllinear.planning.plan import Plan, split_zones

_GAP_WORTH_TELLING = 0.005
_OVERFLOW_WORTH_TELLING = 0.02


def verdict_notes(plan: Plan) -> Iterator[str]:
    """The notes that a plan's `verdict`, `gap`, `impossible` and `huge` hold as figures."""
    yield from _about_reach(plan)
    yield from _about_limits(plan)
    yield from _about_proof(plan)
    if len(plan.impossible):
        yield (
            f"The noise cannot explain the reports at index {listed(plan.impossible)}, which lie too far "
            "below 0. They are treated as if they had not come."
        )
    if len(plan.huge):
        yield (
            f"The reports at index {listed(plan.huge)} are far larger than all others. The plan has places "
            "for them: confirm them, or set them aside."
        )


def _about_reach(plan: Plan) -> Iterator[str]:
    city = plan.city
    of_all, limited = f"of {city.evacuates.sum():,} locations", city.max_distance < np.inf
    if beyond := len(city.unreached):
        cure = (
            "raise the walking limit" if limited else "check that the streets or distances join them to one"
        )
        yield (
            f"{beyond:,} {of_all} can reach no site, and have no place in this plan. Add a site near them, "
            f"or {cure}."
        )
    if left_out := len(plan.unreached) - beyond:
        cure = "Allow more shelters" if city.counts_shelters else "Pin a site near them"
        yield (
            f"{left_out:,} {of_all} reach none of the {len(plan.shelters):,} shelters, and have no place in "
            f"this plan. {cure}{', or raise the walking limit' if limited else ''}."
        )


def _about_limits(plan: Plan) -> Iterator[str]:
    city, people = plan.city, int(plan.estimate.sum())
    places = city.most_room() if plan.method in ("optimal", "tuned") else city.limit[city.allowed].sum()
    source = " (by the reports)" if plan.private else ""
    if plan.exposure is not None and plan.exposure.assumption:
        source = " (by the reports, and the figure for silent locations)"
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


def _about_proof(plan: Plan) -> Iterator[str]:
    if plan.method == "optimal" and plan.excess.any() and not plan.excess_proven:
        yield (
            "It is not proven that this excess is unavoidable. A longer time limit may find a plan with less."
        )
    if plan.gap is not None and plan.gap > _GAP_WORTH_TELLING:
        yield (
            f"This is the best plan found. Another may be up to {plan.gap:.1%} cheaper: no closer bound is "
            "proven."
        )


def _about_search(plan: Plan) -> Iterator[str]:
    city = plan.city
    if plan.method != "tuned" or not city.has_limits:
        return
    if plan.excess.any() and city.most_room() >= plan.capacity.sum():
        yield (
            "Other sites have room, but no private plan was found that uses it, and the excess is not proven "
            "unavoidable. A figure of people for each location, or a larger ε, helps to find one."
        )
    elif not plan.excess.any() and (plan.overflow_chance or 0) > _OVERFLOW_WORTH_TELLING:
        yield "This plan fits, but room is short: with other reports it might well not."


def _unhonoured(plan: Plan) -> Iterator[str]:
    """What the paper's methods cannot do."""
    city = plan.city
    rules = {
        "size limits": city.has_limits,
        "a greatest number of shelters": city.counts_shelters,
        "zones": city.zones is not None and plan.noise_per == "location",
    }
    if broken := [rule for rule, present in rules.items() if present]:
        yield (
            f"The paper's {plan.method} method cannot honour {' or '.join(broken)}. The tuned method plans "
            "for them."
        )
    if city.opening_cost[plan.shelters].any():
        yield (
            f"The paper's {plan.method} method chooses shelters with no regard to opening costs, and pays "
            "them."
        )
    if plan.method == "reconnection" and city.max_distance < np.inf:
        yield (
            "Reconnection cannot keep its shelters 2δ apart under a walking limit: a location with no kept "
            "shelter in reach stays with its own."
        )


def _about_sites(plan: Plan) -> Iterator[str]:
    city = plan.city
    if idle := int((plan.locations == 0).sum()):
        yield f"{idle:,} of the sites that must open cannot be reached by any location, and have no places."
    alike = np.ptp(city.cost) == 0 and city.allowed.all() and not city.chooses_sites and city.zones is None
    if city.sites_are_locations and len(city) > 1 and alike:
        yield (
            "Every location may be a shelter at the same cost, so in the optimal plan each location is its "
            "own shelter. That is correct, but of little use: give candidate sites, or a cost of opening one."
        )
    if city.zones is None or plan.method not in ("optimal", "tuned"):
        return
    if split := split_zones(city.zones[plan.served], plan.shelter_of[plan.served]):
        yield (
            f"{split:,} of {city.zones.max() + 1:,} zones are split between shelters, as no site can take "
            "all their members."
        )


def with_notes(plan: Plan) -> Plan:
    papers = _unhonoured(plan) if plan.method in ("straightforward", "reconnection") else ()
    return replace(
        plan, notes=(*verdict_notes(plan), *_about_search(plan), *papers, *_about_sites(plan), *plan.notes)
    )

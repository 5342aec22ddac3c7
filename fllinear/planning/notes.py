"""What a planner must be told about a plan. A private plan's notes use its reports, never true counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fllinear.planning.plan import PAPERS_METHODS, Plan, split_zones
from fllinear.planning.verdict import faults, proof
from fllinear.routing.timed import Timed

_GAP_WORTH_TELLING = 0.005
_OVERFLOW_WORTH_TELLING = 0.02


def _about_search(plan: Plan) -> Iterator[str]:
    city = plan.city
    if plan.method != "tuned" or not city.has_limits:
        return
    if plan.excess.any() and city.most_room() >= plan.capacity.sum():
        yield (
            "Other sites have room, but no private plan was found that uses it, and the excess is not proven "
            "unavoidable. Closer public figures of people help to find one."
        )
    elif not plan.excess.any() and (plan.overflow_chance or 0) > _OVERFLOW_WORTH_TELLING:
        yield "This plan fits, but room is short: with other noise it might well not."


def _unhonoured(plan: Plan) -> Iterator[str]:
    """What the paper's methods cannot do."""
    city = plan.city
    rules = {
        "size limits": city.has_limits,
        "a greatest number of shelters": city.counts_shelters,
        "zones": city.zones is not None and plan.noise_per == "location",
        "connected catchments": city.catchments == "connected",
        "an earlier plan": city.start_from is not None,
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
    timed = isinstance(city.metric, Timed) and city.metric.timetable.walker.conditions.arrival is not None
    if plan.method == "reconnection" and (timed or city.max_distance < np.inf):
        limit = "the hazard's arrival times" if timed else "a walking limit"
        yield (
            f"Reconnection cannot keep its shelters 2δ apart under {limit}: a location with no kept shelter "
            "in reach stays with its own."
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
            f"{split:,} of {city.zones.max() + 1:,} zones are split between shelters, as none of these can "
            "take all their members."
        )


def with_notes(plan: Plan) -> Plan:
    """The plan with all its notes. Those that it has already are its method's own remarks."""
    papers = _unhonoured(plan) if plan.method in PAPERS_METHODS else ()
    return with_remarks(plan, (*_about_search(plan), *papers, *_about_sites(plan), *plan.notes))


def with_remarks(plan: Plan, remarks: tuple[str, ...]) -> Plan:
    unproven = plan.method == "optimal" and plan.excess.any() and not plan.excess_proven
    doubt = [proof(plan)] if unproven or (plan.gap or 0) > _GAP_WORTH_TELLING else []
    return replace(plan, notes=(*map(str, faults(plan)), *doubt, *remarks), remarks=remarks)

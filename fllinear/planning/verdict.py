"""Why a plan cannot be carried out, and how good it is known to be. This is the only place that words it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fllinear.arrays import Ints, Objects
from fllinear.errors import counted, joined, listed
from fllinear.planning.plan import PAPERS_METHODS, Plan
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane
from fllinear.routing.timed import ground_of

_PROVEN = 1e-6  # A smaller gap is the solver's rounding.
_MOST_NAMED = 50


class Cure(StrEnum):
    """What a planner can do about a fault."""

    MORE_SHELTERS = "allow more shelters"
    PIN_SITE = "pin a site near them"
    NEAR_SITE = "add a site near them"
    LONGER_WALKS = "raise the walking limit"
    MORE_DISTANCES = "add their ways to the table of distances"
    JOIN_STREETS = "check that their streets join the rest"
    TUNED = "choose the tuned method"
    MORE_ROOM = "add or enlarge sites"
    MORE_REPORTS = "collect more answers"
    HAZARD_ONLY = "let only the hazard zone evacuate"
    TURNOUT = "state the turnout (not everyone comes to a shelter)"
    OTHER_FIGURE = "correct or clear the people per location"
    CONFIRM = "confirm them"
    CORRECT = "have them corrected"
    SET_ASIDE = "set them aside"


@dataclass(frozen=True)
class Fault:
    words: str
    cures: tuple[str, ...]
    """The likeliest first."""

    def __str__(self) -> str:
        return f"{self.words}: {joined(self.cures, 'or')}."


def faults(
    plan: Plan, ids: Objects | None = None, *, about: str = "", hazard: bool = False, figure: bool = False
) -> list[Fault]:
    """All that stands in a plan's way.

    Locations are named by their `ids`, or else by index. `about` stands before a figure from reports.
    `hazard` says that there is a hazard zone, outside which people need not evacuate. `figure` says that
    one number of people per location steered the plan.
    """
    return [
        *_about_reach(plan, about),
        *_about_room(plan, hazard, figure),
        *_about_rules(plan),
        *_about_reports(plan, ids),
    ]


def _about_reach(plan: Plan, about: str) -> Iterator[Fault]:
    city, found = plan.city, plan.verdict
    if not found.unreached_locations:
        return
    cures = []
    if len(plan.unreached) > len(city.unreached):
        cures.append(Cure.MORE_SHELTERS if city.counts_shelters else Cure.PIN_SITE)
    if len(city.unreached):
        cures.append(Cure.NEAR_SITE)
    if math.isfinite(city.max_distance):
        cures.append(Cure.LONGER_WALKS)
    elif not isinstance(ground := ground_of(city.metric), Plane):
        cures.append(Cure.MORE_DISTANCES if isinstance(ground, Matrix) else Cure.JOIN_STREETS)
    people, nothing = "", "site" if len(plan.unreached) == len(city.unreached) else "shelter"
    if found.past_limit:
        people = f", with {about}{counted(found.unreached_people, 'person', 'people')},"
    who = f"{found.unreached_locations:,} of {city.evacuates.sum():,} locations{people}"
    yield Fault(f"{who} can reach no {nothing}", tuple(cures))


def _about_room(plan: Plan, hazard: bool, figure: bool) -> Iterator[Fault]:
    city, found, people = plan.city, plan.verdict, int(plan.estimate.sum())
    if not found.excess:
        return
    papers, silent = plan.method in PAPERS_METHODS, plan.exposure is not None and plan.exposure.assumption
    room = city.limit[city.allowed].sum()
    places = city.most_room() if plan.method in ("optimal", "tuned") else room
    source = " (by the noisy counts)" if plan.private else ""
    if silent:
        source = " (by the noisy counts, and what is assumed where none came)"
    said = ""
    if places < people:
        said = f"{places:,.0f} places cannot hold {people:,} people{source}: {people - places:,.0f} too few. "
    elif places < plan.capacity.sum():
        said = f"{places:,.0f} places would hold {people:,} people{source}, but not their margins. "
    over = counted(int(np.count_nonzero(plan.excess)), "shelter needs", "shelters need")
    said += f"{over} {counted(found.excess, 'place')} more than there is room for"
    if 0 < found.past_limit < found.excess:
        said += f", {found.past_limit:,} for people and the rest as margin"
    cures = [Cure.MORE_ROOM]
    if room >= people:
        if papers or city.counts_shelters:
            cures.insert(0, Cure.TUNED if papers else Cure.MORE_SHELTERS)
        if figure and places >= plan.capacity.sum():
            cures.insert(0, Cure.OTHER_FIGURE)
        if plan.private and silent:
            cures.append(Cure.MORE_REPORTS)
    else:
        fewer = {Cure.HAZARD_ONLY: hazard and city.evacuates.all(), Cure.TURNOUT: city.turnout == 1}
        cures = [*(cure for cure, possible in fewer.items() if possible), *cures]
    yield Fault(said, tuple(cures))


def _about_rules(plan: Plan) -> Iterator[Fault]:
    found = plan.verdict
    tuned = (Cure.TUNED,) if plan.method in PAPERS_METHODS else ()
    if found.extra_shelters:
        said = f"It opens {len(plan.shelters):,} shelters, where you allow {plan.city.most_shelters:,}"
        yield Fault(said, (*tuned, Cure.MORE_SHELTERS))
    if found.split_zones:
        yield Fault(f"It splits {counted(found.split_zones, 'zone')} that should stay together", tuned)


def _about_reports(plan: Plan, ids: Objects | None) -> Iterator[Fault]:
    def named(rows: Ints) -> str:
        if ids is None:
            return f"reports at index {listed(rows)}"
        what = "noisy counts of" if plan.noise_per == "location" else "totals that include"
        return f"{what} location{'s' * (len(rows) > 1)} {listed(ids[rows], most=_MOST_NAMED)}"

    if len(plan.impossible):
        said = f"The noise cannot explain the {named(plan.impossible)}, which count as not sent"
        yield Fault(said, (Cure.CORRECT, Cure.SET_ASIDE))
    if len(plan.huge):
        said = f"The {named(plan.huge)} stand far above the others, and the plan has places for them"
        yield Fault(said, (Cure.CONFIRM, Cure.SET_ASIDE))


def proof(plan: Plan) -> str:
    """How near the least cost an optimal plan is known to be."""
    rivals = "plan" if plan.verdict.workable else "plan that shelters as many people"
    if len(plan.late):
        rivals = "plan that leaves everyone as good a chance"
    if plan.gap is None:
        said = "This is the best plan found, with no bound on how much a better one could save."
    elif plan.gap <= _PROVEN:
        said = f"Proven optimal: within these settings, no {rivals} is cheaper."
    else:
        gap = math.ceil(plan.gap * 10_000) / 100
        said = f"This is the best plan found. Within these settings, no {rivals} is over {gap:g}% cheaper."
    if plan.city.start_from is not None and (plan.gap or 0) > _PROVEN:
        said += " It keeps close to an earlier plan, which may cost something."
    if plan.excess.any() and not plan.excess_proven:
        said += (
            " It is not proven that so many places must be over the limits: more time may find a better fit."
        )
    return said

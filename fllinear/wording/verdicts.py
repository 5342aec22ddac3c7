"""Whether a plan can be carried out, and how good it is known to be. Privacy is another matter."""

import math

import numpy as np

from fllinear.town.scenario import Scenario
from fllinear.wording.words import chance, counted, joined

_PROVEN = 1e-6  # A smaller gap is the solver's rounding.


def is_ready(scenario: Scenario) -> bool:
    """Whether everyone has a place, and no report awaits the planner's word."""
    plan = scenario.plan
    return plan.verdict.workable and not len(plan.huge) and not len(plan.impossible)


def verdict_word(scenario: Scenario) -> str:
    """For a cell of a table."""
    if not scenario.plan.verdict.workable:
        return "not workable"
    return "workable" if is_ready(scenario) else "not ready"


def verdict(scenario: Scenario) -> str:
    """Who has no place, why, and what would help."""
    return " ".join(verdict_parts(scenario)).rstrip()


def verdict_parts(scenario: Scenario) -> tuple[str, str]:
    """The verdict's first sentence, and the rest."""
    plan = scenario.plan
    found = plan.verdict
    rest = [*_about_reach(scenario), *_about_room(scenario), *_about_reports(scenario)]
    if found.people_without_shelter:
        people = counted(found.people_without_shelter, "person has", "people have")
        first = f"Not workable: {_about(scenario)}{people} no shelter."
    elif found.unreached_locations:
        first = (
            f"Not workable: {counted(found.unreached_locations, 'location has', 'locations have')} no "
            "shelter."
        )
    elif not found.workable:
        first = "Not workable: the sites hold the people, but not their safety margins."
    elif not is_ready(scenario):
        first = "Not ready: every location has a shelter, but some reports look wrong."
    else:
        who = "every location" if plan.city.evacuates.all() else "every location that evacuates"
        limited = np.isfinite(plan.city.limit[plan.shelters])
        if limited.all():
            first = f"Workable: {who} has a shelter, and every shelter fits its site."
        else:
            first = f"Workable: {who} has a shelter."
            which = "Some of these sites have" if limited.any() else "The sites have"
            largest = plan.capacity[~limited].max()
            rest.append(f"{which} no size limit: check that there is room for up to {largest:,} places.")
    if plan.private and not plan.risk.stated:
        rest.append(
            "Too little is known of the locations without a usable report to promise that the shelters are "
            "large enough."
        )
    return first, " ".join(rest)


def _about(scenario: Scenario) -> str:
    return "" if scenario.reports is None else "about "


def _about_reach(scenario: Scenario) -> list[str]:
    plan = scenario.plan
    city, found = plan.city, plan.verdict
    if not found.unreached_locations:
        return []
    cures = []
    if len(plan.unreached) > len(city.unreached):
        cures.append("allow more shelters" if city.counts_shelters else "pin a site near them")
    if len(city.unreached):
        cures.append("add a site near them")
    if math.isfinite(city.max_distance):
        cures.append("raise the walking limit")
    elif scenario.setup.used.distances is not None:
        cures.append("add their ways to the table of distances")
    elif scenario.setup.used.streets is not None:
        cures.append("check that their streets join the rest")
    people, nothing = "", "site" if len(plan.unreached) == len(city.unreached) else "shelter"
    if found.past_limit:
        people = f", with {_about(scenario)}{counted(found.unreached_people, 'person', 'people')},"
    return [
        f"{found.unreached_locations:,} of {city.evacuates.sum():,} locations{people} can reach no "
        f"{nothing}: {joined(cures, 'or')}."
    ]


def _about_room(scenario: Scenario) -> list[str]:
    plan = scenario.plan
    found = plan.verdict
    if not found.excess:
        return []
    over = counted(int(np.count_nonzero(plan.excess)), "shelter needs", "shelters need")
    said = f"{over} {counted(found.excess, 'place')} more than there is room for"
    if 0 < found.past_limit < found.excess:
        said += f", {found.past_limit:,} for people and the rest as margin"
    cures = ["add sites", "enlarge them"]
    room = plan.city.limit[plan.city.allowed].sum()
    if room < plan.capacity.sum():
        said += f", and all sites together hold only {room:,.0f}"
    if plan.method in ("straightforward", "reconnection") and room >= plan.estimate.sum():
        cures.insert(0, "choose the tuned method")
    elif plan.city.counts_shelters and room >= plan.estimate.sum():
        cures.insert(0, "allow more shelters")
    if plan.private and room >= plan.estimate.sum():
        silent = scenario.silent.any()
        cures.append("collect more reports" if silent else "raise ε for smaller margins")
    return [f"{said}: {joined(cures, 'or')}."]


def _about_reports(scenario: Scenario) -> list[str]:
    faults = {
        "far above the others, to be confirmed or set aside.": scenario.plan.huge,
        "that the noise cannot explain, to be corrected or set aside.": scenario.plan.impossible,
    }
    who = ("location has a report", "locations have reports")
    if scenario.noise_per != "location":
        who = ("zone has a total", "zones have totals")
    return [
        f"{counted(len(scenario.by_report(at)), *who)} {fault}" for fault, at in faults.items() if len(at)
    ]


def quality(scenario: Scenario) -> str:
    """How near the least cost an optimal plan is, or how likely a tuned one was to pass a size limit.

    It is empty where neither is known.
    """
    plan = scenario.plan
    if plan.private and plan.overflow_chance is not None and plan.city.has_limits:
        return (
            "If people are spread as the plan's figures say, the chance that a draw of noise takes one of "
            f"these shelters past its site's limit is {chance(plan.overflow_chance)}."
        )
    if plan.method != "optimal" or scenario.estimated:
        return ""
    rivals = "plan" if plan.verdict.workable else "plan that shelters as many people"
    if plan.gap is None:
        said = "This is the best plan found, with no bound on how much a better one could save."
    elif plan.gap <= _PROVEN:
        said = f"Proven optimal: within these settings, no {rivals} is cheaper."
    else:
        gap = math.ceil(plan.gap * 10_000) / 100
        said = f"This is the best plan found. Within these settings, no {rivals} is over {gap:g}% cheaper."
    if plan.excess.any() and not plan.excess_proven:
        said += (
            " It is not proven that so many places must be over the limits: more time may find a better fit."
        )
    return said

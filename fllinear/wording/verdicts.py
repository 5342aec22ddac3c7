"""Whether a plan can be carried out, and how good it is known to be. Privacy is another matter."""

import numpy as np

from fllinear.errors import counted
from fllinear.planning.verdict import proof
from fllinear.town.scenario import Scenario
from fllinear.wording.words import chance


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
    rest = list(map(str, scenario.faults))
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
    return proof(plan) if plan.method == "optimal" and not scenario.estimated else ""

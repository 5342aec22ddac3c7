"""Numbers and promises in a planner's words. No text here holds anything that a user wrote."""

import math

import numpy as np

from fllinear.workflow.intake.leaks import lacks_noise
from fllinear.workflow.wording.noise import NOISE_PER as NOISE_PER
from fllinear.workflow.wording.noise import trusted as trusted
from fllinear.workflow.work.scenario import Scenario

_WEAK = 3.0  # From this ε, nine reports in ten have no noise at all.

METHOD_HELP = {
    "tuned": "Private, and the cheapest of the private methods. Recommended.",
    "reconnection": "Private. The paper's method, which merges shelters that stand close together.",
    "straightforward": "Private. The paper's simplest method: the optimal shelters, each with a wide margin.",
    "optimal": "Not private. The cheapest plan for someone who knows every true count.",
    "today": "Who goes where today, as you gave it.",
}


def figure(value: float) -> str:
    """With sensible digits.

    >>> figure(12345.678), figure(12.345), figure(0.012345), figure(0)
    ('12,346', '12.3', '0.0123', '0')
    """
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, precision=3, fractional=False, trim="-")


def chance(share: float) -> str:
    """
    >>> chance(0.01), chance(0.3), chance(1e-12)
    ('1 in 100', '30%', 'less than 1 in a billion')
    """
    if share < 1e-9:
        return "less than 1 in a billion"
    return f"1 in {math.floor(1 / share + 1e-6):,}" if share <= 0.1 else f"{figure(100 * share)}%"


def share(part: float) -> str:
    """Rounded down, so that 100% means all.

    >>> share(0.9999)
    '99.9%'
    """
    return f"{math.floor(1000 * part + 1e-9) / 10:g}%"


def epsilon_meaning(epsilon: float) -> str:
    sure = 100 / (1 + math.exp(-epsilon))
    return (
        f"With privacy level ε = {epsilon:g}, someone who thinks it 50:50 that a certain person is at an "
        f"address can become at most {math.ceil(sure * 10) / 10:g}% sure from that address's report."
    )


def walk(scenario: Scenario, distance: float) -> str:
    if scenario.setup.used.planar:
        return f"{figure(distance)} units"
    return f"{distance:,.0f} m ({scenario.settings.minutes(distance):,.0f} min)"


def marking(scenario: Scenario) -> str:
    """One word for file names and tables. Empty for a plan that may be published as it is."""
    if not scenario.plan.private:
        return "CONFIDENTIAL"
    return "SIMULATION" if scenario.plan.simulated else ""


def privacy_doubt(scenario: Scenario) -> str:
    """Why a private plan may hide little. It is judged by the reports alone."""
    reports = scenario.reports
    if reports is not None and lacks_noise(reports):
        return (
            f"no report is negative, so they cannot hold noise of ε = {reports.epsilon:g}. They may be true "
            "counts."
        )
    if reports is not None and reports.epsilon >= _WEAK:
        return f"at privacy level ε = {reports.epsilon:g}, most reports equal the true count."
    return ""


def verdict(scenario: Scenario) -> str:
    """Whether the plan can be carried out: who has no place, and why."""
    plan = scenario.plan
    if len(plan.unreached) or plan.excess.any():
        return (
            f"Not workable: {len(plan.unreached):,} locations reach no site, and {plan.excess.sum():,} "
            "places are over the sites' limits."
        )
    return "Workable: everyone has a shelter with room."


def noise_source(scenario: Scenario) -> str:
    """Who added the noise."""
    return (
        "No noise: the plan is made from true counts." if scenario.reports is None else "Noise per location."
    )


def fit_to_publish(scenario: Scenario) -> bool:
    """Whether the plan is both private and workable, with nothing left to check."""
    return not marking(scenario) and not privacy_doubt(scenario)


def standing(scenario: Scenario) -> str:
    """Whether the plan may be published."""
    modelled = " The people are modelled, not counted." * scenario.modelled
    if not scenario.plan.private:
        return f"CONFIDENTIAL: this plan is made from true counts. Do not publish it.{modelled}"
    if scenario.plan.simulated:
        return (
            f"SIMULATION: the noise is seeded and can be taken off again. Do not publish this plan.{modelled}"
        )
    if doubt := privacy_doubt(scenario):
        return f"Weak privacy: {doubt} Think before you publish this plan.{modelled}"
    return f"Private plan: made from noisy reports alone, and fit to publish.{modelled}"


def privacy_promise(scenario: Scenario) -> str:
    plan = scenario.plan
    if plan.epsilon is None:
        return "None. A shelter's size is the sum of true counts, and can show how many live at an address."
    if plan.simulated:
        return f"None. This simulates privacy level ε = {plan.epsilon:g} with seeded noise."
    return (
        f"The plan uses no true head count, only reports with random noise. {epsilon_meaning(plan.epsilon)} "
        "A group that lives together is hidden less well than one person. The list of addresses is public."
    )


def _people(mean: float) -> str:
    return "fewer than 0.01 people" if mean < 0.01 else f"{figure(round(mean, 2))} people"


def capacity_promise(scenario: Scenario) -> str:
    plan = scenario.plan
    if plan.alpha is None:
        said = "Each shelter has one place for each person who is sent to it, and none to spare."
    else:
        said = (
            f"The chance that the noise leaves any shelter too small is at most {chance(plan.alpha)} (the "
            f"accepted risk α). For these shelters and margins it is {chance(plan.risk.chance)}, and on "
            f"average {_people(plan.risk.people)} would find no place."
        )
        if plan.adaptive:
            said += " As the reports helped to choose the shelters, only the first figure is guaranteed."
    if plan.excess.any():
        said += " This holds only if the sites that are over their limit get the room that they need."
    if len(plan.unreached):
        said += " It does not cover the locations that reach no site."
    if scenario.reports is not None and not scenario.reports.answered[plan.city.served].all():
        said += " It rests on the figure assumed for the locations that sent no report."
    return said


def assumptions(scenario: Scenario) -> list[str]:
    setup, settings, plan = scenario.setup, scenario.settings, scenario.plan
    used, city = setup.used, setup.city
    prices = city.cost[city.allowed] * setup.rate
    price = " to ".join(dict.fromkeys(map(figure, (prices.min(), prices.max()))))
    travel = f"{figure(setup.rate)} a unit" if used.planar else f"{figure(1000 * setup.rate)} a kilometre"
    said = [
        f"Method: {plan.method}. {METHOD_HELP[plan.method].removesuffix(' Recommended.')}",
        f"{city.evacuates.sum():,} of {len(city):,} locations evacuate, and {city.allowed.sum():,} sites may "
        "open.",
        f"A place costs {price}{' (modelled at random)' * setup.modelled_costs}. One person's travel costs "
        f"{travel}.",
        "Distances are " + ("straight lines." if used.streets is None else "measured along streets."),
    ]
    if plan.delta is not None:
        said.append(f"Shelters are merged within the merging distance δ = {figure(plan.delta)} {used.unit}.")
    if not used.planar:
        said.append(f"People walk {settings.walking_speed:g} m a second.")
    said.append(f"One place takes {settings.area_per_person:g} m² of floor.")
    if settings.max_distance is not None:
        said.append(f"Nobody is sent farther than {walk(scenario, settings.max_distance)}.")
    said.append("Sites have size limits." if city.has_limits else "A site can hold any number of places.")
    if used.hazard is not None:
        closed = settings.hazard_closes_streets and used.streets is not None
        said.append(
            "No shelter opens in the hazard zone." + " Its streets are closed, except to leave it." * closed
        )
        said.append("A footprint or block is in the zone if any part of it is.")
    if settings.edits:
        said.append(f"The planner made {len(settings.edits):,} changes to the sites.")
    return said

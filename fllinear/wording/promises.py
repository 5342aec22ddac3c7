"""What a plan promises of privacy and of its shelters' sizes, and whether it may be published."""

import math

from fllinear.errors import joined
from fllinear.intake.counting import LISTS_PERSONS
from fllinear.intake.leaks import lacks_noise
from fllinear.town.scenario import Scenario
from fllinear.wording.verdicts import is_ready
from fllinear.wording.words import chance, figure

NOISE_PER = {"location": "Noise per location", "zone": "Noise per zone", "shelter": "Noise per shelter"}
NOISE_TRUST = {"location": "Nobody", "zone": "The register's holder", "shelter": "The register's holder"}
NOISE_CHANGES = {
    "location": "is free",
    "zone": "is free while the zones stay",
    "shelter": "spends ε again if catchments change",
}


_WEAK = 3.0  # From this ε, nine reports in ten have no noise at all.


def trusted(noise_per: str) -> str:
    """Who adds this kind of noise, and so who has to be trusted."""
    if noise_per == "location":
        return (
            "Noise per location, which is local privacy: each count gets noise of its own, so nobody has to "
            "be trusted with a count."
        )
    return (
        f"Noise per {noise_per}: whoever holds the register is trusted with the counts, and adds noise to "
        f"each {noise_per}'s total."
    )


def epsilon_meaning(epsilon: float) -> str:
    sure = 100 / (1 + math.exp(-epsilon))
    return (
        f"With privacy level ε = {epsilon:g}, someone who thinks it 50:50 that a certain person is at an "
        f"address can become at most {math.ceil(sure * 10) / 10:g}% sure from the noisy counts."
    )


def noise_source(scenario: Scenario) -> str:
    """Who added the noise, and so who is trusted."""
    if scenario.reports is None or scenario.noise_per is None:
        return "No noise: the plan is made from true counts."
    said = trusted(scenario.noise_per)
    if (earlier := scenario.reports.earlier) is not None:
        said += (
            f" Of ε = {scenario.reports.spent:g}, {earlier.epsilon:g} went on an earlier draw of zones' "
            "totals, which shaped the catchments."
        )
    return said


def marking(scenario: Scenario) -> str:
    """One word for file names and tables. Empty for a plan that gives away no count."""
    if not scenario.plan.private:
        return "CONFIDENTIAL"
    return "SIMULATION" if scenario.plan.simulated else ""


def privacy_doubt(scenario: Scenario) -> str:
    """Why a private plan may hide little. It is never judged by true counts."""
    reports = scenario.reports
    if reports is None:
        return ""
    if LISTS_PERSONS in scenario.setup.geography.locations.notes:
        return "the locations come from a list of persons, and noise does not hide who is on that list."
    if lacks_noise(reports):
        return (
            f"no report is negative, so they cannot hold noise of ε = {reports.epsilon:g}. They may be true "
            "counts."
        )
    if reports.epsilon >= _WEAK:
        return f"at privacy level ε = {reports.spent:g}, most reports equal the true count."
    return ""


def fit_to_publish(scenario: Scenario) -> bool:
    """Whether the plan is both private and workable, with nothing left to check."""
    private = not marking(scenario) and not privacy_doubt(scenario)
    return private and is_ready(scenario) and scenario.plan.risk.stated


def standing(scenario: Scenario) -> str:
    """Whether the plan may be published."""
    plan, private = scenario.plan, "Private plan: made from noisy reports alone"
    if not plan.private and scenario.reports is not None:
        said = "CONFIDENTIAL: this is an estimate to compare with, and has no margins. Do not publish it."
    elif not plan.private:
        said = "CONFIDENTIAL: this plan is made from true counts. Do not publish it."
    elif plan.simulated:
        said = "SIMULATION: the noise is seeded and can be taken off again. Do not publish this plan."
    elif doubt := privacy_doubt(scenario):
        said = f"Weak privacy: {doubt} Think before you publish this plan."
    elif not plan.verdict.workable:
        said = f"{private}. It is not workable as it stands, so treat it as a draft."
    elif not is_ready(scenario):
        said = f"{private}. Some reports look wrong, so treat it as a draft until they are checked."
    elif not plan.risk.stated:
        said = f"{private}. It cannot promise that its shelters are large enough, so treat it as a draft."
    else:
        said = f"{private}, and fit to publish."
    return f"{said} The people are modelled, not counted." if scenario.modelled else said


def privacy_promise(scenario: Scenario) -> str:
    if scenario.reports is None:
        return "None. A shelter's size is the sum of true counts, and can show how many live at an address."
    epsilon = scenario.reports.spent
    if scenario.reports.simulated:
        return (
            f"None. This simulates privacy level ε = {epsilon:g} with seeded noise. {noise_source(scenario)}"
        )
    return (
        f"The plan uses no true head count, only reports with random noise. {noise_source(scenario)} "
        f"{epsilon_meaning(epsilon)} A group that lives together is hidden less well than one person. The "
        "list of addresses is public."
    )


def provisos(scenario: Scenario) -> list[str]:
    """All that a stated risk rests on, each as a clause."""
    plan, clauses = scenario.plan, []
    if plan.risk.assumption:
        clauses.append(plan.risk.assumption.removeprefix("if "))
    if plan.city.turnout < 1:
        clauses.append(f"at most {100 * plan.city.turnout:g}% of each shelter's people come")
    if len(plan.huge):
        clauses.append("the reports that stand far above the others are right")
    if plan.excess.any():
        clauses.append("the sites that are over their limit get the room that they need")
    return clauses


def provided(scenario: Scenario) -> str:
    """The provisos as the end of a sentence, which is empty if there are none."""
    clauses = provisos(scenario)
    return f", provided that {joined(clauses, 'and that')}" if clauses else ""


def short_chance(scenario: Scenario) -> str:
    """The chance of a short shelter in a few words, for a table's cell."""
    plan = scenario.plan
    if plan.alpha is None:
        return "–"
    if not plan.risk.stated:
        return "Cannot be stated"
    stated = f"At most {chance(plan.alpha)}" if plan.adaptive else chance(plan.risk.chance).capitalize()
    return stated + provided(scenario)


def capacity_promise(scenario: Scenario) -> str:
    """A figure of risk and what it rests on stand in one sentence."""
    plan = scenario.plan
    if plan.alpha is None and scenario.reports is not None:
        said = "The shelters are sized by the reports with no margin, so any of them may be too small."
    elif plan.alpha is None:
        said = (
            "Each shelter has a place for each person who comes to it, and none to "
            f"spare{provided(scenario)}."
        )
    elif not plan.risk.stated:
        said = (
            "No figure can be given for the chance that a shelter is too small, because too little is known "
            "of the locations without a usable report. Give a public figure that suits them, state the most "
            "people that one can hold, or collect more reports."
        )
    else:
        said = (
            f"The chance that any shelter is too small is at most {chance(plan.alpha)} (the accepted risk α)"
        )
        if not plan.adaptive:
            mean = plan.risk.people
            people = "fewer than 0.01" if mean < 0.01 else figure(round(mean, 2))
            said += (
                f"; with these very margins it is {chance(plan.risk.chance)}, and on average {people} people "
                "would find their shelter full"
            )
        said += f"{provided(scenario)}."
    if len(plan.unreached):
        said += " That leaves out the locations that reach no site, which have no place at all."
    return said

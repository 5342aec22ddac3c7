"""What a plan promises of privacy and of its shelters' sizes, and whether it is safe to show."""

import math

from fllinear.errors import joined
from fllinear.intake.leaks import exposure, lacks_noise
from fllinear.kit.page import WEAK_EPSILON
from fllinear.town.scenario import Scenario
from fllinear.town.start import PRIVATE
from fllinear.wording.words import chance, figure

NOISE_PER = {"location": "Noise per location", "zone": "Noise per zone", "shelter": "Noise per shelter"}
NOISE_TRUST = {"location": "Nobody", "zone": "The register's holder", "shelter": "The register's holder"}
NOISE_CHANGES = {
    "location": "is free",
    "zone": "is free while the zones stay",
    "shelter": "spends ε again if catchments change",
}

_NOT_PICKED = "the plan was not picked to suit its noise"


def trust_in_brief(noise_per: str, *, counts_held: bool) -> str:
    """Who sees true counts, in a line for the planner."""
    if counts_held:
        return "You hold the true counts. A private plan shows only noisy ones."
    if noise_per == "location":
        return "You hold only noisy counts."
    return "You hold only noisy totals. The register's holder has the true counts."


def trusted(noise_per: str, *, counts_held: bool = False) -> str:
    """Who adds this kind of noise, and so who has to be trusted."""
    figure = "count" if noise_per == "location" else f"{noise_per}'s total"
    if counts_held:
        return (
            f"{NOISE_PER[noise_per]}: the planner holds all true counts and is trusted with them, and adds "
            f"noise to each {figure}."
        )
    if noise_per == "location":
        return (
            "Noise per location, which is local privacy: the planner gets only noisy counts. Whoever adds "
            "the noise, be it each household or the holder of a register, sees the true ones."
        )
    return (
        f"{NOISE_PER[noise_per]}: whoever holds the register is trusted with the counts, and adds noise to "
        f"each {figure}."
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
    said = trusted(scenario.noise_per, counts_held=scenario.counts_held)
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


def whole_epsilon(scenario: Scenario) -> float:
    """What all of a plan's draws spend on its people, with earlier exports where those are known."""
    return 0.0 if scenario.reports is None else max(scenario.reports.spent, scenario.spent)


def privacy_doubt(scenario: Scenario) -> str:
    """Why a private plan may hide little. It is never judged by true counts."""
    reports = scenario.reports
    if reports is None:
        return ""
    if reason := exposure(scenario.setup.geography):
        return reason
    if lacks_noise(reports):
        return (
            f"no report is negative, so they cannot hold noise of ε = {reports.epsilon:g}. They may be true "
            "counts."
        )
    if reports.epsilon >= WEAK_EPSILON:
        return f"at privacy level ε = {reports.spent:g}, most reports equal the true count."
    if (whole := whole_epsilon(scenario)) >= WEAK_EPSILON:
        return f"ε = {whole:g} is spent on these people in all, which hides little."
    return ""


def safe_to_show(scenario: Scenario) -> bool:
    """Whether the plan keeps the counts to itself. That does not make it a plan that can be carried out."""
    return not marking(scenario) and not privacy_doubt(scenario)


def standing(scenario: Scenario) -> str:
    """Whether the plan is safe to show. Whether it can be carried out is for the verdict to say."""
    plan = scenario.plan
    if not plan.private and scenario.reports is not None:
        said = "CONFIDENTIAL: this is an estimate to compare with, and has no margins. Do not publish it."
    elif not plan.private:
        said = "CONFIDENTIAL: this plan is made from true counts. Do not publish it."
    elif plan.simulated:
        said = "SIMULATION: the noise is seeded and can be taken off again. Do not publish this plan."
    elif doubt := privacy_doubt(scenario):
        said = f"Weak privacy: {doubt} Think before you publish this plan."
    else:
        said = f"Private plan, safe to show: made from {_made_from(scenario)}."
    return f"{said} The people are modelled, not counted." if scenario.modelled else said


def _made_from(scenario: Scenario) -> str:
    if not scenario.silent.any():
        return "noisy counts alone"
    reports, evacuates = scenario.usable, scenario.plan.city.evacuates
    came, asked = (int(each[reports.report_of][evacuates].sum()) for each in (reports.draws, reports.asked))
    who = "households" if asked > evacuates.sum() else "locations"
    return f"the noisy counts of {came:,} of {asked:,} {who}, and assumed figures for the rest"


def privacy_promise(scenario: Scenario) -> str:
    if scenario.reports is None:
        return "None. A shelter's size is the sum of true counts, and can show how many live at an address."
    own, whole = scenario.reports.spent, whole_epsilon(scenario)
    if scenario.reports.simulated:
        return f"None. This simulates privacy level ε = {own:g} with seeded noise. {noise_source(scenario)}"
    said = f"The plan uses no true head count, only counts with random noise. {noise_source(scenario)}"
    if whole > own:
        said += f" Its noise has ε = {own:g}, and with other exports ε = {whole:g} is spent on these people."
    return (
        f"{said} {epsilon_meaning(whole)} A group that lives together is hidden less well than one person. "
        "The list of addresses is public."
    )


def provisos(scenario: Scenario) -> list[str]:
    """All that a stated risk rests on, each as a clause."""
    plan, start, clauses = scenario.plan, scenario.settings.usable_start, []
    if plan.excess.any():
        clauses.append("the sites that are over their limit get the room that they need")
    if plan.risk.assumption:
        clauses.append(_assumption(scenario))
    clauses.extend(scenario.setup.geography.provisos)
    if plan.city.turnout < 1:
        clauses.append(f"at most {100 * plan.city.turnout:g}% of each shelter's people come")
    if len(plan.huge):
        clauses.append("the noisy counts that stand far above the others are right")
    # Margins for every assignment hold whatever the start. Of an exported plan, too little is known.
    if plan.private and not plan.risk.any_assignment and start is not None and start.starts == PRIVATE:
        clauses.append("the plan that it starts from did not follow the same noise")
    return [*clauses, _NOT_PICKED] if plan.private else clauses


def _assumption(scenario: Scenario) -> str:
    """A plan from an older project rests on more than its stored words say."""
    said, missing = scenario.plan.risk.assumption.removeprefix("if "), scenario.usable.missing
    if said.startswith("no location without") and (missing[scenario.plan.city.served] % 1).any():
        return f"{said}, nor any silent household more than its share of that"
    if said.endswith(("by chance alone", "those that sent one")):
        return f"{said}, and none of them is much larger than its figure"
    return said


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
    """One figure of risk and all that it rests on, in one sentence."""
    plan = scenario.plan
    if plan.alpha is None and scenario.reports is not None:
        said = "The shelters are sized by noisy counts with no margin, so any of them may be too small."
    elif plan.alpha is None:
        said = (
            "Each shelter has a place for each person who comes to it, and none to "
            f"spare{provided(scenario)}."
        )
    elif not plan.risk.stated:
        said = (
            "No figure can be given for the chance that a shelter is too small, because too little is known "
            "of the locations without a usable answer. Give a public figure that suits them, state the most "
            "people that one can hold, or collect more answers."
        )
    else:
        said = (
            f"The chance that any shelter is too small is at most {chance(plan.alpha)}{provided(scenario)}."
        )
    if len(plan.unreached):
        said += " That leaves out the locations that reach no site, which have no place at all."
    return said


def risk_details(scenario: Scenario) -> list[str]:
    """Paragraphs to follow `capacity_promise`, for those who want more."""
    plan = scenario.plan
    if plan.alpha is None or not plan.risk.stated:
        return []
    picking = (
        "A tight site fits more often when its noisy counts are too low. So give a full site more room, and "
        "do not try other noise or move homes about until it fits."
    )
    if plan.adaptive:
        return [picking]
    people = "fewer than 0.01" if plan.risk.people < 0.01 else figure(round(plan.risk.people, 2))
    exact = (
        f"With these very margins, and on the same conditions, the chance is {chance(plan.risk.chance)}, and "
        f"on average {people} people would find their shelter full."
    )
    return [exact, picking]


def after_tries(scenario: Scenario, tries: int) -> str:
    """For the planner: the risk that holds whichever of so many draws is kept. Empty after a single one."""
    plan = scenario.plan
    if tries < 2 or plan.alpha is None or not plan.risk.stated:
        return ""
    risk = f"can be {chance(tries * plan.alpha)}" if tries * plan.alpha < 1 else "has no bound"
    return (
        f"{tries:,} draws of noise have been made over these people. If you kept this one because its plan "
        f"fits or costs less, the chance that a shelter is too small {risk}."
    )

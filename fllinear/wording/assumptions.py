"""What a plan takes for granted."""

from collections.abc import Iterator

from fllinear.arrays import Floats
from fllinear.errors import counted, joined
from fllinear.town.hazard import TIMES_ASSUME
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Settings
from fllinear.wording.words import figure, walk

METHOD_HELP = {
    "tuned": "Private. It searches for a low cost within all your limits. Recommended.",
    "reconnection": "Private. The paper's method, which merges shelters that stand close together.",
    "straightforward": "Private. The paper's simplest method: everyone goes to the site that is cheapest for "
    "them, and each shelter gets a wide margin.",
    "optimal": "Not private. The best plan that a search finds for someone who knows every true count.",
    "today": "Who goes where today, as the planner gave it.",
}


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys(map(figure, (values.min(), values.max()))))


def opening(scenario: Scenario) -> str:
    """What it costs to open a shelter, and whose figure that is."""
    setup = scenario.setup
    costs = setup.city.opening_cost[setup.city.allowed] * setup.rate
    if not costs.any():
        return "Opening a shelter costs nothing beyond its places."
    if scenario.settings.opening_assumed:
        return f"Opening a shelter costs {_span(costs)}. That is an assumption, not a known figure."
    return f"Opening a shelter costs {_span(costs)}."


def assumes_place_cost(scenario: Scenario) -> bool:
    """Whether neither the data nor the planner says what a place costs."""
    settings, geography = scenario.settings, scenario.setup.geography
    priced = (geography.candidates if settings.use_sites else geography.locations).cost is not None
    return settings.cost_rule == "column" and not priced and settings.cost == Settings.cost


def money_is_assumed(scenario: Scenario) -> bool:
    """Whether the money that a plan spends rests on a cost that nobody gave."""
    return assumes_place_cost(scenario) or scenario.settings.opening_assumed or scenario.setup.modelled_costs


def chief_settings(scenario: Scenario) -> str:
    """The few settings that shape a private plan most."""
    settings, setup = scenario.settings, scenario.setup
    parts = [f"privacy level ε = {settings.epsilon:g}", f"noise per {scenario.noise_per}"]
    if setup.city.has_limits and settings.limit_rule == "area":
        parts.append(f"sites limited by their floor area at {settings.area_per_person:g} m² a person")
    elif setup.city.has_limits:
        parts.append("sites limited by their places")
    if settings.most_shelters is not None:
        parts.append(f"at most {counted(settings.most_shelters, 'shelter')}")
    if settings.walking_limit is not None:
        parts.append(f"walks of at most {walk(scenario, settings.walking_limit)}")
    if settings.turnout < 1:
        parts.append(f"an assumed turnout of {100 * settings.turnout:g}%")
    if setup.zoned_by:
        parts.append("neighbours kept together" if setup.zoned_by == "neighbours" else "zones kept whole")
    return f"The private plan has {joined(parts)}. {opening(scenario)}"


def assumptions(scenario: Scenario) -> list[str]:
    """A sentence or two for each, for the plan's files."""
    plan, city = scenario.plan, scenario.setup.city
    return [
        f"Method: {plan.method}. {METHOD_HELP[plan.method].removesuffix(' Recommended.')}",
        f"{city.evacuates.sum():,} of {len(city):,} locations evacuate, and {city.allowed.sum():,} sites may "
        "open.",
        *_about_people(scenario),
        *_about_money(scenario),
        *_about_walks(scenario),
        *_about_sites(scenario),
    ]


def _about_people(scenario: Scenario) -> Iterator[str]:
    settings, reports = scenario.settings, scenario.reports
    if settings.turnout < 1:
        yield f"Turnout is assumed: {100 * settings.turnout:g}% of the people come to a public shelter."
    else:
        yield "Everyone who evacuates comes to a public shelter."
    if scenario.plan.method in ("tuned", "optimal") and (zoned_by := scenario.setup.zoned_by):
        who = "Neighbours" if zoned_by == "neighbours" else "The locations of a zone"
        yield f"{who} go to the same shelter, wherever one site can take them all."
    if reports is None:
        return
    if scenario.silent.any():
        if settings.assumed_people is not None:
            yield (
                f"A location that did not answer is taken to hold about {settings.assumed_people:g} people."
            )
        if settings.most_people is not None:
            yield f"A location that did not answer holds at most {settings.most_people:g} people."
    if settings.set_aside:
        yield f"The planner set aside the noisy counts of {counted(len(settings.set_aside), 'location')}."
    if settings.confirmed:
        yield (
            f"The planner confirmed the huge noisy counts of {counted(len(settings.confirmed), 'location')}."
        )


def _about_money(scenario: Scenario) -> Iterator[str]:
    setup = scenario.setup
    price = _span(setup.city.cost[setup.city.allowed] * setup.rate)
    if setup.modelled_costs:
        price += " (modelled at random)"
    elif assumes_place_cost(scenario):
        price += ", by assumption"
    yield f"A place costs {price}. {opening(scenario)}"
    travel = (
        f"{figure(setup.rate)} a unit" if setup.used.planar else f"{figure(1000 * setup.rate)} a kilometre"
    )
    if scenario.settings.travel_cost is None:
        travel += ", by assumption"
    yield f"One person's travel is valued at {travel}. That weighs walks against money, and nobody pays it."


def _about_walks(scenario: Scenario) -> Iterator[str]:
    used, settings, plan = scenario.setup.used, scenario.settings, scenario.plan
    if used.distances is not None:
        yield "Distances come from the planner's table."
    elif used.streets is not None:
        yield "Distances are measured along streets."
    else:
        yield "Distances are straight lines."
    if plan.delta is not None:
        yield f"Shelters are merged within the merging distance δ = {figure(plan.delta)} {used.unit}."
    if not used.planar:
        slopes = "" if used.terrain is None else " on the flat, and slower on slopes"
        yield f"People walk {settings.walking_speed:g} m a second{slopes}."
    if scenario.setup.timed:
        yield f"They set out {settings.start_delay:g} minutes after the hazard's clock starts. {TIMES_ASSUME}"
    if settings.walking_limit is not None:
        yield f"The walking limit is {walk(scenario, settings.walking_limit)}."


def _about_sites(scenario: Scenario) -> Iterator[str]:
    used, settings = scenario.setup.used, scenario.settings
    yield f"One place takes {settings.area_per_person:g} m² of floor."
    yield (
        "Sites have size limits."
        if scenario.setup.city.has_limits
        else "A site can hold any number of places."
    )
    if settings.most_shelters is not None:
        said = f"At most {counted(settings.most_shelters, 'shelter')} may open."
        if len(scenario.plan.shelters) > settings.most_shelters:
            said += " This plan does not keep to that."
        yield said
    if settings.catchments == "connected" and scenario.plan.method in ("tuned", "optimal"):
        yield "Each catchment is one piece around its shelter, wherever that can be."
    if used.hazard is not None:
        yield "Only a refuge opens in the hazard zone. A footprint or block is in it if any part of it is."
        if settings.hazard_closes_streets and used.streets is not None:
            yield "The streets in the hazard zone are closed, except to leave it."
    if settings.edits:
        yield f"The planner made {counted(len(settings.edits), 'change')} to the sites."

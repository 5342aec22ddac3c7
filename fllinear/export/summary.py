"""A scenario's verdict, headline figures and promises, as every export and command states them."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from fllinear.analysis.evaluate import opening, travel, walks
from fllinear.arrays import Floats
from fllinear.export.tables import FORMAT_VERSION
from fllinear.town.scenario import Scenario
from fllinear.wording import assumptions, promises, verdicts, words


def summary(scenario: Scenario, people: Floats | None = None) -> dict[str, Any]:
    """What `summary.json` holds. People are by the reports; only a plan without any takes `people`."""
    plan, setup, reports = scenario.plan, scenario.setup, scenario.reports
    found, crowd = plan.verdict, scenario.reported if reports is not None else people
    assert crowd is not None
    return {
        "format": "fllinear plan",
        "version": FORMAT_VERSION,
        "verdict": verdicts.verdict(scenario),
        "workable": verdicts.is_ready(scenario),
        "people_without_shelter": found.people_without_shelter,
        "people_unreached": found.unreached_people,
        "people_past_limit": found.past_limit,
        "people_with_place": max(0, int(plan.estimate.sum()) - found.past_limit),
        "people_too_late": found.late_people if setup.timed else None,
        "marking": promises.standing(scenario),
        "confidential": not plan.private,
        "simulation": plan.simulated,
        "modelled_people": scenario.modelled,
        "method": plan.method,
        "noise_per": scenario.noise_per,
        "noise": promises.noise_source(scenario),
        "epsilon": None if reports is None else reports.spent,
        "epsilon_spent_by_all_exports": None if reports is None else promises.whole_epsilon(scenario),
        "alpha": plan.alpha,
        "delta": plan.delta,
        "turnout": plan.city.turnout,
        "most_shelters": plan.city.most_shelters,
        "distance_unit": setup.used.unit,
        "locations": len(plan.city),
        "locations_evacuating": int(plan.city.evacuates.sum()),
        "locations_sheltered": len(plan.served),
        "locations_unreached": found.unreached_locations,
        "locations_too_late": found.late_locations if setup.timed else None,
        "locations_answered": None if reports is None else int((scenario.usable.missing < 1).sum()),
        "reports_impossible": setup.geography.locations.ids[plan.impossible].tolist(),
        "reports_to_confirm": setup.geography.locations.ids[plan.huge].tolist(),
        "shelters": len(plan.shelters),
        "capacity": int(plan.capacity.sum()),
        "margin": int(np.minimum(plan.whole_margin, plan.capacity).sum()),
        "excess": found.excess,
        "solver_gap": plan.gap,
        "chance_past_limit": plan.overflow_chance,
        "quality": verdicts.quality(scenario),
        "cost": _cost(scenario, crowd),
        "walks": _walks(scenario, crowd),
        "least_minutes_to_spare": scenario.walks.least_to_spare(plan.served),
        "risk": _risk(scenario),
        "privacy_promise": promises.privacy_promise(scenario),
        "capacity_promise": promises.capacity_promise(scenario),
        "assumptions": assumptions.assumptions(scenario),
        "notes": list(scenario.notes),
        "credit": setup.used.credit,
    }


def _walks(scenario: Scenario, crowd: Floats) -> dict[str, Any]:
    plan, measured = scenario.plan, scenario.walks
    metres, minutes = walks(plan, None, measured.metres), walks(plan, crowd, measured.minutes)
    weighed = walks(plan, crowd, measured.metres)
    timed = {"median": minutes.median, "p95": minutes.p95, "worst": minutes.worst}
    return {
        **asdict(metres),
        "of_people": {"median": weighed.median, "p95": weighed.p95, "worst": weighed.worst},
        "minutes_of_people": None if scenario.setup.used.planar else timed,
    }


def _cost(scenario: Scenario, crowd: Floats) -> dict[str, Any]:
    plan, rate = scenario.plan, scenario.setup.rate
    places = float((plan.city.cost[plan.shelters] * rate) @ plan.capacity)
    opened, going = opening(plan) * rate, max(0.0, travel(plan, crowd)) * rate
    return {
        "opening": opened,
        "places": places,
        "spent": opened + places,
        "travel": going,
        "total": opened + places + going,
        "travel_from": "true counts" if scenario.reports is None else "reports",
        "assumed": assumptions.money_is_assumed(scenario),
    }


def _risk(scenario: Scenario) -> dict[str, Any] | None:
    if not scenario.plan.private:
        return None
    risk = scenario.plan.risk
    return {
        "chance_some_shelter_short": risk.chance if risk.stated else None,
        "expected_people_without_place": risk.people if risk.stated else None,
        "provided_that": promises.provisos(scenario),
    }


def spare_words(least: float | None) -> str:
    """Of `Walks.least_to_spare` in a plan with arrival times."""
    if least is None:
        return "out of the hazard's way"
    return f"{least:g} min" if least >= 0 else f"{-least:g} min too late"


class Headline(NamedTuple):
    label: str
    value: str
    chief: bool = False
    """Whether it is one of the few to decide by."""


def headlines(scenario: Scenario, about: dict[str, Any], money: Callable[[str], str] = str) -> dict[str, str]:
    """The figures of the summary `about` by their labels. `money` adds the currency to an amount."""
    return {each.label: each.value for each in headline_list(scenario, about, money)}


def headline_list(scenario: Scenario, about: dict[str, Any], money: Callable[[str], str]) -> list[Headline]:
    estimate = "" if scenario.reports is None else " (estimate)"
    sheltered = f"{about['locations_sheltered']:,} of {about['locations_evacuating']:,}"
    lines = [
        Headline(f"People with a place{estimate}", f"{about['people_with_place']:,}", chief=True),
        Headline(f"People without a shelter{estimate}", f"{about['people_without_shelter']:,}", chief=True),
    ]
    if scenario.setup.timed:
        lines += [
            Headline(f"People too late{estimate}", f"{about['people_too_late']:,}", chief=True),
            Headline("Least time to spare", spare_words(about["least_minutes_to_spare"]), chief=True),
        ]
    return [
        *lines,
        Headline("Locations with a shelter", sheltered),
        Headline("Shelters", f"{about['shelters']:,}", chief=True),
        Headline("Places", f"{about['capacity']:,}"),
        Headline("Of them, margin", f"{about['margin']:,}"),
        Headline("Floor area", f"{about['capacity'] * scenario.settings.area_per_person:,.0f} m²"),
        *_money_lines(scenario, about["cost"], money),
        *_walk_lines(about["walks"], estimate),
    ]


def _money_lines(scenario: Scenario, cost: dict[str, Any], money: Callable[[str], str]) -> Iterator[Headline]:
    """No sum that rests on an assumed price stands unmarked."""
    settings, estimated = scenario.settings, scenario.reports is not None
    assumed = {
        "spent": cost["assumed"],
        "opening": settings.opening_assumed,
        "places": assumptions.assumes_place_cost(scenario) or scenario.setup.modelled_costs,
        "travel": settings.travel_cost is None,
        "total": cost["assumed"] or settings.travel_cost is None,
    }
    labels = {"spent": "Money spent", "opening": "Of it, opening", "places": "Of it, places"}
    labels = labels if cost["opening"] else {"spent": labels["spent"]}
    for part, label in (labels | {"travel": "Travel, not paid", "total": "Total cost"}).items():
        marks = ["estimate"] if estimated and part in ("travel", "total") else []
        if assumed[part]:
            marks.append("assumed prices")
        marked = f"{label} ({', '.join(marks)})" if marks else label
        yield Headline(marked, money(words.figure(cost[part])), chief=part == "spent")


def _walk_lines(walked: dict[str, Any], estimate: str) -> Iterator[Headline]:
    labels = {
        "median": f"Median walk of a person{estimate}",
        "p95": f"95% of people walk within{estimate}",
        "worst": "Longest walk",
    }
    for part, label in labels.items():
        minutes = (walked["minutes_of_people"] or {}).get(part)
        yield Headline(label, words.walk_words(walked["of_people"][part], minutes), chief=part != "p95")
    if walked["within_limit"] is not None:
        yield Headline("Within the walking limit", f"{words.share(walked['within_limit'])} of locations")

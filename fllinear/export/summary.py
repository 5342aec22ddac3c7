"""A scenario's verdict, headline figures and promises, as every export and command states them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fllinear.analysis.evaluate import opening, travel, walks
from fllinear.arrays import Floats
from fllinear.export.tables import FORMAT_VERSION
from fllinear.town.scenario import Scenario
from fllinear.wording import assumptions, promises, verdicts, words


def summary(scenario: Scenario, people: Floats | None = None) -> dict[str, Any]:
    """What `summary.json` holds. Travel is by the reports; only a plan without any takes `people`."""
    plan, setup, reports = scenario.plan, scenario.setup, scenario.reports
    found, walked = plan.verdict, walks(plan)
    return {
        "format": "fllinear plan",
        "version": FORMAT_VERSION,
        "verdict": verdicts.verdict(scenario),
        "workable": verdicts.is_ready(scenario),
        "people_without_shelter": found.people_without_shelter,
        "people_unreached": found.unreached_people,
        "people_past_limit": found.past_limit,
        "marking": promises.standing(scenario),
        "confidential": not plan.private,
        "simulation": plan.simulated,
        "modelled_people": scenario.modelled,
        "method": plan.method,
        "noise_per": scenario.noise_per,
        "noise": promises.noise_source(scenario),
        "epsilon": None if reports is None else reports.spent,
        "alpha": plan.alpha,
        "delta": plan.delta,
        "turnout": plan.city.turnout,
        "most_shelters": plan.city.most_shelters,
        "distance_unit": setup.used.unit,
        "locations": len(plan.city),
        "locations_evacuating": int(plan.city.evacuates.sum()),
        "locations_sheltered": len(plan.served),
        "locations_unreached": found.unreached_locations,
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
        "cost": _cost(scenario, people),
        "walks": {
            "median": walked.median,
            "p95": walked.p95,
            "worst": walked.worst,
            "within_limit": walked.within_limit,
        },
        "risk": _risk(scenario),
        "privacy_promise": promises.privacy_promise(scenario),
        "capacity_promise": promises.capacity_promise(scenario),
        "assumptions": assumptions.assumptions(scenario),
        "notes": list(scenario.notes),
        "credit": setup.used.credit,
    }


def _cost(scenario: Scenario, people: Floats | None) -> dict[str, Any]:
    plan, rate = scenario.plan, scenario.setup.rate
    crowd = scenario.reported if scenario.reports is not None else people
    assert crowd is not None
    places = float((plan.city.cost[plan.shelters] * rate) @ plan.capacity)
    opened, going = opening(plan) * rate, max(0.0, travel(plan, crowd)) * rate
    return {
        "opening": opened,
        "places": places,
        "spent": opened + places,
        "travel": going,
        "total": opened + places + going,
        "travel_from": "true counts" if scenario.reports is None else "reports",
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


def headlines(scenario: Scenario, about: dict[str, Any], money: Callable[[str], str] = str) -> dict[str, str]:
    """The figures of the summary `about`, for people to read. `money` adds the currency to an amount."""
    walked = about["walks"]
    cost = {
        part: money(words.figure(value)) for part, value in about["cost"].items() if part != "travel_from"
    }
    estimate = "" if scenario.reports is None else " (estimate)"
    lines = {
        f"People without a shelter{estimate}": f"{about['people_without_shelter']:,}",
        "Locations with a shelter": f"{about['locations_sheltered']:,} of {about['locations_evacuating']:,}",
        "Shelters": f"{about['shelters']:,}",
        "Places": f"{about['capacity']:,}",
        "Of them, margin": f"{about['margin']:,}",
        "Floor area": f"{about['capacity'] * scenario.settings.area_per_person:,.0f} m²",
        "Money spent": cost["spent"],
    }
    if about["cost"]["opening"]:
        assumed = " (assumed)" if scenario.settings.opening_assumed else ""
        lines |= {f"Of it, opening{assumed}": cost["opening"], "Of it, places": cost["places"]}
    lines |= {
        f"Travel, not paid{estimate}": cost["travel"],
        f"Total cost{estimate}": cost["total"],
        "Median walk": words.walk(scenario, walked["median"]),
        "95% of walks within": words.walk(scenario, walked["p95"]),
        "Longest walk": words.walk(scenario, walked["worst"]),
    }
    if walked["within_limit"] is not None:
        lines["Within the walking limit"] = f"{words.share(walked['within_limit'])} of locations"
    return lines

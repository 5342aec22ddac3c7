"""A scenario's verdict, headline figures and promises, as every export and command states them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fllinear.analysis.evaluate import travel
from fllinear.analysis.walking import walks
from fllinear.arrays import Floats
from fllinear.workflow.handover.tables import FORMAT_VERSION
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario


def summary(scenario: Scenario, people: Floats | None = None) -> dict[str, Any]:
    """The plan's headline figures. Travel is by its reports; only a plan without any takes `people`."""
    plan, setup = scenario.plan, scenario.setup
    crowd = scenario.reported if scenario.reports is not None else people
    assert crowd is not None
    price, walked = plan.city.cost[plan.shelters] * setup.rate, walks(plan)
    places, going = float(price @ plan.capacity), max(0.0, travel(plan, crowd)) * setup.rate
    risk = {"chance_some_shelter_short": plan.risk.chance, "expected_people_without_place": plan.risk.people}
    return {
        "format": "fllinear plan",
        "version": FORMAT_VERSION,
        "verdict": words.verdict(scenario),
        "people_without_shelter": int(plan.excess.sum()),
        "noise": words.noise_source(scenario),
        "marking": words.standing(scenario),
        "confidential": not plan.private,
        "simulation": plan.simulated,
        "modelled_people": scenario.modelled,
        "method": plan.method,
        "epsilon": plan.epsilon,
        "alpha": plan.alpha,
        "delta": plan.delta,
        "distance_unit": setup.used.unit,
        "locations": len(plan.city),
        "locations_evacuating": int(plan.city.evacuates.sum()),
        "locations_sheltered": len(plan.city.served),
        "locations_unreached": len(plan.unreached),
        "locations_answered": None if scenario.reports is None else int(scenario.reports.answered.sum()),
        "shelters": len(plan.shelters),
        "capacity": int(plan.capacity.sum()),
        "margin": int(np.minimum(plan.whole_margin, plan.capacity).sum()),
        "excess": int(plan.excess.sum()),
        "solver_gap": plan.gap,
        "cost": {
            "places": places,
            "travel": going,
            "total": places + going,
            "travel_from": "true counts" if scenario.reports is None else "reports",
        },
        "walks": vars(walked),
        "risk": risk if plan.private else None,
        "privacy_promise": words.privacy_promise(scenario),
        "capacity_promise": words.capacity_promise(scenario),
        "assumptions": words.assumptions(scenario),
        "notes": list(scenario.notes),
        "credit": setup.used.credit,
    }


def headlines(scenario: Scenario, about: dict[str, Any], money: Callable[[str], str] = str) -> dict[str, str]:
    """A summary's figures for people to read."""
    cost, walked = about["cost"], about["walks"]
    estimated = " (estimate)" * (scenario.reports is not None)
    lines = {
        "Shelters": f"{about['shelters']:,}",
        "Places": f"{about['capacity']:,}",
        "Of them, margin": f"{about['margin']:,}",
        "Floor area": f"{about['capacity'] * scenario.settings.area_per_person:,.0f} m²",
        "Locations with a shelter": f"{about['locations_sheltered']:,} of {about['locations_evacuating']:,}",
        "Cost of places": words.figure(cost["places"]),
        f"Cost of travel{estimated}": words.figure(cost["travel"]),
        f"Total cost{estimated}": words.figure(cost["total"]),
        "Median walk": words.walk(scenario, walked["median"]),
        "95% of walks within": words.walk(scenario, walked["p95"]),
        "Longest walk": words.walk(scenario, walked["worst"]),
    }
    if walked["within_limit"] is not None:
        lines["Within the walking limit"] = f"{words.share(walked['within_limit'])} of locations"
    return lines

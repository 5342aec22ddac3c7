"""A scenario as tables and figures, in the planner's own ids, coordinates and money."""

from typing import Any

import numpy as np

from fllinear.analysis.evaluate import travel
from fllinear.analysis.walking import walks
from fllinear.arrays import Floats, Objects
from fllinear.files.tables import Table
from fllinear.geography import Places
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario

FORMAT_VERSION = 1

SHELTERED, NO_SITE, STAYS = "sheltered", "no site in reach", "does not evacuate"


def _position(places: Places, planar: bool) -> dict[str, Floats]:
    xy = places.xy if planar else places.xy.round(7)
    return {"x": xy[:, 0], "y": xy[:, 1]}


def _names(places: Places) -> dict[str, Objects]:
    return {} if places.names is None else {"name": places.names}


def _money(values: Floats) -> Floats:
    return values.round(6)


def shelter_table(scenario: Scenario) -> Table:
    """A row for each shelter, in the order of the sites."""
    plan, used = scenario.plan, scenario.setup.used
    sites = used.candidates.take(plan.shelters)
    assert sites.cost is not None
    table = {
        "id": sites.ids,
        **_position(sites, used.planar),
        "capacity": plan.capacity,
        "locations": plan.locations,
        **_names(sites),
        "estimate": plan.estimate,
        "margin": plan.whole_margin,
        "floor_area_m2": (plan.capacity * scenario.settings.area_per_person).round(1),
        "cost_per_place": _money(sites.cost),
        "cost": _money(sites.cost * plan.capacity),
    }
    if plan.city.has_limits:
        limit = plan.city.limit[plan.shelters]
        table |= {"limit": np.where(np.isfinite(limit), limit, np.nan), "excess": plan.excess}
    return table


def shelter_lines(scenario: Scenario) -> list[dict[str, str]]:
    """The shelters as text to print, by heading."""
    table = shelter_table(scenario)
    columns = {
        "No.": [str(number + 1) for number in range(len(table["id"]))],
        "Shelter": scenario.setup.used.candidates.labels[scenario.plan.shelters].tolist(),
    }
    headings = {"locations": "Locations", "capacity": "Places", "margin": "Margin"}
    headings |= {"floor_area_m2": "Floor area (m²)", "excess": "Over its limit"}
    for name, heading in headings.items():
        if name in table:
            columns[heading] = [f"{value:,.0f}" for value in table[name].tolist()]
    columns["Cost"] = [words.figure(value) for value in table["cost"].tolist()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def assignment_table(scenario: Scenario) -> Table:
    """A row for each location, in the order of the file. Nobody is left out."""
    plan, used = scenario.plan, scenario.setup.used
    served = plan.shelter_of >= 0
    distance = np.where(served, plan.distance, np.nan)
    table = {
        "id": used.locations.ids,
        "shelter": np.where(served, used.candidates.ids[plan.shelter_of], ""),
        "distance": distance if used.planar else distance.round(2),
        "status": np.array([STAYS, NO_SITE, SHELTERED], dtype=object)[
            plan.city.evacuates + served.astype(int)
        ],
        **_names(used.locations),
        **_position(used.locations, used.planar),
    }
    if used.candidates.names is not None:
        table["shelter_name"] = np.where(served, used.candidates.names[plan.shelter_of], "")
    if not used.planar:
        table["minutes"] = (distance * scenario.settings.minutes(1)).round(1)
    return table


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


def headlines(scenario: Scenario, about: dict[str, Any]) -> dict[str, str]:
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

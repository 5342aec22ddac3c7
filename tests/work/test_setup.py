from dataclasses import replace

import numpy as np
import pytest
from row_town import row_town
from towns import homes, workspace_of

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.town.settings import Edit
from fllinear.work.comparing import bill


def two_sites(**more):
    """Ten people stand at each of two sites, which lie 10 apart."""
    return row_town([0, 10], [10, 10], [0, 10], method="optimal", **more)


@pytest.mark.parametrize(
    ("settings", "shelters", "spent", "travel"),
    [
        ({}, 2, 20, 0),
        ({"opening_cost": 99}, 2, 218, 0),
        ({"opening_cost": 101}, 1, 121, 100),
        ({"opening_cost": 101, "travel_cost": 2}, 2, 222, 0),
        ({"opening_cost": 60, "turnout": 0.5}, 1, 70, 50),
        ({"most_shelters": 1}, 1, 20, 100),
    ],
)
def test_money_spent_stands_apart_from_travel(settings, shelters, spent, travel):
    work = two_sites(**settings)
    scenario = work.scenario()
    cost, written = bill(work, scenario), Export.of(work, scenario).summary["cost"]
    assert len(scenario.plan.shelters) == shelters
    assert (cost.spent, cost.travel, cost.total) == pytest.approx((spent, travel, spent + travel))
    assert (written["spent"], written["travel"], written["total"]) == pytest.approx(
        (spent, travel, spent + travel)
    )


def test_a_column_of_opening_costs_holds_until_the_planner_gives_one_figure():
    work = two_sites(site_columns={"opening_cost": [500, 30]})
    assert work.scenario().plan.shelters.tolist() == [1]
    work.change(edits=(Edit("add", "usual", 3, 0), Edit("add", "own", 4, 0, opening_cost=7)))
    assert work.setup().city.opening_cost.tolist() == [500, 30, 265, 7]
    work.change(opening_cost=1)
    assert work.setup().city.opening_cost.tolist() == [1, 1, 1, 7]


def test_a_table_of_distances_replaces_the_geometry():
    work = two_sites(distances=[[np.inf, 4], [3, 9]])
    plan = work.scenario().plan
    assert (plan.shelter_of.tolist(), plan.distance.tolist()) == ([1, 0], [4, 3])
    with pytest.raises(fl.InputError, match=r"no ways to Barn\. Put a new site in the file"):
        work.setup(replace(work.settings, edits=(Edit("add", "new", 3, 0, "Barn"),)))
    work.change(use_sites=False)
    assert "The table of distances is not used" in work.scenario().notes[-1]


def test_a_zone_goes_whole_and_a_blank_is_no_zone():
    work = row_town(
        [0, 10, 1, 9], [5, 1, 1, 1], [0, 10], home_columns={"zone": ["a", "a", "", ""]}, method="optimal"
    )
    assert work.scenario().plan.shelter_of.tolist() == [0, 0, 0, 1]
    work.change(zones="none")
    assert work.scenario().plan.shelter_of.tolist() == [0, 1, 0, 1]


def test_neighbourhoods_stay_when_a_site_is_closed_or_a_cost_changes():
    work = workspace_of(homes(300))
    work.change(zones="neighbours")
    before = work.setup().city
    work.change(opening_cost=500, edits=(Edit("close", "007"),))
    assert 40 < before.zones.max() < 150
    assert np.array_equal(work.setup().city.kept_zones, before.kept_zones)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"most_shelters": 0}, "shelters is 0. Give a whole number of 1 or more"),
        ({"turnout": 20}, "such as 0.2 for 20%"),
        ({"opening_cost": -1}, "Opening cost” cannot be -1. Give a number of 0 or more"),
        ({"noise_per": "street"}, "Choose from location, zone, shelter"),
        ({"most_shelters": 1, "edits": (Edit("pin", "s0"), Edit("pin", "s1"))}, "Allow at least 2 shelters"),
        ({"method": "tuned", "set_aside": ["h9"]}, "No location has the id h9"),
    ],
)
def test_a_bad_value_names_its_cause_and_cure(settings, message):
    work = two_sites()
    with pytest.raises(fl.InputError, match=message):
        work.scenario(work.settings.changed(**settings))

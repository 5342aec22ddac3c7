from dataclasses import replace

import numpy as np
import pytest
from street_town import PEOPLE, street_town

import fllinear as fl
from fllinear.town.settings import Edit
from fllinear.work.comparing import bill
from fllinear.work.today import todays_scenario


def test_todays_plan_is_scored_like_any_other():
    work = street_town("WWMMME", opening_cost=10.0, edits=(Edit("close", "M"),))
    today = todays_scenario(work)
    assert today.plan.capacity.tolist() == [3, 12, 6]
    assert today.plan.verdict.workable
    assert not today.plan.private
    travel, places = 2 * 1 + 3 * 2 + 4 * 3 + 5 * 4, 3 + 12 * 1.5 + 6
    assert bill(work, today).total == pytest.approx(travel + places + 3 * 10)


def test_the_optimal_assignment_given_as_todays_costs_the_same():
    work = street_town("WWWEEE", turnout=0.5, opening_cost=2.0)
    assert bill(work, todays_scenario(work)).total == pytest.approx(bill(work, work.scenario()).total)


def test_whom_todays_plan_leaves_out_is_counted_and_explained():
    work = street_town(["W", "", "Barn", "W", "E", "E"], max_distance=5.0)
    sites = replace(work.geography.sites, limit=np.array([9.0, 9, 9]))
    work.geography = replace(work.geography, sites=sites)
    plan = todays_scenario(work).plan
    assert plan.unreached.tolist() == [1, 2, 3]
    assert plan.verdict.people_without_shelter == (2 + 3 + 4) + (5 + 6 - 9)
    for note, cause in zip(plan.notes, ("no shelter", "Barn", "walking limit"), strict=True):
        assert cause in note


def test_a_plan_of_unknown_shelters_is_refused():
    with pytest.raises(fl.InputError, match=r"shelters nobody.*not among the sites \(X, Y\).*file of sites"):
        todays_scenario(street_town("XXXYYY"))


def test_without_counts_it_is_sized_by_the_reports():
    work = street_town("WWMMME")
    work.hold(fl.Reports(np.array(PEOPLE) + 1, 1.0))
    today = todays_scenario(work)
    assert today.plan.capacity.tolist() == [5, 15, 7]
    assert bill(work, today).travel == pytest.approx(3 * 1 + 4 * 2 + 5 * 3 + 6 * 4)

import math
import subprocess
import sys

import brute
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import neighbors

import fllinear as fl

REFERENCE = [("chiang_mai", 0.1, 5099.200), ("matern", 0.2, 265.605), ("poisson", 0.05, 383.551)]


@pytest.mark.parametrize(("name", "delta", "optimum"), REFERENCE)
def test_plans_equal_the_authors(shared, name, delta, optimum):
    table = pd.read_csv(shared / "reference" / f"{name}.csv")
    city, reports = fl.City.from_arrays(table[["x", "y"]], table.cost), fl.Reports(table.report, epsilon=0.1)
    best = fl.optimal_plan(city, table.people)
    plain = fl.private_plan(city, reports, method="straightforward", alpha=0.1)
    merged = fl.private_plan(city, reports, method="reconnection", alpha=0.1, delta=delta)
    for plan, shelter in [(best, "optimal"), (plain, "optimal"), (merged, "reconnection")]:
        assert plan.shelter_of.tolist() == table[f"{shelter}_shelter"].tolist()
        assert plan.capacity.tolist() == np.ceil(table[f"{plan.method}_capacity"][plan.shelters]).tolist()
    assert fl.evaluate(best, table.people).cost == pytest.approx(optimum, abs=1e-3)


def test_a_case_worked_by_hand():
    city = fl.City.from_arrays([[0, 0], [1, 0], [4, 0], [10, 0]], [1, 3, 2, 1.5])
    reports = fl.Reports([2, -3, 5, -4], epsilon=2)
    plain = fl.private_plan(city, reports, method="straightforward", alpha=0.5)
    # The margin is √|L| · ln 16 = 2.77 √|L|. The negative report counts in full, and no capacity is below 0.
    assert (plain.shelter_of.tolist(), plain.capacity.tolist()) == ([0, 0, 2, 3], [3, 8, 0])
    merged = fl.private_plan(city, reports, method="reconnection", alpha=0.5, delta=2)
    assert (merged.shelter_of.tolist(), merged.capacity.tolist()) == ([0, 0, 0, 3], [9, 0])
    score = fl.evaluate(merged, [1, 2, 3, 4])
    assert (score.facility_cost, score.connection_cost, score.margin_cost) == (9, 14, 3)
    assert (score.cost, score.shortfall, score.short_shelters) == (23, 4, 1)


@given(brute.towns())
def test_optimal_equals_brute_force(town):
    xy, cost, people = town
    plan = fl.optimal_plan(fl.City.from_arrays(xy, cost), people)
    d = brute.distances(xy)
    assert plan.shelter_of.tolist() == brute.cheapest(d, cost)
    assert (plan.shelter_of[plan.shelters] == plan.shelters).all()
    assert plan.capacity.tolist() == [people[plan.shelter_of == s].sum() for s in plan.shelters]
    assert fl.evaluate(plan, people).cost == pytest.approx(people @ (cost + d).min(axis=1))


@given(brute.towns())
def test_straightforward_equals_brute_force(town):
    xy, cost, people = town
    reports = fl.randomize(people, epsilon=0.5, seed=1)
    plan = fl.private_plan(fl.City.from_arrays(xy, cost), reports, "straightforward", alpha=0.1)
    assert plan.shelter_of.tolist() == brute.cheapest(brute.distances(xy), cost)
    assert plan.capacity.tolist() == brute.capacities(plan.shelter_of, reports.values, 0.5, 0.1)


@given(brute.towns(), st.sampled_from([0, 0.5, 1, 2.5, 5, 1000]))
def test_reconnection_equals_brute_force(town, delta):
    xy, cost, people = town
    reports = fl.randomize(people, epsilon=0.5, seed=1)
    plan = fl.private_plan(fl.City.from_arrays(xy, cost), reports, "reconnection", alpha=0.1, delta=delta)
    d = brute.distances(xy)
    assert plan.shelter_of.tolist() == brute.reconnected(d, d, cost, delta)
    assert plan.capacity.tolist() == brute.capacities(plan.shelter_of, reports.values, 0.5, 0.1)


@given(brute.towns(), brute.towns(), st.sampled_from([0, 1, 2.5, 1000]))
def test_reconnection_with_separate_sites_equals_brute_force(town, sites, delta):
    (xy, _, people), (site_xy, cost, _) = town, sites
    city = fl.City.from_arrays(xy, cost, sites=site_xy)
    plan = fl.private_plan(city, fl.Reports(people, 1), "reconnection", delta=delta)
    wanted = brute.reconnected(brute.distances(xy, site_xy), brute.distances(site_xy), cost, delta)
    assert plan.shelter_of.tolist() == wanted


def test_a_ball_takes_its_locations_from_a_cheaper_shelter_and_is_found_by_a_ball_tree(monkeypatch):
    radii = []

    class Watched(neighbors.BallTree):
        def query_radius(self, points, radius, **options):
            radii.append(radius)
            return super().query_radius(points, radius, **options)

    monkeypatch.setattr(neighbors, "BallTree", Watched)
    city = fl.City.from_arrays([[0, 0], [3, 0], [5, 0]], [0, 9, 4])
    plan = fl.private_plan(city, fl.Reports([1, 1, 1], 1), "reconnection", delta=2)
    assert (city.cheapest.site.tolist(), plan.shelter_of.tolist()) == ([0, 0, 2], [0, 2, 2])
    assert max(radii) == pytest.approx(2)


CITY = fl.City.from_arrays([[0, 0], [1, 1]], 1)
REPORTS = fl.Reports([1, 2], epsilon=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fl.City.from_arrays([[0, 0], [1, math.nan]], 1), "xy is not finite at index 1"),
        (lambda: fl.City.from_arrays([1, 2, 3], 1), "shape"),
        (lambda: fl.City.from_arrays(np.empty((0, 2)), 1), "shape"),
        (
            lambda: fl.City.from_arrays([[0, 0], [1, 1]], [math.nan, 1]),
            "cost is missing or negative at index 0",
        ),
        (lambda: fl.City.from_arrays([[0, 0]], [1, 2]), "cost has shape"),
        (lambda: fl.optimal_plan(CITY, [1, -2]), "negative at index 1"),
        (lambda: fl.optimal_plan(CITY, [1.5, 2]), "not a whole number"),
        (lambda: fl.optimal_plan(CITY, [1]), "1 counts for 2 locations"),
        (lambda: fl.randomize([1], epsilon=0), "epsilon"),
        (lambda: fl.randomize([1], epsilon=math.nan), "epsilon"),
        (lambda: fl.randomize([1], epsilon=1, seed=-1), "seed"),
        (lambda: fl.private_plan(CITY, REPORTS, alpha=1), "alpha"),
        (lambda: fl.private_plan(CITY, REPORTS, delta=-1), "delta"),
        (lambda: fl.private_plan(CITY, REPORTS, method="best"), "Choose from"),
        (lambda: fl.private_plan(CITY, REPORTS, people_per_location=-1), "people per location"),
        (lambda: fl.private_plan(CITY, [1, 2]), "never counts"),
        (lambda: fl.private_plan(CITY, fl.Reports([1], 1)), "1 reports for 2"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(fl.InputError, match=words):
        call()


def test_importing_the_library_loads_no_front_end():
    heavy = ("streamlit", "folium", "geopandas")
    code = f"import sys, fllinear; print([m for m in {heavy} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_plan_on_streets_loads_no_slow_library():
    code = (
        "import sys, fllinear as fl\n"
        "city = fl.City.from_arrays([[1, 1], [9, 1]], 1, sites=[[5, 1]], streets=[[(0, 0), (10, 0)]])\n"
        "fl.optimal_plan(city, [1, 2]), fl.private_plan(city, fl.Reports([1, 2], 1)).risk\n"
        "print([m for m in ('sklearn', 'scipy.optimize', 'scipy.stats', 'pandas') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"

import math
import subprocess
import sys
import tracemalloc

import brute
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import neighbors

import fllinear as fl
from fllinear.metric.curve import curve_order
from fllinear.metric.site_tree import FAN, Sites, site_tree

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
    reports = fl.Reports([2, -3, 5, -90], epsilon=2)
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


def _shape(name, n):
    rng = np.random.default_rng(4)
    xy, cost = rng.random((n, 2)), rng.uniform(0.1, 0.3, n)
    return {
        "usual": (xy, cost),
        "equal costs": (xy, np.ones(n)),
        "gentle slope": (xy, 0.3 * xy[:, 0]),
        "steep slope": (xy, 3 * xy[:, 0]),
        "slope just under 1": (xy, 0.9 * xy[:, 0]),
        "cone far from the origin": (xy + 1e7, 1 - 0.8 * np.hypot(*(xy - 0.5).T)),
        "rough bowl": (xy, ((xy - 0.5) ** 2).sum(axis=1) + cost / 20),
        "terraced lattice": ((xy * 150).round(), (xy[:, 0] * 75).round()),
        "sloping line": (xy[:, [0, 0]], xy[:, 0]),
        "six orders": (xy, 10 ** rng.uniform(-6, 0, n)),
        "one free site": (xy, np.append(0, cost[1:] + 5)),
        "clusters": (xy[rng.integers(0, 9, n)] + rng.normal(0, 1e-7, (n, 2)), cost * 1e-6),
        "repeats": (xy[rng.integers(0, 300, n)], cost.round(1)),
        "far outlier": (np.vstack([[1e13, 0], xy[1:]]), cost),
        "a line": (xy * [1, 0], cost),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        *("usual", "equal costs", "gentle slope", "steep slope", "six orders"),
        *("one free site", "clusters", "repeats", "far outlier", "a line"),
        *("slope just under 1", "cone far from the origin", "rough bowl", "terraced lattice", "sloping line"),
    ],
)
def test_hard_shapes_are_exact(name):
    xy, cost = _shape(name, 20_000)
    site = fl.City.from_arrays(xy, cost).cheapest.site
    some = np.arange(0, len(xy), 97)
    totals = cost + brute.distances(xy[some], xy)
    assert (
        site[some].tolist()
        == np.where(totals == totals.min(axis=1)[:, None], cost, np.inf).argmin(1).tolist()
    )


@pytest.mark.parametrize(
    "name", ["slope just under 1", "cone far from the origin", "rough bowl", "terraced lattice"]
)
def test_separate_sites_on_a_slope_are_exact(name):
    site_xy, cost = _shape(name, 4_000)
    xy = site_xy[:1_000] + np.random.default_rng(0).normal(0, 0.05 * np.ptp(site_xy), (1_000, 2))
    totals = cost + brute.distances(xy, site_xy)
    wanted = np.where(totals == totals.min(axis=1)[:, None], cost, np.inf).argmin(axis=1)
    assert fl.City.from_arrays(xy, cost, sites=site_xy).cheapest.site.tolist() == wanted.tolist()


@pytest.mark.parametrize("name", ["slope just under 1", "cone far from the origin", "sloping line"])
def test_no_site_offers_less_than_the_tilted_bound_of_its_node(name):
    xy, cost = _shape(name, 3_000)
    order = curve_order(xy)
    xy, cost = xy[order], cost[order]
    tree = site_tree(Sites(*xy.T.copy(), cost, order))
    assert tree[2].tilt is not None
    for point in [*xy[::100], *(xy[::100] + 0.1)]:
        totals = cost + brute.distances([point], xy)[0]
        for height, level in enumerate(tree):
            assert (level.lower(np.arange(len(xy)) // FAN**height, *point) <= totals).all()


@pytest.mark.parametrize("name", ["equal costs", "gentle slope", "six orders", "clusters"])
@pytest.mark.parametrize("delta", [1e-7, 0.004, 0.05])
def test_thinning_in_batches_equals_one_at_a_time(name, delta):
    xy, cost = _shape(name, 600)
    plan = fl.private_plan(
        fl.City.from_arrays(xy, cost), fl.Reports([1] * 600, 1), "reconnection", delta=delta
    )
    d = brute.distances(xy)
    assert plan.shelter_of.tolist() == brute.reconnected(d, d, cost, delta)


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


@pytest.mark.parametrize("delta", [0.05, 10])
def test_neither_a_square_matrix_nor_all_close_pairs_are_held(delta):
    """Here all pairs would take 3,200 MB, and those within 2δ = 0.1 about 90 MB."""
    xy, cost = _shape("equal costs", 20_000)
    tracemalloc.start()
    try:
        fl.private_plan(
            fl.City.from_arrays(xy, cost), fl.Reports([1] * len(xy), 1), "reconnection", delta=delta
        )
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 50e6


def test_a_shelter_serves_itself_when_rounding_breaks_ties():
    x = np.arange(400) * 0.1
    site = fl.City.from_arrays(np.column_stack([x, 0 * x]), x + 0.3).cheapest.site
    assert (site[site] == site).all()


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

import itertools

import brute
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import fllinear as fl

METHODS = ("tuned", "reconnection", "straightforward")


@given(brute.towns(), brute.towns(), st.sampled_from([0, 1, 3, 20]))
def test_a_walking_limit_equals_brute_force(town, sites, limit):
    (xy, _, _), (site_xy, cost, _) = town, sites
    city = fl.City.from_arrays(xy, cost, sites=site_xy, max_distance=limit)
    assert city.cheapest.site.tolist() == brute.cheapest(brute.distances(xy, site_xy), cost, limit=limit)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([20, 150]), st.booleans(), st.booleans())
def test_every_method_honours_every_public_constraint(seed, n, separate, limited):
    rng = np.random.default_rng(seed)
    xy = rng.random((n, 2))
    sites = rng.random((20, 2)) if separate else xy
    zone = shapely.box(0, 0, 0.5, 0.8)
    wet = shapely.intersects_xy(zone, sites)
    pin, shut = np.flatnonzero(~wet)[:2]
    city = fl.City.from_arrays(
        xy,
        rng.uniform(0.1, 0.9, len(sites)),
        sites=sites if separate else None,
        hazard=zone,
        only_hazard_evacuates=seed % 2 == 0,
        must_open=[pin],
        must_close=[shut],
        max_distance=0.45,
        limit=2 * n if limited else None,
    )
    people = rng.integers(0, 6, n)
    reports = fl.randomize(people, 0.5, seed=seed)
    d = brute.distances(xy, sites)
    usable = ~wet & (np.arange(len(sites)) != shut)
    leaves = shapely.intersects_xy(zone, xy) | (seed % 2 == 1)
    served = leaves & (d[:, usable] <= 0.45).any(axis=1)
    for plan in [fl.optimal_plan(city, people), *(fl.private_plan(city, reports, m) for m in METHODS)]:
        assert ((plan.shelter_of >= 0) == served).all()
        assert plan.unreached.tolist() == np.flatnonzero(leaves & ~served).tolist()
        assert usable[plan.shelters].all()
        assert pin in plan.shelters
        assert pin in plan.shelter_of or d[leaves, pin].min() > 0.45
        assert plan.distance[served] == pytest.approx(d[served, plan.shelter_of[served]])
        assert plan.distance[served].max() <= 0.45
        assert plan.estimate.sum() == (reports.values if plan.private else people)[served].sum()


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_under_size_limits_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    xy, sites, cost = rng.random((7, 2)), rng.random((3, 2)), rng.uniform(0, 1, 3)
    people, limit = rng.integers(0, 12, 7), rng.integers(6, 24, 3)
    each = people[:, None] * (cost + brute.distances(xy, sites))
    best = min(
        (np.maximum(np.bincount(choice, people, 3) - limit, 0).sum(), each[range(7), choice].sum())
        for choice in itertools.product(range(3), repeat=7)
    )
    plan = fl.optimal_plan(fl.City.from_arrays(xy, cost, sites=sites, limit=limit), people)
    assert (plan.excess.sum(), fl.evaluate(plan, people).cost) == pytest.approx(best)
    assert plan.gap == pytest.approx(0, abs=1e-6)


def test_too_few_places_gives_both_totals_and_trims_nothing():
    city = fl.City.from_arrays([[0, 0], [1, 0]], 1, sites=[[0, 1], [1, 1]], limit=[400, 600])
    best = fl.optimal_plan(city, [900, 1100])
    assert "1,000 places cannot hold 2,000 people: 1,000 too few" in best.notes[0]
    for method in METHODS:
        plan = fl.private_plan(city, fl.Reports([905, 1102], 1), method)
        assert "1,000 places cannot hold 2,007 people (by the noisy counts)" in plan.notes[0]
        assert plan.excess.sum() == plan.capacity.sum() - city.limit[plan.shelters].sum() > 1007
        assert any("cannot honour" in note for note in plan.notes) == (method != "tuned")


@pytest.mark.parametrize("n", [12, 400])
def test_tuned_fits_expected_counts_and_margins_into_the_limits(n):
    rng = np.random.default_rng(n)
    places = {"xy": rng.random((n, 2)), "cost": rng.uniform(0.1, 0.9, 8), "sites": rng.random((8, 2))}
    reports, limit = fl.Reports([10] * n, 1), 2 * n + 20
    free = fl.private_plan(fl.City.from_arrays(**places), reports, people_per_location=10)
    plan = fl.private_plan(fl.City.from_arrays(**places, limit=limit), reports, people_per_location=10)
    assert plan.capacity.max() <= limit < free.capacity.max()
    assert plan.risk.chance <= 0.01


@pytest.mark.parametrize("method", METHODS)
def test_constraints_that_do_not_bind_change_nothing(method):
    rng = np.random.default_rng(0)
    xy, cost, reports = rng.random((200, 2)), rng.uniform(0.1, 0.3, 200), fl.Reports([3] * 200, 0.5)
    far_zone = shapely.box(5, 5, 6, 6)
    a, b = (
        fl.private_plan(fl.City.from_arrays(xy, cost, **options), reports, method)
        for options in ({}, {"limit": 10**6, "hazard": far_zone})
    )
    assert (a.shelter_of.tolist(), a.capacity.tolist()) == (b.shelter_of.tolist(), b.capacity.tolist())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"must_open": [0], "must_close": [0]}, "must open, but is closed"),
        ({"must_close": [0, 1]}, "Every site is closed"),
        ({"must_open": [2]}, "from 0 to 1"),
        ({"only_hazard_evacuates": True}, "no hazard zone"),
        ({"hazard": shapely.box(5, 5, 6, 6), "only_hazard_evacuates": True}, "No location lies inside"),
        ({"sites": [[9, 9], [8, 8]], "max_distance": 1}, "None of the 2 locations can reach"),
        ({"limit": [-1, 2]}, "limit is missing or negative"),
        ({"streets": []}, "no usable line"),
    ],
)
def test_impossible_demands_are_explained(options, words):
    with pytest.raises(fl.InputError, match=words):
        fl.optimal_plan(fl.City.from_arrays([[0, 0], [1, 1]], 1, **options), [1, 1])

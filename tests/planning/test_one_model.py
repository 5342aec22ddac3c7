"""Opening costs, a greatest number of shelters, limits, zones and turnout, against independent answers."""

import itertools
import math

import brute
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import fllinear as fl
from benchmarks.published import instances
from fllinear.planning.search import covering

RULES = ("opening_cost", "most_shelters", "limit", "max_distance", "zones", "must_open")
MIXES = [mix for size in range(7) for mix in itertools.combinations(RULES, size)]


def small_town(mix, seed):
    rng = np.random.default_rng(seed)
    xy, sites = rng.random((6, 2)), rng.random((4, 2))
    xy[1], xy[3] = xy[0] + 0.01, xy[2] + 0.01
    d, people = brute.distances(xy, sites), rng.integers(0, 12, 6)
    reach = np.maximum(d[[0, 2, 4, 5]], d[[1, 3, 4, 5]]).min(axis=1).max()  # Every zone has some site.
    options = {
        "opening_cost": rng.uniform(0, 6, 4),
        "most_shelters": int(rng.integers(1, 4)),
        "limit": rng.integers(4, 22, 4),
        "max_distance": reach * rng.uniform(1, 1.2),
        "zones": list("aabbcd"),
        "must_open": [int(d[5].argmin())],
    }
    return xy, sites, d, rng.uniform(0, 1, 4), people, {name: options[name] for name in mix}


def aims(plan, people):
    score = fl.evaluate(plan, people)
    return score.unreached_people, plan.excess.sum(), score.cost


@pytest.mark.parametrize("mix", MIXES, ids="+".join)
def test_the_optimum_equals_brute_force_under_every_mix_of_constraints(mix):
    for seed in range(3):
        xy, sites, d, cost, people, options = small_town(mix, [seed, MIXES.index(mix)])
        city = (
            fl.City.from_matrix(d, cost, **options)
            if seed % 2
            else fl.City.from_arrays(xy, cost, sites=sites, **options)
        )
        plan = fl.optimal_plan(city, people)
        assert aims(plan, people) == pytest.approx(brute.best_plan(d, cost, people, **options))
        assert plan.gap == pytest.approx(0, abs=1e-6)
        assert plan.excess_proven
        assert plan.people_without_shelter == sum(aims(plan, people)[:2])


@pytest.mark.parametrize("mix", [mix for mix in MIXES[::2] if "must_open" not in mix], ids="+".join)
def test_the_optimum_equals_brute_force_with_a_turnout_an_excess_and_a_location_sent_by_hand(mix):
    for seed, turnout in enumerate((0.2, 0.55)):
        xy, sites, d, cost, people, options = small_town(mix, [seed, MIXES.index(mix)])
        options = {**options, "turnout": turnout, "sent_to": [-1] * 5 + [d[5].argmin() if seed else -1]}
        if "limit" in options:
            options["limit"] = np.ceil(options["limit"] * turnout / 2)
        plan = fl.optimal_plan(fl.City.from_arrays(xy, cost, sites=sites, **options), people)
        assert aims(plan, people)[1:] == pytest.approx(brute.best_plan(d, cost, people, **options)[1:])
        assert (plan.gap, plan.excess_proven) == (pytest.approx(0, abs=1e-6), True)


def test_an_excess_is_counted_in_the_whole_places_of_those_who_come():
    city = fl.City.from_matrix([[0, 0], [0, 0]], 1, limit=10, turnout=0.2, opening_cost=1000)
    plan = fl.optimal_plan(city, [51, 4])
    assert (aims(plan, [51, 4]), plan.gap) == ((0, 1, 1011), 0)


@pytest.mark.parametrize("catchments", ["any", "connected"])
def test_where_nobody_in_reach_has_people_a_shelter_is_not_proven_to_be_needed(catchments):
    city = fl.City.from_matrix([[1], [np.inf]], 1, opening_cost=5, catchments=catchments)
    plan = fl.optimal_plan(city, [0, 7])
    assert (aims(plan, [0, 7]), plan.gap) == ((7, 0, 5), 1)


@pytest.mark.parametrize("mix", MIXES[::3], ids="+".join)
def test_tuned_keeps_every_constraint_and_reaches_the_most_people(mix):
    xy, sites, d, cost, people, options = small_town(mix, MIXES.index(mix))
    city, people = fl.City.from_arrays(xy, cost, sites=sites, **options), people + 1
    plan = fl.private_plan(city, fl.randomize(people, 1, seed=0), people_per_location=people)
    assert fl.evaluate(plan, people).unreached_people == brute.best_plan(d, cost, people, **options)[0]
    assert len(plan.shelters) <= options.get("most_shelters", 4)
    assert plan.distance[plan.served] == pytest.approx(d[plan.served, plan.shelter_of[plan.served]])
    assert plan.distance[plan.served].max() <= options.get("max_distance", math.inf)
    assert set(options.get("must_open", ())) <= set(plan.shelters)
    assert "zones" not in mix or plan.shelter_of[[0, 2]].tolist() == plan.shelter_of[[1, 3]].tolist()
    assert plan.risk.chance <= 0.01


def textbook_optimum(d, people, opening, most, limit):
    n, m = d.shape
    by_location, by_site = (
        sparse.kron(sparse.eye(n), np.ones((1, m))),
        sparse.kron(people[None], sparse.eye(m)),
    )
    rows = [
        LinearConstraint(sparse.hstack([by_location, np.zeros((n, m))]), 1, 1),
        LinearConstraint(sparse.hstack([by_site, -limit * sparse.eye(m)]), ub=0),
        LinearConstraint(
            sparse.hstack([sparse.eye(n * m), -sparse.kron(np.ones((n, 1)), sparse.eye(m))]), ub=0
        ),
        LinearConstraint(np.append(np.zeros(n * m), np.ones(m)), ub=most),
    ]
    cost = np.append(people[:, None] * d, opening)
    return milp(cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "limit"), [(0, None), (1, None), (2, 75), (3, 90)])
def test_the_gap_is_a_true_bound_however_short_the_time(seed, limit):
    rng = np.random.default_rng(seed)
    xy, sites, people, opening = (
        rng.random((70, 2)),
        rng.random((14, 2)),
        rng.integers(1, 9, 70),
        rng.uniform(0, 8, 14),
    )
    least = textbook_optimum(brute.distances(xy, sites), people, opening, 6, limit or people.sum())
    city = fl.City.from_arrays(xy, 0, sites=sites, opening_cost=opening, most_shelters=6, limit=limit)
    for seconds in (1e-6, 0.05, 0.3, 30):
        plan = fl.optimal_plan(city, people, time_limit=seconds)
        cost = fl.evaluate(plan, people).cost
        assert len(plan.shelters) <= 6
        assert cost * (1 - plan.gap) <= least * (1 + 1e-9)
    assert (cost, plan.excess.sum()) == pytest.approx((least, 0))
    assert plan.gap < 1e-4


@pytest.mark.parametrize(
    ("family", "name"), [("pmed", "pmed1 "), ("pmed", "pmed9 "), ("uncap", "cap131"), ("holmberg", "p60")]
)
def test_published_optima(shared, family, name):
    [instance] = instances(shared / "benchmarks", family, lambda each: each.startswith(name))
    plan = fl.optimal_plan(instance.city, instance.people, time_limit=60)
    assert instance.score(plan) == pytest.approx(instance.value, abs=0.01)
    assert plan.gap < 0.001


def test_an_excess_that_is_not_proven_is_said_to_be_so():
    rng = np.random.default_rng(0)
    people = rng.integers(20, 60, 60)
    limit = people.reshape(12, 5).sum(axis=1) + 1
    city = fl.City.from_arrays(rng.random((60, 2)), 0, sites=rng.random((12, 2)), limit=limit)
    hurried, seen = fl.optimal_plan(city, people, time_limit=1e-6), []
    assert hurried.excess.any()
    assert not hurried.excess_proven
    assert any("not proven" in note for note in hurried.notes)
    assert not fl.optimal_plan(city, people, time_limit=0.6, progress=seen.append).excess.any()
    assert seen == sorted(seen)
    assert (len(seen) > 2, seen[-1]) == (True, 1)


def test_too_few_shelters_reach_the_most_people_and_name_the_rest():
    city = fl.City.from_arrays([[0, 0], [1, 0], [9, 0], [20, 0]], 1, most_shelters=2, max_distance=2)
    plan = fl.optimal_plan(city, [3, 3, 5, 7])
    assert (plan.unreached.tolist(), plan.people_without_shelter, plan.verdict.workable) == ([2], 5, False)
    assert "allow more shelters or raise the walking limit" in plan.notes[0]
    assert "walking limit" not in fl.optimal_plan(fl.City.from_matrix([[1], [np.inf]], 1), [1, 1]).notes[0]


def test_swaps_on_a_sample_reach_nearly_as_many_as_the_integer_program(monkeypatch):
    rng = np.random.default_rng(0)
    city = fl.City.from_arrays(
        rng.random((600, 2)), 1, sites=rng.random((60, 2)), most_shelters=6, max_distance=0.2, must_open=[3]
    )

    def reached():
        plan = fl.private_plan(city, fl.Reports([2] * 600, 1), people_per_location=2)
        assert len(plan.shelters) <= 6
        return len(plan.served)

    most = reached()
    monkeypatch.setattr(covering, "_EXACT_CELLS", 0)
    assert 0.99 * most <= reached() <= most < 600


def test_an_empty_location_opens_no_shelter_that_costs_anything():
    plan = fl.optimal_plan(fl.City.from_arrays([[0, 0], [90, 0]], 1, opening_cost=5), [4, 0])
    assert (plan.shelter_of.tolist(), fl.evaluate(plan, [4, 0]).cost) == ([0, 0], 9)


def test_turnout_scales_people_margins_and_travel_but_not_opening():
    places = {"xy": [[0, 0], [10, 0]], "cost": [1, 2], "opening_cost": 50}
    assert len(fl.optimal_plan(fl.City.from_arrays(**places), [20, 11]).shelters) == 2
    city = fl.City.from_arrays(**places, turnout=0.2)
    best = fl.optimal_plan(city, [20, 11])
    assert (best.capacity.tolist(), fl.evaluate(best, [20, 11]).cost) == ([7], pytest.approx(50 + 7 + 22))
    reports = fl.Reports([23, 9], 0.1)
    some, everyone = (
        fl.private_plan(
            fl.City.from_arrays(**places, most_shelters=1, turnout=share), reports, people_per_location=15
        )
        for share in (0.2, 1)
    )
    assert some.capacity.tolist() == [math.ceil(everyone.capacity[0] / 5)]
    assert some.risk.chance == everyone.risk.chance


@pytest.mark.parametrize("method", ["straightforward", "reconnection"])
def test_the_papers_methods_stay_pay_for_opening_and_say_what_they_cannot_honour(method):
    rng = np.random.default_rng(0)
    xy, cost, people = rng.random((60, 2)), rng.uniform(0.1, 0.3, 60), rng.integers(0, 6, 60)
    plain, ruled = (
        fl.private_plan(fl.City.from_arrays(xy, cost, **options), fl.Reports(people, 1), method, delta=0.1)
        for options in ({}, {"opening_cost": 7, "most_shelters": 2, "zones": np.arange(60) // 2})
    )
    assert ruled.shelter_of.tolist() == plain.shelter_of.tolist()
    assert fl.evaluate(ruled, people).cost == pytest.approx(
        fl.evaluate(plain, people).cost + 7 * len(plain.shelters)
    )
    assert "where you allow 2: choose the tuned method" in ruled.notes[0]


@pytest.mark.parametrize("method", ["tuned", "reconnection", "straightforward"])
def test_a_table_of_the_straight_distances_gives_the_same_costs(method):
    rng = np.random.default_rng(1)
    xy, cost, reports = rng.random((50, 2)), rng.uniform(0.1, 0.3, 50), fl.Reports([3] * 50, 1)
    a, b = (
        fl.expected_cost(fl.private_plan(city, reports, method, delta=0.1, people_per_location=3), 3)
        for city in (fl.City.from_arrays(xy, cost), fl.City.from_matrix(brute.distances(xy), cost))
    )
    assert a == pytest.approx(b, rel=0.01 if method == "tuned" else 1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"most_shelters": 0}, "is 0. Give a whole number of 1 or more"),
        ({"most_shelters": 1.5}, "Give a whole number"),
        ({"most_shelters": 1, "must_open": [0, 1]}, "2 sites must open.*Allow at least 2"),
        ({"turnout": 20}, "0.2 for 20%"),
        ({"turnout": 0}, "share above 0"),
        ({"opening_cost": [1, -1]}, "opening_cost is missing or negative at index 1"),
        ({"zones": ["a"]}, "one label for each of 2"),
        ({"zones": ["a", None]}, "no label at index 1"),
        ({"distances": [[1, 2]]}, "2 by 2"),
        ({"distances": [[1, 2], [np.nan, 1]]}, "index 1.*infinity where there is no way"),
    ],
)
def test_bad_values_name_the_cause_and_the_cure(options, words):
    with pytest.raises(fl.InputError, match=words):
        fl.City.from_arrays([[0, 0], [1, 1]], 1, **options)

import math

import brute
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fllinear as fl
from fllinear.planning.margins.crowd import estimate_crowd
from fllinear.planning.margins.exact import exact_margins
from fllinear.planning.methods.private import Planner
from fllinear.samples.synthetic import matern, poisson


def reference(shared, name):
    table = pd.read_csv(shared / "reference" / f"{name}.csv")
    return fl.City.from_arrays(table[["x", "y"]], table.cost), table.people.to_numpy()


def ratio(city, people, epsilon=0.1, **options):
    plan = fl.private_plan(city, fl.Reports(people, epsilon), **options)
    return fl.expected_cost(plan, people) / fl.evaluate(fl.optimal_plan(city, people), people).cost


@pytest.mark.parametrize(("epsilon", "alpha"), [(0.01, 1e-6), (0.1, 0.1), (1, 0.01), (10, 1e-6), (3, 0.9)])
@pytest.mark.parametrize("shelters", [1, 5, 30])
def test_margins_keep_the_promise_and_none_can_shrink(epsilon, alpha, shelters):
    rng = np.random.default_rng(shelters)
    sizes, price = rng.integers(1, 40, shelters), rng.choice([0, 0.1, 1, 5], shelters)
    margin = exact_margins(sizes, price, epsilon, alpha)
    safe = np.log1p([-brute.tail(k, epsilon, m) for k, m in zip(sizes, margin, strict=True)])
    assert safe.sum() >= math.log1p(-alpha)
    for i in np.flatnonzero(margin):
        less = math.log1p(-brute.tail(sizes[i], epsilon, margin[i] - 1))
        assert safe.sum() - safe[i] + less < math.log1p(-alpha) * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_margins_cost_the_least_possible(seed):
    rng = np.random.default_rng(seed)
    sizes, price = rng.integers(1, 9, 4), rng.uniform(0.1, 2, 4)
    least = brute.least_margin_cost(sizes, price, brute.tails_by_convolution(8, 1.0), 0.05)
    assert price @ exact_margins(sizes, price, 1.0, 0.05) == pytest.approx(least)


FLOORS = [
    ("chiang_mai", 0.1, 1.207),
    ("matern", 0.1, 2.066),
    ("poisson", 0.1, 2.496),
    ("chiang_mai", 0.001, 1.289),
    ("matern", 0.001, 2.537),
    ("poisson", 0.001, 2.936),
]


@pytest.mark.parametrize(("name", "alpha", "floor"), FLOORS)
def test_beats_the_plain_search_with_a_figure_for_each_location(shared, name, alpha, floor):
    city, people = reference(shared, name)
    assert ratio(city, people, alpha=alpha, people_per_location=people) <= floor


@pytest.mark.parametrize(("name", "alpha", "floor"), [row for row in FLOORS if row[0] != "chiang_mai"])
def test_beats_the_plain_search_with_one_figure(shared, name, alpha, floor):
    """Chiang Mai's counts vary too much for their mean: its floors need a figure for each location."""
    city, people = reference(shared, name)
    assert ratio(city, people, alpha=alpha, people_per_location=people.mean()) <= floor


def plain_cost(city, people, figure, epsilon, alpha):
    d = brute.distances(city.xy)
    site, margin_cost = brute.plain_search(d, city.cost, figure, epsilon, alpha)
    return (people * (city.cost[site] + d[np.arange(len(d)), site])).sum() + margin_cost


@pytest.mark.parametrize(("epsilon", "alpha"), [(0.1, 0.1), (0.1, 0.001), (1, 0.1)])
def test_beats_a_plain_search_that_has_the_same_one_figure_for_chiang_mai(shared, epsilon, alpha):
    city, people = reference(shared, "chiang_mai")
    plan = fl.private_plan(city, fl.Reports(people, epsilon), alpha=alpha, people_per_location=people.mean())
    assert fl.expected_cost(plan, people) < plain_cost(city, people, people.mean(), epsilon, alpha)


@pytest.mark.parametrize(("epsilon", "seed"), [(0.1, 11), (1, 12)])
@pytest.mark.parametrize("make", [matern, poisson])
def test_beats_a_plain_search_on_other_seeds(make, epsilon, seed):
    town = make(n=500, seed=seed)
    city = fl.City.from_arrays(town.xy, town.cost)
    plan = fl.private_plan(city, fl.Reports(town.people, epsilon), alpha=0.1, people_per_location=2.5)
    assert fl.expected_cost(plan, 2.5) < plain_cost(city, 2.5, 2.5, epsilon, 0.1)


@pytest.mark.parametrize("epsilon", [0.1, 1])
@pytest.mark.parametrize("make", [matern, poisson])
def test_beats_the_paper_clearly_on_other_seeds(make, epsilon):
    town = make(seed=11)
    city = fl.City.from_arrays(town.xy, town.cost)
    options = {"epsilon": epsilon, "alpha": 0.1, "people_per_location": 2.5}
    assert ratio(city, town.people, **options) < 0.75 * ratio(
        city, town.people, method="reconnection", **options
    )


@pytest.mark.parametrize("seed", range(24))
def test_within_one_percent_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    epsilon, crowd, alpha = (0.1, 1, 3)[seed % 3], (2.5, 40)[seed % 2], (0.1, 0.01)[seed // 12]
    xy, sites = rng.random((6, 2)), None
    if seed % 4 > 1:
        xy, sites = rng.random((8, 2)), rng.random((4, 2))
    cost = rng.uniform(0.1, 0.3, 6 if sites is None else 4)
    city = fl.City.from_arrays(xy, cost, sites=sites)
    plan = fl.private_plan(city, fl.Reports([0] * len(xy), epsilon), alpha=alpha, people_per_location=crowd)
    best = brute.least_expected_cost(brute.distances(xy, sites), cost, crowd, epsilon, alpha)
    assert best * (1 - 1e-9) <= fl.expected_cost(plan, crowd) <= 1.01 * best


@settings(max_examples=30)
@given(brute.towns(), st.sampled_from([0.1, 1, 10]), st.sampled_from([None, 0, 1, 50]))
def test_never_dearer_than_the_paper(town, epsilon, delta):
    xy, cost, people = town
    city, reports = fl.City.from_arrays(xy, cost), fl.Reports(people, epsilon)
    plans = [
        fl.private_plan(city, reports, method, delta=delta, people_per_location=people)
        for method in ("tuned", "reconnection", "straightforward")
    ]
    ours, *papers = (fl.expected_cost(plan, people) for plan in plans)
    assert ours <= min(papers) * (1 + 1e-12)
    assert plans[0].risk.chance <= 0.01


def test_with_a_public_figure_the_reports_shape_nothing():
    town = poisson(n=300, seed=2)
    a, b = (
        fl.private_plan(
            fl.City.from_arrays(town.xy, town.cost),
            fl.randomize(town.people * k, 0.5, seed=k),
            people_per_location=3,
        )
        for k in (1, 40)
    )
    assert (a.shelter_of.tolist(), a.margin.tolist()) == (b.shelter_of.tolist(), b.margin.tolist())
    assert (a.method, a.alpha, a.adaptive) == ("tuned", 0.01, False)


def test_a_large_city_is_searched_on_a_sample_and_stays_valid():
    town = poisson(n=12_000, seed=1)
    city = fl.City.from_arrays(town.xy, town.cost)
    plan = fl.private_plan(city, fl.Reports(town.people, 0.1), people_per_location=2.5)
    assert plan.distance == pytest.approx(np.hypot(*(town.xy - town.xy[plan.shelter_of]).T))
    paper = fl.private_plan(city, fl.Reports(town.people, 0.1), "reconnection", people_per_location=2.5)
    assert fl.expected_cost(plan, 2.5) < 0.5 * fl.expected_cost(paper, 2.5)


@pytest.mark.parametrize("n", [200, 6_000])
def test_progress_rises_in_steps_to_one(n):
    town, seen = poisson(n=n, seed=1), []
    fl.private_plan(
        fl.City.from_arrays(town.xy, town.cost), fl.Reports(town.people, 0.1), progress=seen.append
    )
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert np.diff(seen).max() < 0.3


def short_share(planner, people, epsilon, draws):
    rng = np.random.default_rng(8)
    missing = []
    for _ in range(draws):
        noise = np.subtract(*np.floor(rng.exponential(1 / epsilon, (2, len(people)))))
        design, _ = planner.design(fl.Reports(people + noise, epsilon))
        error = np.bincount(design.assignment.site, noise)[design.shelters]
        true = np.bincount(design.assignment.site, people)[design.shelters]
        missing.append(np.clip(-error - np.ceil(design.margin), 0, true).sum())
    return np.mean(np.array(missing) > 0), np.mean(missing)


@pytest.mark.parametrize("name", ["chiang_mai", "matern", "poisson"])
def test_margins_are_tight_and_the_stated_risk_is_true(shared, name):
    city, people = reference(shared, name)
    planner = Planner(city, alpha=0.1, people_per_location=people.mean())
    share, missing = short_share(planner, people, 0.1, 20_000)
    risk, error = planner.plan(fl.Reports(people, 0.1)).risk, 3.5 * math.sqrt(0.09 / 20_000)
    assert 0.08 < share <= 0.1 + error
    assert share == pytest.approx(risk.chance, abs=error)
    assert missing == pytest.approx(risk.people, rel=0.12)


def _cell_edge(n, epsilon, alpha):
    figures = [estimate_crowd(np.full(n, mean), epsilon, alpha).usual for mean in range(60)]
    return np.flatnonzero(np.diff(figures))[0] + 0.5


@pytest.mark.parametrize("case", ["on the edge of a cell", "one large building", "one building near the gap"])
def test_the_promise_holds_when_the_reports_choose_the_crowd(case):
    rng = np.random.default_rng(3)
    city = fl.City.from_arrays(rng.random((120, 2)), rng.uniform(0.1, 0.3, 120))
    people = np.full(120, 2)
    if case == "on the edge of a cell":
        people = (_cell_edge(120, 0.1, 0.1) + rng.choice([-0.5, 0.5], 120)).astype(int)
    else:
        people[0] = 20_000 if case == "one large building" else 270
    share, _ = short_share(Planner(city, alpha=0.1), people, 0.1, 20_000)
    assert 0 < share <= 0.1


def test_the_reports_can_only_choose_among_crowds_whose_shares_add_up_to_one():
    people = np.append(np.full(200, 4), [260, 700])
    crowds = {estimate_crowd(fl.randomize(people, 0.1, seed=s).values, 0.1, 0.1) for s in range(1000)}
    assert len(crowds) > 1
    assert sum(crowd.share for crowd in crowds) <= 1


def test_one_large_building_does_not_spoil_the_plan():
    town = poisson(n=600, seed=5)
    people = np.append(30_000, town.people[1:])
    city = fl.City.from_arrays(town.xy, town.cost)
    assert ratio(city, people) < 1.06 * ratio(city, people, people_per_location=people)


def test_delta_is_chosen_from_the_reports_and_keeps_the_papers_margins():
    town = matern(seed=1)
    city, reports = fl.City.from_arrays(town.xy, town.cost), fl.randomize(town.people, 0.1, seed=0)
    chosen = fl.private_plan(city, reports, "reconnection", alpha=0.1)
    costs = {
        delta: fl.private_plan(city, reports, "reconnection", alpha=0.1, delta=delta)
        for delta in (chosen.delta, 0, 0.05, 0.1, 0.2, 0.5, 1)
    }
    assert costs[chosen.delta].capacity.tolist() == chosen.capacity.tolist()
    assert fl.expected_cost(chosen, 2.5) < 1.1 * min(fl.expected_cost(plan, 2.5) for plan in costs.values())

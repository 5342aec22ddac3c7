"""Private plans that fit real buildings."""

import numpy as np
import pytest
from scipy import stats

import fllinear as fl
from benchmarks.promises import flood_zone, karhula
from fllinear.planning.margins.following import following_margins
from fllinear.planning.methods.private import Planner


@pytest.mark.slow
@pytest.mark.parametrize("limit", [400, "area"])
def test_karhula_fits_in_99_of_100_draws_within_a_quarter_of_the_optimum(limit):
    city, people, figure = karhula("area")
    if limit != "area":
        city = fl.City.on(city.metric, city.cost, limit=limit)
    planner = Planner(city, people_per_location=figure)
    plans = [planner.plan(fl.randomize(people, 1, seed=seed)) for seed in range(300)]
    assert sum(plan.excess.any() for plan in plans) <= 3
    assert (
        fl.expected_cost(plans[0], people) <= 1.25 * fl.evaluate(fl.optimal_plan(city, people), people).cost
    )


@pytest.mark.slow
def test_cambridges_flood_zone_fits_with_no_public_figure(shared):
    city, people = flood_zone(shared)
    planner, best = Planner(city), fl.evaluate(fl.optimal_plan(city, people), people).cost
    for seed in range(4):
        plan = planner.plan(fl.randomize(people, 1, seed=seed))
        assert plan.verdict.workable
        assert fl.evaluate(plan, people).cost <= 1.25 * best


def test_the_stated_chance_of_passing_a_limit_is_true_where_room_is_short():
    rng = np.random.default_rng(0)
    city = fl.City.from_arrays(rng.random((300, 2)), 0.1, sites=rng.random((4, 2)), limit=240)
    planner = Planner(city, people_per_location=2.5)
    plans = [planner.plan(fl.randomize(rng.poisson(2.5, 300), 1, seed=seed)) for seed in range(600)]
    stated = np.median([plan.overflow_chance for plan in plans])
    assert 0.05 < stated < 0.95
    assert np.mean([plan.excess.any() for plan in plans]) == pytest.approx(stated, abs=0.07)


@pytest.mark.parametrize(("draws", "epsilon"), [(1, 1.0), (40, 0.1), (200, 1.0), (60, 3.0)])
def test_margins_for_every_assignment_cover_the_worst_set_of_reports(draws, epsilon):
    noise = stats.dlaplace(epsilon).rvs((20_000, draws), random_state=1)
    worst = np.cumsum(np.sort(noise)[:, ::-1], axis=1)
    margin = following_margins(draws, epsilon, 0.1).margin(np.ones(draws), np.arange(1.0, draws + 1), 1)
    assert 0.005 < (worst > margin).any(axis=1).mean() <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("figure", [None, 40])
def test_unlike_locations_fit_and_keep_the_promise_with_no_figure_or_a_poor_one(figure):
    rng = np.random.default_rng(2)
    people = np.rint(rng.lognormal(3, 1.1, 60)).clip(max=200).astype(int)
    xy = np.column_stack(
        [np.argsort(np.argsort(people)) / 60, rng.random(60)]
    )  # The large ones stand together.
    city = fl.City.from_arrays(xy, 0.1, sites=rng.random((6, 2)), limit=people.sum() // 4)
    planner = Planner(city, alpha=0.1, people_per_location=figure)
    plans = [planner.plan(fl.randomize(people, 1, seed=seed)) for seed in range(6)]
    assert all(plan.adaptive and plan.verdict.workable for plan in plans)
    assert not any(fl.evaluate(plan, people).shortfall for plan in plans)


@pytest.mark.parametrize("room", [0.1, 0.6, 1.02])
def test_where_room_is_short_nobody_is_sent_across_town_for_a_smaller_margin(room):
    rng = np.random.default_rng(3)
    limit = np.array([1, 1, 1, 2, 2, 8]) * 400 * 30 * room / 15
    city = fl.City.from_arrays(rng.random((400, 2)), 0.1, sites=rng.random((6, 2)), limit=limit)
    plan = fl.private_plan(city, fl.Reports([30] * 400, 0.1), people_per_location=30)
    assert plan.excess.any()
    assert plan.verdict.past_limit <= max(0, 400 * 30 - city.limit.sum()) + 6 * 30  # Margins go first.
    assert plan.distance.mean() < 1.05 * fl.optimal_plan(city, [30] * 400, time_limit=1).distance.mean()

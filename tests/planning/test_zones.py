"""Zones that stay together, and one noisy total for each."""

import brute
import numpy as np
import pytest
from scipy import stats

import fllinear as fl
from fllinear.planning.methods.private import Planner
from fllinear.routing import zones as zone_metric


def town(n=300, **options):
    rng = np.random.default_rng(0)
    xy, sites = rng.random((n, 2)), rng.random((12, 2))
    cells = (xy * 6).astype(int) @ (6, 1)
    return (
        fl.City.from_arrays(xy, rng.uniform(0.1, 0.3, 12), sites=sites, **options),
        cells,
        rng.poisson(2.5, n),
    )


def whole(zones, plan):
    return len({*zip(zones, plan.shelter_of, strict=True)}) == len(set(zones))


@pytest.mark.parametrize("tabulated", [True, False])
@pytest.mark.parametrize(
    "options", [{}, {"max_distance": 0.55, "opening_cost": 20}, {"limit": 170}, {"most_shelters": 3}]
)
def test_zones_stay_whole_and_each_member_keeps_its_own_walk(monkeypatch, tabulated, options):
    if not tabulated:
        monkeypatch.setattr(zone_metric, "_MOST_CELLS", 0)
    _, cells, people = town()
    city = town(zones=cells, **options)[0]
    d = brute.distances(city.xy, city.site_xy)
    private = fl.private_plan(city, fl.Reports(people, 1), people_per_location=2.5)
    for plan in (fl.optimal_plan(city, people, time_limit=600), private):
        assert whole(cells, plan)
        assert plan.verdict.workable
        assert plan.distance == pytest.approx(d[np.arange(len(d)), plan.shelter_of])
        assert plan.distance.max() <= city.max_distance


def test_a_zone_that_no_site_can_take_is_split_and_named():
    city = fl.City.from_arrays(
        [[0, 0], [9, 0], [9, 1]], 1, sites=[[0, 0], [9, 0]], max_distance=2, zones=["a", "a", "b"]
    )
    plan = fl.optimal_plan(city, [1, 2, 4])
    assert (plan.shelter_of.tolist(), plan.capacity.tolist()) == ([0, 1, 1], [1, 6])
    assert "1 of 2 zones are split" in plan.notes[0]
    totals = fl.private_plan(city, fl.Reports([3, 4], 1, zones=["a", "a", "b"]), people_per_location=2)
    assert (totals.estimate.tolist(), totals.reporting.tolist()) == ([2, 6], [1, 2])  # 1.5 and 5.5
    assert (totals.capacity - totals.exposure.margin).tolist() == [3, 7]
    assert totals.noise_per == "zone"
    assert any("places for the whole total" in note for note in totals.notes)


@pytest.mark.parametrize(("epsilon", "fits"), [(0.5, True), (0.45, False), (0.55, False)])
def test_a_total_has_one_draw_of_secure_noise_and_a_wrong_scale_is_rejected(epsilon, fits):
    people = np.tile([2, 0, 7], 40_000)
    noise = fl.randomize(people, 0.5, zones=np.arange(len(people)) // 3).values - 9
    expected = np.diff(stats.dlaplace(epsilon).cdf([-np.inf, *range(-9, 9), np.inf])) * len(noise)
    assert (stats.chisquare(np.bincount(noise.clip(-9, 9) + 9), expected).pvalue > 1e-9) == fits


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["zone", "shelter"])
def test_the_share_of_short_plans_over_20_000_draws_is_at_most_alpha(kind):
    city, zones, people = town()
    if kind == "shelter":
        zones = fl.catchments(city, 0.1, 0.1, people_per_location=2.5)
    plan = fl.private_plan(city, fl.randomize(people, 0.1, zones=zones), alpha=0.1, people_per_location=2.5)
    assert (plan.noise_per, whole(zones, plan)) == (kind, True)
    planner, true = Planner(city, alpha=0.1, people_per_location=2.5), plan.total(people)
    shelter = np.searchsorted(plan.shelters, plan.shelter_of[np.unique(zones, return_index=True)[1]])
    totals = np.bincount(np.unique(zones, return_inverse=True)[1], people)
    drawn = totals + stats.dlaplace(0.1).rvs((20_000, len(totals)), random_state=0)
    capacity = np.maximum(drawn @ (shelter[:, None] == np.arange(len(true))) + plan.margin, 0)
    for values, expected in zip(drawn[::500], capacity[::500], strict=True):
        assert planner.plan(fl.Reports(values, 0.1, zones=zones)).capacity.tolist() == expected.tolist()
    short = (capacity < true).any(axis=1).sum()
    assert 0.07 < short / 20_000 <= 0.1 + 3 * (0.09 / 20_000) ** 0.5


def test_fewer_draws_cost_less():
    city, cells, people = town()
    kinds = None, cells, fl.catchments(city, 0.1, people_per_location=2.5)
    plans = [
        fl.private_plan(city, fl.randomize(people, 0.1, zones=z, seed=0), people_per_location=2.5)
        for z in kinds
    ]
    costs = [fl.expected_cost(plan, people) for plan in plans]
    assert costs == sorted(costs, reverse=True)
    assert [plan.noise_per for plan in plans] == ["location", "zone", "shelter"]


@pytest.mark.parametrize(
    "options", [{"limit": 130, "opening_cost": 5}, {"most_shelters": 3, "max_distance": 0.3}]
)
def test_a_plan_from_the_totals_of_catchments_keeps_those_catchments(options):
    city, _, people = town(**options)
    zones = fl.catchments(city, 1, people_per_location=2.5)
    plan = fl.private_plan(city, fl.randomize(people, 1, zones=zones, seed=0), people_per_location=2.5)
    assert whole(zones, plan)
    assert (plan.shelter_of >= 0).tolist() == (zones >= 0).tolist()
    assert not plan.excess.any()
    assert plan.noise_per == "shelter"


@pytest.mark.parametrize("method", ["tuned", "reconnection", "straightforward"])
@pytest.mark.parametrize("figure", [None, 2.5])
def test_every_method_plans_from_totals_also_where_a_zone_is_silent(method, figure):
    city, cells, people = town()
    drawn = fl.randomize(people, 1, zones=cells, seed=1)
    plan = fl.private_plan(city, drawn.without([0]), method, people_per_location=figure, assumed_people=2.5)
    assert whole(cells, plan)
    assert plan.reporting.sum() == len(drawn) - 1
    assert plan.estimate.sum() == drawn.values[1:].sum() + np.ceil(2.5 * (cells == 0).sum())
    assert plan.risk.chance <= 0.01

"""How α is shared out among the plans that the reports may pick from, and what a plan then states."""

import numpy as np
import pytest
from scipy import stats

import fllinear as fl
from fllinear.planning.margins.crowd import estimate_crowd
from fllinear.planning.methods.private import Planner


def chance_short(plan):
    """That a shelter's noise lacks more than its margin, by plain convolution."""
    safe = 1.0
    for draws, margin in zip(plan.reporting, plan.whole_margin, strict=True):
        mass = np.ones(1)
        for _ in range(draws):
            mass = np.convolve(mass, stats.dlaplace(plan.epsilon).pmf(np.arange(-250, 251)))
        safe *= 1 - mass[250 * draws + margin + 1 :].sum()
    return 1 - safe


@pytest.mark.parametrize(
    ("large", "cells", "part"), [([], 2, 0.85), ([5000], 4, 0.15 / 2), ([5000, 5001], 4, 0.15 / 6)]
)
def test_the_crowds_that_noise_can_pick_for_the_same_counts_share_their_part_of_alpha(large, cells, part):
    crowd = estimate_crowd(np.array([3] * 50 + large), 1.0, 0.01)
    assert len(crowd.large_locations) == len(large)
    assert cells * crowd.share == pytest.approx(0.98 * part * 0.96)


def test_counts_at_the_edge_of_two_cells_give_two_crowds_whose_risks_add_up_to_less_than_alpha():
    rng = np.random.default_rng(0)
    found = [
        {estimate_crowd(fl.randomize(people, 1.0, seed=seed).values, 1.0, 0.01) for seed in range(10)}
        for people in (rng.poisson(mean, 200) for mean in np.arange(2, 4, 0.05))
    ]
    assert max(map(len, found)) == 2
    assert max(sum(crowd.share for crowd in crowds) for crowds in found) <= 1


def two_sites(limit):
    return fl.City.from_arrays(np.zeros((8, 2)), [1, 2], sites=[[0, 0], [0, 0]], limit=limit)


def test_a_plan_that_might_have_followed_the_reports_leaves_that_part_of_alpha_unspent():
    reports, alpha = fl.Reports([100] * 8, 0.1), 0.3
    free, limited = (
        fl.private_plan(two_sites(limit), reports, alpha=alpha, people_per_location=100)
        for limit in (5000, 1500)
    )
    assert not limited.adaptive
    assert chance_short(limited) <= 0.95 * alpha < chance_short(free) <= alpha


def test_a_plan_that_followed_the_reports_states_its_bound_and_not_the_chance_of_a_fixed_assignment():
    reports = fl.Reports([300, 300, 5, 5, 5, 5, 5, 5], 1.0)
    plan = fl.private_plan(two_sites(400), reports, alpha=0.1, people_per_location=40)
    assert plan.adaptive
    assert chance_short(plan) < 0.001
    assert plan.risk.chance == pytest.approx(0.05 * 0.1)


def test_trying_draws_until_a_tight_site_fits_passes_alpha_but_not_alpha_for_each_try():
    people, alpha, tries, towns = np.full(8, 50), 0.05, 10, 200
    planner = Planner(fl.City.from_arrays(np.zeros((8, 2)), 1), alpha=alpha, people_per_location=50)
    short = 0
    for town in range(towns):
        draws = (fl.randomize(people, 0.1 + at / 1000, seed=(town, at)) for at in range(tries))
        smallest = min(planner.plan(reports).capacity.sum() for reports in draws)
        short += smallest < people.sum()
    assert 5 * alpha < short / towns <= tries * alpha


@pytest.mark.parametrize("follows", [False, True])
def test_a_start_that_gathered_the_low_reports_is_safe_only_with_margins_for_every_assignment(follows):
    people, short = np.full(60, 50), 0
    for seed in range(10):
        reports = fl.randomize(people, 0.5, seed=seed)
        start = (reports.values < people).astype(int)
        sites = {"sites": [[0, 0], [0, 0]], "sent_to": start, "start_from": start, "start_follows": follows}
        city = fl.City.from_arrays(np.zeros((60, 2)), 1, **sites)
        short += fl.evaluate(fl.private_plan(city, reports, people_per_location=50), people).shortfall > 0
    assert short == (0 if follows else 10)

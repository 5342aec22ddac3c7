import numpy as np
import pytest
from row_town import row_town
from towns import homes, workspace_of

import fllinear as fl
from fllinear.analysis.stress import stress_test
from fllinear.planning.methods.private import Planner
from fllinear.planning.plan import NOISE_KINDS
from fllinear.work import trials


def one_hall(**more):
    """A hundred homes of three people, and one site."""
    zones = {"zone": [str(at // 10) for at in range(100)]}
    return row_town(range(100), [3] * 100, [50], home_columns=zones, people_per_location=3, **more)


@pytest.mark.slow
def test_noise_on_larger_totals_allows_a_smaller_epsilon_for_the_same_price():
    work = one_hall(cost=100.0)
    location, zone, shelter = (trials.privacy_prices(work, kind).strongest(0.25) for kind in NOISE_KINDS)
    # The places may exceed 300 by 93. A margin is about 33/ε, 10.7/ε and 3.9/ε for 100, 10 and 1 draws.
    assert (location, zone, shelter) == (0.5, 0.15, 0.05)
    assert not work.ledger.draws


def test_a_level_whose_margins_do_not_fit_is_never_advised():
    found = trials.privacy_prices(one_hall(site_columns={"limit": [340]}), "location")
    assert found.strongest(10.0) in (0.7, 1.0, 2.0)
    assert found.at(0.1).cost < 11 * found.optimal


@pytest.mark.parametrize("counted", [True, False])
def test_the_three_kinds_stand_beside_the_optimum_in_both_modes(counted):
    work = one_hall(seed=1)
    if not counted:
        work.hold(fl.randomize([3] * 100, 0.1, seed=1))
    kinds, best = trials.noise_kinds(work)
    assert [each.plan.reporting.tolist() for each in kinds.values()] == [[100], [10], [1]]
    assert best.cost == 300 + 3 * np.abs(np.arange(100) - 50).sum()


def test_the_price_of_keeping_a_zone_whole():
    work = row_town([0, 10], [10, 10], [0, 10], home_columns={"zone": ["a", "a"]}, epsilon=50.0)
    work.change(people_per_location=10)
    assert trials.price_of_zones(work) == pytest.approx(120 / 20 - 1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", NOISE_KINDS)
def test_the_stress_test_finds_the_accepted_risk_for_each_kind(kind, monkeypatch):
    monkeypatch.setattr(trials, "DRAWS", 600)
    low, high = trials.stress_of(one_hall(alpha=0.2), kind).interval
    assert 0.13 < low < 0.2 < high + 0.01


def test_a_stress_test_that_runs_out_of_time_keeps_the_draws_it_made():
    work = workspace_of(homes(5))
    found = stress_test(Planner(work.setup().city), work.counts.people, 1.0, draws=10**9, seconds=1e-9)
    assert len(found.shortfall) == 1

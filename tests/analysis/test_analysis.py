import numpy as np
import pytest
from towns import homes, workspace_of

import fllinear as fl
from fllinear.analysis.stress import stress_test
from fllinear.analysis.tradeoff import EPSILONS
from fllinear.intake.sources import sample
from fllinear.planning.methods.private import Planner
from fllinear.town.settings import Edit, Settings
from fllinear.work.comparing import bill, by_method
from fllinear.work.trials import privacy_prices
from fllinear.work.workspace import Workspace


def test_the_estimated_optimum_covers_the_true_one_95_times_in_100():
    work = workspace_of(homes())
    people, true = work.counts.people, bill(work, by_method(work, "optimal")).total
    covered = 0
    for seed in range(400):
        work.hold(fl.randomize(people, 0.2, seed=seed))
        estimate = bill(work, by_method(work, "optimal"))
        covered += abs(estimate.total - true) <= estimate.spread
    assert 0.92 < covered / 400 < 0.98


def test_the_stress_test_agrees_with_the_exact_risk():
    work = workspace_of(homes())
    people = work.counts.people + 1
    planner = Planner(work.setup().city, alpha=0.2, people_per_location=30)
    risk = planner.plan(fl.randomize(people, 0.3, seed=0)).risk
    found = stress_test(planner, people, 0.3, draws=3000)
    assert found.interval[0] < risk.chance < found.interval[1] < risk.chance + 0.04
    assert found.shortfall.mean() == pytest.approx(risk.people, rel=0.15)
    assert ((found.spare < 0) == (found.shortfall > 0)).all()


def test_the_strongest_privacy_for_a_price_is_the_first_that_keeps_to_it():
    found = privacy_prices(workspace_of(homes(15)), "location")
    best = found.strongest(0.2)
    assert len(found.levels) <= 4
    found.fill()
    extra = np.array([level.cost for level in found.levels]) / found.optimal - 1
    assert extra[0] > 1 > 0.05 > extra[-1] >= 0
    at = EPSILONS.index(best)
    assert extra[at] <= 0.2 < extra[:at].min()
    assert found.strongest(-0.1) is None


def test_the_bundled_town_opens_with_its_sites_and_streets():
    work = Workspace.of(sample("karhula"))
    scenario = work.scenario()
    assert (scenario.plan.method, scenario.plan.alpha, scenario.modelled) == ("tuned", 0.01, True)
    assert not scenario.plan.city.sites_are_locations
    assert not len(scenario.plan.unreached)
    straight = np.hypot(*(scenario.plan.city.xy - scenario.plan.city.site_xy[scenario.plan.shelter_of]).T)
    assert scenario.plan.distance.sum() > 1.1 * straight.sum()


def test_floor_area_limits_a_site():
    work = workspace_of([{**row, "floor": 35.5} for row in homes(5)], area="floor")
    assert not work.setup().city.has_limits
    work.change(limit_rule="area", edits=(Edit("add", "new", 24.95, 60.17, limit=7),))
    assert work.setup().city.limit.tolist() == [10] * 5 + [7]
    work.change(area_per_person=1.86)
    assert work.setup().city.limit.tolist() == [19] * 5 + [7]


@pytest.mark.parametrize(
    "bad",
    [
        {"epsilon": 0},
        {"alpha": 1},
        {"delta": -1},
        {"travel_cost": 0},
        {"cost": np.nan},
        {"seed": -1},
        {"method": "best"},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(fl.InputError, match=r"Give|Choose"):
        Settings(**bad)

from dataclasses import replace

import numpy as np
import pytest
from row_town import row_town
from towns import homes, workspace_of

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.work.comparing import bill, by_method
from fllinear.work.plans import rehearsed_reports, zones_for


def town(**settings):
    work = workspace_of(homes(200))
    work.change(opening_cost=5000.0, epsilon=0.5, **settings)
    return work


def spends(work, **changes):
    work.change(**changes)
    work.spend(work.scenario())
    return work.spent()


@pytest.mark.parametrize(("kind", "after_change"), [("location", 0.5), ("zone", 0.5), ("shelter", 1.0)])
def test_a_changed_plan_spends_again_only_with_noise_per_shelter(kind, after_change):
    work = town(noise_per=kind, people_per_location=30)
    assert spends(work) == spends(work, method="straightforward") == 0.5
    assert spends(work, method="tuned", most_shelters=2) == after_change


def test_noise_per_shelter_is_one_total_for_each_catchment():
    scenario = town(noise_per="shelter", people_per_location=30).scenario()
    plan, reports = scenario.plan, scenario.reports
    assert 2 < len(plan.shelters) == len(reports) < 20
    assert sorted(plan.estimate) == sorted(reports.values)
    assert reports.earlier is None


def test_without_a_public_figure_a_fifth_of_epsilon_shapes_the_catchments_and_is_paid_for():
    work = town(noise_per="shelter")
    reports = work.scenario().reports
    assert (reports.earlier.epsilon, reports.epsilon) == (0.1, 0.4)
    assert len(reports) < len(reports.earlier) < 200
    assert Export.of(work, work.scenario()).summary["epsilon"] == spends(work) == 0.5
    assert spends(work, most_shelters=2) == 0.9  # The earlier draw is used again.
    work.hold(None)
    with pytest.raises(fl.InputError, match="State the people per location, or choose noise per zone"):
        zones_for(work, replace(work.settings, noise_per="shelter"))


@pytest.mark.parametrize("kind", ["location", "zone", "shelter"])
def test_every_summary_names_the_kind_and_only_the_first_is_local_privacy(kind):
    """And that only where the planner holds no true count."""
    work = town(noise_per=kind, people_per_location=30)
    for local in (False, kind == "location"):
        about = Export.of(work, work.scenario()).summary
        assert about["noise_per"] == kind
        assert f"Noise per {kind}" in about["privacy_promise"]
        assert ("local privacy" in str(about)) == local
        work.hold(work.scenario().reports, noise_per=kind)


def test_the_estimated_optimum_honours_opening_costs_and_the_number_of_shelters():
    work = row_town([0, 10, 20], [1, 1, 1], [0, 10, 20], opening_cost=150.0)
    work.hold(fl.Reports([10, 10, 100], 2.0))
    assert by_method(work, "optimal").plan.shelter_of.tolist() in (
        [0, 0, 2],
        [1, 1, 2],
        [0, 2, 2],
    )  # They tie.
    work.change(opening_cost=0.0, most_shelters=1)
    best = by_method(work, "optimal")
    assert (best.plan.shelters.tolist(), bill(work, best).total) == ([2], 120 + 200 + 100)


def test_an_assumed_two_and_a_half_stays_two_and_a_half():
    work = row_town(range(0, 1000, 10), [0] * 100, assumed_people=2.5)
    assert rehearsed_reports(work, replace(work.settings, epsilon=50), np.full(100, 2.5)).values.sum() == 250
    work.hold(fl.Reports([0] * 100, 1.0, answered=np.arange(100) < 20))
    best = by_method(work, "optimal")
    assert best.plan.capacity.sum() == bill(work, best).places == best.reported.sum() == 200

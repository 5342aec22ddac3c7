"""No promise of privacy or of room says more than is true."""

from dataclasses import replace

import numpy as np
import pytest
from row_town import row_town

import fllinear as fl
from fllinear.town.start import PRIVATE
from fllinear.wording import promises, verdicts

PEOPLE = np.random.default_rng(0).poisson(2.5, 60)
HONEST = fl.randomize(PEOPLE, 1.0, seed=0).values


def study(**settings):
    return row_town(range(60), PEOPLE, [30], **settings)


def collected(reports, **settings):
    work = study(**settings)
    work.hold(reports)
    return work.scenario()


def test_the_risk_is_one_figure_with_the_proviso_against_picking():
    scenario = collected(fl.Reports(HONEST, 1.0), people_per_location=2.5)
    assert promises.capacity_promise(scenario) == (
        "The chance that any shelter is too small is at most 1 in 100, provided that the plan was not picked "
        "to suit its noise."
    )
    assert [each.count("1 in ") for each in promises.risk_details(scenario)] == [1, 0]
    assert promises.provisos(study(method="optimal").scenario()) == []


def test_the_planner_is_told_the_risk_that_covers_every_draw_tried():
    work, said = study(), []
    for epsilon in (0.1, 0.2, 0.3, 0.4, 0.5, 0.1):
        work.change(epsilon=epsilon)
        said.append(promises.after_tries(work.scenario(), work.draws_tried(work.scenario())))
    assert said[0] == ""
    assert said[4] == said[5]
    assert said[5].startswith("5 draws")
    assert said[5].endswith("can be 1 in 20.")


def test_the_two_draws_of_one_plan_are_one_try():
    work = study(noise_per="shelter")
    assert work.scenario().reports.earlier is not None
    assert work.draws_tried(work.scenario()) == 1


def test_only_a_start_from_an_exported_plan_adds_a_proviso():
    work = study()
    own = work.scenario().as_start()
    starts = own, replace(own, starts=PRIVATE), replace(own, starts=PRIVATE, follows=True)
    said = [promises.provided(work.scenario(replace(work.settings, start=start))) for start in starts]
    assert ["that it starts from" in each for each in said] == [False, True, False]


@pytest.mark.parametrize(
    ("stored", "added"),
    [
        ("if no location without a report holds more than 6 people", "more than its share of that"),
        ("if their counts vary around it by chance alone", "much larger than its figure"),
    ],
)
def test_an_older_stored_plan_gets_the_provisos_that_it_lacked(stored, added):
    scenario = collected(fl.Reports(HONEST, 1.0, draws=[1] * 60, asked=[2] * 60), most_people=6)
    plan = replace(scenario.plan, exposure=replace(scenario.plan.exposure, assumption=stored))
    assert added in promises.capacity_promise(replace(scenario, plan=plan))
    assert added not in promises.capacity_promise(scenario)


def test_a_plan_that_states_no_risk_is_safe_to_show_but_never_green():
    unequal, answered = np.random.default_rng(0).choice([-1, 3, 400], 60), np.arange(60) % 3 > 0
    scenario = collected(fl.Reports(unequal, 1.0, answered=answered), assumed_people=130)
    assert scenario.plan.verdict.workable
    assert not scenario.plan.risk.stated
    assert (promises.safe_to_show(scenario), verdicts.colour(scenario)) == (True, "amber")
    assert verdicts.colour(collected(fl.Reports(HONEST, 1.0))) == "green"


def test_what_is_safe_to_show_does_not_depend_on_what_can_be_carried_out():
    fits, overfull = (collected(fl.Reports(HONEST, 1.0), site_columns={"limit": [n]}) for n in (900, 9))
    assert promises.standing(fits) == promises.standing(overfull)
    assert promises.standing(fits) == "Private plan, safe to show: made from noisy counts alone."
    assert verdicts.colour(overfull) == "red"


@pytest.mark.parametrize(("asked", "said"), [(1, "3 of 60 locations"), (2, "3 of 120 households")])
def test_a_few_answers_are_not_noisy_reports_alone(asked, said):
    reports = fl.Reports(HONEST, 1.0, answered=np.arange(60) < 3, asked=[asked] * 60)
    standing = promises.standing(collected(reports, assumed_people=2.5))
    assert f"the noisy counts of {said}, and assumed figures for the rest" in standing


def test_weak_privacy_goes_by_both_draws_of_a_plan():
    scenario = study(noise_per="shelter", epsilon=3.4).scenario()
    assert scenario.reports.epsilon == 2.72
    assert promises.standing(scenario).startswith("Weak privacy: ε = 3.4 is spent")


@pytest.mark.parametrize(("first", "second", "whole", "sure"), [(0.1, 0.3, 0.4, 59.9), (2, 1.5, 3.5, 97.1)])
def test_the_promised_epsilon_is_all_that_exports_have_spent(first, second, whole, sure):
    work = study(epsilon=first)
    work.spend(work.scenario())
    work.change(epsilon=second)
    scenario = work.accounted(work.scenario())
    assert f"With privacy level ε = {whole}," in promises.privacy_promise(scenario)
    assert f"at most {sure}% sure" in promises.privacy_promise(scenario)
    assert promises.safe_to_show(scenario) == (whole < 3)


@pytest.mark.parametrize("noise_per", ["location", "zone", "shelter"])
def test_in_study_mode_the_planner_is_the_one_who_is_trusted(noise_per):
    assert "the planner holds all true counts" in promises.privacy_promise(
        study(noise_per=noise_per).scenario()
    )


def test_in_collect_mode_the_planner_is_not():
    assert "the planner gets only noisy counts" in promises.privacy_promise(
        collected(fl.Reports(HONEST, 1.0))
    )

"""Locations that send no report, and reports that cannot be right."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fllinear as fl
from fllinear.planning.margins.shortfall import error_tails
from fllinear.planning.methods.private import Planner

METHODS = ("tuned", "reconnection", "straightforward")


def town(n=200):
    rng = np.random.default_rng(0)
    city = fl.City.from_arrays(rng.random((n, 2)), rng.uniform(0.1, 0.3, 8), sites=rng.random((8, 2)))
    return city, rng.choice([0.1, 2.5, 9.0], n)


def noisy(rng, people, epsilon):
    return people + stats.dlaplace.rvs(epsilon, size=len(people), random_state=rng)


def is_short(design, reports, assumed, people):
    site = design.assignment.site
    come, reported, silent = (
        np.bincount(site, each)[design.shelters]
        for each in (people, reports.values, assumed * ~reports.answered)
    )
    return (come > reported + np.ceil(silent.round(6)) + np.ceil(design.margin)).any()


@pytest.mark.parametrize(
    ("draws", "silent", "dispersion"), [(0, 2.5, 1), (1, 0.1, 1), (3, 40, 1), (2, 7.5, 6)]
)
def test_the_tail_of_noise_and_silence_equals_a_plain_convolution(draws, silent, dispersion):
    people = (
        stats.poisson(silent) if dispersion == 1 else stats.nbinom(silent / (dispersion - 1), 1 / dispersion)
    )
    mass = people.pmf(np.arange(600))
    for _ in range(draws):
        mass = np.convolve(mass, stats.dlaplace(0.5).pmf(np.arange(-100, 101)))
    beyond = np.cumsum(mass[::-1])[::-1][100 * draws + int(np.ceil(silent)) + 1 :]
    assert error_tails(draws, 0.5, silent, dispersion)[:12] == pytest.approx(beyond[:12], rel=1e-6)


def test_a_silent_location_gets_its_figure_and_a_margin():
    city = fl.City.from_arrays([[0, 0], [0, 0], [99, 0]], 1)
    reports = fl.Reports([4, 77, 77], 1, answered=[True, False, False])
    with pytest.raises(fl.InputError, match="2 of 3 locations sent no report"):
        fl.private_plan(city, reports)
    plan = fl.private_plan(city, reports, assumed_people=2.5, people_per_location=3)
    assert (plan.estimate.tolist(), plan.reporting.tolist()) == ([7, 3], [1, 0])
    # A Poisson count of mean 2.5 passes 7 with chance 0.0042, and 6 with 0.014.
    assert plan.capacity[1] == 7
    assert "rests on that figure" in plan.notes[-1]
    assert plan.risk.assumption.startswith("if the public figure is right")


def test_a_hard_maximum_gives_that_many_places_and_leaves_only_the_noise_to_chance():
    city = fl.City.from_arrays([[0, 0], [0, 0], [99, 0]], 1)
    reports = fl.Reports([4, 0, 0], 1, answered=[True, False, False])
    plan = fl.private_plan(city, reports, people_per_location=3, assumed_people=2.5, most_people=6)
    # One draw passes 4 with chance e^-5 / (1 + 1/e) = 0.0049, and 3 with 0.013.
    assert (plan.estimate.tolist(), plan.capacity.tolist()) == ([7, 3], [4 + 4 + 6, 6])
    assert plan.risk.chance == pytest.approx(0.0049, abs=1e-4)
    assert plan.risk.assumption == "if no location without a report holds more than 6 people"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("answering", "silent"), [(1, 5), (5, 1), (0, 6)])
def test_the_maximum_holds_where_one_flat_answers_and_the_other_is_silent(method, answering, silent):
    planner, rng = Planner(town()[0], method, 0.01, 0.1, 3, most_people=6), np.random.default_rng(9)
    flats, short = {"draws": np.full(200, 1), "asked": np.full(200, 2)}, 0
    for _ in range(40):
        plan = planner.plan(fl.Reports(noisy(rng, np.full(200, answering), 1), 1, **flats))
        short += fl.evaluate(plan, np.full(200, answering + silent)).shortfall > 0
    assert short <= 2
    assert plan.risk.stated
    assert "households without a report hold no more than 6 people at any one" in plan.risk.assumption


def test_a_figure_for_a_partly_silent_building_is_said_to_be_shared_out():
    reports = fl.Reports([1], 1, draws=[1], asked=[2])
    plan = fl.private_plan(fl.City.from_arrays([[0, 0]], 1), reports, assumed_people=6)
    assert "households without a report hold their share of the public figure" in plan.risk.assumption


def test_a_few_large_silent_blocks_break_the_risk_only_against_its_stated_assumption():
    planner = Planner(town()[0], "tuned", 0.01, None, 2.9, 2.9)
    rng, answered, short = np.random.default_rng(10), np.arange(200) < 40, 0
    for _ in range(100):
        people = np.where(rng.random(200) < 0.01, 40, rng.poisson(2.5, 200))
        plan = planner.plan(fl.Reports(noisy(rng, people, 1), 1, answered=answered))
        if plan.risk.stated:
            short += fl.evaluate(plan, people).shortfall > 0
            assert plan.risk.assumption.endswith("none of them is much larger than its figure")
    assert short > 5


@pytest.mark.slow
@pytest.mark.parametrize("silent", [0, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("epsilon", [0.1, 1, 2])
def test_the_stated_risk_is_true_and_tight_with_silent_households(epsilon, silent):
    (city, figure), rng, draws = town(), np.random.default_rng(1), 1500
    planner, answered, short = Planner(city, "tuned", 0.1, None, figure, figure), rng.random(200) >= silent, 0
    for _ in range(draws):
        people = rng.poisson(figure)
        reports = fl.Reports(noisy(rng, people, epsilon), epsilon, answered=answered)
        short += is_short(planner.design(reports)[0], reports, figure, people)
    assert 0.07 < short / draws < 0.1 + 3 * (0.09 / draws) ** 0.5


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_cover_silent_households_too(method):
    (city, figure), rng = town(), np.random.default_rng(2)
    planner, answered = Planner(city, method, 0.1, 0.1, figure, figure), rng.random(200) >= 0.95
    crowds = [rng.poisson(figure) for _ in range(400)]
    sent = [fl.Reports(noisy(rng, people, 2), 2, answered=answered) for people in crowds]
    assert (
        np.mean([is_short(planner.design(r)[0], r, figure, p) for r, p in zip(sent, crowds, strict=True)])
        <= 0.1
    )
    assert planner.plan(sent[0]).risk.chance <= 0.1


@pytest.mark.parametrize("fault", ["too low", "more spread"])
def test_margins_widen_by_what_the_reports_show(fault):
    (city, figure), rng = town(600), np.random.default_rng(3)
    planner, answered, short = Planner(city, "tuned", 0.1, None, figure, figure), rng.random(600) >= 0.6, 0
    for _ in range(200):
        people = rng.poisson(1.5 * figure) if fault == "too low" else rng.negative_binomial(figure / 2, 1 / 3)
        plan = planner.plan(fl.Reports(noisy(rng, people, 2), 2, answered=answered))
        short += fl.evaluate(plan, people).shortfall > 0
    assert short <= 20
    assert plan.risk.assumption.startswith("if the locations without a report are like those that sent one")
    assert any("times the people of the public figure" in note for note in plan.notes) == (fault == "too low")


@pytest.mark.parametrize("silent", [0.3, 0.9])
def test_no_figure_of_risk_is_stated_for_chiang_mai_with_one_figure_for_all(shared, silent):
    table, rng = pd.read_csv(shared / "reference" / "chiang_mai.csv"), np.random.default_rng(4)
    reports = fl.Reports(table.report, 0.1, answered=rng.random(len(table)) >= silent)
    city = fl.City.from_arrays(table[["x", "y"]], table.cost)
    plan = fl.private_plan(city, reports, people_per_location=74.66, assumed_people=74.66)
    assert not plan.risk.stated
    assert any("no risk can be stated" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("figure", "stated"),
    [
        ({"assumed_people": 0}, False),
        ({"most_people": 1}, False),
        ({"most_people": 9}, True),
        ({"assumed_people": [0] * 80 + [0, 5] * 60}, True),
    ],
)
def test_a_figure_that_those_who_answered_refute_states_no_risk(figure, stated):
    reports = fl.Reports(noisy(np.random.default_rng(8), np.full(200, 3), 1), 1, answered=np.arange(200) < 80)
    plan = fl.private_plan(town()[0], reports, **figure)
    assert plan.risk.stated == stated
    assert any("clearly more than" in note for note in plan.notes) != stated


def test_margins_count_every_household_of_a_building():
    city = fl.City.from_arrays([[0, 0]], 1)
    plan = fl.private_plan(
        city, fl.Reports([7], 1, draws=[3], asked=[4]), assumed_people=10, people_per_location=10
    )
    assert (plan.reporting.tolist(), plan.estimate.tolist()) == ([3], [7 + 3])
    assert plan.margin[0] == np.count_nonzero(error_tails(3, 1.0, 2.5) > 0.01)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("figure", [None, 3])
def test_an_impossible_report_is_listed_and_treated_as_silent(method, figure):
    city, _ = town()
    values = noisy(np.random.default_rng(5), np.full(200, 3), 1)
    values[[7, 9]] = -999
    plan = fl.private_plan(city, fl.Reports(values, 1), method, people_per_location=figure)
    assert plan.impossible.tolist() == [7, 9]
    assert fl.evaluate(plan, np.full(200, 3)).shortfall == 0
    assert plan.risk.stated == (figure is not None)
    assert "cannot explain the reports at index 7, 9" in plan.notes[0]


def test_a_huge_report_is_named_until_it_is_confirmed_or_set_aside():
    city, _ = town()
    reports = fl.Reports([99_999] + [3] * 199, 1)
    named, confirmed, aside = (
        fl.private_plan(city, reports, people_per_location=3, **options)
        for options in ({}, {"confirmed": [0]}, {"set_aside": [0]})
    )
    assert [plan.huge.tolist() for plan in (named, confirmed, aside)] == [[0], [], []]
    assert [plan.estimate.sum() for plan in (named, confirmed, aside)] == [100_596, 100_596, 600]
    assert not len(fl.private_plan(city, reports, people_per_location=[50_000] + [3] * 199).huge)


def test_a_huge_report_does_not_size_an_impossible_one():
    plan = fl.private_plan(town()[0], fl.Reports([99_999, -999] + [3] * 198, 1))
    assert plan.estimate.sum() == 99_999 + 3 * 199
    assert not any("times the people of the public figure" in note for note in plan.notes)


@pytest.mark.parametrize("true_epsilon", [0.01, 0.1, 0.3])
def test_more_noise_than_the_stated_epsilon_allows_is_refused(true_epsilon):
    values = noisy(np.random.default_rng(6), np.full(600, 2), true_epsilon)
    with pytest.raises(fl.InputError, match="more noise than ε = 1 gives"):
        fl.private_plan(town(600)[0], fl.Reports(values, 1), "straightforward")


@pytest.mark.parametrize("epsilon", [0.01, 0.1, 1, 5])
def test_honest_reports_raise_no_alarm(epsilon):
    planner, rng = Planner(town()[0]), np.random.default_rng(7)
    for _ in range(100):
        found = planner.figures(fl.Reports(noisy(rng, np.rint(rng.lognormal(1, 1.5, 200)), epsilon), epsilon))
        assert not len(found.impossible)
        assert len(found.huge) <= 1

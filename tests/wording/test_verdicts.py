import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from row_town import row_town

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.job import open_job
from fllinear.town.settings import Settings
from fllinear.wording import promises, verdicts
from fllinear.work.comparing import all_methods, by_method, comparison_table, price_of_privacy


def about(work):
    return Export.of(work, work.scenario()).summary


def price(work):
    return price_of_privacy(work, work.scenario(), by_method(work, "optimal"))


def reported(values, answered=None, **settings):
    """Sixty homes that send these reports, and one site."""
    work = row_town(range(60), [0] * 60, [30], **settings)
    work.hold(fl.Reports(values, 1.0, answered=answered))
    return work


HONEST = fl.randomize(np.random.default_rng(0).poisson(2.5, 60), 1.0, seed=0).values


@pytest.mark.slow
def test_those_out_of_reach_and_those_past_a_limit_are_counted_together():
    work = row_town(
        [0, 1, 50], [30, 20, 7], [0], site_columns={"limit": [40]}, method="optimal", max_distance=5
    )
    summary = about(work)
    assert (summary["people_without_shelter"], summary["people_unreached"], summary["workable"]) == (
        17,
        7,
        False,
    )
    assert summary["verdict"].startswith(
        "Not workable: 17 people have no shelter. 1 of 3 locations, with 7 people,"
    )
    assert "raise the walking limit" in summary["verdict"]
    assert comparison_table(work, all_methods(work), work.scenario())["without_shelter"].tolist() == [17] * 4


def test_the_walking_limit_is_blamed_only_where_there_is_one():
    work = row_town([0, 1], [3, 4], [0], distances=[[1], [np.inf]], method="optimal")
    assert "walking limit" not in str(about(work))
    assert "table of distances" in about(work)["verdict"]


def test_too_few_shelters_are_blamed_where_sites_are_in_reach():
    work = row_town([0, 50], [3, 4], [0, 50], method="optimal", max_distance=5, most_shelters=1)
    assert about(work)["verdict"] == (
        "Not workable: 3 people have no shelter. 1 of 2 locations can reach no shelter: allow more shelters "
        "or raise the walking limit."
    )


@pytest.mark.parametrize(
    ("limit", "first", "priced"),
    [
        (100, "Not workable: about", False),
        (HONEST.sum() + 1, "Not workable: the sites hold the people", True),
    ],
)
def test_a_plan_short_of_room_is_safe_to_show_but_red(limit, first, priced):
    work = reported(HONEST, site_columns={"limit": [limit]})
    summary = about(work)
    assert summary["verdict"].startswith(first)
    assert summary["marking"].startswith("Private plan")
    assert verdicts.colour(work.scenario()) == "red"
    assert re.search(
        r"1 in 100[^.]*(\.\d+[^.]*)?, provided that the sites that are over", summary["capacity_promise"]
    )
    assert ("%" in price(work)) == priced


def test_leaving_people_out_never_looks_like_a_saving():
    work = row_town([0, 50], [3, 4], [0, 50], epsilon=50.0, max_distance=5, most_shelters=1)
    work.change(method="straightforward")  # It opens both sites, and the optimal plan only one.
    assert price(work).startswith("No price of privacy can be stated")
    table = comparison_table(work, all_methods(work), by_method(work, "optimal"))
    assert np.isnan(table["ratio"][table["plan"] == "Straightforward"]).all()
    assert table["ratio"][0] == 1


@pytest.mark.parametrize(
    ("settings", "proviso"),
    [
        ({"assumed_people": 2.5}, "the public figure is right on average"),
        ({"most_people": 9}, "no location without a report holds more than 9 people"),
        ({"most_people": 9, "turnout": 0.2}, "at most 20% of each shelter's people come"),
    ],
)
def test_a_risk_and_its_assumption_stand_in_one_sentence(settings, proviso):
    work = reported(HONEST, np.arange(60) % 3 > 0, **settings)
    for text in (about(work)["capacity_promise"], promises.short_chance(work.scenario())):
        (sentence,) = [each for each in text.split(". ") if "1 in " in each]
        assert proviso in sentence


def test_no_figure_is_stated_where_the_reports_speak_against_the_assumption():
    unequal = np.random.default_rng(0).choice([1, 3, 400], 60)
    work = reported(unequal, np.arange(60) % 3 > 0, assumed_people=130)
    summary = about(work)
    assert not re.search(r"1 in \d", str(summary))
    assert verdicts.colour(work.scenario()) == "amber"
    assert summary["risk"]["chance_some_shelter_short"] is None
    assert promises.short_chance(work.scenario()) == "Cannot be stated"


@pytest.mark.parametrize(
    ("value", "listed", "answer", "kept"),
    [
        (-999, "reports_impossible", "set_aside", False),
        (99999, "reports_to_confirm", "set_aside", False),
        (99999, "reports_to_confirm", "confirmed", True),
    ],
)
def test_a_doubtful_report_is_named_and_holds_the_plan_back_until_it_is_answered(value, listed, answer, kept):
    work = reported(np.where(np.arange(60) == 7, value, HONEST), assumed_people=2.5)
    summary = about(work)
    assert summary[listed] == ["h7"]
    assert summary["verdict"].startswith("Not ready")
    assert "location h7" in summary["verdict"]
    assert "index" not in str(summary)
    work.change(**{answer: ("h7",)})
    summary = about(work)
    assert verdicts.colour(work.scenario()) == "green"
    assert (summary["capacity"] > 99999, summary["locations_answered"]) == (kept, 59 + kept)
    assert (by_method(work, "optimal").plan.capacity.sum() > 99999) == kept


def test_a_plan_with_more_shelters_than_allowed_is_not_workable():
    work = row_town([0, 50, 100], [3, 4, 5], [0, 50, 100], method="straightforward", most_shelters=2)
    summary = about(work)
    assert not summary["workable"]
    assert "It opens 3 shelters, where you allow 2: choose the tuned method" in summary["verdict"]
    assert after_first_offer(work) == "green"


def test_a_method_that_splits_a_zone_is_not_workable():
    work = row_town([0, 50], [3, 4], [0, 50], home_columns={"zone": ["a", "a"]}, method="straightforward")
    assert "Not workable: the plan breaks a limit that you set. It splits 1 zone" in about(work)["verdict"]
    assert after_first_offer(work) == "green"


def after_first_offer(work):
    assert verdicts.colour(work.scenario()) == "red"
    work.adjust(**verdicts.offers(work.scenario())[0].changes)
    return verdicts.colour(work.scenario())


def crowded(**settings):
    """Sixty homes of ten, of which six lie in the hazard zone, and one site for 200."""
    work = row_town(
        range(60), [10] * 60, [30], site_columns={"limit": [200]}, epsilon=2.0, seed=0, **settings
    )
    work.revise(replace(work.geography, hazard=np.array([shapely.box(-1, -1, 5.5, 1)])))
    return work


def test_far_too_many_people_are_cured_by_who_evacuates_or_by_the_turnout():
    work = crowded()
    assert re.search("let only the hazard zone evacuate, state the turnout.*or add", about(work)["verdict"])
    zone, turnout = verdicts.offers(work.scenario())
    for offer, condition in ((zone, "evacuates: 6 of 60 locations"), (turnout, "a turnout of 26% only")):
        work.adjust(**offer.changes)
        assert re.match(f"Workable.*{condition}", about(work)["verdict"])
        work.undo()


def test_no_button_takes_a_figure_from_true_counts():
    offered = verdicts.offers(crowded(method="optimal").scenario())
    assert [offer.changes for offer in offered] == [{"only_hazard_evacuates": True}]


def test_raising_epsilon_is_never_the_advice():
    assert "ε" not in about(reported(HONEST, site_columns={"limit": [HONEST.sum() + 1]}))["verdict"]


@pytest.mark.parametrize(
    ("every", "said", "colour"), [(20, "Only 5% answered", "amber"), (1.25, "Only 80%", "green")]
)
def test_the_verdict_says_how_many_answered(every, said, colour):
    answered = np.isin(np.arange(60), np.arange(0, 60, every).astype(int))
    work = reported(HONEST, answered, most_people=9)
    assert said in about(work)["verdict"]
    assert verdicts.colour(work.scenario()) == colour


def test_rows_without_a_position_are_in_the_verdict():
    work = row_town([0, 1], [3, 4], [0], method="optimal")
    work.revise(replace(work.geography, locations=replace(work.geography.locations, unplaced=40)))
    assert about(work)["verdict"].startswith(
        "Workable: each of the 2 locations in the plan has a shelter. 40 rows have no position"
    )
    assert verdicts.colour(work.scenario()) == "amber"


@pytest.mark.parametrize(
    ("degrees", "limit", "named", "colour"),
    [(0.03, None, False, "green"), (0.04, None, True, "amber"), (0.04, 3000, True, "green")],
)
def test_a_walk_of_over_half_an_hour_is_named(degrees, limit, named, colour):
    home, site = (pd.DataFrame({"lon": [lon], "lat": [60.0]}) for lon in (25.0, 25.0 + degrees))
    work = open_job(home.assign(people=3), {"sites": site, "method": "optimal", "max_distance": limit})
    assert ("The longest walk is 2,232 m (33 min)" in about(work)["verdict"]) == named
    assert verdicts.colour(work.scenario()) == colour


def test_noise_in_the_estimated_optimum_hides_no_price():
    """By the figure, the near site is just full. The reports put a few more there."""
    values = np.full(60, 3) + np.where(np.arange(60) < 30, 1, -1) * (np.arange(60) % 5 == 0)
    work = row_town(range(60), [0] * 60, [10, 90], site_columns={"limit": [120, 500]}, people_per_location=3)
    work.hold(fl.Reports(values, 3.0))
    optimal = by_method(work, "optimal")
    assert optimal.plan.verdict.past_limit > 0
    assert work.scenario().plan.verdict.past_limit == 0
    assert "Not workable" not in verdicts.verdict(optimal)
    assert "%" in price(work)
    assert comparison_table(work, {"optimal": optimal}, optimal)["without_shelter"].tolist() == [0]


@pytest.mark.parametrize(
    ("settings", "assumed"), [({}, 2), ({"cost": 7, "cost_rule": "same", "travel_cost": 1}, 0)]
)
def test_a_cost_that_nobody_gave_is_called_an_assumption(settings, assumed):
    work = row_town([0, 1], [3, 4], [0])
    work.settings = Settings(method="optimal", **settings)
    work.revise(replace(work.geography, sites=replace(work.geography.sites, cost=None)))
    assert " ".join(about(work)["assumptions"]).count("by assumption") == assumed


def test_a_zone_that_no_site_can_take_whole_keeps_the_plan_from_green():
    work = row_town([0, 50], [3, 4], [0, 50], home_columns={"zone": ["a", "a"]}, max_distance=5)
    assert "1 zone could not stay together" in about(work)["verdict"]
    assert verdicts.colour(work.scenario()) == "amber"


def test_a_figure_that_is_far_too_low_is_the_first_cure():
    sites = {"limit": [400, 400]}
    work = row_town(range(60), [10] * 60, [30, 90], site_columns=sites, epsilon=2.0, seed=0)
    work.change(people_per_location=1, alpha=0.5, cost=0.0)
    assert "correct or clear the people per location" in about(work)["verdict"]
    assert after_first_offer(work) == "green"


def test_plans_for_different_turnouts_have_no_ratio():
    work = row_town([0, 1], [30, 40], [0], method="optimal")
    half = work.scenario(work.settings.changed(turnout=0.5))
    assert np.isnan(comparison_table(work, {"half": half}, work.scenario())["ratio"]).all()

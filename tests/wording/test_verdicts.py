import re

import numpy as np
import pytest
from row_town import row_town

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.wording import promises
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
def test_a_plan_short_of_room_is_private_but_not_fit_to_publish(limit, first, priced):
    work = reported(HONEST, site_columns={"limit": [limit]})
    summary = about(work)
    assert summary["verdict"].startswith(first)
    assert summary["marking"].startswith("Private plan")
    assert "fit to publish" not in str(summary)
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
    assert not re.search(r"1 in \d|fit to publish", str(summary))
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
    assert not re.search("fit to publish|index", str(summary))
    work.change(**{answer: ("h7",)})
    summary = about(work)
    assert "fit to publish" in summary["marking"]
    assert (summary["capacity"] > 99999, summary["locations_answered"]) == (kept, 59 + kept)
    assert (by_method(work, "optimal").plan.capacity.sum() > 99999) == kept

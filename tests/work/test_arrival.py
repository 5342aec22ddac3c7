"""Plans against a hazard's clock, in a town that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from street_town import texts

from fllinear.dashboard.comparing import _gaps
from fllinear.errors import InputError
from fllinear.intake.loading import Counts
from fllinear.project.file import open_project, save_project
from fllinear.routing.grid import Grid
from fllinear.town.geography import Geography, Places
from fllinear.town.hazard import front
from fllinear.town.settings import Edit, Settings
from fllinear.wording.verdicts import conditions, offers, verdict
from fllinear.work.today import todays_scenario
from fllinear.work.workspace import Workspace

N = np.nan
COAST = Grid(np.array([[20.0, 21, N, N]]), (600, 0, 0, 0, 600, -300))


def coast(people=(10, 20, 30), changes=None, **settings):
    """Homes a, b and c stand on one street at x = 60, 660 and 1,500, and sites at 300 and 1,800.

    The water takes the first 600 m at minute 20, and the next 600 m at minute 21. A walker does 60 m a
    minute, so a must start by minute 2 to get past 1,200 m, and b by minute 12.
    """
    homes = Places(texts(*"abc"), np.array([[60.0, 0], [660, 0], [1500, 0]]))
    sites = Places(texts("tower", "hill"), np.array([[300.0, 0], [1800, 0]]))
    street = shapely.linestrings([[(0, 0), (2400, 0)]])
    geography = replace(Geography("Coast", True, homes, sites, street, arrival=COAST), **changes or {})
    usual = {"method": "optimal", "walking_speed": 1.0, "start_delay": 5.0, "time_limit": 1.0}
    return Workspace(geography, Counts(np.array(people)), settings=Settings(**usual | settings))


@pytest.mark.parametrize("changes", [{}, {"streets": None}], ids=["streets", "straight"])
def test_the_late_get_places_and_make_the_plan_not_workable(changes):
    scenario = coast(changes=changes).scenario()
    assert scenario.walks.to_spare == pytest.approx([-3, 7, np.inf])
    assert scenario.walks.leave_within == pytest.approx([2, 12, np.inf])
    assert (scenario.plan.shelters.tolist(), scenario.plan.capacity.tolist()) == ([1], [60])
    assert not scenario.plan.verdict.workable
    assert verdict(scenario).startswith("Not workable: 10 people are too late.")
    assert any("straight line" in note for note in scenario.notes) == bool(changes)
    assert any("free streets and open doors" in each for each in conditions(scenario))


def test_each_cure_works_at_its_figure_and_not_just_short_of_it():
    scenario = coast(walking_speed=1.05).scenario()
    assert "cut the delay to 2.9 min, have them walk at 1.19 m/s, or make site tower a refuge." in verdict(
        scenario
    )
    assert [offer.changes for offer in offers(scenario)] == [{"start_delay": 2.9}, {"walking_speed": 1.19}]
    for changes, workable in (
        ({"start_delay": 2.9}, True),
        ({"start_delay": 3.0}, False),
        ({"walking_speed": 1.19}, True),
        ({"walking_speed": 1.18}, False),
        ({"edits": (Edit("refuge", "tower"),)}, True),
    ):
        assert coast(**{"walking_speed": 1.05} | changes).scenario().plan.verdict.workable == workable


def test_a_site_that_the_hazard_reaches_opens_only_as_a_refuge():
    with pytest.raises(InputError, match="refuge"):
        coast(edits=(Edit("pin", "tower"),)).scenario()
    scenario = coast(edits=(Edit("refuge", "tower"),)).scenario()
    assert scenario.plan.shelter_of.tolist() == [0, 0, 1]
    assert scenario.walks.to_spare[0] == pytest.approx(20 - 4 - 5)
    assert any("marked as refuges: tower" in note for note in scenario.notes)


def test_a_refuge_opens_in_a_hazard_zone_with_no_times():
    zone = {"arrival": None, "hazard": np.array([shapely.box(0, -9, 1200, 9)])}
    assert coast(changes=zone).scenario().plan.shelter_of.tolist() == [1, 1, 1]
    work = coast(changes=zone, edits=(Edit("refuge", "tower"),), only_hazard_evacuates=True)
    assert work.scenario().plan.shelter_of.tolist() == [0, 0, -1]


@pytest.mark.parametrize("method", ["tuned", "straightforward", "reconnection"])
def test_a_private_plan_counts_the_late_by_its_reports(method):
    scenario = coast((1000, 20, 30), method=method, seed=1, delta=2000.0).scenario()
    assert scenario.plan.late.tolist() == [0]
    assert scenario.plan.verdict.late_people == scenario.reports.values[0] != 1000
    assert any("hazard's arrival times" in note for note in scenario.notes) == (method == "reconnection")


def test_true_counts_choose_the_one_tower_of_the_optimal_plan_and_never_of_a_private_one():
    towers = Places(texts("west", "east"), np.array([[60.0, 0], [660, 0]]), refuge=np.array([True, True]))
    town = {
        "changes": {"sites": towers},
        "most_shelters": 1,
        "start_delay": 19.0,
        "only_hazard_evacuates": True,
    }
    crowds = [(900, 1, 0), (1, 900, 0)]
    assert [coast(people, **town).scenario().plan.shelters.tolist() for people in crowds] == [[0], [1]]
    first, second = (coast(people, **town, method="tuned", seed=0).scenario() for people in crowds)
    assert first.plan.shelter_of.tolist() == second.plan.shelter_of.tolist()
    assert any("save the most locations" in note for note in first.notes)


def test_todays_plan_shows_who_is_late_at_a_shelter_that_is_not_the_best():
    work = coast(edits=(Edit("refuge", "tower"),))
    homes = replace(work.geography.locations, today=texts("hill", "hill", "hill"))
    work.geography = replace(work.geography, locations=homes)
    assert verdict(todays_scenario(work)).startswith("Not workable: 10 people are too late.")
    assert "send them to other shelters" in verdict(todays_scenario(work))


def test_the_chart_counts_people_in_time_at_each_delay_for_two_walkers():
    curves = coast().scenario().walks.in_time_by_delay(np.array([10, 20, 30]))
    at = np.searchsorted(curves.delays, [1, 5, 11.5, 13])
    assert curves.speeds == (1.0, 0.89)
    assert curves.in_time[:, at].tolist() == [[60, 50, 50, 30], [50, 50, 30, 30]]
    noisy = coast().scenario().walks.in_time_by_delay(np.array([-10, 20, 30])).in_time
    assert (np.diff(noisy, axis=0) <= 0).all()
    assert (np.diff(noisy, axis=1) <= 0).all()


def test_the_front_is_the_ground_reached_by_a_minute():
    areas = [shapely.area(front(coast().geography, minute)).sum() for minute in (19, 20, np.inf)]
    assert areas == [0, 600**2, 2 * 600**2]


@pytest.mark.parametrize("streets", [{}, {"streets": None}], ids=["streets", "straight"])
def test_slopes_lengthen_the_minutes_and_the_limit_follows_them(streets):
    ramp = Grid(np.array([np.arange(5) * 60.0]), (600, 0, -600, 0, 600, -300))
    changes = {"arrival": None, "terrain": ramp, **streets}
    walks = coast(changes=changes).scenario().walks
    assert walks.metres == pytest.approx([240, 360, 300])
    assert walks.minutes == pytest.approx([4 * np.exp(0.35), 6, 5 * np.exp(0.35)])
    assert coast(changes=changes, max_distance=400.0).scenario().plan.unreached.tolist() == [2]


@pytest.mark.parametrize(
    ("changes", "settings", "note"),
    [
        ({"arrival": replace(COAST, values=COAST.values[:, :2])}, {}, "3 of 3 locations live or walk there"),
        ({"terrain": replace(COAST, values=np.array([[N, 1, 1, 1]]))}, {}, "counts as level, and the people"),
        (
            {"arrival": replace(COAST, values=np.array([[N, 21, N, N]]))},
            {"edits": (Edit("close", "tower"),)},
            "but does reach their routes: a.",
        ),
        ({}, {"start_delay": 21.0}, "Shorten the delay, or check the unit"),
        ({}, {"start_delay": 0.0}, "set out at once"),
        ({}, {"use_arrival": False}, "switched off, and these sites in it may open: tower"),
        ({"arrival": replace(COAST, values=np.array([[0, 9, N, N]]))}, {}, "reached from the start: a."),
        ({"arrival": replace(COAST, values=np.array([[9, 0, N, N]]))}, {}, "mark no bridge"),
    ],
)
def test_doubts_are_noted(changes, settings, note):
    assert any(note in each for each in coast(changes=changes, **settings).scenario().notes)
    assert not any(note in each for each in coast().scenario().notes)


def test_a_site_in_a_part_of_the_raster_that_was_not_read_does_not_pass_for_dry():
    part = replace(COAST, values=COAST.values[:, :2], whole=(0, 0, 4, 1))
    with pytest.raises(InputError, match="Give that file again"):
        coast(changes={"arrival": part}).scenario()


def test_a_project_keeps_the_layers_and_the_late():
    work = coast(changes={"terrain": replace(COAST, values=np.array([[0.0, 9, 20, 30]]))})
    before = work.scenario()
    after = open_project(save_project(work, with_counts=True)).scenario()
    assert verdict(after) == verdict(before)
    assert after.walks.to_spare.tolist() == before.walks.to_spare.tolist()


def test_a_table_in_minutes_is_not_rescaled_by_the_speed():
    table = {"arrival": None, "distances": np.full((3, 2), 18.0), "distances_in_minutes": True}
    work = coast(changes=table)
    for speed in (1.0, 1.4):
        work.change(walking_speed=speed)
        assert work.scenario().walks.minutes == pytest.approx([18] * 3)


def test_a_table_in_minutes_offers_no_speed_and_names_the_streets_as_unused():
    table = {"distances": np.array([[4.0, 29], [6, 19], [20, 5]]), "distances_in_minutes": True}
    scenario = coast(changes=table).scenario()
    assert (scenario.late_cures.delay, scenario.late_cures.speed) == (2, None)
    assert any("streets are not walked" in note for note in scenario.notes)


def test_a_site_that_the_planner_closed_is_not_offered_as_a_refuge():
    assert "build a refuge at location a" in verdict(coast(edits=(Edit("close", "tower"),)).scenario())


def test_a_limit_in_metres_says_that_it_follows_the_time_on_slopes():
    downhill = Grid(np.array([np.arange(5) * -30.0]), (600, 0, -600, 0, 600, -300))
    notes = coast(changes={"arrival": None, "terrain": downhill}, max_distance=280.0).scenario().notes
    assert any("time of 280 units on the flat" in note and "longest is 300 units" in note for note in notes)


@pytest.mark.parametrize(
    ("site", "settings", "fault"),
    [
        ("hill", {"start_delay": 13.0}, "they would reach too late"),
        ("hill", {"max_distance": 900.0}, "is out of their reach"),
        ("tower", {}, "cannot open"),
    ],
)
def test_a_location_sent_where_it_may_no_longer_go_is_named(site, settings, fault):
    with pytest.raises(InputError, match=f"to {site}, which {fault}: b. Undo"):
        coast(edits=(Edit("send", site, locations=("b",)),), **settings).scenario()


def test_time_to_spare_is_not_claimed_for_those_without_a_shelter():
    assert "Everyone has 1 min or more to spare." in conditions(coast(start_delay=1.0).scenario())
    said = verdict(coast(start_delay=1.0, max_distance=1200.0).scenario())
    assert said.startswith("Not workable: 10 people have no shelter.")
    assert "Those with a shelter have 11 min or more to spare." in said
    assert "Everyone" not in said
    work = coast(start_delay=1.0)
    work.revise(replace(work.geography, locations=replace(work.geography.locations, unplaced=1)))
    assert "Those with a shelter have 1 min or more to spare." in conditions(work.scenario())


def test_two_plans_on_a_slope_are_compared_by_the_time_of_their_walks():
    ramp = Grid(np.array([np.arange(5) * 60.0]), (600, 0, -600, 0, 600, -300))
    work = coast(changes={"arrival": None, "terrain": ramp})
    far = work.scenario(replace(work.settings, edits=(Edit("close", "tower"),)))
    # Uphill, 1,740 m against 300 m, each taking exp(0.35) times as long as on the flat.
    assert _gaps(work, far, work.scenario())[-1] == "its longest walk is 2,043 units longer"

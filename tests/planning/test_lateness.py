from itertools import combinations

import numpy as np
import pytest

import fllinear as fl
from fllinear.planning.lateness import best_chances
from fllinear.routing.conditions import Conditions
from fllinear.routing.grid import Grid
from fllinear.routing.plane import Plane
from fllinear.routing.timed import Timed, Timetable, minutes_to_spare
from fllinear.routing.walking import walker_on


def planned(to_spare, people, effort=100, **options):
    """The optimal plan's sites and minutes to spare, from a table of the minutes to spare."""
    to_spare = np.array(to_spare, dtype=np.float32)
    ground = Plane(*(np.arange(2.0 * count).reshape(-1, 2) for count in to_spare.shape))
    walker = walker_on(ground, Conditions(1.0, arrival=Grid(np.ones((1, 1)), (1, 0, 0, 0, 1, 0))))
    timetable = Timetable(walker, np.broadcast_to(effort, to_spare.shape).astype(np.float32), to_spare)
    city = best_chances(fl.City.on(Timed.of(timetable), 0, **options), np.array(people))
    plan = fl.optimal_plan(city, people, time_limit=2)
    return plan.shelter_of.tolist(), minutes_to_spare(city.metric, plan.shelter_of)


def test_nobody_takes_a_nearer_shelter_too_late():
    assert planned([[-1, 2]], [5], effort=[10, 900])[0] == [1]


def test_the_late_get_their_best_chance_among_the_sites_that_may_open():
    assert planned([[-9, -2, -1]], [5], effort=[10, 900, 900], must_close=[2])[0] == [1]


def test_the_walking_limit_sends_nobody_into_the_hazard():
    sites, _ = planned([[-1, 2], [-5, -1], [3, 3]], [5, 5, 5], effort=[10, 900], max_distance=500)
    assert sites == [-1, 0, 0]


@pytest.mark.parametrize(("room", "sites"), [(10, [0, 0]), (9, [0, 1])])
def test_the_late_give_up_a_little_only_where_room_is_short(room, sites):
    to_spare = [[1, -9, -9], [-1, -2.5, -9]]
    assert planned(to_spare, [5, 5], effort=[500, 400, 10], limit=[room, 99, 99])[0] == sites


def test_many_who_are_late_anyway_do_not_take_the_shelter_that_saves_a_few():
    sites, to_spare = planned([[1, -9], [-20, -1]], [1, 1000], most_shelters=1)
    assert (sites, to_spare.tolist()) == ([0, 0], [1, -20])


def test_the_late_decide_among_sites_that_save_as_many():
    assert planned([[1, 1], [-20, -1]], [9, 1], effort=[10, 900], most_shelters=1)[0] == [1, 1]


def test_a_zone_is_split_where_that_saves_people():
    to_spare = [[1, -5, 1], [-5, 1, 1], [1, -5, -5], [-5, 1, -5]]
    assert planned(to_spare, [1, 1, 9, 9], zones=[0, 0, 1, 2], most_shelters=2)[0] == [0, 1, 0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_few_shelters_save_as_many_as_trying_every_choice(seed):
    rng = np.random.default_rng(seed)
    to_spare, people = rng.uniform(-9, 3, (14, 7)).round(1), rng.integers(1, 30, 14)
    most = 1 + seed % 3
    sites, found = planned(to_spare, people, rng.uniform(50, 900, (14, 7)), most_shelters=most)
    best = max(people @ (to_spare[:, some] >= 0).any(axis=1) for some in combinations(range(7), most))
    assert people @ (found >= 0) == best
    assert min(sites) >= 0
    assert len(set(sites)) <= most
    assert found[found < 0] == pytest.approx(to_spare[:, sorted(set(sites))].max(axis=1)[found < 0])


def test_no_zone_is_split_where_other_sites_save_as_many():
    to_spare, effort = [[1, -5, 1, -5], [-5, 1, 1, -5], [1, -5, -5, 1], [-5, 1, -5, 1]], [10, 10, 900, 900]
    assert planned(to_spare, [1, 1, 1, 1], effort, zones=[0, 0, 1, 1], most_shelters=2)[0] == [2, 2, 3, 3]

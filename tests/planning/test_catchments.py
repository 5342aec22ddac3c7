"""Catchments in one piece, plans that start from an earlier one, and locations that are sent by hand."""

import itertools
from dataclasses import replace

import brute
import numpy as np
import pytest

import fllinear as fl
from benchmarks.steady import cut_share, opening_page
from fllinear.planning.catchments import adjacency, cut_off
from fllinear.routing.neighbourhoods import neighbours


def planned(method, city, people):
    if method == "optimal":
        return fl.optimal_plan(city, people, time_limit=600)  # The search ends by itself, on any machine.
    return fl.private_plan(city, fl.Reports(people, 3), people_per_location=people)


def town(**options):
    rng = np.random.default_rng(4)
    xy = rng.random((120, 2))
    options = {"limit": rng.integers(60, 150, 12), "opening_cost": 6, **options}
    return fl.City.from_arrays(xy, rng.uniform(0.1, 0.3, 12), sites=xy[:12], **options), rng.integers(
        0, 7, 120
    )


def test_houses_across_a_river_are_neighbours_only_near_the_bridge():
    xy = np.array([(x, y) for y in (0, 3) for x in range(150)], dtype=float)
    banks = [[(0, 0.5), (149, 0.5)], [(0, 2.5), (149, 2.5)], [(0, 0.5), (0, 2.5)]]

    def across(**options):
        first, second = neighbours(fl.City.from_arrays(xy, 0, **options).metric)
        assert np.count_nonzero(second == first + 1) == 2 * 149
        return xy[first[xy[first, 1] != xy[second, 1]], 0]

    assert 0 == across(streets=banks).min() < across(streets=banks).max() < 75
    assert across().max() == 149


def test_locations_on_one_spot_and_in_a_bare_table_have_neighbours():
    xy = [[0, 0], [0, 0], [1, 0], [0, 1], [0, 0]]
    for city in (fl.City.from_arrays(xy, 0), fl.City.from_matrix(brute.distances(xy), 0)):
        assert cut_off(city, np.full(5, 2)).tolist() == []


def test_a_shelter_outside_the_town_keeps_its_largest_piece():
    city = fl.City.from_arrays([[x, 0] for x in range(9)], 0, sites=[[4, 99], [2, 0]])
    assert cut_off(city, np.array([0, 1, 1, 1, 0, 0, 0, 1, -1])).tolist() == [0, 7]


def test_a_zone_in_two_pieces_is_no_bridge():
    line = fl.City.from_arrays([[x, 0] for x in range(7)], 0, sites=[[0, 0], [4, 0]])
    zones = adjacency(line.metric).merged(np.array([0, 1, 1, 2, 2, 1, 3]))
    assert zones.cut_off(np.array([0, 0, 1, 0])).tolist() == [3]


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_along_one_street_the_connected_optimum_is_the_best_of_all_cuts(seed):
    rng = np.random.default_rng(seed)
    x, people, limit = np.arange(12.0), rng.integers(1, 9, 12), np.array([0.3, 0.45, 0.35])
    limit, sites = np.floor(limit * people.sum()), np.array([2.0, 5, 9])
    places = {"xy": np.column_stack([x, 0 * x]), "sites": np.column_stack([sites, 0 * sites]), "limit": limit}
    runs = [np.searchsorted(cuts, x, "right") for cuts in itertools.combinations(range(2, 11), 2)]
    city = fl.City.from_arrays(cost=0, catchments="connected", **places)
    able = [
        site for site in runs if (np.bincount(site, people) <= limit).all() and not len(cut_off(city, site))
    ]
    plan = planned("optimal", city, people)
    assert fl.evaluate(plan, people).cost == min(people @ abs(x - sites[site]) for site in able)
    assert any(plan.shelter_of.tolist() == site.tolist() for site in able)


@pytest.mark.parametrize("method", ["optimal", "tuned"])
def test_connected_catchments_cost_little_more_and_take_the_empty_along(method):
    city, people = town(limit=np.tile([40, 50, 150], 4), opening_cost=1)
    loose, joined = (planned(method, replace(city, catchments=kind), people) for kind in ("any", "connected"))
    assert len(cut_off(city, joined.shelter_of)) == 0 < len(cut_off(city, loose.shelter_of))
    assert joined.verdict.workable
    assert fl.expected_cost(joined, people) < 1.03 * fl.expected_cost(loose, people)


@pytest.mark.slow
def test_the_opening_page_is_in_one_piece_with_short_walks():
    work, people = opening_page()
    plan = work.scenario().plan
    assert cut_share(plan) <= 0.05
    assert plan.distance.max() <= 1950
    assert plan.overflow_chance <= 0.003
    assert fl.expected_cost(plan, people) <= 1.29 * 6_718_471  # The optimum, as HiGHS proves it.


@pytest.mark.parametrize("catchments", ["any", "connected"])
@pytest.mark.parametrize("method", ["optimal", "tuned"])
def test_an_edit_moves_only_those_whom_it_concerns(method, catchments):
    city, people = town(catchments=catchments)
    before = planned(method, city, people)
    unused, used = np.setdiff1d(range(12), before.shelters)[0], before.shelters[before.locations.argmin()]

    def moved(**edit):
        after = planned(method, town(catchments=catchments, start_from=before.shelter_of, **edit)[0], people)
        assert after.verdict.workable
        return after.shelter_of[after.shelter_of != before.shelter_of]

    assert len(moved(must_close=[unused])) == 0
    assert before.locations.min() <= len(moved(must_close=[used])) <= 2 * before.locations.min()
    assert np.count_nonzero(moved(must_open=[unused]) == unused) > 1  # More than the one that it must serve.


def test_a_start_gives_way_to_the_rules():
    city, people = town(start_from=np.arange(120) % 12, most_shelters=6, max_distance=0.6)
    plan = planned("optimal", city, people)
    assert plan.verdict.workable
    assert (len(plan.shelters), plan.distance.max() <= 0.6) == (6, True)


@pytest.mark.parametrize("method", ["tuned", "optimal"])
def test_a_zone_goes_where_a_member_is_sent_unless_it_cannot(method):
    places = {"xy": [[0, 0], [1, 0], [2, 0], [6, 0], [8, 0], [9, 0]], "sites": [[0, 0], [5, 0], [9, 0]]}
    plain = fl.City.from_arrays(cost=1, zones=list("aabbcc"), max_distance=5, **places)
    city = replace(plain, sent_to=np.array([-1, 1, -1, 2, 1, 2]))
    assert city.kept_zones.tolist() == plain.kept_zones.tolist()
    assert planned(method, city, [20] * 6).shelter_of.tolist() == [1, 1, 0, 2, 1, 2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"catchments": "round"}, "Choose from any, connected"),
        ({"start_from": [0, 2]}, "names no site at index 1. Give indices from 0 to 1"),
        ({"sent_to": [0]}, "has shape"),
        ({"sent_to": [1, -1], "must_close": [1]}, "closed or out of its reach, at index 0"),
        ({"sent_to": [1, -1], "max_distance": 1}, "closed or out of its reach, at index 0"),
        ({"sent_to": [0, 1], "most_shelters": 1}, "Allow at least 2"),
    ],
)
def test_bad_values_name_the_cause_and_the_cure(options, words):
    with pytest.raises(fl.InputError, match=words):
        fl.City.from_arrays([[0, 0], [1, 1]], 1, **options)

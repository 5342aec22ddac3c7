import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import fllinear as fl
from fllinear.intake.sources import sample
from fllinear.routing.neighbourhoods import neighbourhoods
from fllinear.routing.network import Network
from fllinear.town.settings import Settings
from fllinear.town.setup import build_setup

# Two rows of houses face each other over a river that is narrower than their plots. The bridge is far away.
BANKS = np.array([(x, y) for y in (0, 25) for x in range(300, 1500, 30)], dtype=float)
QUAYS = [[(1500, -2), (0, -2), (0, 27), (1500, 27)]]


def zones_of(xy, size=None, weights=None, **options):
    return neighbourhoods(fl.City.from_arrays(xy, 1, **options).metric, size, weights=weights)


def across(zones):
    return set(zones[:40]) & set(zones[40:])


def test_zones_follow_the_streets_and_keep_to_their_bank():
    assert across(zones_of(BANKS, 8))
    zones = zones_of(BANKS, 8, streets=QUAYS)
    assert not across(zones)
    assert (np.diff(zones) >= 0).all()  # Each is one run of houses.
    assert 8 <= zones.max() + 1 <= 16


def test_zones_stop_at_a_marked_bridge_however_short():
    lines = [[(300, -2), (900, -2), (1500, -2)], [(300, 27), (900, 27), (1500, 27)], [(900, -2), (900, 27)]]
    marked, unmarked = (Network.from_lines(lines, levels=np.array([0, 0, n]), join_within=1) for n in (1, 0))
    assert across(zones_of(BANKS, 8, streets=unmarked))
    assert not across(zones_of(BANKS, 8, streets=marked))


def test_zones_do_not_span_a_long_gap():
    xy = np.array([(x, 5) for x in (*range(0, 60, 20), *range(300, 360, 20))], dtype=float)
    xy = np.concatenate([xy, xy * [1, -1]])
    assert zones_of(xy, 12, streets=[[(0, 0), (400, 0)]]).tolist() == [0, 0, 0, 1, 1, 1] * 2


@pytest.mark.parametrize("placed", [True, False])
def test_a_table_of_distances_shows_the_river_too(placed):
    sites = BANKS[::13]
    minutes = fl.City.from_arrays(BANKS, 1, sites=sites, streets=QUAYS).metric.table(np.arange(7)) / 70
    city = fl.City.from_matrix(minutes, 1)
    if placed:
        city = fl.City.from_arrays(BANKS, 1, sites=sites, distances=minutes)
    zones = neighbourhoods(city.metric, 8)
    assert not across(zones)
    assert zones.max() < 20


@pytest.mark.parametrize("size", [4, 16, 60])
def test_zones_are_small_compact_and_the_same_in_any_unit(size):
    xy = np.random.default_rng(0).random((2000, 2))
    zones = zones_of(xy, size)
    assert np.bincount(zones).max() <= 1.25 * size
    assert np.bincount(zones).mean() >= 0.55 * size
    widths = [cdist(xy[zones == zone], xy[zones == zone]).max() for zone in range(zones.max() + 1)]
    assert max(widths) < 3 * np.sqrt(size / 2000)
    assert zones_of(xy * 1024, size).tolist() == zones.tolist()


def test_a_public_figure_keeps_large_blocks_apart():
    xy = np.random.default_rng(0).random((1000, 2))
    figure = np.where(xy[:, 0] < 0.1, 100, 2)
    assert np.bincount(zones_of(xy), figure).max() > 1000
    assert np.bincount(zones_of(xy, weights=figure), figure).max() <= 1.25 * 16 * figure.mean()


def test_odd_towns():
    assert zones_of([[0, 0]]).tolist() == [0]
    assert zones_of([[0, 0], [9, 0], [0, 0]]).tolist() == [0, 1, 0]
    assert zones_of([[0, 0], [1, 0]], 5).tolist() == [0, 0]
    farm = zones_of([*((x, 0) for x in range(7)), (500, 0)], 4)
    assert (farm == farm[-1]).sum() == 1
    with pytest.raises(fl.InputError, match="1 or more"):
        zones_of([[0, 0]], 0)


@pytest.mark.slow
def test_in_karhula_few_buildings_differ_from_their_neighbours():
    town = sample("karhula")
    loose = build_setup(town.geography, Settings()).city
    whole = fl.City.on(loose.metric, loose.cost, zones=neighbourhoods(loose.metric))
    nearest = cKDTree(loose.xy).query(loose.xy, k=6)[1][:, 1:]
    figure, people = town.geography.locations.expected, town.counts.people

    def odd(plan):
        return ((plan.shelter_of[nearest] != plan.shelter_of[:, None]).sum(axis=1) >= 4).mean()

    for epsilon in (0.1, 1):
        reports = fl.randomize(people, epsilon, seed=0)
        assert odd(fl.private_plan(whole, reports, people_per_location=figure)) < 0.03
    best = fl.optimal_plan(whole, people)
    assert odd(best) < 0.03
    assert fl.evaluate(best, people).cost < 1.01 * fl.evaluate(fl.optimal_plan(loose, people), people).cost

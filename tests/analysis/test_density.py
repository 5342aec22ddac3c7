"""The density check against full tables of distances."""

import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import fllinear as fl
from fllinear.analysis.density import density
from fllinear.samples.synthetic import matern

GRID = [[(i, j) for j in range(8)] for i in range(8)] + [[(i, j) for i in range(8)] for j in range(8)]


def assert_agrees(city, to_centre, delta, gamma=1.0, power=2):
    """`to_centre[v, u]` is the distance from served location u to served location v."""
    found, n = density(city, delta, gamma=gamma, power=power), len(to_centre)
    sizes, wanted = (to_centre <= delta).sum(axis=1), gamma**2 * math.log(n) ** power
    assert found.locations == n
    assert found.needed == max(1, math.ceil(wanted))
    assert found.smallest == sizes.min()
    assert found.breaking.tolist() == city.served[sizes < wanted].tolist()
    least = np.sort(to_centre)[:, found.needed - 1].max() if found.needed <= n else math.inf
    assert found.least_delta == (pytest.approx(least) if least < math.inf else None)


@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=60),
    st.sampled_from([0, 1, 2, 2.5, 5, 20]),
    st.sampled_from([0.5, 1, 2]),
    st.sampled_from([2, 3]),
)
def test_repeated_points_and_exact_distances(xy, delta, gamma, power):
    assert_agrees(fl.City.from_arrays(xy, 1), cdist(xy, xy), delta, gamma, power)


@pytest.mark.parametrize("delta", [0.01, 0.08, 0.2, 0.6, 3])
@pytest.mark.parametrize("power", [2, 3])
def test_clustered_town(delta, power):
    xy = matern(n=1500, gamma=1, seed=3).xy
    assert_agrees(fl.City.from_arrays(xy, 1), cdist(xy, xy), delta, power=power)


def test_balls_hold_served_locations_and_no_sites():
    xy = np.random.default_rng(0).random((300, 2))
    city = fl.City.from_arrays(xy, 1, sites=[(0.2, 0.2), (0.3, 0.9)], max_distance=0.4)
    assert 0 < len(city.served) < 300
    assert_agrees(city, cdist(xy[city.served], xy[city.served]), 0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"streets": GRID},
        {"streets": GRID, "hazard": shapely.box(1.5, 1.5, 5.5, 5.5), "hazard_closes_streets": True},
        {"streets": GRID[:8]},
    ],
    ids=["grid", "one way out of a zone", "pieces"],
)
def test_streets(options):
    city = fl.City.from_arrays(np.random.default_rng(1).random((150, 2)) * 7, 1, **options)
    streets = city.core.metric
    graph = nx.from_scipy_sparse_array(streets.graph.toward, create_using=nx.DiGraph)
    walks = [nx.single_source_dijkstra_path_length(graph, node) for node in streets.node]
    table = np.array([[walk.get(node, math.inf) for node in streets.node] for walk in walks])
    for delta in (0, 1, 3, 4.5, 8, 30):
        for gamma in (0.4, 1, 3):
            assert_agrees(city, table, delta, gamma)


def test_the_reported_gamma_and_delta_are_sharp():
    city = fl.City.from_arrays(matern(seed=5).xy, 1)
    found = density(city, 0.25, gamma=1.5)
    assert density(city, found.least_delta, gamma=1.5).holds
    assert not density(city, found.least_delta * 0.999999, gamma=1.5).holds
    assert density(city, 0.25, gamma=found.gamma).holds
    assert not density(city, 0.25, gamma=found.gamma * 1.000001).holds


@pytest.mark.parametrize("bad", [{"delta": -1}, {"gamma": 0}, {"gamma": math.nan}, {"power": 4}])
def test_bad_values(bad):
    with pytest.raises(fl.InputError, match="Give"):
        density(fl.City.from_arrays([[0, 0]], 1), **{"delta": 1, **bad})

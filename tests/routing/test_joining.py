import networkx as nx
import numpy as np
import pytest
import shapely

import fllinear as fl
from fllinear.errors import InputError
from fllinear.routing.network import Network

ROAD = [(-500, 0), (500, 0)]


def walk(lines, home=(-500, 0), site=(0, 500), **rules):
    network = Network.from_lines(lines, **rules)
    return fl.City.from_arrays([home], 0, sites=[site], streets=network).cheapest.distance[0]


@pytest.mark.parametrize(
    ("start", "expected"),
    [(0, 1000), (0.002, 1000), (0.99, 1000), (-0.6, 1000.6), (1.01, np.inf), (-1.5, np.inf)],
)
def test_an_end_joins_a_line_within_the_distance(start, expected):
    side = [(0, start), (0, 500)]
    assert walk([ROAD, side], join_within=1) == pytest.approx(expected, abs=0.7)
    assert walk([ROAD, side[::-1]], join_within=1) == pytest.approx(expected, abs=0.7)
    assert walk([ROAD, side]) == np.inf


def test_an_end_joins_another_end_and_its_own_line():
    assert walk([[(-500, 0), (-0.3, 0)], [(0, 0), (0, 500)]], join_within=1) == pytest.approx(1000)
    lollipop = [*ROAD, (500, 500), (0, 500), (0, 0.5)]
    assert (walk([lollipop], join_within=1), walk([lollipop])) == (1000, 2000)


def test_only_lines_on_one_level_join():
    ramp, across = [(0, 0.2), (0, 500)], [(0, -500), (0, 500)]
    for other, rules in ((ramp, {"join_within": 1}), (across, {"join_crossings": True})):
        assert walk([ROAD, other], levels=np.array([1, 1]), **rules) == pytest.approx(1000)
        assert walk([ROAD, other], levels=np.array([1, 0]), **rules) == np.inf
    assert walk([[(-500, 0), (0, 0)], [(0, 0), (0, 500)]], levels=np.array([1, 0]), join_within=1) == 1000


def test_a_level_belongs_to_every_part_of_its_shape():
    bridges = shapely.MultiLineString([[(-500, 900), (500, 900)], ROAD])
    assert walk([bridges, [(0, 0), (0, 500)]], levels=np.array([1, 0]), join_within=1) == np.inf


def test_a_house_above_a_tunnel_uses_the_street_beside_it():
    lines, levels = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 30), (0, 30)]], np.array([0, -1])
    assert walk(lines, (0, 30), (100, 0), levels=levels) == 130
    assert walk(lines, (0, 30), (100, 0)) == walk(lines, (0, 30), (100, 0), levels=levels - 1) == 1930


def test_clean_streets_are_left_as_they_are():
    bend = [(x / 4, (x / 4) ** 2) for x in range(20)]
    lines = [bend, [bend[-1], (50, 0)], [bend[0], (-9, 0)]]
    plain, joined = Network.from_lines(lines), Network.from_lines(lines, join_within=1, join_crossings=True)
    assert np.array_equal(plain.vertices, joined.vertices)
    assert np.array_equal(plain.segments, joined.segments)
    assert (joined.breaks.summary, len(joined.breaks.xy)) == ("", 0)


@pytest.mark.parametrize("seed", range(4))
def test_joined_crossings_equal_the_lines_as_geos_nodes_them(seed):
    lines = shapely.linestrings(np.random.default_rng(seed).random((12, 3, 2)) * 1000)
    graph = nx.Graph()
    for part in shapely.get_parts(shapely.union_all(lines)):
        for a, b in zip(part.coords[:-1], part.coords[1:], strict=True):
            graph.add_edge(a, b, weight=float(np.hypot(a[0] - b[0], a[1] - b[1])))
    ends = [line.coords[0] for line in lines]
    city = fl.City.from_arrays(ends, 0, streets=Network.from_lines(lines, join_crossings=True))
    known = [nx.single_source_dijkstra_path_length(graph, end) for end in ends]
    expected = np.array([[walks.get(end, np.inf) for end in ends] for walks in known])
    assert city.metric.table(np.arange(12)) == pytest.approx(expected)


def test_breaks_are_counted_and_placed():
    lines = [[(0, 0), (1000, 0)], [(1030, 0), (1400, 0)], [(200, -50), (200, 50)], [(600, -0.5), (600, 70)]]
    breaks = Network.from_lines(lines, join_within=1).breaks
    assert breaks.summary.startswith("The streets fall into 3 pieces, and cross without joining in 1 place.")
    assert (breaks.xy.tolist(), breaks.gap.tolist()) == ([[1015, 0], [200, 0]], [30, 0])
    assert shapely.length(shapely.linestrings(breaks.cut_off)).sum() == 470
    mended = Network.from_lines(lines, join_within=1, join_crossings=True).breaks
    assert mended.summary.startswith("The streets fall into 2 pieces, and the longest has 75% of")


@pytest.mark.parametrize("distance", [-1, np.nan, np.inf])
def test_a_bad_distance_is_refused(distance):
    with pytest.raises(InputError, match="0 or more"):
        Network.from_lines([ROAD], join_within=distance)


@pytest.mark.parametrize(
    ("home", "site", "expected"),
    [
        ((0, 300), (20, 300), 20),  # Both are far from the street.
        ((0, 300), (200, 300), 200),  # The site is nearer than the street.
        ((0, 300), (400, 300), 1000),
        ((0, 15), (20, 15), 20),
        ((0, 5), (40, 5), 50),  # The pavement is the way.
    ],
)
def test_a_site_next_door_is_reached_directly(home, site, expected):
    assert walk([ROAD], home, site, next_door=50) == expected


def test_next_door_is_no_way_over_a_canal_into_a_flood_or_for_others():
    banks = [[(1000, 0), (0, 0), (0, 60), (1000, 60)]]
    assert walk(banks, (900, 10), (900, 50), next_door=50) == 1880
    homes, sites = [(900, 25), (950, 0)], [(900, 35), (900, 35)]
    network = Network.from_lines(banks, next_door=50)
    city = fl.City.from_arrays(homes, 0, sites=sites, streets=network)
    assert city.metric.table(np.arange(2)).tolist() == [[10, 10], [1935, 1935]]
    assert shapely.LineString(city.metric.route(0, 1)).length == 10
    ditch = {"hazard": shapely.box(800, 29, 1000, 31), "hazard_closes_streets": True}
    assert fl.City.from_arrays(homes, 0, sites=sites, streets=network, **ditch).cheapest.distance[0] == 1910

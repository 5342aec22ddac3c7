import itertools

import brute
import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

import fllinear as fl
from fllinear.routing.ground import Ground


def random_streets(seed):
    """A connected network, and points on its junctions and beside its streets, with NetworkX's distances."""
    rng = np.random.default_rng(seed)
    corners = rng.random((25, 2)) * 1000
    links = {(i, int(rng.integers(i))) for i in range(1, 25)}
    links |= {
        (max(pair), min(pair)) for pair in rng.integers(25, size=(12, 2)).tolist() if pair[0] != pair[1]
    }
    links = sorted(links)
    lines = [shapely.LineString(corners[list(link)]) for link in links]
    points = np.vstack([corners[:8], rng.random((30, 2)) * 1000])
    graph, stops = nx.Graph(), [[(0, a), (line.length, b)] for (a, b), line in zip(links, lines, strict=True)]
    for i, point in enumerate(shapely.points(points)):
        nearest = int(np.argmin(shapely.distance(point, lines)))
        stops[nearest].append((lines[nearest].project(point), f"foot {i}"))
        graph.add_edge(f"point {i}", f"foot {i}", weight=point.distance(lines[nearest]))
    for along in stops:
        for (here, a), (there, b) in itertools.pairwise(sorted(along, key=lambda stop: stop[0])):
            graph.add_edge(a, b, weight=there - here)
    walks = dict(nx.all_pairs_dijkstra_path_length(graph))
    names = [f"point {i}" for i in range(len(points))]
    return (
        lines,
        points,
        np.array([[walks[a][b] for b in names] for a in names]),
        rng.uniform(50, 600, len(points)),
    )


@pytest.mark.parametrize("seed", range(8))
def test_distances_and_plans_equal_networkx(seed):
    lines, points, d, cost = random_streets(seed)
    city = fl.City.from_arrays(points, cost, streets=lines)
    location, site = np.indices(d.shape).reshape(2, -1)
    assert city.metric.distance(location, site) == pytest.approx(d.ravel(), abs=1e-6)
    assert city.cheapest.site.tolist() == brute.cheapest(d, cost)
    reports = fl.Reports([3] * len(points), 0.5)
    for delta in (0, 150, 500, 1e5):
        plan = fl.private_plan(city, reports, "reconnection", delta=delta)
        assert plan.shelter_of.tolist() == brute.reconnected(d, d, cost, delta)
    for each in (plan, fl.private_plan(city, reports)):
        assert each.distance == pytest.approx(d[np.arange(len(d)), each.shelter_of], abs=1e-6)
    assert shapely.LineString(city.metric.route(20, 3)).length == pytest.approx(d[20, 3])


@pytest.mark.parametrize("seed", range(4))
def test_a_walking_limit_on_streets_equals_brute_force(seed):
    lines, points, d, cost = random_streets(seed)
    city = fl.City.from_arrays(points, 9 * cost[-6:], sites=points[-6:], streets=lines, max_distance=700)
    assert city.cheapest.site.tolist() == brute.cheapest(d[:, -6:], 9 * cost[-6:], limit=700)


def test_ties_on_streets_go_to_the_lower_cost_then_the_lower_index():
    street = [[(0, 0), (10, 0)]]
    sites = [[3, 0], [8, 0], [8, 0], [2, 0]]
    assert fl.City.from_arrays(
        [[5, 0]], [2, 1, 1, 1], sites=sites, streets=street
    ).cheapest.site.tolist() == [1]


def test_a_bridge_is_no_junction_but_a_shared_vertex_is():
    def walk(*lines):
        return fl.City.from_arrays([[-500, 0]], 1, sites=[[0, 500]], streets=lines).cheapest.distance[0]

    assert walk([(-500, 0), (500, 0)], [(0, -500), (0, 500)]) == np.inf
    assert walk([(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]) == 1000


def test_a_fragment_strands_nobody_beside_a_connected_street():
    lines = [[(0, 0), (2000, 0)], [(90, 32), (110, 32)], [(1890, 12), (1910, 12)], [(0, 5000), (20, 5000)]]
    city = fl.City.from_arrays([[100, 30], [10, 5001]], 1, sites=[[1900, 10]], streets=lines)
    plan = fl.optimal_plan(city, [2, 3])
    assert (plan.distance[0], plan.unreached.tolist(), plan.shelter_of.tolist()) == (1840, [1], [0, -1])
    assert "1 of 2 locations can reach no site" in plan.notes[0]
    assert fl.evaluate(plan, [2, 3]).unreached_people == 3


def test_flooded_streets_may_be_left_but_not_entered():
    ring = [[(0, 0), (1000, 0), (1000, 700), (0, 700), (0, 0)]]
    places = {"xy": [[100, 0], [500, 0]], "cost": 1, "sites": [[900, 0]], "streets": ring}
    flood = shapely.box(400, -50, 600, 50)
    assert fl.City.from_arrays(**places, hazard=flood).cheapest.distance.tolist() == [800, 400]
    closed = fl.City.from_arrays(**places, hazard=flood, hazard_closes_streets=True)
    assert closed.cheapest.distance.tolist() == [2600, 400]
    two_arms = [flood, shapely.box(700, -50, 710, 50)]
    closed = fl.City.from_arrays(**places, hazard=two_arms, hazard_closes_streets=True)
    assert closed.cheapest.distance.tolist() == [2600, 3000]


@pytest.mark.parametrize("centre", [(99, 18), (-71, 42), (179.9, -17), (25, 78), (0, -89)])
def test_metres_are_within_half_a_percent_of_the_geodesic(centre):
    rng, earth = np.random.default_rng(0), pyproj.Geod(ellps="WGS84")
    lon, lat, _ = earth.fwd(*np.tile(centre, (200, 1)).T, rng.uniform(0, 360, 200), rng.uniform(0, 7e5, 200))
    degrees = np.column_stack([lon, lat])
    ground = Ground.around(degrees)
    xy = ground.metres(degrees)
    assert np.hypot(*(xy[1:] - xy[:-1]).T) == pytest.approx(
        earth.inv(*degrees[1:].T, *degrees[:-1].T)[2], rel=0.005
    )
    assert ground.degrees(xy) == pytest.approx(degrees)


def test_the_table_and_the_tree_of_ways_equal_networkx():
    lines, points, d, cost = random_streets(0)
    metric = fl.City.from_arrays(points, cost, streets=lines).metric
    assert metric.table(np.array([7, 2])) == pytest.approx(d[:, [7, 2]], abs=1e-6)
    xy, onward, start = metric.ways(3, np.arange(10, 30))
    for location, node in enumerate(start, start=10):
        way = [node]
        while onward[way[-1]] >= 0:
            way.append(onward[way[-1]])
        assert xy[way].tolist() == metric.route(location, 3).tolist()

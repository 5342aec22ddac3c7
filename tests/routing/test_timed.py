from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from walks import cell_values, least_to_spare

from fllinear.errors import InputError
from fllinear.routing import timed
from fllinear.routing.conditions import Conditions
from fllinear.routing.grid import Grid
from fllinear.routing.matrix import Matrix
from fllinear.routing.network import Network
from fllinear.routing.plane import Plane
from fllinear.routing.streets import Streets
from fllinear.routing.timed import Timed, Timetable, ground_of, ways_to
from fllinear.routing.walking import walker_on

N = np.nan


def grid(values, cell):
    return Grid(np.array(values, dtype=float), (cell, 0, 0, 0, cell, 0))


def streets(lines, homes, sites, levels=None):
    network = Network.from_lines(lines, levels=None if levels is None else np.array(levels))
    return Streets.build(network, np.array(homes, dtype=float), np.array(sites, dtype=float))


def timetable(ground, **conditions):
    return Timetable.of(walker_on(ground, Conditions(**{"speed": 1.0, **conditions})))


RAMP = grid([np.arange(-5, 110, 10) / 1.0 + 10] * 3, 100)
ENDS = np.array([[100.0, 150], [1100, 150]])


@pytest.mark.parametrize("ground", [Plane(ENDS, ENDS[::-1]), streets([ENDS], ENDS, ENDS[::-1])])
def test_a_kilometre_at_ten_percent_takes_longer_up_than_down(ground):
    minutes = timetable(ground, terrain=RAMP).effort.diagonal() / 60
    assert minutes == pytest.approx([23.7, 16.7], abs=0.05)


@pytest.mark.parametrize("level", [1, -1])
def test_a_bridge_or_tunnel_does_not_follow_the_ground(level):
    valley = grid([[10, 10, -40, 20, 20]], 100)
    lines = [[(50, 50), (150, 50)], [(150, 50), (230, 50), (260, 50), (350, 50)], [(350, 50), (450, 50)]]

    def effort(levels):
        return timetable(streets(lines, [(50, 50)], [(450, 50)], levels), terrain=valley).effort[0, 0]

    assert effort([0, level, 0]) == pytest.approx(200 + 200 * np.exp(3.5 * 0.05))
    assert effort([0, 0, 0]) > 1000


def test_a_gap_in_the_terrain_is_level():
    assert timetable(Plane(ENDS[:1], ENDS[1:]), terrain=grid([[N] * 12] * 3, 100)).effort[0, 0] == 1000


# The direct street passes a cell that floods at minute 5, and leaves it after 150 m.
DETOUR = [[(50, 50), (350, 50)], [(50, 50), (50, 150), (350, 150), (350, 50)]]
FLOOD = grid([[20, 5, N, N], [N, N, N, N]], 100)


@pytest.mark.parametrize(
    ("delay", "effort", "to_spare"), [(2, 300, 0.5), (3, 500, 17 - 50 / 60), (25, 500, -5 - 50 / 60)]
)
def test_the_shortest_route_is_taken_only_while_it_is_in_time(delay, effort, to_spare):
    table = timetable(streets(DETOUR, [(50, 50)], [(350, 50)]), arrival=FLOOD, delay=delay)
    assert (table.effort[0, 0], table.to_spare[0, 0]) == pytest.approx((effort, to_spare))
    assert Timed.of(table).distances[0, 0] == (effort if to_spare >= 0 else np.inf)
    assert Timed.of(table).routes(np.array([0]), np.array([0])).metres == pytest.approx([effort])


def test_a_straight_line_is_tested_and_a_table_sets_its_time():
    home, site = np.array([[50.0, 50]]), np.array([[350.0, 50]])
    assert timetable(Plane(home, site), arrival=FLOOD).to_spare[0, 0] == pytest.approx(2.5)
    twice_as_far = Matrix(np.array([[600.0]]), home, site)
    assert timetable(twice_as_far, arrival=FLOOD).to_spare[0, 0] == pytest.approx(0)


def test_someone_who_lives_in_a_refuge_must_still_start_in_time():
    table = timetable(streets(DETOUR, [(50, 50)], [(50, 50)]), arrival=FLOOD, delay=21)
    assert table.to_spare[0, 0] == -1


@pytest.mark.parametrize(("river", "level", "in_time"), [(0, 1, True), (0, 0, False), (1, 1, False)])
def test_only_water_that_is_there_from_the_start_leaves_a_bridge_open(river, level, in_time):
    """The bridge is shorter than the river's cells, as it is in a real file."""
    lines = [[(50, 50), (220, 50)], [(220, 50), (380, 50)], [(380, 50), (550, 50)]]
    ground = streets(lines, [(50, 50)], [(550, 50)], [0, level, 0])
    assert (timetable(ground, arrival=grid([[N, N, river, river, N, N]], 100)).to_spare[0, 0] >= 0) == in_time


def test_a_bridge_opens_no_ford_beside_it():
    lines = [[(50, 50), (220, 50)], [(220, 50), (280, 50)], [(280, 50), (550, 50), (550, 900)]]
    lines += [[(50, 50), (-900, 50), (-900, 150), (50, 150), (450, 150), (450, 900), (550, 900)]]
    ground = streets(lines, [(50, 150)], [(450, 150)], [0, 1, 0, 0])
    assert timetable(ground, arrival=grid([[N, N, 0, N]] * 2, 100)).effort[0, 0] > 4000


def ragged_town(seed):
    rng = np.random.default_rng(seed)
    corner = np.indices((4, 4)).transpose(1, 2, 0) * 100 + rng.uniform(20, 80, (4, 4, 2))
    lines = [[a, b] for row in (*corner, *corner.transpose(1, 0, 2)) for a, b in pairwise(row)]
    values = np.where(rng.random((10, 10)) < 0.5, rng.uniform(1, 12, (10, 10)), N)
    return streets(lines, rng.uniform(0, 400, (6, 2)), rng.uniform(0, 400, (2, 2))), values


@pytest.mark.parametrize("seed", range(6))
def test_times_agree_with_a_plain_walk_along_every_possible_route(seed):
    ground, values = ragged_town(seed)
    hill = np.add.outer(np.arange(12) * 2.0, np.arange(12) * -4.0)
    terrain = Grid(hill, (40, 0, -40, 0, 40, -40))
    table = timetable(ground, arrival=grid(values, 40), terrain=terrain, delay=1.0)

    def walked(route, speed=1.0):
        return least_to_spare(route, cell_values(values, 40), speed, 1.0, 0.05, lambda xy: xy @ [-0.1, 0.05])

    steps = nx.from_scipy_sparse_array(ground.graph.toward.T, create_using=nx.DiGraph)
    figures = {step: walked(ground.graph.xy[list(step)]) for step in steps.edges}

    def along(path):
        spare, minutes = np.array([figures[step] for step in pairwise(path)]).T
        return (spare - np.cumsum(minutes) + minutes).min(), minutes.sum()

    for home, site in np.ndindex(table.effort.shape):
        route = Timed.of(table).route(home, site)
        found = table.to_spare[home, site], table.effort[home, site] / 60
        assert walked(route) == pytest.approx(found, abs=0.01)
        slower = (
            table.walker.latest_on(Timed.of(table).routes(np.array([home]), np.array([site])), 0.7)[0] - 1
        )
        assert walked(route, 0.7)[0] == pytest.approx(slower, abs=0.01)
        every = [
            along(path) for path in nx.all_simple_paths(steps, ground.node[home], ground.site_node[site])
        ]
        quickest = min(every, key=lambda each: each[1])
        if quickest[0] >= 0:
            assert found == pytest.approx(quickest, abs=0.01)
        else:
            assert found[0] == pytest.approx(max(every)[0], abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_of_ways_holds_each_locations_own_route(seed):
    ground, values = ragged_town(seed)
    some = np.array([0, 2, 3, 4, 5])
    whole = Timed.of(timetable(ground, arrival=grid(values, 40), delay=1.0))
    metric = whole.take(some)
    xy, onward, first = ways_to(metric, 1, np.arange(5))
    for home, point in zip(some, first, strict=True):
        points = [point]
        while onward[points[-1]] >= 0:
            points.append(onward[points[-1]])
        assert xy[points].tolist() == whole.route(home, 1).tolist()
    assert ground_of(metric).xy.tolist() == ground.xy[some].tolist()


def test_too_many_pairs_are_refused_with_a_cure(monkeypatch):
    monkeypatch.setattr(timed, "MOST_PAIRS", 3)
    with pytest.raises(InputError, match="shorter list of candidate sites"):
        timetable(Plane(ENDS, ENDS), arrival=FLOOD)


def test_among_equally_short_routes_the_one_that_is_drawn_is_the_one_that_was_timed():
    rng = np.random.default_rng(0)
    corner = np.indices((9, 9)).transpose(1, 2, 0) * 33.3 + 5
    values = np.where(rng.random((14, 14)) < 0.3, rng.uniform(1, 9, (14, 14)), N)
    homes, sites = rng.integers(0, 17, (2, 30, 2)) * 16.65 + 5
    ground = streets([*corner, *corner.transpose(1, 0, 2)], homes, sites[:4])
    table = timetable(ground, arrival=grid(values, 21), delay=1.0)
    for home, site in np.ndindex(table.effort.shape):
        walked = least_to_spare(Timed.of(table).route(home, site), cell_values(values, 21), 1.0, 1.0, 0.1)
        assert walked == pytest.approx((table.to_spare[home, site], table.effort[home, site] / 60), abs=0.01)

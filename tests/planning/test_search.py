"""The search's own parts: its moves, its first plan and its bounds."""

import subprocess
import sys
from dataclasses import replace

import brute
import numpy as np
import pytest
from scipy.optimize import linprog

import fllinear as fl
from fllinear.planning.design import Demand
from fllinear.planning.search import moves, relaxation
from fllinear.planning.search.annealing import state_of
from fllinear.planning.search.bounds import descended_bound, simple_bound
from fllinear.planning.search.coarsening import Zoning, coarsened
from fllinear.planning.search.packing import first_plan
from fllinear.planning.search.pairs import near_table, pairs_below
from fllinear.planning.search.problem import Clock, Headroom, Problem
from fllinear.planning.search.solving import search
from fllinear.planning.search.steps import recorded_steps
from fllinear.routing import zones as zone_metric


def town(n=80, sites=9, seed=0, **options):
    rng = np.random.default_rng(seed)
    city = fl.City.from_arrays(
        rng.random((n, 2)), rng.uniform(0.1, 0.3, sites), sites=rng.random((sites, 2)), **options
    )
    return city, rng.integers(1, 9, n).astype(float)


def plain(state):
    return moves.State(*(each.view(np.recarray) if each.dtype.names else each for each in state))


def swept(problem, now, sweeps, **rules):
    everywhere = np.flatnonzero(problem.city.allowed)
    table = near_table(problem, [(everywhere, len(everywhere))], [now])
    state, named = state_of(problem, table, now)
    state.sites["weight"], state.run["rise"], state.run["fall"] = rules.pop("weight", 1), 1, 1
    for name, value in rules.items():
        state.run[name] = value
    moves.sweep(state, sweeps)
    with np.errstate(over="ignore"):  # Once more as plain Python, which checks every index.
        moves.sweep.py_func(plain(state), 2)
    return state, table.to(named[state.units["site"]])


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"opening_cost": 2},
        {"limit": 50, "opening_cost": 2, "must_open": [3]},
        {"limit": 60, "catchments": "connected"},
        {"most_shelters": 3, "max_distance": 0.45, "catchments": "connected"},
    ],
)
def test_the_moves_keep_true_accounts_through_a_hot_walk(options, margins):
    city, people = town(**options)
    city, people = city.core, people[city.served]
    problem = replace(Problem.of(city, people), turnout=0.3)
    if margins:
        demand = Demand(city, 1.0, 0.1, np.ones(len(city), dtype=int), people)
        problem = replace(demand.problem, headroom=Headroom(2.0), variance=people)
    problem = replace(Zoning.of(problem, None).zoned, cut_penalty=0.1)
    start = first_plan(problem, Clock())[0]
    state, plan = swept(problem, start, 30, temperature=9, shift_temperature=1, site_moves=5, weight=0.1)
    found, shelters = problem.measure(plan), problem.shelters(plan)
    assert (plan.site != start.site).any()
    assert state.run["shelters"] == len(shelters) <= problem.most
    assert state.run["unreached"] == pytest.approx(found.unreached)
    assert found.unreached <= problem.measure(start).unreached
    assert state.sites["cut_off"].sum() == found.cut_off
    totals = (problem.by_site(plan, each) for each in (problem.people, problem.draws, problem.variance))
    need = problem.need(*totals, problem.margin_cost(start)[1])
    excess = np.maximum(need - problem.room, 0).sum()
    assert state.sites["excess"].sum() == pytest.approx(excess, abs=0.5 if margins else 1e-6)
    if not margins:
        serving = problem.serving(plan)
        assert state.run["serving"] == pytest.approx(serving.sum() - problem.serving(start).sum(), abs=1e-4)
        assert state.sites["cost"].sum() == pytest.approx(found.cost - serving[plan.site >= 0].sum())


@pytest.mark.parametrize(
    ("table", "options", "start", "site_moves", "end"),
    [
        pytest.param([[1, 9], [9, 1], [2, 1]], {}, [0, 1, 0], 0, [0, 1, 1], id="shift"),
        pytest.param([[5, 1], [1, 5]], {"limit": 1}, [0, 1], 0, [1, 0], id="swap"),
        pytest.param(
            [[9, 1, 99], [99, 1, 2], [99, 99, 1], [1, 99, 99]],
            {"limit": [2, 1, 2]},
            [0, 1, 2, 0],
            0,
            [1, 2, 2, 0],
            id="ejection",
        ),
        pytest.param([[1, 9], [2, 1], [2, 1]], {"opening_cost": 5}, [0, 1, 1], 1, [0, 0, 0], id="close"),
        pytest.param([[1, 9], [5, 1], [5, 1]], {"opening_cost": 5}, [0, 0, 0], 1, [0, 1, 1], id="open"),
        pytest.param([[2, 3], [5, 1], [5, 1]], {"most_shelters": 1}, [0, 0, 0], 1, [1, 1, 1], id="relocate"),
    ],
)
def test_each_move_finds_what_it_alone_can(table, options, start, site_moves, end):
    problem = Problem.of(fl.City.from_matrix(table, 0, **options), np.ones(len(table)))
    _, plan = swept(problem, problem.walked(np.array(start)), 60, site_moves=site_moves, weight=50)
    assert plan.site.tolist() == end


def test_a_coarse_unit_may_go_only_where_all_its_members_may():
    city, people = town(400, max_distance=0.4, most_shelters=8)
    problem = Problem.of(city.core, people[city.served])
    coarse, group = coarsened(problem, problem.fallback, 6, 0)
    table = near_table(coarse, [(np.arange(9), 9)], [coarse.fallback])
    walks = np.take_along_axis(brute.distances(city.core.xy, city.site_xy), table.site[group], axis=1)
    assert walks[table.site[group] >= 0].max() <= 0.4
    assert (coarse.people.sum(), len(coarse) < len(problem) / 3) == (problem.people.sum(), True)


@pytest.mark.parametrize("kind", ["plane", "table", "streets"])
def test_the_pairs_below_a_ceiling_are_all_there(kind):
    rng, grid = np.random.default_rng(1), np.linspace(0, 1, 5)
    xy, sites = rng.random((300, 2)), rng.random((40, 2))
    lines = [[(x, y) for x in grid] for y in grid] + [[(x, y) for y in grid] for x in grid]
    metric = {"table": {"distances": brute.distances(xy, sites)}, "streets": {"streets": lines}}.get(kind, {})
    city = fl.City.from_arrays(xy, rng.random(40), sites=sites, must_close=[2], max_distance=0.7, **metric)
    people, ceiling, walks = rng.uniform(1, 3, 300), rng.uniform(0, 3, 300), city.metric.table(np.arange(40))
    wanted = (people[:, None] * (walks + city.cost) < ceiling[:, None]) & (walks <= 0.7) & city.allowed
    found = np.zeros(wanted.shape, dtype=int)
    for pairs, _ in pairs_below(Problem.of(city, people), np.flatnonzero(city.allowed), ceiling):
        np.add.at(found, pairs[:2], 1)
    assert found.tolist() == wanted.tolist()


@pytest.mark.parametrize("most", [None, 25])
def test_the_first_plan_fits_where_all_room_is_far_from_most(most):
    rng = np.random.default_rng(0)
    people, limit = rng.integers(1, 6, 3000), rng.lognormal(0, 1, 70)
    limit *= 1.05 * people.sum() / np.sort(limit)[::-1][:most].sum()
    on_a_hill = rng.random((70, 2)) / 10
    city = fl.City.from_arrays(
        rng.random((3000, 2)), 1, sites=on_a_hill, limit=limit, opening_cost=3, most_shelters=most
    )
    plan = fl.optimal_plan(city, people, time_limit=1e-6)
    assert plan.verdict.workable
    assert len(plan.shelters) <= (most or 70)


def test_with_too_little_room_every_site_is_filled():
    rng = np.random.default_rng(0)
    people, limit = np.ceil(rng.lognormal(5, 1, 200)), np.ceil(rng.lognormal(5, 1.5, 30))
    city = fl.City.from_arrays(rng.random((200, 2)), 1, sites=rng.random((30, 2)) / 5, limit=limit)
    plan = fl.optimal_plan(city, people, time_limit=0.2)
    assert (plan.people_without_shelter, plan.excess_proven) == (people.sum() - limit.sum(), True)


@pytest.mark.parametrize("seed", range(5))
def test_a_sites_profit_is_that_of_its_knapsack(seed):
    rng = np.random.default_rng(seed)
    people, gain = rng.integers(1, 5, 30).astype(float), rng.integers(-3, 9, 30).astype(float)
    problem = Problem.of(fl.City.from_matrix(np.full((30, 1), 9), 0, limit=12 * seed + 5), people)
    [(pairs, cost)] = pairs_below(problem, np.array([0]), np.full(30, np.inf))
    offers, profit, price = relaxation.Offers(problem, pairs, cost), np.zeros(1), np.zeros(1)
    offers.add_prices(cost + gain, profit, price)
    assert profit[0] == pytest.approx(-linprog(-gain, [people], problem.room, bounds=(0, 1)).fun)
    assert (1 - offers.subgradient(cost + gain, np.array([0]))) @ gain == pytest.approx(profit[0])


@pytest.mark.parametrize(
    "options", [{"opening_cost": 3}, {"most_shelters": 4}, {"opening_cost": 9, "limit": 60, "must_open": [1]}]
)
def test_the_bounds_for_large_towns_are_true_and_of_use(options):
    city, people = town(60, 12, **options)
    best = fl.optimal_plan(city, people)
    least, problem = fl.evaluate(best, people).cost, Problem.of(city, people)
    assert best.gap < 1e-6
    simple, descended = simple_bound(problem, 0, 0), descended_bound(problem, best_of(problem), Clock())
    assert 0.75 * least < max(simple, descended) <= least * (1 + 1e-9)
    assert descended_bound(problem, problem.fallback, Clock()) <= least * (1 + 1e-9)


def best_of(problem):
    return search(problem, Clock()).assignment


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{"opening_cost": 2}, {"most_shelters": 1, "max_distance": 0.8}])
def test_the_gap_of_a_town_too_large_to_tabulate_is_true_with_zones_and_a_pin(monkeypatch, options, seed):
    options = {**options, "zones": np.arange(8) // 2, "must_open": [0]}
    city, people = town(8, 3, seed, **options)
    tabulated = fl.optimal_plan(city, people)
    monkeypatch.setattr(zone_metric, "_MOST_CELLS", 0)
    plan = fl.optimal_plan(town(8, 3, seed, **options)[0], people)
    assert plan.distance[plan.served].max(initial=0) <= city.max_distance
    if plan.unreached_people >= tabulated.unreached_people:
        assert fl.evaluate(plan, people).cost * (1 - plan.gap) <= fl.evaluate(tabulated, people).cost + 1e-9


def test_tuned_gives_one_plan_whatever_the_clock_says(monkeypatch):
    city, people = town(limit=90, opening_cost=1, catchments="connected")
    with recorded_steps() as steps:
        first = fl.private_plan(city, fl.Reports(people, 2), people_per_location=people)
    assert [step.name for step in steps] == ["first plan with headroom of 3.3 σ", "annealing"]
    assert str(steps[1]).startswith("annealing, ")
    ticks = iter(range(0, 10**12, 1000))
    monkeypatch.setattr("time.monotonic", lambda: next(ticks))
    again = fl.private_plan(city, fl.Reports(people, 2), people_per_location=people)
    assert again.shelter_of.tolist() == first.shelter_of.tolist()


def test_the_papers_model_loads_no_compiler():
    program = (
        "import sys, fllinear as fl; fl.optimal_plan(fl.City.from_arrays([[0, 0], [1, 1]], 1), [1, 2]);"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)

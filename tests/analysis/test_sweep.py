"""The sweep's shortcuts give what the real planners give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fllinear as fl
from fllinear.analysis.sweep import Case, noise_of, paper_outcomes, planned_outcomes, reconnections
from fllinear.planning.methods.paper import reconnect
from fllinear.planning.methods.private import Planner
from fllinear.samples.synthetic import matern

lattice_points = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=30)


def assert_same_as_reconnect(city, deltas):
    for delta, found in zip(deltas, reconnections(city, deltas), strict=True):
        expected = reconnect(city, delta)
        assert found.site.tolist() == expected.site.tolist()
        np.testing.assert_allclose(found.distance, expected.distance)


@pytest.mark.parametrize("costs", [(0, 1), (0.1, 0.3), (0.2, 0.2)])
def test_table_of_distances_equals_reconnect_on_the_papers_towns(costs):
    town = matern(n=600, cost_range=costs, seed=4)
    assert_same_as_reconnect(fl.City.from_arrays(town.xy, town.cost), np.linspace(0, 1, 101).tolist())


@given(lattice_points, st.none() | lattice_points, st.data())
def test_table_of_distances_equals_reconnect_where_everything_ties(xy, sites, data):
    count = len(sites or xy)
    cost = data.draw(st.lists(st.integers(0, 3), min_size=count, max_size=count))
    assert_same_as_reconnect(fl.City.from_arrays(xy, cost, sites=sites), [0, 0.5, 1, 2.5, 1.5, 2, 9])


@pytest.mark.parametrize(
    "rules", [{"max_distance": 0.15}, {"must_open": [3, 5]}, {"streets": [[(0, 0), (1, 1), (1, 0)]]}]
)
def test_rules_that_the_table_does_not_know_are_kept(rules):
    town = matern(n=150, gamma=1, seed=1)
    assert_same_as_reconnect(fl.City.from_arrays(town.xy, town.cost, **rules), [0, 0.1, 0.2, 0.4, 1])


def test_outcomes_are_the_scores_of_real_plans():
    town = matern(n=200, gamma=1, seed=2)
    city, crowded = fl.City.from_arrays(town.xy, town.cost), town.people + 30
    cases = [Case(0.1, delta, town.people) for delta in (0, 0.1, 0.2, 0.5)]
    cases += [Case(1.0, 0.5, town.people), Case(1.0, 0.5, crowded), Case(0.1, 0.1, crowded)]
    found = paper_outcomes(city, cases, alpha=0.2, seeds=[7, 8])
    for run, seed in enumerate([7, 8]):
        for i, (epsilon, delta, people) in enumerate(cases):
            reports = fl.Reports(people + noise_of(seed, epsilon, len(city)), epsilon=epsilon)
            plans = [
                fl.optimal_plan(city, people),
                fl.private_plan(city, reports, "straightforward", alpha=0.2),
                fl.private_plan(city, reports, "reconnection", alpha=0.2, delta=delta),
            ]
            scores = [fl.evaluate(plan, people) for plan in plans]
            np.testing.assert_allclose(found[run, i], [(s.cost, s.shortfall > 0) for s in scores])


def test_failures_are_counted_at_their_exact_rate():
    """One location and a large α make the paper's margin small enough to fail."""
    city, case, seeds = fl.City.from_arrays([[0, 0]], 1), Case(0.1, 0, np.array([100])), range(1500)
    short = paper_outcomes(city, [case], alpha=0.9, seeds=seeds)[:, 0, 1, 1]
    margin, q = np.ceil(20 * np.log(2 / 0.9)), np.exp(-0.1)
    assert short.mean() == pytest.approx(q ** (margin + 1) / (1 + q), abs=0.025)
    planned = planned_outcomes(Planner(city, "straightforward", 0.9), case, seeds=seeds[:100])
    assert planned[:, 1].tolist() == short[:100].tolist()

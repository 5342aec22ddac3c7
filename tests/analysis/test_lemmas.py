"""The paper's deterministic steps on random instances, and the steps that are false as printed."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import fllinear as fl
from fllinear.analysis.bounds import guarantees
from fllinear.planning.methods.paper import reconnect

SLACK = 1e-9


@st.composite
def towns(draw, fewest_people=0, sites=False):
    """On a lattice, where distances and costs tie, or anywhere. With a δ."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, on_lattice = draw(st.integers(1, 70)), draw(st.booleans())

    def uniform(*shape):
        return rng.integers(0, 9, shape) / 8 if on_lattice else rng.random(shape)

    site_xy = uniform(draw(st.integers(1, 30)), 2) if sites and draw(st.booleans()) else None
    cost = uniform(n if site_xy is None else len(site_xy)) * draw(st.sampled_from([0, 0.125, 0.5, 2]))
    city = fl.City.from_arrays(uniform(n, 2), cost + draw(st.sampled_from([0, 0.25])), sites=site_xy)
    people = rng.integers(fewest_people, draw(st.sampled_from([2, 9, 100])), n)
    return city, people, draw(st.integers(0, 16)) / 16


def least_cost(city):
    return (cdist(city.xy, city.site_xy) + city.cost).min(axis=1)


@given(towns(sites=True))
def test_shelters_are_apart_and_each_holds_its_ball(town):
    city, _, delta = town
    site = reconnect(city, delta).site
    shelters = np.unique(site)
    assert (pdist(city.site_xy[shelters]) > 2 * delta).all()
    location, shelter = np.nonzero(cdist(city.xy, city.site_xy[shelters]) <= delta)
    assert (site[location] == shelters[shelter]).all()


@given(towns(sites=True))
def test_a_person_pays_at_most_two_delta_more_which_is_half_the_lemma(town):
    city, _, delta = town
    site, distance = reconnect(city, delta)
    assert (city.cost[site] + distance <= least_cost(city) + 2 * delta + SLACK).all()


@given(towns(sites=True))
def test_a_place_costs_at_most_delta_more_than_the_optimal_share(town):
    city, _, delta = town
    assert (city.cost[reconnect(city, delta).site] <= least_cost(city) + delta + SLACK).all()


@given(towns(fewest_people=1, sites=True))
def test_root_sizes_times_costs_are_within_the_optimum(town):
    city, people, _ = town
    plan = fl.optimal_plan(city, people)
    assert np.sqrt(plan.locations) @ city.cost[plan.shelters] <= people @ least_cost(city) + SLACK


@given(towns(sites=True) | towns(fewest_people=1), st.sampled_from([0.05, 1, 20]))
def test_every_bound_that_applies_holds(town, epsilon):
    city, people, delta = town
    found = guarantees(city, epsilon=epsilon, alpha=0.1, delta=delta, people=people)
    assert found[1].applies
    for each in found:
        assert each.measured <= each.bound * (1 + SLACK) + SLACK if each.applies else each.bound is None


@given(towns(), st.sampled_from([0.05, 1, 5]), st.sampled_from([0.001, 0.1, 0.9]))
def test_the_papers_margins_also_cover_discrete_noise(town, epsilon, alpha):
    city, people, delta = town
    plan = fl.private_plan(
        city, fl.Reports(people, epsilon=epsilon), "reconnection", alpha=alpha, delta=delta
    )
    assert plan.risk.chance <= alpha


def test_the_straightforward_bound_is_false_if_conditioned_on_success():
    city = fl.City.from_arrays([[0, 0]], 1)
    promise = guarantees(city, epsilon=0.1, alpha=0.1, delta=0, people=[1])[0]
    assert promise.measured == pytest.approx(promise.bound)
    margin = 20 * math.log(20)
    noise = stats.laplace(scale=10).expect(lb=-margin, ub=1000, conditional=True)
    assert 1 + margin + noise == pytest.approx(promise.bound + 0.09, abs=0.005)

"""Each bound's formula, and when it is said not to apply."""

import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

import fllinear as fl
from fllinear.analysis.bounds import guarantees

RNG = np.random.default_rng(0)
XY, COST, PEOPLE = RNG.random((600, 2)), RNG.uniform(0.1, 0.3, 600), RNG.integers(1, 6, 600)
GRID = [[(i / 4, j / 4) for j in range(5)] for i in range(5)]
GRID += [[point[::-1] for point in line] for line in GRID]

STRAIGHT, LEMMA, MAIN = "Straightforward bound", "Reconnection lemma", "Main theorem"
SMALLEST, RATIO = "Main theorem, by the smallest shelter", "Client-ratio bound"
BERNOULLI, DENSER = "Bernoulli bound", "Bernoulli bound, denser city"


def promises(people=PEOPLE, delta=0.9, cost=COST, **rules):
    city = fl.City.from_arrays(XY, cost, **rules)
    return {each.name: each for each in guarantees(city, epsilon=0.1, alpha=0.1, delta=delta, people=people)}


def applying(found):
    return {name for name, each in found.items() if each.applies}


def test_formulas():
    n, delta, table = 600, 0.9, cdist(XY, XY)
    optimal, mean, log = PEOPLE @ (table + COST).min(axis=1), PEOPLE.mean(), math.log(600)
    ball, c = (table <= delta).sum(axis=1).min(), 20 * math.log(12_000)
    gamma, gamma3 = math.sqrt(ball) / log, math.sqrt(ball / log**3)
    spread = COST.max() / COST.min()
    expected = {
        STRAIGHT: (1 + c) * optimal,
        LEMMA: 4 * delta * n * mean,
        MAIN: (1 + c / gamma / log) * optimal + delta * n * (4 * mean + c / gamma / log),
        SMALLEST: (1 + c / n**0.5) * optimal + delta * n * (4 * mean + c / n**0.5),
        RATIO: (1 + c / gamma / log * spread / mean) * optimal + 4 * delta * n * mean,
        BERNOULLI: (1 + c / log) * optimal + n * delta * mean * (c / log + 4),
        DENSER: (1 + c / gamma3 / log) * optimal + n * delta * mean * (c / gamma3 / log + 4),
    }
    assert {name: each.bound for name, each in promises().items()} == pytest.approx(expected)


def test_measured_costs_are_those_of_the_plans():
    city, reports, found = fl.City.from_arrays(XY, COST), fl.Reports(PEOPLE, epsilon=0.1), promises(delta=0.2)
    for name, method in [(STRAIGHT, "straightforward"), (MAIN, "reconnection")]:
        plan = fl.private_plan(city, reports, method, alpha=0.1, delta=0.2)
        assert found[name].measured == pytest.approx(fl.expected_cost(plan, PEOPLE))
    serving = PEOPLE @ (COST[plan.shelter_of] + plan.distance)
    assert found[LEMMA].measured == pytest.approx(
        serving - fl.evaluate(fl.optimal_plan(city, PEOPLE), PEOPLE).cost
    )


@pytest.mark.parametrize(
    ("change", "left", "reason"),
    [
        ({"delta": 0.05}, {STRAIGHT, LEMMA, SMALLEST}, "too sparse"),
        ({"people": PEOPLE - 1}, {LEMMA, RATIO, BERNOULLI, DENSER}, "nobody at"),
        ({"people": 0 * PEOPLE}, {LEMMA}, "nobody at 600"),
        ({"sites": XY[:40] + 0.01, "cost": COST[:40]}, {STRAIGHT, LEMMA, SMALLEST}, "other sites"),
        ({"max_distance": 0.3}, {STRAIGHT}, "walking limit"),
        ({"must_open": [COST.argmax()]}, {STRAIGHT}, "pinned"),
        ({"limit": 50}, set(), "size limits"),
        (
            {"streets": GRID, "hazard": shapely.box(0.4, 0.4, 0.6, 0.6), "hazard_closes_streets": True},
            {STRAIGHT},
            "Closed streets",
        ),
    ],
)
def test_broken_assumptions_are_named(change, left, reason):
    found = promises(**change)
    assert applying(found) == left
    assert reason in found[MAIN].why
    assert (found[MAIN].bound, found[MAIN].factor) == (None, None)


@pytest.mark.parametrize(
    "rules", [{"max_distance": 5}, {"must_close": [1, 2]}, {"streets": GRID, "delta": 2}], ids=str
)
def test_rules_that_leave_the_proofs_whole(rules):
    assert all(each.applies and each.measured <= each.bound for each in promises(**rules).values())


def test_conditions_for_empty_locations():
    assert "costs nothing" in promises(cost=COST - COST.min())[RATIO].why
    few = promises(people=(np.arange(600) % 20 == 0).astype(int))
    assert "and 5% do" in few[BERNOULLI].why
    assert "too few people" in few[DENSER].why
    assert few[RATIO].applies


def test_without_counts_there_are_factors_and_no_amounts():
    public, study = promises(people=None), promises()
    assert list(public) == [STRAIGHT, LEMMA, MAIN, SMALLEST]
    for name, each in public.items():
        assert (each.bound, each.measured, each.uses_true_counts) == (None, None, False)
        assert each.factor == study[name].factor
        assert "no true counts" in each.statement
    assert all(each.uses_true_counts for each in study.values())

import math

import brute
import numpy as np
import pytest
from scipy import stats

import fllinear as fl
from fllinear.privacy.noise import overshoot, sum_bound, tail_table


def fit(noise, epsilon):
    """The p-value of a chi-square test against the discrete Laplace distribution."""
    exact = stats.dlaplace(epsilon)
    edges = np.unique(exact.ppf([0.002, 0.01, 0.05, 0.15, 0.3, 0.45, 0.55, 0.7, 0.85, 0.95, 0.99, 0.998]))
    seen = np.bincount(np.searchsorted(edges, noise), minlength=len(edges) + 1)
    return stats.chisquare(seen, np.diff([0, *exact.cdf(edges), 1]) * len(noise)).pvalue


@pytest.mark.parametrize("seed", [None, 5])
@pytest.mark.parametrize("epsilon", [0.1, 1, 3])
def test_noise_is_discrete_laplace_and_not_thirty_percent_off(epsilon, seed):
    people = np.arange(25_000) % 7
    reports = fl.randomize(people, epsilon=epsilon, seed=seed)
    noise = reports.values - people
    assert reports.simulated == (seed is not None)
    assert fit(noise, epsilon) > 1e-8
    assert fit(noise, epsilon / 1.3) < 1e-8
    assert fit(noise, epsilon / 0.7) < 1e-8


def test_secure_noise_ignores_numpys_seed_and_a_seed_repeats():
    def draw(seed):
        np.random.seed(0)  # noqa: NPY002
        return fl.randomize([5] * 100, epsilon=0.1, seed=seed).values.tolist()

    assert draw(None) != draw(None)
    assert draw(0) == draw(0)


@pytest.mark.parametrize(
    ("draws", "epsilon"),
    [(k, e) for k in (1, 2, 30, 1000) for e in (0.01, 0.1, 1, 10)] + [(10**6, 0.3), (10**6, 10)],
)
def test_tails_are_close_and_never_low(draws, epsilon):
    table = tail_table(draws, epsilon)
    for chance in (0.3, 1e-2, 1e-6, 1e-13):
        margin = int((table > chance).sum())
        exact = brute.tail(draws, epsilon, margin)
        assert exact <= table[margin] <= exact * (1 + 1e-4)


def test_the_tail_at_the_far_corner_agrees_with_the_normal_limit():
    spread = math.sqrt(10**6 * stats.dlaplace(0.01).var())
    margin = int(5 * spread)
    normal = stats.norm.sf((margin + 0.5) / spread)
    # The excess kurtosis, 3e-6, thickens the tail at five deviations by 7e-5 of itself.
    assert normal * (1 + 5e-5) <= tail_table(10**6, 0.01)[margin] <= normal * (1 + 1e-4)


@pytest.mark.parametrize("margin", [0, 3, 80, 400])
def test_overshoot_of_one_draw_has_a_closed_form(margin):
    p = math.exp(-0.5)
    chance = p ** (margin + 1) / (1 + p)
    assert overshoot(1, 0.5, margin) == pytest.approx((chance, chance / (1 - p)), rel=1e-6, abs=0)


def test_the_two_sided_bound_is_the_least():
    bound = sum_bound(7, 0.5, 0.01)
    assert 2 * brute.tail(7, 0.5, bound) <= 0.01 < 2 * brute.tail(7, 0.5, bound - 1)

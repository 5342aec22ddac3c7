import math

import numpy as np
import pytest
from scipy import stats

from fllinear.errors import InputError
from fllinear.samples.synthetic import household_sizes, matern, poisson, random_costs


@pytest.mark.parametrize("generate", [matern, poisson])
def test_a_seed_fixes_the_instance(generate):
    first, again, other = generate(seed=[3, 1]), generate(seed=(3, 1)), generate(seed=[3, 2])
    for name in ("xy", "cost", "people"):
        assert np.array_equal(getattr(first, name), getattr(again, name))
        assert not np.array_equal(getattr(first, name), getattr(other, name))
    assert len(first.xy) == len(first.cost) == len(first.people)


def test_matern_has_the_size_of_a_compound_poisson_that_is_not_empty():
    sizes = [len(matern(n=100, seed=seed).xy) for seed in range(1500)]
    clusters = 100 / (2**2 * math.log(100) ** 2)
    assert abs(np.mean(sizes) - 100 / (1 - math.exp(-clusters))) < 4 * stats.sem(sizes)


@pytest.mark.parametrize(("over_disc", "power"), [(False, 1), (True, 2)])
def test_distance_from_the_centre(over_disc, power):
    xy = matern(n=2, gamma=200, radius=0.5, over_disc=over_disc).xy  # One cluster of about 19,000.
    centre = matern(n=2, gamma=200, radius=0).xy[0]
    assert stats.kstest((np.hypot(*(xy - centre).T) / 0.5) ** power, "uniform").pvalue > 0.001


def test_poisson_is_uniform_with_a_poisson_size():
    sizes = [len(poisson(n=50, seed=seed).xy) for seed in range(1000)]
    assert np.mean(sizes) == pytest.approx(50, abs=0.9)
    assert np.var(sizes) == pytest.approx(50, abs=9)
    assert stats.kstest(poisson(n=5000).xy.ravel(), "uniform").pvalue > 0.001


def test_no_instance_is_empty():
    assert all(len(matern(n=2, gamma=1, seed=s).xy) and len(poisson(n=1, seed=s).xy) for s in range(100))


def test_household_sizes_are_the_rounded_and_clipped_gaussian():
    chances = np.diff(stats.norm(2.5, 1.5).cdf([-np.inf, *np.arange(0.5, 8), np.inf]))
    seen = np.bincount(household_sizes(100_000, seed=1))
    assert stats.chisquare(seen, 100_000 * chances).pvalue > 0.001


def test_costs_are_uniform_and_independent_of_places():
    assert stats.kstest(random_costs(5000, (2, 5), seed=1), stats.uniform(2, 3).cdf).pvalue > 0.001
    town = poisson(n=5000)
    assert np.isin((town.cost - 0.1).round(10), (town.xy * 0.2).round(10)).mean() < 0.01


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 1}, "number of locations"),
        ({"n": 10.5}, "number of locations"),
        ({"gamma": 0}, "γ"),
        ({"gamma": 1e-9}, "γ"),
        ({"gamma": 1e200}, "γ"),
        ({"radius": math.nan}, "radius"),
        ({"cost_range": (0.3, 0.1)}, "cost range"),
        ({"cost_range": (-1, 1)}, "cost range"),
        ({"cost_range": 1}, "cost range"),
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
    ],
)
def test_bad_parameters_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        matern(**options)

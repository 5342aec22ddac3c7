import numpy as np
import pytest
from row_town import row_town

import fllinear as fl
from fllinear.privacy import ledger
from fllinear.town.settings import Edit
from fllinear.work.shelter_curve import shelter_curve


def street(people=(10,) * 15, **more):
    """Fifteen homes 100 apart, each with a site. Within 100, a shelter reaches three homes."""
    spots = range(0, 1500, 100)
    return row_town(spots, people, spots, opening_cost=50.0, epsilon=50.0, people_per_location=10, **more)


@pytest.mark.slow
def test_the_fewest_that_reach_everyone_and_what_a_sum_buys():
    curve = shelter_curve(street(max_distance=100.0))
    curve.fill()
    assert curve.top.shelters == 15
    assert curve.fewest_that_reach().shelters == curve.fewest_that_fit().shelters == 5
    assert (curve.at(4).unreached, curve.at(4).without_shelter, curve.at(4).reached) == (3, 30, 0.8)
    assert curve.at(5).spent == 5 * 50 + 150
    assert curve.best_for(11 * 50 + 150 + 49).shelters == 11
    assert curve.best_for(10**9) is curve.top
    assert curve.best_for(1) is None


@pytest.mark.slow
def test_the_fewest_with_room_can_be_more_than_the_fewest_that_reach():
    work = row_town(range(4), [10] * 4, range(4), site_columns={"limit": [1000, 1000, 1000, 1000]})
    work.change(epsilon=50.0, people_per_location=10, edits=(Edit("pin", "s0"), Edit("pin", "s3")))
    assert shelter_curve(work).fewest_that_fit().shelters == 2
    work = row_town(range(4), [10] * 4, range(4), site_columns={"limit": [15] * 4}, epsilon=50.0)
    curve = shelter_curve(work)
    assert (curve.fewest_that_reach().shelters, curve.fewest_that_fit().shelters) == (1, 4)
    assert curve.at(1).sheltered == 15 / 40


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["location", "shelter"])
def test_the_curve_tells_nothing_of_the_true_counts_and_draws_no_more_noise(kind, monkeypatch):
    draws = []

    def same_reports(people, epsilon, zones, progress):
        draws.append(epsilon)
        values = np.arange(15) % 7 + 5
        return fl.Reports(values if zones is None else np.bincount(zones, values), epsilon, zones=zones)

    monkeypatch.setattr(ledger, "randomize", same_reports)
    curves = [shelter_curve(street(people, noise_per=kind)) for people in ([10] * 15, range(15))]
    one, other = ([curve.at(2), curve.top] for curve in curves)
    assert one == other
    assert [point.shelters for point in one] == [2, 15]
    assert len(draws) == 2

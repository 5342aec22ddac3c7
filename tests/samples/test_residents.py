import numpy as np
import pytest

from fllinear.samples.residents import residents


@pytest.mark.parametrize(
    ("footprint", "floors", "use", "expected"),
    [
        (120, np.nan, "house", 2),
        (120, 2, " House", 4),
        (300, np.nan, "apartments", 15),
        (180, 0, "something else", 2),
        (45, np.nan, "", 0.1),
        (45, 4, "", 2),
        (30, np.nan, "house", 0.5),
        (0, np.nan, "house", 2),
        (np.nan, np.nan, "", 0.1),
        (900, 3, "garages", 0.1),
    ],
)
def test_the_figure_follows_footprint_floors_and_use(footprint, floors, use, expected):
    assert residents([footprint], [floors], [use])[0].tolist() == [expected]


def test_people_are_drawn_around_the_figure_and_stay_the_same():
    homes = np.full(4000, 180), np.ones(4000), ["house"] * 4000
    people = residents(*homes)[1]
    assert (people.mean(), people.var()) == pytest.approx((3, 3), rel=0.06)
    assert people.tolist() == residents(*homes)[1].tolist()

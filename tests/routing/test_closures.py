import numpy as np
import pytest
import shapely

from fllinear.routing.closures import passable

WEST, EAST, FAR = (shapely.box(x, -1, x + 2, 1) for x in (0, 2, 6))


@pytest.mark.parametrize(
    ("start", "end", "forward", "backward"),
    [
        (-3, -1, True, True),
        (-3, 0, True, True),  # It only touches the edge.
        (1, 3, True, True),  # Two areas that touch are one zone.
        (1, 5, True, False),
        (-1, 5, False, False),
        (3, 7, False, False),  # Out of one pool, and into the next.
        (1, 1, True, True),
    ],
)
def test_a_step_may_leave_the_zone_but_not_enter_it(start, end, forward, backward):
    found = passable(np.array([[start, 0.0]]), np.array([[end, 0.0]]), [WEST, EAST, FAR])
    assert (found[0].tolist(), found[1].tolist()) == ([forward], [backward])


def test_many_areas_close_what_their_union_closes():
    rng = np.random.default_rng(0)
    cells = np.argwhere(rng.random((12, 12)) < 0.5)
    areas = [
        *shapely.box(*cells.T, *(cells + 1).T),
        *shapely.buffer(shapely.points(rng.random((5, 2)) * 12), 1),
    ]
    a = rng.random((300, 2)) * 12
    b = a + rng.normal(0, 1, a.shape)
    found = passable(a, b, areas)
    assert np.array_equal(found, passable(a, b, shapely.union_all(areas)))
    assert len(np.unique(found, axis=1).T) == 4

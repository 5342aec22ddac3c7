import tracemalloc

import brute
import numpy as np
import pytest

import fllinear as fl
from fllinear.routing.argmin import FAN, Sites, site_tree
from fllinear.routing.hilbert import curve_order


def _shape(name, n):
    rng = np.random.default_rng(4)
    xy, cost = rng.random((n, 2)), rng.uniform(0.1, 0.3, n)
    return {
        "usual": (xy, cost),
        "equal costs": (xy, np.ones(n)),
        "gentle slope": (xy, 0.3 * xy[:, 0]),
        "steep slope": (xy, 3 * xy[:, 0]),
        "slope just under 1": (xy, 0.9 * xy[:, 0]),
        "cone far from the origin": (xy + 1e7, 1 - 0.8 * np.hypot(*(xy - 0.5).T)),
        "rough bowl": (xy, ((xy - 0.5) ** 2).sum(axis=1) + cost / 20),
        "terraced lattice": ((xy * 150).round(), (xy[:, 0] * 75).round()),
        "slope of 1": (xy, xy @ [0.6, 0.8]),
        "slope of 1 with ties": ((xy * 150).round(), (xy[:, 1] * 150).round()),
        "sloping line": (xy[:, [0, 0]], xy[:, 0]),
        "six orders": (xy, 10 ** rng.uniform(-6, 0, n)),
        "one free site": (xy, np.append(0, cost[1:] + 5)),
        "clusters": (xy[rng.integers(0, 9, n)] + rng.normal(0, 1e-7, (n, 2)), cost * 1e-6),
        "repeats": (xy[rng.integers(0, 300, n)], cost.round(1)),
        "far outlier": (np.vstack([[1e13, 0], xy[1:]]), cost),
        "a line": (xy * [1, 0], cost),
    }[name]


@pytest.mark.parametrize(
    "name",
    [
        *("usual", "equal costs", "gentle slope", "steep slope", "six orders"),
        *("one free site", "clusters", "repeats", "far outlier", "a line"),
        *("slope just under 1", "cone far from the origin", "rough bowl", "terraced lattice", "sloping line"),
        *("slope of 1", "slope of 1 with ties"),
    ],
)
def test_hard_shapes_are_exact(name):
    xy, cost = _shape(name, 20_000)
    site = fl.City.from_arrays(xy, cost).cheapest.site
    some = np.arange(0, len(xy), 97)
    totals = cost + brute.distances(xy[some], xy)
    assert (
        site[some].tolist()
        == np.where(totals == totals.min(axis=1)[:, None], cost, np.inf).argmin(1).tolist()
    )


@pytest.mark.parametrize(
    "name", ["slope just under 1", "cone far from the origin", "rough bowl", "terraced lattice"]
)
def test_separate_sites_on_a_slope_are_exact(name):
    site_xy, cost = _shape(name, 4_000)
    xy = site_xy[:1_000] + np.random.default_rng(0).normal(0, 0.05 * np.ptp(site_xy), (1_000, 2))
    totals = cost + brute.distances(xy, site_xy)
    wanted = np.where(totals == totals.min(axis=1)[:, None], cost, np.inf).argmin(axis=1)
    assert fl.City.from_arrays(xy, cost, sites=site_xy).cheapest.site.tolist() == wanted.tolist()


@pytest.mark.parametrize(
    "name", ["slope just under 1", "slope of 1", "cone far from the origin", "sloping line"]
)
def test_no_site_offers_less_than_the_tilted_bound_of_its_node(name):
    xy, cost = _shape(name, 3_000)
    order = curve_order(xy)
    xy, cost = xy[order], cost[order]
    tree = site_tree(Sites(*xy.T.copy(), cost, order))
    assert tree[2].tilt is not None
    for point in [*xy[::100], *(xy[::100] + 0.1)]:
        totals = cost + brute.distances([point], xy)[0]
        for height, level in enumerate(tree):
            assert (level.lower(np.arange(len(xy)) // FAN**height, *point) <= totals).all()


@pytest.mark.parametrize("name", ["equal costs", "gentle slope", "six orders", "clusters"])
@pytest.mark.parametrize("delta", [1e-7, 0.004, 0.05])
def test_thinning_in_batches_equals_one_at_a_time(name, delta):
    xy, cost = _shape(name, 600)
    plan = fl.private_plan(
        fl.City.from_arrays(xy, cost), fl.Reports([1] * 600, 1), "reconnection", delta=delta
    )
    d = brute.distances(xy)
    assert plan.shelter_of.tolist() == brute.reconnected(d, d, cost, delta)


@pytest.mark.parametrize("delta", [0.05, 10])
def test_neither_a_square_matrix_nor_all_close_pairs_are_held(delta):
    """Here all pairs would take 3,200 MB, and those within 2δ = 0.1 about 90 MB."""
    xy, cost = _shape("equal costs", 20_000)
    tracemalloc.start()
    try:
        fl.private_plan(
            fl.City.from_arrays(xy, cost), fl.Reports([1] * len(xy), 1), "reconnection", delta=delta
        )
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 50e6


def test_a_shelter_serves_itself_when_rounding_breaks_ties():
    x = np.arange(400) * 0.1
    site = fl.City.from_arrays(np.column_stack([x, 0 * x]), x + 0.3).cheapest.site
    assert (site[site] == site).all()

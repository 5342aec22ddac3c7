from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import fllinear as fl
from fllinear.plot import areas
from fllinear.plot.areas import Mesh, catchments, sketched_catchments
from fllinear.town.geography import Geography, Places


def town(xy, outline=None):
    ids = np.arange(len(xy)).astype(str).astype(object)
    return Geography("Town", True, Places(ids, np.array(xy, dtype=float), outline=outline))


def plan_with(used, sites):
    city = fl.City.from_arrays(used.locations.xy, 1, sites=sites)
    return fl.optimal_plan(city, np.ones(len(city)))


@given(
    st.dictionaries(st.tuples(st.integers(0, 9), st.integers(0, 9)), st.integers(-1, 3), min_size=1),
    st.sampled_from([0, 7e6]),
)
def test_each_location_lies_in_its_own_shelters_area_and_in_no_other(goes, offset):
    xy, shelter_of = np.array(list(goes), dtype=float) + offset, np.array(list(goes.values()))
    found = Mesh.over(xy, np.arange(len(xy))).areas(shelter_of, np.arange(4))
    assert shapely.is_valid(found).all()
    inside = shapely.contains_xy(found[:, None], xy[:, 0], xy[:, 1])
    assert (inside == (np.arange(4)[:, None] == shelter_of)).all()
    assert shapely.union_all(found).area == pytest.approx(shapely.area(found).sum())


def test_the_land_between_two_villages_belongs_to_neither():
    village = np.random.default_rng(0).random((50, 2))
    used = town(np.concatenate([village, village + 10]))
    (area,) = catchments(plan_with(used, [[0, 0]]), used)
    assert len(area.geoms) == 2
    assert not area.contains(shapely.Point(5, 5))


def test_blocks_join_into_their_catchment_but_buildings_do_not():
    middles = np.array([[x + 0.5, y + 0.5] for x in range(4) for y in range(2)])
    blocks = town(middles, shapely.box(*(middles - 0.5).T, *(middles + 0.5).T))
    west, east = catchments(plan_with(blocks, [[0, 1], [4, 1]]), blocks)
    assert west.equals(shapely.box(0, 0, 2, 2))
    assert east.equals(shapely.box(2, 0, 4, 2))
    huts = replace(blocks.locations, outline=shapely.buffer(shapely.points(middles), 0.1))
    west, _ = catchments(plan_with(blocks, [[0, 1], [4, 1]]), replace(blocks, locations=huts))
    assert west.contains(shapely.Point(1, 1))


def test_a_large_towns_sketch_is_close_to_the_exact_areas(monkeypatch):
    monkeypatch.setattr(areas, "MOST_EXACT", 100)
    monkeypatch.setattr(areas, "_SKETCH_CELLS", 30)
    used = town(np.random.default_rng(0).random((3000, 2)))
    plan = plan_with(used, [[0.2, 0.2], [0.8, 0.7]])
    sketch, exact = sketched_catchments(plan, used), catchments(plan, used)
    assert (shapely.get_num_coordinates(sketch) < shapely.get_num_coordinates(exact)).all()
    assert (shapely.area(shapely.intersection(sketch, exact)) > 0.9 * shapely.area(exact)).all()

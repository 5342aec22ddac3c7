import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from street_town import texts

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.sources import sample
from fllinear.intake.surfaces import with_modelled_flood, with_surface
from fllinear.io.reading import ReadOptions, Upload
from fllinear.town.geography import Geography, Places
from fllinear.work.workspace import Workspace

N = np.nan


def town(crs="EPSG:3067", x=385_000, y=6_672_000):
    """Three homes, one in each of the cells that `raster` writes."""
    xy = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        [x + 50, x + 150, x + 250], [y - 50] * 3
    )
    return Geography("Town", False, Places(texts(*"abc"), np.column_stack(xy)))


def raster(values, name="grid.tif", unit="", crs="EPSG:3067", x=385_000, y=6_672_000):
    place = {"crs": crs, "transform": rasterio.Affine(100, 0, x, 0, -100, y)}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", width=3, height=1, count=1, dtype="float32", **place) as written:
            written.write(np.array([values], dtype="float32"), 1)
            written.units = [unit]
        return (Upload(name, file.read()),)


def read(role, data, geography=None, where=(), **answers):
    geography = with_surface(geography or town(), role, data, ReadOptions(where=where), **answers)
    return getattr(geography, role).at(geography.locations.xy)


@pytest.mark.parametrize(
    ("file", "answer", "minutes"),
    [
        ({"name": "arrival_minutes.tif"}, None, 120),
        ({"name": "ArrivalSec.tif"}, None, 2),
        ({"unit": "h"}, None, 7200),
        ({"name": "arrival_minutes.tif"}, "seconds", 2),
    ],
)
def test_the_unit_of_arrival_is_answered_or_stated(file, answer, minutes):
    found = read("arrival", raster([120, 0, N], **file), unit=answer)
    np.testing.assert_array_equal(found, [minutes, 0, N])


@pytest.mark.parametrize("name", ["arrival.tif", "arrival_30min_run.tif", "h_arrival.tif", "min_or_sec.tif"])
def test_an_unknown_unit_of_arrival_is_a_question(name):
    with pytest.raises(AmbiguousError, match="from 30 to 120") as raised:
        read("arrival", raster([120, 30, N], name))
    assert (raised.value.option, raised.value.choices) == ("unit", ("minutes", "seconds", "hours"))


def test_heights_are_metres_unless_they_may_be_feet():
    assert read("terrain", raster([10, 20, 30], "dem_10m.tif")).tolist() == [10, 20, 30]
    assert read("terrain", raster([10, 20, 30], unit="ft")) == pytest.approx([3.048, 6.096, 9.144])
    oregon = {"crs": "EPSG:32610", "x": 428_000, "y": 5_093_000}
    with pytest.raises(AmbiguousError) as raised:
        read("terrain", raster([10, 20, 30], "dem_10m.tif", **oregon), town(**oregon))
    assert raised.value.choices == ("metres", "feet")


@pytest.mark.parametrize(
    ("role", "file", "message"),
    [
        ("arrival", {"values": [1, 2, 3], "x": 500_000}, "covers none of the locations: it lies .*Finland"),
        ("arrival", {"values": [1, -1, 3]}, "negative arrival times. Count them from the alarm"),
        ("arrival", {"values": [1, 1e9, 3]}, "of many weeks"),
        ("arrival", {"values": [N, N, N]}, "no data over the town"),
        ("terrain", {"values": [1, -9999, 3]}, "heights that no ground has"),
    ],
)
def test_refusals_name_the_cause(role, file, message):
    with pytest.raises(InputError, match=message):
        read(role, raster(name="in_minutes.tif", **file))


def test_a_test_turns_a_code_for_never_into_no_data():
    with pytest.raises(AmbiguousError) as raised:
        read("arrival", raster([1, -1, 3]), unit="minutes")
    found = read("arrival", raster([1, -1, 3]), where=raised.value.choices, unit="minutes")
    np.testing.assert_array_equal(found, [1, N, 3])


def bands(**columns):
    boxes = [shapely.box(385_000, 6_671_900, east, 6_672_000) for east in (385_100, 385_200)]
    return geopandas.GeoDataFrame(columns, geometry=boxes, crs="EPSG:3067")


@pytest.mark.parametrize("order", [1, -1])
def test_where_polygons_overlap_the_earliest_counts(order):
    found = read("arrival", bands(id=[1, 2], arrival_min=[10, 25])[::order])
    np.testing.assert_array_equal(found, [10, 25, N])


def test_polygons_ask_for_their_column():
    layer = bands(depth=[2.0, 0.5], t=["600 s", "900 s"])
    with pytest.raises(AmbiguousError) as raised:
        read("arrival", layer)
    assert (raised.value.option, raised.value.choices) == ("column", ("depth", "t"))
    np.testing.assert_array_equal(read("arrival", layer, column="t"), [10, 15, N])


def test_a_polygon_with_no_time_is_named():
    geography = with_surface(town(), "arrival", bands(minutes=[10, N]), ReadOptions())
    assert any("Row 2 of arrival has no time" in note for note in geography.notes["arrival"])


def test_karhulas_flood_is_labelled_and_overtakes_only_those_who_wait_long():
    work = Workspace.of(sample("karhula"))
    assert work.geography.arrival is None
    work.revise(with_modelled_flood(work.geography))
    for delay, workable in ((10.0, True), (20.0, False)):
        work.change(method="optimal", start_delay=delay)
        assert work.scenario().plan.verdict.workable == workable
    assert any("flood is modelled" in note for note in work.scenario().notes)

import geopandas as gpd
import pytest
import shapely

import fllinear as fl

X, Y = 385_000, 6_672_000


def frame(*shapes, crs=3067):
    return gpd.GeoDataFrame(
        {"n": range(len(shapes))}, geometry=gpd.GeoSeries(shapes, crs=crs).translate(X, Y)
    )


@pytest.fixture
def town():
    return {
        "xy": frame(shapely.box(-5, 5, 5, 15), shapely.Point(100, 10)),
        "sites": frame(shapely.Point(0, 0), shapely.Point(200, 0)).geometry,
        "streets": frame(shapely.LineString([(0, 0), (1000, 0)]), None),
        "hazard": frame(shapely.box(-20, -20, 20, 20)),
    }


def test_frames_in_one_projected_system_are_taken(town):
    city = fl.City.from_arrays(cost=1, **town)
    assert (city.cheapest.site.tolist(), city.cheapest.distance.tolist()) == ([1, 1], [210, 110])
    assert fl.City.from_arrays(town["xy"], 1).sites_are_locations


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("hazard", lambda each: each.to_crs(3857), "xy is in .*TM35FIN.*, but hazard is in .*Mercator"),
        ("streets", lambda each: each.to_crs(4326), "streets is in degrees.*plan_shelters"),
        ("sites", lambda each: each.set_crs(None, allow_override=True), "sites is in no coordinate system"),
        ("streets", lambda each: each.buffer(1), "streets is not a line at index 0"),
        ("hazard", lambda each: each.centroid, "hazard is not a polygon"),
        ("xy", lambda each: each.geometry.where(each["n"] == 0), "xy has no geometry at index 1"),
    ],
)
def test_other_frames_are_refused(town, name, change, message):
    with pytest.raises(fl.InputError, match=message):
        fl.City.from_arrays(cost=1, **{**town, name: change(town[name])})

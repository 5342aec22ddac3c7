"""Coordinates, their system and order, and points that cannot belong."""

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from reading_kit import XY, load, points, question, table

from fllinear.errors import InputError
from fllinear.io.reading import ReadOptions

STOCKHOLM = np.array([[18.06, 59.33], [18.08, 59.34], [18.04, 59.31]])


def projected(xy, crs):
    return np.column_stack(Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*xy.T))


@pytest.mark.parametrize(
    "cells",
    [
        "70°30'36\"W\t33°15'00\"S",
        "W 70° 30′ 36″\tS 33° 15′",
        "-70 30 36\t-33 15 0",
        "-70:30:36\t-33:15",
        "70°30.6'W\t33º15,0'S",
        "70d30m36sW\t33d15m0sS",
        "70.51 W\t33.25° S",
        "33.25S\t70.51W",
        "西経70度30分36秒\t南緯33度15分",
        "70°30'36\" з.д.\t33°15' ю.ш.",
        "70°30'36\" BB\t33°15' LS",
        "−70,51\t−33,25",
        "70.51-\t(33.25)",
        "-７０．５１\t-3.325e1",
    ],
)
def test_ways_to_write_degrees(cells):
    np.testing.assert_allclose(load(f"lon\tlat\n{cells}\n").xy, [[-70.51, -33.25]])


@pytest.mark.parametrize(
    "cell",
    [
        "-33.25, -70.51",
        "(-33.25,-70.51)",
        "-33,25; -70,51",
        "33°15'S 70°30'36\"W",
        "70.51W, 33.25S",
        "S33.25 W70.51",
        "geo:-33.25,-70.51,520",
        "SRID=4326;POINT(-70.51 -33.25)",
    ],
)
def test_ways_to_write_a_pair(cell):
    layer = load(f"name\tplace\nA\t{cell}\n")
    np.testing.assert_allclose(layer.xy, [[-70.51, -33.25]])
    assert (layer.x, layer.y) == ("place", None)


def test_degrees_minutes_and_seconds_in_their_own_columns():
    text = "lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n33,15,0,S,70,30,36,W\n"
    np.testing.assert_allclose(load(text).xy, [[-70.51, -33.25]])


@pytest.mark.parametrize("cell", ["98°61'", "98.5°30'", "98.9.8", "98.98 O", "inf", "98k", "about 98"])
def test_a_doubtful_coordinate_is_not_read(cell):
    assert load(f"lon\tlat\n{cell}\t18.78\n98.98\t18.78\n").usable.tolist() == [False, True]


def test_the_header_tells_what_o_means():
    assert load("Länge;Breite\n6°57'O;50°54'N\n").xy.tolist() == [[6.95, 50.9]]
    assert load("Longitud;Latitud\n3°42'O;40°24'N\n").xy.tolist() == [[-3.7, 40.4]]
    with pytest.raises(InputError, match="east or west"):
        load("lon;lat\n3°42'O;40°24'N\n")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Longitude (W),Latitude (N)", "71.1,42.37", [-71.1, 42.37]),
        ("Longitude (°W),Latitude (°N)", "-71.1,42.37", [-71.1, 42.37]),
        ("Longitude West,Latitude South", "70°30'36\",33°15'", [-70.51, -33.25]),
        ("西経,南緯", "70.51,33.25", [-70.51, -33.25]),
        ("Bujur Timur,Lintang Selatan", "106.82,6.2", [106.82, -6.2]),
        ("Longitude (E/W),Latitude (N/S)", "2.35,48.85", [2.35, 48.85]),
        ("lon_w,lat_s", "2.35,48.85", [2.35, 48.85]),
        ("Longitude,Site's latitude", "2.35,48.85", [2.35, 48.85]),
    ],
)
def test_a_hemisphere_in_the_header(header, cells, expected):
    np.testing.assert_allclose(load(f"{header}\n{cells}\n").xy, [expected])


def test_choosing_among_columns():
    two = "home_lat,home_lon,work_lat,work_lon\n18.78,98.98,18.7,98.9\n"
    assert question(two).choices == ("home_lon", "work_lon")
    assert load(two, x="work_lon").xy.tolist() == [[98.9, 18.7]]
    assert load("long_name,Länge,Breite,x,y\nA,12,8,98.98,18.78\n").xy.tolist() == [[98.98, 18.78]]
    assert load("x,y,lat,lon\n5000,7000,18.78,98.98\n").xy.tolist() == [[98.98, 18.78]]
    assert load("x,y,lat,lon\n5000,7000,18.78,98.98\n", crs="planar").xy.tolist() == [[5000, 7000]]


@pytest.mark.parametrize(
    "corner",
    [(0, 0), (10, 50), (10, 20), (-30, 30), (-150, -40), (60, -30), (100, 13), (25, 70), (1, 2), (30, 10)],
)
def test_labelled_degrees_read_anywhere(corner):
    xy = np.add(corner, [[0, 0], [0.01, 0], [0, 0.01], [0.02, 0.02]])
    np.testing.assert_allclose(points(xy).xy, xy)


def test_where():
    assert points(STOCKHOLM).where.startswith("near Stockholm, Sweden")
    assert "at sea" in points([[-30, 30]]).where


def test_swapped_axes_are_asked_about():
    text = "lon,lat\n" + table(STOCKHOLM[:, ::-1])
    asked = question(text)
    assert (asked.option, asked.choices) == ("axes", ("swapped", "as-labelled"))
    assert "Sweden" in str(asked)
    assert (
        load(text, axes="swapped").xy.tolist()
        == load(text, x="lat", y="lon").xy.tolist()
        == STOCKHOLM.tolist()
    )
    assert load(text, axes="as-labelled").xy.tolist() == STOCKHOLM[:, ::-1].tolist()
    for header in ("lon,lat\n", "x,y\n"):
        assert question(header + table(XY[:, ::-1])).choices == ("swapped",)


@pytest.mark.parametrize(
    "xy",
    [
        [[0.1, 0.2], [0.9, 0.5]],
        [[0, 0], [5, 5], [10, 8]],
        [[10, 50], [11, 51]],
        [[5.5, 6.2], [9.1, 7.7], [3.2, 9.9]],
        [[0, 0], [300, 400]],
    ],
)
def test_plain_numbers_ask_for_a_system(xy):
    asked = question("x,y\n" + table(xy))
    assert (asked.option, asked.choices[0]) == ("crs", "planar")
    layer = points(xy, "x,y", crs="planar")
    assert (layer.xy.tolist(), layer.planar, layer.bbox) == (xy, True, None)


@pytest.mark.parametrize(("lonlat", "crs"), [(XY, "EPSG:32647"), (XY, "EPSG:3857"), (STOCKHOLM, "EPSG:3006")])
def test_projected_numbers(lonlat, crs):
    xy = projected(lonlat, crs)
    assert question("x,y\n" + table(xy)).option == "crs"
    layer = points([*xy, [0, 0]], "x,y", crs=crs.lower())
    np.testing.assert_allclose(layer.xy, [*lonlat, [np.nan] * 2], atol=1e-7)
    assert layer.crs == crs
    np.testing.assert_allclose(points(xy, "E,N", crs=crs).xy, lonlat, atol=1e-7)
    np.testing.assert_allclose(points(xy, f"X ({crs}),Y ({crs})").xy, lonlat, atol=1e-7)


def test_a_grid_with_x_to_the_north_is_asked_about():
    text = "X,Y\n" + table(projected(STOCKHOLM, "EPSG:3006")[:, ::-1])
    assert question(text, crs="EPSG:3006").option == "axes"
    np.testing.assert_allclose(load(text, crs="EPSG:3006", axes="swapped").xy, STOCKHOLM)


def test_thousands_in_projected_numbers():
    assert load("x;y\n498,925;2,076,538\n", crs="planar").xy.tolist() == [[498925, 2076538]]
    assert load("x;y\n498.925;2.076.538\n", crs="planar").xy.tolist() == [[498925, 2076538]]
    assert load("x;y\n498.925;276.538\n", crs="planar").xy.tolist() == [[498.925, 276.538]]
    assert question("x;y\n530,123\t;180,456\n", crs="EPSG:27700").option == "decimal"
    assert "United Kingdom" in load("x;y\n530,123;180,456\n", crs="EPSG:27700", decimal=".").where


@pytest.mark.parametrize("crs", ["EPSG:999999", "mercator", "+proj=utm +zone=47", "EPSG:5703", "EPSG:32647"])
def test_a_system_that_cannot_be_meant(crs):
    assert question("x,y\n" + table(XY), crs=crs).option == "crs"


def test_options_are_checked():
    with pytest.raises(InputError, match="as-labelled"):
        ReadOptions(axes="yes")


@pytest.mark.parametrize(
    ("stray", "reason"),
    [
        ((0, 0), "0, 0"),
        ((59.33, 18.06), "swapped"),
        ((-18.06, 59.33), "minus"),
        ((18.06, 0), "is 0"),
        ((59.33, 59.33), "the same"),
        ((-74, 40.7), "stray"),
        ((674000, 6580000), "out of range"),
        ((200, 59), "out of range"),
    ],
)
def test_strays(stray, reason):
    layer = points([*STOCKHOLM, stray])
    assert layer.usable.tolist() == [True, True, True, False]
    assert reason in layer.reasons[3]
    assert np.isnan(layer.xy[3]).all()
    assert layer.bbox == (18.04, 59.31, 18.08, 59.34)


def test_an_outlying_village_stays():
    layer = points([*STOCKHOLM, *STOCKHOLM, (20.22, 67.85)])
    assert layer.usable.all()
    assert "Row 8 lies far" in layer.notes[-1]
    assert points([*STOCKHOLM, (-74, 40.7)], strays="keep").usable.all()
    assert points([*STOCKHOLM, *STOCKHOLM, *XY[:2]]).usable.all()


@pytest.mark.parametrize("mark", [0, -9999])
def test_many_placeholders_do_not_outvote_the_data(mark):
    assert points([*[(mark, mark)] * 9, *STOCKHOLM]).usable.tolist() == [False] * 9 + [True] * 3


@pytest.mark.parametrize("east", [-179.98, 180.02])
def test_across_the_date_line(east):
    layer = points([(179.95, -16.8), (179.99, -16.82), (179.97, -16.81), (east, -16.79)])
    assert layer.usable.all()
    np.testing.assert_allclose(layer.bbox, (179.95, -16.82, -179.98, -16.79))
    assert "Fiji" in layer.where


@pytest.mark.parametrize(("crs", "warned"), [("EPSG:3828", True), ("EPSG:3826", False), ("EPSG:4490", False)])
def test_a_ballpark_datum_shift_is_a_caveat(crs, warned):
    layer = points(projected(np.array([[121.56, 25.03], [121.57, 25.04]]), crs), "x,y", crs=crs)
    assert any("ballpark" in caveat for caveat in layer.caveats) == warned


def test_counties_in_degrees_with_no_system():
    centres = np.random.default_rng(0).uniform([-116, 36], [-100, 48], (60, 2))
    boxes = [f'"{shapely.box(*centre, *centre + 0.4)}"' for centre in centres]
    for layer in (points(centres, "x,y"), load("wkt\n" + "\n".join(boxes))):
        assert "United States" in layer.where
        assert "taken as degrees" in " ".join(layer.notes)


@pytest.mark.parametrize("rows", [1, 2])
def test_pairs_with_their_letters_in_front(rows):
    assert load("id,position\n" + "a,S33.25 W70.51\n" * rows).xy.tolist() == [[-70.51, -33.25]] * rows

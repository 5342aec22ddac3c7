"""FlatGeobuf, File Geodatabases, curves, Shapefiles with awkward text, and data frames."""

import struct

import geopandas
import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from reading_kit import ROWS, XY, assert_town, load, question, write_gis, zipped

from fllinear.errors import InputError
from fllinear.io.reading import numbers, open_path, read, read_frame, texts


def test_flatgeobuf(tmp_path):
    data = write_gis(tmp_path / "a.fgb", SPATIAL_INDEX="NO").read_bytes()
    assert_town(load(data, "a.fgb"))
    with pytest.raises(InputError, match="damaged"):
        load(data[:60], "a.fgb")


@pytest.mark.filterwarnings("ignore:Field people")
def test_file_geodatabase(tmp_path):
    folder = write_gis(tmp_path / "city.gdb", driver="OpenFileGDB", layer="homes")
    assert_town(read(open_path(folder)))
    write_gis(
        folder, shapely.buffer(shapely.points(XY), 1e-4), driver="OpenFileGDB", layer="flood", append=True
    )
    files = {f"data/city.gdb/{part.name}": part.read_bytes() for part in folder.iterdir()}
    assert set(question(zipped(files), "city.zip").choices) == {"homes", "flood"}
    assert_town(load(zipped(files), "city.zip", layer="homes"))
    assert load(zipped(files), "city.zip", kind="polygons").layer == "flood"
    with pytest.raises(InputError, match="not whole"):
        load(zipped({name: data for name, data in files.items() if "a00000001" not in name}), "city.zip")


@pytest.mark.filterwarnings("ignore:Registering non-standard")
def test_a_circle_becomes_a_polygon_of_its_area(tmp_path):
    circle = struct.pack("<BII", 1, 10, 1) + struct.pack(
        "<BII6d", 1, 8, 3, 98.9, 18.7, 99.1, 18.7, 98.9, 18.7
    )
    square = shapely.box(98, 18, 98.5, 18.5).wkb
    wkb = np.array([circle, None, square], dtype=object)
    pyogrio.raw.write(tmp_path / "a.gpkg", wkb, [], [], geometry_type="Unknown", crs="EPSG:4326")
    layer = read(open_path(tmp_path / "a.gpkg"), kind="polygons")
    assert layer.usable.tolist() == [True, False, True]
    assert shapely.area(layer.geometry[layer.usable]) == pytest.approx([np.pi / 100, 0.25], rel=0.002)


def shapefile(tmp_path, names, encoding, cpg, width=20):
    """The town, with each name cut to the field's width in bytes."""
    holders = [letter * width for letter in "wxyz"]
    write_gis(tmp_path / "a.shp", names=holders, RESIZE="YES")
    parts = {part.name: part.read_bytes() for part in tmp_path.glob("a.*") if part.suffix != ".cpg"}
    for holder, name in zip(holders, names, strict=True):
        parts["a.dbf"] = parts["a.dbf"].replace(holder.encode(), name.encode(encoding)[:width].ljust(width))
    return zipped(parts | ({"a.cpg": cpg} if cpg else {}))


KOREAN = ["서울초등학교", "똠방각하 회관", "시청", "1동 주민센터와 체육관 대강당"]


@pytest.mark.parametrize(
    ("encoding", "cpg", "last"),
    [
        ("cp949", "EUC-KR", "1동 주민센터와 체육"),
        ("cp949", "949", "1동 주민센터와 체육"),
        ("utf-8", "UTF-8", "1동 주민센터와"),
        ("utf-8", "", "1동 주민센터와"),
    ],
)
def test_a_shapefile_with_a_letter_cut_off(tmp_path, encoding, cpg, last):
    layer = load(shapefile(tmp_path, KOREAN, encoding, cpg, width=20 if encoding == "cp949" else 23), "a.zip")
    assert texts(layer, "name").tolist() == [*KOREAN[:3], last]
    assert "cut off" in " ".join(layer.notes)


def town_frame():
    frame = pd.DataFrame(ROWS, columns=["id", "name", "lon", "lat", "people"])
    return geopandas.GeoDataFrame(frame[["id", "name", "people"]], geometry=shapely.points(XY), crs=4326)


def test_frames_are_read_like_files():
    frame = town_frame()
    assert_town(read_frame(frame))
    assert_town(read_frame(frame.set_index("id").rename_geometry("shape")))
    assert_town(
        read_frame(frame.set_index("id").rename_axis(None).astype({"name": "category", "people": "Int64"}))
    )
    assert_town(read_frame(pd.DataFrame(ROWS, columns=["id", "name", "lon", "lat", "people"])))
    projected = read_frame(frame.to_crs(32647))
    assert_town(projected)
    assert projected.crs_definition == "EPSG:32647"
    np.testing.assert_allclose(read_frame(frame.geometry).xy, XY)
    assert frame.equals(town_frame())


def test_a_frame_in_a_system_without_a_code_keeps_it():
    frame = town_frame().to_crs("+proj=aeqd +lat_0=18.78 +lon_0=98.98 +datum=WGS84")
    layer = read_frame(frame)
    assert_town(layer)
    assert frame.crs.equals(layer.crs_definition)


def test_mixed_cells_and_other_objects():
    layer = read_frame(town_frame().assign(people=[1, "2 people", None, 4.0]))
    np.testing.assert_array_equal(numbers(layer, "people"), [1, 2, np.nan, 4])
    with pytest.raises(InputError, match="Give a path or a GeoDataFrame"):
        read_frame([1, 2])

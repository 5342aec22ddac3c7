"""What a dropped file is for."""

import io
import zipfile

import numpy as np
import pytest
from rasterio import Affine, MemoryFile
from towns import FLOOD, ROW_HOMES, ROW_SITES, SITES, STREETS, footprints, row_boxes, table

from fllinear.intake.given import File, Voice
from fllinear.intake.guessing import among_others, data_sets, likely_role
from fllinear.io.reading import Upload

ROAD = b"""<osm version="0.6"><node id="1" lon="24.94" lat="60.17"/><node id="2" lon="24.95" lat="60.17"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way></osm>"""


def raster():
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", 2, 2, 1, "EPSG:4326", Affine(0.01, 0, 24.94, 0, -0.01, 60.18), "uint8"
        ) as file:
            file.write(np.ones((1, 2, 2), dtype="uint8"))
        return memory.read()


def roles(files):
    found = [likely_role(File("", (Upload(name, data),)), name, Voice()) for name, data in files.items()]
    return among_others(found, has_locations=False)


@pytest.mark.parametrize(
    ("name", "data", "role"),
    [
        ("1", table(ROW_HOMES), "locations"),
        ("1", b"x,y,people\n385700,6672100,3\n", "locations"),
        ("1", footprints(["house", "school"], [90, 900]), "locations"),
        ("1", SITES, "sites"),
        ("shelters.csv", b"lon,lat,persons\n24.94,60.17,300\n", "sites"),
        ("1", STREETS, "streets"),
        ("1", ROAD, "streets"),
        ("1", row_boxes(depth=[1, 0, 0]), "hazard"),
        ("tsunami.json", FLOOD, "hazard"),
        ("flood.json", row_boxes(population=[1, 2, 3]), ""),
        ("1", FLOOD, ""),
        ("1", row_boxes(arrival_min=[1, 2, 3]), "arrival"),
        ("wards.json", row_boxes(name=list("abc")), "districts_file"),
        ("flood_arrival.tif", raster(), "arrival"),
        ("max_depth.tif", raster(), "hazard"),
        ("dem_10m.tif", raster(), "terrain"),
        ("fin_ppp_2020.tif", raster(), "locations"),
        ("1.tif", raster(), ""),
        ("1", b"id,population\n01,3\n", "counts"),
        ("1", b"home,shelter,distance\n01,west,3\n", "distances"),
        ("1", b"home,shelter\n01,west\n", "today_file"),
        ("1", b"id,zone\n01,a\n", "zones_file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_files_role(name, data, role):
    assert roles({name: data}) == [role]


def test_bare_points_depend_on_the_other_files():
    points = table(ROW_SITES)
    assert roles({"1": points}) == ["locations"]
    assert roles({"1": points, "2": table(ROW_HOMES)}) == ["sites", "locations"]
    assert roles({"1": points, "2": points}) == ["", ""]


def test_a_zip_falls_into_its_data_sets():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in ("a/x.shp", "a/X.dbf", "b/x.shp", "dem.asc", "dem.prj", "homes.txt", "README.txt"):
            archive.writestr(name, b"-")
    loose = [Upload(name, b"-") for name in ("y.shp", "y.shp.xml", "y.shx", "y.csv")]
    found = data_sets([Upload("all.zip", packed.getvalue()), *loose])
    assert [[part.name for part in parts] for parts in found] == [
        *(["a/x.shp", "a/X.dbf"], ["b/x.shp"], ["dem.asc", "dem.prj"], ["homes.txt"]),
        *(["y.shp", "y.shx"], ["y.csv"]),
    ]

import warnings

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from reading_kit import load, question, zipped

from fllinear.errors import InputError
from fllinear.io.reading import ReadOptions, Upload, numbers
from fllinear.io.reading.formats import raster
from fllinear.routing import grid

PLACE = rasterio.Affine(10, 0, 385_000, 0, -10, 6_672_000)
TO_DEGREES = pyproj.Transformer.from_crs(3067, 4326, always_xy=True).transform
DEPTH = np.array([[0, 0.7, 2], [-9999, 0.2, 0]], dtype="float32")
ASCII = """NCOLS 3
NROWS 2
XLLCORNER 385000
YLLCORNER 6671980
CELLSIZE 10
NODATA_VALUE -9999
0 0.7 2
-9999 0.2 0
"""


def geotiff(*bands, scale=1, **options):
    height, width = bands[0].shape
    options = {"crs": "EPSG:3067", "transform": PLACE, "nodata": -9999, "dtype": bands[0].dtype, **options}
    with rasterio.MemoryFile() as file, warnings.catch_warnings(action="ignore"):
        with file.open(driver="GTiff", width=width, height=height, count=len(bands), **options) as written:
            written.write(np.stack(bands))
            written.scales = [scale] * len(bands)
        return file.read()


def centres(shape, place=PLACE):
    row, column = np.indices(shape).reshape(2, -1)
    return np.column_stack(TO_DEGREES(*rasterio.transform.xy(place, row, column)))


def wet(data, shape, *where, place=PLACE, **options):
    """Which cells' centres the hazard covers."""
    layer = load(data, kind="polygons", where=where, **options)
    hit = shapely.STRtree(shapely.points(centres(shape, place))).query(
        layer.geometry, predicate="intersects"
    )[1]
    return np.isin(np.arange(np.prod(shape)), hit).reshape(shape).astype(int).tolist()


FILES = {
    "geotiff": lambda: geotiff(DEPTH),
    "centimetres": lambda: geotiff(np.array([[0, 70, 200], [-9999, 20, 0]], dtype="int16"), scale=0.01),
    "ascii": lambda: zipped({"depth.asc": ASCII, "depth.prj": pyproj.CRS(3067).to_wkt("WKT1_ESRI")}),
}


@pytest.mark.parametrize("file", FILES)
def test_a_threshold_picks_the_hazard(file):
    data = FILES[file]()
    assert wet(data, (2, 3), "value > 0") == [[0, 1, 1], [0, 1, 0]]
    assert wet(data, (2, 3), "value >= 0.7") == [[0, 1, 1], [0, 0, 0]]
    assert wet(data, (2, 3), "value > 0.2", "value < 1") == [[0, 1, 0], [0, 0, 0]]
    assert wet(data, (2, 3), "all") == [[1, 1, 1], [0, 1, 1]]
    assert question(data, kind="polygons").option == "where"


def test_a_raster_with_no_dry_value_needs_no_question():
    assert wet(geotiff(np.array([[1, np.nan, 3.4e38]], dtype="float32")), (1, 3)) == [[1, 0, 0]]


def test_holes_tiles_strips_and_a_turned_grid_keep_every_cell(monkeypatch):
    monkeypatch.setattr(grid, "_TILE", 16)
    monkeypatch.setattr(raster, "_CELLS_AT_ONCE", 100)
    depth = (np.random.default_rng(0).random((41, 37)) < 0.7).astype("int16")
    place = rasterio.Affine(8, 6, 385_000, 6, -8, 6_672_000)
    assert wet(geotiff(depth, transform=place), depth.shape, "value > 0", place=place) == depth.tolist()


def test_no_dry_crack_opens_between_tiles(monkeypatch):
    """Walkers who had to step out of the flood at a seam could not step back in to go on."""
    monkeypatch.setattr(grid, "_TILE", 16)
    depth = np.ones((32, 32), dtype="int16")
    depth[16:, 8:10] = 0  # These two corners lie on the seam, but only in the tile below it.
    for values in (depth, depth[::-1]):
        zone = shapely.union_all(load(geotiff(values), kind="polygons", where=("value > 0",)).geometry)
        assert zone.covers(shapely.LineString(centres((32, 32))[[3, -29]]))


def test_too_ragged_a_hazard_grows_and_says_so(monkeypatch):
    monkeypatch.setattr(grid, "MOST_CORNERS", 100)
    depth = (np.random.default_rng(0).random((41, 37)) < 0.05).astype("int16")
    assert (np.array(wet(geotiff(depth), depth.shape, "value > 0")) >= depth).all()
    assert "larger than in the file" in load(geotiff(depth), kind="polygons", where=("value > 0",)).caveats[0]


def test_empty_cells_are_locations_like_the_others():
    first, second = (load(geotiff(np.array(people, dtype="int16"))) for people in ([[0, 5, 9]], [[3, 0, 0]]))
    assert numbers(first, "value").tolist() == [0, 5, 9]
    assert first.table["id"].tolist() == second.table["id"].tolist() == ["r1c1", "r1c2", "r1c3"]
    assert (first.notes, first.caveats) == (second.notes, ())
    np.testing.assert_allclose(first.xy, centres((1, 3)), rtol=0, atol=1e-8)


def test_cells_that_are_left_out_are_said_to_tell():
    layer = load(geotiff(DEPTH))
    assert numbers(layer, "value").tolist() == [0, 0.7, 2, 0.2, 0]
    assert "tells which cells are empty" in layer.caveats[0]
    assert "tells which cells passed" in load(geotiff(DEPTH.clip(0)), where=("value > 0",)).caveats[0]


def test_bands_and_a_missing_system_are_questions():
    two = geotiff(DEPTH, DEPTH[::-1])
    assert question(two).choices == ("band 1", "band 2")
    assert wet(two, (2, 3), "value > 1", layer="band 2") == [[0, 0, 0], [0, 0, 1]]
    assert question(ASCII).option == "crs"
    assert wet(ASCII, (2, 3), "value > 1", crs="EPSG:3067") == [[0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lambda: geotiff(np.ones((99, 99)))[:9000], {}, "cut short"),
        (lambda: ASCII[:-14], {"crs": "EPSG:3067"}, "cut short"),
        (lambda: b"II*\x00<VRTDataset rasterXSize='1' rasterYSize='1'></VRTDataset>", {}, "damaged"),
        (lambda: geotiff(DEPTH, crs=None, transform=None), {}, "does not say where"),
        (lambda: geotiff(*[np.ones((2, 2), "uint8")] * 3, nodata=None), {}, "coloured picture"),
        (lambda: ASCII.replace("NCOLS 3\nNROWS 2", "NCOLS 30000\nNROWS 30000"), {}, "limit is 400,000,000"),
        (lambda: geotiff(DEPTH), {"kind": "lines"}, "holds no lines"),
        (lambda: geotiff(DEPTH), {"where": ("depth > 0",)}, "one column is 'value'"),
        (lambda: geotiff(DEPTH), {"kind": "polygons", "where": ("value > 9",)}, "Lower the threshold"),
    ],
)
def test_refusals_name_the_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        load(data(), **options)


def test_too_many_locations_are_refused(monkeypatch):
    monkeypatch.setattr(raster, "MOST_LOCATIONS", 4)
    with pytest.raises(InputError, match="limit of 4 cells"):
        load(geotiff(DEPTH))


def test_web_mercator_is_known():
    x, y = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform(24.94, 60.17)
    place = rasterio.Affine(20, 0, x - 10, 0, -20, y + 10)
    layer = load(geotiff(DEPTH, crs="EPSG:3857", transform=place))
    assert layer.crs == "EPSG:3857"
    np.testing.assert_allclose(layer.xy[0], [24.94, 60.17], rtol=0, atol=1e-8)


def test_three_bands_of_bytes_are_a_question_and_not_a_picture():
    bands = [np.array([[0, 0, 1]], "uint8"), np.array([[0, 1, 1]], "uint8"), np.ones((1, 3), "uint8")]
    data = geotiff(*bands, nodata=None)
    assert question(data, kind="polygons").choices == ("band 1", "band 2", "band 3")
    assert wet(data, (1, 3), "value > 0", layer="band 2") == [[0, 1, 1]]


@pytest.mark.parametrize(("cell", "count"), [(100, 400), (40_000, 1)])
def test_a_long_edge_keeps_its_place(cell, count):
    place = rasterio.Affine(cell, 0, 385_000, 0, -cell, 6_672_000)
    data = geotiff(np.ones((count, count), dtype="int16"), transform=place)
    zone = shapely.union_all(load(data, kind="polygons").geometry)
    for y, inside in ((6_671_999, True), (6_672_001, False), (6_632_001, True), (6_631_999, False)):
        assert shapely.contains_xy(zone, *TO_DEGREES(405_300, y)) == inside


@pytest.fixture(scope="module")
def national():
    """1.6 billion cells of 10 m, with no data but for a wet square kilometre."""
    shape = {"width": 40_000, "height": 40_000, "count": 1, "dtype": "float32", "nodata": -9999}
    place = {"crs": "EPSG:3067", "transform": rasterio.Affine(10, 0, 200_000, 0, -10, 7_000_000)}
    packing = {"tiled": True, "sparse_ok": True, "compress": "deflate", "bigtiff": "yes"}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", **shape, **place, **packing) as written:
            written.write(np.full((100, 100), 7, "float32"), 1, window=((32_800, 32_900), (18_500, 18_600)))
        return file.read()


TOWN = (*TO_DEGREES(383_000, 6_669_000), *TO_DEGREES(388_000, 6_674_000))
SPOTS = np.column_stack(TO_DEGREES([385_005, 384_995, 300_000], [6_671_995] * 3))


def test_a_national_hazard_is_read_over_the_town(national):
    layer = load(national, kind="polygons", around=TOWN)
    assert shapely.contains_xy(shapely.union_all(layer.geometry), SPOTS).tolist() == [True, False, False]
    with pytest.raises(InputError, match="covers none of the locations: it lies"):
        load(national, kind="polygons", around=(2.0, 48.0, 2.1, 48.1))


def test_national_values_know_what_was_not_read_and_join_cells_on_the_safe_side(national, monkeypatch):
    def values():
        return raster.read_values([Upload("n.tif", national)], ReadOptions(around=TOWN), least=True)

    np.testing.assert_array_equal(values().grid.at(SPOTS), [7, np.nan, np.nan])
    assert values().grid.unread(SPOTS).tolist() == [False, False, True]
    monkeypatch.setattr(raster, "MOST_VALUES", 1000)
    assert values().grid.at(centres((100, 100))).tolist() == [7] * 10_000
    assert "with the least" in values().caveats[0]

"""The map formats, written by GDAL or by hand, and their geometries."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import shapely
from pyproj import CRS, Transformer
from reading_kit import (
    ROWS,
    XY,
    assert_town,
    collection,
    feature,
    from_wkt,
    load,
    properties,
    question,
    town_features,
    write_gis,
    zipped,
)

from fllinear.errors import InputError
from fllinear.io.reading import ReadOptions, numbers, open_path, read, texts

UTM = np.column_stack(Transformer.from_crs(4326, 32647, always_xy=True).transform(*XY.T))
TOWN = collection(town_features())
ESRI = [
    {"attributes": properties(row), "geometry": {"x": x, "y": y}}
    for row, (x, y) in zip(ROWS, UTM, strict=True)
]


def legacy(name):
    return {"type": "name", "properties": {"name": name}}


JSONS = {
    "geojson": TOWN,
    "utf-16": TOWN.encode("utf-16"),
    "slips": "// exported\n" + TOWN.replace("}]}", "},]}").replace('"Point"', '"point"'),
    "heights": collection(town_features([[*XY[0], 300], *XY[1:]])),
    "numbers as text": collection(town_features(XY.astype(str).tolist())),
    "lines": "\n".join(map(json.dumps, town_features())),
    "sequence": "".join(f"\x1e{json.dumps(one)}\n" for one in town_features()),
    "list of features": json.dumps(town_features()),
    "legacy crs": collection(town_features(UTM), crs=legacy("urn:ogc:def:crs:EPSG::32647")),
    "legacy crs with version": collection(town_features(UTM), crs=legacy("urn:ogc:def:crs:EPSG:6.3:32647")),
    "crs84": collection(town_features(), crs=legacy("urn:ogc:def:crs:OGC:1.3:CRS84")),
    "esri": json.dumps({"spatialReference": {"wkid": 32647}, "features": ESRI}),
    "records": json.dumps({"data": [{**properties(row), "lng": row[2], "lat": row[3]} for row in ROWS]}),
    "coordinates as properties": collection(
        [feature(None, **properties(r), lon=r[2], lat=r[3]) for r in ROWS]
    ),
}


@pytest.mark.parametrize("form", JSONS)
def test_json(form):
    assert_town(load(JSONS[form], "town.json"))


def test_geojson_questions():
    assert question(collection(town_features(UTM))).option == "crs"
    assert_town(load(collection(town_features(UTM)), crs="EPSG:32647"))
    assert question(collection(town_features(XY[:, ::-1]))).option == "axes"
    assert_town(load(collection(town_features(XY[:, ::-1])), axes="swapped"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOWN[:-30], "cut short"),
        (collection([]), "no data rows"),
        ('{"error": 404}', "no features"),
        ("[1, 2]", "no features"),
    ],
)
def test_bad_json(text, message):
    with pytest.raises(InputError, match=message):
        load(text, "a.geojson")


def test_a_bad_feature_costs_only_its_row():
    bad = [None, {"type": "Point", "coordinates": []}, {"type": "Point", "coordinates": [None, 1]}]
    bad += [
        {"type": "Polygon", "coordinates": [1, 2]},
        {"type": "Blob"},
        "here",
        {"type": "Point", "coordinates": "12"},
    ]
    layer = load(collection([*map(feature, bad), None, *town_features()]))
    assert layer.rejected()["row"].tolist() == list(range(1, 9))
    np.testing.assert_allclose(layer.xy[8:], XY)


SQUARE = "POLYGON ((10 50, 10.2 50, 10.2 50.2, 10 50.2, 10 50))"
BOW_TIE = "POLYGON ((10 50, 10.2 50.2, 10.2 50, 10 50.2, 10 50))"
HORSESHOE = (
    "POLYGON ((10 50, 10.3 50, 10.3 50.3, 10.29 50.3, 10.29 50.01, 10.01 50.01, 10.01 50.3, 10 50.3, 10 50))"
)
LINE = "LINESTRING (10 50, 10.1 50, 10.4 50)"
MIXED = from_wkt(SQUARE, BOW_TIE, HORSESHOE, LINE, "POINT (10 50)", f"GEOMETRYCOLLECTION ({LINE}, {SQUARE})")


def test_any_geometry_gives_a_point_on_it():
    layer = load(MIXED)
    np.testing.assert_allclose(layer.xy[[0, 3, 4]], [[10.1, 50.1], [10.2, 50], [10, 50]])
    assert shapely.dwithin(layer.geometry, shapely.points(layer.xy), 1e-9).all()
    assert layer.bbox == (10, 50, 10.4, 50.3)


def test_zones_are_repaired_and_streets_keep_their_vertices():
    zones = load(MIXED, kind="polygons")
    assert zones.reasons.tolist() == ["", "", "", "not a polygon", "not a polygon", ""]
    np.testing.assert_allclose(shapely.area(zones.geometry[[0, 1, 5]]), [0.04, 0.02, 0.04])
    assert shapely.is_valid(zones.geometry[zones.usable]).all()
    streets = load(MIXED, kind="lines")
    assert shapely.get_num_coordinates(streets.geometry).tolist() == [0, 0, 0, 3, 0, 3]
    with pytest.raises(InputError, match="not a line"):
        load(TOWN, kind="lines")


def test_a_far_zone_is_kept():
    far = "POLYGON ((-70 -33, -70.1 -33, -70 -33.1, -70 -33))"
    assert load(from_wkt(*[SQUARE] * 5, far), kind="polygons").usable.all()


def test_a_polygon_across_the_date_line():
    layer = load(
        from_wkt("POLYGON ((179.9 -17, -179.7 -17, -179.7 -16, 179.9 -16, 179.9 -17))"), kind="polygons"
    )
    np.testing.assert_allclose(layer.xy, [[-179.9, -16.5]])
    np.testing.assert_allclose([layer.geometry[0].area, *layer.bbox], [0.4, 179.9, -17, -179.7, -16])


def test_wkt_serves_as_streets():
    assert load(f'id,geometry\n1,"{LINE}"\n', kind="lines", crs="EPSG:4326").geometry[0].wkt == LINE


def test_esri_rings_with_a_hole_and_an_island():
    rings = [shapely.box(10 + at, 50 + at, 11 - at, 51 - at).exterior.coords[:] for at in (0.2, 0, 0.4)]
    text = json.dumps({"spatialReference": {"wkid": 4326}, "features": [{"geometry": {"rings": rings}}]})
    assert load(text, kind="polygons").geometry[0].area == pytest.approx(1 - 0.36 + 0.04)


def test_topojson():
    def layer(*geometries):
        return {"type": "GeometryCollection", "geometries": geometries}

    text = json.dumps(
        {
            "type": "Topology",
            "transform": {"scale": [0.01, 0.01], "translate": [98.98, 18.78]},
            "arcs": [[[0, 0], [2, 0], [0, 2]], [[0, 0], [0, 2], [2, 0]]],
            "objects": {
                "zones": layer({"type": "Polygon", "arcs": [[0, -2]], "id": "z"}),
                "homes": layer({"type": "Point", "coordinates": [1, 2], "properties": {"people": 3}}),
            },
        }
    )
    assert question(text).choices == ("zones", "homes")
    np.testing.assert_allclose(load(text, layer="homes").xy, [[98.99, 18.8]])
    zones = load(text, kind="polygons")
    np.testing.assert_allclose([zones.geometry[0].area, *zones.bbox], [0.0004, 98.98, 18.78, 99, 18.8])


@pytest.mark.parametrize("name", ["town.shp", "town.gpkg", "town.geojsonl"])
def test_written_by_gdal(tmp_path, name):
    footprints = shapely.buffer(shapely.points(UTM), 5)
    assert_town(read(open_path(write_gis(tmp_path / name, footprints, crs="EPSG:32647"))))


def test_shapefile_parts(tmp_path):
    parts = {
        one.name: one.data
        for one in open_path(write_gis(tmp_path / "a.shp", shapely.points(UTM), crs="EPSG:32647"))
    }

    def without(*endings, **changed):
        return zipped(
            {
                f"in/{name.upper()}": changed.get(name[2:], data)
                for name, data in parts.items()
                if name[2:] not in endings
            }
        )

    assert_town(read(open_path(tmp_path / "a.dbf")))
    assert load(without("shx", "cpg")).crs == "EPSG:32647"
    assert_town(load(without("shx", "cpg")))
    assert question(without("prj")).option == "crs"
    assert ".dbf" in load(without("dbf")).notes[0]
    with pytest.raises(InputError, match="shp part is missing"):
        load(without("shp"))
    for ending in ("shp", "dbf"):
        with pytest.raises(InputError, match="cut short"):
            load(without(**{ending: parts[f"a.{ending}"][:-40]}))


@pytest.mark.parametrize("label", [b"874", b"UTF-8", None])
@pytest.mark.parametrize("encoding", ["CP874", "UTF-8"])
def test_shapefile_encoding_whatever_its_label(tmp_path, encoding, label):
    names = ["วัดพระสิงห์", "โรงเรียนยุพราช", "ตลาด", "บ้าน"]
    path = write_gis(tmp_path / "a.shp", names=names, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if label:
        path.with_suffix(".cpg").write_bytes(label)
    assert texts(read(open_path(path)), "name").tolist() == names


def test_geopackage_layers(tmp_path):
    path = write_gis(tmp_path / "a.gpkg", layer="homes")
    write_gis(path, shapely.linestrings([[point, point + 0.001] for point in XY]), layer="roads")
    assert question(path.read_bytes()).choices == ("homes", "roads")
    assert_town(read(open_path(path), ReadOptions(layer="HOMES")))
    assert read(open_path(path), kind="lines").layer == "roads"
    with pytest.raises(InputError, match="damaged"):
        load(path.read_bytes()[:5000])


@pytest.mark.parametrize("encoding", ["WKB", "point", None])
def test_parquet(tmp_path, encoding):
    table = pa.Table.from_pylist([{**properties(row), "people": float(row[4])} for row in ROWS])
    if encoding:
        wkb = shapely.to_wkb(shapely.points(UTM))
        column = pa.array(wkb if encoding == "WKB" else [{"x": x, "y": y} for x, y in UTM])
        about = {"encoding": encoding, "crs": CRS(32647).to_json_dict()}
        geo = {"version": "1.1.0", "primary_column": "geom", "columns": {"geom": about}}
        table = table.append_column("geom", column).replace_schema_metadata({"geo": json.dumps(geo)})
    else:
        table = table.append_column("lon", [XY[:, 0]]).append_column("lat", [XY[:, 1]])
    pyarrow.parquet.write_table(table, tmp_path / "a.parquet")
    layer = read(open_path(tmp_path / "a.parquet"))
    assert_town(layer)
    assert layer.table["people"].tolist() == ["1250", "29", "0", "12400"]


def kml(**folders):
    inner = "".join(f"<Folder><name>{name}</name>{body}</Folder>" for name, body in folders.items())
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{inner}</Document></kml>'
    )


def placemarks(rows):
    return "".join(
        f'<Placemark><name>{name}</name><ExtendedData><Data name="id"><value>{key}</value></Data><SchemaData>'
        f'<SimpleData name="people">{people}</SimpleData></SchemaData></ExtendedData>'
        f"<Point><coordinates>\n {lon}, {lat},0 </coordinates></Point></Placemark>"
        for key, name, lon, lat, people in rows
    )


def test_kml_and_kmz():
    text = kml(town=placemarks(ROWS), empty="")
    assert_town(load(text))
    assert_town(load(zipped({"doc.kml": text, "files/icon.png": "x"}), "a.kmz"))
    split = kml(north=placemarks(ROWS[:1]), south=placemarks(ROWS[1:]))
    assert question(split).choices == ("north", "south", "all folders")
    assert_town(load(split, layer="all folders"))


def test_kml_polygon_with_its_fields_in_the_description():
    def ring(side, low, high):
        corners = " ".join(
            f"{x},{y}" for x, y in shapely.box(10 + low, 50 + low, 10 + high, 50 + high).exterior.coords
        )
        inside = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
        return f"<{side}BoundaryIs>{inside}</{side}BoundaryIs>"

    fields = "<description><![CDATA[<table><tr><td>POP</td>\n<td>12</td></tr></table>]]></description>"
    body = (
        f"<Placemark>{fields}<Polygon>{ring('outer', 0, 1)}{ring('inner', 0.25, 0.75)}</Polygon></Placemark>"
    )
    layer = load(kml(zones=body), kind="polygons")
    assert (layer.geometry[0].area, numbers(layer, "pop").tolist()) == (0.75, [12])

"""Limits, and files that point to other files. Everything pointed to is made here."""

import gzip
import json
import sqlite3
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading_kit import assert_town, collection, load, table, town_features, write_gis, zipped

from fllinear.errors import InputError
from fllinear.io.reading import describe, limits, open_path


def test_paths(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no file"):
        open_path(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        open_path(tmp_path)
    (tmp_path / "a.csv").write_text(table())
    monkeypatch.setattr(limits, "BYTES", 20)
    with pytest.raises(InputError, match="limit"):
        open_path(tmp_path / "a.csv")


@pytest.mark.parametrize("data", [table(), collection(town_features())], ids=["csv", "geojson"])
@pytest.mark.parametrize(("limit", "value"), [("BYTES", 50), ("ROWS", 3), ("COLUMNS", 2), ("CELLS", 10)])
def test_size_limits(monkeypatch, data, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        load(data)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_unpacked_limit(monkeypatch, pack):
    monkeypatch.setattr(limits, "FREELY_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacked"):
        load(pack(b"0" * 1_000_000))


@pytest.mark.parametrize(
    "data",
    [
        "[" * 100_000,
        '{"a":' * 200 + "1" + "}" * 200,
        "<kml>" + "<Folder>" * 5000,
        'wkt\n"' + "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 1)" + ")" * 5000 + '"\n',
        "id,wkb\n1," + "010700000001000000" * 5000 + "0101000000" + "0" * 32 + "\n",
        zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": table()})})}),
    ],
    ids=["lists", "objects", "xml", "wkt", "wkb", "zips"],
)
def test_nesting_limit(data):
    with pytest.raises(InputError, match="nested"):
        load(data)


def test_brackets_in_text_are_no_nesting():
    assert load(collection(town_features(), name="[" * 500)).usable.all()


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.shp", "a.gpkg", "a.kml", "a.osm.pbf", "a.csv"])
def test_a_vrt_is_never_opened(tmp_path, name):
    (tmp_path / "other.geojson").write_text(collection(town_features()))
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{tmp_path / "other.geojson"}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    for data in (
        vrt,
        zipped({name: vrt}),
        b"\x00\x00\x27\x0a" + vrt.encode(),
        b"SQLite format 3\0" + vrt.encode(),
    ):
        with pytest.raises(InputError):
            load(data, name)


def test_names_never_reach_the_disk(tmp_path):
    assert_town(load(zipped({f"../../../../..{tmp_path}/out.csv": table()}), str(tmp_path / "out.zip")))
    assert not list(tmp_path.glob("out*"))


def test_links_are_not_followed():
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a"
        try:
            for text in (
                collection(town_features(), crs={"type": "link", "properties": {"href": url}}),
                f"<kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink></kml>",
                f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{url}">]><kml>&a;</kml>',
                url,
            ):
                with pytest.raises(InputError):
                    load(text)
        finally:
            server.shutdown()
    assert asked == []


def test_a_view_in_a_geopackage_is_not_run(tmp_path):
    path = write_gis(tmp_path / "a.gpkg", layer="homes")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW seen AS SELECT * FROM homes")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'attributes')")
    layer = load(path.read_bytes())
    assert_town(layer)
    assert layer.layers == ("homes",)
    assert "views" in layer.notes[0]


@given(
    st.sampled_from([table(), collection(town_features())]),
    st.integers(0, 600),
    st.integers(0, 9),
    st.binary(max_size=4),
)
def test_damage_gives_a_message_or_a_consistent_layer(text, at, lost, noise):
    data = text.encode()
    at %= len(data)
    with suppress(InputError):
        layer = load(data[:at] + noise + data[at + lost :])
        assert len(layer.table) == len(layer.xy) == layer.usable.sum() + len(layer.rejected())
        json.dumps(describe(layer), allow_nan=False)

"""Files as agencies publish them, against the answers in their manifest."""

import json
from collections import Counter

import numpy as np
import pytest

from fllinear.errors import AmbiguousError
from fllinear.io.reading import ReadOptions, describe, guess_column, numbers, open_path, read
from fllinear.paths import DATA

ANSWERS = {
    "de_bus_termini_title_row.xlsx": ("axes", "swapped"),
    "se_shelters_swapped.csv": ("axes", "swapped"),
    "us_nyc_centers_feet.csv": ("crs", "EPSG:2263"),
}


def check(layer, expected):
    assert (len(layer.table), layer.usable.sum()) == (expected["rows"], expected["rows_usable"])
    assert len(layer.rejected()) == expected["rows_without"]
    np.testing.assert_allclose(layer.bbox, expected["bbox_wgs84"], rtol=0, atol=2e-5)
    assert layer.crs == expected.get("crs", layer.crs)
    column = (expected["value_column"] or "").split(" (")[0] or None
    assert (guess_column(layer, "people") or guess_column(layer, "limit")) == column
    if column:
        values = numbers(layer, column, part="屋内")
        assert np.nansum(values) == expected["value_sum_all_rows"]
        assert np.nansum(values[layer.usable]) == expected.get("value_sum_usable_rows", np.nansum(values))
        assert np.isnan(values).sum() == expected["value_missing"]
        assert (values == 0).sum() == expected.get("value_zero", (values == 0).sum())
    if "geometry_types" in expected:
        assert Counter(shape.geom_type for shape in layer.geometry) == expected["geometry_types"]
        assert not any("repaired" in note for note in layer.notes)
    json.dumps(describe(layer), allow_nan=False)


def test_every_upload_gives_the_answer_in_the_manifest(shared):
    folder = shared / "data" / "uploads"
    entries = json.loads((folder / "manifest.json").read_text("utf-8"))["files"]
    assert {"manifest.json", *(entry["file"] for entry in entries)} == {p.name for p in folder.iterdir()}
    for entry in entries:
        uploads, expected = open_path(folder / entry["file"]), entry["expected"]
        cases = [(("layer", name), one) for name, one in expected.get("layers", {}).items()]
        for answer, one in cases or [(ANSWERS.get(entry["file"]), expected)]:
            if answer:
                with pytest.raises(AmbiguousError) as caught:
                    read(uploads)
                assert caught.value.option == answer[0]
            check(read(uploads, ReadOptions(**dict([answer] if answer else []))), one)


def test_strays_of_the_bus_termini_are_named_by_their_sheet_rows(shared):
    uploads = open_path(shared / "data/uploads/de_bus_termini_title_row.xlsx")
    layer = read(uploads, ReadOptions(x="geo_lat", y="geo_long"))
    assert layer.rejected()["row"].tolist() == [27, 73, 77]
    assert "Germany" in layer.where


def test_prose_capacity_offers_both_figures(shared):
    layer = read(open_path(shared / "data/uploads/jp_nanao_shelters_text_capacity.csv"))
    assert describe(layer)["questions"][0]["choices"] == ["屋内", "屋外"]
    assert describe(layer, part="屋外")["value"]["sum"] == 532518


def test_remarks_can_place_what_has_no_point(shared):
    uploads = open_path(shared / "data/uploads/tw_lienchiang_shelters_mymaps.kml")
    assert any("備註" in note for note in read(uploads).notes)
    assert read(uploads, ReadOptions(x="備註")).usable.sum() >= 56


@pytest.mark.parametrize(
    ("name", "kind", "rows", "town"),
    [
        ("chiang_mai.csv", "points", 431, "Chiang Mai"),
        ("chiang_mai_sites.csv", "points", 171, "Chiang Mai"),
        ("chiang_mai_streets.geojson", "lines", 5038, "Chiang Mai"),
        ("sf_buildings.csv", "points", 86588, "San Francisco"),
        ("uploads/us_cambridge_flood100.geojson", "polygons", 21, "United States"),
    ],
)
def test_city_data_reads_with_no_question(shared, name, kind, rows, town):
    layer = read(open_path(shared / "data" / name), kind=kind)
    assert layer.usable.sum() == rows
    assert town in layer.where


@pytest.mark.parametrize(
    ("name", "kind"), [("buildings", "points"), ("sites", "points"), ("streets", "lines")]
)
def test_karhula_reads_with_no_question(name, kind):
    layer = read(open_path(DATA / "karhula" / f"{name}.geojson"), kind=kind)
    assert layer.usable.all()
    assert layer.where.startswith("near Karhula, Finland")
    assert describe(layer)["questions"] == []


@pytest.mark.parametrize("name", ["chiang_mai", "matern", "poisson"])
def test_reference_instances_ask_whether_they_are_planar(shared, name):
    uploads = open_path(shared / "reference" / f"{name}.csv")
    with pytest.raises(AmbiguousError) as caught:
        read(uploads)
    assert (caught.value.option, caught.value.choices[0]) == ("crs", "planar")
    layer = read(uploads, ReadOptions(crs="planar"))
    roles = [guess_column(layer, role) for role in ("id", "people", "cost", "reports", "limit")]
    assert roles == ["id", "people", "cost", "report", None]
    assert layer.usable.all()

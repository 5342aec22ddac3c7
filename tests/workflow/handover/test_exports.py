import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
from towns import TRICKY, homes, rows_in, tricky_homes, workspace_of

import fllinear as fl
from fllinear.draw import layers
from fllinear.files.saving import write_files
from fllinear.workflow.handover.exports import FILES, FORMATS, Export
from fllinear.workflow.work.comparing import all_methods, comparison_file, comparison_table


def export_of(rows, **settings):
    work = workspace_of(rows)
    work.change(**settings)
    return Export.of(work, work.scenario())


def sheet(data, name):
    head, *rows = openpyxl.load_workbook(io.BytesIO(data))[name].iter_rows()
    return [{key.value: cell for key, cell in zip(head, row, strict=True)} for row in rows]


def test_every_format_holds_the_same_shelters_with_the_users_ids(tmp_path):
    export, by_id = export_of(homes()), {row["id"]: row for row in homes()}
    plan = export.scenario.plan
    expected = [
        (f"{site:03}", f"House {site}", places)
        for site, places in zip(plan.shelters, plan.capacity, strict=True)
    ]
    rows = rows_in(export.content("shelters.csv"))
    assert list(rows[0])[:5] == ["id", "x", "y", "capacity", "locations"]
    assert [(row["id"], row["name"], int(row["capacity"])) for row in rows] == expected
    cells = sheet(export.content("plan.xlsx"), "Shelters")
    assert [(row["id"].value, row["name"].value, row["capacity"].value) for row in cells] == expected
    write_files(tmp_path, export.files(["gpkg"]))
    about, table = pyogrio.read_arrow(tmp_path / "plan.gpkg", layer="shelters")
    assert about["crs"] == "EPSG:4326"
    assert [(row["id"], row["name"], row["capacity"]) for row in table.to_pylist()] == expected
    geojson = json.loads(export.content("shelters.geojson"))
    assert "crs" not in geojson
    for feature, (name, _, places) in zip(geojson["features"], expected, strict=True):
        assert feature["geometry"]["coordinates"] == [by_id[name]["lon"], by_id[name]["lat"]]
        assert feature["properties"]["capacity"] == places
    assert f"{plan.capacity.max() * 3.5:,.0f}" in export.content("report.html").decode()


def test_distances_are_metres_and_costs_are_money():
    export, by_id = export_of(homes(), method="optimal", travel_cost=40), {row["id"]: row for row in homes()}

    def metres(a, b):
        return pyproj.Geod(ellps="WGS84").inv(a["lon"], a["lat"], b["lon"], b["lat"])[2]

    for row in rows_in(export.content("assignments.csv")):
        assert float(row["distance"]) == pytest.approx(
            metres(by_id[row["id"]], by_id[row["shelter"]]), abs=0.01
        )
    best = sum(
        home["people"] * min(site["cost"] + 0.04 * metres(home, site) for site in homes()) for home in homes()
    )
    assert export.summary["cost"]["total"] == pytest.approx(best)


def test_text_never_becomes_a_formula_or_a_template():
    export = export_of(tricky_homes())
    cells = [row["name"] for row in sheet(export.content("plan.xlsx"), "Assignments")]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in TRICKY]
    assert [row["id"] for row in rows_in(export.content("assignments.csv"))] == [
        name.replace("=1+1", "'=1+1") for name in TRICKY
    ]
    assert [
        each["properties"]["id"] for each in json.loads(export.content("assignments.geojson"))["features"]
    ] == TRICKY
    page = export.content("map.html").decode()
    assert "&#123;&#123;7&#42;7&#125;&#125;" in page
    assert not any(sign in page for sign in ("<img", "${", "`", "https://"))


@pytest.mark.parametrize(
    ("settings", "mark"), [({"method": "optimal"}, "CONFIDENTIAL"), ({"seed": 1}, "SIMULATION")]
)
def test_what_must_not_be_published_is_marked_in_every_name_and_file(settings, mark):
    files = export_of(homes(), **settings).files(FORMATS)
    assert len(files) == len(FILES)
    for name, content in files.items():
        assert mark in name
        inside = sheet(content, "About")[0]["value"].value.encode() if name.endswith("xlsx") else content
        assert mark.encode() in inside


def test_a_comparison_is_confidential_and_adds_up():
    work = workspace_of(homes())
    plans = all_methods(work)
    name, content = comparison_file(work, comparison_table(work, plans, plans["Optimal"]))
    rows = rows_in(content)
    assert "CONFIDENTIAL" in name
    assert [row["plan"] for row in rows] == ["Optimal", "Tuned", "Reconnection", "Straightforward"]
    for row in rows:
        assert row["marking"].startswith("CONFIDENTIAL")
        assert sum(float(row[part]) for part in ("places", "margin", "travel")) == pytest.approx(
            float(row["total"])
        )
        assert float(row["ratio"]) == pytest.approx(float(row["total"]) / float(rows[0]["total"]))


def test_an_optimal_plan_from_reports_is_not_handed_over():
    work = workspace_of(homes(), epsilon=1.0, reports="people")
    work.change(method="optimal")
    with pytest.raises(fl.InputError, match="needs true counts"):
        Export.of(work, work.scenario())


def test_a_map_past_its_limit_says_so_and_keeps_the_chosen_shelters_locations(monkeypatch):
    scenario = export_of(homes(), method="optimal").scenario
    plan = scenario.plan
    monkeypatch.setattr(layers, "MOST_LOCATIONS", int(plan.locations.max()))
    site = plan.shelters[plan.locations.argmax()]
    marks = layers.plan_marks(scenario.setup.used, plan, site=site)
    assert marks["locations"]["index"] == np.flatnonzero(plan.shelter_of == site).tolist()
    assert "of 40 locations. Tables and exports hold all." in marks["notes"][0]


def test_a_town_on_the_date_line_is_drawn_in_one_piece():
    rows = [{**row, "lon": 179.99 * (-1) ** at, "lat": -16.8 + at / 1e4} for at, row in enumerate(homes())]
    scenario = export_of(rows).scenario
    west, _, east, _ = layers.plan_marks(scenario.setup.used, scenario.plan)["box"]
    assert east - west == 2000


def test_files_are_written_whole_or_not_at_all(tmp_path, monkeypatch):
    write_files(tmp_path / "out", {"a": b"old", "b": b"old"})
    move = Path.replace

    def failing(source, target):
        if source.name == "new-b":
            raise OSError(28, "No space left on device")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    for folder in ("out", "new/out"):
        with pytest.raises(fl.InputError, match=r"Nothing was written.*No space"):
            write_files(tmp_path / folder, {"a": b"new", "b": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.name != "out"} == {
        "a": b"old",
        "b": b"old",
    }

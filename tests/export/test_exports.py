import io
import json
from dataclasses import replace
from html import unescape

import openpyxl
import pyogrio
import pyproj
import pytest
import shapely
from paper import words_of
from street_town import street_town, texts
from towns import TRICKY, homes, rows_in, tricky_homes, workspace_of

import fllinear as fl
from fllinear.export.exports import FILES, FORMATS, Export
from fllinear.io.saving import write_files
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Edit
from fllinear.work.comparing import all_methods, comparison_file, comparison_table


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


def test_the_columns_of_version_1_keep_their_places():
    export = export_of(homes(), seed=1)
    first = {
        "shelters.csv": "id x y capacity locations name estimate margin "
        "floor_area_m2 cost_per_place cost marking",
        "assignments.csv": "id shelter distance status name x y shelter_name minutes marking",
    }
    for name, columns in first.items():
        assert " ".join(rows_in(export.content(name))[0]).startswith(columns)


def test_money_spent_is_opening_and_places_but_not_travel():
    work = street_town(opening_cost=10.0)
    export = Export.of(work, work.scenario())
    rows = rows_in(export.content("shelters.csv"))
    assert [(row["opening_cost"], row["cost"], row["spent"]) for row in rows] == [
        ("10.0", "6.0", "16.0"),
        ("10.0", "15.0", "25.0"),
    ]
    assert export.summary["cost"]["total"] == 16 + 25 + (2 + 6 + 12 + 10)


@pytest.mark.parametrize(("method", "noise_per"), [("optimal", "none"), ("straightforward", "location")])
def test_every_file_gives_the_verdict_and_says_who_added_the_noise(method, noise_per):
    work = street_town(method=method, max_distance=2.0, epsilon=50.0)
    export = Export.of(work, work.scenario())
    verdict, noise = export.summary["verdict"], export.summary["noise"]
    assert export.summary["people_without_shelter"] == 4
    for name in ("shelters.csv", "assignments.csv"):
        said = {
            (row["verdict"], row["people_without_shelter"], row["noise_per"])
            for row in rows_in(export.content(name))
        }
        assert said == {("not workable", "4", noise_per)}
    about = [row["value"].value for row in sheet(export.content("plan.xlsx"), "About")]
    assert verdict in about[:2]
    assert noise in about
    for name in (name for name in FILES if name.endswith(("geojson", "gpkg", "report.html", "map.html"))):
        text = unescape(export.content(name).decode(errors="ignore")).replace("</b>", "")
        assert verdict in text, name
        assert noise in text, name
    assert words_of(export.content("report.html").decode().partition("</h1>")[2]).startswith(verdict)


@pytest.mark.parametrize("east", [0, 180 - 24.95])
def test_catchments_are_polygons_that_hold_their_own_locations(tmp_path, east):
    rows = [{**row, "lon": round((row["lon"] + east + 180) % 360 - 180, 6)} for row in homes()]
    export = export_of(rows, method="reconnection", delta=150.0)
    features = json.loads(export.content("catchments.geojson"))["features"]
    areas = {each["properties"]["id"]: shapely.geometry.shape(each["geometry"]) for each in features}
    assert list(areas) == [row["id"] for row in rows_in(export.content("shelters.csv"))]
    assert len(areas) > 1
    assert sum(area.area for area in areas.values()) < 0.03 * 0.02
    for row in rows_in(export.content("assignments.csv")):
        spot = shapely.Point(float(row["x"]), float(row["y"]))
        assert [name for name, area in areas.items() if area.contains(spot)] == [row["shelter"]]
    (tmp_path / "plan.gpkg").write_bytes(export.content("plan.gpkg"))
    assert pyogrio.read_info(tmp_path / "plan.gpkg", layer="catchments")["geometry_type"] == "MultiPolygon"


def test_ticked_columns_are_carried_as_text_and_displace_none_of_ours(tmp_path):
    work = street_town()
    homes, sites = work.geography.locations, work.geography.sites
    ticked = {"Status": texts(*"uvwxyz"), "=1+1": texts(*["007"] * 6), "fid": texts(*"aaaaaa")}
    work.geography = replace(
        work.geography,
        locations=replace(homes, extra=ticked),
        sites=replace(sites, extra={"Phone": texts("01", "02", "03")}),
    )
    export = Export.of(work, work.scenario())
    row = sheet(export.content("plan.xlsx"), "Assignments")[0]
    assert [row[name].value for name in ("status", "Status_2", "=1+1")] == ["sheltered", "u", "007"]
    head = next(openpyxl.load_workbook(io.BytesIO(export.content("plan.xlsx")))["Assignments"].iter_rows())
    assert {cell.data_type for cell in head} == {"s"}
    assert list(row)[-4:] == ["Status_2", "=1+1", "fid_2", "shelter_number"]
    assert [row["Phone"] for row in rows_in(export.content("shelters.csv"))] == ["01", "03"]
    (tmp_path / "plan.gpkg").write_bytes(export.content("plan.gpkg"))
    assert "fid_2" in pyogrio.read_info(tmp_path / "plan.gpkg", layer="assignments")["fields"]
    assert "<dt>Phone</dt><dd>03</dd>" in export.content("report.html").decode()


def test_the_report_has_the_cover_the_districts_and_a_sheet_for_each_shelter():
    work = street_town()
    work.presentation = Presentation(title=TRICKY[1], date="1 May 2570", currency="฿")
    report = Export.of(work, work.scenario()).content("report.html").decode()
    assert "<img" not in report
    front, *sheets = unescape(report).split('<section class="sheet">')
    for text in (TRICKY[1], "1 May 2570", "21 ฿", ">W</td>", "1 School Lane", ">Old</td>"):
        assert text in front
    assert [words_of(each.split("</h2>")[0]) for each in sheets] == ["1 West", "3 East"]
    for text in ("<dd>E</dd>", "9 Hall Road", "New (2), (no district) (1)", "<svg"):
        assert text in sheets[1]


def test_walks_are_weighed_by_people_and_in_a_private_plan_by_its_noisy_counts():
    """The walks are 0, 1, 2, 3, 2 and 0."""
    work = street_town(people=[1, 1, 1, 20, 1, 1], most_shelters=2, edits=(Edit("close", "M"),))
    export = Export.of(work, work.scenario())
    assert export.summary["walks"]["median"] == 1.5
    assert export.headlines["Median walk of a person"] == "3 units"
    work.hold(fl.Reports([2, 30, -1, 1, 1, 1], 1.0))
    work.change(method="straightforward", epsilon=1.0)
    assert Export.of(work, work.scenario()).headlines["Median walk of a person (estimate)"] == "1 units"


@pytest.mark.parametrize(
    ("settings", "marked"),
    [
        ({"travel_cost": 1.0}, []),
        ({}, ["Travel, not paid", "Total cost"]),
        ({"travel_cost": 1.0, "opening_assumed": True}, ["Money spent", "Of it, opening", "Total cost"]),
    ],
)
def test_every_sum_that_rests_on_an_assumed_price_says_so(settings, marked):
    work = street_town(opening_cost=10.0, **settings)
    export = Export.of(work, work.scenario())
    assert [label.split(" (")[0] for label in export.headlines if "assumed" in label] == marked
    report = words_of(export.content("report.html").decode())
    assert all(f"{label} {value}" in report for label, value in export.headlines.items())
    assert ("Spent (assumed" in report) == ("Money spent" in marked)


def test_a_second_export_promises_only_what_both_leave():
    work = workspace_of(homes())
    for epsilon in (0.1, 0.3):
        work.change(epsilon=epsilon)
        export = Export.of(work, work.scenario())
        work.spend(export.scenario)
    assert (export.summary["epsilon"], export.summary["epsilon_spent_by_all_exports"]) == (0.3, 0.4)
    assert "With privacy level ε = 0.4" in export.content("report.html").decode()

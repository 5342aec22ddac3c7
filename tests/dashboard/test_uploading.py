import json
import re

import pytest
from driver import position
from painted import assert_painted, painted
from towns import (
    ROW_HOMES,
    ROW_SITES,
    TRICKY,
    footprints,
    homes,
    row_boxes,
    rows_in,
    table,
    tricky_homes,
    with_columns,
)

pytestmark = pytest.mark.browser

LOCATIONS = "A file of locations"
TALL = {"width": 1366, "height": 2400}  # A list of choices closes when the page scrolls.


def test_chiang_mai_alone_and_with_its_sites_and_streets(new_planner, shared):
    planner = new_planner("data")
    planner.upload(LOCATIONS, shared / "data/chiang_mai.csv")
    assert "near Chiang Mai, Thailand" in planner.text
    assert planner.figure("People (confidential)") == "32,178"
    planner.go("Plan")
    assert "an assumption" in planner.text
    assert 3 <= int(planner.figure("Shelters")) <= 60
    assert planner.map().evaluate("fllinear.state.marks.locations.to.filter(to => to >= 0).length") == 431
    planner.go("Data")
    planner.upload("candidate sites", shared / "data/chiang_mai_sites.csv")
    planner.click("Streets", "tab")
    planner.upload("A file of streets", shared / "data/chiang_mai_streets.geojson")
    planner.go("Compare")
    assert "Privacy costs" in planner.text
    assert "can reach no site" not in planner.text
    assert planner.map(1).evaluate("fllinear.state.marks.streets.length") == 5038
    assert planner.map(1).evaluate("fllinear.state.marks.sites.state.length") == 171


def test_cambridge_has_too_few_places_but_a_plan_for_its_flood_zone(new_planner, shared):
    folder = shared / "data/uploads"
    planner = new_planner("data")
    planner.upload(LOCATIONS, folder / "us_cambridge_blocks.geojson")
    planner.go("Plan")
    assert planner.map().evaluate("fllinear.state.marks.locations.to.filter(to => to >= 0).length") == 886
    planner.choose("Method", "Optimal")
    planner.go("Data")
    planner.upload("candidate sites", folder / "us_cambridge_shelters.geojson")
    planner.click("Hazard zones", "tab")
    planner.upload("hazard zones", folder / "us_cambridge_flood100.geojson")
    planner.go("Plan")
    assert "Not workable: 90,898 people have no shelter" in planner.text
    planner.click("Sites, streets and limits", None)
    planner.click("Only the hazard zone evacuates", None)
    assert "Not workable" not in planner.text
    assert "Does not evacuate" in planner.map().locator(".fl-legend").inner_text()


def test_bad_files_leave_the_data_and_unclear_ones_are_asked_about(new_planner, file):
    planner = new_planner("data")
    good = homes(12)
    planner.upload(LOCATIONS, file("good.csv", table([*good, {**good[0], "id": "lost", "lon": 0, "lat": 0}])))
    assert "12 of 13 rows can be used" in planner.text
    assert [row["id"] for row in rows_in(planner.download("Download these rows")[1])] == ["lost"]
    for data, message in (
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00", "bad.csv"),
        (b"id,people\na,1\nb,2\n", "No coordinates were found"),
        (table([*good[:2], {**good[2], "people": -4}]), "is negative in row 4"),
        (table([*good[:2], {**good[2], "people": 2.5}]), "not a whole number in row 4"),
    ):
        planner.upload(LOCATIONS, file("bad.csv", data))
        assert message in planner.text
        assert "good.csv, 12 locations" in planner.text

    projected = [
        {"x": 385000 + 50 * at, "y": 6672000 + 9 * at, "people": at % 2, "population": 7} for at in range(5)
    ]
    planner.upload(LOCATIONS, file("projected.csv", table(projected)))
    planner.field("Coordinate system").click()
    planner.page.keyboard.type("EPSG:3067")
    planner.page.keyboard.press("Enter")
    planner.sees("Helsinki")
    assert "Several columns" in planner.text
    planner.choose("Column of people", "population")
    assert planner.figure("People (confidential)") == "35"
    planner.choose("Column of people", "people")
    assert planner.figure("People (confidential)") == "2"
    planner.choose("What the file knows", "model them")
    assert "Modelled people" in planner.text


def test_three_files_in_turn_are_each_painted_in_view(new_planner, shared):
    planner = new_planner("data")
    planner.upload(LOCATIONS, shared / "data/uploads/us_cambridge_blocks.geojson")
    assert_painted(planner.map(), 886)
    planner.upload(LOCATIONS, shared / "data/chiang_mai.csv")
    assert_painted(planner.map(), 431)
    planner.upload("candidate sites", shared / "data/chiang_mai_sites.csv")
    planner.map().wait_for_function("fllinear.state.marks.sites?.at.length === 2 * 171")
    assert_painted(planner.map(), 431)
    sites = painted(planner.map(), "sites")
    assert sites["painted"] == sites["inView"] > 100
    assert "no column" not in planner.text
    assert "not loaded" not in planner.text


def test_files_in_turn_start_at_the_users_epsilon_and_a_refused_choice_can_be_undone(new_planner, file):
    planner = new_planner("data", viewport=TALL)
    town = footprints(["house", "school", "garage", "church", "house"], [90, 900, 2000, 300, 120])
    planner.upload(LOCATIONS, file("town.geojson", town))
    assert_painted(planner.map(), 5)
    assert planner.figure("Candidate sites") == "2"
    planner.click("Only its schools", None)
    assert planner.figure("Candidate sites") == "Every location"
    far = [{**row, "lon": row["lon"] + 74, "lat": row["lat"] - 41.4} for row in homes(12)]
    planner.upload(LOCATIONS, file("far.csv", table(far)))
    assert_painted(planner.map(), 12)
    planner.upload("candidate sites", file("sites.csv", table(far[:3])))
    assert_painted(planner.map(), 3, points="sites")
    assert "no column" not in planner.text

    planner.click("Change how the file is read", None)
    for label, wrong, right, refusal in (
        ("Public figure of people", "people", "(none)", "holds the true counts"),
        ("Must open, or closed", "name", "(none)", "unknown word"),
        ("Longitude or x", "name", "Guess", "holds only one coordinate"),
    ):
        planner.choose(label, wrong)
        assert refusal in planner.text
        planner.choose(label, right)
        assert "not loaded" not in planner.text
    planner.go("Plan")
    assert planner.field("Privacy level").input_value() == "0.1"


def test_a_whole_job_by_its_questions(new_planner, file):
    planner = new_planner("data", viewport=TALL)
    blocks = [{"block": row["id"], "lon": row["lon"], "lat": row["lat"]} for row in ROW_HOMES]
    planner.upload(LOCATIONS, file("blocks.csv", table(blocks)))
    planner.choose("What the file knows", "second table")
    planner.upload("A table of counts", file("census.csv", b"block,population\n3,30.2\n1,-9999\n2,20\n"))
    planner.choose("Number that means no data", "-9999")
    planner.choose("Count for blank cells", "0")
    planner.choose("Round fractional counts", "up")
    assert planner.figure("People (confidential)") == "51"

    sites = with_columns(ROW_SITES, kind=["school", "school", "park"])
    planner.upload("candidate sites", file("sites.csv", table(sites)))
    planner.page.get_by_text("Use only some rows").locator("visible=true").last.click()
    planner.choose("Rows whose column", "kind")
    planner.choose("These values", "school")
    planner.page.keyboard.press("Escape")
    planner.click("Use these rows")
    assert planner.figure("Candidate sites") == "2"

    planner.click("Hazard zones", "tab")
    planner.upload("hazard zones", file("flood.geojson", row_boxes(depth=[1.2, 0, 0])))
    assert "The file of hazard zones is not in use" in planner.text
    planner.go("Export")
    assert "The file of hazard zones is not in use" in planner.text
    planner.go("Data")
    planner.click("Hazard zones", "tab")
    planner.choose("Rows to use", "depth > 0")
    planner.click("Distances", "tab")
    walks = b"id,west,middle,east\n1,50,777,9\n2,600,60,9\n3,1200,650,9\n"
    planner.upload("A file of distances", file("walks.csv", walks))
    planner.click("Districts", "tab")
    planner.upload("A file of districts", file("wards.geojson", row_boxes(name=["Port", "Hill", "Park"])))
    assert "not in use" not in planner.text
    planner.go("Plan")
    rows = rows_in(planner.download("Who goes where, CSV")[1])
    assert [(row["shelter"], float(row["distance"]), row["district"]) for row in rows] == [
        ("middle", 777, "Port"),
        ("middle", 60, "Hill"),
        ("middle", 650, "Park"),
    ]


def test_users_text_stays_text(new_planner, new_page, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("**a** :smile: $b$.csv", table(tricky_homes())))
    assert "**a** :smile: $b$.csv, 6 locations" in planner.text
    planner.go("Plan")
    for row, name in enumerate(TRICKY):
        planner.click_map("sites", row)
        assert f"{name}: a shelter" in planner.text
    assert not planner.page.get_by_test_id("stMain").locator("img, a[href*=example]").count()
    live = planner.map()
    saved, report = new_page(), new_page()

    def check_tooltips(frame):
        for row, name in enumerate(TRICKY):
            frame.locator(".leaflet-container").hover(position=position(frame, "sites", row))
            assert frame.locator(".leaflet-tooltip b").last.inner_text() == name
        assert frame.evaluate("window.ran") is None

    check_tooltips(live)
    planner.go("Export")
    saved.goto(file(*planner.download("Interactive map")).as_uri())
    saved.wait_for_selector("[data-paints]")
    check_tooltips(saved)
    report.goto(file(*planner.download("Printable report")).as_uri())
    assert report.locator("td:nth-child(2)").all_inner_texts() == TRICKY
    assert saved.blocked == report.blocked == []


def test_two_users_at_once_never_see_each_others_data(new_planner, file, server_log):
    ann, bob = new_planner("data"), new_planner("data")
    heard = []
    bob.page.on("websocket", lambda socket: socket.on("framereceived", heard.append))
    bob.page.reload()
    bob.sees("Karhula")
    secret = [{**row, "name": "Hidden lane", "people": 987_000 + at % 3} for at, row in enumerate(homes(9))]
    ann.upload(LOCATIONS, file("homes.csv", table(secret)))
    bob.go("Plan")
    assert "Karhula" in bob.text
    bob.go("Data")
    bob.upload(LOCATIONS, file("homes.csv", table(homes(9))))
    for planner in (ann, bob):
        planner.go("Plan")
    ann.choose("Method", "Optimal")
    assert ann.figure("Places") == "8,883,009"
    features = json.loads(bob.download("Shelters, GeoJSON")[1])["features"]
    assert all(
        each["properties"]["name"].startswith("House") and each["properties"]["capacity"] < 5000
        for each in features
    )
    assert any(b"House 3" in message for message in heard)
    assert not any(b"Hidden lane" in message for message in heard)
    assert not re.search("987,?00[012]|Hidden lane", server_log.read_text())


def test_a_large_map_says_that_it_draws_less(new_planner, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("city.csv", table(homes(21_000))))
    assert "One in 2 locations" in planner.map().locator(".fl-legend").inner_text()
    planner.go("Plan")
    frame = planner.map()
    assert "One in 2 locations" in frame.locator(".fl-legend").inner_text()
    frame.evaluate("() => { fllinear.state.map.zoomIn(2, { animate: false }); }")
    assert "One in 2 locations" not in frame.locator(".fl-legend").inner_text()
    assert len(rows_in(planner.download("Who goes where, CSV")[1])) == 21_000

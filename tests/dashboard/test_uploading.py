"""The Data page's one box. Only what needs a map is tested in a browser."""

import io
import itertools
import json
import re
import zipfile

import geopandas as gpd
import pytest
from driver import position
from painted import assert_painted, painted
from starlette.formparsers import MultiPartParser
from towns import (
    FLOOD,
    ROW_HOMES,
    ROW_SITES,
    SITES,
    STREETS,
    TRICKY,
    footprints,
    homes,
    row_boxes,
    rows_in,
    table,
    tricky_homes,
    with_columns,
)

from fllinear.project.file import save_project
from fllinear.town.settings import Edit

CAMBRIDGE = ["us_cambridge_blocks", "us_cambridge_shelters", "us_cambridge_flood100"]
FAR_HOMES = [{**row, "lon": row["lon"] + 74, "lat": row["lat"] - 41.4} for row in homes(12)]


def dropped(visitor):
    return {file.name: file for file in visitor.browser.intakes["box"].files}


def press(visitor, name, button):
    visitor.app.button(key=dropped(visitor)[name].key(button)).click()
    visitor.go("data")


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return packed.getvalue()


@pytest.mark.parametrize("packed", [False, True])
def test_nameless_files_get_their_roles_and_can_be_removed(visit, file, packed):
    files = {"a_geojson": row_boxes(flood_zone=["AE"] * 3), "b_geojson": STREETS, "c_csv": SITES}
    files["d_csv"] = table(homes())
    planner = visit("data")
    if packed:
        planner.drop(file("all.zip", zipped(**files)))
    else:
        planner.drop(*(file(name.replace("_", "."), data) for name, data in files.items()))
    assert [each.role for each in dropped(planner).values()] == ["hazard", "streets", "sites", "locations"]
    assert "40 locations and 3 sites lie inside" in planner.text
    assert (len(planner.work.geography.streets), planner.work.settings.limit_rule) == (6, "places")
    counts = planner.work.counts
    press(planner, "a.geojson", "remove")
    assert planner.work.geography.hazard is None
    assert planner.work.counts is counts
    planner.choose("What c.csv holds", "Hazard zones")
    assert planner.figure("Candidate sites") == "Every location"
    assert "has no polygons" in planner.text
    planner.go("Export")
    assert "Not in use: c.csv" in planner.text


def test_a_second_drop_adds_up_and_a_corrected_file_replaces(visit, file):
    planner = visit("data")
    planner.drop(file("homes.csv", table(homes(12))), file("flood.geojson", FLOOD))
    planner.drop(file("surge hazard.geojson", row_boxes()), file("points.csv", table(ROW_SITES)))
    assert (len(planner.work.geography.hazard), planner.figure("Candidate sites")) == (4, "3")
    planner.drop(file("homes.csv", table(homes(14))), file("points.csv", table(ROW_SITES[:2])))
    assert (planner.figure("Locations"), planner.figure("Candidate sites")) == ("14", "2")
    for name, answer, locations in (("more.csv", "Add", "17"), ("other.csv", "Replace", "3")):
        planner.drop(file(name, table(ROW_HOMES)))
        planner.click(answer)
        assert planner.figure("Locations") == locations
    assert "No longer in use: homes.csv, more.csv" in planner.text
    assert len(planner.work.geography.hazard) == 4


def test_a_new_town_drops_the_old_files_and_title_and_shows_what_it_kept(visit, file):
    planner = visit("data")
    planner.drop(file("homes.csv", table(homes())), file("sites.csv", SITES), file("flood.geojson", FLOOD))
    work = planner.work
    work.change(turnout=0.08)
    work.presentation = type(work.presentation)(title="Helsinki's plan")
    planner.drop(file("far.csv", table(FAR_HOMES)))
    assert (work.geography.sites, work.geography.hazard, work.presentation.title) == (None, None, "")
    assert re.search("No longer in use: flood.geojson, homes.csv, sites.csv.*Kept from.*8%", planner.text)
    planner.click("Reset these settings")
    assert (work.settings.turnout, work.settings.epsilon) == (1, 0.1)
    planner.drop(file("sites.csv", SITES))
    assert re.search(r"lies 7,\d\d\d km from the locations", planner.text)
    assert work.geography.sites is None
    planner.click("Use it all the same")
    assert len(work.geography.sites) == 3


def test_sites_that_come_first_wait_for_their_town(visit, file):
    planner = visit("data")
    planner.drop(file("sites.csv", SITES))
    assert planner.figure("Candidate sites") == "36"
    planner.drop(file("homes.csv", table(homes())))
    assert (planner.figure("Candidate sites"), planner.work.geography.streets) == ("3", None)


def test_a_sample_takes_files_and_gives_up_its_own(visit, file):
    planner = visit("data")
    x, y = planner.work.geography.locations.xy[0]
    planner.drop(file("sites.csv", table([{"name": "Hall", "lon": x, "lat": y}])))
    assert planner.figure("Candidate sites") == "1"
    press(planner, "sites.csv", "remove")
    assert planner.figure("Candidate sites") == "36"
    planner.app.button(key="remove streets").click()
    planner.go("data")
    assert planner.figure("Distances") == "Straight lines"
    planner.click("Drop it all")
    assert planner.figure("Distances") == "Along streets"


def test_a_project_just_opens_and_no_work_is_lost_unasked(visit, file):
    planner = visit("data")
    planner.drop(file("homes.csv", table(ROW_HOMES)))
    work = planner.work
    work.change(method="straightforward")
    project = file("saved", save_project(work, with_counts=True))
    work.saved["first"] = work.scenario()
    planner.drop(file("far.csv", table(FAR_HOMES)))
    assert planner.figure("Locations") == "3"
    planner.click("Load these locations")
    assert (planner.figure("Locations"), work.saved) == ("12", {})
    planner.drop(project, file("flood.geojson", FLOOD))
    assert (planner.figure("People (confidential)"), len(work.geography.hazard)) == ("60", 1)
    work.saved["second"] = work.scenario()
    planner.drop(project)
    assert work.saved
    planner.click("Open the project")
    assert (work.saved, work.geography.hazard) == ({}, None)
    planner.drop(file("points.csv", table(ROW_SITES[:2])))
    assert (planner.figure("Locations"), planner.figure("Candidate sites")) == ("3", "2")
    planner.drop(file("other.csv", table(homes(5))))
    assert (planner.figure("Locations"), planner.figure("Candidate sites")) == ("5", "2")


def test_bad_files_leave_the_data_and_unclear_ones_are_asked_about(visit, file):
    planner, good = visit("data"), homes(12)
    planner.drop(file("good.csv", table([*good, {**good[0], "id": "lost", "lon": 0, "lat": 0}])))
    assert "1 row of 13 cannot be used" in planner.text
    press(planner, "good.csv", "details")
    assert [row["id"] for row in rows_in(planner.download("Download these rows")[1])] == ["lost"]
    for data, message in (
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00", "not a table or map data"),
        (table([*good[:2], {**good[2], "people": -4}]), "is negative in row 4"),
        (table([*good[:2], {**good[2], "people": 2.5}]), "not a whole number in row 4"),
    ):
        planner.drop(file("good.csv", data))
        assert message in planner.text
        assert planner.figure("Locations") == "12"

    projected = [
        {"x": 385000 + 50 * at, "y": 6672000 + 9 * at, "people": at % 2, "population": 7} for at in range(5)
    ]
    planner.drop(file("projected.csv", table(projected)))
    dropped(planner)["projected.csv"].answer("crs", "EPSG:3067")  # AppTest cannot type a new choice.
    planner.go("data")
    planner.click("Replace")
    planner.choose("Column of people", "added up")
    assert planner.figure("People (confidential)") == "37"
    press(planner, "projected.csv", "details")
    planner.type("Columns of people", ["population"])
    assert planner.figure("People (confidential)") == "35"
    planner.choose("What the file knows", "model them")
    assert planner.work.modelled
    planner.choose("What the file knows", "collect them")
    assert planner.work.counts is None


def test_the_dashboard_offers_sites_and_people_and_a_refused_choice_can_be_undone(visit, file):
    planner = visit("data")
    town = footprints(["house", "school", "garage", "church", "house"], [90, 900, 2000, 300, 120])
    planner.drop(file("town.geojson", town))
    assert (planner.figure("Candidate sites"), planner.work.modelled) == ("2", True)
    press(planner, "town.geojson", "details")
    planner.click("Only its schools")
    assert planner.figure("Candidate sites") == "Every location"
    planner.drop(file("far.csv", table(FAR_HOMES)))
    press(planner, "far.csv", "details")
    for label, wrong, right, refusal in (
        ("Public figure of people", "people", "(none)", "holds the true counts"),
        ("Must open, or closed", "name", "(none)", "unknown word"),
        ("Longitude or x", "name", "Guess", "holds only one coordinate"),
    ):
        planner.choose(label, wrong)
        assert refusal in planner.text
        planner.choose(label, right)
        assert refusal not in planner.text


def test_noisy_counts_are_asked_for_their_epsilon(visit, file):
    planner = visit("data")
    rows = [{"lon": row["lon"], "lat": row["lat"], "report": row["people"] - 15} for row in ROW_HOMES]
    planner.drop(file("a.csv", table(rows)))
    planner.type("The privacy level", 0.5)
    assert (planner.work.counts, planner.work.held[0.5].values.tolist()) == (None, [-5, 5, 15])


def test_a_whole_job_by_its_questions(visit, file):
    planner = visit("data")
    blocks = [{"block": row["id"], "lon": row["lon"], "lat": row["lat"]} for row in ROW_HOMES]
    planner.drop(
        file("blocks.csv", table(blocks)),
        file("census.csv", b"block,population\n3,30.2\n1,-9999\n2,20\n"),
        file("sites.csv", table(with_columns(ROW_SITES, kind=["school", "school", "park"]))),
        file("a.geojson", row_boxes(depth=[1.2, 0, 0])),
        file("walks.csv", b"id,west,middle,east\n1,50,777,9\n2,600,60,9\n3,1200,650,9\n"),
        file("b.geojson", row_boxes(name=["Port", "Hill", "Park"])),
    )
    planner.choose("Number that means no data", "-9999")
    planner.choose("Count for blank cells", "0")
    planner.choose("Round fractional counts", "up")
    assert planner.figure("People (confidential)") == "51"
    planner.choose("Rows to use", "depth > 0")
    planner.choose("What b.geojson holds", "Districts")
    press(planner, "sites.csv", "details")
    planner.choose("Rows whose column", "kind")
    planner.type("These values", ["school"])
    planner.click("Use these rows")
    assert planner.figure("Candidate sites") == "2"
    assert "--" not in planner.text
    planner.go("Export")
    assert "Not in use" not in planner.text
    plan = planner.work.scenario().plan
    assert plan.distance.tolist() == [777, 60, 650]
    assert planner.work.geography.locations.district.tolist() == ["Port", "Hill", "Park"]


def test_a_shapefiles_parts_may_come_one_by_one(visit, tmp_path):
    corners = gpd.points_from_xy([385_700, 385_800], [6_672_100, 6_672_100])
    gpd.GeoDataFrame({"people": [3, 4]}, geometry=corners, crs=3067).to_file(tmp_path / "a.shp")
    planner = visit("data")
    for ending in ("dbf", "shp", "prj"):
        planner.drop(tmp_path / f"a.{ending}")
    assert (list(dropped(planner)), planner.figure("People (confidential)")) == (["a.shp"], "7")


def test_an_upload_is_not_spooled_to_disk(visit):
    visit("data")
    assert MultiPartParser.spool_max_size >= 2**31


def test_cambridge_in_any_order_under_meaningless_names(visit, shared, file):
    data = [(shared / f"data/uploads/{name}.geojson").read_bytes() for name in CAMBRIDGE]
    for order in list(itertools.permutations(data))[::2]:
        planner = visit("data")
        planner.drop(*(file(f"{at}.json", each) for at, each in enumerate(order)))
        assert "74 locations and no site lie inside" in planner.text


@pytest.mark.browser
@pytest.mark.parametrize("town", ["Cambridge", "Seaside"])
def test_a_towns_files_reach_the_compared_maps_in_one_click(new_planner, shared, file, town):
    if town == "Cambridge":
        paths = [shared / f"data/uploads/{name}.geojson" for name in reversed(CAMBRIDGE)]
        paths = [file(f"export ({at}).json", path.read_bytes()) for at, path in enumerate(paths)]
    else:
        paths = [path for path in (shared / "data/seaside").iterdir() if path.suffix != ".txt"]
    planner = new_planner("data")
    planner.drop(*paths)
    assert_painted(planner.map(), 886 if town == "Cambridge" else 4502)
    planner.go("Compare")
    assert "Not in use" not in planner.text
    for number in (0, 1):
        sites = painted(planner.map(number), "sites")
        assert sites["painted"] == sites["inView"] == (15 if town == "Cambridge" else 8)


@pytest.mark.browser
def test_users_text_stays_text(new_planner, new_page, file):
    planner = new_planner("data")
    planner.drop(file("**a** :smile: $b$.csv", table(with_columns(tricky_homes(), id=range(6)))))
    assert "**a** :smile: $b$.csv" in planner.text
    assert_painted(planner.map(), 6)
    planner.go("Plan")
    for row in (1, 3):
        planner.click_map("sites", row)
        assert TRICKY[row] in planner.text
        assert not planner.page.get_by_test_id("stMain").locator("img, a[href*=example]").count()
    live = planner.map()
    saved, report = new_page(), new_page()

    def check_tooltips(frame):
        for row, name in enumerate(TRICKY):
            frame.locator(".leaflet-container").hover(position=position(frame, "sites", row))
            assert name in frame.locator(".leaflet-tooltip").last.inner_text()
        assert frame.evaluate("window.ran") is None

    check_tooltips(live)
    planner.go("Export")
    saved.goto(file(*planner.download("Interactive map")).as_uri())
    saved.wait_for_selector("[data-paints]")
    check_tooltips(saved)
    report.goto(file(*planner.download("report")).as_uri())
    assert all(name in report.locator("body").inner_text() for name in TRICKY)
    assert saved.blocked == report.blocked == []


@pytest.mark.browser
def test_two_users_at_once_never_see_each_others_data(new_planner, file, server_log):
    ann, bob = new_planner("data"), new_planner("data")
    heard = []
    bob.page.on("websocket", lambda socket: socket.on("framereceived", heard.append))
    secret = [{**row, "name": "Hidden lane", "people": 987_000 + at % 3} for at, row in enumerate(homes(9))]
    ann.drop(file("homes.csv", table(secret)))
    ann.go("Plan")
    bob.refresh()
    assert bob.figure("Candidate sites") == "36"
    bob.drop(file("homes.csv", table(homes(9))))
    bob.go("Export")
    features = json.loads(bob.download("Shelters, GeoJSON")[1])["features"]
    assert all(
        each["properties"]["name"].startswith("House") and each["properties"]["capacity"] < 5000
        for each in features
    )
    assert any(b"House 3" in message for message in heard)
    assert not any(b"Hidden lane" in message for message in heard)
    assert not re.search("987,?00[012]|Hidden lane", server_log.read_text())


@pytest.mark.browser
def test_a_large_map_says_that_it_draws_less(new_planner, file):
    planner = new_planner("data")
    planner.drop(file("city.csv", table(homes(21_000))))
    frame = planner.map()
    assert "One in 2 locations" in frame.locator(".fl-legend").inner_text()
    frame.evaluate("() => { fllinear.state.map.zoomIn(2, { animate: false }); }")
    assert "One in 2 locations" not in frame.locator(".fl-legend").inner_text()


def test_changes_that_go_with_their_sites_are_counted(visit, file):
    planner = visit("data")
    planner.drop(file("homes.csv", table(ROW_HOMES)), file("sites.csv", table(ROW_SITES)))
    planner.work.edit(Edit("close", ROW_SITES[0]["id"]))
    planner.drop(file("sites.csv", table(ROW_SITES[1:])))
    assert "gone or have moved: 1 change of yours" in planner.text

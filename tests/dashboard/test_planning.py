import io
import json
import re
import zipfile

import numpy as np
import pytest
from driver import position, view
from painted import assert_painted
from towns import FLOOD, SITES, STREETS, homes, rows_in, table, with_columns

import fllinear as fl
from fllinear.export.exports import FILES

pytestmark = pytest.mark.browser

LOCATIONS = "A file of locations"


def marks(frame, what):
    return frame.evaluate(f"fllinear.state.marks.{what}")


def picture(frame):
    return frame.evaluate("document.querySelector('canvas').toDataURL()")


def test_opens_offline_on_a_comparison_whose_maps_pan_together(new_planner):
    planner = new_planner()
    for text in (
        "Karhula",
        "Study mode",
        "Modelled people",
        "privacy level ε = 1",
        "3.5 m² a person",
        "an assumption",
    ):
        assert text in planner.text
    assert re.search("workable.*Privacy costs|workable.*No price", planner.text, re.IGNORECASE | re.DOTALL)
    for kind in ("location", "zone", "shelter"):
        assert f"Noise per {kind}" in planner.page.get_by_test_id("stTable").inner_text()
    left, right = planner.map(0), planner.map(1)
    for frame in (left, right):
        assert_painted(frame, 2189)
        assert "Shelter of" in frame.locator(".fl-legend").inner_text()
        assert frame.locator(".leaflet-control-scale-line").inner_text() == "500 m"
    assert marks(left, "biggest") == marks(right, "biggest")
    before = view(left)
    assert view(right) == pytest.approx(before)
    left.get_by_role("button", name="Zoom in").click()
    left.locator(".leaflet-container").press("ArrowLeft")
    planner.settle()
    assert view(left)[2] > before[2]
    assert view(right) == pytest.approx(view(left), abs=1e-4)


def test_view_and_settings_outlive_changes_and_other_pages(new_planner):
    planner = new_planner("plan")
    frame = planner.map()
    frame.evaluate(
        "() => { window.same = true; fllinear.state.map.setView([60.53, 26.95], 16, { animate: false }); }"
    )
    moved, places = view(frame), planner.figure("Places")
    planner.choose("Method", "Reconnection")
    planner.type("Merging distance δ", 200)
    planner.type("Privacy level ε", 0.7)
    assert planner.figure("Places") != places
    assert planner.map().evaluate("window.same")
    assert view(frame) == pytest.approx(moved, abs=1e-4)
    for layer in ("Merging distance δ", "Reconnections"):
        before = picture(frame)
        frame.get_by_label(layer).click()
        assert picture(frame) != before

    places = planner.figure("Places")
    for label, value, message in (
        ("Privacy level ε", 0, "ε (epsilon) is 0"),
        ("Accepted risk α", 1, "α (alpha) is 1"),
    ):
        planner.type(label, value)
        assert message in planner.text
    planner.go("Export")
    planner.go("Plan")
    assert planner.field("Privacy level ε").input_value() == "0.7"
    assert planner.field("Merging distance δ").input_value() == "200"
    assert planner.figure("Places") == places
    assert view(planner.map()) == pytest.approx(moved, abs=1e-4)


def test_sites_are_inspected_closed_added_and_restored_on_the_map(new_planner, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("homes.csv", table(homes())))
    planner.upload("candidate sites", file("sites.csv", SITES))
    planner.click("Streets", "tab")
    planner.upload("A file of streets", file("streets.geojson", STREETS))
    planner.click("Hazard zones", "tab")
    planner.upload("hazard zones", file("flood.geojson", FLOOD))
    planner.go("Plan")
    assert "1 of 3 sites lie in the hazard zone" in planner.text
    cost = planner.figure("Total cost")
    hall = next(row for row in rows_in(planner.download("Shelters, CSV")[1]) if row["id"] == "hall")

    planner.click_map("sites", 1)
    for label, column in (
        ("Estimate of people", "estimate"),
        ("Margin", "margin"),
        ("Capacity", "capacity"),
        ("Locations", "locations"),
    ):
        assert planner.figure(label).replace(",", "") == hall[column]
    planner.click("Close this site")
    assert "You closed Hall. That raises the cost by" in planner.text
    assert planner.figure("Shelters") == "1"
    planner.click_map("sites", 2)
    planner.click("Close this site")
    assert "Every site is closed" in planner.text
    planner.click("Undo the last change")
    assert planner.figure("Total cost") == cost

    planner.click_map("locations", 5)
    assert "Location House 5 goes to" in planner.text
    assert len(marks(planner.map(), "route")) >= 6
    east = position(planner.map(), "sites", 2)
    planner.map().locator(".leaflet-container").click(position={"x": east["x"] + 60, "y": east["y"]})
    planner.sees("A new site")
    planner.type("Name", "Barn")
    planner.click("Add this site")
    planner.click("Pin it")
    assert "You pinned Barn" in planner.text
    barn = rows_in(planner.download("Shelters, CSV")[1])[-1]
    assert (barn["name"], float(barn["y"])) == ("Barn", pytest.approx(60.178, abs=1e-4))

    planner.click("Sites, streets and limits", None)
    planner.type("The same in minutes", 5)
    assert planner.field("Walking limit (m)").input_value() == "336"
    assert "can reach no site" in planner.text
    assert "No shelter in reach" in planner.map().locator(".fl-legend").inner_text()


def test_exports_are_charged_and_a_project_reopens_in_another_browser(new_planner, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("homes.csv", table(homes())))
    planner.go("Export")
    name, everything = planner.download("Everything")
    first = zipfile.ZipFile(io.BytesIO(everything))
    assert (name, sorted(first.namelist())) == ("plan.zip", sorted(FILES))
    assert json.loads(first.read("summary.json"))["epsilon"] == 0.1
    planner.choose("Plan to export", "Optimal")
    assert planner.download("Excel")[0] == "plan-CONFIDENTIAL.xlsx"
    planner.go("Project")
    planner.type("Name of the scenario", "Strict")
    planner.click("Keep this scenario")

    planner.go("Privacy")
    assert "Exports have spent ε = 0.1" in planner.text
    planner.type("Privacy level ε", 0.5)
    planner.type("Privacy budget", 1)
    planner.go("Plan")
    assert "from ε = 0.1 to ε = 0.6" in planner.text
    assert planner.page.get_by_role("button", name="Shelters, CSV").is_disabled()
    planner.click("Spend it", None)
    loose = planner.download("Shelters, CSV")
    planner.go("Project")
    name, project = planner.download("Save the project")

    planner = new_planner("project")
    planner.upload("A project file", file("cut.fllinear", project[:-40]))
    assert "it is damaged" in planner.text
    planner.upload("A project file", file(name, project))
    assert "Collect mode" in planner.text
    planner.go("Compare")
    planner.choose("Right plan", "Saved: Strict")
    assert f"{len(rows_in(first.read('shelters.csv')))} shelters" in planner.text
    planner.go("Export")
    assert planner.download("Shelters, CSV") == loose
    planner.go("Privacy")
    assert "spent ε = 0.6" in planner.text

    planner.go("Data")
    planner.upload(LOCATIONS, file("homes.csv", table(homes(people_seed=1))))
    planner.click("Load these locations")
    planner.go("Plan")
    assert planner.field("Privacy level ε").input_value() == "0.5"
    assert "past the budget of 1" in planner.text
    assert planner.page.get_by_role("button", name="Shelters, CSV").is_disabled()


def test_one_upload_and_no_setting_give_plans_that_a_planner_could_show(new_planner, shared):
    planner = new_planner("data", viewport={"width": 1440, "height": 900})
    planner.upload(LOCATIONS, shared / "data/uploads/us_cambridge_blocks.geojson")
    assert_painted(planner.map(), 886)
    planner.go("Start")
    assert "Workable: every location has a shelter." in planner.text
    assert "privacy level ε = 0.1" in planner.text
    assert "Opening a shelter costs 70,000. That is an assumption" in planner.text
    private, optimal = map(int, re.findall(r"(\d+) shelters, [\d,]+ places", planner.text))
    assert 10 <= min(private, optimal) <= max(private, optimal) <= 40
    assert 0 < float(re.search(r"Privacy costs ([\d.]+)% more", planner.text)[1]) < 20
    for side in (0, 1):
        assert_painted(planner.map(side), 886)

    planner.go("Plan")
    assert 150 < int(planner.figure("Median walk").split()[0]) < 600
    planner.click_map("sites", 3)
    panel = planner.page.get_by_test_id("stMetric").filter(has_text="Capacity").bounding_box()
    assert 0 < panel["y"] < panel["y"] + panel["height"] < 900


def test_the_number_of_shelters_the_turnout_and_the_noise_are_chosen_on_the_pages(new_planner, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("homes.csv", table(homes(12))))
    planner.go("Plan")
    planner.type("Most shelters", 0)
    assert "The greatest number of shelters is 0. Give a whole number" in planner.text
    planner.type("Privacy level ε", 2)
    assert int(planner.figure("Shelters")) > 2
    planner.click("How many shelters?", None)
    planner.page.get_by_label(re.compile("Shelters: 2;.*Money spent")).first.click()
    planner.sees("Plan with 1")
    assert planner.figure("Shelters") == planner.field("Most shelters").input_value() == "2"
    spent = planner.figure("Money spent")
    planner.type("What do we get for this much?", spent.replace(",", ""))
    assert re.search(rf"For {spent}: \d+ shelters?, spending", planner.text)
    planner.click("Plan with 1")
    planner.click("How many shelters?", None)
    places = int(planner.figure("Places"))
    planner.click("Turnout and neighbours", None)
    planner.type("Turnout (%)", 0.2)
    planner.sees("such as 20 for a fifth")
    planner.type("Turnout (%)", 20)
    assert int(planner.figure("Places")) == -(-places // 5)
    assert "provided that at most 20% of each shelter's people come" in planner.text

    planner.go("Privacy")
    assert planner.text.count("The strongest privacy for at most 25% more") == 3
    button = planner.page.get_by_role("button", name=re.compile("Use ε = .* per shelter"))
    level = button.inner_text().split()[3]
    planner.click("per shelter")
    assert planner.field("Privacy level ε").input_value() == level
    assert "whoever holds the register is trusted" in planner.text
    assert "local privacy" not in planner.text
    planner.click("Stress test")
    assert planner.text.count("simulated draws some shelter was short") == 3


def test_doubtful_reports_are_named_and_answered(new_planner, file):
    reports = fl.randomize(np.random.default_rng(0).poisson(2.5, 60), 1.0, seed=0).values.tolist()
    reports[3], reports[9] = -999, 99999
    rows = [{"id": row["id"], "lon": row["lon"], "lat": row["lat"]} for row in homes(60)]
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("reports.csv", table(with_columns(rows, report=reports))))
    planner.type("The privacy level", 1)
    planner.go("Plan")
    assert "cannot explain what came from 003" in planner.text
    assert "The report of 009 is 99,999" in planner.text
    planner.click("Set aside")
    assert "Not ready" in planner.text
    planner.click("Set aside")
    assert not re.search("Not ready|fit to publish|1 in 100", planner.text)
    planner.type("The most people at such a location", 8)
    assert "provided that no location without a report holds more than 8 people" in planner.text
    assert "fit to publish" in planner.text
    assert int(planner.figure("Places")) < 400


def test_the_papers_pages(new_planner):
    planner = new_planner("data")
    planner.click("A sample", "tab")
    planner.choose("Sample", "Matérn")
    planner.type("Locations, on average", 300)
    planner.click("Load this sample")
    assert planner.map().locator(".leaflet-control-scale-line").inner_text().endswith("units")
    planner.go("Guarantees")
    planner.type("Merging distance δ", 0.01)
    assert "Does not apply" in planner.text
    assert "Too few neighbours" in planner.map().locator(".fl-legend").inner_text()
    planner.type("Merging distance δ", 2)
    assert "All have them." in planner.text
    assert float(planner.figure("Measured").replace(",", "")) <= float(
        planner.figure("Bound").replace(",", "")
    )

    planner.go("Experiments")
    planner.click("Settings", None)
    planner.type("Instances", 9000)
    planner.page.get_by_role("button", name="Run", exact=True).click()
    planner.click("Stop the run")
    assert "press Run" in planner.text
    planner.type("Instances", 2)
    planner.type("Cost of a place (f)", "0.1-0.3")
    planner.click("Run")
    name, data = planner.download("Table, CSV")
    assert name == "delta-matern.csv"
    assert {row["method"] for row in rows_in(data)} == {"optimal", "straightforward", "reconnection", "tuned"}

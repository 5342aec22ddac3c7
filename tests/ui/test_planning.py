import io
import json
import zipfile

import pytest
from driver import position, view
from towns import FLOOD, SITES, STREETS, homes, rows_in, table

pytestmark = pytest.mark.browser

LOCATIONS = "A file of locations"


def marks(frame, what):
    return frame.evaluate(f"fllinear.state.marks.{what}")


def inked_pixels(frame):
    return frame.evaluate(
        """() => {
            const canvas = document.querySelector('canvas');
            const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((value, at) => at % 4 === 3 && value).length;
        }"""
    )


def test_opens_offline_on_a_comparison_whose_maps_pan_together(new_planner):
    planner = new_planner()
    for text in ("Karhula", "Study mode", "Modelled people", "Privacy costs"):
        assert text in planner.text
    left, right = planner.map(0), planner.map(1)
    for frame in (left, right):
        assert inked_pixels(frame) > 5000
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
        before = inked_pixels(frame)
        frame.get_by_label(layer).check()
        assert inked_pixels(frame) > before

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
    planner.map().locator(".leaflet-container").click(position={"x": east["x"] + 150, "y": east["y"]})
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
    assert "No site in reach" in planner.map().locator(".fl-legend").inner_text()


def test_exports_are_charged_and_a_project_reopens_after_a_refresh(new_planner, file):
    planner = new_planner("data")
    planner.upload(LOCATIONS, file("homes.csv", table(homes())))
    planner.go("Export")
    name, everything = planner.download("Everything")
    first = zipfile.ZipFile(io.BytesIO(everything))
    assert (name, len(first.namelist())) == ("plan.zip", 9)
    assert json.loads(first.read("summary.json"))["epsilon"] == 0.1
    planner.choose("Plan to export", "Optimal")
    assert planner.download("Excel")[0] == "plan-CONFIDENTIAL.xlsx"
    planner.go("Project")
    planner.type("Name of the scenario", "Strict")
    planner.click("Keep this scenario")

    planner.go("Privacy")
    assert "Exports have spent ε = 0.1" in planner.text
    assert "The strongest privacy for at most 25% more" in planner.text
    planner.click("Stress test")
    assert "of 2,000 simulated draws" in planner.text
    planner.type("Privacy level ε", 0.5)
    planner.type("Privacy budget", 1)
    planner.go("Plan")
    assert "from ε = 0.1 to ε = 0.6" in planner.text
    assert planner.page.get_by_role("button", name="Shelters, CSV").is_disabled()
    planner.click("Spend it", None)
    loose = planner.download("Shelters, CSV")
    planner.go("Project")
    name, project = planner.download("Save the project")

    planner.page.reload()
    planner.sees("Karhula")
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

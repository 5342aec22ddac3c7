"""What only a browser shows: where things stand, what is painted, clicks on the map, and downloads."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from driver import position, view
from hazard_town import flooded_town
from painted import assert_painted
from towns import TRICKY, homes, rows_in, workspace_of

from fllinear.town.geography import Backdrop

pytestmark = pytest.mark.browser

_SHARE_OF_MAPS = """() => [...document.querySelectorAll('iframe')].map((map) => map.getBoundingClientRect())
    .reduce((sum, box) => sum + box.width * (Math.min(box.bottom, innerHeight) - Math.max(box.top, 0)), 0)
    / (innerWidth * innerHeight)"""
_COLOURS_AROUND = """([lat, lng]) => {
    const { map } = fllinear.state, canvas = document.querySelector('canvas');
    const box = canvas.getBoundingClientRect();
    const { x, y } = map.latLngToContainerPoint([lat, lng]);
    const { data } = canvas.getContext('2d').getImageData(x - box.left, y - box.top, 7, 7);
    return [...new Set(Array.from({ length: 49 }, (_, at) => String(data.slice(4 * at, 4 * at + 4))))];
}"""


def state(frame, what):
    return frame.evaluate(f"fllinear.state.{what}")


def switch(frame, layer):
    """Gives whether that changed the picture."""
    before = frame.evaluate("document.querySelector('canvas').toDataURL()")
    for target in (frame.get_by_text("Layers"), frame.get_by_label(layer), frame.get_by_text("Layers")):
        target.click()
    return before != frame.evaluate("document.querySelector('canvas').toDataURL()")


def in_view(planner, locator):
    box = locator.bounding_box()
    return 0 <= box["y"] < box["y"] + box["height"] <= planner.page.viewport_size["height"]


def assert_maps_fill_half(planner):
    for width, height in ((1024, 768), (1440, 900)):
        planner.page.set_viewport_size({"width": width, "height": height})
        planner.settle()
        assert planner.page.evaluate(_SHARE_OF_MAPS) >= 0.5


def test_the_bundled_town_opens_offline_on_maps_that_fill_the_pages(new_planner):
    planner = new_planner()
    for text in ("Karhula", "Modelled people", "You hold the true counts", "Load your own town"):
        assert text in planner.text
    assert re.search("Privacy costs|No price", planner.text)
    assert_maps_fill_half(planner)
    left, right = planner.map(0), planner.map(1)
    for frame in (left, right):
        assert_painted(frame, 2189)
        assert state(frame, "marks.numbered")
        assert len(state(frame, "streetNames")) > 5
    before = view(left)
    assert view(right) == pytest.approx(before)
    left.get_by_role("button", name="Zoom in").click()
    right.wait_for_function("zoom => fllinear.state.map.getZoom() > zoom + 0.9", arg=before[2])
    assert view(right) == pytest.approx(view(left), abs=1e-4)

    planner.go("Plan")
    assert_maps_fill_half(planner)
    frame = planner.map()
    frame.evaluate(
        "() => { window.same = true; fllinear.state.map.setView([60.53, 26.95], 16, { animate: false }); }"
    )
    moved = view(frame)
    planner.click("Add a modelled flood")
    assert "min to spare" in frame.inner_text(".fl-legend")
    planner.click("Method and accepted risk", None)
    planner.choose("Method", "Reconnection")
    assert in_view(planner, planner.page.get_by_test_id("stAlert").first)
    assert in_view(planner, planner.page.locator("iframe"))
    assert frame.evaluate("window.same")
    for layer in ("Merging distance δ", "Colour by time to spare", "Hazard zone"):
        frame.evaluate("() => { fllinear.state.map.setZoom(14, { animate: false }); }")
        assert switch(frame, layer)
    planner.click("Undo")
    planner.go("Project")
    planner.go("Plan")
    assert view(planner.map()) == pytest.approx([*moved[:2], 14], abs=1e-4)


def test_a_plan_is_changed_by_clicks_on_a_map_that_shows_its_town(planner_with):
    work = flooded_town()
    lake = Backdrop(
        np.array([shapely.box(24.9605, 60.17, 24.964, 60.174)]), *np.array([["water"], [""]], dtype=object)
    )
    names = np.array(["Westway", "Midway", "Eastway", "", TRICKY[1][:22], "Top Road"], dtype=object)
    work.geography = replace(work.geography, street_names=names, backdrop=lake)
    planner = planner_with(work)
    planner.go("Plan")
    frame = planner.map()
    assert_painted(frame, 40)
    assert {"Westway", "Top Road", names[4]} <= set(state(frame, "streetNames"))
    assert frame.evaluate(_COLOURS_AROUND, [60.172, 24.963]) == ["201,223,236,255"]
    hatched = frame.evaluate(_COLOURS_AROUND, [60.174, 24.935])
    assert "0,0,0,0" in hatched
    assert len(hatched) > 1
    frame.get_by_text("Key").click()
    assert frame.locator(".fl-menus button").all_inner_texts() == ["2 · Hall", "3 · Temple"]

    planner.click_map("sites", 1)
    assert in_view(planner, planner.page.get_by_role("button", name="Close it"))
    planner.click("Close it")
    assert re.search("You closed Hall. That moves .* raises the total cost by", planner.text)
    planner.click("Undo")
    planner.click_map("locations", 5)
    assert "House 5 goes to" in planner.text
    assert len(state(frame, "marks.route")) >= 6
    east = position(frame, "sites", 2)
    with planner.running():
        frame.locator(".leaflet-container").click(position={"x": east["x"] + 120, "y": east["y"]})
    planner.type("Name", "Barn")
    planner.click("Add this site")
    planner.click("Pin it open")

    planner.click("How many?", "tab")
    with planner.running():
        planner.page.get_by_label(re.compile("Shelters: 2;.*Money spent")).first.click()
    assert planner.figure("Shelters") == "2"

    planner.go("Compare")
    assert_maps_fill_half(planner)
    planner.choose("Show", "Walking time")
    assert "Walk up to 5 min" in planner.map(1).inner_text(".fl-legend")
    planner.choose("Show", "The difference")
    assert_painted(planner.map(), 40)
    planner.page.route("https://tile.openstreetmap.org/**", lambda route: route.abort())
    with planner.page.expect_request("https://tile.openstreetmap.org/**") as asked:
        switch(planner.map(), "Base map")
    assert asked.value.headers["referer"].startswith("http://127.0.0.1")
    credit = planner.map().get_by_role("link", name="OpenStreetMap")
    assert credit.get_attribute("href") == "https://www.openstreetmap.org/copyright"

    planner.go("Export")
    barn = rows_in(planner.download("Shelters, CSV")[1])[-1]
    assert (barn["name"], float(barn["y"])) == ("Barn", pytest.approx(60.178, abs=1e-4))


def test_a_file_that_was_paid_for_outlasts_other_runs_and_has_the_title_just_typed(planner_with):
    planner = planner_with(workspace_of(homes()))
    planner.go("Export")
    planner.field("Title").fill("Shelters of Kruununhaka")
    with planner.page.expect_download() as waiting:
        planner.page.get_by_role("button", name="Printable report").click()
    for other in ("Shelters, CSV", "Who goes where, CSV"):
        planner.download(other)
    assert b"Shelters of Kruununhaka" in planner.page.request.get(waiting.value.url).body()

    planner.go("Experiments")
    planner.click("Settings", None)
    planner.type("Instances", 9000)
    planner.page.get_by_role("button", name="Run", exact=True).click()
    planner.click("Stop the run")
    assert "press Run" in planner.text

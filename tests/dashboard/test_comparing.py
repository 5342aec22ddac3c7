import pytest
from painted import assert_painted
from towns import SITES, TRICKY, homes, rows_in, table

pytestmark = pytest.mark.browser

_SHADES = """() => {
    const { label, shade, state } = fllinear.state.marks.sites;
    return label.flatMap((name, row) => (state[row] === 1 ? [[name, shade[row]]] : []));
}"""


def addressed_homes():
    """So crowded that no draw of noise makes the tuned plan give up a site."""
    return [
        {
            **row,
            "people": 500 + row["people"],
            "address": f"{at} Rantatie" if at else TRICKY[3],
            "district": "West" if row["lon"] < 24.95 else "East",
        }
        for at, row in enumerate(homes())
    ]


def in_view(locator):
    box = locator.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= 900


def test_todays_plan_is_compared_searched_and_handed_over(new_planner, file):
    planner = new_planner("data", viewport={"width": 1440, "height": 900})
    planner.upload("A file of locations", file("homes.csv", table(addressed_homes())))
    sites = [{name: row[name] for name in row if name != "capacity"} for row in rows_in(SITES)]
    planner.upload("candidate sites", file("sites.csv", table(sites)))
    planner.click("Today's plan", "tab")
    today = table([{"location": row["id"], "shelter": "hall"} for row in homes()])
    planner.upload("today's shelters", file("today.csv", today))
    planner.go("Compare")
    planner.choose("Right plan", "Today")
    left, right = planner.map(0), planner.map(1)
    assert dict(right.evaluate(_SHADES)) == {"Hall": dict(left.evaluate(_SHADES))["Hall"]}
    for frame in (left, right):
        assert_painted(frame, 40)
        assert "Hall" in frame.evaluate("fllinear.state.names")
        assert not frame.get_by_label("Who goes where").is_checked()
    assert "Districts, the worst served first" in planner.text

    planner.type("Find an address", "rantatie 17")
    assert "House 17, 17 Rantatie (017)" in planner.text
    assert "Today's plan: it goes to Hall, a walk of" in planner.text
    assert right.evaluate("fllinear.state.marks.route.length") == 4
    planner.type("Find an address", "smile")
    assert TRICKY[3] in planner.text

    planner.click("Walking time", None)
    for frame in (left, right):
        assert "Walk up to 5 min" in frame.inner_text(".fl-legend")
    planner.click("The difference", None)
    assert_painted(planner.map(), 40)
    moved = planner.map().evaluate("fllinear.state.marks.locations.band.filter(band => band >= 0).length")
    assert f"{moved} locations change shelter" in planner.text
    assert "Opens" in planner.map().inner_text(".fl-legend")

    planner.page.route("https://tile.openstreetmap.org/**", lambda route: route.abort())
    with planner.page.expect_request("https://tile.openstreetmap.org/**") as asked:
        planner.map().get_by_label("Base map").check()
    assert asked.value.headers["referer"].startswith("http://127.0.0.1")
    credit = planner.map().get_by_role("link", name="OpenStreetMap")
    assert credit.get_attribute("href") == "https://www.openstreetmap.org/copyright"

    planner.go("Plan")
    planner.click_map("sites", 1)
    close = planner.page.get_by_role("button", name="Close this site")
    assert in_view(close)
    assert in_view(planner.page.get_by_test_id("stMetric").filter(has_text="Capacity"))
    planner.click("Close this site")
    assert "locations change shelter" in planner.text

    planner.click("Sites, streets and limits", None)
    planner.type("The same in minutes", 5)
    planner.go("Compare")
    tuned = planner.page.get_by_role("row").filter(has_text="Tuned").first.inner_text().split()
    assert tuned[:3] == ["Tuned", "Not", "workable"]
    assert f"about {tuned[3]} people have no shelter" in planner.text

    planner.go("Export")
    planner.type("Title", "Shelters of Kruununhaka")
    planner.type("Currency", "EUR")
    for button in ("Printable report", "Where is my shelter?"):
        assert b"Shelters of Kruununhaka" in planner.download(button)[1]
    planner.go("Guarantees")
    assert planner.text.index("present plan (tuned)") < planner.text.index("Does not apply")
    planner.go("Experiments")
    assert "homes.csv" not in planner.text

import io
import json
import zipfile

import pytest
from towns import homes, rows_in, table

from fllinear.cli import main

pytestmark = pytest.mark.browser


def test_a_whole_round_from_the_kit_to_the_plan(new_planner, new_page, file, tmp_path):
    planner = new_planner("data")
    places = [{name: row[name] for name in ("id", "name", "lon", "lat", "cost")} for row in homes(5)]
    planner.upload("A file of locations", file("places.csv", table(places)))
    planner.choose("What the file knows", "collect them")
    assert "Collect mode" in planner.text
    planner.go("Plan")
    assert "No counts or reports have come in yet" in planner.text
    planner.go("Collect")
    planner.type("Privacy level ε of the collection", 2)
    planner.click("Start a collection")
    planner.type("Who is asking", "The  town hall")
    planner.click("Make the kit")
    zipfile.ZipFile(io.BytesIO(planner.download("Download the kit")[1])).extractall(tmp_path / "kit")

    codes = []
    for row, people in zip(
        rows_in((tmp_path / "kit/links.csv").read_bytes()), (100, 200, 300, 400), strict=False
    ):
        phone = new_page(viewport={"width": 380, "height": 700}, offline=True)
        phone.goto(f"{(tmp_path / 'kit').as_uri()}/{row['link']}")
        assert "From: The town hall" in phone.inner_text("main")
        phone.fill("#people", str(people))
        phone.keyboard.press("Enter")
        codes.append(phone.locator("#code").inner_text())
        assert not phone.blocked
    mistyped = codes[3][:-1] + ("A" if codes[3][-1] != "A" else "B")
    planner.type(
        "Codes that came back", f"Hello! {codes[0]}\n{codes[1].lower()} thanks\n{codes[0]}\n{mistyped}"
    )
    assert "2 codes were not counted" in planner.text
    planner.upload(
        "a file of codes",
        file("form.csv", f"time,answer\n9:01,{codes[2]}\n9:05,{codes[3]}\n".encode("utf-16")),
    )
    assert planner.figure("Locations that answered") == "4 of 5 (80%)"
    assert planner.map().evaluate("fllinear.state.marks.locations.to") == [-1, -1, -1, -1, -2]
    assert "No answer" in planner.map().locator(".fl-legend").inner_text()
    reminders = zipfile.ZipFile(io.BytesIO(planner.download("Download the reminders")[1]))
    assert [row["id"] for row in rows_in(reminders.read("reminders.csv"))] == ["004"]

    planner.go("Plan")
    assert "1 of 5 locations sent no report" in planner.text
    planner.type("People to assume", 50)
    assert "rests on that figure" in planner.text
    shelters = json.loads(planner.download("Shelters, GeoJSON")[1])["features"]
    assert sum(each["properties"]["estimate"] for each in shelters) == pytest.approx(1050, abs=20)
    planner.go("Compare")
    assert "By an estimate from the reports" in planner.text
    assert " ± " in planner.text
    for name, text in {
        "Start": "estimated from the reports",
        "Privacy": "Exports have spent ε = 2",
        "Guarantees": "Amounts need true counts",
        "Export": "Private plan",
        "Project": "Save the project",
    }.items():
        planner.go(name)
        assert text in planner.text
        assert not planner.page.get_by_test_id("stAlertContentError").count()

    planner.go("Collect")
    planner.click("Or ask an office", role=None)
    planner.choose("What the office adds noise to", "per zone")
    planner.click("Make the table of zones")
    zones, register = (
        file(*planner.download("Download the table of zones")),
        file("register.csv", table(homes(5))),
    )
    totals = tmp_path / "totals.csv"
    assert main(["report", str(register), "--zones", str(zones), "--epsilon", "1", "--out", str(totals)]) == 0
    planner.click("Replace them with the office's file", role=None)
    planner.upload("The table that the office returns", totals)
    assert planner.figure("Locations that answered") == "5 of 5 (100%)"
    planner.go("Export")
    assert "whoever holds the register is trusted" in planner.text
    assert "local privacy" not in planner.text
    assert "from ε = 2 to ε = 3" in planner.text

import io
import json
import zipfile

import pytest
from towns import homes, rows_in, table, workspace_of

from fllinear.cli import main


@pytest.mark.browser
def test_a_whole_round_from_the_kit_to_the_plan(visit, new_page, file, tmp_path, monkeypatch):
    planner = visit("collect", workspace_of(homes(5)))
    planner.type("Privacy level ε of the collection", 2)
    planner.click("Start a collection")
    assert planner.work.counts is None
    planner.type("Who is asking", "The  town hall")
    assert "5 of 5 locations have no address" in planner.text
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
        assert "nobody can take it off" in phone.inner_text("#result")
        assert not phone.blocked
    mistyped = codes[3][:-1] + ("A" if codes[3][-1] != "A" else "B")
    planner.type("Codes that came back", f"Hello! {codes[0]}\n{codes[1].lower()} thanks")
    assert planner.field("Codes that came back").value == ""
    planner.type("Codes that came back", f"{codes[0]}\n{mistyped}")
    assert "2 codes were not counted" in planner.text
    planner.upload(
        "a file of codes",
        file("form.csv", f"time,answer\n9:01,{codes[2]}\n9:05,{codes[3]}\n".encode("utf-16")),
    )
    assert planner.figure("Locations that answered") == "4 of 5 (80%)"
    planner.type("Correct or delete codes", "\n".join(codes))
    assert "not counted" not in planner.text
    reminders = zipfile.ZipFile(io.BytesIO(planner.download("Download the reminders")[1]))
    assert [row["id"] for row in rows_in(reminders.read("reminders.csv"))] == ["004"]

    planner.type("People to assume", 50)
    planner.go("Export")
    assert "Only 80% answered" in planner.text
    shelters = json.loads(planner.download("Shelters, GeoJSON")[1])["features"]
    assert sum(each["properties"]["estimate"] for each in shelters) == pytest.approx(1050, abs=20)
    for name in ("Start", "Plan", "Compare", "Privacy", "Guarantees", "Project", "Collect"):
        planner.go(name)
        assert not planner.app.error, name

    planner.choose("What the office adds noise to", "per zone")
    planner.click("Make the table of zones")
    zones, register = (
        file(*planner.download("Download the table of zones")),
        file("register.csv", table(homes(5))),
    )
    totals = tmp_path / "totals.csv"
    with monkeypatch.context() as office:
        office.setenv("FLLINEAR_STATE_DIR", str(tmp_path / "office"))
        assert not main(
            ["report", str(register), "--zones", str(zones), "--epsilon", "1", "--out", str(totals)]
        )
    planner.click("Replace them with the office's file")
    planner.upload("The table that the office returns", totals)
    assert planner.figure("Locations that answered") == "5 of 5 (100%)"
    planner.go("Export")
    assert "The register's holder has the true counts" in planner.text
    assert "local privacy" not in planner.text
    assert "from ε = 2 to ε = 3" in planner.text

import gc
import sqlite3
import weakref
from contextlib import closing

import pytest
from towns import homes, table, workspace_of

from fllinear.cli import main
from fllinear.dashboard.browsers import MINUTES_KEPT, MOST_ABANDONED, Browsers


def test_only_a_token_that_was_given_out_returns_to_a_desk():
    browsers = Browsers(lambda tab: True)
    first = browsers.claim(None, "one")
    assert browsers.claim(first.token, "two") is first
    assert browsers.claim("made up", "three").token not in (first.token, "made up")


def test_abandoned_work_is_freed_and_open_work_is_not():
    browsers = Browsers(lambda tab: tab == "open")
    in_use, left = browsers.claim(None, "open"), browsers.claim(None, "closed")
    for browser_work in (in_use, left):
        vars(browser_work.work).update(vars(workspace_of(homes())))
    left.intakes["locations"] = b"true counts"
    counts = weakref.ref(left.work.counts)
    for _ in range(MINUTES_KEPT):
        browsers.tick()
    assert counts() is not None
    browsers.tick()
    gc.collect()
    assert (counts(), left.intakes) == (None, {})
    assert browsers.claim(left.token, "again") is not left
    assert browsers.claim(in_use.token, "open").work.geography.title == "homes.csv"


def test_of_many_abandoned_desks_the_oldest_go_first():
    browsers, made = Browsers(lambda tab: False), []
    for _ in range(MOST_ABANDONED + 1):
        made.append(browsers.claim(None, "closed"))
        browsers.tick()
    assert [browsers.claim(browser_work.token, "back") is browser_work for browser_work in made] == [
        False
    ] + [True] * MOST_ABANDONED


@pytest.mark.browser
def test_a_refresh_keeps_the_work_and_the_ledger_outlives_it(
    new_planner, file, server_state, tmp_path, monkeypatch, capsys
):
    path, planner = file("homes.csv", table(homes())), new_planner("data")
    planner.upload("A file of locations", path)
    planner.go("Export")
    places = planner.figure("Places")
    planner.refresh()
    assert "homes.csv" in planner.text
    assert planner.figure("Places") == places
    assert not list(server_state.glob("*"))  # Nothing goes to disk before an export.
    assignments = planner.download("Who goes where, CSV")[1]

    other = new_planner(planner.page.url.split("/", 3)[3])
    assert "homes.csv" not in other.text
    other.go("Data")
    other.upload("A file of locations", path)
    other.go("Export")
    assert (other.figure("Places"), other.download("Who goes where, CSV")[1]) == (places, assignments)
    with closing(sqlite3.connect(server_state / "ledger.sqlite")) as database:
        database.execute("BEGIN IMMEDIATE")  # As a long command would, this makes the download wait.
        with other.page.expect_download():
            other.page.get_by_role("button", name="Shelters, CSV").click()
            other.page.get_by_test_id("stProgress").wait_for()
            database.rollback()
    other.go("Privacy")
    assert "Exports have spent ε = 0.1 " in other.text
    other.type("Privacy budget", 0.05)
    monkeypatch.setenv("FLLINEAR_STATE_DIR", str(server_state))
    assert main(["report", str(path), "--epsilon", "1", "--out", str(tmp_path / "reports.csv")]) == 2
    assert "from ε = 0.1 to ε = 1.1, past the budget of 0.05" in capsys.readouterr().err

    planner.go("Project")
    assert "reopens in Collect mode" in planner.text
    planner.upload("A project file", file(*planner.download("Save the project for Collect mode")))
    assert "The project is open, in Collect mode" in planner.text
    planner.refresh()
    assert "The dashboard holds no true count" in planner.text
    planner.click("Close this work")
    planner.click("start afresh")
    assert "Karhula" in planner.text

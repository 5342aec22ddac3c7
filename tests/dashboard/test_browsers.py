import gc
import weakref

import pytest
from driver import Planner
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


def test_the_ledger_outlives_the_work_and_binds_the_command_line(visit, file, tmp_path, capsys):
    first = visit("export", workspace_of(homes()))
    assert not list((tmp_path / "state").glob("*"))  # Nothing goes to disk before an export.
    assignments = first.download("Who goes where, CSV")

    other = visit("export", workspace_of(homes()))
    assert other.download("Who goes where, CSV") == assignments
    other.go("Privacy")
    assert "Exports have spent ε = 0.1 " in other.text
    other.type("Privacy budget", 0.05)
    path = file("homes.csv", table(homes()))
    assert main(["report", str(path), "--epsilon", "1", "--out", str(tmp_path / "reports.csv")]) == 2
    assert "from ε = 0.1 to ε = 1.1, past the budget of 0.05" in capsys.readouterr().err

    first.go("Data")
    first.click("Drop it all")
    assert "Karhula" in first.text


@pytest.mark.browser
def test_a_browser_keeps_its_work_through_a_refresh_and_its_tabs_tell_each_other(planner_with, address):
    planner = planner_with(workspace_of(homes()))
    planner.go("Plan")
    places = planner.figure("Places")
    planner.refresh()
    assert planner.figure("Places") == places

    second = Planner(planner.page.context.new_page(), f"{address}/plan")
    assert "another tab" not in second.text + planner.text
    second.type("Turnout (%)", 20)
    planner.page.bring_to_front()
    planner.sees("This work was changed in another tab. Turnout: 100% is now 20%")
    assert planner.figure("Places") == second.figure("Places") != places
    assert "another tab" not in second.text

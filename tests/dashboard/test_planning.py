import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hazard_town import flooded_town, town_before_a_wave, town_with_sites
from towns import homes, rows_in, with_columns, workspace_of

import fllinear as fl
from fllinear.export.exports import FILES
from fllinear.options import declared
from fllinear.town.settings import Edit, Settings


def goes_to(visitor):
    scenario = visitor.work.scenario()
    return scenario.setup.used.candidates.ids[scenario.plan.shelter_of]


def test_settings_come_in_a_planners_order_outlive_other_pages_and_are_undone(visit):
    visitor = visit("plan", flooded_town())
    order = [
        "Turnout",
        "No shelter in the hazard",
        "Walking limit",
        "Opening cost",
        "How well people",
        "Method",
    ]
    assert sorted(order, key=visitor.text.index) == order
    places = int(visitor.figure("Places").replace(",", ""))
    visitor.type("Turnout (%)", 0.2)
    assert "such as 20 for a fifth" in visitor.text
    visitor.type("Accepted risk α", 1)
    assert "α (alpha) is 1" in visitor.text
    assert visitor.button("Undo").disabled

    visitor.type("Turnout (%)", 20)
    assert int(visitor.figure("Places")) < places / 4
    assert "a turnout of 20% only" in visitor.app.success[0].value.replace("\\", "")
    visitor.choose("How well people are hidden", "Light")
    visitor.go("Export")
    visitor.go("Plan")
    assert visitor.field("How well people are hidden").value == 2
    assert "2 back to 1" in visitor.button("Undo").help
    visitor.click("Undo")
    visitor.click("Undo")
    assert (visitor.field("Turnout (%)").value, visitor.figure("Places")) == (100, f"{places:,}")


def test_a_cure_is_a_button(visit):
    visitor = visit("plan", flooded_town())
    visitor.type("Walking limit (m)", 200)
    visitor.type("Or in minutes", 5)
    assert visitor.work.settings.walking_limit == pytest.approx(336)
    assert "Not workable" in visitor.app.error[0].value
    assert "Locations that reach no site" in visitor.text
    visitor.click("Lift the walking limit")
    assert not visitor.app.error
    visitor.type("One size for all sites", 500)
    assert visitor.app.error
    visitor.click("Only the hazard zone evacuates")
    assert not visitor.app.error


def test_sites_are_resized_renamed_and_closed_and_the_plan_is_made_afresh(visit):
    visitor = visit("plan", flooded_town())
    visitor.tab("Shelters")
    visitor.choose("Go to a shelter", "Hall")
    plan = visitor.work.scenario().plan
    assert [visitor.figure(label) for label in ("Locations", "Estimate", "Margin")] == [
        f"{values[0]:,}" for values in (plan.locations, plan.estimate, plan.whole_margin)
    ]
    before = goes_to(visitor)
    visitor.type("Name", "Town *hall*")
    assert "You renamed Town *hall*. That moves 0 locations, and leaves the cost as it was" in visitor.text
    assert (goes_to(visitor) == before).all()
    visitor.type("Size of the site", 500)
    assert visitor.work.scenario().plan.capacity[0] <= 500 < plan.capacity[0]
    assert re.search(r"That would save .*, and move \d+ locations", visitor.text)
    visitor.click("Plan afresh")
    assert "Plan afresh" not in visitor.text

    visitor.click("Close it")
    visitor.choose("Go to a shelter", "Temple")
    visitor.click("Close it")
    assert "Every site is closed" in visitor.text
    visitor.choose("Go to a shelter", "School")
    visitor.click("Make it a refuge")
    visitor.click("Pin it open")
    assert "school" in goes_to(visitor)


@pytest.mark.parametrize("zones", ["none", "given"])
def test_a_location_is_sent_by_hand_and_takes_its_zone_along(visit, zones):
    work = town_with_sites(with_columns(homes(), zone=[at // 2 for at in range(40)]), zone="zone")
    work.change(zones=zones)
    visitor = visit("plan", work)
    before = goes_to(visitor)
    other = next(name for name in before if name != before[5])
    visitor.type("Find an address", "House 5")
    assert ("2 locations in all" in visitor.text) == (zones == "given")
    visitor.choose("Send it to", other.capitalize())
    assert goes_to(visitor)[5] == other
    assert np.flatnonzero(visitor.work.setup().city.sent_to >= 0).tolist() == (
        [5] if zones == "none" else [4, 5]
    )
    visitor.choose("Send it to", "The plan's choice")
    assert visitor.work.setup().city.sent_to is None


def test_the_late_are_named_with_their_cures_and_no_flag(visit):
    visitor = visit("plan", town_before_a_wave())
    assert "Give a delay" in visitor.text
    assert "--" not in visitor.text
    visitor.type("Delay before people set out", 19)
    late = visitor.work.scenario().plan.late
    visitor.type("Find an address", f"House {late[0]}")
    assert "min too late" in visitor.text
    visitor.click("a refuge")
    assert len(visitor.work.scenario().plan.late) < len(late)
    visitor.click("Undo")
    visitor.click("Set out after")
    assert not visitor.app.error


def test_an_exported_plan_starts_the_next_but_an_optimal_one_does_not(visit, file):
    visitor = visit("export", town_with_sites())
    private = file(*visitor.download("Who goes where, CSV"))
    visitor.choose("Plan to export", "Optimal")
    optimal = file(*visitor.download("Who goes where, CSV"))
    visitor.go("Plan")
    visitor.upload("Start from an earlier plan", optimal)
    assert "was made from true counts" in visitor.text
    visitor.upload("Start from an earlier plan", private)
    assert "moves few locations from that file" in visitor.text


def test_exports_are_charged_and_a_project_reopens_in_another_browser(visit, file):
    visitor = visit("export", workspace_of(homes()))
    name, everything = visitor.download("Everything")
    first = zipfile.ZipFile(io.BytesIO(everything))
    assert (name, sorted(first.namelist())) == ("plan.zip", sorted(FILES))
    assert visitor.figure("Total cost") == f"{json.loads(first.read('summary.json'))['cost']['total']:,.0f}"
    visitor.choose("Plan to export", "Optimal")
    assert visitor.download("Excel")[0] == "plan-CONFIDENTIAL.xlsx"
    visitor.choose("Plan to export", "Your plan")
    visitor.go("Plan")
    visitor.click("Keep this variant")
    visitor.choose("How well people are hidden", "ε = 0.5")
    visitor.work.ledger.set_budget(visitor.work.roster(), 1)
    visitor.go("Export")
    assert "from ε = 0.1 to ε = 0.6" in visitor.text
    assert visitor.button("Shelters, CSV").disabled
    visitor.click("Spend it")
    loose = visitor.download("Shelters, CSV")
    visitor.go("Project")
    visitor.type("Name", "Strict")
    name, project = visitor.download("Save the project without true counts")

    visitor = visit("project")
    visitor.upload("A project file", file("cut.fllinear", project[:-40]))
    assert "it is damaged" in visitor.text
    visitor.upload("A project file", file(name, project))
    assert "You hold only noisy counts" in visitor.text
    visitor.go("Compare")
    assert "Privacy level ε: 0.5 against 0.1" in visitor.text
    assert re.search(rf"Strict.*\n.*\b{len(rows_in(first.read('shelters.csv')))} shelters", visitor.text)
    visitor.go("Export")
    assert visitor.download("Shelters, CSV") == loose

    recounted = workspace_of(homes(people_seed=1))
    recounted.change(epsilon=0.5)
    visitor = visit("export", recounted)
    assert "past the budget of 1" in visitor.text
    assert visitor.button("Shelters, CSV").disabled


def test_the_planner_can_say_that_these_are_other_people(visit):
    visit("export", workspace_of(homes())).download("Shelters, CSV")
    next_door = [{**row, "id": f"b{row['id']}", "lat": row["lat"] + 5e-6} for row in homes(people_seed=1)]
    visitor = visit("export", workspace_of(next_door))
    assert visitor.button("Shelters, CSV").disabled
    visitor.click("These are other people")
    assert not visitor.button("Shelters, CSV").disabled


def test_the_number_of_shelters_and_the_noise_are_chosen_by_their_prices(visit):
    visitor = visit("plan", workspace_of(homes(12)))
    visitor.type("Most shelters", 2)
    visitor.tab("How many?")
    visitor.type("What do we get for this much?", 1e6)
    assert re.search(r"For 1,000,000: \d+ shelters?, spending", visitor.text)
    visitor.click("Plan with 1")
    assert visitor.figure("Shelters") == "1"

    visitor.go("Privacy")
    assert visitor.text.count("The strongest privacy for at most 25% more") == 3
    level = float(visitor.button("per shelter").label.split()[3])
    visitor.click("per shelter")
    assert (visitor.field("Privacy level ε").value, visitor.work.settings.noise_per) == (level, "shelter")
    visitor.click("Stress test")
    assert visitor.text.count("simulated draws some shelter was short") == 3


def test_doubtful_counts_are_named_and_answered(visit):
    reports = fl.randomize(np.random.default_rng(0).poisson(2.5, 60), 1.0, seed=0).values.tolist()
    reports[3], reports[9] = -999, 99999
    rows = [{"id": row["id"], "lon": row["lon"], "lat": row["lat"]} for row in homes(60)]
    visitor = visit("plan", workspace_of(with_columns(rows, report=reports), epsilon=1.0, reports="report"))
    assert "cannot explain what came from 003" in visitor.text
    assert "The noisy count of 009 is 99,999" in visitor.text
    visitor.click("Set aside")
    assert "Not ready" in visitor.text
    visitor.click("Set aside")
    assert not re.search("Not ready|1 in 100", visitor.text)
    visitor.type("The most people at such a location", 8)
    assert "holds more than 8 people" in visitor.text
    assert int(visitor.figure("Places")) < 400


def test_every_setting_has_a_widget(visit):
    work = flooded_town()
    wave = town_before_a_wave().geography.arrival
    terrain = replace(wave, values=np.zeros_like(wave.values))
    work.geography = replace(work.geography, arrival=wave, terrain=terrain)
    work.change(method="reconnection", cost_rule="same", set_aside=("003",), most_people=60.0)
    visitor = visit("plan", work)
    shown = visitor.text.replace("Or in minutes", "Walking limit in minutes")
    visitor.choose("Method", "Optimal")
    missing = {name for name, each in declared(Settings).items() if each.label not in shown + visitor.text}
    on_privacy_page, by_buttons = {"epsilon", "noise_per"}, {"start", "edits", "confirmed", "set_aside"}
    assert missing == on_privacy_page | by_buttons | {"preset", "opening_assumed"}


def test_the_papers_pages(visit):
    visitor = visit("guarantees", workspace_of(homes(60)))
    visitor.type("Merging distance δ", 1)
    assert visitor.text.index("present plan (tuned)") < visitor.text.index("Does not apply")
    visitor.type("Merging distance δ", 2000)
    assert "All have them." in visitor.text
    measured, bound = (float(visitor.figure(label).replace(",", "")) for label in ("Measured", "Bound"))
    assert measured <= bound

    visitor.go("Experiments")
    assert "homes.csv" not in visitor.text
    visitor.type("Instances", 1)
    visitor.type("Cost of a place (f)", "0.1-0.3")
    visitor.click("Run")
    name, data = visitor.download("Table, CSV")
    assert name == "delta-matern.csv"
    assert {row["method"] for row in rows_in(data)} == {"optimal", "straightforward", "reconnection", "tuned"}


def test_a_pin_that_a_later_hazard_forbids_can_be_taken_back(visit):
    work = town_with_sites()
    work.edit(Edit("pin", "school"))
    work.revise(flooded_town().geography)
    visitor = visit("plan", work)
    assert "must open, but lie in the hazard zone" in visitor.text
    visitor.click("Take back: you pinned School")
    assert "Workable" in visitor.text


def test_a_crawl_has_a_chart_too(visit):
    work = town_before_a_wave()
    work.change(walking_speed=0.005)
    assert "too late" in visit("plan", work).text

"""What `plan` and `report` spend, in one ledger."""

import json
import shutil
from pathlib import Path

import pytest
from towns import homes, rows_in, table

from fllinear.io.ledger_store import ledger_path

STORED = Path(__file__).parent / "stored"
PLAN = "--out out --formats csv --method straightforward"


def column(name, header):
    return [int(row[header]) for row in rows_in(Path(name).read_bytes())]


def register(name, rows):
    Path(name).write_bytes(table([{"id": row["id"], "people": row["people"]} for row in rows]))


@pytest.mark.parametrize("source", ["homes.csv", "register.csv"])
def test_report_spends_the_budget_of_plan_with_or_without_positions(run, source):
    register("register.csv", homes())
    run(f"plan homes.csv {PLAN} --epsilon 1 --budget 1")
    assert "Warning" not in run(f"report {source} --epsilon 1 --out reports.csv").err
    assert sum(column("reports.csv", "report")) == sum(column("out/shelters.csv", "estimate"))
    assert "past the budget of 1" in run(f"report {source} --epsilon 0.5 --out more.csv", 2).err
    run("kit homes.csv --epsilon 1 --out kit --no-slips")
    codes = f"report {source} --collection kit/collection.json --out more.csv"
    assert "past the budget of 1" in run(codes, 2).err
    assert not Path("more.csv").exists()
    assert "from ε = 1 to ε = 2" in run(f"{codes} --budget 2").err
    printed = run(f"plan homes.csv {PLAN} --reports more.csv --collection kit/collection.json")
    assert "all exports: ε = 2\n" in printed.out


def test_plan_spends_the_budget_of_report(run):
    register("register.csv", homes())
    run("report register.csv --epsilon 1 --budget 1 --out reports.csv")
    assert "past the budget of 1" in run(f"plan homes.csv {PLAN}", 2).err


@pytest.mark.parametrize("with_positions", [True, False])
def test_two_towns_with_the_same_numbered_ids_are_not_mixed_up(run, with_positions):
    for seed in (1, 2):
        rows = [{**row, "lon": row["lon"] + seed} for row in homes(200, people_seed=seed)]
        if with_positions:
            Path("town.csv").write_bytes(table(rows))
        else:
            register("town.csv", rows)
        assert "Warning" not in run("report town.csv --epsilon 1 --budget 1 --out reports.csv").err


def test_the_same_ids_three_metres_away_get_a_warning_and_no_new_noise(run):
    run(f"plan homes.csv {PLAN} --budget 0.1")
    first = sum(column("out/shelters.csv", "estimate"))
    Path("moved.csv").write_bytes(table([{**row, "lat": row["lat"] + 0.000027} for row in homes()]))
    assert "Warning: These locations have the ids" in run(f"plan moved.csv {PLAN}").err
    assert sum(column("out/shelters.csv", "estimate")) == first
    assert "past the budget" in run(f"plan moved.csv {PLAN} --epsilon 0.2", 2).err


def test_every_command_that_adds_noise_warns_of_weak_privacy(run):
    assert "Weak privacy" in run("kit homes.csv --epsilon 10 --out kit --no-slips").err
    invitation = rows_in(Path("kit/links.csv").read_bytes())[0]["code"]
    for line in (
        f"plan homes.csv {PLAN} --epsilon 10",
        f"report {invitation} --people 3",
        "report homes.csv --collection kit/collection.json --out codes.csv",
        "report homes.csv --epsilon 10 --out reports.csv",
    ):
        printed = run(line)
        assert "Weak privacy" in printed.err
        assert "holds no true count" not in printed.out
    assert "about 100% of the counts equal the true figure" in printed.out
    assert "Weak privacy" not in run("report homes.csv --epsilon 1 --out reports.csv").err


def test_a_ledger_of_version_1_keeps_its_draws_codes_and_budget(run):
    """The stored files must never be made anew: they stand for what users have."""
    was = json.loads((STORED / "v1.json").read_text())
    ledger_path().parent.mkdir()
    shutil.copy(STORED / "ledger-v1.sqlite", ledger_path())
    # Version 1 did not see that its `plan` at 0.5 and its `report` at 0.25 were of the same people.
    assert "all exports: ε = 0.75\n" in run(f"plan homes.csv {PLAN} --epsilon 0.5").out
    assert sum(column("out/shelters.csv", "estimate")) == was["estimate"]
    run("report homes.csv --epsilon 0.25 --out reports.csv")
    assert column("reports.csv", "report") == was["homes"]
    register("register.csv", [{"id": f"R{at + 700}", "people": at % 7} for at in range(12)])
    run("report register.csv --epsilon 1 --out reports.csv")
    assert column("reports.csv", "report") == was["register"]
    assert run(f"report {was['invitations'][1]}").out.strip() == was["code"]
    assert "past the budget of 2" in run(f"plan homes.csv {PLAN} --epsilon 1.5", 2).err


def test_a_kit_of_version_1_keeps_its_invitations_and_codes(run):
    was, collection = json.loads((STORED / "v1.json").read_text()), STORED / "collection-v1.json"
    Path("few.csv").write_bytes(table(homes(3)))
    Path("codes.txt").write_text(was["code"])
    run(f"remind few.csv --collection {collection} --reports codes.txt --out again")
    reminded = [row["code"] for row in rows_in(Path("again/reminders.csv").read_bytes())]
    assert reminded == was["invitations"][::2]
    run(f"plan few.csv {PLAN} --collection {collection} --reports codes.txt --assumed-people 30")
    assert sum(column("out/shelters.csv", "estimate")) == pytest.approx(90, abs=8)


def test_a_ledger_of_version_2_keeps_its_zones_totals_and_budget(run):
    ledger_path().parent.mkdir()
    shutil.copy(STORED / "ledger-v2.sqlite", ledger_path())
    register("register.csv", homes())
    run(f"report register.csv --zones {STORED / 'zones-v1.csv'} --epsilon 0.5 --out totals.csv")
    assert column("totals.csv", "zone_total") == column(STORED / "totals-v1.csv", "zone_total")
    assert "all exports: ε = 0.75\n" in run(f"plan homes.csv {PLAN} --reports {STORED / 'totals-v1.csv'}").out
    assert "past the budget of 1.5" in run(f"plan homes.csv {PLAN} --epsilon 1", 2).err


def test_a_collection_of_version_2_and_a_catalogue_of_version_1_keep_their_households_and_texts(run):
    Path("few.csv").write_bytes(table(homes(3)))
    kit = f"--collection {STORED / 'collection-v2.json'} --catalogue {STORED / 'catalogue-v1.csv'}"
    printed = run(f"remind few.csv {kit} --reports {STORED / 'codes-for-v2.csv'} --out again")
    assert "3 of 6 households answered" in printed.out
    assert all(text in Path("again/reminders.html").read_text() for text in ("Auta meitä", "From: The town"))


def numbered(size, people):
    return [{"id": at + 1, "people": people(at)} for at in range(size)]


def test_an_unchanged_register_is_charged_after_codes_for_blocks_of_twenty_households(run):
    blocks = [{**row, "id": at + 1, "flats": 20} for at, row in enumerate(homes(100))]
    Path("blocks.csv").write_bytes(table(blocks))
    register("register.csv", numbered(100, lambda at: 40 + at % 2))
    run("kit blocks.csv --households flats --epsilon 1 --out kit --no-slips")
    run("report register.csv --collection kit/collection.json --budget 1 --out codes.csv")
    assert "past the budget of 1" in run("report register.csv --epsilon 1 --out more.csv", 2).err


@pytest.mark.parametrize("lists_empty", [True, False])
def test_a_table_of_zones_that_drops_an_empty_building_opens_no_new_account(run, lists_empty):
    rows = numbered(60, lambda at: 0 if at >= 55 else 1 + at % 4)
    for dropped in range(5):
        register("register.csv", rows[: 60 - dropped if lists_empty else 55])
        zones = [{"id": at + 1, "zone": at // 6} for at in range(60 - dropped)]
        Path("zones.csv").write_bytes(table(zones))
        line = "report register.csv --zones zones.csv --epsilon 0.5 --budget 1 --out totals.csv"
        printed = run(line, 2 if dropped > 1 else 0)
    assert "from ε = 1 to ε = 1.5, past the budget of 1" in printed.err


def test_the_same_homes_a_step_to_the_east_with_other_ids_stay_within_the_budget(run):
    run(f"plan homes.csv {PLAN} --budget 0.1")
    moved = [{**row, "id": f"x{at}", "lon": row["lon"] + 0.000011} for at, row in enumerate(homes()[::-1])]
    Path("moved.csv").write_bytes(table(moved))
    assert "past the budget of 0.1" in run(f"plan moved.csv {PLAN} --epsilon 0.2", 2).err


def test_another_register_with_the_same_ids_is_charged_until_it_is_said_to_be_other_people(run):
    line = "report register.csv --epsilon 0.01 --out reports.csv"
    register("register.csv", numbered(30, lambda at: at % 3))
    run(f"{line} --budget 0.01")
    register("register.csv", numbered(30, lambda at: at % 4))
    assert "unless you say that they are other people" in run(line, 2).err
    assert "Warning" not in run(f"{line} --other-people").err
    first = column("reports.csv", "report")
    assert "Warning" not in run(line).err
    assert column("reports.csv", "report") == first


def test_the_holder_hears_of_weak_privacy_by_the_whole_epsilon_and_of_uncounted_people(run):
    assert "privacy" not in run("report homes.csv --epsilon 2 --out reports.csv").err
    printed = run("report homes.csv --epsilon 1.5 --round nearest --out reports.csv").err
    assert "ε = 3.5 is weak privacy" in printed
    assert "can leave people uncounted" in printed


def test_the_report_promises_all_that_exports_have_spent_and_names_the_planner_as_trusted(run):
    for epsilon in (0.1, 0.3):
        run(f"plan homes.csv --out out --method straightforward --formats report --epsilon {epsilon}")
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "With privacy level ε = 0.4," in report
    assert "the planner holds all true counts" in report


@pytest.mark.parametrize(
    ("cell", "option", "proviso"),
    [("", "--blank-people 0", "no blank count"), (0.45, "--round nearest", "nearest whole number")],
)
def test_the_risks_sentence_says_how_counts_were_made_whole(run, cell, option, proviso):
    Path("odd.csv").write_bytes(table([*homes()[:5], *({**row, "people": cell} for row in homes()[5:])]))
    run(f"plan odd.csv {PLAN} --people people {option}")
    promise = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))["capacity_promise"]
    assert proviso in promise.partition(". ")[0]


@pytest.mark.parametrize("command", [f"plan homes.csv {PLAN}", "report homes.csv --out reports.csv"])
def test_the_same_file_is_not_other_people_and_the_user_hears_why(run, command):
    run(f"{command} --epsilon 1 --budget 1")
    assert "but just these positions" in run(f"{command} --epsilon 0.5 --other-people", 2).err

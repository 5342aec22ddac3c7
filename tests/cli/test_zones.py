"""A planner who never holds a count, and the holder of a register who never plans."""

import json
from pathlib import Path

import pytest
from towns import homes, rows_in, table

TOWN = "places.csv --sites sites.csv --people-per-location 30"
REPORT = "report register.csv --zones zones.csv --out totals.csv"


def rows(name):
    return rows_in(Path(name).read_bytes())


@pytest.fixture(autouse=True)
def _two_sides(run):
    town = [
        {**row, "id": "=1+1" if at == 9 else row["id"], "block": at // 5} for at, row in enumerate(homes())
    ]
    Path("register.csv").write_bytes(table([{"id": row["id"], "people": row.pop("people")} for row in town]))
    Path("places.csv").write_bytes(table(town))


@pytest.mark.parametrize(("noise_per", "options"), [("zone", "--zone block"), ("shelter", "")])
def test_a_plan_from_totals_keeps_each_zone_whole(run, noise_per, options):
    run(f"zones {TOWN} {options} --noise-per {noise_per} --out zones.csv")
    assert "no totals yet" in run(f"plan {TOWN} --reports zones.csv --out out", 2).err
    run(f"{REPORT} --epsilon 30")  # So large that the totals are the true ones.
    totals = {row["zone"]: int(row["zone_total"]) for row in rows("totals.csv")}
    true = dict.fromkeys(totals, 0)
    for zone, home in zip(rows("zones.csv"), homes(), strict=True):
        true[zone["zone"]] += home["people"]
    assert totals == true
    assert len(totals) == 8 if noise_per == "zone" else len(totals) <= 3

    printed = run(f"plan {TOWN} {options} --reports totals.csv --out out --formats csv")
    assert "local privacy" not in printed.out
    about = json.loads(Path("out/summary.json").read_text())
    assert (about["noise_per"], about["epsilon"]) == (noise_per, 30)
    assert sum(int(row["estimate"]) for row in rows("out/shelters.csv")) == sum(true.values())
    pairs = zip(rows("zones.csv"), rows("out/assignments.csv"), strict=True)
    assert len({(zone["zone"], sent["shelter"]) for zone, sent in pairs}) == len(totals)


def test_the_same_zones_are_free_and_one_moved_house_is_charged_again(run):
    run(f"zones {TOWN} --zone block --out zones.csv")
    run(f"{REPORT} --epsilon 0.5 --budget 1")
    first, zones = rows("totals.csv"), rows("zones.csv")
    Path("zones.csv").write_bytes(table([{**row, "zone": f"ward {row['zone']}"} for row in zones[::-1]]))
    assert "Warning" not in run(f"{REPORT} --epsilon 0.5").err
    assert [row["zone_total"] for row in rows("totals.csv")[::-1]] == [row["zone_total"] for row in first]
    for house, status, said in ((0, 0, "from ε = 0.5 to ε = 1."), (1, 2, "past the budget of 1")):
        zones[house]["zone"] = zones[-1]["zone"]
        Path("zones.csv").write_bytes(table(zones))
        assert said in run(f"{REPORT} --epsilon 0.5", status).err


def test_the_totals_do_not_show_which_buildings_the_register_lists(run):
    run(f"zones {TOWN} --zone block --out zones.csv")
    Path("register.csv").write_bytes(table(rows("register.csv")[2:]))
    assert "count as empty: 000, 001" in run(f"{REPORT} --epsilon 1").err
    assert len(rows("totals.csv")) == 40


def test_tables_that_do_not_fit_are_refused(run):
    assert "takes a public figure" in run("zones places.csv --noise-per shelter --out zones.csv", 2).err
    assert "needs no table" in run("zones places.csv --noise-per location --out zones.csv", 2).err
    assert "save little noise" in run(f"zones {TOWN} --zone lon --out zones.csv").err
    assert "Warning" not in run(f"zones {TOWN} --zone block --out zones.csv").err
    run(f"{REPORT} --epsilon 1")
    totals, zones = rows("totals.csv"), rows("zones.csv")
    Path("totals.csv").write_bytes(table([{**totals[0], "zone_total": 9999}, *totals[1:]]))
    assert "have different totals" in run(f"plan {TOWN} --reports totals.csv --out out", 2).err
    for changed, cause in (
        (zones[1:], "are in no zone, so their people would get no shelter: 000"),
        ([{**zones[0], "zone": ""}, *zones[1:]], "gives no zone to 000"),
        ([{**row, "format_version": 2} for row in zones], "newer version 2"),
        ([{"id": row["id"], "ward": 1} for row in zones], "no columns 'id' and 'zone'"),
    ):
        Path("zones.csv").write_bytes(table(changed))
        assert cause in run(f"{REPORT} --epsilon 1", 2).err

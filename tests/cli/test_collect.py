import io
import json
from pathlib import Path

import pytest
from towns import homes, rows_in, table


def rows(name):
    return rows_in(Path(name).read_bytes())


def estimate():
    return sum(int(row["estimate"]) for row in rows("out/shelters.csv"))


def test_a_household_keeps_its_code_until_it_asks_for_another(run, monkeypatch):
    run("kit homes.csv --epsilon 0.01 --out kit --no-slips")
    link = rows("kit/links.csv")[4]["link"]
    monkeypatch.setattr("sys.stdin", io.StringIO("3\n"))
    first = run(f"report {link}").out
    again = run(f"report {link} --people 90")
    assert (again.out, "was made before" in again.err) == (first, True)
    fresh = [run(f"report {link} --people 3 --again") for _ in range(4)]
    assert "spends ε again" in fresh[0].err
    assert len({first, *(each.out for each in fresh)}) > 1
    assert run(f"report {link}").out == fresh[-1].out
    assert "not a count" in run(f"report {link} --people 2.5 --again", 2).err
    assert "mistyped" in run("report HX1A-AAAA", 2).err
    assert "holds a collection" in run("kit homes.csv --epsilon 1 --out kit", 2).err


def test_an_agencys_codes_give_a_plan(run):
    run("kit homes.csv --epsilon 5 --out kit --no-slips")
    Path("counts.csv").write_bytes(
        table([{"id": row["id"], "people": row["people"]} for row in homes()[:30]])
    )
    run("report counts.csv --collection kit/collection.json --out codes.csv")
    assert list(rows("codes.csv")[0]) == ["id", "code"]
    plan = "plan homes.csv --reports codes.csv --collection kit/collection.json --out out"
    assert "10 of 40 locations sent no report" in run(plan, 2).err
    assert "rests on that figure" in run(f"{plan} --assumed-people 100").out
    assert estimate() == pytest.approx(1000 + sum(row["people"] for row in homes()[:30]), abs=8)
    assert "no reports with ε = 1" in run(f"{plan} --epsilon 1", 2).err


def test_an_agencys_noisy_counts_are_drawn_once_and_give_a_plan(run):
    Path("sorted.csv").write_bytes(table(sorted(homes(), key=lambda row: row["people"])))
    run("report homes.csv --epsilon 0.5 --out reports.csv")
    run("report sorted.csv --epsilon 0.5 --out again.csv")
    assert rows("reports.csv") == rows("again.csv")
    assert [int(row["report"]) for row in rows("reports.csv")] != [row["people"] for row in homes()]
    run("plan homes.csv --reports reports.csv --out out")
    assert estimate() == sum(int(row["report"]) for row in rows("reports.csv"))
    assert json.loads(Path("out/summary.json").read_text())["epsilon"] == 0.5
    assert "its noise has ε = 0.5" in run("plan homes.csv --reports reports.csv --epsilon 1 --out out", 2).err
    assert "would replace" in run("report homes.csv --epsilon 1 --out homes.csv", 2).err

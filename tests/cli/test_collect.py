import io
import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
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


def flats():
    """Building 0 has three households, and building 1 is listed with none."""
    rows = [{**row, "flats": [3, 0, 1, 1][at], "ward": "NNSS"[at]} for at, row in enumerate(homes(4))]
    Path("flats.csv").write_bytes(
        table([{**row, "address": f"{at} Mill Lane"} for at, row in enumerate(rows)])
    )
    return rows


def test_each_household_of_a_building_answers_and_the_silent_ones_are_reminded(run):
    flats()
    letter = "--sender 'The town' --deadline '1 May' --return-to hall@example.org --languages es,en"
    assert (
        "6 invitations for 4" in run(f"kit flats.csv --households flats --epsilon 10 --out kit {letter}").out
    )
    links = rows("kit/links.csv")
    assert [(row["id"], row["household"]) for row in links[:4]] == [
        *(("000", n) for n in "123"),
        ("001", "1"),
    ]
    codes = [
        run(f"report {links[at]['code']} --people {n}").out for at, n in ((0, "๔๐"), (2, 20), (4, 7), (5, 3))
    ]
    Path("codes.txt").write_text("".join(codes))
    given = "flats.csv --collection kit/collection.json --reports codes.txt"
    printed = run(f"remind {given} --district ward --out again")
    assert "N: 2 of 4 households answered (50%).\nS: 2 of 2" in printed.out
    waiting = [(row["code"], row["address"], row["district"]) for row in rows("again/reminders.csv")]
    assert waiting == [(links[1]["code"], "0 Mill Lane", "N"), (links[3]["code"], "1 Mill Lane", "N")]
    slips = Path("again/reminders.html").read_text()
    assert all(
        text in slips for text in ("The town", "1 May", "hall@example.org", "0 Mill Lane", "hogar 2 de 3")
    )
    run(f"plan {given} --assumed-people 30 --out out")
    assert estimate() == pytest.approx(70 + 30 / 3 + 30, abs=2)


def test_margins_count_every_households_noise(run):
    people, margins = sum(row["people"] for row in flats()), []
    for name, households in (("one", ""), ("each", "--households flats")):
        run(f"kit flats.csv {households} --epsilon 0.5 --out {name} --no-slips")
        run(f"report flats.csv --collection {name}/collection.json --out codes.csv")
        given = f"--collection {name}/collection.json --reports codes.csv"
        run(f"plan flats.csv {given} --most-shelters 1 --people-per-location 30 --out out --formats csv")
        margins.append(json.loads(Path("out/summary.json").read_text())["margin"])
        assert estimate() == pytest.approx(people, abs=60)
    # The least margins that the sums of 4 and of 6 such noises pass in at most 1 of 100 draws.
    one, exact = stats.dlaplace(0.5).pmf(np.arange(-100, 101)), []
    for draws in (4, 6):
        below = np.cumsum(reduce(np.convolve, [one] * draws))
        exact.append(int(np.searchsorted(below, 0.99)) - 100 * draws)
    assert margins == exact


def test_a_corrected_catalogue_reaches_the_slips_and_the_residents_page(run):
    run("kit homes.csv --epsilon 1 --out first --no-slips")
    texts = rows("first/catalogue.csv")
    own = {"common.language_name": "Suomi", "household.title": "Auta meitä"}
    Path("mine.csv").write_bytes(table([{**row, "fi": own.get(row["key"], "")} for row in texts]))
    assert "no texts in the language fi" in run("kit homes.csv --epsilon 1 --out kit --languages fi", 2).err
    run("kit homes.csv --epsilon 1 --out kit --languages fi,en --catalogue mine.csv")
    assert "Auta meitä" in Path("kit/slips.html").read_text()
    run("plan homes.csv --out out --formats residents --languages fi,en --catalogue mine.csv")
    assert "Suomi" in Path("out/residents.html").read_text()


@pytest.mark.slow
def test_impossible_and_huge_reports_are_named_and_can_be_settled(run):
    wrong = {"003": -999, "007": 99_999}
    Path("reports.csv").write_bytes(
        table([{"id": row["id"], "report": wrong.get(row["id"], row["people"])} for row in homes()])
    )
    plan = "plan homes.csv --reports reports.csv --epsilon 1 --assumed-people 30 --out out --formats csv"
    printed = run(plan).out
    assert printed.splitlines()[0] == json.loads(Path("out/summary.json").read_text())["verdict"]
    assert "noisy counts of location 003, which count as not sent" in printed
    assert "noisy counts of location 007 stand far above" in printed
    assert "fit to publish" not in printed
    assert "stand far above" not in run(f"{plan} --confirm 007 --most-people 200").out
    assert estimate() > 99_999
    assert "stand far above" not in run(f"{plan} --set-aside 007 --most-people 200").out
    assert 400 < sum(int(row["capacity"]) for row in rows("out/shelters.csv")) - 1000 < 1000


def test_a_slip_with_no_address_gives_a_position_and_its_street(run):
    line = {"type": "LineString", "coordinates": [[home["lon"], home["lat"]] for home in homes()[:2]]}
    street = {"type": "Feature", "properties": {"name": "Mill <Lane>"}, "geometry": line}
    Path("lane.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [street]}))
    assert "position alone" in run("kit homes.csv --epsilon 1 --out bare --no-slips").err
    assert "and the nearest street" in run("kit homes.csv --streets lane.geojson --epsilon 1 --out kit").err
    first, position = rows("kit/links.csv")[0], "{lat:.5f}°N, {lon:.5f}°E".format(**homes()[0])
    assert (first["position"], first["street"]) == (position, "Mill <Lane>")
    assert f"Near Mill &lt;Lane&gt; · {position}" in Path("kit/slips.html").read_text(encoding="utf-8")


def test_reminders_count_every_batch_of_codes(run):
    run("kit homes.csv --epsilon 1 --out kit --no-slips")
    for at, row in enumerate(rows("kit/links.csv")[:2]):
        Path(f"{at}.txt").write_text(run(f"report {row['code']} --people 2").out, encoding="utf-8")
    remind = "remind homes.csv --collection kit/collection.json --out out --no-slips"
    assert "2 of 40 households answered" in run(f"{remind} --reports 0.txt --reports 1.txt").out

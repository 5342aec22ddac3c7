import json
import math
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from towns import homes, rows_in, table


def rows(name):
    return rows_in(Path(name).read_bytes())


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.mark.parametrize(("name", "delta"), [("chiang_mai", 0.1), ("matern", 0.2), ("poisson", 0.05)])
@pytest.mark.parametrize("method", ["optimal", "straightforward", "reconnection"])
def test_the_reference_files_give_the_authors_plans(run, shared, name, delta, method):
    source = "--people people" if method == "optimal" else "--reports report --epsilon 0.1 --alpha 0.1"
    path = shared / "reference" / f"{name}.csv"
    run(f"plan {path} --crs planar --out out --method {method} {source} --delta {delta} --formats csv")
    theirs, column = rows(path), "reconnection_shelter" if method == "reconnection" else "optimal_shelter"
    assert [row["shelter"] for row in rows("out/assignments.csv")] == [row[column] for row in theirs]
    capacities = {row["id"]: row[f"{method}_capacity"] for row in theirs}
    for row in rows("out/shelters.csv"):
        assert int(row["capacity"]) == max(0, math.ceil(float(capacities[row["id"]])))


def test_planning_twice_spends_epsilon_once(run):
    run("plan homes.csv --out one")
    printed = run("plan homes.csv --out two")
    assert Path("one/shelters.csv").read_bytes() == Path("two/shelters.csv").read_bytes()
    assert "Warning" not in printed.err
    assert "all exports: ε = 0.1\n" in run("plan homes.csv --out two --method reconnection").out
    assert (summary("one")["method"], summary("one")["alpha"]) == ("tuned", 0.01)


def test_a_new_draw_warns_and_a_remembered_budget_refuses(run):
    run("plan homes.csv --out out --budget 0.5")
    assert "from ε = 0.1 to ε = 0.4" in run("plan homes.csv --out out --epsilon 0.3").err
    assert "past the budget of 0.5" in run("plan homes.csv --out new --epsilon 0.2", 2).err
    assert not Path("new").exists()
    assert "ε = 0.6" in run("plan homes.csv --out new --epsilon 0.2 --budget inf").out


def test_a_folder_never_mixes_plans(run):
    run("plan homes.csv --out out --method optimal --formats xlsx")
    Path("out/mine.txt").write_text("kept")
    assert {"CONFIDENTIAL.txt", "plan-CONFIDENTIAL.xlsx"} < {path.name for path in Path("out").iterdir()}
    assert rows("out/shelters.csv")[0]["marking"] == "CONFIDENTIAL"
    run("plan homes.csv --out out --seed 1")
    names = {
        "shelters.csv",
        "assignments.csv",
        "summary.json",
        "map-SIMULATION.html",
        "SIMULATION.txt",
        "mine.txt",
    }
    assert {path.name for path in Path("out").iterdir()} == names
    run("plan homes.csv --out again --seed 1")
    assert rows("again/shelters.csv") == rows("out/shelters.csv")


@pytest.mark.parametrize("method", ["optimal", "tuned", "reconnection", "straightforward"])
def test_sites_streets_hazard_and_walking_limit(run, method):
    limits = (
        "--sites sites.csv --streets streets.json --hazard flood.json --max-minutes 10 --must-open temple"
    )
    printed = run(f"plan homes.csv --out out --method {method} {limits} --formats csv")
    assert [row["id"] for row in rows("out/shelters.csv")] == ["hall", "temple"]
    everyone = rows("out/assignments.csv")
    lost = [row for row in everyone if not row["shelter"]]
    assert len(everyone) == 40
    assert {row["status"] for row in lost} == {"no site in reach"}
    assert f"{len(lost)} of 40 locations can reach no site" in printed.out
    assert max(float(row["distance"] or 0) for row in everyone) <= 672
    assert summary()["walks"]["within_limit"] == (40 - len(lost)) / 40


def test_sites_from_a_column_and_costs_from_a_number(run):
    Path("both.csv").write_bytes(
        table([{**row, "hall": "yes" * (row["id"] in ("003", "017"))} for row in homes()])
    )
    run("plan both.csv --out out --method optimal --candidate hall --must-close 017 --cost 7")
    assert [(row["id"], float(row["cost_per_place"])) for row in rows("out/shelters.csv")] == [("003", 7)]


def test_cambridge(run, shared):
    blocks, sites, flood = (
        shared / f"data/uploads/us_cambridge_{part}.geojson" for part in ("blocks", "shelters", "flood100")
    )
    plan = f"plan {blocks} --sites {sites} --hazard {flood} --out out --formats csv"
    assert "10,457 places cannot hold 101,355 people" in run(f"{plan} --method optimal").out
    assert "people (by the noisy counts)" in run(plan).out
    run(f"{plan} --method optimal --only-hazard-evacuates")
    assert summary()["excess"] == summary()["locations_unreached"] == 0 < summary()["capacity"]
    assert (summary()["locations_evacuating"], summary()["capacity"]) == (74, 2309)  # Blocks that touch it.


def test_floor_areas_limit_and_blank_counts_are_told(run):
    Path("halls.csv").write_bytes(table([{"name": "Hall", "lon": 24.95, "lat": 60.172, "floor_area": 350}]))
    Path("gaps.csv").write_bytes(table([{**row, "people": ""} for row in homes()[:3]] + homes()[3:]))
    printed = run("plan gaps.csv --sites halls.csv --blank-people 2 --out out --formats csv")
    assert "3 of 40 counts are blank" in printed.err
    assert any(note.startswith("Any blank count was taken as 2") for note in summary()["notes"])
    (hall,) = rows("out/shelters.csv")
    assert f"Hall (by {int(hall['capacity']) - 100:,})" in printed.out


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ({"people": -731}, "", "is negative in row 4"),
        ({"people": 731.5}, "", "not a whole number in row 4"),
        ({"people": ""}, "", "blank or not a number in row 4"),
        ({"cost": "NaN"}, "--cost cost", "row 4. Fill in these costs"),
        ({"id": "000"}, "--id id", "repeated ids in rows 2, 4"),
        ({}, "--epsilon 0", "ε (epsilon) is 0"),
        ({}, "--epsilon nan", "ε (epsilon) is nan"),
        ({}, "--alpha 1", "α (alpha) is 1"),
        ({}, "--people heads", "heads"),
        ({}, "--cost -1", "place” cannot be -1"),
        ({}, "--reports cost", "State that epsilon"),
        ({}, "--reports cost --epsilon 1 --method optimal", "needs true counts"),
        ({}, "--sites missing.csv", "There is no file"),
        ({}, "--streets sites.csv", "sites.csv"),
        ({}, "--only-hazard-evacuates", "no hazard zone"),
        ({}, "--must-open nowhere", "No site has the id nowhere"),
        ({}, "--sites sites.csv --max-distance 0.1", "Raise the walking limit"),
        ({}, "--sites sites.csv --hazard flood.json --must-open school", "lie in the hazard zone"),
        ({}, "--set-aside nowhere", "No location has the id nowhere"),
        ({}, "--set-aside 001 --confirm 001", "both confirmed and set aside"),
        ({}, "--reports cost --epsilon 1 --noise-per zone", "it is not per zone"),
        ({}, "--reports cost --epsilon 1 --seed 1", "none to seed"),
        ({}, "--budget -1", "--budget cannot be -1"),
        ({}, "--languages de", "no texts in the language de"),
        ({}, "--formats pdf", "There is no format"),
        ({}, "--out homes.csv", "Nothing was written"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(run, cells, options, message):
    town = homes()
    town[2] |= cells
    Path("bad.csv").write_bytes(table(town))
    printed = run(f"plan bad.csv --out out {options}", 2)
    assert message in printed.err
    assert "731" not in printed.err
    assert not Path("out").exists()


def test_a_question_names_its_option(run):
    Path("grid.csv").write_text("x,y\n385000,6672000\n385100,6672100\n")
    assert "Answer with --crs" in run("plan grid.csv --out out", 2).err
    assert "Answer with --sites-crs" in run("plan homes.csv --sites grid.csv --out out", 2).err
    assert "--people modelled" in run("plan grid.csv --crs EPSG:3067 --out out", 2).err
    assert "Helsinki" in run("plan grid.csv --crs EPSG:3067 --people modelled --out out").err
    assert summary()["modelled_people"]


def test_inspect(run):
    Path("some.csv").write_bytes(table([*homes(), {**homes()[0], "id": "lost", "lon": 0, "lat": 0}]))
    found = json.loads(run("inspect some.csv --json --unusable lost.csv").out)
    assert (found["rows"], found["usable"], found["columns"]) == (41, 40, list(homes()[0]))
    assert found["bbox"] == [
        pick(row[axis] for row in homes()) for pick in (min, max) for axis in ("lon", "lat")
    ]
    assert [(row["row"], row["id"]) for row in rows("lost.csv")] == [("42", "lost")]
    assert "Left out, row 42" in run("inspect some.csv").out


def test_experiments(run):
    run("experiment delta-own --file homes.csv --out out --quick --instances 2 --steps 3")
    assert len(rows("out/delta-own-CONFIDENTIAL.csv")) == 4 * 3
    assert Path("out/delta-own-CONFIDENTIAL.png").read_bytes().startswith(b"\x89PNG")
    assert "does not use --gamma" in run("experiment delta-poisson --out out --gamma 3", 2).err
    assert "--file" in run("experiment delta-own --out out", 2).err


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    script = (
        "import time; from fllinear.cli.terminal import progress_bar\nwith progress_bar('Planning') as "
        "tell: time.sleep(0.6); tell(0.5)"
    )
    subprocess.run(
        [sys.executable, "-c", script],
        stderr=theirs,
        check=True,
        env={**os.environ, "TQDM_NCOLS": "60", "TQDM_NROWS": "20"},
    )
    os.close(theirs)
    assert b"Planning  50%" in os.read(ours, 1000)
    os.close(ours)


def test_every_file_says_that_a_plan_with_a_doubtful_total_is_not_ready(run):
    rows = [{**row, "ward": at % 10} for at, row in enumerate(homes())]
    Path("wards.csv").write_bytes(table(rows))
    run("zones wards.csv --zone ward --out zones.csv")
    run("report wards.csv --zones zones.csv --epsilon 1 --out totals.csv")
    totals = rows_in(Path("totals.csv").read_bytes())
    first = totals[0]["zone"]
    Path("totals.csv").write_bytes(
        table([{**row, "zone_total": 999_999} if row["zone"] == first else row for row in totals])
    )
    printed = run("plan wards.csv --reports totals.csv --people-per-location 30 --formats csv --out out")
    assert "totals that include locations 000, 010" in printed.out
    assert {(row["verdict"], row["noise_per"]) for row in rows_in(Path("out/shelters.csv").read_bytes())} == {
        ("not ready", "zone")
    }
    assert not json.loads(Path("out/summary.json").read_bytes())["workable"]


def test_a_plan_whose_locations_are_persons_is_not_called_safe_to_show(run):
    Path("persons.csv").write_bytes(table([{"lon": row["lon"], "lat": row["lat"]} for row in homes(5)]))
    run("plan persons.csv --people 1 --epsilon 1 --formats csv --out out")
    assert json.loads(Path("out/summary.json").read_bytes())["marking"].startswith(
        "Weak privacy: the locations"
    )

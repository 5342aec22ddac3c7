"""Small files with faults that real ones showed. Each command is run as it is written in cases.json."""

import csv
import json
import re
import shlex

import pytest

from fllinear.cli import main

WEST_CLOSED = {"shelters": ["middle", "middle", "east"]}
RIGHT = {
    "hazard rows marked NO": {
        "asks": "FLOODPRONE",
        "answer": "--hazard-where 'FLOODPRONE = YES'",
        **WEST_CLOSED,
    },
    "FEMA zone X": {"asks": "FLD_ZONE", "answer": "--hazard-where 'FLD_ZONE != X'", **WEST_CLOSED},
    "depth 0 polygons": {"asks": "depth", "answer": "--hazard-where 'depth > 0'", **WEST_CLOSED},
    "T-junctions between vertices": {"walks": [800]},
    "30 cm gap": {"walks": [800]},
    "crossings with no vertex": {"asks": "3 pieces.*cross", "answer": "--join-crossings", "walks": [800]},
    "2 mm gap": {"walks": [400]},
    "site 450 m off the streets": {"says": "island_hall.*450 m"},
    "severed street": {"says": "cut_off .110 m", "never": "raise the walking limit"},
    "next-door site away from streets": {"walks": [20]},
    "two tables in one CSV": {"asks": "--sites-table", "answer": "--sites-table 1", "walks": [50, 50, 50]},
    "cost of a whole building": {
        "asks": "per place, or per building",
        "answer": "--cost-per building --must-open small_hall big_hall",
        "cost": 4_207_006,
    },
    "hazard flags of sites": {"shelters": ["A2"] * 3, "places": 60, "named": "中央体育館"},
    "fractional people": {"asks": "--round", "answer": "--round up", "places": 45},
    "no-data counts": {"asks": "--no-data", "answer": "--no-data -9999", "places": 42},
    "guessed id repeats": {"ids": ["1", "2", "3"], "says": "numbered"},
    "UTF-8 letter cut at the end of a dbf cell": {"says": "1 of 1 rows", "walks": [50, 50, 50]},
    "yes/no column guessed as floor area": {"shelters": ["1", "1", "2"], "places": 60, "cost": 7006},
    "question about an unused limit": {"places": 60},
    "depth GeoTIFF": WEST_CLOSED,
    "depth ASCII grid": WEST_CLOSED,
    "population GeoTIFF": {"walks": [50, 50, 50], "places": 60},
    "one row per person": {"places": 5},
    "count as candidate": {"shelters": ["c2", "c2", "c3"]},
    "distance matrix": {**WEST_CLOSED, "walks": [300, 100, 80]},
    "FlatGeobuf": WEST_CLOSED,
    "GraphML": {"asks": "GraphML.*edges as a GeoPackage"},
    "curved polygon": WEST_CLOSED,
    "buildings from OSM": {"locations": 1},
    "HXL tags": {"places": 60},
}


@pytest.fixture
def commands(shared):
    cases = json.loads((shared / "cases/cases.json").read_text(encoding="utf-8"))
    return {case["name"]: shlex.split(case["command"])[1:] for case in cases}


def test_no_case_is_left_out(commands):
    assert commands.keys() == RIGHT.keys()


@pytest.mark.parametrize("name", RIGHT)
def test_case(name, commands, shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shared / "cases")
    right = dict(RIGHT[name])
    command = [str(tmp_path) if word == "OUT" else word for word in commands[name]] + ["--formats", "csv"]
    if "asks" in right:
        assert main(command) == 2
        assert re.search(right.pop("asks"), capsys.readouterr().err, re.DOTALL)
        if not right:
            return
    status = main(command + shlex.split(right.pop("answer", "")))
    printed = "".join(capsys.readouterr())
    assert status == 0, printed
    assert re.search(right.pop("says", ""), printed)
    assert right.pop("never", "\0") not in printed
    rows = list(csv.DictReader((tmp_path / "assignments.csv").read_text("utf-8-sig").splitlines()))
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    found = {
        "ids": [row["id"] for row in rows],
        "shelters": [row["shelter"] for row in rows],
        "walks": [round(float(row["distance"] or 0)) for row in rows],
        "named": rows[0].get("shelter_name"),
        "locations": summary["locations"],
        "places": summary["capacity"],
        "cost": round(summary["cost"]["total"]),
    }
    assert {key: found[key] for key in right} == right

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


MORE = {
    "two hazard files": {"shelters": ["middle"] * 3},
    "streets in two files": {"walks": [2201]},
    "people in two columns": {"places": 90},
    "area column in square feet": {"shelters": ["east"] * 3, "limits": [106]},
    "guessed Area in a layer drawn in feet": {"named": "East hall", "limits": [106]},
    "area column in hectares": {"shelters": ["west", "middle", "east"], "limits": [1428, 3428, 22857]},
    "the same shelter on several rows": {"says": "60 places cannot hold 90.*6 rows are 2 sites"},
    "motorway in a GIS export of OpenStreetMap": {"walks": [2201], "says": "highway=motorway"},
    "tsunami tower inside the zone": {"asks": "--refuge", "answer": "--refuge west", "walks": [100, 0, 0]},
    "Japanese mesh codes": {"says": "35.68° N, 139.77° E", "locations": 3, "places": 245},
    "census table with labels in its second row": {"says": "3 of 3 rows.*T009001001", "places": 245},
    "Overpass JSON as streets": {"walks": [2201]},
    "streets as road surfaces": {"asks": "polygons.*centre lines"},
    "a further file with no coordinate system": {
        "asks": "--sites-crs: EPSG:32632$",
        "answer": "--sites-crs EPSG:32632",
        "walks": [100, 100],
    },
    "a size column that is nearly empty": {
        "asks": "only 1 of 11",
        "answer": "--sites-limit ''",
        "walks": [100, 100, 100],
    },
    "older HXL tag for people": {"places": 70},
    "a list with no header": {
        "asks": r"column 3 \(50.0123155\), column 4 \(9.0000000\)",
        "answer": "--sites-x 'column 4' --sites-y 'column 3'",
        "walks": [100, 100, 100],
    },
    "one huge report in numbered rows": {"says": "location 37"},
    "too little room, very uneven sizes": {"says": "270,581 people have no shelter"},
}
FOLDERS = {"cases": RIGHT, "cases/more": MORE}


def commands(folder):
    cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    return {case["name"]: shlex.split(case["command"])[1:] for case in cases}


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_case_is_left_out(shared, folder):
    assert commands(shared / folder).keys() == FOLDERS[folder].keys()


@pytest.mark.parametrize(
    ("folder", "name"), [(folder, name) for folder in FOLDERS for name in FOLDERS[folder]]
)
def test_case(folder, name, shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shared / folder)
    right = dict(FOLDERS[folder][name])
    command = [str(tmp_path) if word == "OUT" else word for word in commands(shared / folder)[name]]
    command += ["--formats", "csv"]
    if "asks" in right:
        assert main(command) == 2
        assert re.search(right.pop("asks"), capsys.readouterr().err, re.DOTALL)
        if not right:
            return
    status = main(command + shlex.split(right.pop("answer", "")))
    printed = "".join(capsys.readouterr())
    assert status == 0, printed
    assert re.search(right.pop("says", ""), printed, re.DOTALL)
    assert right.pop("never", "\0") not in printed
    rows = list(csv.DictReader((tmp_path / "assignments.csv").read_text("utf-8-sig").splitlines()))
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    shelters = csv.DictReader((tmp_path / "shelters.csv").read_text("utf-8-sig").splitlines())
    found = {
        "limits": [int(float(row.get("limit") or 0)) for row in shelters],
        "ids": [row["id"] for row in rows],
        "shelters": [row["shelter"] for row in rows],
        "walks": [round(float(row["distance"] or 0)) for row in rows],
        "named": rows[0].get("shelter_name"),
        "locations": summary["locations"],
        "places": summary["capacity"],
        "cost": round(summary["cost"]["total"]),
    }
    assert {key: found[key] for key in right} == right

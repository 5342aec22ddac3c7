"""Each option is declared once, and what was released still works."""

import inspect
import json
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import generated
import pandas as pd
import pytest

import fllinear as fl
from fllinear.cli import main
from fllinear.job import OPTIONS, open_job
from fllinear.options import declared, restored, stored
from fllinear.project.file import save_project, settings_from, settings_tree
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Edit, Settings

RELEASED = {
    name: set(options.split())
    for name, options in json.loads(Path(__file__).with_name("released-options.json").read_text()).items()
}
HOMES = pd.DataFrame(
    {"id": ["a", "b", "c"], "lon": [25.0, 25.01, 25.02], "lat": 60.0, "people": [1, 2, 4]}
)  # 558 m apart.
SITES = pd.DataFrame({"id": ["west"], "lon": [25.0], "lat": 60.0})

STORED_SETTINGS = {
    "method": "reconnection", "epsilon": 0.7, "alpha": 0.2, "delta": 30.0, "people_per_location": 2.5,
    "assumed_people": 3.5, "seed": 4, "cost_rule": "same", "cost": 7.0, "travel_cost": 8.0,
    "use_sites": False, "use_streets": False, "use_hazard": False, "only_hazard_evacuates": True,
    "hazard_closes_streets": True, "max_distance": 900.0, "limit_rule": "area", "area_per_person": 1.86,
    "walking_speed": 0.89, "time_limit": 3.0, "noise_per": "zone", "most_people": 9.0, "set_aside": ("a",),
    "confirmed": ("b",), "opening_cost": 11.0, "opening_assumed": True, "most_shelters": 3, "turnout": 0.2,
    "zones": "none", "preset": ("zones",), "site_size": 300, "catchments": "connected", "use_arrival": False,
    "use_terrain": False, "start_delay": 10.0, "max_minutes": 12.0,
}  # fmt: skip
STORED_EDIT = {
    "action": "pin", "site": "new", "x": 1.0, "y": 2.0, "name": "Barn", "cost": 3.0, "limit": 4.0,
    "opening_cost": 5.0, "locations": ("a",),
}  # fmt: skip
STORED_PRESENTATION = {
    "title": "T", "date": "D", "currency": "C", "tiles": "http://127.0.0.1/{z}/{x}/{y}", "tile_credit": "W",
    "languages": ("th",), "catalogue": "key,th",
}  # fmt: skip


def help_of(capsys, *arguments):
    with pytest.raises(SystemExit):
        main(arguments)
    return capsys.readouterr().out


def flags_in(text):
    return set(re.findall(r"(?:^  |, )(--[a-z-]+)", text, re.M))


def test_the_stored_keys_are_frozen_and_every_value_comes_back():
    start = {
        "locations": ["a"],
        "sites": ["west"],
        "starts": "private",
        "follows": True,
        "shades": [("west", 2)],
    }
    tree = {**STORED_SETTINGS, "edits": [STORED_EDIT], "start": start}
    settings, presentation = settings_from(tree), restored(Presentation, STORED_PRESENTATION)
    assert (settings_tree(settings), stored(presentation)) == (tree, STORED_PRESENTATION)
    for holder in (settings, presentation, settings.edits[0]):
        assert [each.name for each in fields(holder) if getattr(holder, each.name) == each.default] == []


def test_a_key_that_an_older_file_lacks_has_its_default():
    assert settings_from({"edits": [{"action": "close", "site": "s"}]}) == Settings(
        edits=(Edit("close", "s"),)
    )


@pytest.mark.parametrize("command", sorted(RELEASED.keys() - {"keywords"}))
def test_every_released_flag_is_there_and_in_the_long_help(command, capsys):
    long = "--help-all" if command in ("plan", "zones", "experiment") else "--help"
    assert RELEASED[command] - flags_in(help_of(capsys, command, long)) == set()


def test_the_short_help_fits_two_screens(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    text = help_of(capsys, "plan", "--help")
    assert 15 < len(flags_in(text)) <= 30
    assert len(text.splitlines()) <= 80
    assert "Example: fllinear plan" in text


def test_every_released_keyword_is_there_and_the_usual_ones_are_in_the_signature():
    assert RELEASED["keywords"] <= OPTIONS.keys()
    parameters = inspect.signature(fl.plan_shelters).parameters
    assert {"people", "hazard", "most_shelters", "max_minutes", "turnout", "budget"} <= parameters.keys()
    assert f"turnout: {declared(Settings)['turnout'].help}" in fl.plan_shelters.__doc__


@pytest.mark.parametrize("name", generated.FILES)
def test_what_is_written_from_the_declarations_is_up_to_date(name):
    assert (generated.ROOT / name).read_text(encoding="utf-8") == generated.FILES[name](), (
        "Run python tests/generated.py"
    )


@pytest.mark.slow
def test_a_type_checker_rejects_a_wrong_keyword(tmp_path):
    """With the keywords alone: following the whole package would take a minute."""
    (tmp_path / "keywords.pyi").write_text((generated.ROOT / "fllinear/keywords.pyi").read_text())
    annotation = fl.plan_shelters.__annotations__["options"]
    lines = [
        "from typing import Unpack; from keywords import Keywords",
        f"def plan(**options: {annotation}) -> None: ...",
        "plan(most_shelters=3, hazard_where='depth > 0', must_open=['a', 7], cost='price', turnout=None)",
        "plan(only_hazard_evacuates='no')",
        "plan(where=1.5)",
        "plan(max_minute=5)",
    ]
    (tmp_path / "program.py").write_text("\n".join(lines))
    said = subprocess.run([sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True)
    assert re.findall(rb"program.py:(\d): error", said.stdout) == [b"4", b"5", b"6"]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"only_hazard_evacuates": "no"}, "only_hazard_evacuates cannot be 'no'. Give True or False"),
        ({"where": 1.5}, "where cannot be 1.5. Give text"),
        ({"max_minutes": "ten"}, "max_minutes cannot be 'ten'. Give a number of 0 or more"),
        ({"walking_speed": float("nan")}, "Give a number above 0"),
        ({"seed": 1.5}, "Give a whole number"),
        ({"sites_decimal": ";"}, "sites_decimal cannot be ';'. Choose from"),
        ({"edits": ["west"]}, "must_open or must_close"),
    ],
)
def test_a_wrong_value_names_its_keyword_and_the_cure(wrong, message):
    with pytest.raises(fl.InputError, match=message):
        fl.plan_shelters(HOMES, sites=SITES, **wrong)


def test_an_error_never_quotes_a_list_which_may_hold_counts():
    with pytest.raises(fl.InputError, match="given as") as caught:
        fl.plan_shelters(HOMES, people=HOMES["people"] + 7310)
    assert "731" not in str(caught.value)


@pytest.mark.parametrize(("metres", "minutes"), [(600, 60), (6000, 9)])
def test_two_walking_limits_both_hold(metres, minutes):
    result = fl.plan_shelters(HOMES, sites=SITES, method="optimal", max_distance=metres, max_minutes=minutes)
    assert result.plan.shelter_of.tolist() == [0, 0, -1]


def test_of_a_repeated_flag_the_last_holds_with_a_note(tmp_path, capsys):
    HOMES.to_csv(tmp_path / "homes.csv", index=False)
    flags = ["--method=optimal", "--turnout=0.2", "--turnout=0.5", f"--out={tmp_path / 'out'}"]
    assert main(["plan", str(tmp_path / "homes.csv"), *flags]) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["turnout"] == 0.5
    assert "--turnout takes one value" in capsys.readouterr().err


def test_the_imports_of_the_released_manuals_work():
    from fllinear.files.kit.build import kit_files
    from fllinear.workflow.experiments import preset, run_experiment

    assert [each.__module__ for each in (kit_files, preset, run_experiment)] == [
        "fllinear.kit.build",
        "fllinear.experiments.presets",
        "fllinear.experiments.running",
    ]


def test_batches_of_codes_add_up(tmp_path, capsys):
    homes, kit = tmp_path / "homes.csv", tmp_path / "kit"
    HOMES.to_csv(homes, index=False)
    collection = f"--collection={kit / 'collection.json'}"
    main(["kit", str(homes), "--epsilon=1", "--no-slips", f"--out={kit}"])
    main(["report", str(homes), collection, f"--out={tmp_path / 'codes.csv'}"])
    codes = pd.read_csv(tmp_path / "codes.csv")["code"]
    for name, batch in (("first", codes[:1]), ("second", codes[1:])):
        (tmp_path / name).write_text("\n".join(batch))
    batches = [f"--reports={tmp_path / name}" for name in ("first", "second")]
    assert main(["plan", str(homes), collection, *batches, f"--out={tmp_path / 'out'}"]) == 0
    assert "3 of 3 locations answered" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("given", "role"), [({"start_delay": 5}, "arrival"), ({"only_hazard_evacuates": True}, "hazard")]
)
def test_an_option_with_no_file_to_act_on_is_refused(given, role):
    with pytest.raises(fl.InputError, match=f"Give {role}=, or leave it out"):
        fl.plan_shelters(HOMES, **given)


def test_a_limit_in_minutes_stays_one_in_a_project(tmp_path):
    work = open_job(HOMES, {"sites": SITES, "method": "optimal", "max_minutes": 9})
    (tmp_path / "kept.fllinear").write_bytes(save_project(work, with_counts=True))
    for given, served in (({}, 2), ({"walking_speed": 0.8}, 1), ({"max_distance": 2000}, 3)):
        assert len(fl.plan_shelters(tmp_path / "kept.fllinear", **given).plan.served) == served


@pytest.mark.parametrize(
    "given",
    [{"arrival_unit": "hours"}, {"area_unit": "ha"}, {"zone": "id", "zones": "none"}, {"today": "now"}],
)
def test_an_option_that_changes_nothing_is_named(given):
    with pytest.warns(UserWarning, match=f"{next(iter(given))}= is not used, as"):
        fl.plan_shelters(HOMES.assign(now="west"), sites=SITES, method="optimal", **given)

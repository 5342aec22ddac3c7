import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from towns import FLOOD, SITES, STREETS, homes, workspace_of

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.intake.layers import KINDS, with_layer
from fllinear.intake.roles import Columns
from fllinear.intake.sources import site_columns
from fllinear.intake.values import Cells
from fllinear.io.reading import Upload, read
from fllinear.privacy import ledger
from fllinear.privacy.codes import answer
from fllinear.privacy.collection import start_collection
from fllinear.project.file import open_project, project_name, save_project
from fllinear.town.presentation import Presentation
from fllinear.town.settings import Edit
from fllinear.work.collecting import counted, invitations, join_collection, take_codes

HERE = Path(__file__).parent


def full_workspace():
    """Scenarios from before and after the sites, streets and hazard came."""
    work = workspace_of(homes())
    work.saved["Any house"] = work.scenario()
    work.spend(work.saved["Any house"])
    for extra, data in {"sites": SITES, "streets": STREETS, "hazard": FLOOD}.items():
        layer = read([Upload(extra, data)], kind=KINDS[extra])
        work.geography = with_layer(work.geography, extra, layer, site_columns(layer, Columns()), Cells())
    work.change(
        epsilon=0.5,
        max_distance=1200,
        edits=(Edit("add", "new-1", 24.955, 60.171, "Barn", 20, 300), Edit("pin", "hall")),
    )
    work.saved["Best"] = work.scenario(replace(work.settings, method="optimal"))
    work.saved["Merged"] = work.scenario(replace(work.settings, method="reconnection", delta=150))
    work.budget = 2.0
    work.spend(work.scenario())
    return work


def collecting_workspace():
    work = workspace_of(homes(6))
    join_collection(work, start_collection(work.geography.locations.ids, 1.0))
    codes = [
        answer(each, value)
        for each, value in zip(invitations(work.collection, [0, 1, 2, 2]), [7, -2, 4, 5], strict=True)
    ]
    take_codes(work, "We are really 12: " + " ".join(codes))
    work.change(assumed_people=3)
    work.spend(work.scenario())
    return work


def files(work, scenario):
    return Export.of(work, scenario).files(["csv", "geojson"])


@pytest.mark.parametrize("with_counts", [False, True])
@pytest.mark.slow
def test_reopens_to_the_same_plans_with_no_new_noise(with_counts, monkeypatch):
    work = full_workspace()
    monkeypatch.setattr(ledger, "randomize", None)
    again = open_project(save_project(work, with_counts=with_counts))
    assert (
        (again.counts is not None)
        == with_counts
        == ("CONFIDENTIAL" in project_name(work, with_counts=with_counts))
    )
    assert (again.settings, again.ledger.budget(again.roster())) == (work.settings, 2.0)
    assert list(again.saved) == ["Any house", *["Best"] * with_counts, "Merged"]
    for name, scenario in again.saved.items():
        assert files(again, scenario) == files(work, work.saved[name])
    for settings in (
        work.settings,
        replace(work.settings, method="straightforward"),
        replace(work.settings, epsilon=0.1),
    ):
        assert files(again, again.scenario(settings)) == files(work, work.scenario(settings))
        again.spend(again.scenario(settings))
    assert again.spent() == 0.6


def test_a_collection_reopens_with_its_codes_but_not_the_text_around_them():
    work = collecting_workspace()
    again = open_project(save_project(work))
    assert again.collection == work.collection
    assert "really" not in again.codes
    assert [each.kind for each in counted(again).problems] == ["conflict", "conflict"]
    assert files(again, again.scenario()) == files(work, work.scenario())


@pytest.mark.parametrize("with_counts", [False, True])
@pytest.mark.slow
def test_totals_by_shelter_reopen_with_the_draw_that_shaped_them(with_counts, monkeypatch):
    work = workspace_of(homes())
    work.saved["By location"] = work.scenario()
    work.change(noise_per="shelter", epsilon=0.5, opening_cost=3000)
    work.presentation = Presentation(title="Flood", languages=("th",))
    data = save_project(work, with_counts=with_counts)
    monkeypatch.setattr(ledger, "randomize", None)
    again = open_project(data)
    assert (again.presentation, files(again, again.scenario())) == (
        work.presentation,
        files(work, work.scenario()),
    )
    again.spend(again.scenario(replace(again.settings, method="straightforward")))
    assert again.spent() == 0.5
    if not with_counts:  # Each ε has reports of its own kind.
        again.change(epsilon=0.1)
        assert again.settings.noise_per == "location"


def test_work_that_gives_no_plan_yet_is_saved():
    work = collecting_workspace()
    work.change(assumed_people=None)
    with pytest.raises(fl.InputError):
        work.scenario()
    assert open_project(save_project(work)).reports().values.tolist() == work.reports().values.tolist()


def test_footprints_are_kept():
    work = workspace_of(
        [{"wkt": "POLYGON ((24.94 60.17, 24.95 60.17, 24.95 60.18, 24.94 60.17))", "people": 3}]
    )
    (outline,) = open_project(save_project(work)).geography.locations.outline
    assert outline.bounds == (24.94, 60.17, 24.95, 60.18)


def test_a_scenarios_settings_and_sites_come_back():
    work = full_workspace()
    work.restore(work.saved["Any house"])
    assert files(work, work.scenario()) == files(work, work.saved["Any house"])


@pytest.mark.parametrize(
    "name", ["study-v1", "collect-v1", "study-v2", "collect-v2", "totals-v2", "study-v3", "collect-v3"]
)
def test_stored_files_open_whole_and_can_be_saved_again(name, monkeypatch):
    """The fixtures must never be made anew: they stand for what users have stored."""
    monkeypatch.setattr(ledger, "randomize", None)
    work = open_project((HERE / f"{name}.fllinear").read_bytes())
    expected = json.loads((HERE / f"{name[-2:]}.json").read_text())[name]
    for each in (work, open_project(save_project(work, with_counts=True))):
        found = facts(each) | facts_since_version_2(each) | facts_since_version_3(each)
        assert {key: found[key] for key in expected} == expected


def facts_since_version_3(work):
    town, settings, scenario = work.geography, work.settings, work.scenario()
    start, to_spare = settings.usable_start, scenario.walks.to_spare
    return {
        "shape": [settings.catchments, settings.site_size, settings.start_delay, scenario.counts_held],
        "edits": [[edit.action, edit.site, *edit.locations] for edit in settings.edits],
        "start": start and [start.sites.tolist(), dict(start.shades)],
        "late": [scenario.plan.late.tolist(), scenario.plan.late_people],
        "to spare": None if to_spare is None else [f"{minutes:.1f}" for minutes in to_spare],
        "ground": [town.terrain is not None, town.backdrop and town.backdrop.names.tolist(), *town.provisos],
    }


def facts_since_version_2(work):
    places, settings, reports = work.geography.locations, work.settings, work.scenario().reports
    return {
        "budget": str(work.ledger.budget(work.roster())),
        "title": work.presentation.title,
        "languages": list(work.presentation.languages),
        "noise": [settings.noise_per, reports.spent, reports.report_of.tolist(), reports.draws.tolist()],
        "model": [settings.opening_cost, settings.most_shelters, settings.turnout, settings.most_people],
        "columns": sorted([*places.columns(), *places.extra]),
        "letter": work.collection and [work.collection.letter.sender, work.collection.invitations],
        "without shelter": work.scenario().plan.verdict.people_without_shelter,
    }


def facts(work):
    plans = {"": work.scenario(), **work.saved}
    return {
        "mode": "Collect" if work.counts is None else "Study",
        "people": work.counts and int(work.counts.people.sum()),
        "spent": work.spent(),
        "reports": work.scenario().reports.values.tolist(),
        "sites": work.setup().used.candidates.labels.tolist(),
        "plans": {
            name: [each.plan.shelters.tolist(), each.plan.capacity.tolist()] for name, each in plans.items()
        },
    }


def rewritten(data, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def test_a_newer_file_says_so():
    def newer(name, content):
        return json.dumps({**json.loads(content), "version": 4}) if name == "index.json" else content

    with pytest.raises(fl.InputError, match=r"version 4.*Upgrade"):
        open_project(rewritten((HERE / "study-v1.fllinear").read_bytes(), newer))


def test_an_array_of_python_objects_is_refused():
    with pytest.raises(fl.InputError, match="damaged"):
        open_project(
            rewritten(
                (HERE / "study-v1.fllinear").read_bytes(),
                lambda _, content: content.replace(b'"<f8"', b'"|O"'),
            )
        )


def test_damage_anywhere_is_refused_or_harmless():
    data = (HERE / "collect-v1.fllinear").read_bytes()
    whole, refused = facts(open_project(data)), 0
    flipped = [data[:at] + bytes([data[at] ^ 0x5A]) + data[at + 1 :] for at in range(0, len(data), 23)]
    for damaged in [b"", b"id,x\n1,2", data[:100], data[:-1], *flipped]:
        try:
            assert facts(open_project(damaged)) == whole
        except fl.InputError:
            refused += 1
    assert refused > len(flipped) / 2

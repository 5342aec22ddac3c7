"""Projects on the command line and in the library."""

from pathlib import Path

import pytest
from towns import homes, workspace_of

import fllinear as fl
from fllinear.export.exports import Export
from fllinear.project.file import save_project
from fllinear.town.presentation import Presentation

STORED = Path(__file__).parents[1] / "project"


@pytest.mark.parametrize("with_counts", [False, True])
def test_a_project_gives_its_plan_and_brings_its_ledger(run, with_counts):
    work = workspace_of(homes())
    work.change(epsilon=0.5, max_distance=400)
    work.presentation, work.budget = Presentation(title="Flood plan"), 0.8
    work.spend(work.scenario())
    Path("saved.zip").write_bytes(save_project(work, with_counts=with_counts))  # Its content tells.
    assert "all exports: ε = 0.5\n" in run("plan saved.zip --out out --formats report").out
    assert Path("out/shelters.csv").read_bytes() == Export.of(work, work.scenario()).content("shelters.csv")
    assert "Flood plan" in Path("out/report.html").read_text()
    assert "past the budget of 0.8" in run("report homes.csv --epsilon 0.4 --out reports.csv", 2).err
    other = "past the budget" if with_counts else "no reports with ε = 1"
    assert other in run("plan saved.zip --out out --epsilon 1", 2).err
    assert "Leave out --sites" in run("plan saved.zip --out out --sites sites.csv", 2).err
    assert (
        fl.open_project("saved.zip").shelters["capacity"].tolist() == work.scenario().plan.capacity.tolist()
    )


@pytest.mark.parametrize("name", ["study-v1", "collect-v1"])
def test_a_project_of_version_1_gives_every_export(run, name):
    run(f"plan {STORED / name}.fllinear --out out --formats all")
    assert Path("out/residents.html").exists()


def test_a_missing_or_damaged_project_is_named(run):
    assert "cannot be read" in run("plan missing.fllinear --out out", 2).err
    Path("cut.fllinear").write_bytes((STORED / "study-v1.fllinear").read_bytes()[:900])
    assert "damaged" in run("plan cut.fllinear --out out", 2).err

"""The planner's changes by hand, undoing them, and planning again from an earlier plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from row_town import row_town

import fllinear as fl
from fllinear.cli import main
from fllinear.intake.sources import sample
from fllinear.intake.surfaces import with_modelled_flood
from fllinear.job import open_job
from fllinear.project.file import open_project, save_project
from fllinear.town.settings import Edit
from fllinear.work.comparing import by_method
from fllinear.work.defaults import karhula_settings
from fllinear.work.earlier import start_from
from fllinear.work.workspace import Workspace


def street(**settings):
    """Six homes of five people, two beside each of three sites."""
    return row_town([0, 1, 10, 11, 20, 21], [5] * 6, [0, 10, 20], **{"method": "optimal", **settings})


def went(work):
    return work.scenario().plan.shelter_of.tolist()


def test_sizes_and_names_are_changed_and_undone_with_the_settings():
    work = street()
    work.adjust(site_size=15)
    work.edit(Edit("resize", "s0", limit=5), Edit("rename", "s1", name="Gym"))
    assert work.setup().city.limit.tolist() == [5, 15, 15]
    assert work.setup().used.candidates.labels.tolist() == ["s0", "Gym", "s2"]
    assert went(work) == [0, 1, 1, 1, 2, 2]
    work.undo()
    assert (went(work), work.settings.site_size) == ([0, 0, 1, 1, 2, 2], 15)
    work.undo()
    assert (work.settings.site_size, work.history) == (None, [])
    assert work.geography.sites.names is None


def test_a_location_goes_where_it_is_sent_until_it_is_released_or_the_site_closes():
    work = street()
    work.edit(Edit("send", "s2", locations=("h0",)))
    assert went(work)[0] == 2
    for edit in (Edit("release", "s2", locations=("h0",)), Edit("close", "s2")):
        work.edit(edit)
        work.adjust(start=None)
        assert went(work)[0] == 0
        work.undo()
        work.undo()


def test_a_change_that_leaves_no_plan_is_refused_and_changes_nothing():
    work = street(max_distance=5)
    before = work.settings
    with pytest.raises(fl.InputError):
        work.edit(Edit("send", "s2", locations=("h0",)))
    assert (work.settings, work.history) == (before, [])


def test_a_project_keeps_the_changes_and_the_plan_that_they_started_from():
    work = street()
    went(work)
    work.edit(
        Edit("send", "s2", locations=("h0",)),
        Edit("resize", "s1", limit=12),
        Edit("rename", "s1", name="Gym"),
    )
    again = open_project(save_project(work, with_counts=True))
    assert again.settings == work.settings
    assert again.settings.usable_start is not None
    assert went(again) == went(work)


def test_a_plan_from_true_counts_starts_no_private_one_and_is_not_saved_without_them():
    work = street()
    went(work)
    work.edit(Edit("close", "s1"))
    assert work.scenario().plan.city.start_from.tolist() == [0, 0, 1, 1, 2, 2]
    work.saved["private"] = by_method(work, "tuned")
    assert work.saved["private"].plan.city.start_from is None
    again = open_project(save_project(work))
    assert (again.settings.start, again.saved["private"].settings.start) == (None, None)


@pytest.mark.parametrize(
    "change", [{"epsilon": 2.0}, {"noise_per": "zone"}, {"seed": 1}, {"method": "optimal"}]
)
def test_a_plan_that_was_never_exported_starts_none_with_other_noise(change):
    work = street(method="tuned", epsilon=1.0)
    went(work)
    work.edit(Edit("close", "s1"))
    assert work.setup().city.start_from is not None
    assert work.setup(replace(work.settings, **change)).city.start_from is None
    work.revise(replace(work.geography))
    assert work.setup().city.start_from is None


HOMES = pd.DataFrame(
    {"id": ["=a", "007", "c"], "lon": [25.0, 25.0049, 25.01], "lat": 60.0, "people": [4, 5, 6]}
)
SITES = pd.DataFrame({"id": ["west", "east"], "lon": [25.0, 25.01], "lat": 60.0})
SHIFTED = SITES.assign(lon=[24.9997, 25.01])
"""The middle home is now 5 m nearer to the east."""


def test_next_years_plan_moves_nobody_for_a_few_metres(tmp_path):
    first = fl.plan_shelters(HOMES, sites=SITES, method="optimal")
    first.save(tmp_path, "csv")
    for start, shelter in (
        (None, "east"),
        (first, "west"),
        (tmp_path / "assignments.csv", "west"),
        (tmp_path, "west"),
    ):
        again = fl.plan_shelters(HOMES, sites=SHIFTED, method="optimal", start_from=start)
        assert again.assignments["shelter"].tolist() == ["west", shelter, "east"]
    assert again.plan.city.start_from.tolist() == [0, 0, 1]
    assert "Against the earlier plan, 0 locations change shelter." in again.notes


@pytest.mark.parametrize(
    ("earlier", "cause"), [({"method": "optimal"}, "true counts"), ({"seed": 1}, "seeded noise")]
)
def test_a_file_that_tells_of_true_counts_starts_no_private_plan(earlier, cause, tmp_path, capsys):
    first = fl.plan_shelters(HOMES, sites=SITES, **earlier)
    with pytest.raises(fl.InputError, match=f"was made from {cause}"):
        fl.plan_shelters(HOMES, sites=SITES, start_from=first)
    first.save(tmp_path / "old", "csv")
    HOMES.to_csv(tmp_path / "homes.csv", index=False)
    flags = [f"--start-from={tmp_path / 'old/assignments.csv'}", f"--out={tmp_path / 'new'}"]
    assert main(["plan", str(tmp_path / "homes.csv"), *flags]) == 2
    assert f"was made from {cause}" in capsys.readouterr().err


def test_a_table_that_does_not_say_where_it_came_from_is_taken_with_a_warning():
    table = pd.DataFrame({"id": ["=a", "007", "gone"], "shelter": ["west", "barn", "east"]})
    with pytest.warns(UserWarning, match="taken as public"):
        result = fl.plan_shelters(HOMES, sites=SITES, start_from=table)
    assert np.array_equal(result.plan.city.start_from, [0, -1, -1])
    said = " ".join(result.notes)
    assert all(
        f"{what}: 1." in said
        for what in ("not in the earlier plan", "not in this one", "not among the sites")
    )
    with pytest.raises(fl.InputError, match="names none of these locations"):
        fl.plan_shelters(HOMES, sites=SITES, start_from=table.assign(id=["x", "y", "z"]))


def test_last_years_plan_stays_the_start_through_an_edit():
    work = street()
    start_from(work, pd.DataFrame({"id": ["h0"], "shelter": ["s1"]}))
    earlier = work.settings.start
    went(work)
    work.edit(Edit("rename", "s1", name="Gym"))
    work.adjust(turnout=0.5)
    assert work.settings.usable_start is earlier


@pytest.mark.parametrize(
    ("ids", "east", "closed"),
    [
        (["west", "east"], 1e-5, ["west"]),
        (["west", "east"], 3e-4, ["west"]),
        (["A", "B"], 1e-5, ["A"]),
        (["A", "B"], 3e-4, []),
    ],
)
def test_a_closed_site_stays_closed_in_a_newer_file(ids, east, closed):
    work = open_job(HOMES, {"sites": SITES, "must_close": "west"})
    newer = open_job(HOMES, {"sites": SITES.assign(id=ids, lon=SITES["lon"] + east)})
    work.revise(newer.geography)
    assert [edit.site for edit in work.settings.edits] == closed


def test_going_back_to_other_files_keeps_the_present_plan():
    work = street()
    work.keep()
    work.revise(replace(work.geography))
    work.edit(Edit("close", "s1"))
    work.restore(work.saved["Variant 1"])
    assert work.kept_as == "Variant 1"
    assert 1 not in work.saved["Variant 2"].plan.shelters


def test_a_variant_of_a_project_without_counts_comes_back_with_its_own_noise():
    work = street(method="tuned", noise_per="shelter", epsilon=1.0, people_per_location=5)
    work.keep()
    work.edit(Edit("close", "s1"))
    again = open_project(save_project(work))
    again.restore(again.saved["Variant 1"])
    kept = work.saved["Variant 1"].plan
    assert (went(again), again.scenario().plan.capacity.tolist()) == (
        kept.shelter_of.tolist(),
        kept.capacity.tolist(),
    )
    assert again.reports().values.tolist() == work.saved["Variant 1"].reports.values.tolist()


@pytest.mark.slow
def test_a_refuge_for_six_buildings_moves_few_though_it_adds_room():
    work = Workspace.of(sample("karhula"))
    work.settings = karhula_settings().changed(start_delay=20.0, seed=0)
    work.revise(with_modelled_flood(work.geography))
    before = work.scenario()
    spot = work.geography.locations.xy[before.late_cures.refuge.location].tolist()
    work.edit(Edit("add", "tower", *spot, cost=100.0), Edit("refuge", "tower"))
    after = work.scenario().plan
    assert len(after.late) == 0
    assert (after.shelter_of != before.plan.shelter_of).sum() <= 2 * after.locations[-1] + 60

"""The planner's changes by hand, undoing them, and planning again from an earlier plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from row_town import row_town

import fllinear as fl
from fllinear.cli import main
from fllinear.project.file import open_project, save_project
from fllinear.town.settings import Edit
from fllinear.work.comparing import by_method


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

"""Other files keep what the planner has set."""

from dataclasses import replace

import numpy as np
import shapely
from towns import homes, workspace_of

from fllinear.intake.sources import Inputs
from fllinear.privacy.codes import answer
from fllinear.privacy.collection import start_collection
from fllinear.town.settings import Edit
from fllinear.work.collecting import invitations, join_collection, take_codes


def source_of(rows, **columns):
    work = workspace_of(rows, **columns)
    return Inputs(work.geography, work.counts)


def test_changes_follow_their_sites_when_the_ids_change():
    work = workspace_of(homes())
    barn = Edit("add", "barn", 24.95, 60.17)
    work.change(epsilon=0.05, max_distance=900, edits=(Edit("close", "003"), Edit("pin", "039"), barn))
    work.reload(source_of(homes()[:20], id=""))
    assert (work.settings.epsilon, work.settings.max_distance) == (0.05, 900)
    assert work.settings.edits == (Edit("close", "4"), barn)
    work.reload(source_of([{**row, "lon": row["lon"] - 2} for row in homes()]))
    assert (work.settings.epsilon, work.settings.edits) == (0.05, ())


def test_files_of_another_town_are_pointed_out():
    work = workspace_of(homes())
    far = workspace_of([{**row, "lon": row["lon"] - 2} for row in homes()]).geography.locations
    work.revise(replace(work.geography, sites=far, hazard=np.array([shapely.box(1, 1, 2, 2)])))
    assert [note.partition(".")[0] for note in work.setup().notes] == [
        "Every site is over 30 km from the locations",
        "No location lies in the hazard zone",
    ]


def test_joining_the_present_collection_keeps_its_codes():
    work = workspace_of(homes())
    collection = start_collection(work.geography.locations.ids, 1)
    join_collection(work, collection)
    take_codes(work, answer(invitations(collection, [2])[0], 9))
    join_collection(work, type(collection).from_json(collection.to_json()))
    assert work.reports().values[2] == 9


def test_an_earlier_scenarios_reports_never_pass_for_a_collections_answers():
    work = workspace_of(homes())
    work.change(alpha=0.2)
    trial = work.scenario()
    join_collection(work, start_collection(work.geography.locations.ids, 1))
    work.change(alpha=0.01)
    work.restore(trial)
    assert (work.held, work.settings.epsilon, work.settings.alpha) == ({}, 1, 0.2)


def test_where_room_is_short_every_site_is_filled_and_nobody_walks_farther_for_an_evener_excess():
    work = workspace_of(homes(300))
    sites = workspace_of([{**row, "beds": 300} for row in homes(6)], people="", limit="beds")
    work.revise(replace(work.geography, sites=sites.geography.locations))
    work.change(people_per_location=30, seed=0)
    plan = work.scenario().plan
    assert len(plan.shelters) == 6
    assert (30 * (plan.locations + 1) + plan.margin > 300).all()  # No site has room for one more location.
    work.change(method="optimal", time_limit=1)
    assert plan.distance.mean() < 1.1 * work.scenario().plan.distance.mean()

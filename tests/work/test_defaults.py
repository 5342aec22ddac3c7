from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from towns import homes, workspace_of

from fllinear.intake.sources import Inputs, sample
from fllinear.town.settings import Settings
from fllinear.wording import assumptions, verdicts
from fllinear.work.comparing import bill, by_method
from fllinear.work.defaults import for_upload, karhula_settings
from fllinear.work.plans import once_for_all
from fllinear.work.workspace import Workspace


def karhula():
    work = Workspace.of(sample("karhula"))
    work.settings = karhula_settings()
    return work


def upload(work, rows, **columns):
    own = workspace_of(rows, **columns)
    work.reload(Inputs(own.geography, own.counts))
    for_upload(work)
    return work.settings


@pytest.mark.slow
def test_the_bundled_town_opens_with_a_plan_that_a_council_could_adopt():
    work = karhula()
    work.change(seed=0)
    private, optimal = by_method(work, "tuned"), by_method(work, "optimal")
    plan = private.plan
    assert verdicts.verdict(private).startswith(
        "Workable: every location has a shelter, and every shelter fits its site."
    )
    assert verdicts.colour(private) == "green"
    assert len(plan.cut_off) <= 0.05 * len(plan.served)
    assert plan.overflow_chance < 0.01
    assert (plan.capacity * 3.5 <= work.geography.sites.area[plan.shelters]).all()
    assert 1 < bill(work, private).total / bill(work, optimal).total < 1.35
    neighbours = cKDTree(plan.city.xy).query(plan.city.xy, k=6)[1][:, 1:]
    assert ((plan.shelter_of[neighbours] != plan.shelter_of[:, None]).sum(axis=1) >= 4).mean() < 0.03
    assert sample("karhula").settings == Settings()


def test_own_data_starts_at_a_strict_epsilon_unless_the_planner_set_one():
    settings = upload(karhula(), homes())
    assert settings == Settings(catchments="connected").with_presets(zones="neighbours", time_limit=4.0)
    work = karhula()
    work.change(epsilon=0.5)
    work.change(epsilon=1.0, zones="none")
    settings = upload(work, homes())
    assert (settings.epsilon, settings.zones) == (1.0, "none")


def test_an_opening_cost_is_assumed_from_public_facts_and_only_for_want_of_sites_and_costs():
    work = karhula()
    first, other = (upload(work, homes(people_seed=seed), cost="") for seed in (1, 2))
    assert first == other
    assert (first.opening_cost, first.opening_assumed) == (10_000, True)  # 100 people × 1 km × 100.
    assert "That is an assumption" in " ".join(assumptions.assumptions(work.scenario()))

    plain = work.geography
    some = plain.locations.take(np.arange(3))
    work.revise(replace(plain, sites=some))
    for_upload(work)
    assert work.settings.opening_assumed  # These sites are the upload's own buildings.
    work.revise(replace(plain, sites=replace(some, xy=some.xy + 1e-4)))
    for_upload(work)
    assert (work.settings.opening_cost, work.settings.opening_assumed) == (None, False)
    work.revise(plain)
    work.change(opening_cost=77.0)
    for_upload(work)
    assert (work.settings.opening_cost, work.settings.opening_assumed) == (77, False)


def test_the_datas_own_zones_take_the_place_of_preset_neighbours():
    work = karhula()
    upload(work, homes())
    locations = replace(work.geography.locations, zone=np.array(["a", "b"] * 20, dtype=object))
    work.revise(replace(work.geography, locations=locations))
    for_upload(work)
    assert (work.setup().zoned_by, work.setup().city.zones.max()) == ("given", 1)


def test_users_share_results_only_of_the_bundled_town_with_its_own_people():
    first, second, other_people = karhula(), karhula(), karhula()
    other_people.counts = replace(first.counts, people=first.counts.people + 1)
    assert once_for_all(other_people, "a key", lambda: "secret") == "secret"
    assert once_for_all(first, "a key", lambda: 1) == once_for_all(second, "a key", lambda: 2) == 1
    assert once_for_all(other_people, "a key", lambda: 3) == 3

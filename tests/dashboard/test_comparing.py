import re
from dataclasses import replace

import numpy as np
from hazard_town import town_with_sites
from towns import TRICKY, homes, workspace_of


def addressed_homes():
    return [
        {
            **row,
            "address": f"{at} Rantatie" if at else TRICKY[3],
            "district": "West" if row["lon"] < 24.95 else "East",
        }
        for at, row in enumerate(homes())
    ]


def test_start_says_what_privacy_costs_and_keeps_the_rest_one_click_away(visit):
    visitor = visit("start", workspace_of(homes(12)))
    assert re.search(r"Privacy costs [\d.]+% more here", visitor.text)
    assert "Noise per" not in visitor.text
    visitor.unfold("cheaper kinds of noise")
    for kind in ("location", "zone", "shelter"):
        assert f"Noise per {kind}" in visitor.app.table[0].value.to_string()


def test_a_kept_variant_is_compared_by_its_settings_and_its_results(visit):
    visitor = visit("plan", town_with_sites())
    visitor.click("Keep this variant")
    assert visitor.button("Kept as Variant 1").disabled
    visitor.go("Compare")
    assert "Privacy costs" in visitor.text
    visitor.go("Plan")
    visitor.type("Most shelters", 1)
    visitor.go("Compare")
    kept, present = visitor.work.saved["Variant 1"].plan, visitor.work.scenario().plan
    assert "Privacy costs" not in visitor.text
    assert "Settings. Most shelters: 1 against no limit." in visitor.text
    assert f"Your plan has {len(kept.shelters) - 1} fewer shelters" in visitor.text
    assert f"{present.distance.max() - kept.distance.max():,.0f} m" in visitor.text
    assert f"{(kept.shelter_of != present.shelter_of).sum()} locations go elsewhere" in visitor.text

    visitor.go("Project")
    visitor.click("Go back to it")
    assert visitor.work.settings.most_shelters is None


def test_todays_plan_is_compared_and_searched(visit):
    work = town_with_sites(addressed_homes())
    today = replace(work.geography.locations, today=np.full(40, "hall", dtype=object))
    work.geography = replace(work.geography, locations=today)
    visitor = visit("compare", work)
    visitor.choose("Right plan", "Today")
    assert "Districts, the worst served first" in visitor.text
    visitor.type("Find an address", "rantatie 17")
    assert "House 17, 17 Rantatie (017)" in visitor.text
    assert "Today's plan: it goes to 2 · Hall, a walk of" in visitor.text
    visitor.type("Find an address", "smile")
    assert TRICKY[3] in visitor.text
    visitor.choose("Show", "The difference")
    assert f"{(visitor.work.scenario().plan.shelter_of != 1).sum()} locations change shelter" in visitor.text


def test_a_plan_that_leaves_people_out_does_not_pass_for_cheap(visit):
    work = town_with_sites()
    work.change(max_distance=300.0)
    visitor = visit("compare", work)
    left_out = visitor.work.scenario().plan.verdict.people_without_shelter
    assert f"Your plan :red-badge[Not workable: about {left_out:,} people have no shelter]" in visitor.text

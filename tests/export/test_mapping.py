from dataclasses import replace

import numpy as np
import pytest
import shapely
from hazard_town import town_before_a_wave
from street_town import street_town
from towns import homes, tricky_homes, workspace_of

import fllinear as fl
from fllinear.export.mapping import scenario_marks, shared_look
from fllinear.plot import layers
from fllinear.plot.marks import MERGED, OPEN
from fllinear.town.presentation import Presentation


def colours(marks):
    sites = marks["sites"]
    rows = zip(sites["label"], sites["shade"], sites["state"], strict=True)
    return {label: shade for label, shade, state in rows if state == OPEN}


def scenario_of(rows, **settings):
    work = workspace_of(rows)
    work.change(**settings)
    return work.scenario()


@pytest.mark.parametrize("private_first", [True, False])
def test_a_shelter_has_one_colour_and_the_private_map_owes_nothing_to_the_optimal(private_first):
    private = scenario_of(homes(), method="reconnection", delta=150.0)
    alone = scenario_marks(private, Presentation())
    for seed in (1, 2):
        optimal = scenario_of(homes(people_seed=seed), method="optimal")
        look = shared_look([private, optimal] if private_first else [optimal, private])
        assert scenario_marks(private, Presentation(), look=look) == alone
        beside = scenario_marks(optimal, Presentation(), look=look)
        assert colours(alone).items() < colours(beside).items()
        assert beside["biggest"] == alone["biggest"]
    assert not colours(alone).items() < colours(scenario_marks(optimal, Presentation())).items()


@pytest.mark.parametrize("method", ["tuned", "reconnection", "optimal"])
def test_lines_and_rings_are_on_only_for_reconnection(method):
    marks = scenario_marks(scenario_of(homes(), method=method, delta=150.0), Presentation())
    merging = method == "reconnection"
    assert marks["layers"]["links"] == marks["layers"]["merged"] == merging
    assert (MERGED in marks["sites"]["state"]) == merging


def test_walks_are_coloured_by_their_minutes():
    scenario = scenario_of(homes(), method="reconnection", delta=500.0, walking_speed=0.5)
    minutes = scenario.plan.distance / 30
    bands = [sum(each > edge for edge in (5, 10, 15, 30)) for each in minutes]
    assert scenario_marks(scenario, Presentation())["locations"]["band"] == bands
    assert len(set(bands)) > 3


def test_the_late_and_the_hazards_front_are_marked():
    work = town_before_a_wave()
    work.change(start_delay=19.0)
    scenario = work.scenario()
    early, marks = (scenario_marks(scenario, Presentation(), minute=minute) for minute in (19, 20))
    assert (early["front"], marks["front"]) == ([], marks["hazard"])
    locations, west = marks["locations"], work.geography.locations.xy[:, 0] < 24.946
    assert locations["late"] == scenario.plan.late.tolist() != []
    assert [at for at, band in enumerate(locations["spareBand"]) if band == 0] == locations["late"]
    assert [spare is not None for spare in locations["spare"]] == west.tolist()


def test_a_shelter_goes_by_its_number_alone_only_if_it_has_no_name():
    rows = [
        {**row, "id": name, "name": name * at}
        for at, (name, row) in enumerate(zip("ab", tricky_homes(), strict=False))
    ]
    sites = scenario_marks(scenario_of(rows, method="optimal"), Presentation())["sites"]
    assert (sites["number"], sites["label"]) == ([1, 2], ["", "b"])


def test_footprints_keep_their_shape_and_their_courtyard():
    town = street_town().geography
    outline = shapely.buffer(shapely.points(town.locations.xy), 0.4, cap_style="square")
    outline[1] = outline[1].difference(shapely.box(0.9, -0.1, 1.1, 0.1))
    outline[2] = shapely.Point(2, 0)
    marks = layers.town_marks(replace(town, locations=replace(town.locations, outline=outline)))
    unit = marks["grid"]["step"] / marks["grid"]["fine"]
    sides = [[np.ptp(ring) * unit for ring in rings] for rings in marks["locations"]["rings"][:3]]
    assert sides == [pytest.approx([0.8]), pytest.approx([0.8, 0.2]), []]


def test_a_break_in_the_streets_is_marked_where_it_is():
    work = street_town()
    streets = shapely.linestrings([[[0, 1], [6, 1]], [[6.5, 1], [10, 1]]])
    work.geography = replace(work.geography, streets=streets)
    for marks in (layers.town_marks(work.geography), scenario_marks(work.scenario(), Presentation())):
        assert marks["breaks"]["gap"] == [0.5]
        assert np.multiply(marks["breaks"]["xy"], marks["grid"]["step"]) == pytest.approx([6.25, 1], abs=0.3)


def test_a_map_past_its_limit_says_so_and_keeps_the_chosen_shelters_locations(monkeypatch):
    scenario = scenario_of(homes(), method="optimal")
    plan = scenario.plan
    monkeypatch.setattr(layers, "MOST_LOCATIONS", int(plan.locations.max()))
    site = plan.shelters[plan.locations.argmax()]
    marks = scenario_marks(scenario, Presentation(), site=site)
    assert marks["locations"]["index"] == np.flatnonzero(plan.shelter_of == site).tolist()
    assert "of 40 locations. Tables and exports hold all." in marks["notes"][0]


def test_a_town_on_the_date_line_is_drawn_in_one_piece():
    rows = [{**row, "lon": 179.99 * (-1) ** at, "lat": -16.8 + at / 1e4} for at, row in enumerate(homes())]
    west, _, east, _ = scenario_marks(scenario_of(rows), Presentation())["box"]
    assert east - west == 2000


@pytest.mark.parametrize(
    "address",
    ["example.org/{z}/{x}/{y}", "https://example.org/map", "https://example.org/{z}/{x}/{y}?k={key}"],
)
def test_a_tile_address_that_cannot_work_is_refused(address):
    with pytest.raises(fl.InputError, match="not an address of map tiles"):
        Presentation(tiles=address)

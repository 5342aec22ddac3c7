"""Streets with the faults of real files, from the files to a plan and its notes. Positions are metres."""

import geopandas as gpd
import pytest
import shapely

import fllinear as fl

LOOP = [[(-100, 0), (1500, 0)], [(1500, 0), (1500, 400)], [(1500, 400), (-100, 400)]]
SHORT_CUT = [(200, 0.3), (200, 399.8)]


def frame(shapes, **columns):
    local = "+proj=aeqd +lon_0=5.12 +lat_0=52.09 +datum=WGS84"
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=local).to_crs(4326)


def plan(lines, homes, sites, tags=None, **options):
    return fl.plan_shelters(
        frame(shapely.points(list(homes.values())), id=list(homes), people=5),
        sites=frame(shapely.points(list(sites.values())), id=list(sites)),
        streets=frame(map(shapely.LineString, lines), **tags or {}),
        method="optimal",
        **options,
    )


@pytest.mark.parametrize(
    ("tags", "options", "expected"),
    [
        (None, {}, 800),
        (None, {"join_within": 0}, 3400),
        ({"Bridge": ["no", None, "F", "no"], "layer": ["ROADS"] * 4}, {}, 800),
        ({"bridge": [None, None, None, "viaduct"]}, {}, 3400),
        ({"TUNNEL": [False, False, False, True]}, {}, 3400),
        ({"layer": [0, 0, 0, -1]}, {}, 3400),
        ({"brunnel": ["", "", "", "bridge"]}, {}, 3400),
    ],
)
def test_ends_join_on_the_ground_only(tags, options, expected):
    result = plan([*LOOP, SHORT_CUT], {"home": (0, 0)}, {"hall": (0, 400)}, tags, **options)
    assert result.assignments["distance"][0] == pytest.approx(expected, abs=0.1)
    assert any("fall into 2 pieces" in note for note in result.notes) == (expected == 3400)


def test_crossings_are_named_and_join_on_request():
    job = [LOOP[0], LOOP[2], [(200, -300), (200, 700)]], {"home": (0, 0)}, {"hall": (0, 400)}
    with pytest.raises(fl.InputError, match="3 pieces, and cross without joining in 2 places"):
        plan(*job)
    assert plan(*job, join_crossings=True).assignments["distance"][0] == pytest.approx(800)


def test_a_long_leg_is_named_only_where_the_plan_uses_it():
    sites = {"island": (0, 450), "mainland": (700, 0)}
    (note,) = [note for note in plan(LOOP[:1], {"home": (0, 0)}, sites).notes if "street" in note]
    assert "island (450 m)" in note
    assert not [note for note in plan(LOOP[:1], {"home": (600, 0)}, sites).notes if "street" in note]


def test_a_site_next_door_needs_no_street_and_no_note():
    result = plan(LOOP[:1], {"home": (0, 300)}, {"hall": (20, 300)}, max_distance=500)
    assert result.assignments["distance"][0] == pytest.approx(20)
    assert not [note for note in result.notes if "street" in note]


def test_a_hop_over_a_break_is_named():
    homes = {"near": (110, 0), "beyond": (190, 0), "joined": (-50, 0)}
    result = plan([[(-1000, 0), (0, 0)], [(100, 0), (200, 0)]], homes, {"hall": (-300, 0)})
    (note,) = [note for note in result.notes if "hop" in note]
    assert ": near (110 m)." in note
    assert result.assignments["shelter"].tolist() == ["hall", "", "hall"]

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import fllinear as fl
from fllinear.cli import main

X, Y = 500_000, 6_672_000  # On the central meridian of EPSG:3067, where a metre is 0.9996 units.


def frame(shapes, crs, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=3067).translate(X, Y)).to_crs(crs)


@pytest.fixture
def town():
    """Three homes and three sites along one street, each layer in another coordinate system."""
    footprints = [shapely.box(x - 5, 5, x + 5, 15) for x in (0, 400, 1000)]
    return {
        "locations": frame(footprints, 3067, id=["007", "b", "c"], pop=[10, 20, 30]),
        "people": "pop",
        "sites": frame(shapely.points([(0, -90), (300, 0), (900, 0)]), 4326, id=["wet", "west", "east"]),
        "streets": frame([shapely.LineString([(-50, 0), (1100, 0)])], 3857),
        "hazard": frame([shapely.box(-20, -120, 20, -60)], 32635).geometry,
    }


def test_frames_in_any_systems_give_frames_in_that_of_the_locations(town):
    result = fl.plan_shelters(**town, method="optimal")
    shelters, assignments = result.shelters, result.assignments
    assert dict(zip(shelters["id"], shelters["capacity"], strict=True)) == {"west": 30, "east": 30}
    assert assignments["id"].tolist() == ["007", "b", "c"]
    assert assignments["distance"].tolist() == pytest.approx([310, 110, 110], rel=0.001)
    assert shelters.crs == assignments.crs == town["locations"].crs
    np.testing.assert_allclose(shelters.get_coordinates() - [X, Y], [(300, 0), (900, 0)], atol=0.01)
    assert fl.evaluate(result.plan, [10, 20, 30]).shortfall == 0
    assert fl.plan_shelters(**town, method="optimal", most_shelters=1).shelters["id"].tolist() == ["east"]


@pytest.mark.slow
def test_the_files_are_those_of_the_command_and_hold_the_frames(town, tmp_path):
    paths = {name: tmp_path / f"{name}.gpkg" for name in ("locations", "sites", "streets", "hazard")}
    flags = [f"--{name}={path}" for name, path in paths.items() if name != "locations"]
    for name, path in paths.items():
        town[name].to_file(path)
    result = fl.plan_shelters(**town, epsilon=0.5, opening_cost=50, title="Flood")
    written = result.save(tmp_path / "call", "geojson")
    command = ["plan", str(paths["locations"]), *flags, "--epsilon=0.5", "--opening-cost=50", "--title=Flood"]
    assert main([*command, "--formats=geojson", f"--out={tmp_path / 'command'}"]) == 0
    assert {path.name: path.read_bytes() for path in written} == {
        path.name: path.read_bytes() for path in (tmp_path / "command").iterdir()
    }
    for name in ("shelters", "assignments"):
        table = pd.read_csv(tmp_path / "call" / f"{name}.csv", dtype={"id": str})
        assert [*table.columns, "geometry"] == list(getattr(result, name).columns)
        assert table["id"].tolist() == getattr(result, name)["id"].tolist()
    assert json.loads((tmp_path / "call/summary.json").read_text()) == result.summary
    assert result.verdict in repr(result)
    assert "Flood" in result.explore().get_root().render()


@pytest.mark.slow
def test_the_ledger_reuses_a_draw_warns_of_another_and_keeps_the_budget(town):
    first, again = (fl.plan_shelters(**town, epsilon=0.01, budget=0.5).shelters for _ in range(2))
    assert first.equals(again)
    with pytest.warns(UserWarning, match="0.21"):
        fl.plan_shelters(**town, epsilon=0.2)
    with pytest.raises(fl.BudgetError):
        fl.plan_shelters(**town, epsilon=0.3)
    assert fl.plan_shelters(**town, epsilon=0.3, seed=1).summary["simulation"]
    with pytest.warns(UserWarning, match="Weak privacy|spend|spent") as caught:
        fl.plan_shelters(**town, epsilon=10, budget=np.inf)
    assert any("Weak privacy" in str(each.message) for each in caught)


def test_the_assignments_line_up_with_the_frame(town):
    homes = town["locations"].iloc[[2, 0]]
    result = fl.plan_shelters(**town | {"locations": homes}, method="optimal")
    assert homes.join(result.assignments["shelter"])["shelter"].to_dict() == {2: "east", 0: "west"}


def test_a_plain_grid_has_no_coordinate_system():
    homes = pd.DataFrame({"x": [0, 1, 50], "y": [0, 0, 0], "people": [1, 2, 3], "cost": [9, 1, 1]})
    result = fl.plan_shelters(homes, crs="planar", method="optimal")
    assert (result.shelters.crs, result.shelters.geometry.x.tolist()) == (None, [1, 50])


def test_a_question_names_the_keyword_that_answers_it(town):
    zones = frame([shapely.box(x, -120, x + 400, 50) for x in (-50, 700)], 4326, depth=[1.5, 0])
    with pytest.raises(fl.AmbiguousError, match="hazard_where="):
        fl.plan_shelters(**town | {"hazard": zones})
    result = fl.plan_shelters(**town | {"hazard": zones}, hazard_where="depth > 0", method="optimal")
    assert result.shelters["id"].tolist() == ["east"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_minute": 5}, "no option max_minute. Did you mean max_minutes"),
        ({"people": [1, 2, 3]}, "names a column"),
        ({"people": "residents"}, "no column 'residents'"),
        ({"sites": [(0, 0)]}, "sites"),
        ({"streets": "nowhere.gpkg"}, "no file"),
        ({"turnout": 20}, "0.2"),
        ({"budget": -1}, "budget"),
    ],
)
def test_bad_arguments_are_named(town, change, message):
    with pytest.raises(fl.InputError, match=message):
        fl.plan_shelters(**town | change)

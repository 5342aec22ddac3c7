"""No shelter opens where the hazard reaches any part of it."""

import geopandas as gpd
import pytest
import shapely

import fllinear as fl


def frame(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=3067).translate(500_000, 6_672_000))


@pytest.fixture
def town():
    """The water reaches a corner of the near hall and of the first home, but the middle of neither."""
    homes = frame([shapely.box(0, 0, 20, 20), shapely.box(100, 0, 120, 20)], id=["wet", "dry"], people=[3, 4])
    sites = frame([shapely.box(0, 30, 40, 70), shapely.box(900, 30, 940, 70)], id=["near", "far"])
    return {
        "locations": homes,
        "sites": sites,
        "hazard": frame([shapely.box(-50, 15, 5, 35)]),
        "method": "optimal",
    }


def test_a_site_that_the_hazard_only_touches_stays_closed(town):
    result = fl.plan_shelters(**town)
    assert result.shelters["id"].tolist() == ["far"]
    assert any("1 of 2 sites lie in the hazard zone" in note for note in result.notes)


def test_a_home_that_the_hazard_only_touches_evacuates(town):
    assert fl.plan_shelters(**town, only_hazard_evacuates=True).plan.shelter_of.tolist() == [1, -1]


def test_a_hazard_that_is_switched_off_gets_a_note(town):
    result = fl.plan_shelters(**town, use_hazard=False)
    assert result.shelters["id"].tolist() == ["near"]
    assert any("hazard zone is switched off" in note and "near" in note for note in result.notes)

"""Units, tags, blanks and codes that change what a file's figures and shapes mean."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS
from towns import ROW_HOMES, ROW_SITES, features, row_boxes, with_columns

import fllinear as fl
from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.layers import file_notes

FOOT = 0.3048
IN_BOSTON = [
    [{**row, "lon": row["lon"] - 96, "lat": row["lat"] - 17.8} for row in rows]
    for rows in (ROW_HOMES, ROW_SITES)
]
LINES = [shapely.LineString([(24.94, y), (24.96, y)]) for y in (60.17, 60.171)]


@pytest.mark.parametrize(
    ("header", "cell", "metres"),
    [
        ("area", 1000, 1000),
        ("area_sqft", 1000, 1000 * FOOT**2),
        ("Floor Area (sq. ft.)", 1000, 1000 * FOOT**2),
        ("SQFT", 1000, 1000 * FOOT**2),
        ("area_ha", 0.5, 5000),
        ("area_acres", 2, 8093.71),
        ("面積（坪）", 121, 400),
        ("area_sqft", "1000 sq ft", 1000 * FOOT**2),
        ("area", "2 acres", 8093.71),
    ],
)
def test_the_unit_of_an_area_is_in_its_header_or_its_cells(job, header, cell, metres):
    sites = with_columns(ROW_SITES, **{header: [cell] * 3})
    assert job(sites=sites, area=header).geography.sites.area == pytest.approx(metres)


@pytest.mark.parametrize("header", ["capacity_sqm", "収容面積"])
def test_a_capacity_in_square_metres_is_no_number_of_places(job, header):
    sites = job(sites=with_columns(ROW_SITES, **{header: [700] * 3})).geography.sites
    assert (sites.limit, sites.area.tolist()) == (None, [700] * 3)


@pytest.mark.parametrize("crs", [2249, 26986, 3857])
def test_or_it_is_that_of_the_shapes(job, crs):
    halls = gpd.GeoDataFrame(geometry=[shapely.box(236_000, 902_000, 236_020, 902_030)], crs=26986).to_crs(
        crs
    )
    work = job(IN_BOSTON[0], halls.assign(Area=halls.area))
    assert work.geography.sites.area == pytest.approx(600, rel=0.01)


@pytest.mark.parametrize(("homes", "sites", "area"), [(*IN_BOSTON, 900), (ROW_HOMES, ROW_SITES, 1.5)])
def test_or_else_it_is_a_question_where_feet_are_usual_or_the_figures_are_tiny(job, homes, sites, area):
    sites = with_columns(sites, area=[area] * 3)
    with pytest.raises(AmbiguousError, match="Answer with area_unit="):
        job(homes, sites)
    assert job(homes, sites, area_unit="ha").geography.sites.area == pytest.approx(area * 1e4)
    assert job(homes, with_columns(sites, capacity=[9] * 3)).geography.sites.area is None


def test_a_nearly_empty_column_of_sizes_is_a_question(job):
    sites = with_columns(ROW_SITES, beds=["", "", 12])
    with pytest.raises(AmbiguousError, match="only 1 of 3"):
        job(sites=sites)
    assert job(sites=sites, sites_limit="").geography.sites.limit is None


@pytest.mark.parametrize(
    ("header", "cell"),
    [("minutes", 18), ("walk_min", 18), ("duration_s", 1080), ("time_h", 0.3), ("time", "18 min")],
)
def test_a_walk_in_minutes_is_as_long_at_any_speed(job, header, cell):
    table = f"from,to,{header}\n01,west,{cell}\n02,west,0\n03,west,0\n"
    assert job(distances=table, walking_speed=1.4).scenario().walks.minutes[0] == pytest.approx(18)
    assert job(distances=table, walking_speed=1.4, max_minutes=15).scenario().plan.served.tolist() == [1, 2]


def test_long_figures_in_a_land_of_feet_are_a_question(job):
    with pytest.raises(AmbiguousError, match="far longer"):
        job(*IN_BOSTON, distances="from,to,Total_Length\n01,west,200\n02,middle,200\n03,east,200\n")


@pytest.mark.parametrize("unknown", [None, -9999, "n/a"])
def test_an_unknown_depth_is_wet(job, unknown):
    town = job(hazard=row_boxes(depth=[1.5, 0, unknown]), hazard_where="depth > 0").geography
    assert town.sites.touching(town.hazard).tolist() == [True, False, True]
    assert "What is unknown counts as a hazard" in " ".join(file_notes(town))


@pytest.mark.parametrize("zone", ["D", "AREA NOT INCLUDED"])
def test_an_undetermined_zone_is_never_proposed_as_dry(job, zone):
    hazard = row_boxes(FLD_ZONE=["AE", "X", zone])
    with pytest.raises(AmbiguousError) as caught:
        job(hazard=hazard)
    assert caught.value.choices[0] == "FLD_ZONE != X"
    assert "undetermined" in " ".join(file_notes(job(hazard=hazard, hazard_where="FLD_ZONE = AE").geography))


def test_a_long_edge_runs_where_its_grid_has_it(job):
    wet = gpd.GeoSeries([shapely.box(335_000, 6_600_000, 435_000, 6_672_000)], crs=3067)
    north = gpd.GeoSeries(shapely.points([(385_000, 6_672_000 + step) for step in (-1, 1)]), crs=3067)
    town = job(sites=north, hazard=wet).geography
    assert town.sites.touching(town.hazard).tolist() == [True, False]


def test_a_system_without_a_code_comes_back_as_it_went_in():
    crs = CRS.from_proj4("+proj=utm +zone=35 +ellps=intl +units=m")
    assert crs.to_authority()
    homes = gpd.GeoDataFrame(
        {"people": [3, 4]}, geometry=shapely.points([(385_000, 6_672_000), (385_500, 6_672_000)]), crs=crs
    )
    back = fl.plan_shelters(homes, method="optimal").assignments
    assert back.crs == crs
    assert back.distance(homes).max() < 0.05


@pytest.mark.parametrize(
    ("tags", "walked"),
    [
        ({"highway": "motorway"}, False),
        ({"highway": "motorway", "foot": "yes"}, True),
        ({"highway": "motorway", "sidewalk": "right"}, True),
        ({"highway": "motorway", "sidewalk": "separate"}, False),
        ({"highway": "trunk"}, True),
        ({"highway": "trunk", "motorroad": "yes"}, False),
        ({"highway": "trunk", "motorroad": "yes", "sidewalk:left": "yes"}, True),
        ({"highway": "primary", "foot": "use_sidepath"}, False),
        ({"highway": "primary", "foot": "no", "access": "yes"}, False),
        ({"highway": "service", "access": "no"}, False),
        ({"highway": "service", "access": "no", "foot": "destination"}, True),
        ({"highway": "service", "access": "private"}, True),
        ({"highway": "construction", "foot": "yes"}, False),
        ({"highway": "['primary', 'motorway_link']"}, False),
        ({"highway": "primary", "other_tags": '"lit"=>"yes","foot"=>"no"'}, False),
        ({"fclass": "motorway"}, False),
        ({"highway": None, "waterway": "river"}, False),
        ({"highway": None}, True),
    ],
)
def test_a_gis_export_keeps_openstreetmaps_rules(job, tags, walked):
    columns = {key: ["path" if key in ("highway", "fclass") else None, value] for key, value in tags.items()}
    town = job(streets=features(LINES, **columns)).geography
    assert (len(town.streets), "left out" in " ".join(file_notes(town))) == (1 + walked, not walked)


def test_a_motorway_stays_on_the_map_and_can_be_opened_to_walkers(job):
    streets = features(LINES, highway=["path", "motorway"], name=["Shore path", "E18"])
    town = job(streets=streets).geography
    assert (town.street_names.tolist(), town.backdrop.names.tolist()) == (["Shore path"], ["E18"])
    assert len(job(streets=streets, streets_where="all").geography.streets) == 2


def test_an_exported_address_is_put_together(job):
    homes = with_columns(ROW_HOMES, **{"addr:housenumber": [1, 2, ""], "addr:street": ["Quay"] * 3})
    assert job(homes).geography.locations.address.tolist() == ["Quay 1", "Quay 2", "Quay"]


def test_road_surfaces_are_asked_to_be_centre_lines(job):
    with pytest.raises(InputError, match="centre lines"):
        job(streets=row_boxes())


@pytest.mark.parametrize(
    ("code", "south_west", "seconds"),
    [
        ("523546", (135.75, 35.0), 300),
        ("52354601", (135.7625, 35.0), 30),
        ("5235460132", (135.765625, 35.0041667), 7.5),
    ],
)
def test_a_mesh_code_is_its_square(job, code, south_west, seconds):
    homes = f"KEY_CODE,T001,T002\n,人口（総数）,人口（総数）　男\n{code},120,58\n"
    work = job(homes, None)
    west, south, east, north = work.geography.locations.outline[0].bounds
    assert (west, south, (north - south) * 3600, (east - west) * 2400) == pytest.approx(
        (*south_west, seconds, seconds)
    )
    assert (work.counts.people.tolist(), work.geography.locations.ids.tolist()) == ([120], [code])
    assert job(homes, None, people="人口（総数）　男").counts.people.tolist() == [58]


def test_a_census_table_is_asked_about_by_its_labels(job):
    counts = "GEO_ID,B01_001E,B01_001M\nGeography,Estimate!!Total:,Margin of Error!!Total:\n"
    counts += "01,5,9\n02,6,9\n03,7,9\n"
    with pytest.raises(AmbiguousError, match="B01_001E is 'Estimate!!Total:'"):
        job(counts=counts)
    work = job(counts=counts, people="B01_001E")
    assert (work.counts.people.tolist(), work.counts.warnings) == ([5, 6, 7], ())


def test_a_hashtag_decides_between_headers(job):
    homes = (
        "Lon,Lat,Individuals,Persons in charge\n#lon_deg,#lat_deg,#people_num,#name\n24.94,60.17,40,desk\n"
    )
    assert np.sum(job(homes).counts.people) == 40


def test_a_list_with_no_header_shows_its_cells_but_no_count(job):
    with pytest.raises(AmbiguousError, match=r"\(Hall\), column 2 \(60.1705\)") as caught:
        job("Hall,60.1705,24.9401,7311\nGym,60.1706,24.9402,12\n")
    assert caught.value.choices[:2] == ("column 2", "column 3")
    assert "7311" not in str(caught.value)

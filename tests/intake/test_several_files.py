"""Files and columns that add up, and files that do not belong together."""

import numpy as np
import pytest
import shapely
from towns import ROW_HOMES, ROW_SITES, features, row_boxes, table, with_columns

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.files import read_files
from fllinear.intake.given import Answers
from fllinear.intake.layers import file_notes
from fllinear.io.reading import Upload

WEST, _, EAST = (shapely.box(24.935 + at / 100, 60.16, 24.945 + at / 100, 60.18) for at in range(3))


def closed(work):
    return work.geography.sites.touching(work.geography.hazard).tolist()


def test_hazards_add_up_and_a_test_holds_for_the_files_with_its_column(job):
    assert closed(job(hazard=[features([WEST]), features([EAST])])) == [True, False, True]
    files = [row_boxes(depth=[1, 0, 0]), features([EAST], kind=["slide"])]
    assert closed(job(hazard=files, hazard_where="depth > 0")) == [True, False, True]
    with pytest.raises(InputError, match="None of the files has the column"):
        job(hazard=files, hazard_where=["depth > 0", "dept > 1"])


def test_streets_add_up_with_their_names_and_levels(job):
    lines = [shapely.LineString([(24.94, y), (24.96, y)]) for y in (60.17, 60.171)]
    town = job(
        streets=[features(lines[:1], name=["Mill Lane"]), features(lines[1:], bridge=["yes"])]
    ).geography
    assert (town.street_names.tolist(), town.street_levels.tolist()) == (["Mill Lane", ""], [0, 1])


def test_sites_add_up_and_a_file_without_sizes_is_a_question(job):
    halls = [{"lon": 24.95, "lat": 60.172, "capacity": 50}]
    schools = [{"lon": row["lon"], "lat": row["lat"]} for row in ROW_SITES[:2]]
    with pytest.raises(AmbiguousError, match="blank_limit="):
        job(sites=[halls, schools])
    sites = job(sites=[halls, schools], blank_limit=np.inf).geography.sites
    assert (sites.ids.tolist(), sites.limit.tolist()) == (["1-1", "2-1", "2-2"], [50, np.inf, np.inf])


def test_a_coordinate_system_is_given_only_to_the_files_that_lack_one(job):
    sites = job(sites=[ROW_SITES, "id,x,y\nhall,385700,6672100\n"], sites_crs="EPSG:3067").geography.sites
    np.testing.assert_allclose(sites.xy[[0, 3]], [[24.94, 60.1705], [24.94, 60.17]], atol=0.002)


@pytest.mark.parametrize("second_table", [False, True])
def test_locations_add_up(second_table):
    lost = {"id": "04", "lon": "", "lat": "", "people": 1}
    files = [(Upload("a.csv", table(rows)),) for rows in (ROW_HOMES[:2], [ROW_HOMES[2], lost])]
    counts = {"counts": (Upload("c.csv", b"id,people\n03,30\n01,10\n02,20\n"),)} if second_table else {}
    inputs = read_files(files, Answers(counts))
    assert (inputs.geography.locations.ids.tolist(), inputs.geography.locations.unplaced) == (
        ["01", "02", "03"],
        1,
    )
    assert (inputs.counts.people.tolist(), inputs.counts.warnings) == ([10, 20, 30], ())


def test_columns_of_people_add_up_and_none_is_public(job):
    homes = with_columns(ROW_HOMES, elderly=[1, "", 3])
    work = job(homes, people=["people", "elderly"], blank_people=5)
    assert work.counts.people.tolist() == [11, 25, 33]
    assert work.geography.provisos == ("no blank count stands for more than 5 people",)
    assert job(blank_people=5).geography.provisos == work.geography.provisos
    with pytest.raises(InputError, match="holds the true counts"):
        job(homes, people=["people", "elderly"], public="elderly")


def test_of_a_role_that_takes_one_file_the_last_holds_with_a_note(job):
    work = job(districts_file=[row_boxes(name=list("abc")), row_boxes(name=list("def"))])
    assert work.geography.locations.district.tolist() == list("def")
    assert "The last one holds" in work.told


def test_a_shelter_on_several_rows_counts_once_at_its_smallest(job):
    rows = [
        {"name": name, "lon": 24.94 + east, "lat": 60.1705, "capacity": size}
        for name, east, size in [
            ("Hall", 0, 40),
            ("Gym", 0, 70),
            ("HALL ", 0.0001, 30),
            ("Hall", 0.01, 20),
            ("", 0.02, 5),
            ("", 0.02, 5),
        ]
    ]
    for sites in (rows, [rows, rows]):
        town = job(sites=sites).geography
        assert town.sites.limit.tolist() == [30, 70, 20, 5]
        assert "rows are 4 sites" in " ".join(file_notes(town))
    assert len(job(sites=rows, repeats="apart").geography.sites) == 6


def test_nameless_sites_on_one_spot_stay_apart_if_they_have_ids(job):
    town = job(sites="id,lon,lat\nup,24.94,60.17\ndown,24.94,60.17\n").geography
    assert (len(town.sites), "count apart: down" in " ".join(file_notes(town))) == (2, True)


@pytest.mark.parametrize("role", ["sites", "streets", "hazard"])
def test_a_file_far_from_the_locations_is_a_question(job, role):
    far = shapely.box(26.94, 60.16, 26.95, 60.18)
    data = features([shapely.LineString(far.exterior) if role == "streets" else far])
    with pytest.raises(AmbiguousError, match=f"(?s)lies 1\\d\\d km from the locations.*{role}_strays="):
        job(**{role: data})
    assert len(getattr(job(**{role: data, f"{role}_strays": "keep"}).geography, role)) == 1


def test_a_hazard_around_the_whole_region_is_not_far(job):
    assert all(closed(job(hazard=features([shapely.box(20, 58, 34, 66)]))))


def test_a_further_file_is_offered_the_locations_system_and_not_planar(job):
    with pytest.raises(AmbiguousError) as caught:
        job("x,y,people\n385700,6672100,3\n", "x,y\n385800,6672100\n", crs="EPSG:3067")
    assert caught.value.choices[0] == "EPSG:3067"
    assert "planar" not in (*caught.value.choices, *str(caught.value).split())


@pytest.mark.parametrize("refuge", ["tower", "west", ["West school"]])
def test_a_refuge_is_marked_by_a_column_an_id_or_a_name(job, refuge):
    sites = with_columns(ROW_SITES, tower=["yes", "", "no"])
    assert job(sites=sites, refuge=refuge).geography.sites.refuge.tolist() == [True, False, False]
    with pytest.raises(InputError, match="no site's id or name"):
        job(refuge="tower")


@pytest.mark.parametrize("rule", [None, "area"])
def test_sites_with_places_and_sites_with_floor_areas_each_keep_their_size(job, rule):
    halls = (Upload("halls.csv", b"id,lon,lat,capacity\nhall,9.0,50.0,150\n"),)
    gyms = (Upload("gyms.csv", b"id,lon,lat,area_m2\ngym,9.01,50.0,350\n"),)
    work = job("id,lon,lat,people\na,9.0,50.001,7\n", sites=[halls, gyms], limit_rule=rule)
    assert work.setup().city.limit.tolist() == [150, 100]

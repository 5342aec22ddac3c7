import numpy as np
import pytest
import shapely
from towns import ROW_HOMES, ROW_SITES, features, footprints, homes, row_boxes, with_columns

from fllinear.errors import InputError
from fllinear.io.archive import pack, unpack
from fllinear.project.stored_town import geography_from, geography_tree

ABOUT = {"Address": ["1 High St", "2 Low St", ""], "ward": ["N", "N", "S"], "block": ["a", "", "a"]}


def test_the_columns_of_a_location_survive_a_project(job):
    rows = with_columns(
        ROW_HOMES, **ABOUT, now=["East school", "west", ""], flats=[3, 0, ""], lift=["y", "n", "y"]
    )
    work = job(
        rows, zone="block", today="now", households="flats", public="LIFT", distances="a,b,m\n01,west,70\n"
    )
    stored = geography_from(unpack("test", 1, pack("test", 1, geography_tree(work.geography))))
    for geography in (work.geography, stored):
        places = geography.locations
        assert (places.address.tolist(), places.district.tolist()) == (ABOUT["Address"], ABOUT["ward"])
        assert places.zone[0] == places.zone[2] != places.zone[1] != ""
        assert (places.today.tolist(), places.households.tolist()) == (["east", "west", ""], [3, 1, 1])
        assert places.take([2, 1]).extra["lift"].tolist() == ["y", "n"]
        assert (geography.crs, geography.distances[0, 0]) == ("EPSG:4326", 70)
    assert stored.notes == work.geography.notes


def test_labels_from_polygons_and_tables(job):
    city_and_ward = [shapely.box(24.945, 60, 25, 61), shapely.box(24.955, 60.1, 24.97, 60.2)]
    work = job(
        zones_file=row_boxes(group=["x", "y", "y"]),
        zone="group",
        districts_file=features(city_and_ward, name=["City", "Ward"]),
        today_file="shelter,home\nWest school,03\neast,01\n",
    )
    places = work.geography.locations
    assert (places.zone.tolist(), places.district.tolist()) == (["x", "y", "y"], ["", "City", "Ward"])
    assert places.today.tolist() == ["east", "", "west"]
    assert "1 of 3 locations no district: 01" in work.geography.notes["districts_file"][-1]
    assert job(zones_file=row_boxes()).geography.locations.zone.tolist() == ["1", "2", "3"]
    assert job(zones_file="zone,id\n1,03\n2,02\n2,01\n").geography.locations.zone.tolist() == ["2", "2", "1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"today_file": "id,shelter\n01,north\n02,west\n"}, "unknown site ids: north"),
        ({"today_file": "id,shelter\n01,east\n01,west\n"}, "same location"),
        ({"zones_file": "id,zone\n01,a\n09,b\n"}, "unknown location ids: 09"),
        ({"districts_file": features([shapely.box(25, 61, 25.1, 61.1)])}, "lies 92 km from the locations"),
        ({"households": "lat"}, "no number of households"),
        ({"public": ["people"]}, "true counts"),
        ({"zone": "people"}, "true counts"),
        ({"most_shelters": 0}, "shelters"),
        ({"turnout": 20}, "0.2"),
        ({"join_crossings": True}, "no streets"),
    ],
    ids=range(10),
)
def test_bad_input_names_its_cause(job, options, message):
    with pytest.raises(InputError, match=message):
        job(**options)


@pytest.mark.parametrize("option", ["zone", "district", "address", "households", "public", "opening_cost"])
def test_a_copy_of_the_counts_is_refused_in_every_public_column(job, option):
    rows = [{**row, "copy": row["people"]} for row in homes()]
    with pytest.raises(InputError, match="repeats the true counts"):
        job(rows, sites=None, **{option: "copy"})


def test_a_count_marks_a_candidate(job):
    work = job(with_columns(ROW_HOMES, schools=[0, 2, "yes"]), sites=None, candidate="schools")
    assert work.geography.sites.ids.tolist() == ["02", "03"]


@pytest.mark.parametrize(
    ("kinds", "sizes", "offered"),
    [
        (
            ["house", "school", "Parking Garage", "yes", "yes", "apartments"],
            [90, 300, 3000, 800, 200, 900],
            "24",
        ),
        (
            ["Wohnhaus", "Turnhalle", "Tiefgarage", "Grundschule", "school garage"],
            [90, 400, 900, 700, 900],
            "24",
        ),
        (None, [90, 600, 20, 400], "2"),
        (["house", "garage", "yes", "yes"], [90, 90, 20, 100], "14"),
    ],
)
def test_schools_halls_and_large_buildings_are_offered_and_never_a_garage(job, kinds, sizes, offered):
    work = job(footprints(kinds, sizes), sites=None, candidate="suggested", people="modelled")
    assert "".join(work.geography.sites.ids) == offered
    if offered != "14":
        np.testing.assert_allclose(
            work.geography.sites.area, [sizes[int(at) - 1] for at in offered], rtol=0.01
        )


def test_types_alone_offer_sites_and_blocks_offer_none(job):
    work = job(
        with_columns(ROW_HOMES, use=["home", "Town hall", "garage"]), sites=None, candidate="suggested"
    )
    assert work.geography.sites.ids.tolist() == ["02"]
    assert work.geography.sites_are_locations
    assert not job(id="", sites_id="").geography.sites_are_locations
    with pytest.raises(InputError, match="no school, hall or large building"):
        job(row_boxes(pop=[1, 2, 3]), sites=None, candidate="suggested")


def test_footprints_without_counts_are_peopled_by_size_and_use(job):
    work = job(footprints(["house", "garage", "apartments"], [120, 120, 600]), ROW_SITES, people="modelled")
    assert work.geography.locations.expected.tolist() == pytest.approx([2, 0.1, 30], abs=0.2)
    assert work.modelled


def test_a_table_is_read_in_the_code_page_of_its_locations(job):
    in_seoul = with_columns(ROW_HOMES, lon=[126.97, 126.98, 126.99], lat=[37.56] * 3)
    zones = "id,zone\n01,종로\n02,종로\n03,중구\n".encode("cp949")
    assert job(in_seoul, None, zones_file=zones).geography.locations.zone.tolist() == ["종로", "종로", "중구"]
    with pytest.raises(InputError, match="zones_file_encoding="):
        job(zones_file=zones)

"""A guess never stops a plan, or changes it in silence."""

import pytest
from towns import ROW_HOMES, ROW_SITES, row_boxes, with_columns

from fllinear.errors import AmbiguousError, InputError
from fllinear.intake.layers import file_notes


def notes(work):
    return " ".join(file_notes(work.geography))


def asked(job, *files, **options):
    with pytest.raises(AmbiguousError) as caught:
        job(*files, **options)
    return caught.value.option, caught.value.choices


@pytest.mark.parametrize("ids", [["7", "7", "8"], ["7", "", "8"]])
def test_a_guessed_id_that_fails_is_dropped_and_a_named_one_refused(job, ids):
    work = job(with_columns(ROW_HOMES, id=ids))
    assert work.geography.locations.ids.tolist() == ["1", "2", "3"]
    assert "numbered instead" in notes(work)
    with pytest.raises(InputError, match="its own id"):
        job(with_columns(ROW_HOMES, id=ids), id="id")


@pytest.mark.parametrize("cells", [["YES", "NO", "UNK"], [0, 1, 1], ["", "", ""]])
def test_flags_are_no_floor_area(job, cells):
    work = job(sites=with_columns(ROW_SITES, in_flood_area=cells))
    assert work.geography.sites.area is None
    assert "not taken as the floor area" in notes(work)


def test_sizes_with_one_bad_cell_are_never_dropped_unasked(job):
    sites = with_columns(ROW_SITES, capacity=[20, "10-20", 50])
    assert asked(job, sites=sites) == ("sites_limit", ("",))
    assert job(sites=sites, sites_limit="").geography.sites.limit is None
    assert job(sites=sites, limit_rule="none").geography.sites.limit is None


def test_no_question_about_a_limit_that_is_not_used(job):
    sites = with_columns(ROW_SITES, day_capacity=[9] * 3, night_capacity=[5] * 3, area=[350] * 3)
    assert asked(job, sites=sites)[0] == "sites_limit"
    assert job(sites=sites, limit_rule="area").setup().city.limit.tolist() == [100] * 3


def test_a_cost_that_grows_with_size_is_a_question(job):
    sites = with_columns(ROW_SITES, capacity=[100, 400, 900], Price=[2e5, 9e5, 2e6])
    assert asked(job, sites=sites) == ("cost_per", ("building", "place"))
    for answer in ({"cost_per": "building"}, {"opening_cost": "price"}):
        found = job(sites=sites, **answer).geography.sites
        assert (found.cost, found.opening_cost.tolist()) == (None, [2e5, 9e5, 2e6])
    for answer in ({"cost_per": "place"}, {"cost": "Price"}):
        found = job(sites=sites, **answer).geography.sites
        assert (found.cost.tolist(), found.opening_cost) == ([2e5, 9e5, 2e6], None)


def test_a_dear_place_is_only_a_note(job):
    assert "cost per place" in notes(
        job(sites=with_columns(ROW_SITES, capacity=[99, 400, 900], cost=[3e5, 2e5, 4e5]))
    )
    assert not notes(job(sites=with_columns(ROW_SITES, cost=[30, 20, 40])))


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Construction cost", "opening_cost"),
        ("cost per site", "opening_cost"),
        ("building cost per person", "cost"),
    ],
)
def test_a_header_tells_what_a_cost_is_for(job, header, role):
    sites = job(sites=with_columns(ROW_SITES, **{header: [5, 6, 7]})).geography.sites
    assert [name for name in ("cost", "opening_cost") if getattr(sites, name) is not None] == [role]


def test_an_opening_cost_beside_a_cost_has_to_be_named(job):
    sites = with_columns(ROW_SITES, cost=[1, 2, 3], opening_cost=[5, 6, 7])
    work = job(sites=sites)
    assert work.geography.sites.opening_cost is None
    assert "'opening_cost' is not used" in work.told
    assert job(sites=sites, opening_cost="500").settings.opening_cost == 500


@pytest.mark.parametrize(
    ("columns", "test"),
    [
        ({"flood_prone": [True, False, False]}, "flood_prone != false"),
        ({"STATUS": ["flood-prone", "not flood-prone", "not flood-prone"]}, "STATUS != not flood-prone"),
        ({"ZONE": ["VE", "X", "X"]}, "ZONE != X"),
        ({"浸水深": [0.5, 0, 0]}, "浸水深 > 0"),
        ({"hazard_class": [3, 0, 0]}, "hazard_class != 0"),
        ({"kelas": ["Tinggi", "Tidak Rawan", "Tidak Rawan"]}, "kelas != Tidak Rawan"),
    ],
)
def test_harmless_polygons_are_a_question(job, columns, test):
    hazard = row_boxes(**columns)
    assert asked(job, hazard=hazard) == ("hazard_where", (test, "all"))
    work = job(hazard=hazard, hazard_where=test)
    assert work.geography.sites.touching(work.geography.hazard).tolist() == [True, False, False]
    assert test in notes(work)
    assert len(job(hazard=hazard, hazard_where="all").geography.hazard) == 3


@pytest.mark.parametrize(
    ("columns", "noted"),
    [
        ({"FLD_ZONE": ["AE", "A", "AO"], "FLOODWAY": ["YES", "NO", "NO"], "DEPTH": [-9999, -9999, 2]}, False),
        ({"min_depth": [0, 0.5, 1], "max_depth": [0.5, 1, 2], "id": [0, 1, 2]}, False),
        ({"evacuation_zone": ["A", "C", "F"], "risk": ["low", "high", "no data"]}, False),
        (
            {"FLD_ZONE": ["AE", "X", "X"], "ZONE_SUBTY": ["", *["0.2 PCT ANNUAL CHANCE FLOOD HAZARD"] * 2]},
            True,
        ),
        ({"FLD_ZONE": ["X", "X", "X"]}, True),
        ({"class": [0, 1, 2]}, True),
    ],
)
def test_a_hazard_map_that_may_be_right_as_it_is_gets_no_question(job, columns, noted):
    work = job(hazard=row_boxes(**columns))
    assert len(work.geography.hazard) == 3
    assert ("Every polygon" in notes(work)) == noted


def test_sites_designated_for_one_hazard(job):
    sites = with_columns(ROW_SITES, 津波=["", "1", ""], 地震=["1", "1", "1"])
    assert "津波 = 1" in notes(job(sites=sites))
    assert job(sites=sites, sites_where="津波 = 1").geography.sites.ids.tolist() == ["middle"]
    with pytest.raises(InputError, match="has no file"):
        job(hazard_where="depth > 0")

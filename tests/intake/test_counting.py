import numpy as np
import pytest
from towns import ROW_HOMES, with_columns

from fllinear.errors import AmbiguousError, InputError
from fllinear.project.stored_town import geography_tree

BARE = [{name: cell for name, cell in row.items() if name != "people"} for row in ROW_HOMES]


def people(work):
    return work.counts.people.tolist()


def test_fractions_and_no_data_are_questions(job):
    homes = with_columns(ROW_HOMES, people=[12.5, -9999, 0.4])
    answers = {}
    for option, choices, answer in (
        ("no_data", ("-9999",), -9999),
        ("blank_people", ("0",), 2),
        ("round", ("up", "nearest"), "up"),
    ):
        with pytest.raises(AmbiguousError, match=f"Answer with {option}=") as caught:
            job(homes, **answers)
        assert caught.value.choices == choices
        answers[option] = answer
    assert people(job(homes, **answers)) == [13, 2, 1]
    assert people(job(homes, **answers | {"round": "nearest"})) == [13, 2, 0]


def test_a_plan_does_not_tell_whether_any_count_was_rounded(job):
    whole, fractional = (job(with_columns(ROW_HOMES, people=[1, 2, last]), round="up") for last in (3, 3.5))
    assert whole.geography.locations.notes == fractional.geography.locations.notes != ()


def test_rows_are_not_chosen_by_their_counts(job):
    with pytest.raises(InputError, match="by their true counts"):
        job(where="PEOPLE > 10")
    assert job(where="lon > 24.945", id="").geography.locations.ids.tolist() == ["2", "3"]


@pytest.mark.parametrize(
    "counts",
    [
        "block,population\n03,7\n01,5\n02,6\n",
        "block;population\n3;7\n1;5\n2;6\n",
        "GEO_ID,NAME,Total population\n1000000US03,C,7\n1000000US01,A,5\n1000000US02,B,6\n",
    ],
    ids=["as written", "zeros lost", "census prefix"],
)
def test_counts_in_a_second_table(job, counts):
    work = job(BARE, counts=counts)
    assert (work.geography.locations.ids.tolist(), people(work)) == (["01", "02", "03"], [5, 6, 7])


def test_the_column_that_joins_gives_the_ids(job):
    homes, counts = with_columns(BARE, tract=["a", "b", "c"]), "tract,pop\nc,7\nb,6\na,5\n"
    homes = [{name: cell for name, cell in row.items() if name != "id"} for row in homes]
    assert job(homes, counts=counts).geography.locations.ids.tolist() == ["a", "b", "c"]
    assert job(homes, counts=counts, id="").geography.locations.ids.tolist() == ["1", "2", "3"]


def test_row_numbers_do_not_join_two_tables(job):
    homes = with_columns(BARE, OBJECTID=[1, 2, 3], id=["ka", "kb", "kc"])
    counts = "OBJECTID,block,pop\n1,kc,7\n2,ka,5\n3,kz,6\n"
    assert people(job(homes, counts=counts, blank_people=0)) == [5, 0, 7]


def test_ids_that_differ_only_in_zeros_stay_apart(job):
    homes = with_columns(BARE, id=["1", "01", "001"])
    assert people(job(homes, counts="id,pop\n001,7\n1,5\n01,6\n")) == [5, 6, 7]


def test_unmatched_rows_are_listed_on_both_sides_for_the_planner_alone(job):
    counts = "id,pop\n01,5\n03,7\n99,731\n"
    with pytest.raises(AmbiguousError, match=r"no row in counts.csv: 02\..*not in the plan: 99\."):
        job(BARE, counts=counts)
    work, matched = (
        job(BARE, counts=each, blank_people=1) for each in (counts, "id,pop\n01,5\n02,1\n03,7\n")
    )
    assert people(work) == [5, 1, 7]
    assert "not in the plan: 99." in work.told
    assert "731" not in work.told
    np.testing.assert_equal(geography_tree(work.geography), geography_tree(matched.geography))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ("id,pop\n01,5\n01,6\n02,1\n03,1\n", "repeated ids in rows 2, 3"),
        ("id,pop\nx,5\ny,6\n", "same ids"),
        ("id,street\n01,High\n02,Low\n", "Answer with people="),
    ],
)
def test_a_table_that_cannot_be_joined(job, counts, message):
    with pytest.raises(InputError, match=message):
        job(BARE, counts=counts)


def test_persons_in_a_second_table(job):
    persons = "name,building\nAnn,03\nBo,01\nCy,03\n"
    assert people(job(BARE, counts=persons, people=1)) == [1, 0, 2]


def persons(*places):
    return [
        {"id": f"p{at}", "name": f"Person {at}", "lon": 24.94 + place / 100, "lat": 60.17}
        for at, place in enumerate(places)
    ]


def test_persons_are_summed_by_place_and_leave_no_trace(job):
    few, many = job(persons(0, 1, 1, 2), people=1), job(persons(2, 2, 2, 0, 1, 0, -2494), people="1")
    assert (people(few), people(many)) == ([1, 2, 1], [2, 1, 3])
    np.testing.assert_equal(geography_tree(few.geography), geography_tree(many.geography))
    assert "1 persons have no usable position" in many.told
    assert "noise hides nothing" in job(persons(0, 1, 2), people=1).told
    with pytest.raises(InputError, match="differs within one place"):
        job(persons(0, 1, 1), people=1, name="name")

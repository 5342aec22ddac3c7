"""Guessing columns, and reading them as numbers and text."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading_kit import collection, feature, load, table

from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading import describe, find_column, guess_column, numbers, texts


def column(*cells, header="people", position="98.98;18.78", **options):
    return load(f"lon;lat;{header}\n" + "".join(f"{position};{cell}\n" for cell in cells), **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12", "12.0", "1e3", "+4", "-3", "007"], [12, 12, 1000, 4, -3, 7]),
        (["", "n/a", "NaN", "-", "—", "5"], [np.nan] * 5 + [5]),
        (["1,234", "56"], [1234, 56]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0.125", "1.234"], [0.125, 1.234]),
        (["12,5", "1,234"], [12.5, 1.234]),
        (["1 234", "1\u202f234,5", "1'234", "1’234", "12,34,567"], [1234, 1234.5, 1234, 1234, 1234567]),
        (["16人", "1,371 人", "3名", "1.5万人", "２０", "๑๒ คน"], [16, 1371, 3, 15000, 20, 12]),
        (["1 person", "2 people", "1.200 Personen", "2k"], [1, 2, 1200, 2000]),
        (["$1,200.50", "-$3", "4 $"], [1200.5, -3, 4]),
        (["(12)", "12-", "−12"], [-12] * 3),
        (["120 m²", "2 ha", "1000 sq ft"], [120, 20000, 92.90304]),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(numbers(column(*cells), "people"), expected)


@pytest.mark.parametrize(
    "cell",
    [
        "many",
        "10-20",
        "<77",
        "77+",
        "77%",
        "inf",
        "1e999",
        "#DIV/0!",
        "7,7,7",
        "77 7",
        "2024-05-01",
        "7/7",
        "7 million",
        "$7M",
        "7 or more",
        "77人以上",
        "7-Jan",
        "7 May",
    ],
)
def test_what_is_no_number_is_refused_by_row_and_not_by_value(cell):
    with pytest.raises(InputError, match="row 3") as caught:
        numbers(column("5", cell), "people")
    assert "7" not in str(caught.value)


def test_a_change_of_unit_is_refused():
    with pytest.raises(InputError, match="unit in row 3"):
        numbers(column("5 people", "2 households"), "people")


@pytest.mark.parametrize("header", ["Population (thousands)", "pop ('000)", "人口(千人)", "Kosten in Tsd. €"])
def test_a_column_in_thousands_is_refused(header):
    with pytest.raises(InputError, match="in thousands"):
        numbers(column("2", header=header), header)


def test_unusable_rows_raise_nothing():
    layer = load("lon,lat,people\n98.98,18.78,4\n,,many\n,,1.234\n,,in 3 out 4\n")
    assert numbers(layer, "people")[0] == 4


def test_a_mark_that_can_be_read_two_ways_is_asked_about():
    for layer in (
        column("1.234", "56"),
        column("1,234", position="98,98;18,78"),
        column("1,250", header="cost"),
    ):
        with pytest.raises(AmbiguousError) as caught:
            numbers(layer, layer.columns[2])
        assert (caught.value.option, caught.value.choices) == ("decimal", (".", ","))
    assert numbers(column("1.234", decimal="."), "people") == [1.234]
    layer = column("1.234", position="98.985;18.785", decimal=",")
    assert (numbers(layer, "people"), layer.xy.tolist()) == ([1234], [[98.985, 18.785]])


@pytest.mark.parametrize(
    ("cells", "parts"),
    [
        (
            ["屋内1,371人／屋外5,470人（面積の1/2）", "屋内2人屋外0人", "9"],
            {"屋内": [1371, 2, 9], "屋外": [5470, 0, 9]},
        ),
        (["Indoor: 120 / outdoor: 300", "outdoor 5, indoor 4"], {"indoor": [120, 4], "outdoor": [300, 5]}),
        (["3 adults, 2 children", "1 adults and 0 children"], {"adults": [3, 1], "children": [2, 0]}),
        (["about 40", "7"], {"about": [40, 7]}),
    ],
)
def test_prose(cells, parts):
    layer = column(*cells)
    with pytest.raises(AmbiguousError) as caught:
        numbers(layer, "people")
    assert (caught.value.option, caught.value.choices) == ("part", tuple(parts))
    assert {part: numbers(layer, "people", part=part).tolist() for part in parts} == parts


def test_costs_printed_to_three_decimals():
    layer = load("lon,lat,cost,price\n98.98,18.78,1.234,1.250\n98.99,18.79,2.500,2.500\n")
    assert numbers(layer, "cost").tolist() == [1.234, 2.5]
    with pytest.raises(AmbiguousError):
        numbers(layer, "price")


def test_prose_that_lacks_the_chosen_part_is_refused():
    with pytest.raises(InputError, match="row 3"):
        numbers(column("in 3 / out 4", "out 5"), "people", part="in")


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_any_grouping_gives_the_number_back(cents, marks):
    cells = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    assert numbers(column(*cells), "people").tolist() == [cent / 100 for cent in cents]


def test_texts():
    assert texts(column("007", "1.50", header="id"), "ID").tolist() == ["007", "1.50"]
    assert texts(column("1.0", "2.0", header="id"), "id").tolist() == ["1", "2"]
    assert texts(column("1.0", "1.1", header="id"), "id").tolist() == ["1.0", "1.1"]
    point = {"type": "Point", "coordinates": [98.98, 18.78]}
    layer = load(collection([feature(point, id=value) for value in (3.0, None, 2**60 + 1, "\ud800")]))
    assert texts(layer, "id").tolist() == ["3", "", str(2**60 + 1), "?"]


def headed(header):
    names = header.split(",")
    return load(table([["lon", "lat", *names], *([98.98, 18.78, *[row] * len(names)] for row in (1, 2))]))


@pytest.mark.parametrize(
    ("header", "role", "expected"),
    [
        ("HOUSEHOLDS,HSE_UNITS,BUS_COUNT,POP2000", "people", "POP2000"),
        ("pop_density,pop_male,pop_female,population", "people", "population"),
        ("cost per person,capacity,収容人数,person_id", "people", None),
        ("people,noisy people", "people", "people"),
        ("people,noisy people", "reports", "noisy people"),
        ("cost per person,people", "cost", "cost per person"),
        ("people x cost,total cost", "cost", None),
        ("No. of people,number,n,count,residents id", "id", None),
        ("OBJECTID,id", "id", "id"),
        ("label count,name of people", "name", None),
        ("state_name,SHELTER_NAME", "name", "SHELTER_NAME"),
        ("SHEL_CAP,Capacity", "limit", "Capacity"),
        ("Shape_Area,area_sqft,Nutzfläche", "area", "Nutzfläche"),
        ("marital status,Status", "status", "Status"),
    ],
)
def test_guesses(header, role, expected):
    assert guess_column(headed(header), role) == expected


def test_a_repeating_code_is_no_id():
    assert guess_column(column("7", "7", header="district_id"), "id") is None


def test_several_likely_counts_are_a_question():
    layer = headed("pop2010,pop2020")
    with pytest.raises(AmbiguousError) as caught:
        guess_column(layer, "people")
    assert (caught.value.option, caught.value.choices) == ("people", ("pop2010", "pop2020"))
    summary = describe(layer)
    assert (summary["value"], summary["questions"][0]["option"]) == (None, "people")
    assert describe(layer, value="POP 2020")["value"]["sum"] == 3


def test_find_column():
    layer = headed("Head Count,a,a")
    assert [find_column(layer, name) for name in (" head  count", "head_count", "a (2)")] == [
        *["Head Count"] * 2,
        "a (2)",
    ]
    with pytest.raises(InputError, match="lon, lat, Head Count"):
        find_column(layer, "people")


def test_describe_is_json():
    summary = json.loads(
        json.dumps(describe(load("lon,lat,people\n98.98,18.78,4\n99,18.8,\n,,5\n")), allow_nan=False)
    )
    assert (summary["rows"], summary["usable"], summary["bbox"]) == (3, 2, [98.98, 18.78, 99, 18.8])
    assert summary["value"] == {"column": "people", "sum": 4, "sum_all_rows": 9, "missing": 1}
    assert summary["unusable"] == [{"row": 4, "reason": "no coordinates"}]
    assert "row 2" in describe(column("many"))["value"]["problem"]

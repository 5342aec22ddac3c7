import io

import openpyxl
import pytest
from reading_kit import HEADER, ROWS, assert_town, load, question, table

from fllinear.io.reading import Upload, guess_column, numbers, read_table, texts

MOUNDS = [
    ["Type", "Lat", "Lon", "Name", "Height", "Owner"],
    *([1, 18.7 + at / 99, 98.9, "Mound", 4, "City"] for at in range(9)),
]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "first_mound"),
    [
        (table(separator=";") + "\n\n" + table(MOUNDS), 9),
        (table(end="\r\n") + ",,,\r\nMounds\r\n" + table(MOUNDS, end="\r\n"), 9),
        (table() + table(MOUNDS, separator="\t"), 7),
        (workbook([HEADER, *ROWS, [], ["Mounds"], *MOUNDS]), 9),
    ],
    ids=["separators", "title", "no gap", "excel"],
)
def test_two_tables_are_a_question(data, first_mound):
    asked = question(data)
    assert (asked.option, asked.choices) == ("table", ("1", "2"))
    assert_town(load(data, table="1"))
    mounds = load(data, table="2")
    assert (mounds.usable.sum(), mounds.row_numbers[0]) == (9, first_mound)


def test_a_second_table_far_down():
    data = table([HEADER, *ROWS * 100]) + "\n" + table(MOUNDS)
    assert len(load(data, table="1").table) == 400
    assert question(data).option == "table"


def test_the_same_header_again_is_one_table():
    assert_town(load(table([HEADER, *ROWS[:2], [], HEADER, *ROWS[2:]])))


def test_hxl_tags_name_what_the_headers_do_not():
    rows = [
        ["Camp", "Latitude", "Longitude", "IDPs", "Of them girls"],
        ["#loc +name", "#geo+lat", "#geo+lon", "#affected+idps+ind", "#affected+f+children"],
        ["Riverside", 18.78, 98.98, 40, 7],
    ]
    layer = load(table(rows))
    assert numbers(layer, guess_column(layer, "people")).tolist() == [40]
    assert texts(layer, guess_column(layer, "name")).tolist() == ["Riverside"]


@pytest.mark.parametrize("rest", [[], ["500"]])
def test_names_of_directions_are_no_header(rest):
    rows = [
        ["home", "shelter", "walk"][: 2 + len(rest)],
        *([f"{side} Ward", "North School", *rest] for side in ("Old", "East", "New")),
    ]
    layer = read_table([Upload("a.csv", table(rows).encode())])
    assert [list(layer.columns), *layer.table.to_numpy().tolist()] == rows

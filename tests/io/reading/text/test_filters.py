import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading_kit import load, table

from fllinear.errors import InputError
from fllinear.io.reading import RowTest, parse_tests, texts

WARDS = table(
    [
        ["id", "lon", "lat", "Flood zone", "depth", "people"],
        ["a", 98.98, 18.78, "AE", "1.5", 731],
        ["b", 98.99, 18.78, "X", "0", 12],
        ["c", 98.98, 18.79, '"D, unknown"', "", 13],
        ["d", 98.99, 18.79, "", "0.50", 14],
    ]
)


@pytest.mark.parametrize(
    ("tests", "kept"),
    [
        (["Flood zone = AE"], "a"),
        (["flood_zone==ae,x"], "ab"),
        (["Flood zone != X"], "acd"),
        (["Flood zone = 'X'"], "b"),
        (['Flood zone = "D, unknown"'], "c"),
        (["Flood zone ="], "d"),
        (["depth > 0"], "ad"),
        (["depth >= 0"], "abd"),
        (["depth < 0,6"], "bd"),
        (["depth<=0"], "b"),
        (["depth = 0.5"], "d"),
        (["depth > 0", "Flood zone != AE"], "d"),
        (["all"], "abcd"),
    ],
)
def test_rows_that_pass(tests, kept):
    layer = load(WARDS, where=tuple(tests))
    assert "".join(texts(layer, "id")) == kept
    assert layer.row_numbers.tolist() == [2 + "abcd".index(name) for name in kept]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("depth", "COLUMN OP VALUE"),
        ("depth => 1", "COLUMN OP VALUE"),
        ("depth > deep", "no number"),
        ("depth > 1 + 1", "no number"),
        ("height > 1", "no column 'height'"),
        ("Flood zone > 1", "no readable number"),
        ("Flood zone = V", "No row passes.*has: .*AE"),
        ("people > 1000", r"Change the test\.$"),
    ],
)
def test_a_bad_test_names_its_cure(test, message):
    with pytest.raises(InputError, match=message):
        load(WARDS, where=(test,))


def test_a_value_that_no_row_has_gets_a_note():
    assert "No row has 'XX' in column 'Flood zone'" in " ".join(
        load(WARDS, where=("Flood zone != XX",)).notes
    )


def test_the_chosen_rows_are_no_strays_of_the_others():
    rows = [
        ["id", "lon", "lat"],
        *([at, -71.1 + at / 1000, 42.37] for at in range(20)),
        ["hi", -157.85, 21.3],
    ]
    assert not load(table(rows)).usable[-1]
    assert "Honolulu" in load(table(rows), where=("id = hi",)).where


def test_a_test_on_a_column_in_a_code_page():
    text = "名称,洪水,緯度,経度\n川辺広場,,35.01,135.76\n中央体育館,1,35.02,135.77\n"
    assert texts(load(text.encode("cp932"), where=("洪水 = 1",)), "名称").tolist() == ["中央体育館"]


WORDS = st.text("ab1 ,\"'=<>!é", min_size=1).map(str.strip).filter(bool)


@given(WORDS, st.sampled_from(["=", "!="]), st.lists(WORDS, min_size=1, max_size=3))
def test_a_written_test_is_read_back(column, operator, values):
    test = RowTest(column, operator, tuple(values))
    assert parse_tests([str(test)]) == [test]

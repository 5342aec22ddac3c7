import pytest
from street_town import street_town

from fllinear.town.lookup import matching, search_texts


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("12 high", [1, 2]),
        ("HÍGH, ๑๑๒", [2]),
        ("2 High Street", [0, 1, 2]),
        ("e", [4, 0, 1]),
        (" ", []),
        (".*", []),
    ],
)
def test_the_best_matches_come_first(query, rows):
    texts = search_texts(street_town().geography.locations)
    assert [row for _, row in matching(texts, query, 3)] == rows

"""Find a location or a site by typing a part of its address, name or id."""

import re
import unicodedata
from itertools import islice

from fllinear.town.geography import Places

_ACCENTS = re.compile("[\u0300-\u036f]")
_OTHER_DIGIT = re.compile(r"(?![0-9])\d")


def folded(text: str) -> str:
    """Without case and Latin accents, and with the digits of any script as 0 to 9.

    >>> folded("Helilän  Koulu ๔２")
    'helilan  koulu 42'
    """
    if text.isascii():
        return text.lower()
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), plain)


def search_texts(places: Places) -> list[str]:
    """For each place, its id, name and address, each between tabs."""
    columns = [column.tolist() for column in (places.ids, places.names, places.address) if column is not None]
    return [folded("\t".join(("", *cells, ""))) for cells in zip(*columns, strict=True)]


def matching(texts: list[str], query: str, most: int) -> list[tuple[int, int]]:
    """Up to `most` pairs of a rank and a row that holds every word of the query, the best first.

    Rank 0 is a whole id, name or address. Rank 1 holds the words as whole words, and rank 2 inside others.

    >>> matching(["\\t7\\t112 elm st\\t", "\\t8\\t12 elm st\\t", "\\t9\\t12 oak st\\t"], "Elm 12", 5)
    [(1, 1), (2, 0)]
    """
    parts = folded(query).replace(",", " ").split()
    rows = list(range(len(texts))) if parts else []
    for part in parts:
        rows = [row for row in rows if part in texts[row]]
    exact = f"\t{folded(query).strip()}\t"
    patterns = [re.compile(rf"(?<!\w){re.escape(part)}(?!\w)") for part in parts]
    ranks = (
        (row for row in rows if exact in texts[row]),
        (row for row in rows if all(pattern.search(texts[row]) for pattern in patterns)),
        iter(rows),
    )
    found: dict[int, int] = {}
    for rank, own in enumerate(ranks):
        for row in islice(own, most):
            found.setdefault(row, rank)
    return [(rank, row) for row, rank in islice(found.items(), most)]

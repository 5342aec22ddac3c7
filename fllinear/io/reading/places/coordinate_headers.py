"""Headers that name a pair of coordinates."""

from collections.abc import Sequence

from fllinear.io.reading.text import vocabulary as v

_AXES = ((v.LONGITUDE, v.LATITUDE, 0), (v.EAST, v.NORTH, 1), (v.LENGTH, v.WIDTH, 3))


def header_pairs(names: Sequence[str]) -> list[tuple[int, str, str]]:
    """The (rank, x, y) of headers that name a pair of coordinates, best first."""
    pairs = []
    for east, north, rank in _AXES:
        xs = {
            name: rest for name in names if (rest := east.rest(name)) is not None and not north.within(name)
        }
        ys = {
            name: rest for name in names if (rest := north.rest(name)) is not None and not east.within(name)
        }
        for x, x_rest in xs.items():
            twins = [y for y, y_rest in ys.items() if y_rest == x_rest]
            for y in twins or [y for y, y_rest in ys.items() if y_rest not in xs.values()][:3]:
                qualified = any(_qualifies(word) for word in x_rest + ys[y])
                pairs.append((rank + qualified + (qualified and not twins), x, y))
    initials = {v.joined(name): name for name in names}
    if "e" in initials and "n" in initials:
        pairs.append((len(_AXES) + 1, initials["e"], initials["n"]))
    return sorted(pairs, key=lambda pair: pair[0])


def _qualifies(word: str) -> bool:
    """Whether a word may say whose coordinates these are, as in shelter_lat. A "(2)" marks a namesake."""
    return not (word.isdigit() or v.OF_COORDINATES.exactly(word) or v.POSITION.exactly(word))

"""A model of the people in a building, from its footprint, floors and use. It stands in for a count."""

import numpy as np
from numpy.typing import ArrayLike

from fllinear.arrays import Floats, Ints

SEED = 2024
LARGEST_SHED = 60.0
"""Square metres of floor under which nobody is expected, unless the building is said to be a home."""
LEAST_FIGURE = 0.1
"""No figure is 0: a building that is known to be empty would have nothing to keep private."""

_HOME = 60.0
_UNKNOWN = 90.0
_USUAL_HOUSE = 120.0  # For a home that is mapped as a point.
_FLOOR_PER_PERSON = {
    **dict.fromkeys(["residential", "house", "apartments", "detached", "semidetached_house"], _HOME),
    **dict.fromkeys(["bungalow", "dormitory", "farm", "hotel", "public", "civic", "government"], _HOME),
    **dict.fromkeys(["school", "college", "university", "hospital"], 40.0),
    **dict.fromkeys(["retail", "commercial", "office", "supermarket"], 80.0),
    **dict.fromkeys(["industrial", "warehouse", "factory", "manufacture"], 200.0),
    "terrace": 50.0,
    "kindergarten": 25.0,
    **dict.fromkeys(
        """
        garage garages carport shed roof parking service greenhouse barn stable cowshed sty silo storage_tank
        farm_auxiliary hangar bunker ruins construction transformer_tower water_tower toilets kiosk container
        shelter outbuilding boathouse
        """.split(),  # noqa: SIM905
        np.inf,
    ),
}
_DWELLINGS = ["house", "detached", "semidetached_house", "bungalow", "terrace", "apartments", "hut"]
_USUAL_FLOORS = {"apartments": 3.0}


def floor_area(footprint: ArrayLike, floors: ArrayLike, use: ArrayLike) -> Floats:
    """Square metres on all floors. Where `floors` is NaN, flats have three and other buildings one."""
    usual = np.array([_USUAL_FLOORS.get(kind, 1.0) for kind in _kinds(use)])
    given = np.asarray(floors, dtype=float)
    return np.asarray(footprint, dtype=float) * np.where(given >= 1, given, usual)


def residents(
    footprint: ArrayLike, floors: ArrayLike, use: ArrayLike, rng: np.random.Generator | None = None
) -> tuple[Floats, Ints]:
    """The expected people in each building, which is a public figure, and a seeded Poisson draw around it.

    Args:
        footprint: Square metres of ground for each building.
        floors: Its number of floors, or NaN where that is not known.
        use: Its type in OpenStreetMap's words, such as "house", "school" or "garage". Any other word, and
            "", is a building of unknown use.
        rng: The source of the draw. By default the same buildings always get the same people.

    >>> residents([120, 400, 400, 30], [np.nan, 6, 1, 1], ["house", "apartments", "garages", ""])[0].tolist()
    [2.0, 40.0, 0.1, 0.1]
    """
    kinds, area = _kinds(use), floor_area(footprint, floors, use)
    area = np.where(np.isin(kinds, _DWELLINGS) & ~(area > 0), _USUAL_HOUSE, area)
    expected = area / np.array([_FLOOR_PER_PERSON.get(kind, _UNKNOWN) for kind in kinds])
    shed = (area < LARGEST_SHED) & ~np.isin(kinds, _DWELLINGS)
    expected = np.where(shed, 0, np.nan_to_num(expected)).clip(LEAST_FIGURE).round(1)
    return expected, (rng or np.random.default_rng(SEED)).poisson(expected)


def _kinds(use: ArrayLike) -> list[str]:
    return [str(kind).strip().casefold() for kind in np.asarray(use, dtype=object)]

"""The short number that a shelter bears on every map, table and sheet.

A number belongs to the site, so it holds through edits and from one plan to another, and closed sites
leave gaps. It comes from the list of sites and from which of them open, never from a figure of people.
"""

import re

import numpy as np

from fllinear.arrays import Ints, Objects
from fllinear.town.geography import Places

_SHORT = re.compile(r"0|[1-9][0-9]{0,2}")
_FEWEST_DIGITS = 3


def site_numbers(sites: Places) -> Ints:
    """An id of up to three digits is its site's number. The others follow, in the order of the list.

    >>> site_numbers(Places(np.array(["gym", "7", "school"], dtype=object), np.zeros((3, 2)))).tolist()
    [8, 7, 9]
    """
    own = np.array([int(name) if _SHORT.fullmatch(name) else -1 for name in sites.ids.tolist()])
    return np.where(own >= 0, own, max(0, own.max()) + np.cumsum(own < 0))


def shelter_numbers(sites: Places, shelters: Ints) -> Ints:
    """The numbers of the sites that open, which are all different.

    Where there are thousands of sites, only the last digits are kept, and of two shelters that end alike
    the later takes the next number that is free.
    """
    size = 10 ** max(_FEWEST_DIGITS, len(str(2 * len(shelters))))
    numbers = site_numbers(sites)[shelters] % size
    first = np.unique(numbers, return_index=True)[1]
    taken = set(numbers.tolist())
    for row in np.setdiff1d(np.arange(len(numbers)), first).tolist():
        number = int(numbers[row])
        while number in taken:
            number = (number + 1) % size
        numbers[row] = number
        taken.add(number)
    return np.asarray(numbers)


def numbered_names(sites: Places, shelters: Ints) -> Objects:
    """How a sentence or a list names each shelter.

    >>> sites = Places(np.array(["a", "b"], dtype=object), np.zeros((2, 2)), np.array(["Gym", ""]))
    >>> numbered_names(sites, np.array([0, 1])).tolist()
    ['1 · Gym', 'Shelter 2']
    """
    names = [""] * len(shelters) if sites.names is None else sites.names[shelters].tolist()
    pairs = zip(shelter_numbers(sites, shelters).tolist(), names, strict=True)
    return np.array([f"{number} · {name}" if name else f"Shelter {number}" for number, name in pairs], object)

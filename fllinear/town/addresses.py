"""Which street each location is on, and so which shelter each street, or part of one, goes to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects
from fllinear.town.geography import Geography

COMPASS = ("north", "north_east", "east", "south_east", "south", "south_west", "west", "north_west")

_NUMBER = r"\d{1,6}(?:\s?[-–/]\s?\d{1,6})*"
_NUMBER_FIRST = re.compile(rf"(?P<number>{_NUMBER}[A-Za-z]?),?\s+(?P<street>[^,]+)(,.*)?")
_NUMBER_LAST = re.compile(
    rf"(?P<street>[^,]*?[^\d\s,])[,\s]*(?P<number>{_NUMBER}(?:\s?[A-Za-z](?:\s?\d+)?)?)\s*(,.*)?"
)
_FARTHEST = 120.0
"""Metres. A location that lies farther from every named street is on none."""
_BLOCK, _KERB, _FRONTAGE = 2_000.0, 15.0, 40.0
"""An outline of over 2,000 m² is also on each street that runs within 15 m of it for over 40 m."""
_MIDDLE = 0.2
"""A part of a street is its middle if it is nearer to the centre than this share of the farthest home."""


class Addresses(NamedTuple):
    """By location, with "" for what is not known."""

    street: Objects
    number: Objects


class Houses(NamedTuple):
    """A run of house numbers, such as "2–20". Its `side` is "odd", "even", or "" for both."""

    numbers: str
    side: str = ""


class Stretch(NamedTuple):
    """The locations of one street that go the same way."""

    street: str
    goes: int
    houses: tuple[Houses, ...] = ()
    part: str = ""
    """Where those with no house number lie on a divided street: one of `COMPASS`, or "middle"."""


def split_address(address: str) -> tuple[str, str]:
    """The street and the house number.

    >>> split_address("22 Harvey St, Cambridge"), split_address("Kirkkotie 4 B"), split_address("5th Avenue")
    (('Harvey St', '22'), ('Kirkkotie', '4 B'), ('5th Avenue', ''))
    """
    address = " ".join(address.split())
    found = _NUMBER_FIRST.fullmatch(address) or _NUMBER_LAST.fullmatch(address)
    return (found["street"].strip(), found["number"]) if found else (address.partition(",")[0], "")


def addresses_of(town: Geography) -> Addresses:
    """From each location's address, or else the nearest street that has a name."""
    street, number = np.full((2, len(town.locations)), "", dtype=object)
    if town.locations.address is not None:
        street[:], number[:] = zip(*map(split_address, town.locations.address), strict=True)
    unknown = np.flatnonzero(street == "")
    if town.streets is not None and town.street_names is not None and len(unknown):
        named = np.flatnonzero(town.street_names != "")
        tree = shapely.STRtree(shapely.transform(town.streets[named], town.flat))
        spots, farthest = shapely.points(town.flat_locations[unknown]), None if town.planar else _FARTHEST
        near, line = tree.query_nearest(spots, max_distance=farthest, all_matches=False)
        street[unknown[near]] = town.street_names[named[line]]
    return Addresses(street, number)


def _frontages(town: Geography) -> Iterator[tuple[str, int]]:
    """The streets around each block. Listed under one alone, it would be missed on the others."""
    outline = town.locations.outline
    if outline is None or town.streets is None or town.street_names is None or town.planar:
        return
    shapes, named = shapely.transform(outline, town.flat), np.flatnonzero(town.street_names != "")
    blocks, lines = (
        np.flatnonzero(shapely.area(shapes) > _BLOCK),
        shapely.transform(town.streets[named], town.flat),
    )
    around = shapely.buffer(shapes[blocks], _KERB, quad_segs=2)
    block, line = shapely.STRtree(lines).query(around, predicate="intersects")
    lengths = shapely.length(shapely.intersection(around[block], lines[line]))
    along: dict[tuple[str, int], float] = defaultdict(float)
    for name, location, length in zip(
        town.street_names[named[line]], blocks[block].tolist(), lengths, strict=True
    ):
        along[name, location] += length
    yield from (pair for pair, length in along.items() if length > _FRONTAGE)


def locations_by_street(town: Geography, addresses: Addresses) -> dict[str, Ints]:
    """In the order of the alphabet."""
    pairs = [(name, location) for location, name in enumerate(addresses.street) if name]
    pairs += [pair for pair in _frontages(town) if not addresses.number[pair[1]]]
    spelt: dict[str, str] = {}
    on: dict[str, list[int]] = defaultdict(list)
    for name, location in pairs:
        on[spelt.setdefault(name.casefold(), name)].append(location)
    return {name: np.unique(on[name]) for name in sorted(on, key=_alphabetical)}


def stretches(town: Geography, goes: Ints) -> list[Stretch]:
    """In the order of the alphabet. `goes` has a value for each location, such as its shelter."""
    addresses, found = addresses_of(town), []
    number = addresses.number
    for street, rows in locations_by_street(town, addresses).items():
        ways = np.unique(goes[rows]).tolist()
        if len(ways) == 1:
            found.append(Stretch(street, ways[0]))
            continue
        runs = _runs([(number[row], int(goes[row])) for row in rows if number[row]])
        for way in ways:
            own = rows[goes[rows] == way]
            houses = tuple(run for run, to in runs if to == way)
            part = _part(town.flat_locations[own[number[own] == ""]], town.flat_locations[rows])
            found.append(Stretch(street, way, houses, part))
    return found


def _alphabetical(name: str) -> list[str | int]:
    """With 2nd Street before 10th Street."""
    parts = re.split(r"(\d{1,9})", unicodedata.normalize("NFKD", name.casefold()))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _runs(houses: list[tuple[str, int]]) -> list[tuple[Houses, int]]:
    """Runs that hold no house which goes another way. The sides stand apart where that makes fewer."""
    by_number: dict[int, list[tuple[str, int]]] = defaultdict(list)
    for text, way in houses:
        by_number[int(re.split(r"\D", text)[0])].append((text, way))

    def along(numbers: list[int], side: str) -> Iterator[tuple[Houses, int]]:
        for ways, run in groupby(numbers, lambda each: {way for _, way in by_number[each]}):
            held = list(run)
            if len(ways) == 1 and len(held) > 1:
                yield Houses(f"{held[0]}–{held[-1]}", side), min(ways)
            else:  # Such as 22A and 22B, which go different ways.
                spelt = {house for each in held for house in by_number[each]}
                yield from ((Houses(text), way) for text, way in sorted(spelt))

    numbers = sorted(by_number)
    odd, even = ([each for each in numbers if each % 2 == rest] for rest in (1, 0))
    return min(list(along(numbers, "")), [*along(odd, "odd"), *along(even, "even")], key=len)


def _part(own: Floats, street: Floats) -> str:
    if not len(own):
        return ""
    centre = (street.min(axis=0) + street.max(axis=0)) / 2
    east, north = own.mean(axis=0) - centre
    if np.hypot(east, north) <= _MIDDLE * np.hypot(*(street - centre).T).max():
        return "middle"
    return COMPASS[round(np.arctan2(east, north) / (np.pi / 4)) % len(COMPASS)]

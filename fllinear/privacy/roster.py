"""How the ledger tells that two lists of locations hold the same people.

A location is known first by where it is, so a file that was sorted, cut down or converted is recognised, and
then by its id, so one that was geocoded again or has no coordinates is recognised too.
"""

import hashlib
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fllinear.arrays import Floats, Ints, Objects

ABSENT = -1

_DEGREE_STEPS = 1e5  # About a metre.
# Two lists with the same ids show one town if most ids lie this near to their namesakes.
_NEAR_DEGREES = 25e-5
_NEAR_SHARE_OF_WIDTH = 0.05
_NUMBERED_ID = re.compile(r"\D*(\d{1,12})")
_IDS_LOOKED_AT = 1000


@dataclass(frozen=True)
class Match:
    """Where the locations of one roster stand in another, and what that rests on besides their positions."""

    rows: Ints
    basis: Literal["", "moved", "numbers"] = ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Roster:
    """A list of locations as the ledger knows it. It has `spots`, `names` or both, and holds no count."""

    spots: Ints | None = None
    """A distinct number for each location, from its position or its invitation."""
    names: Ints | None = None
    """A digest of each location's id."""
    xy: Floats | None = None
    planar: bool = False
    numbered: bool = False
    """Whether the ids merely count the rows, as those of any other town may."""
    towns: frozenset[str] = frozenset()
    """Marks shared by rosters that are known to show one town. They decide where ids are only numbers."""
    _matches: dict[str, Match] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, ids: Objects, xy: Floats | None = None, *, planar: bool = False) -> "Roster":
        """A row of `xy` is NaN where the position is not known."""
        names = np.frombuffer(b"".join(hashlib.sha256(name.encode()).digest()[:8] for name in ids), "<i8")
        if xy is None:
            return cls(names=names, numbered=_are_numbers(ids))
        spots = np.where(np.isnan(xy).any(axis=1), names, _spots(xy, ids, planar))
        town = hashlib.sha256(np.sort(spots).astype("<i8").tobytes()).hexdigest()[:16]
        return cls(
            spots=spots,
            names=names,
            xy=xy,
            planar=planar,
            numbered=_are_numbers(ids),
            towns=frozenset([town]),
        )

    def __len__(self) -> int:
        return max(len(keys) for keys in (self.spots, self.names) if keys is not None)

    def modelled(self) -> "Roster":
        """The same locations with modelled people, who have an account apart from the real ones."""
        spots, names = (None if keys is None else ~keys for keys in (self.spots, self.names))
        return replace(self, spots=spots, names=names)

    @cached_property
    def digest(self) -> str:
        """Equal for rosters that are equal in every way."""
        digest = hashlib.sha256(repr((self.planar, self.numbered, sorted(self.towns))).encode())
        for array in (self.spots, self.names, self.xy):
            digest.update(b"-" if array is None else b"+" + array.tobytes())
        return digest.hexdigest()

    def match(self, other: "Roster") -> Match:
        """Each location's row in the other roster, or ABSENT. No row is given twice."""
        if other is self:
            return Match(np.arange(len(self)))
        if other.digest not in self._matches:
            self._matches[other.digest] = self._matched(other)
        return self._matches[other.digest]

    def namesakes(self, other: "Roster") -> Ints:
        """The rows of the other roster that have the same ids, wherever they lie."""
        return self._rows(self.names, other.names)

    def needs_evidence(self, other: "Roster") -> bool:
        """Whether nothing but plain numbers could link the two rosters."""
        return (self.numbered or other.numbered) and not self._on_one_map(other)

    def _on_one_map(self, other: "Roster") -> bool:
        return self.xy is not None and other.xy is not None and self.planar == other.planar

    def _matched(self, other: "Roster") -> Match:
        rows = self._rows(self.spots, other.spots)
        if (rows != ABSENT).all():
            return Match(rows)
        named = self.namesakes(other)
        more = (rows == ABSENT) & (named != ABSENT) & ~np.isin(named, rows)
        if not more.any():
            return Match(rows)
        joined = np.where(more, named, rows)
        if self._on_one_map(other):
            return Match(joined, "moved") if self._lies_near(other, named) else Match(rows)
        if self.needs_evidence(other):
            return Match(joined, "numbers") if self.towns & other.towns else Match(rows)
        return Match(joined)

    def _lies_near(self, other: "Roster", named: Ints) -> bool:
        assert self.xy is not None
        assert other.xy is not None
        moved = np.abs(self.xy[named != ABSENT] - other.xy[named[named != ABSENT]]).max(axis=1)
        moved = moved[~np.isnan(moved)]
        width = np.ptp(np.nanquantile(self.xy, [0.05, 0.95], axis=0), axis=0).max()
        near = max(_NEAR_SHARE_OF_WIDTH * float(width), 0.0 if self.planar else _NEAR_DEGREES)
        return bool(len(moved) and np.median(moved) <= near)

    def _rows(self, wanted: Ints | None, keys: Ints | None) -> Ints:
        if wanted is None or keys is None:
            return np.full(len(self), ABSENT)
        if np.array_equal(wanted, keys):
            return np.arange(len(self))
        order = np.argsort(keys)
        at = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
        return np.where(keys[at] == wanted, at, ABSENT)


def mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finishing step of SplitMix64, in which every bit stirs every other."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits


def _spots(xy: Floats, ids: Objects, planar: bool) -> Ints:
    """Locations on one spot count up in order of id."""
    rounded = (xy.round(9) if planar else np.rint(xy * _DEGREE_STEPS)) + 0.0
    x, y = np.ascontiguousarray(rounded.T).view(np.uint64)
    keys = mixed(mixed(x) + y).view(np.int64)
    _, spot, sharing = np.unique(keys, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(sharing[spot] > 1)
    shared = shared[np.lexsort((ids[shared].astype(str), keys[shared]))]
    keys[shared] += np.arange(len(shared)) - np.searchsorted(keys[shared], keys[shared])
    return keys


def _are_numbers(ids: Objects) -> bool:
    """Whether most ids are like 1, 2, 3 or B001, B002, B003.

    >>> [_are_numbers(np.array(ids, dtype=object)) for ids in (["B1", "B2"], ["mill", "farm"], ["480213"])]
    [True, False, False]
    """
    found = [_NUMBERED_ID.fullmatch(name) for name in ids[:: 1 + len(ids) // _IDS_LOOKED_AT]]
    return 2 * sum(match is not None and int(match[1]) <= 2 * len(ids) for match in found) > len(found)

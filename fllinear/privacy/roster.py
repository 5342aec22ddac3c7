"""How the ledger tells that two lists of locations hold the same people.

A location is known first by where it is, so a file that was sorted, cut down or converted is recognised, and
then by its id or its nearness, so one that was geocoded again or has no coordinates is recognised too.
People who may be the same are taken as the same, until the user says that they are not.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.privacy.nearness import ABSENT, partners

_DEGREE_STEPS = 1e5  # About a metre.
_SAME_DEGREES = 1e-7  # About a centimetre.
_NOT = "not:"
# Two lists with the same ids show one town if most ids lie this near to their namesakes.
_NEAR_DEGREES = 25e-5
_NEAR_SHARE_OF_WIDTH = 0.05
_NUMBERED_ID = re.compile(r"\D*(\d{1,12})")
_IDS_LOOKED_AT = 1000


@dataclass(frozen=True)
class Match:
    """Where the locations of one roster stand in another, and what that rests on besides their positions."""

    rows: Ints
    basis: Literal["", "moved", "ids", "numbers"] = ""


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
    """Marks shared by rosters that are known to show one town. They decide where ids are only numbers.

    A mark after "not:" is of a town that the user has said to hold other people.
    """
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

    @property
    def denials(self) -> frozenset[str]:
        """The marks that say which towns this is not."""
        return frozenset(mark for mark in self.towns if mark.startswith(_NOT))

    @property
    def marks(self) -> frozenset[str]:
        """The marks that say which town this is."""
        return self.towns - self.denials

    def marked(self, towns: Iterable[str]) -> "Roster":
        """With these marks as well."""
        joined = self.towns.union(towns)
        return self if joined == self.towns else replace(self, towns=joined)

    def apart_from(self, others: Iterable["Roster"]) -> "Roster":
        """As a list of other people than those."""
        return self.marked(_NOT + mark for other in others for mark in other.marks - self.marks)

    def is_apart_from(self, other: "Roster") -> bool:
        """Whether the user has said that the two hold other people."""
        pairs = (self, other), (other, self)
        denied = any(_NOT + mark in one.towns for one, two in pairs for mark in two.marks)
        return denied and not self.marks & other.marks

    def has_places_of(self, other: "Roster") -> bool:
        """Whether the two have just the same positions."""
        return self.on_one_map(other) and np.array_equal(self._places, other._places)

    def needs_evidence(self, other: "Roster") -> bool:
        """Whether nothing but plain numbers could link the two rosters."""
        return (self.numbered or other.numbered) and not self.on_one_map(other)

    def on_one_map(self, other: "Roster") -> bool:
        return self.xy is not None and other.xy is not None and self.planar == other.planar

    @cached_property
    def _placed(self) -> Bools:
        assert self.xy is not None
        return np.asarray(~np.isnan(self.xy).any(axis=1))

    @cached_property
    def _places(self) -> Ints:
        assert self.spots is not None
        return np.sort(self.spots[self._placed])

    @cached_property
    def _is_modelled(self) -> bool:
        """Of a roster with positions, which give its spots unless `modelled` has turned them."""
        assert self.xy is not None
        return not np.isin(_cells(self.xy[self._placed][:1], self.planar), self._places).any()

    def _matched(self, other: "Roster") -> Match:
        rows = self._rows(self.spots, other.spots)
        if self.on_one_map(other):
            return self._matched_on_map(other, rows)
        joined = _filled(rows, self.namesakes(other))
        if self.is_apart_from(other) or (joined == rows).all():
            return Match(rows)
        if self.needs_evidence(other):
            return Match(joined, "numbers") if self.marks & other.marks else Match(rows)
        return Match(joined, "ids")

    def _matched_on_map(self, other: "Roster", on_spot: Ints) -> Match:
        assert self.xy is not None
        assert other.xy is not None
        if self.is_apart_from(other):
            unmoved = (np.abs(self.xy - other.xy[on_spot]) <= _SAME_DEGREES).all(axis=1)
            return Match(np.where(unmoved, on_spot, ABSENT))
        found = np.count_nonzero(on_spot != ABSENT)
        if found == min(len(self), len(other)) or self._is_modelled != other._is_modelled:
            return Match(on_spot)
        rows, named = on_spot, self.namesakes(other)
        if self._lies_near(other, named):
            rows = _filled(rows, named)
        if (rows == ABSENT).any() and self._placed.any() and other._placed.any():
            theirs = np.append(np.flatnonzero(other._placed), ABSENT)
            near = np.full(len(self), ABSENT)
            near[self._placed] = theirs[
                partners(self.xy[self._placed], other.xy[other._placed], planar=self.planar)
            ]
            rows = _filled(rows, near)
        return Match(rows, "" if (rows == on_spot).all() else "moved")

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


def _filled(rows: Ints, more: Ints) -> Ints:
    """The rows, with each gap filled from `more` unless that row is taken."""
    return np.where((rows == ABSENT) & ~np.isin(more, rows), more, rows)


def _cells(xy: Floats, planar: bool) -> Ints:
    rounded = (xy.round(9) if planar else np.rint(xy * _DEGREE_STEPS)) + 0.0
    x, y = np.ascontiguousarray(rounded.T).view(np.uint64)
    return mixed(mixed(x) + y).view(np.int64)


def _spots(xy: Floats, ids: Objects, planar: bool) -> Ints:
    """Locations on one spot count up in order of id."""
    keys = _cells(xy, planar)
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

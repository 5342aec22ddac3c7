"""One draw of noise as the ledger keeps it, and what several of them spend on each location."""

import hashlib
import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fllinear.arrays import Bools, Floats, Ints
from fllinear.privacy.nearness import ABSENT
from fllinear.privacy.noise import overshoot
from fllinear.privacy.reports import Reports
from fllinear.privacy.roster import Roster, mixed

_CLEAR = 4.0  # Standard deviations that chance does not explain.
_DRIFT = 0.1  # Of a count: a change that still leaves it as good as unchanged.
_TELLS_NOTHING = 0.01  # Below this ε, noise drowns any count.
_LEAST_UNCHANGED = 0.7  # With fewer counts unchanged than this, numbered rows are taken for another town's.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draw:
    """Reports over the locations of a roster. Every array has an entry for each location."""

    roster: Roster
    epsilon: float
    values: Ints
    """The location's report, or its zone's total."""
    parts: Ints
    """How many noisy counts are summed in that value: 0 if there was no answer, and else mostly 1."""
    zones: Ints | None = None
    seal: str = ""
    """A salted digest of the counts behind the reports, to see if they changed. Empty if they are unknown."""
    collection: str = ""
    """The id of the collection that the reports came from, if they did."""
    exported: bool = False

    @classmethod
    def of(
        cls, roster: Roster, reports: Reports, *, seal: str = "", collection: str = "", exported: bool = False
    ) -> "Draw":
        return cls(
            roster=roster,
            epsilon=reports.epsilon,
            values=reports.values[reports.report_of],
            parts=reports.draws[reports.report_of],
            zones=reports.zones,
            seal=seal,
            collection=collection,
            exported=exported,
        )

    def over(self, roster: Roster) -> "View":
        rows = roster.match(self.roster).rows
        parts = np.where(rows == ABSENT, 0, self.parts[rows])
        if self.zones is None:
            return View(self, self.values[rows], parts, zone_marks(None, len(roster)))
        # A zone with members outside this roster must not pass for one without them.
        zones = np.where(rows == ABSENT, self.zones.max() + 1, self.zones[rows])
        sizes = np.append(np.bincount(self.zones), 0)
        return View(self, self.values[rows], parts, zone_marks(zones, len(roster), sizes))

    def was_drawn_over(self, rows: Ints, people: Ints) -> bool:
        """Whether the seal fits these counts, with nobody at any other location of this draw.

        `rows` places each count in this draw's roster.
        """
        known = rows != ABSENT
        if not (self.seal and known.any()):
            return False
        ordered = np.zeros(len(self.roster), dtype=np.int64)
        ordered[rows[known]] = people[known]
        return self.seal == seal_of(ordered, self.seal.partition(":")[0])

    def may_continue(self, other: "Draw") -> bool:
        """Two draws that were made here are independent, however alike their values are."""
        return self.epsilon == other.epsilon and not (self.seal and other.seal and self.seal != other.seal)

    def covers(self, other: "Draw") -> bool:
        """Whether every report of the other draw is in this one."""
        if not self.may_continue(other):
            return False
        theirs = other.over(other.roster)
        return bool(self.over(other.roster).equal(theirs)[theirs.sent].all())

    def is_of(self, roster: Roster, people: Ints | None) -> bool:
        """Whether these are the roster's people beyond doubt: by all positions, or else by ids and counts."""
        if roster.on_one_map(self.roster):
            return roster.has_places_of(self.roster)
        return people is not None and self.was_drawn_over(roster.namesakes(self.roster), people)

    def may_be_of(self, roster: Roster, people: Ints | None) -> bool:
        """Whether these may be the people of a roster that has nothing but numbered ids in common with ours.

        They may, unless the reports clearly speak against the counts and do not even rise with them. Totals
        of zones never do: they are few, and a small change in each building adds up in them.
        """
        rows = roster.namesakes(self.roster)
        shared = (rows != ABSENT) & (self.parts[rows] > 0)
        if people is None or self.zones is not None or not shared.any() or self.was_drawn_over(rows, people):
            return bool(shared.any())
        reported, true = self.values[rows[shared]], people[shared]
        # In a collection, a building's sum may lack its silent households.
        off = np.maximum(reported - true, 0) if self.collection else np.abs(reported - true)
        noise = off - np.floor(_DRIFT * true)
        return _follows(reported, true) or not _contradicts(noise, self.parts[rows[shared]], self.epsilon)


@dataclass(frozen=True, eq=False, repr=False)
class View:
    """A draw, with an entry for each location of some other roster."""

    draw: Draw
    values: Ints
    parts: Ints
    zones: NDArray[np.uint64]
    """Equal in two views of one roster where the location's zone has the same members."""

    @property
    def sent(self) -> Bools:
        return self.parts > 0

    def equal(self, other: "View") -> Bools:
        """Where both hold the same report."""
        same = (self.values == other.values) & (self.parts == other.parts) & (self.zones == other.zones)
        return np.asarray(same & self.sent)

    def continues(self, earlier: "View") -> bool:
        """Whether these are the earlier reports with some added or corrected, and not a new draw."""
        if not self.draw.may_continue(earlier.draw):
            return False
        if self.draw.collection and earlier.draw.collection:
            return self.draw.collection == earlier.draw.collection
        epsilon = self.draw.epsilon
        equal_by_chance = math.tanh(epsilon / 2) ** 2 / math.tanh(epsilon)
        return bool(self.equal(earlier).sum() >= (1 + equal_by_chance) / 2 * (self.sent & earlier.sent).sum())


def spending(roster: Roster, draws: Iterable[Draw]) -> Floats:
    """The ε that the exported draws have spent on each location. A report is paid for once."""
    total = np.zeros(len(roster))
    seen: list[View] = []
    for view in (draw.over(roster) for draw in draws if draw.exported):
        if not view.sent.any():
            continue
        paid, most_parts = np.zeros(len(roster), dtype=bool), np.zeros(len(roster), dtype=np.int64)
        for earlier in filter(view.continues, seen):
            paid |= view.equal(earlier)
            most_parts = np.maximum(most_parts, earlier.parts)
        # A further household's answer changes the building's sum, and tells no more about the others.
        paid |= (most_parts > 0) & (view.parts > most_parts)
        total += view.draw.epsilon * (view.sent & ~paid)
        seen.append(view)
    return total.round(9)


def seal_of(people: Ints, salt: str = "") -> str:
    salt = salt or secrets.token_hex(16)
    return f"{salt}:{hashlib.sha256(salt.encode() + people.astype('<i8').tobytes()).hexdigest()}"


def zone_marks(zones: Ints | None, size: int, members: Ints | None = None) -> NDArray[np.uint64]:
    """For each location a digest of who is in its zone, whatever the zones are called."""
    own = mixed(np.arange(1, size + 1, dtype=np.uint64))
    if zones is None:
        return own + np.uint64(1)
    marks = (np.bincount(zones) if members is None else members).astype(np.uint64)
    np.add.at(marks, zones, own)
    return marks[zones]


def _follows(reported: Ints, true: Ints) -> bool:
    """Whether the reports rise with the counts far more often than another town's would."""
    above, larger = (np.sign(each - np.median(each)) for each in (reported, true))
    if not (above.std() and larger.std()):
        return False
    return bool(np.corrcoef(above, larger)[0, 1] * math.sqrt(len(true)) > _CLEAR)


def _contradicts(noise: Floats, parts: Ints, epsilon: float) -> bool:
    """Whether far too few reports lie as near to the counts as their draws of noise would put them."""
    if epsilon < _TELLS_NOTHING:
        return False
    kinds, kind = np.unique(parts, return_inverse=True)
    radius = np.floor(np.sqrt(kinds) / epsilon)
    beyond = [overshoot(int(draws), epsilon, int(most))[0] for draws, most in zip(kinds, radius, strict=True)]
    near = _LEAST_UNCHANGED * (1 - 2 * np.array(beyond)[kind])
    spread = math.sqrt(near @ (1 - near))
    return bool((noise <= radius[kind]).sum() < near.sum() - _CLEAR / 2 * spread)

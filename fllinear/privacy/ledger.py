"""Which reports were drawn over which people, and how much privacy exports have spent on them.

Privacy is counted for each location, known by where it is. So a file that was sorted, cut down or saved in
another format is still recognised as the same people.
"""

import hashlib
import math
import secrets
from dataclasses import dataclass, field, replace

import numpy as np

from fllinear.arrays import Floats, Ints, Objects, Progress, silent
from fllinear.errors import BudgetError
from fllinear.privacy.reports import Reports, randomize

_DEGREE_STEPS = 1e5  # About a metre.


def location_keys(xy: Floats, ids: Objects, *, planar: bool) -> Ints:
    """A distinct number for each location, from its position. Those on one spot count up in order of id."""
    spots = (xy.round(9) if planar else np.rint(xy * _DEGREE_STEPS)) + 0.0
    x, y = np.ascontiguousarray(spots.T).view(np.uint64)
    keys = _mixed(_mixed(x) + y).view(np.int64)
    _, spot, sharing = np.unique(keys, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(sharing[spot] > 1)
    shared = shared[np.lexsort((ids[shared].astype(str), keys[shared]))]
    keys[shared] += np.arange(len(shared)) - np.searchsorted(keys[shared], keys[shared])
    return keys


def _mixed(bits: np.ndarray) -> np.ndarray:
    """The finishing step of SplitMix64, in which every bit stirs every other."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits


@dataclass(frozen=True, eq=False)
class Draw:
    """One report from each of some locations, in ascending order of their keys."""

    keys: Ints = field(repr=False)
    values: Ints = field(repr=False)
    epsilon: float
    seal: str = field(default="", repr=False)
    """A salted digest of the counts behind the reports, to see if they changed. Empty if they are unknown."""
    exported: bool = False
    budget: float = math.inf
    """The budget that was in force at the last export."""

    @classmethod
    def of(cls, keys: Ints, reports: Reports, seal: str = "") -> "Draw":
        sent = np.flatnonzero(reports.answered)
        order = sent[np.argsort(keys[sent])]
        return cls(keys[order], reports.values[order], reports.epsilon, seal)

    def reports(self, keys: Ints) -> Reports:
        """For these locations. One that is not in the draw has not answered."""
        at = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return Reports(self.values[at], self.epsilon, answered=self.keys[at] == keys)

    def continues(self, other: "Draw") -> bool:
        """Whether these are the same reports, perhaps with more or fewer locations."""
        if self.epsilon != other.epsilon or (self.seal and other.seal and self.seal != other.seal):
            return False
        _, here, there = np.intersect1d(self.keys, other.keys, assume_unique=True, return_indices=True)
        return bool(len(here)) and np.array_equal(self.values[here], other.values[there])


@dataclass(frozen=True)
class Charge:
    """The ε spent on the most exposed location, before and after an export."""

    before: float
    after: float
    budget: float

    @property
    def repeats(self) -> bool:
        """Whether the export adds to what earlier ones have spent on the same people."""
        return 0 < self.before < self.after

    @property
    def warning(self) -> str:
        return (
            "This is a new draw of noise over people whose reports were exported before. Exporting it "
            f"raises the privacy spent on them from ε = {self.before:g} to ε = {self.after:g}."
        )

    def check(self) -> None:
        if self.after > max(self.budget, self.before):
            raise BudgetError(
                f"This export would raise the privacy spent on these people from ε = {self.before:g} to "
                f"ε = {self.after:g}, past the budget of {self.budget:g}. Use reports that were already "
                "exported, choose a smaller ε, or raise the budget."
            )


@dataclass
class Ledger:
    """`draws` are in order of their last export. Seeded simulations are never entered."""

    draws: list[Draw] = field(default_factory=list)

    def reports(self, keys: Ints, people: Ints, epsilon: float, progress: Progress = silent) -> Reports:
        """The one draw for these counts and this ε, which is made if there is none yet."""
        order = np.argsort(keys)
        ranked = keys[order]

        def seal(salt: str) -> str:
            return (
                f"{salt}:{hashlib.sha256(salt.encode() + people[order].astype('<i8').tobytes()).hexdigest()}"
            )

        for draw in self.draws:
            same_places = draw.epsilon == epsilon and np.array_equal(draw.keys, ranked)
            if same_places and draw.seal == seal(draw.seal.partition(":")[0]):
                return draw.reports(keys)
        reports = randomize(people, epsilon, progress=progress)
        self.draws.append(Draw.of(keys, reports, seal(secrets.token_hex(16))))
        return reports

    def over(self, keys: Ints) -> list[Draw]:
        """The draws that hold any of these locations."""
        return [draw for draw in self.draws if np.isin(draw.keys, keys).any()]

    def spent(self, keys: Ints) -> float:
        """The most ε that exports have spent on any of these locations."""
        total = np.zeros(len(keys))
        for draw in self.draws:
            if draw.exported:
                total += draw.epsilon * np.isin(keys, draw.keys)
        return round(float(total.max(initial=0)), 9)

    def charge(self, keys: Ints, reports: Reports, budget: float | None = None) -> Charge:
        """What an export would spend. Without a `budget`, the last one used on these people holds."""
        if budget is None:
            budget = next((draw.budget for draw in reversed(self.over(keys)) if draw.exported), math.inf)
        after = Ledger(self._with(keys, reports, budget))
        return Charge(self.spent(keys), after.spent(keys), budget)

    def spend(self, keys: Ints, reports: Reports, budget: float | None = None) -> Charge:
        """Enter an export, or raise `BudgetError`. The same reports are charged once."""
        charge = self.charge(keys, reports, budget)
        charge.check()
        self.draws = self._with(keys, reports, charge.budget)
        return charge

    def absorb(self, other: "Ledger") -> None:
        """Take in another ledger's draws, so that neither one's spending is forgotten."""
        for draw in other.draws:
            self.draws = self._joined(draw)

    def _with(self, keys: Ints, reports: Reports, budget: float) -> list[Draw]:
        if reports.simulated or not reports.answered.any():
            return self.draws
        return self._joined(replace(Draw.of(keys, reports), exported=True, budget=budget))

    def _joined(self, new: Draw) -> list[Draw]:
        """The draws with `new` last, merged into the latest one that it continues."""
        old = next((draw for draw in reversed(self.draws) if draw.continues(new)), None)
        if old is None:
            return [*self.draws, new]
        keys, first = np.unique(np.concatenate([old.keys, new.keys]), return_index=True)
        values = np.concatenate([old.values, new.values])[first]
        budget = new.budget if new.exported else old.budget
        merged = Draw(keys, values, new.epsilon, old.seal or new.seal, old.exported or new.exported, budget)
        return [*(draw for draw in self.draws if draw is not old), merged]

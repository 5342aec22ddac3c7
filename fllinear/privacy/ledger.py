"""Which reports were drawn over which people, and how much privacy exports have spent on them.

Privacy is counted for each location. A draw is known by its locations, their zones, the counts and ε.
"""

import math
import secrets
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from fllinear.arrays import Ints, Progress, no_progress
from fllinear.errors import BudgetError
from fllinear.privacy.draws import Draw, seal_of, spending, zone_marks
from fllinear.privacy.nearness import ABSENT
from fllinear.privacy.reports import Reports, randomize
from fllinear.privacy.roster import Roster

_DOUBTS = {
    "moved": "These locations have the ids or the layout of some that were exported before, at slightly "
    "different positions.",
    "numbers": "These locations share ids that are plain numbers with some that were exported before.",
    "ids": "These locations share their ids with some that were exported before.",
}
_SAY_SO = (
    "The ledger takes them for the same people, unless you say that they are other people (in a command, "
    "--other-people)."
)


@dataclass(frozen=True, eq=False)
class Budget:
    """The most ε that exports may spend on any one of these locations."""

    roster: Roster
    epsilon: float


@dataclass(frozen=True)
class Charge:
    """The ε spent before and after an export, on the most exposed location that it tells more about."""

    before: float
    after: float
    budget: float
    doubt: str = ""
    """Why the ledger takes these for people it knows, where the planner may not expect that."""
    total: float = 0.0
    """The most that all exports, this one included, have spent on any of these locations."""

    @property
    def repeats(self) -> bool:
        """Whether the export adds to what earlier ones have spent on the same people."""
        return 0 < self.before < self.after

    @property
    def warning(self) -> str:
        return (
            "This is a new draw of noise over people whose reports were exported before. Exporting it "
            f"raises the privacy spent on them from ε = {self.before:g} to ε = {self.after:g}. {self.doubt}"
        ).strip()

    def check(self) -> None:
        if self.after > max(self.budget, self.before):
            raise BudgetError(
                f"This export would raise the privacy spent on these people from ε = {self.before:g} to "
                f"ε = {self.after:g}, past the budget of {self.budget:g}. Use reports that were already "
                f"exported, choose a smaller ε, or raise the budget. {self.doubt}".strip()
            )


class Ledger:
    """A ledger in memory. Both lists have the oldest entry first. Seeded simulations are never entered."""

    def __init__(self, draws: Sequence[Draw] = (), budgets: Sequence[Budget] = ()) -> None:
        self.draws, self.budgets = list(draws), list(budgets)
        self._lock = threading.RLock()

    @contextmanager
    def opened(self, *, to_write: bool = False) -> Iterator[None]:
        """Within this block the ledger is up to date, and nobody else changes it. Blocks may be nested."""
        with self._lock:
            yield

    def recognise(self, roster: Roster, people: Ints | None, *, other_people: bool = False) -> Roster:
        """The roster, as one town with the draws that share only its numbered ids and may be of its people.

        With `other_people` it is set apart from all that the ledger knows, except where the positions are the
        very same or the ids and counts are. An export remembers that.
        """
        with self.opened():
            draws = list(self.draws)
            rosters = [draw.roster for draw in draws] + [budget.roster for budget in self.budgets]
        for draw in draws:
            if draw.exported and draw.is_of(roster, people):
                roster = roster.marked(draw.roster.towns)
        if not other_people:
            roster = roster.marked(
                mark
                for draw in draws
                if roster.needs_evidence(draw.roster)
                and not roster.is_apart_from(draw.roster)
                and draw.may_be_of(roster, people)
                for mark in draw.roster.marks
            )
        if not roster.towns:
            roster = roster.marked([secrets.token_hex(8)])
        return roster.apart_from(rosters) if other_people else roster

    def reports(
        self,
        roster: Roster,
        people: Ints,
        epsilon: float,
        progress: Progress = no_progress,
        zones: Ints | None = None,
    ) -> Reports:
        """The one draw for these counts, zones and ε, which is made if there is none yet.

        `zones` numbers each location's zone from 0, without gaps.
        """
        with self.opened():
            wanted = zone_marks(zones, len(roster))
            for draw in sorted(self.draws, key=lambda draw: not draw.exported):
                if draw.epsilon != epsilon or len(draw.roster) != len(roster):
                    continue
                view = draw.over(roster)
                alike = view.sent.all() and (view.zones == wanted).all()
                if alike and draw.was_drawn_over(roster.match(draw.roster).rows, people):
                    first = slice(None) if zones is None else np.unique(zones, return_index=True)[1]
                    return Reports(view.values[first], epsilon, zones=zones)
            reports = randomize(people, epsilon, zones=zones, progress=progress)
            self.draws.append(Draw.of(roster, reports, seal=seal_of(people)))
            return reports

    def tries(self, roster: Roster, people: Ints) -> int:
        """How many draws were made here over just these counts, exported or not."""
        return sum(draw.was_drawn_over(roster.match(draw.roster).rows, people) for draw in self.over(roster))

    def over(self, roster: Roster) -> list[Draw]:
        """The draws that hold any of these locations."""
        with self.opened():
            return [draw for draw in self.draws if draw.parts[_found(roster, draw.roster)].any()]

    def spent(self, roster: Roster) -> float:
        """The most ε that exports have spent on any of these locations."""
        with self.opened():
            return float(spending(roster, self.draws).max())

    def budget(self, roster: Roster) -> float:
        """The tightest of the budgets that were last set on these locations, or else infinity."""
        each = np.full(len(roster), math.inf)
        with self.opened():
            for budget in self.budgets:
                each[roster.match(budget.roster).rows != ABSENT] = budget.epsilon
        return float(each.min())

    def set_budget(self, roster: Roster, epsilon: float) -> None:
        with self.opened(to_write=True):
            others = [budget for budget in self.budgets if budget.roster.digest != roster.digest]
            self.budgets = [*others, Budget(roster, epsilon)]

    def charge(
        self, roster: Roster, reports: Reports, budget: float | None = None, *, collection: str = ""
    ) -> Charge:
        """What an export would spend. Without a `budget`, the last one set on these people holds."""
        with self.opened():
            before = spending(roster, self.draws)
            after = spending(roster, self._with(roster, reports, collection))
            bases = {roster.match(draw.roster).basis for draw in self.draws if draw.exported}
            limit = self.budget(roster) if budget is None else budget
        raised = after > before
        worst = np.argmax(after * raised if raised.any() else after)
        told = bases if raised.any() else bases & {"moved"}
        doubt = next((f"{why} {_SAY_SO}" for basis, why in _DOUBTS.items() if basis in told), "")
        return Charge(float(before[worst]), float(after[worst]), limit, doubt, float(after.max()))

    def spend(
        self, roster: Roster, reports: Reports, budget: float | None = None, *, collection: str = ""
    ) -> Charge:
        """Enter an export, or raise `BudgetError`. The same reports are charged once."""
        with self.opened(to_write=True):
            charge = self.charge(roster, reports, budget, collection=collection)
            charge.check()
            self.draws = self._with(roster, reports, collection)
            if budget is not None or charge.budget < math.inf:
                self.set_budget(roster, charge.budget)
            return charge

    def absorb(self, other: "Ledger") -> None:
        """Take in another ledger, so that neither one's spending is forgotten and no budget is loosened."""
        with self.opened(to_write=True):
            for draw in other.draws:
                self.draws = joined(self.draws, draw)
            for budget in other.budgets:
                if budget.epsilon < self.budget(budget.roster):
                    self.set_budget(budget.roster, budget.epsilon)

    def _with(self, roster: Roster, reports: Reports | None, collection: str) -> list[Draw]:
        """The draws, if these reports and those that shaped their zones were exported."""
        draws = self.draws
        while reports is not None:
            if not reports.simulated and reports.answered.any():
                draws = joined(draws, Draw.of(roster, reports, collection=collection, exported=True))
            reports = reports.earlier
        return draws


def joined(draws: list[Draw], new: Draw) -> list[Draw]:
    """The draws with a new one. Where one holds all reports of another, only the larger is kept."""
    for at, old in reversed(list(enumerate(draws))):
        adds_seal = bool(new.seal) and not old.seal
        if not adds_seal and old.covers(new):
            kept = old
        elif (new.seal or not old.seal) and new.covers(old):
            kept = new
        else:
            continue
        if (old.exported or new.exported) and not kept.exported:
            kept = replace(kept, exported=True)
        if new.roster.denials - kept.roster.towns:  # A trial may date from before the user's word.
            towns = new.roster.towns | (old.roster.towns if old.exported else frozenset())
            kept = replace(kept, roster=replace(kept.roster, towns=towns))
        return [*draws[:at], kept, *draws[at + 1 :]]
    return [*draws, new]


def _found(roster: Roster, other: Roster) -> Ints:
    rows = roster.match(other).rows
    return np.asarray(rows[rows != ABSENT])

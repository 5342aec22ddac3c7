"""The one way in which an export spends privacy, and what the user is told before it does."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from fllinear.errors import InputError
from fllinear.kit.page import WEAK_EPSILON
from fllinear.privacy.ledger import Charge, Ledger
from fllinear.privacy.reports import Reports
from fllinear.privacy.roster import Roster

_NOT_OTHERS = (
    "You have said that they are other people, but just these positions, or these ids and counts, were "
    "exported before."
)

Agree = Callable[[Charge], None]
"""Shows a charge to the user, and raises an `InputError` if they refuse it."""


def unasked(charge: Charge) -> None:
    """Agree to any charge within the budget."""


@dataclass(frozen=True, eq=False)
class Release:
    """Reports that are about to be given out, as they are or in a plan."""

    ledger: Ledger
    roster: Roster
    reports: Reports
    budget: float | None = None
    collection: str = ""
    other_people: bool = False
    """Whether the roster was recognised with that word, which the user must hear of if it does not hold."""

    def charge(self) -> Charge:
        charge = self.ledger.charge(self.roster, self.reports, self.budget, collection=self.collection)
        return replace(charge, doubt=_NOT_OTHERS) if self.other_people and charge.repeats else charge

    def record(self, agree: Agree = unasked) -> None:
        """Enter it in the ledger. Call this before any file is written, so that a crash hides no export."""
        shown = self.charge()
        shown.check()
        agree(shown)  # The ledger is not locked while the user thinks.
        with self.ledger.opened(to_write=True):
            refuse_more(self.charge(), shown)
            self.ledger.spend(self.roster, self.reports, self.budget, collection=self.collection)


def refuse_more(charge: Charge, shown: Charge) -> None:
    """Refuse a charge that has grown past the one that the user was shown."""
    if charge.repeats and charge.after > shown.after:
        raise InputError(
            "The privacy spent on these people has changed in the meantime, so nothing was exported. Refresh "
            "the page, or run this again, to see what it would spend."
        )


def caution(charge: Charge) -> str:
    """What the user should hear of a charge, or ""."""
    if not charge.repeats:
        return charge.doubt
    weak = f" In all, ε = {charge.after:g} is weak privacy." if charge.after >= WEAK_EPSILON else ""
    return charge.warning + weak


def share_unchanged(epsilon: float, figures: str) -> str:
    """
    >>> share_unchanged(1.0, "reports")
    'At ε = 1, about 46% of the reports equal the true figure.'
    """
    return f"At ε = {epsilon:g}, about {math.tanh(epsilon / 2):.0%} of the {figures} equal the true figure."


def weak_privacy(epsilon: float, figures: str = "reports") -> list[str]:
    """A warning if this ε hides little. Whatever adds noise, or has it added, gives it."""
    if epsilon < WEAK_EPSILON:
        return []
    return [f"Weak privacy. {share_unchanged(epsilon, figures)} An ε of 1 or less hides much more."]

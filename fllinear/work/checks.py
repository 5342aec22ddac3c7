"""Options that cannot hold together. The dashboard does not offer them, but a command or a call may."""

import math

from fllinear.errors import InputError, listed
from fllinear.town.settings import check_amount
from fllinear.work.workspace import Workspace


def checked_budget(budget: float | None) -> float | None:
    """None keeps the budget in the ledger, and infinity lifts it."""
    if budget not in (None, math.inf):
        check_amount(budget, "The budget")
    return budget


def check_job(work: Workspace) -> None:
    """Refuse settings that do not fit the locations or the reports, before any noise is drawn."""
    settings = work.settings
    checked_budget(work.budget)
    named = settings.confirmed + settings.set_aside
    if unknown := [name for name in named if name not in work.geography.locations.index]:
        raise InputError(f"No location has the id {listed(unknown)}. Give ids as assignments.csv has them.")
    if both := [name for name in settings.confirmed if name in settings.set_aside]:
        raise InputError(f"The report of {listed(both)} is both confirmed and set aside. Choose one.")
    if work.counts is None:
        if settings.seed is not None:
            raise InputError("The reports already hold their noise, so there is none to seed. Give no seed.")
        are_totals = work.reports().zones is not None
        if are_totals == (settings.noise_per == "location"):
            raise InputError(
                f"The reports already hold their noise, and it is not per {settings.noise_per}. Leave the "
                "kind of noise as it is, or ask the holder of the counts for other reports."
            )
    work.setup()

"""The side of whoever knows counts, be it one household or the holder of a register: adding the noise."""

from collections.abc import Sequence

import numpy as np

from fllinear.arrays import Ints, Progress, counts, no_progress, sums
from fllinear.privacy.codes import Invitation, answer
from fllinear.privacy.collection import Collection
from fllinear.privacy.draws import Draw
from fllinear.privacy.ledger import Ledger
from fllinear.privacy.reports import Reports, randomize
from fllinear.privacy.roster import Roster

_INDEX_BITS = 32


def invited_roster(invited: Sequence[Invitation]) -> Roster:
    """The ledger knows an invitation by its collection and its place in it."""
    return Roster(
        spots=np.array([(each.tag << _INDEX_BITS) + each.index for each in invited], dtype=np.int64)
    )


def earlier_answers(ledger: Ledger, invited: Sequence[Invitation]) -> Reports:
    """The latest report that was made here for each invitation, if any."""
    roster, epsilon = invited_roster(invited), invited[0].epsilon
    values, answered = np.zeros(len(roster), dtype=np.int64), np.zeros(len(roster), dtype=bool)
    for draw in ledger.over(roster):
        if draw.epsilon == epsilon:
            found = draw.over(roster)
            values, answered = np.where(found.sent, found.values, values), answered | found.sent
    return Reports(values, epsilon, answered=answered)


def answers(
    ledger: Ledger,
    invited: Sequence[Invitation],
    people: Ints,
    *,
    again: bool,
    progress: Progress = no_progress,
) -> Reports:
    """A report for each invitation. One that was answered before keeps its report, unless `again`."""
    earlier, true = earlier_answers(ledger, invited), counts(people, len(invited))
    fresh, values = np.flatnonzero(~earlier.answered | again), earlier.values.copy()
    if len(fresh):
        values[fresh] = randomize(true[fresh], earlier.epsilon, progress=progress).values
    return Reports(values, earlier.epsilon)


def remembered_codes(ledger: Ledger, invited: Sequence[Invitation], reports: Reports) -> list[str]:
    """The codes of these reports. The ledger gets them, and not even a digest of the true counts."""
    codes = [answer(each, value) for each, value in zip(invited, reports.values.tolist(), strict=True)]
    with ledger.opened(to_write=True):
        earlier = earlier_answers(ledger, invited)
        if not (earlier.answered & (earlier.values == reports.values)).all():
            ledger.draws.append(Draw.of(invited_roster(invited), reports, exported=True))
    return codes


def shared_out(collection: Collection, locations: Ints, people: Ints) -> tuple[Ints, Ints, Ints]:
    """The invitations of these locations, a count for each, and the row of `locations` that each is from.

    A register knows buildings, not households. A building's count goes to its first invitation and 0 to the
    others, so that none of them is taken for silent.
    """
    row_of = np.full(len(collection.ids), -1)
    row_of[locations] = np.arange(len(locations))
    rows = row_of[collection.location_of]
    indices = np.argsort(rows, kind="stable")[int((rows < 0).sum()) :]
    return indices, np.where(collection.household_of[indices] == 1, people[rows[indices]], 0), rows[indices]


def by_building(reports: Reports, rows: Ints) -> Reports:
    """The sums that the planner will see."""
    draws = np.bincount(rows)
    return Reports(sums(rows, reports.values, len(draws)), reports.epsilon, draws=draws)

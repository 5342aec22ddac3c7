"""Bring households' codes and other noisy counts into a workspace, and make them."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fllinear.arrays import Ints, Objects, Progress, counts, silent
from fllinear.errors import InputError, listed
from fllinear.files.kit.build import kit_files
from fllinear.files.reading import Layer, find_column, guess_column, numbers
from fllinear.privacy.codes import Invitation, answer
from fllinear.privacy.collection import Collection
from fllinear.privacy.ledger import Draw, Ledger
from fllinear.privacy.reports import Reports, randomize
from fllinear.privacy.tally import Tally, tally
from fllinear.workflow.intake.loading import ids_of, reports_of
from fllinear.workflow.work.workspace import Workspace


def positions(ids: Sequence[str] | Objects, among: Sequence[str] | Objects, problem: str) -> Ints:
    """Where each id stands among others. `problem` has a gap for those that are not there."""
    index = {name: at for at, name in enumerate(among)}
    if unknown := [name for name in ids if name not in index]:
        raise InputError(problem.format(listed(unknown)))
    return np.array([index[name] for name in ids], dtype=np.int64)


def _order(work: Workspace, collection: Collection) -> Ints:
    """Each location's position in the collection."""
    ids, cure = (
        work.geography.locations.ids,
        "Load the locations that the kit was made for, with the same ids.",
    )
    positions(collection.ids, ids, "The collection has locations that are not loaded: {}. " + cure)
    return positions(ids, collection.ids, "These locations are not in the collection: {}. " + cure)


def join_collection(work: Workspace, collection: Collection) -> None:
    """Turn to Collect mode for this collection. Unless it is the present one, it has no answers yet."""
    if collection == work.collection:
        return
    _order(work, collection)
    work.hold(None)
    work.collection, work.codes = collection, ""
    work.change(epsilon=collection.epsilon)


def kit_of(work: Workspace, page_url: str, slips: bool, progress: Progress = silent) -> dict[str, bytes]:
    assert work.collection is not None
    names = work.geography.locations.names
    ordered = None if names is None else names[np.argsort(_order(work, work.collection))].tolist()
    return kit_files(work.collection, names=ordered, page_url=page_url, slips=slips, progress=progress)


def counted(work: Workspace) -> Tally:
    collection, text = work.collection, work.codes
    assert collection is not None
    return work.remember(("tally", collection.id, text), lambda: tally(collection, text))


def take_codes(work: Workspace, text: str) -> Tally:
    """Plan from the codes in this text, in place of any earlier ones."""
    assert work.collection is not None
    work.codes = text
    found = counted(work)
    reports = Reports(found.values, work.collection.epsilon, answered=found.answered)
    work.hold(reports.take(_order(work, work.collection)) if found.answered.any() else None)
    return found


def bare_codes(work: Workspace) -> str:
    """The codes that came back, one a line, without the text around them, which may say anything."""
    if work.collection is None:
        return ""
    found, invited = counted(work), invitations(work.collection, range(len(work.collection.ids)))
    good = [answer(invited[at], found.values[at]) for at in np.flatnonzero(found.answered)]
    return "\n".join(good + [problem.code for problem in found.problems if problem.kind != "repeat"])


def reports_from_table(table: Layer, ids: Objects, epsilon: float | None) -> Reports:
    """From the columns `id` and `report`, and perhaps `epsilon`, as `fllinear report` writes it."""
    id_column, column = guess_column(table, "id"), guess_column(table, "reports")
    if not id_column or not column:
        raise InputError(
            f"{table.name} has no columns 'id' and 'report'. Give it these, or, if it holds households' "
            "codes, name their collection's file too."
        )
    if "epsilon" in map(str.casefold, table.columns):
        stated = np.unique(numbers(table, find_column(table, "epsilon")))
        if len(stated) > 1 or epsilon not in (None, stated[0]):
            raise InputError(
                f"{table.name} says that its noise has ε = {listed(stated)}. A plan takes one ε: give that "
                "one, or none."
            )
        epsilon = float(stated[0])
    given = reports_of(table, column, epsilon)
    problem = "There are reports for ids that no location has: {}. Use the same ids in both files."
    at = positions(ids_of(table, id_column), ids, problem)
    values, answered = np.zeros(len(ids), dtype=np.int64), np.zeros(len(ids), dtype=bool)
    values[at], answered[at] = given.values, given.answered
    return Reports(values, given.epsilon, answered=answered)


def invitations(collection: Collection, indices: Sequence[int] | Ints) -> list[Invitation]:
    first = Invitation(collection.tag, collection.steps, 0)
    return [replace(first, index=int(index)) for index in indices]


def invited_keys(invited: Sequence[Invitation]) -> Ints:
    """The ledger knows an invited location by its collection and its place in it."""
    return np.array([(each.tag << 32) + each.index for each in invited], dtype=np.int64)


def id_keys(ids: Objects) -> Ints:
    """The ledger knows a row with no position by its id."""
    return np.frombuffer(b"".join(hashlib.sha256(name.encode()).digest()[:8] for name in ids), "<i8")


def earlier_answers(ledger: Ledger, invited: Sequence[Invitation]) -> Reports:
    """The latest report that was made here for each invitation, if any."""
    keys, epsilon = invited_keys(invited), invited[0].epsilon
    values, answered = np.zeros(len(keys), dtype=np.int64), np.zeros(len(keys), dtype=bool)
    for draw in ledger.over(keys):
        if draw.epsilon == epsilon:
            found = draw.reports(keys)
            values, answered = np.where(found.answered, found.values, values), answered | found.answered
    return Reports(values, epsilon, answered=answered)


def answer_codes(
    ledger: Ledger, invited: Sequence[Invitation], people: Ints, *, again: bool, progress: Progress = silent
) -> list[str]:
    """A code for each invitation. One that was answered before keeps its code, unless `again`.

    The ledger gets the noisy counts and nothing else, not even a digest of the true ones.
    """
    earlier, true = earlier_answers(ledger, invited), counts(people, len(invited))
    fresh = np.flatnonzero(~earlier.answered | again)
    values = earlier.values.copy()
    if len(fresh):
        reports = randomize(true[fresh], earlier.epsilon, progress=progress)
        values[fresh] = reports.values
    codes = [answer(each, value) for each, value in zip(invited, values.tolist(), strict=True)]
    if len(fresh):
        ledger.draws.append(replace(Draw.of(invited_keys(invited)[fresh], reports), exported=True))
    return codes

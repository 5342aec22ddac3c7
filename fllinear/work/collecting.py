"""The planner's side of a collection: the kit, the codes that come back, and the reminders."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fllinear.arrays import Ints, Objects, Progress, no_progress, sums
from fllinear.errors import InputError, listed
from fllinear.io.phrases import language_names
from fllinear.io.spreadsheets import Table, as_text, csv_bytes
from fllinear.kit.build import checked_url, kit_files, reminder_files
from fllinear.privacy.codes import Invitation, answer
from fllinear.privacy.collection import Collection, start_collection
from fllinear.privacy.reports import Reports
from fllinear.privacy.tally import Tally, tally
from fllinear.town.addresses import addresses_of
from fllinear.work.workspace import Workspace

_EVERYWHERE, _NO_DISTRICT = "All", "(no district)"


def positions(ids: Sequence[str] | Objects, among: Sequence[str] | Objects, problem: str) -> Ints:
    """Where each id stands among others. `problem` has a gap for those that are not there."""
    index = {name: at for at, name in enumerate(among)}
    if any(name not in index for name in ids):  # Our own tables guard an id that looks like a formula.
        guarded = {as_text(name): at for name, at in index.items()}
        index |= {
            name: guarded[as_text(name)] for name in ids if name not in index and as_text(name) in guarded
        }
    if unknown := [name for name in ids if name not in index]:
        raise InputError(problem.format(listed(unknown)))
    return np.array([index[name] for name in ids], dtype=np.int64)


def _order(work: Workspace, collection: Collection) -> Ints:
    """Each location's position in the collection."""
    ids = work.geography.locations.ids
    cure = "Load the locations that the kit was made for, with the same ids."
    positions(collection.ids, ids, "The collection has locations that are not loaded: {}. " + cure)
    return positions(ids, collection.ids, "These locations are not in the collection: {}. " + cure)


def _collection(work: Workspace) -> Collection:
    assert work.collection is not None
    return work.collection


def _as_collected(work: Workspace, column: Objects | None) -> list[str] | None:
    """A column of the locations, in the order of the collection."""
    return None if column is None else list(column[np.argsort(_order(work, _collection(work)))])


def new_collection(work: Workspace, epsilon: float) -> Collection:
    """With an invitation for each household. A building that is listed with none still gets one."""
    places = work.geography.locations
    households = [] if places.households is None else np.maximum(places.households, 1).tolist()
    return start_collection(places.ids, epsilon, households=households)


def join_collection(work: Workspace, collection: Collection) -> None:
    """Turn to Collect mode for this collection. Unless it is the present one, it has no answers yet."""
    if collection == work.collection:
        return
    _order(work, collection)
    work.hold(None)
    work.collection, work.codes = collection, ""
    work.change(epsilon=collection.epsilon)
    if not work.presentation.languages:
        known = language_names(work.presentation.catalogue)
        work.presentation = replace(
            work.presentation, languages=tuple(filter(known.get, collection.letter.languages))
        )


def write_letter(work: Workspace, **texts: str) -> None:
    """Change some fields of the collection's `Letter`. The invitations stay as they are."""
    collection = _collection(work)
    tidied: dict[str, Any] = {name: " ".join(text.split()) for name, text in texts.items()}
    letter = replace(collection.letter, **tidied)
    checked_url(letter.page_url)
    work.collection = replace(collection, letter=letter)


def _whereabouts(work: Workspace) -> dict[str, Any]:
    """What a slip is delivered by, as keywords of `kit_files`."""
    town, (x, y) = work.geography, work.geography.locations.xy.T.tolist()
    if town.planar:
        spots = [f"x {east:.12g}, y {north:.12g}" for east, north in zip(x, y, strict=True)]
    else:
        spots = [
            f"{abs(north):.5f}°{'NS'[north < 0]}, {abs(east):.5f}°{'EW'[east < 0]}"
            for east, north in zip(x, y, strict=True)
        ]
    columns = {
        "names": town.locations.names,
        "addresses": town.locations.address,
        "positions": np.array(spots, dtype=object),
        "streets": addresses_of(town).street,
    }
    return {name: _as_collected(work, column) for name, column in columns.items()}


def kit_warnings(work: Workspace) -> list[str]:
    """Why slips may be hard to deliver, with the cure."""
    town = work.geography
    size, address = len(town.locations), town.locations.address
    if not (blank := size if address is None else int((address == "").sum())):
        return []
    said = f"{blank:,} of {size:,} locations have no address, so their slips give a position"
    if town.street_names is not None and town.street_names.any():
        return [f"{said} and the nearest street. A column of addresses would be surer."]
    return [f"{said} alone. Give the locations a column of addresses, or add streets with names."]


def kit_of(work: Workspace, *, slips: bool, progress: Progress = no_progress) -> dict[str, bytes]:
    return kit_files(
        _collection(work),
        **_whereabouts(work),
        languages=work.presentation.languages,
        catalogue=work.presentation.catalogue,
        slips=slips,
        progress=progress,
    )


def reminders_of(work: Workspace, *, slips: bool, progress: Progress = no_progress) -> dict[str, bytes]:
    """The list of those who have not answered, their slips, and the response by district."""
    places = work.geography.locations
    files = reminder_files(
        _collection(work),
        np.flatnonzero(~counted(work).sent).tolist(),
        **_whereabouts(work),
        districts=_as_collected(work, places.district),
        languages=work.presentation.languages,
        catalogue=work.presentation.catalogue,
        slips=slips,
        progress=progress,
    )
    return {**files, "response.csv": csv_bytes(response(work))}


def response(work: Workspace) -> Table:
    """The invitations and answers of each district, the lowest response first, and last those of all."""
    collection, draws = _collection(work), counted(work).draws
    names, invited, answered = [_EVERYWHERE], [collection.invitations], [int(draws.sum())]
    if (districts := _as_collected(work, work.geography.locations.district)) is not None:
        found, of = np.unique(np.array(districts, dtype=object), return_inverse=True)
        asked, came = (sums(of, each, len(found)) for each in (collection.asked, draws))
        order = np.argsort(came / asked, kind="stable")
        names = [*(name or _NO_DISTRICT for name in found[order]), *names]
        invited, answered = [*asked[order], *invited], [*came[order], *answered]
    return {
        "district": np.array(names, dtype=object),
        "invited": np.array(invited, dtype=np.int64),
        "answered": np.array(answered, dtype=np.int64),
        "response": np.divide(answered, invited),
    }


def counted(work: Workspace) -> Tally:
    collection, text = _collection(work), work.codes
    return work.remember(("tally", collection.id, text), lambda: tally(collection, text))


def take_codes(work: Workspace, text: str) -> Tally:
    """Plan from the codes in this text, in place of any earlier ones."""
    collection = _collection(work)
    work.codes = text
    found = counted(work)
    reports = Reports(found.values, collection.epsilon, draws=found.draws, asked=collection.asked)
    work.hold(reports.take(_order(work, collection)) if found.answered.any() else None)
    return found


def add_codes(work: Workspace, *texts: str) -> Tally:
    """Plan from these batches of codes and all earlier ones."""
    return take_codes(work, "\n".join(filter(None, [work.codes, *texts])))


def bare_codes(work: Workspace) -> str:
    """The codes that came back, one a line, without the text around them, which may say anything."""
    if work.collection is None:
        return ""
    found = counted(work)
    invited = invitations(work.collection, np.flatnonzero(found.sent))
    good = [answer(each, found.noisy[each.index]) for each in invited]
    return "\n".join(good + [problem.code for problem in found.problems if problem.kind != "repeat"])


def invitations(collection: Collection, indices: Sequence[int] | Ints) -> list[Invitation]:
    return [Invitation(collection.tag, collection.steps, int(index)) for index in indices]

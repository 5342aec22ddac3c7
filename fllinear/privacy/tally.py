"""Count the answers to a collection, and list every code that was not counted."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fllinear.arrays import Bools, Ints, frozen, sums
from fllinear.errors import listed
from fllinear.privacy.collection import Collection
from fllinear.privacy.finding import Found, find_codes

Kind = Literal["mistyped", "other collection", "other epsilon", "unknown location", "repeat", "conflict"]


@dataclass(frozen=True)
class Problem:
    """A code that was not counted, as it was written on that line of the text (from 1)."""

    line: int
    code: str
    kind: Kind
    message: str


@dataclass(frozen=True, eq=False)
class Tally:
    """What came back, in the order of the collection's ids and of its invitations."""

    values: Ints
    """For each location, the sum of its households' noisy counts."""
    draws: Ints
    """For each location, how many households answered."""
    noisy: Ints
    """For each invitation its noisy count, or 0 where `sent` is false."""
    sent: Bools
    problems: tuple[Problem, ...]

    @property
    def answered(self) -> Bools:
        """The locations from which any household answered."""
        return self.draws > 0


def tally(collection: Collection, text: str) -> Tally:
    """Count the answers in a text.

    Args:
        collection: The collection whose answers count.
        text: Any text with codes in it, such as a form tool's export or a chat log.
    """
    problems: list[Problem] = []
    answers: dict[int, list[Found]] = defaultdict(list)
    invitations: list[tuple[int, Found]] = []
    for found in find_codes(collection, text):
        if fault := _fault(collection, found):
            problems.append(Problem(found.line, found.written, *fault))
        elif found.invitation and found.noisy is None:
            invitations.append((found.invitation.index, found))
        elif found.invitation:
            answers[found.invitation.index].append(found)

    noisy = np.zeros(collection.invitations, dtype=np.int64)
    answered = np.zeros(collection.invitations, dtype=np.bool_)
    for index, sent in answers.items():
        reported = {found.noisy for found in sent if found.noisy is not None}
        if len(reported) == 1:
            noisy[index], answered[index] = reported.pop(), True
            problems.extend(_repeats(collection.addressee(index), sent))
        else:
            problems.extend(_conflicts(collection.addressee(index), sent))

    # A chat log holds the invitations too. Only one that no answer follows needs attention.
    for index, found in invitations:
        if index not in answers:
            message = (
                f"This is the invitation of location {collection.addressee(index)}, which has sent no "
                "answer. Ask for the code that the household's page shows."
            )
            problems.append(Problem(found.line, found.written, "mistyped", message))
    values, draws = (
        frozen(sums(collection.location_of, each, len(collection.ids)).astype(np.int64))
        for each in (noisy, answered.astype(np.int64))
    )
    problems.sort(key=lambda problem: problem.line)
    return Tally(values, draws, frozen(noisy), frozen(answered), tuple(problems))


def _fault(collection: Collection, found: Found) -> tuple[Kind, str] | None:
    invited = found.invitation
    if invited is None:
        return (
            "mistyped",
            "A character is wrong, missing or extra. Ask for the same code again, not a new one.",
        )
    if invited.tag != collection.tag:
        return "other collection", "This code belongs to another collection. Load it with that one's file."
    if invited.epsilon != collection.epsilon:
        return "other epsilon", (
            f"This code was made with ε = {invited.epsilon:g}, not {collection.epsilon:g}. "
            "Ask for a code made from this kit's invitation."
        )
    if invited.index >= collection.invitations:
        return "unknown location", (
            f"This code is for location number {invited.index + 1:,}, but the collection has only "
            f"{collection.invitations:,}. Ask for a code made from this kit's invitation."
        )
    return None


def _repeats(location: str, sent: list[Found]) -> Iterator[Problem]:
    for found in sent[1:]:
        message = f"Location {location} sent the same code on line {sent[0].line}. It counts once."
        yield Problem(found.line, found.written, "repeat", message)


def _conflicts(location: str, sent: list[Found]) -> Iterator[Problem]:
    message = (
        f"Location {location} sent different codes (lines {listed(found.line for found in sent)}), so it "
        "counts as not answered. Keep the code that the household means and delete the others."
    )
    return (Problem(found.line, found.written, "conflict", message) for found in sent)

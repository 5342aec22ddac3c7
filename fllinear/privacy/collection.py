"""One round of asking households for noisy counts. All that it holds is public."""

import hashlib
import json
import math
import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from fllinear.arrays import Ints, frozen
from fllinear.errors import InputError, listed

FORMAT = "fllinear collection"
VERSION = 2

STEPS = 10_000
"""ε is a whole number of steps of 1 / STEPS, so that the household's page needs no floating point."""

TAG_BITS = 25
LOCATION_BITS = 23


@dataclass(frozen=True, kw_only=True)
class Letter:
    """What the planner tells the households. Every text may be empty."""

    sender: str = ""
    question: str = ""
    """It replaces the usual question, on the slip and on the page alike."""
    deadline: str = ""
    """As the planner writes it, in any calendar."""
    return_to: str = ""
    """Where a household sends its code."""
    page_url: str = ""
    """Where the household's page is hosted."""
    languages: tuple[str, ...] = ()
    """Those that the kit was made in, so that reminders can follow it."""

    def __post_init__(self) -> None:
        for what, text, most in (
            ("sender", self.sender, 100),
            ("question", self.question, 200),
            ("deadline", self.deadline, 60),
            ("address for the codes", self.return_to, 160),
        ):
            if len(text) > most:
                raise InputError(
                    f"The {what} has {len(text):,} characters, too many for a slip. Shorten it to {most}."
                )


@dataclass(frozen=True)
class Collection:
    """Each household of each location has an invitation. Codes name it by its position, in order of `ids`."""

    id: str
    epsilon: float
    ids: tuple[str, ...] = field(repr=False)
    households: tuple[int, ...] = field(default=(), repr=False)
    """How many invitations each location gets. It is empty if each gets one."""
    letter: Letter = field(default=Letter(), repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "epsilon", epsilon_steps(self.epsilon) / STEPS)
        object.__setattr__(self, "ids", tuple(map(str, self.ids)))
        households = tuple(self.households) or (1,) * len(self.ids)
        counted = all(isinstance(each, Integral) and each >= 1 for each in set(households))
        if len(households) != len(self.ids) or not counted:
            raise InputError("Give every location a whole number of households, of 1 or more.")
        object.__setattr__(self, "households", tuple(map(int, households)) if set(households) != {1} else ())
        if not 1 <= self.invitations <= 2**LOCATION_BITS:
            what = "locations" if self.invitations == len(self.ids) else "households"
            raise InputError(f"There are {self.invitations:,} {what}. Give from 1 to {2**LOCATION_BITS:,}.")
        if repeated := [name for name, times in Counter(self.ids).items() if times > 1]:
            raise InputError(f"These ids are repeated: {listed(repeated)}. Give each location its own id.")

    @cached_property
    def invitations(self) -> int:
        return sum(self.households) or len(self.ids)

    @cached_property
    def asked(self) -> Ints:
        """For each location, its number of invitations."""
        return frozen(np.array(self.households or [1] * len(self.ids), dtype=np.int64))

    @cached_property
    def location_of(self) -> Ints:
        """For each invitation, its location's position in `ids`."""
        return frozen(np.repeat(np.arange(len(self.ids)), self.asked))

    @cached_property
    def household_of(self) -> Ints:
        """For each invitation, its household's number within the location, from 1."""
        return frozen(np.arange(self.invitations) - np.searchsorted(self.location_of, self.location_of) + 1)

    def addressee(self, invitation: int) -> str:
        """For a message.

        >>> Collection("c", 1, ("mill", "flats"), (1, 3)).addressee(2)
        'flats (household 2)'
        """
        location = int(self.location_of[invitation])
        if self.asked[location] == 1:
            return self.ids[location]
        return f"{self.ids[location]} (household {self.household_of[invitation]})"

    @cached_property
    def tag(self) -> int:
        """The short form of `id` that codes carry."""
        return int.from_bytes(hashlib.sha256(self.id.encode()).digest()[:4]) >> (32 - TAG_BITS)

    @property
    def steps(self) -> int:
        return round(self.epsilon * STEPS)

    def to_json(self) -> str:
        """The text of collection.json."""
        stored = {
            "format": FORMAT,
            "version": VERSION,
            "id": self.id,
            "epsilon": self.epsilon,
            "checksum": self._checksum(VERSION),
            "letter": {
                "sender": self.letter.sender,
                "question": self.letter.question,
                "deadline": self.letter.deadline,
                "return_to": self.letter.return_to,
                "page_url": self.letter.page_url,
                "languages": self.letter.languages,
            },
            "ids": self.ids,
            "households": self.households,
        }
        return json.dumps(stored, indent=1) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Collection":
        """Read collection.json. An edited file is refused: it would give codes to the wrong locations."""
        cure = "Use collection.json as it came in the kit."
        try:
            stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError(f"This is not a collection's file, or it is damaged. {cure}")
        version = stored.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(f"The collection's file has the newer version {version}. Upgrade fllinear.")
        try:
            households = () if version == 1 else stored["households"]
            letter = Letter() if version == 1 else _letter(stored["letter"])
            collection = cls(stored["id"], stored["epsilon"], stored["ids"], households, letter)
            if version in (1, VERSION) and stored["checksum"] == collection._checksum(version):
                return collection
        except (KeyError, TypeError, InputError):
            pass
        raise InputError(f"The collection's file is damaged or was edited. {cure}")

    def _checksum(self, version: int) -> str:
        """Of all that gives a code its meaning."""
        facts: list[object] = [self.id, self.epsilon, self.ids]
        if version > 1:
            facts.append(self.households)
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


def _letter(stored: dict[str, Any]) -> Letter:
    return Letter(
        sender=str(stored["sender"]),
        question=str(stored["question"]),
        deadline=str(stored["deadline"]),
        return_to=str(stored["return_to"]),
        page_url=str(stored["page_url"]),
        languages=tuple(map(str, stored["languages"])),
    )


def start_collection(
    ids: Iterable[object], epsilon: float, *, households: Iterable[int] = (), letter: Letter | None = None
) -> Collection:
    """A new collection, whose codes fit no other.

    Args:
        ids: The id of each location.
        epsilon: The privacy level, from 0.01 to 10 with at most 4 decimals.
        households: How many invitations each location gets. By default each gets one.
        letter: The sender, the question, the deadline and where codes go.
    """
    return Collection(
        secrets.token_hex(8), epsilon, tuple(map(str, ids)), tuple(households), letter or Letter()
    )


def epsilon_steps(epsilon: object) -> int:
    """ε as an exact number of ten-thousandths.

    >>> epsilon_steps(0.1 + 0.2)
    3000
    """
    if not isinstance(epsilon, Real) or epsilon < 0.01 or not epsilon <= 10:
        raise InputError(f"ε is {epsilon}, but a collection needs an ε from 0.01 to 10. Give one, such as 1.")
    steps = round(float(epsilon) * STEPS)
    if not math.isclose(steps / STEPS, epsilon, rel_tol=1e-12):
        raise InputError(
            f"ε is {epsilon}, but codes hold at most 4 decimals. "
            f"Round it down to {math.floor(float(epsilon) * STEPS) / STEPS:g}."
        )
    return steps

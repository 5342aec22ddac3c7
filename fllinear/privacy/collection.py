"""One round of asking households for noisy counts. All that it holds is public."""

import hashlib
import json
import math
import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

from fllinear.errors import InputError, listed

FORMAT = "fllinear collection"
VERSION = 1

STEPS = 10_000
"""ε is a whole number of steps of 1 / STEPS, so that the household's page needs no floating point."""

TAG_BITS = 25
LOCATION_BITS = 23


@dataclass(frozen=True)
class Collection:
    """Codes name a location by its position in `ids`, so the order is part of the collection."""

    id: str
    epsilon: float
    ids: tuple[str, ...] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "epsilon", epsilon_steps(self.epsilon) / STEPS)
        object.__setattr__(self, "ids", tuple(map(str, self.ids)))
        if not 1 <= len(self.ids) <= 2**LOCATION_BITS:
            raise InputError(f"There are {len(self.ids):,} locations. Give from 1 to {2**LOCATION_BITS:,}.")
        if repeated := [name for name, times in Counter(self.ids).items() if times > 1]:
            raise InputError(f"These ids are repeated: {listed(repeated)}. Give each location its own id.")

    @cached_property
    def tag(self) -> int:
        """The short form of `id` that codes carry."""
        return int.from_bytes(hashlib.sha256(self.id.encode()).digest()[:4]) >> (32 - TAG_BITS)

    @property
    def steps(self) -> int:
        return round(self.epsilon * STEPS)

    def to_json(self) -> str:
        """The text of collection.json."""
        head = {"format": FORMAT, "version": VERSION, "id": self.id, "epsilon": self.epsilon}
        return json.dumps({**head, "checksum": self._checksum(), "ids": self.ids}, indent=1) + "\n"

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
            collection = cls(stored["id"], stored["epsilon"], stored["ids"])
            if version == VERSION and stored["checksum"] == collection._checksum():
                return collection
        except (KeyError, TypeError, InputError):
            pass
        raise InputError(f"The collection's file is damaged or was edited. {cure}")

    def _checksum(self) -> str:
        return hashlib.sha256(json.dumps([self.id, self.epsilon, self.ids]).encode()).hexdigest()[:16]


def start_collection(ids: Iterable[object], epsilon: float) -> Collection:
    """A new collection over these locations, whose codes fit no other."""
    return Collection(secrets.token_hex(8), epsilon, tuple(map(str, ids)))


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

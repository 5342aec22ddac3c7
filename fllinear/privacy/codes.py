"""The invitation that goes to a household, and the answer that comes back.

Both have one fixed length, and an answer is a function of the invitation and the noisy count alone.
The household's page has its own copy of this format, in `files/kit/templates/codes.js`.
"""

import operator
import re
from dataclasses import dataclass
from urllib.parse import unquote

from fllinear.errors import InputError
from fllinear.privacy.collection import LOCATION_BITS, STEPS, TAG_BITS, Collection, epsilon_steps
from fllinear.privacy.symbols import pattern, payload_of, plain, spell

# The last symbol of a marker is the version of the format.
INVITATION_MARKER, INVITATION_LENGTH = "HX1", 20
ANSWER_MARKER, ANSWER_LENGTH = "QX1", 24

EPSILON_BITS = 17
VALUE_BITS = 20
INVITATION_BITS = TAG_BITS + EPSILON_BITS + LOCATION_BITS
VALUE_OFFSET = 2 ** (VALUE_BITS - 1)

INVITATION_PATTERN = pattern(INVITATION_MARKER, INVITATION_LENGTH)
ANSWER_PATTERN = pattern(ANSWER_MARKER, ANSWER_LENGTH)


@dataclass(frozen=True)
class Invitation:
    """Which collection asks (`tag`), at which ε (in `steps`), and whom (`index`, from 0)."""

    tag: int
    steps: int
    index: int

    @property
    def epsilon(self) -> float:
        return self.steps / STEPS

    @property
    def code(self) -> str:
        """The invitation in its standard spelling."""
        return spell(INVITATION_MARKER, _pack(self), INVITATION_BITS)


def invitation(collection: Collection, index: int) -> str:
    """The code that invites one household.

    Args:
        collection: The collection that asks.
        index: The invitation's position, from 0. With one household at each location, it is the location's.
    """
    if not 0 <= index < collection.invitations:
        raise InputError(
            f"There is no location {index}. Give an index from 0 to {collection.invitations - 1}."
        )
    return Invitation(collection.tag, collection.steps, operator.index(index)).code


def read_invitation(text: str) -> Invitation:
    """Read `text`, which is an invitation code or a link that ends in one."""
    symbols = plain(unquote(text.rpartition("#")[2]).strip()).strip("- ")
    if re.fullmatch(ANSWER_PATTERN, symbols):
        raise InputError(f"This is an answer. Give the invitation, which starts with {INVITATION_MARKER}.")
    found = decode_invitation(symbols) if re.fullmatch(INVITATION_PATTERN, symbols) else None
    if found is None:
        raise InputError(
            "The invitation is mistyped, or made by a newer fllinear. Compare it with the slip: "
            f"it starts with {INVITATION_MARKER} and has {INVITATION_LENGTH} letters and digits."
        )
    epsilon_steps(found.epsilon)
    return found


def answer(invitation: Invitation, noisy: int) -> str:
    """The code that a household sends back.

    Args:
        invitation: The invitation that it answers.
        noisy: The count, to which noise of `invitation.epsilon` has already been added.
    """
    if not abs(noisy) < VALUE_OFFSET or noisy != int(noisy):
        raise InputError(
            f"A code holds a whole noisy count of at most {VALUE_OFFSET - 1:,} either side of 0. "
            "Split a larger location, or hand over a column of noisy counts."
        )
    payload = _pack(invitation) << VALUE_BITS | int(noisy) + VALUE_OFFSET
    return spell(ANSWER_MARKER, payload, INVITATION_BITS + VALUE_BITS)


def decode_invitation(symbols: str) -> Invitation | None:
    """What a match of INVITATION_PATTERN says, or None if its checksum fails."""
    payload = payload_of(symbols, INVITATION_BITS)
    return None if payload is None else _unpack(payload)


def decode_answer(symbols: str) -> tuple[Invitation, int] | None:
    """The invitation and the noisy count in a match of ANSWER_PATTERN, or None if its checksum fails."""
    payload = payload_of(symbols, INVITATION_BITS + VALUE_BITS)
    if payload is None:
        return None
    rest, value = divmod(payload, 2**VALUE_BITS)
    return _unpack(rest), value - VALUE_OFFSET


def _pack(invited: Invitation) -> int:
    return (invited.tag << EPSILON_BITS | invited.steps) << LOCATION_BITS | invited.index


def _unpack(payload: int) -> Invitation:
    rest, index = divmod(payload, 2**LOCATION_BITS)
    tag, steps = divmod(rest, 2**EPSILON_BITS)
    return Invitation(tag, steps, index)

"""Find codes, and what looks like a damaged code, in any text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from fllinear.privacy import codes
from fllinear.privacy.collection import Collection
from fllinear.privacy.symbols import pattern, plain

_WORD_START = r"(?<![0-9A-Z])"
_WHOLE = re.compile(rf"{_WORD_START}(?:({codes.ANSWER_PATTERN})|{codes.INVITATION_PATTERN})(?![0-9A-Z])")
_SIX_GROUPS = r"(?<!-)(?=[-01A-Z]{0,30}[2-9])[0-9A-Z]{3,5}(?:-[0-9A-Z]{3,5}){5}(?![-0-9A-Z])"
_SUSPECT = re.compile(rf"{_WORD_START}(?:{pattern(codes.ANSWER_MARKER)}|{_SIX_GROUPS})")
_LEAD_IN = re.compile(r"[0-9A-Z]*(?:[0-9A-Z][- ]*+){0,3}\Z")
_EXTENT = re.compile(r"(?:[- ]*+[^-\s,;\"]){1,22}[0-9A-Z]{0,12}")


@dataclass(frozen=True, slots=True)
class Found:
    """A code as it was written. A damaged one has no `invitation`, and only an answer has a `noisy` count."""

    line: int
    written: str
    invitation: codes.Invitation | None = None
    noisy: int | None = None


def find_codes(collection: Collection, text: str) -> Iterator[Found]:
    """Every answer, invitation and damaged code, in the order of the text.

    One slip of the hand cannot hide a code of this collection: it spoils either the marker or the seven
    symbols after the first group, which all its codes share, and either is enough to find it.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    symbols = _plain_text(text)
    shared = re.compile(pattern(codes.invitation(collection, 0).replace("-", "")[4:11]))
    line, counted = 1, 0
    for start, end, invited, noisy in _spans(symbols, shared):
        line += symbols.count("\n", counted, start)
        counted = start
        yield Found(line, text[start:end], invited, noisy)


def count_codes(text: str) -> int:
    """How many things in the text are spelled like a whole code."""
    return len(_WHOLE.findall(_plain_text(text)))


def _plain_text(text: str) -> str:
    # A JSON export writes a line break as \n, which would glue an N to the code after it.
    return plain(re.sub(r"\\[nrt]", "  ", text))


def _spans(
    symbols: str, shared: re.Pattern[str]
) -> Iterator[tuple[int, int, codes.Invitation | None, int | None]]:
    position = done = 0
    while match := _WHOLE.search(symbols, position):
        invited, noisy = _decode(match)
        if invited is None:
            # A code that is cut short may have run on into a good one.
            position = match.start() + 1
            continue
        yield from ((*span, None, None) for span in _damaged(symbols, done, match.start(), shared))
        yield match.start(), match.end(), invited, noisy
        position = done = match.end()
    yield from ((*span, None, None) for span in _damaged(symbols, done, len(symbols), shared))


def _decode(match: re.Match[str]) -> tuple[codes.Invitation | None, int | None]:
    if match[1]:
        return codes.decode_answer(match[1]) or (None, None)
    return codes.decode_invitation(match[0]), None


def _damaged(symbols: str, start: int, end: int, shared: re.Pattern[str]) -> Iterator[tuple[int, int]]:
    """The spans of what looks like a code, in a stretch that holds no good one."""
    starts = {match.start() for match in _SUSPECT.finditer(symbols, start, end)}
    for match in shared.finditer(symbols, start, end):
        reach = range(max(start, match.start() - 12), match.start() + 1)
        if starts.isdisjoint(reach):
            lead_in = _LEAD_IN.search(symbols, reach.start, match.start())
            starts.add(lead_in.start() if lead_in else match.start())
    for first, limit in pairwise([*sorted(starts), end]):
        extent = _EXTENT.match(symbols, first, limit)
        yield first, extent.end() if extent else limit

"""How a code is spelled: Crockford's base 32 in groups of four, ending in four check symbols."""

import unicodedata

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"

CHECK_BITS = 20
PRIME = 1_048_517
"""A code, read as one number, is a multiple of this.

It is the largest prime of 20 bits for which no change of one or two symbols gives another multiple.
"""

LOOK_ALIKES = {
    **dict(zip("OILU", "011V", strict=True)),
    **dict(zip("АВСЕНІЈКМОРЅТХУ", "ABCEH1JKM0PSTXY", strict=True)),  # Cyrillic
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZH1KMN0PTYX", strict=True)),  # Greek
    "×": "X",  # What smart punctuation makes of an x between digits.
    "−": "-",
    "ー": "-",
    "\r": " ",
}

_TO_PYTHON = str.maketrans(ALPHABET, "0123456789abcdefghijklmnopqrstuv", "- \n")


class _Plain(dict[int, str]):
    def __missing__(self, point: int) -> str:
        letter = unicodedata.normalize("NFKC", chr(point)).upper()
        if len(letter) != 1:
            letter = "?"
        kind = unicodedata.category(letter)
        if kind == "Nd":
            letter = str(unicodedata.digit(letter))
        elif kind == "Pd":
            letter = "-"
        elif kind in ("Zs", "Cf"):
            letter = " "
        letter = LOOK_ALIKES.get(letter, letter)
        self[point] = letter if letter.isascii() else "?"
        return self[point]


def plain(text: str) -> str:
    """Undo what keyboards and messengers do to a code. Every character keeps its position.

    >>> plain("qx1o–Ｌ2")
    'QX10-12'
    """
    return text.translate(_Plain())


def number(symbols: str) -> int:
    """The number that plain symbols spell. Dashes, spaces and line breaks are passed over."""
    return int(symbols.translate(_TO_PYTHON), 32)


def spell(marker: str, payload: int, bits: int) -> str:
    """The code that starts with `marker` and carries `payload` in `bits` bits."""
    whole = (number(marker) << bits | payload) << CHECK_BITS
    whole += -whole % PRIME
    shifts = range(5 * len(marker) + bits + CHECK_BITS - 5, -1, -5)
    symbols = "".join([ALPHABET[whole >> shift & 31] for shift in shifts])
    return "-".join([symbols[start : start + 4] for start in range(0, len(symbols), 4)])


def payload_of(symbols: str, bits: int) -> int | None:
    """What a code of the right length carries, or None if its checksum fails."""
    whole = number(symbols)
    return None if whole % PRIME else whole >> CHECK_BITS & (1 << bits) - 1


def pattern(start: str, length: int = 0) -> str:
    """A regular expression for `start` and further symbols up to `length`, however they are spaced."""
    gap = r"[- \n]*+"
    return gap.join(start) + (f"(?:{gap}[0-9A-Z]){{{length - len(start)}}}" if length else "")

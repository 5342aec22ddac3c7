"""Numbers as people write them: 1 234,5 or 1,234.5, with a unit, in other digits, or inside prose."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from fllinear.io.reading.text.vocabulary import PEOPLE, fold

PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
TWO_WAYS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
"""A figure such as 1.234, whose mark may set off thousands or decimals."""

_BLANKS = frozenset(
    ["", "-", "--", ".", "?", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "<null>", "\\n"]
)
_SIGNS = str.maketrans("−–—‐‑’‘′″”“٫٬º˚", "-----'''\"\"\".,°°")
_DIGITS = r"(?:\d+(?:[.,]\d+|[ '_]\d{3}(?!\d))*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_MONEY = (
    r"[A-Z]{0,2}[$€£¥₩₹฿₫₱₽₺]|USD|EUR|GBP|JPY|CHF|THB|CNY|INR|SEK|NOK|DKK|AUD|CAD"
    r"|Rs\.?|Rp\.?|kr\.?"
)
_FIGURE = re.compile(
    rf"'?(?P<sign>[-+]?) ?(?P<money>{_MONEY})? ?(?P<inner>-?)"
    rf"(?P<digits>{_DIGITS})(?:[.,]-|\.)?(?P<after>-?) ?"
    r"(?P<unit>(?:[^\W\d_]|[$€£¥₩₹฿₫₱₽₺°/])(?:[^\d\s<>+%]| (?=\D)|(?<=[mt])2$){0,24})?"
)
_SCALES = {"k": 1e3, "千": 1e3, "천": 1e3, "万": 1e4, "萬": 1e4, "만": 1e4}
_NO_UNIT = re.compile(
    r"(?:mi[lo]|mln|mn\b|mrd|bn\b|billion|thousand|hundred|dozen|tsd|tausend|tys|тыс|млн|lakh|crore|ribu|juta"
    r"|nghin|trieu|or\b|to\b|plus|percent|e$|jan|feb|mar\b|apr|may|jun|jul|aug|sep|oct|nov|dec"
    r"|百|億|亿|พัน|หมื่น|แสน|ล้าน)|.*(?:以上|以下|未満|이상|\bmore\b|\bless\b)"
)
_SQUARE_METRES = {
    **dict.fromkeys(["m2", "sqm", "qm", "平方メートル", "平米", "平方米", "ตรม"], 1.0),
    **dict.fromkeys(["ft2", "sqft", "sf", "squarefeet"], 0.09290304),
    "ha": 1e4,
    "km2": 1e6,
}
_HEADS = frozenset(["人", "名", "명", "คน", "ราย", "pers", "p", "чел", "nguoi", "ppl"])


@dataclass(frozen=True)
class Figure:
    """A number whose decimal mark may still be open."""

    digits: str
    scale: float = 1.0
    unit: str = ""

    @property
    def two_ways(self) -> bool:
        """Whether its value depends on the decimal mark."""
        return re.fullmatch(TWO_WAYS, self.digits) is not None

    @property
    def mark(self) -> str | None:
        """The decimal mark that the figure itself proves, if any."""
        marks = re.findall("[.,]", self.digits)
        if not marks or self.two_ways:
            return None
        if len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        return str(marks[-1])

    def value(self, mark: str) -> float | None:
        """The number, with `mark` where the figure leaves it open. None if the digits are grouped wrongly."""
        mantissa, e, power = self.digits.lower().partition("e")
        whole, _, fraction = mantissa.partition(self.mark or mark)
        grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}(?:(\D)\d{3})(?:\1\d{3})*|\d\d?(?:,\d\d)+,\d{3}", whole)
        if not grouped or not re.fullmatch(r"[\d ]*", fraction):
            return None
        number = float(f"0{re.sub('[^0-9]', '', whole)}.{fraction.replace(' ', '')}{e}{power}")
        return number if self.scale == 1 else float(f"{number * self.scale:.15g}")


def plain_characters(cell: str) -> str:
    """The cell with ASCII digits, signs and spaces."""
    if cell.isascii():
        return cell
    text = unicodedata.normalize("NFKC", cell.translate(_SIGNS))
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def is_blank(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return plain_characters(cell).lower() in _BLANKS


def figure(cell: str) -> Figure | None:
    """The one number in a cell, or None.

    >>> figure("1 234,5 €").value(".")
    1234.5
    """
    text = plain_characters(cell)
    bracketed = text.startswith("(") and text.endswith(")")
    match = _FIGURE.fullmatch(text[1:-1] if bracketed else text) if len(text) < 100 else None
    if match is None:
        return None
    minuses = bracketed + sum(match[group] == "-" for group in ("sign", "inner", "after"))
    raw = match["unit"] or ""
    unit, scale = fold(raw), 1.0
    if prefix := re.match(r"k\b|[千천万萬만]", unit):
        unit, scale = unit[1:].strip(), _SCALES[prefix[0]]
    millions = re.match(r"M\b", raw) or (match["money"] and unit == "m")
    if minuses > 1 or millions or _NO_UNIT.match(unit) or (match["after"] and raw):
        return None
    unit = re.sub(r"[ .]", "", unit) or fold(match["money"] or "")
    if unit in _SQUARE_METRES:
        unit, scale = "m2", scale * _SQUARE_METRES[unit]
    elif unit in _HEADS or PEOPLE.exactly(unit):
        unit = "people"
    return Figure(match["digits"], -scale if minuses else scale, unit.removesuffix("s") or unit)


def proven_mark(figures: Iterable[Figure]) -> set[str]:
    """The decimal marks that some figures prove."""
    return {mark for one in figures if (mark := one.mark)}


def labelled_figures(cell: str) -> dict[str, Figure]:
    """The figures in prose, by the words that go with each. Empty unless each has words of its own.

    >>> list(labelled_figures("indoor 120 / outdoor 300")), list(labelled_figures("3 adults, 2 children"))
    (['indoor', 'outdoor'], ['adults', 'children'])
    """
    text = re.sub(r"\([^()]*\d/\d[^()]*\)", "", plain_characters(cell[:500]))
    pieces = re.split(rf"(?<![\d.])({_DIGITS})", text.replace("m2", "sqm"))
    words, digits = pieces[::2], pieces[1::2]
    before = bool(re.search(r"[^\W\d]", words[0]))
    labels = []
    for piece in words[:-1] if before else words[1:]:
        parts = [part.strip(" :=.") for part in re.split(r"[/,;、()|\n]|\band\b|^[人名명]", piece)]
        label = [part for part in parts if part][-1 if before else 0] if any(parts) else ""
        labels.append(label.casefold())
    hedged = any(
        _NO_UNIT.match(fold(word).strip()) or re.match(r" ?(k\b|[%+千万萬만])", word) for word in words[1:]
    )
    worded = all(re.fullmatch(r"[^\W\d_][^<>#]*(?<!-)", label) for label in labels)
    if hedged or not worded or len(set(labels)) < len(labels):
        return {}
    return {label: Figure(one) for label, one in zip(labels, digits, strict=True)}

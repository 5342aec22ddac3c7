"""Printable invitations, several to a sheet."""

import math
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import segno

from fllinear.arrays import Progress
from fllinear.io.phrases import Catalogue, filled
from fllinear.kit.page import PAGE, template
from fllinear.privacy.collection import Letter

SLIPS_PER_FILE = 4000
"""At eight to a sheet this is a ream, and about as much as a browser's print preview copes with."""

_SHEET_MILLIMETRES = 252  # What both A4 and Letter hold.
_MOST_ROWS = 4
# In millimetres: a line of text, the gap after it, the QR code, and the code with the slip's margins.
_LINE, _GAP, _SQUARE, _FRAME = 3.8, 0.7, 31.0, 11.0
_LETTERS_ACROSS, _LETTERS_BESIDE_SQUARE, _LETTERS_OF_TITLE = 52, 32, 36
_SMALL_PRINT = 0.7
_LONG_URL = 90
_BETWEEN_REPORTS = 100


class Slip(NamedTuple):
    number: int
    id: str
    name: str
    address: str
    district: str
    household: int
    households: int
    code: str
    link: str
    position: str
    """Latitude and longitude, where there is no address."""
    street: str

    def where(self, near: str) -> str:
        """Where to deliver it. `near` is the phrase for a street."""
        nearby = [filled(near, street=self.street) if self.street else "", self.position]
        return self.address or " · ".join(filter(None, nearby))


def slip_files(
    rows: list[Slip], letter: Letter, texts: Catalogue, progress: Progress, *, reminder: bool = False
) -> Iterator[tuple[str, bytes]]:
    """In the first language of `texts`. A large town's slips go on in slips-2.html, and so on."""

    def with_pictures(start: int) -> Iterator[tuple[Slip, str]]:
        for done, row in enumerate(rows[start : start + SLIPS_PER_FILE], start=start + 1):
            if done % _BETWEEN_REPORTS == 0:
                progress(done / len(rows))
            yield row, _qr_picture(row.link if letter.page_url else row.code)

    language, text = next(iter(texts.items()))
    opening = text["slip_scan"] if letter.page_url else filled(text["slip_open"], page=PAGE)
    steps = [opening, f"{text['question']} {text['slip_private']}", text["slip_send"]]
    remarks = [text["deadline"], text["slip_reminder"] if reminder else ""]
    down = max(1, min(_MOST_ROWS, int(_SHEET_MILLIMETRES / _height(rows, letter, text, steps, remarks))))
    stem = "reminders" if reminder else "slips"
    for count, start in enumerate(range(0, len(rows), SLIPS_PER_FILE), start=1):
        page = template("slips.html").render(
            slips=with_pictures(start),
            language=language,
            text=text,
            steps=steps,
            remarks=remarks,
            filled=filled,
            page_url=letter.page_url,
            long_url=len(letter.page_url) >= _LONG_URL,
            on_a_sheet=2 * down,
            height=_SHEET_MILLIMETRES / down,
            first=start + 1,
            last=min(start + SLIPS_PER_FILE, len(rows)),
            total=len(rows),
        )
        yield f"{stem}.html" if count == 1 else f"{stem}-{count}.html", page.encode()


def _height(
    rows: list[Slip], letter: Letter, text: dict[str, str], steps: list[str], remarks: list[str]
) -> float:
    """A generous guess at the tallest slip, so that no sheet runs on to a second page."""

    def tall(paragraphs: list[str], letters: float, size: float = 1.0) -> float:
        lines = [math.ceil(_width(each) * size / letters) for each in paragraphs if each]
        return sum(lines) * _LINE * size + len(lines) * _GAP

    address = max(
        (row.where(text["slip_near"]) for row in rows), key=lambda each: len(each.encode()), default=""
    )
    brief = all(row.households == 1 and len(row.id + row.name) < _LETTERS_BESIDE_SQUARE for row in rows)
    return (
        _FRAME
        + tall([text["title"]], _LETTERS_OF_TITLE)
        + _LINE * (1 if brief else 2)
        + tall([text["sender"], address, *remarks], _LETTERS_ACROSS)
        + max(_SQUARE, tall([f"1. {step}" for step in steps], _LETTERS_BESIDE_SQUARE))
        + tall([letter.page_url], _LETTERS_ACROSS, _SMALL_PRINT if len(letter.page_url) >= _LONG_URL else 1.0)
        + tall([text["translation_note"]], _LETTERS_ACROSS, _SMALL_PRINT)
    )


def _width(text: str) -> int:
    """In Latin letters. Marks above and below a letter take no room."""
    spacing = (letter for letter in text if unicodedata.category(letter) != "Mn")
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def _qr_picture(content: str) -> str:
    # Any mask scans. Trying all eight for the best-looking one would take most of the time.
    return segno.make_qr(content, error="m", mask=2).png_data_uri(scale=4, compresslevel=6)

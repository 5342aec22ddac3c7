"""Put a collection's kit together: the page, the links, the slips and the planner's own file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import segno

from fllinear.arrays import Progress, silent
from fllinear.errors import InputError
from fllinear.files.kit.page import household_page, template
from fllinear.files.tables import as_text
from fllinear.privacy.codes import invitation
from fllinear.privacy.collection import Collection

PAGE = "household.html"
LONGEST_URL = 200

SLIPS_PER_FILE = 4000
"""500 sheets: a ream, and about as much as a browser's print preview copes with."""


class Slip(NamedTuple):
    number: int
    id: str
    name: str
    code: str
    link: str


def kit_files(
    collection: Collection,
    *,
    names: Sequence[str] | None = None,
    page_url: str = "",
    slips: bool = True,
    progress: Progress = silent,
) -> dict[str, bytes]:
    """The kit's files by name.

    `page_url` is where the planner will put household.html. Without it, links lead to that file in the same
    folder. A large town's slips go on in slips-2.html and so on; `slips=False` leaves out this slow part.
    """
    page_url = _checked_url(page_url)
    labels = [""] * len(collection.ids) if names is None else [_label(name) for name in names]
    if len(labels) != len(collection.ids):
        raise InputError(
            f"There are {len(labels):,} names for {len(collection.ids):,} locations. Give one each."
        )
    rows = []
    for index, (location, label) in enumerate(zip(collection.ids, labels, strict=True)):
        code = invitation(collection, index)
        rows.append(Slip(index + 1, location, label, code, f"{page_url or PAGE}#{code}"))
    kit = {
        PAGE: household_page(collection).encode(),
        "links.csv": _links(rows),
        "collection.json": collection.to_json().encode(),
    }
    if slips:
        kit.update(_slip_files(rows, page_url, progress))
    progress(1.0)
    return kit


def _checked_url(page_url: str) -> str:
    page_url = page_url.strip()
    if page_url and not re.fullmatch(r"(?i)(https?://[^\s#/]|file:///)[^\s#]*", page_url):
        raise InputError(
            "The page's address must start with https:// and hold no space or #. "
            f"Give one such as https://example.org/{PAGE}, or leave it empty."
        )
    if len(page_url.encode()) > LONGEST_URL:
        raise InputError(
            f"The page's address is too long to scan. Give one of at most {LONGEST_URL} letters."
        )
    return page_url


def _label(name: object) -> str:
    return "" if name is None or (isinstance(name, float) and name != name) else str(name)


def _links(rows: list[Slip]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["id", "name", "code", "link"])
    writer.writerows([as_text(row.id), as_text(row.name), row.code, row.link] for row in rows)
    return out.getvalue().encode("utf-8-sig")


def _slip_files(rows: list[Slip], page_url: str, progress: Progress) -> Iterator[tuple[str, bytes]]:
    def with_pictures(part: list[Slip]) -> Iterator[tuple[Slip, str]]:
        for row in part:
            if row.number % 100 == 0:
                progress(row.number / len(rows))
            yield row, _qr_picture(row.link if page_url else row.code)

    for count, start in enumerate(range(0, len(rows), SLIPS_PER_FILE), start=1):
        part = rows[start : start + SLIPS_PER_FILE]
        text = template("slips.html").render(
            slips=with_pictures(part),
            page_url=page_url,
            first=start + 1,
            last=start + len(part),
            total=len(rows),
        )
        yield "slips.html" if count == 1 else f"slips-{count}.html", text.encode()


def _qr_picture(content: str) -> str:
    # Any mask scans. Trying all eight for the best-looking one would take most of the time.
    return segno.make_qr(content, error="m", mask=2).png_data_uri(scale=4, compresslevel=6)

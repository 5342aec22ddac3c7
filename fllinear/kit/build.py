"""Put a collection's kit together: the page, the links, the slips and the planner's own file."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fllinear.arrays import Progress, no_progress
from fllinear.errors import InputError
from fllinear.io.spreadsheets import as_text
from fllinear.kit.page import PAGE, household_page, household_texts
from fllinear.kit.slips import Slip, slip_files
from fllinear.privacy.codes import invitation
from fllinear.privacy.collection import Collection

LONGEST_URL = 200

Column = Sequence[str] | None


def kit_files(
    collection: Collection,
    *,
    names: Column = None,
    addresses: Column = None,
    positions: Column = None,
    streets: Column = None,
    page_url: str = "",
    languages: Sequence[str] = (),
    catalogue: str = "",
    slips: bool = True,
    progress: Progress = no_progress,
) -> dict[str, bytes]:
    """The kit's files by name.

    Args:
        collection: The collection, whose letter gives the sender, question, deadline and return address.
        names: A name for each location, in the order of the collection's ids.
        addresses: An address for each location, in the same order.
        positions: Where each location lies, for the slips that have no address.
        streets: The street that each of those is nearest to.
        page_url: Where the planner will put household.html, if the letter does not say. Without any, links
            lead to that file in the same folder.
        languages: The codes of the page's languages. The slips are in the first. By default all are offered.
        catalogue: The text of the planner's corrected catalogue.
        slips: Whether to make the slips, which take longest.
        progress: Is called with the share of the work that is done.
    """
    page_url = checked_url(page_url or collection.letter.page_url)
    letter = replace(collection.letter, page_url=page_url, languages=tuple(languages))
    collection = replace(collection, letter=letter)
    rows = _slips(collection, range(collection.invitations), names, addresses, None, positions, streets)
    kit = {
        PAGE: household_page(collection, languages, catalogue).encode(),
        "links.csv": _links(rows),
        "collection.json": collection.to_json().encode(),
    }
    if slips:
        kit.update(slip_files(rows, letter, household_texts(collection, languages, catalogue), progress))
    progress(1.0)
    return kit


def reminder_files(
    collection: Collection,
    silent_ones: Sequence[int],
    *,
    names: Column,
    addresses: Column,
    districts: Column,
    languages: Sequence[str],
    catalogue: str,
    slips: bool,
    progress: Progress,
    positions: Column = None,
    streets: Column = None,
) -> dict[str, bytes]:
    """A list, and perhaps slips, with the same invitations as before for those at these positions."""
    checked_url(collection.letter.page_url)
    rows = _slips(collection, silent_ones, names, addresses, districts, positions, streets)
    files = {"reminders.csv": _links(rows)}
    if slips:
        texts = household_texts(collection, languages, catalogue)
        files.update(slip_files(rows, collection.letter, texts, progress, reminder=True))
    return files


def checked_url(page_url: str) -> str:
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


def _slips(
    collection: Collection,
    indices: Iterable[int],
    names: Column,
    addresses: Column,
    districts: Column,
    positions: Column,
    streets: Column,
) -> list[Slip]:
    size, page = len(collection.ids), collection.letter.page_url or PAGE
    name, address = _labels(names, "names", size), _labels(addresses, "addresses", size)
    district = _labels(districts, "districts", size)
    position, street = _labels(positions, "positions", size), _labels(streets, "streets", size)
    location_of, household_of = collection.location_of.tolist(), collection.household_of.tolist()
    rows = []
    for index in indices:
        at, code = location_of[index], invitation(collection, index)
        rows.append(
            Slip(
                number=index + 1,
                id=collection.ids[at],
                name=name[at],
                address=address[at],
                district=district[at],
                household=household_of[index],
                households=int(collection.asked[at]),
                code=code,
                link=f"{page}#{code}",
                position="" if address[at] else position[at],
                street="" if address[at] else street[at],
            )
        )
    return rows


def _labels(column: Sequence[object] | None, what: str, size: int) -> list[str]:
    if column is None:
        return [""] * size
    if len(column) != size:
        raise InputError(f"There are {len(column):,} {what} for {size:,} locations. Give one each.")
    return [
        "" if cell is None or (isinstance(cell, float) and cell != cell) else str(cell) for cell in column
    ]


def _links(rows: list[Slip]) -> bytes:
    columns = {
        "id": [row.id for row in rows],
        "name": [row.name for row in rows],
        "code": [row.code for row in rows],
        "link": [row.link for row in rows],
    }
    if any(row.address for row in rows):
        columns["address"] = [row.address for row in rows]
    if any(row.district for row in rows):
        columns["district"] = [row.district for row in rows]
    if any(row.households > 1 for row in rows):
        columns["household"] = [str(row.household) for row in rows]
    if any(row.position for row in rows):
        columns["position"] = [row.position for row in rows]
    if any(row.street for row in rows):
        columns["street"] = [row.street for row in rows]
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(columns)
    writer.writerows(map(as_text, row) for row in zip(*columns.values(), strict=True))
    return out.getvalue().encode("utf-8-sig")

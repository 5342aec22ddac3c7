"""What the planner writes on a plan's files. None of it changes the plan."""

import re
from dataclasses import dataclass
from typing import Any

from fllinear.errors import InputError

_LONGEST = {"title": 200, "date": 60, "currency": 20, "credit of the base map": 200}
_TILE_ADDRESS = re.compile(r"https?://[\w.{}-]+(:\d{1,5})?/\S*")
_TILE_PARTS = {"z", "x", "y", "-y", "s", "r"}


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """Every text may be empty. No date is filled in, so that the same reports give the same files."""

    title: str = ""
    date: str = ""
    """As the planner writes it, in any calendar."""
    currency: str = ""
    """A sign or a code, which stands beside every sum of money."""
    tiles: str = ""
    """The address of an online base map, with {z}, {x} and {y}. Without it, OpenStreetMap's is used."""
    tile_credit: str = ""
    """Whom the provider of those tiles asks to have named."""
    languages: tuple[str, ...] = ()
    """The codes of the residents' page's languages, the main one first. Without any, it has all."""
    catalogue: str = ""
    """The planner's corrections and additions to the residents' page's texts, as the catalogue's file."""

    def __post_init__(self) -> None:
        texts = (self.title, self.date, self.currency, self.tile_credit)
        for (what, most), text in zip(_LONGEST.items(), texts, strict=True):
            if len(text) > most:
                raise InputError(f"The {what} has {len(text):,} characters. Shorten it to {most} or fewer.")
        if self.tiles:
            _check_tiles(self.tiles)

    def money(self, amount: str) -> str:
        """An amount that is already written out, with the currency.

        >>> Presentation(currency="EUR").money("1,200"), Presentation().money("1,200")
        ('1,200 EUR', '1,200')
        """
        return f"{amount} {self.currency}".strip()


def _check_tiles(address: str) -> None:
    parts = {part.replace("-", "") for part in re.findall(r"\{([^}]*)\}", address) if part in _TILE_PARTS}
    unknown = set(re.findall(r"\{([^}]*)\}", address)) - _TILE_PARTS
    if not _TILE_ADDRESS.fullmatch(address) or unknown or not parts >= {"z", "x", "y"}:
        raise InputError(
            "That is not an address of map tiles. Give one such as https://example.org/{z}/{x}/{y}.png, "
            "with any key written out in full, or leave it empty for OpenStreetMap."
        )


def presentation_tree(presentation: Presentation) -> dict[str, Any]:
    """As a project file stores it."""
    return {
        "title": presentation.title,
        "date": presentation.date,
        "currency": presentation.currency,
        "tiles": presentation.tiles,
        "tile_credit": presentation.tile_credit,
        "languages": list(presentation.languages),
        "catalogue": presentation.catalogue,
    }


def presentation_from(tree: dict[str, Any] | None) -> Presentation:
    """A project of version 1 has no cover, and gets an empty one."""
    if tree is None:
        return Presentation()
    return Presentation(
        title=str(tree["title"]),
        date=str(tree["date"]),
        currency=str(tree["currency"]),
        tiles=str(tree["tiles"]),
        tile_credit=str(tree["tile_credit"]),
        languages=tuple(map(str, tree["languages"])),
        catalogue=str(tree["catalogue"]),
    )

"""What the planner writes on a plan's files. None of it changes the plan."""

import re
from dataclasses import dataclass

from fllinear.errors import InputError
from fllinear.options import check_options, option

_LONGEST = {"title": 200, "date": 60, "currency": 20, "credit of the base map": 200}
_TILE_ADDRESS = re.compile(r"https?://[\w.{}-]+(:\d{1,5})?/\S*")
_TILE_PARTS = {"z", "x", "y", "-y", "s", "r"}


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """Every text may be empty. No date is filled in, so that the same reports give the same files."""

    title: str = option(
        "", "Title", "The plan's title.", group="handover", usual=True, blank="Evacuation shelter plan"
    )
    date: str = option(
        "", "Date", "The date to print, in any calendar.", group="handover", blank="None is printed"
    )
    currency: str = option("", "Currency", "A sign or code to print beside sums of money.", group="handover")
    tiles: str = option(
        "",
        "Tile address",
        "An online base map, as https://example.org/{z}/{x}/{y}.png.",
        group="handover",
        metavar="ADDRESS",
        blank="That of OpenStreetMap",
    )
    tile_credit: str = option(
        "", "Credit for the tiles", "Whom their provider asks to have named.", group="handover"
    )
    languages: tuple[str, ...] = option(
        (),
        "Languages",
        "Those in which residents are addressed, such as th,en. The first is the main one.",
        group="handover",
        metavar="CODES",
        blank="All",
    )
    catalogue: str = option("", "Catalogue", "The text of the planner's own catalogue.", flag="")

    def __post_init__(self) -> None:
        check_options(self)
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

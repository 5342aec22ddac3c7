"""A plan on paper, for a council. It is one HTML file with no script, and prints on A4 or Letter."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fllinear.arrays import Progress, no_progress
from fllinear.planning.plan import Plan
from fllinear.plot.colours import TROUBLE
from fllinear.plot.pictures import Atlas
from fllinear.plot.text import rendered
from fllinear.town.geography import Geography


class Listing(NamedTuple):
    """A table to print. Its first `texts` columns hold words, and the others figures."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: int


class Sheet(NamedTuple):
    """The page of the shelter that has this `row` in the plan."""

    row: int
    name: str
    warning: str
    facts: Sequence[tuple[str, str]]
    figures: Mapping[str, str]


def report_html(
    used: Geography,
    plan: Plan,
    *,
    title: str,
    date: str,
    verdict: tuple[str, str],
    ready: bool,
    notes: Sequence[str],
    about: Mapping[str, Any],
    figures: Mapping[str, str],
    shelters: Listing,
    districts: Listing | None,
    unreached: str,
    sheets: Sequence[Sheet],
    progress: Progress = no_progress,
) -> str:
    """`verdict` is its first sentence and the rest, and `ready` tells whether it is a good one. `about` is
    the plan's summary, `figures` are its headlines, and `unreached` names who is left out.
    """
    atlas, pictured = Atlas(used, plan), []
    for done, sheet in enumerate(sheets):
        progress(done / len(sheets))
        pictured.append((sheet, atlas.catchment(sheet.row)))
    return rendered(
        "report.html",
        title=title,
        date=date,
        about=about,
        verdict=verdict,
        ready=ready,
        notes=notes,
        figures=figures,
        overview=atlas.overview(),
        shelters=shelters,
        districts=districts,
        unreached=unreached,
        sheets=pictured,
        trouble=TROUBLE,
    )

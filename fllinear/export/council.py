"""The council's report: a first page to decide by, the detail, and the shelters' sheets as an annex."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fllinear.arrays import Floats, Ints, Progress, no_progress
from fllinear.errors import listed
from fllinear.export.summary import headline_list, spare_words
from fllinear.export.tables import NO_DISTRICT, district_table, shelter_table
from fllinear.io.phrases import ENGLISH, phrases
from fllinear.io.spreadsheets import Table
from fllinear.plot.atlas import Atlas
from fllinear.plot.colours import spare_bands
from fllinear.plot.paper import delay_chart, paper
from fllinear.plot.pictures import Picture
from fllinear.town.hazard import TIMES_ASSUME, arrival_span
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.wording import assumptions, promises, verdicts, words

MOST_SHEETS = 500
_MOST_NAMED, _MOST_IN_KEY = 300, 45
_TIMES, _SHEET = (1800, 1450), (1050, 950)
_OVERVIEW_WIDTH, _OVERVIEW_HEIGHT, _KEY_HEIGHT = 1800, 1650, 12
"""Each shelter in the key takes some of the first page's height from the map."""


class Listing(NamedTuple):
    """A table to print. Its first `texts` columns hold words, and the others figures."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: int


class Sheet(NamedTuple):
    number: str
    name: str
    warning: str
    facts: Sequence[tuple[str, str]]
    figures: Mapping[str, str]
    picture: Picture


def title_of(scenario: Scenario, presentation: Presentation) -> str:
    """With the marking of a plan that must not be published."""
    return ": ".join(
        filter(None, [promises.marking(scenario), presentation.title or "Evacuation shelter plan"])
    )


def sheet_rows(atlas: Atlas) -> list[int]:
    """The shelters that get a sheet or a notice, in the order of their numbers."""
    largest = np.argsort(-atlas.plan.locations, kind="stable")[:MOST_SHEETS]
    return list(largest[np.argsort(atlas.numbers[largest])].tolist())


def council_report(
    scenario: Scenario,
    presentation: Presentation,
    about: dict[str, Any],
    people: Floats | None = None,
    progress: Progress = no_progress,
) -> str:
    """`about` is the scenario's summary. Only a plan without reports takes `people`."""
    plan, atlas, table = scenario.plan, Atlas(scenario), shelter_table(scenario)
    order, keyed = np.argsort(atlas.numbers), len(plan.shelters) <= _MOST_IN_KEY
    rows, sheets = sheet_rows(atlas), []
    for done, row in enumerate(rows):
        progress(done / len(rows))
        sheets.append(_sheet(atlas, presentation, table, row))
    key = [_key_row(atlas, row) for row in order] if keyed else []
    crowd = people if scenario.reports is None else scenario.reported
    return paper(
        "report.html",
        say=phrases("residents", [ENGLISH])[ENGLISH],
        marking=promises.marking(scenario),
        title=title_of(scenario, presentation),
        date=presentation.date,
        about=about,
        verdict=[*verdicts.verdict_parts(scenario), *verdicts.conditions(scenario)],
        colour=verdicts.colour(scenario),
        figures=headline_list(scenario, about, presentation.money),
        overview=atlas.overview((_OVERVIEW_WIDTH, _OVERVIEW_HEIGHT - _KEY_HEIGHT * len(key)), over=True),
        key=key,
        times=_times(atlas, crowd) if scenario.setup.timed and crowd is not None else None,
        notes=scenario.remarks,
        shelters=_shelters(scenario, {name: column[order] for name, column in table.items()}, presentation),
        districts=_districts(scenario),
        unreached=_named(scenario, plan.unreached),
        late=_named(scenario, plan.late),
        risk_details=promises.risk_details(scenario),
        sheets=sheets,
    )


def _key_row(atlas: Atlas, row: int) -> tuple[int, str, str, str]:
    sites, site = atlas.used.candidates, atlas.plan.shelters[row]
    name = next((each[site] for each in (sites.names, sites.address) if each is not None and each[site]), "")
    places = _whole(atlas.plan.capacity[row])
    return atlas.numbers[row], atlas.colours[row], name or f"Site {sites.ids[site]}", places


def _named(scenario: Scenario, locations: Ints) -> str:
    places = scenario.setup.used.locations.take(locations)
    known = [column for column in (places.names, places.address) if column is not None]
    rows = zip(places.ids, *known, strict=True)
    return listed((" ".join(dict.fromkeys(filter(None, row))) for row in rows), most=_MOST_NAMED)


def _times(atlas: Atlas, crowd: Floats) -> dict[str, Any]:
    """The map shows the hazard at the minute by which it has reached half the locations that it reaches."""
    scenario, used, bands = atlas.scenario, atlas.used, spare_bands()
    assert used.arrival is not None
    reached = used.arrival.at(used.locations.xy)
    minute = math.ceil(np.nanmedian(reached) if (reached >= 0).any() else arrival_span(used)[1])
    return {
        "minute": minute,
        "picture": atlas.to_spare(_TIMES, minute),
        "bands": list(zip(bands.colours, bands.labels, strict=True))[1:],  # The late have a shape.
        "chart": delay_chart(scenario.walks.in_time_by_delay(crowd), scenario.settings.start_delay),
        "estimate": scenario.reports is not None,
        "assume": TIMES_ASSUME,
    }


def _whole(value: float) -> str:
    return f"{value:,.0f}" if np.isfinite(value) else "–"


def _listing(table: Table, columns: Mapping[str, tuple[str, Callable[[Any], str]]], texts: int) -> Listing:
    """Those of `columns` that the table has, each with its heading and its way to write a value."""
    shown = {name: column for name, column in columns.items() if name in table}
    cells = [[write(value) for value in table[name].tolist()] for name, (_, write) in shown.items()]
    return Listing([heading for heading, _ in shown.values()], list(zip(*cells, strict=True)), texts)


def _shelters(scenario: Scenario, table: Table, presentation: Presentation) -> Listing:
    marks = ", ".join(
        filter(None, [presentation.currency, "assumed" * assumptions.money_is_assumed(scenario)])
    )
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "shelter_number": ("No.", str),
        "name": ("Shelter", str),
        "address": ("Address", str),
        "id": ("Id", str),
        "locations": ("Locations", _whole),
        "capacity": ("Places", _whole),
        "limit": ("Size limit", _whole),
        "excess": ("Over by", _whole),
        "floor_area_m2": ("Floor (m²)", _whole),
        "spent": (f"Spent ({marks})" if marks else "Spent", words.figure),
    }
    if "excess" in table and not table["excess"].any():
        del columns["excess"]
    return _listing(table, columns, texts=2 + ("name" in table) + ("address" in table))


def _districts(scenario: Scenario) -> Listing | None:
    if (table := district_table(scenario)) is None:
        return None
    for walk in ("median", "worst"):
        minutes = table.get(f"{walk}_minutes", [None] * len(table["district"]))
        table = {
            **table,
            walk: np.array(list(map(words.walk_words, table[f"{walk}_walk"], minutes)), dtype=object),
        }
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "district": ("District", str),
        "locations": ("Locations", _whole),
        "unreached": ("With no shelter", _whole),
        "shelters": ("Shelters used", _whole),
        "median": ("Median location's walk", str),
        "worst": ("Longest walk", str),
    }
    return _listing(table, columns, texts=1)


def _sheet(atlas: Atlas, presentation: Presentation, table: Table, row: int) -> Sheet:
    scenario, used, own = atlas.scenario, atlas.used, atlas.members[row]
    cell = {name: column[row] for name, column in table.items()}
    figures = {
        "Places": _whole(cell["capacity"]),
        "People (estimate)" if scenario.plan.private else "People": _whole(cell["estimate"]),
        "Margin": _whole(cell["margin"]),
        "Floor area": f"{_whole(cell['floor_area_m2'])} m²",
    }
    if np.isfinite(cell.get("limit", np.nan)):
        figures["Size limit"] = _whole(cell["limit"])
    figures["Locations"] = _whole(len(own))
    if len(own):
        far = own[scenario.walks.minutes[own].argmax()]
        minutes = None if used.planar else scenario.walks.minutes[far]
        figures["Longest walk"] = words.walk_words(scenario.walks.metres[far], minutes)
    if scenario.setup.timed:
        figures["Least time to spare"] = spare_words(scenario.walks.least_to_spare(own))
    spent = "Spent (assumed prices)" if assumptions.money_is_assumed(scenario) else "Spent"
    figures[spent] = presentation.money(words.figure(cell["spent"]))

    site = scenario.plan.shelters[row]
    facts = [("Id", cell["id"]), ("Address", cell.get("address", ""))]
    if used.locations.district is not None:
        names, counts = np.unique(used.locations.district[own], return_counts=True)
        served = (f"{names[at] or NO_DISTRICT} ({counts[at]:,})" for at in np.argsort(-counts, kind="stable"))
        facts.append(("Locations by district", listed(served, most=12)))
    facts += [(header, column[site]) for header, column in used.candidates.extra.items()]
    excess = cell.get("excess", 0)
    return Sheet(
        number=cell["shelter_number"],
        name=cell.get("name", ""),
        warning=f"This shelter needs {excess:,} places more than its site holds." if excess else "",
        facts=[(label, text) for label, text in facts if text],
        figures=figures,
        picture=atlas.catchment(row, _SHEET),
    )

"""The texts of the council's report. `draw.report` lays them out."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fllinear.arrays import Ints, Progress
from fllinear.errors import listed
from fllinear.export.summary import headlines
from fllinear.export.tables import NO_DISTRICT, district_table, shelter_table
from fllinear.io.spreadsheets import Table
from fllinear.plot.areas import members
from fllinear.plot.report_page import Listing, Sheet, report_html
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts, words

MOST_SHEETS = 500
_MOST_UNREACHED = 300


def title_of(scenario: Scenario, presentation: Presentation) -> str:
    """With the marking of a plan that must not be published."""
    return ": ".join(
        filter(None, [promises.marking(scenario), presentation.title or "Evacuation shelter plan"])
    )


def council_report(
    scenario: Scenario, presentation: Presentation, about: dict[str, Any], progress: Progress
) -> str:
    """`about` is the scenario's summary."""
    plan, used = scenario.plan, scenario.setup.used
    table, own = shelter_table(scenario), members(plan)
    largest = np.sort(np.argsort(-plan.locations, kind="stable")[:MOST_SHEETS])
    unreached = used.locations.take(plan.unreached)
    known = [column for column in (unreached.names, unreached.address) if column is not None]
    return report_html(
        used,
        plan,
        title=title_of(scenario, presentation),
        date=presentation.date,
        verdict=verdicts.verdict_parts(scenario),
        ready=verdicts.is_ready(scenario),
        notes=scenario.remarks,
        about=about,
        figures=headlines(scenario, about, presentation.money),
        shelters=_shelters(table, presentation),
        districts=_districts(scenario),
        unreached=listed(
            (" ".join(dict.fromkeys(filter(None, row))) for row in zip(unreached.ids, *known, strict=True)),
            most=_MOST_UNREACHED,
        ),
        sheets=[_sheet(scenario, presentation, table, row, own[row]) for row in largest.tolist()],
        progress=progress,
    )


def _whole(value: float) -> str:
    return f"{value:,.0f}" if np.isfinite(value) else "–"


def _listing(table: Table, columns: Mapping[str, tuple[str, Callable[[Any], str]]]) -> Listing:
    """Those of `columns` that the table has, each with its heading and its way to write a value."""
    shown = {name: column for name, column in columns.items() if name in table}
    cells = [[write(value) for value in table[name].tolist()] for name, (_, write) in shown.items()]
    texts = sum(table[name].dtype == object for name in shown)
    return Listing([heading for heading, _ in shown.values()], list(zip(*cells, strict=True)), texts)


def _shelters(table: Table, presentation: Presentation) -> Listing:
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "id": ("Id", str),
        "name": ("Shelter", str),
        "address": ("Address", str),
        "locations": ("Locations", _whole),
        "capacity": ("Places", _whole),
        "limit": ("Site holds", _whole),
        "excess": ("Over by", _whole),
        "floor_area_m2": ("Floor (m²)", _whole),
        "spent": (f"Spent ({presentation.currency})" if presentation.currency else "Spent", words.figure),
    }
    if "excess" in table and not table["excess"].any():
        del columns["excess"]
    return _listing(table, columns)


def _districts(scenario: Scenario) -> Listing | None:
    def walk(distance: float) -> str:
        return words.walk(scenario, distance) if np.isfinite(distance) else "–"

    if (table := district_table(scenario)) is None:
        return None
    return _listing(
        table,
        {
            "district": ("District", str),
            "locations": ("Locations", _whole),
            "unreached": ("With no shelter", _whole),
            "shelters": ("Shelters used", _whole),
            "median_walk": ("Median walk", walk),
            "worst_walk": ("Longest walk", walk),
        },
    )


def _sheet(scenario: Scenario, presentation: Presentation, table: Table, row: int, own: Ints) -> Sheet:
    plan, used = scenario.plan, scenario.setup.used
    cell = {name: column[row] for name, column in table.items()}
    figures = {
        "Places": _whole(cell["capacity"]),
        "Estimate of people" if plan.private else "People": _whole(cell["estimate"]),
        "Margin": _whole(cell["margin"]),
        "Floor area": f"{_whole(cell['floor_area_m2'])} m²",
    }
    if np.isfinite(cell.get("limit", np.nan)):
        figures["The site holds"] = _whole(cell["limit"])
    figures["Locations"] = _whole(len(own))
    if len(own):
        figures["Median walk"] = words.walk(scenario, float(np.median(plan.distance[own])))
        figures["Longest walk"] = words.walk(scenario, float(plan.distance[own].max()))
    for label, name in (("Cost of opening", "opening_cost"), ("Cost of places", "cost")):
        figures[label] = presentation.money(words.figure(cell[name]))

    site = plan.shelters[row]
    facts = [("Id", cell["id"]), ("Address", cell.get("address", ""))]
    if used.locations.district is not None:
        names, counts = np.unique(used.locations.district[own], return_counts=True)
        served = (f"{names[at] or NO_DISTRICT} ({counts[at]:,})" for at in np.argsort(-counts, kind="stable"))
        facts.append(("Locations by district", listed(served, most=12)))
    facts += [(header, column[site]) for header, column in used.candidates.extra.items()]
    excess = cell.get("excess", 0)
    return Sheet(
        row=row,
        name=cell.get("name") or f"Shelter {cell['id']}",
        warning=f"This shelter needs {excess:,} places more than its site holds." if excess else "",
        facts=[(label, text) for label, text in facts if text],
        figures=figures,
    )

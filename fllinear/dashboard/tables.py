"""Tables on a page."""

import math
from collections.abc import Mapping
from typing import Any

import streamlit as st

from fllinear.io.spreadsheets import Table
from fllinear.plot.text import for_markdown

_HEADINGS = {
    "shelter_number": "No.",
    "id": "Id",
    "name": "Name",
    "plan": "Plan",
    "total": "Total cost",
    "ratio": "× optimal",
    "places": "Cost of places",
    "travel": "Travel, not paid",
    "opening": "Cost of opening",
    "spent": "Money spent",
    "margin_cost": "Cost of margin",
    "shelters": "Shelters",
    "locations": "Locations",
    "estimate": "Estimate",
    "margin": "Margin",
    "capacity": "Places",
    "floor_area_m2": "Floor area (m²)",
    "limit": "Size of the site",
    "excess": "Places too many",
    "distance": "Walk ({})",
    "minutes": "Minutes",
    "median_walk": "Median walk ({})",
    "median_walk_of_people": "Median walk ({})",
    "p95_walk_of_people": "95% within ({})",
    "too_late": "People too late",
    "worst_walk": "Longest ({})",
    "verdict": "Verdict",
    "people_without_shelter": "People without a place",
    "without_shelter": "The same, by true counts",
    "risk": "Chance of a short shelter",
    "unreached": "Locations with no shelter",
    "address": "Address",
    "district": "District",
    "median_minutes": "Median walk (min)",
    "worst_minutes": "Longest (min)",
    "from": "From",
    "to": "To",
    "walk_before": "Walk before ({})",
    "walk_after": "Walk after ({})",
    "longer": "Longer by ({})",
    "fate": "Change",
    "leave": "Leaving",
    "come": "Coming",
    "x": "x",
    "y": "y",
}
_FORMATS = {"ratio": "%.2f", "x": "%.5f", "y": "%.5f", "median_minutes": "%.1f", "worst_minutes": "%.1f"}
_FORMATS |= dict.fromkeys(("minutes", "without_shelter", "unreached"), "%,.0f")


def show_table(
    table: Table,
    unit: str,
    columns: str,
    *,
    of_plan: Mapping[str, tuple[str, str]] | None = None,
) -> None:
    """Show every row of a table.

    Args:
        table: The columns by name.
        unit: That of distances.
        columns: The names of those to show, with spaces between. Any that the table lacks is left out.
        of_plan: For a column that belongs to one of several plans, the plan's title and the usual name.
    """
    shown = {name: table[name] for name in columns.split() if name in table}
    config = {}
    for name, values in shown.items():
        title, usual = (of_plan or {}).get(name, ("", name))
        heading = _HEADINGS[usual].format(unit)
        config[name] = _column(f"{title}: {heading}" if title else heading, _format(usual, values, unit))
    st.dataframe(shown, hide_index=True, placeholder="–", column_config=config)


def show_short_table(table: Table, unit: str, columns: str) -> None:
    """Like `show_table`, for a few rows whose texts must be read whole. They wrap, and cannot be sorted."""

    def written(value: Any, shape: str | None) -> str:
        if shape is None:
            return for_markdown(value)
        return format(value, shape.removeprefix("%")) if math.isfinite(value) else "–"

    cells = {}
    for name in columns.split():
        shape = _format(name, table[name], unit)
        cells[_HEADINGS[name].format(unit)] = [written(value, shape) for value in table[name].tolist()]
    st.table(cells, border="horizontal", hide_index=True)


def _format(name: str, values: Any, unit: str) -> str | None:
    """None is text."""
    if values.dtype == object:
        return None
    in_metres = unit == "m" and "{}" in _HEADINGS[name]
    small = values.dtype.kind == "f" and values.any() and not (abs(values) >= 100).any() and not in_metres
    return _FORMATS.get(name, "%.2f" if small else "%,.0f")


def _column(heading: str, shape: str | None) -> Any:
    if shape is None:
        return st.column_config.TextColumn(heading)
    return st.column_config.NumberColumn(heading, format=shape)

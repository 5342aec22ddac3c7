"""Tables and headline figures on a page."""

from typing import Any

import streamlit as st

from fllinear.analysis.walking import walks
from fllinear.files.tables import Table
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import bill
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace

_COST = "Places plus travel, in the currency of your costs."
_HEADINGS = {
    "id": "Id",
    "name": "Name",
    "plan": "Plan",
    "total": "Total cost",
    "ratio": "× optimal",
    "places": "Cost of places",
    "travel": "Cost of travel",
    "margin_cost": "Cost of margin",
    "shelters": "Shelters",
    "locations": "Locations",
    "estimate": "Estimate",
    "margin": "Margin",
    "capacity": "Capacity",
    "floor_area_m2": "Floor area (m²)",
    "cost_per_place": "Cost of a place",
    "cost": "Cost",
    "limit": "Limit",
    "excess": "Over the limit",
    "distance": "Walk ({})",
    "minutes": "Minutes",
    "median_walk": "Median walk ({})",
    "p95_walk": "95% within ({})",
    "worst_walk": "Longest ({})",
    "shortfall": "People without a place",
    "risk": "Chance of a short shelter",
    "unreached": "Locations with no site",
    "x": "x",
    "y": "y",
}


def show_table(table: Table, unit: str, columns: str) -> None:
    """Those of the named columns that the table has, with every row."""
    shown = {name: table[name] for name in columns.split() if name in table}
    st.dataframe(
        shown,
        hide_index=True,
        placeholder="–",
        column_config={name: _column(name, values, unit) for name, values in shown.items()},
    )


def _column(name: str, values: Any, unit: str) -> Any:
    heading = _HEADINGS[name].format(unit)
    if values.dtype == object:
        return st.column_config.TextColumn(heading)
    small = values.dtype.kind == "f" and not (abs(values) >= 100).any()
    shape = {"ratio": "%.2f", "minutes": "%.0f", "x": "%.5f", "y": "%.5f"}.get(
        name, "%.2f" if small else "%,.0f"
    )
    return st.column_config.NumberColumn(heading, format="%,.0f" if name == "shortfall" else shape)


def show_figures(work: Workspace, scenario: Scenario) -> None:
    plan, walked = scenario.plan, walks(scenario.plan)
    figures = {
        "Shelters": f"{len(plan.shelters):,}",
        "Places": f"{plan.capacity.sum():,}",
        "Total cost" + " (estimate)" * (work.counts is None): words.figure(bill(work, scenario).total),
        "Median walk": words.walk(scenario, walked.median),
        "95% of walks within": words.walk(scenario, walked.p95),
        "Longest walk": words.walk(scenario, walked.worst),
    }
    if walked.within_limit is not None:
        figures["Locations within the limit"] = words.share(walked.within_limit)
    with st.container(horizontal=True, gap="medium"):
        for label, value in figures.items():
            st.metric(label, value, width="content", help=_COST if "cost" in label else None)

"""The parts of the Compare page."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from fllinear.dashboard.lookup import Choice, fate_of_location, fate_of_site, full_label, search_box
from fllinear.dashboard.maps import show_map, side_by_side
from fllinear.dashboard.tables import show_short_table, show_table
from fllinear.dashboard.widgets import bound, kept, show_notes
from fllinear.export.differences import (
    difference,
    fate_table,
    mover_table,
    which_shelters,
    who_moves,
)
from fllinear.export.mapping import change_marks
from fllinear.export.tables import districts_beside
from fllinear.io.spreadsheets import Table
from fllinear.plot.text import for_markdown
from fllinear.town.scenario import Scenario
from fllinear.wording import verdicts
from fllinear.work.workspace import Workspace

Pair = Sequence[tuple[str, Scenario]]

_CATCHMENTS, _WALKS, _DIFFERENCE = _VIEWS = ("Catchments", "Walking time", "The difference")


def show_pair(work: Workspace, pair: Pair, controls: Sequence[Any]) -> None:
    """The two plans' maps. The choice of view and the search go into the two containers of `controls`."""
    view, store = kept("compared view", _CATCHMENTS)
    chosen, choose = kept(f"found in {work.geography.title}", Choice())
    views, search = controls
    with views:
        bound(st.radio, "Show", view, store, options=_VIEWS, horizontal=True)
    with search:
        search_box(work, [scenario for _, scenario in pair], chosen, choose)
    with st.container():
        focus = _say_found(pair, chosen)
    if view == _DIFFERENCE:
        _show_difference(work, pair, focus)
    else:
        side_by_side(work, pair, by_walk=view == _WALKS, chosen=chosen)
    (_, first), (title, second) = pair
    show_notes(
        [*first.remarks, *(f"{title}: {note}" for note in second.remarks if note not in first.remarks)]
    )


def _say_found(pair: Pair, chosen: Choice) -> tuple[float, float] | None:
    """Say what each plan does with the chosen place, and give its position."""
    towns = [scenario.setup.used for _, scenario in pair]
    if (row := chosen.location(towns[0])) is not None:
        places, fates = towns[0].locations, [fate_of_location(scenario, row) for _, scenario in pair]
    elif holders := [town for town in towns if chosen.site(town) is not None]:
        places = holders[0].candidates
        row = places.index[chosen.id]
        fates = [fate_of_site(scenario, chosen.site(scenario.setup.used)) for _, scenario in pair]
    else:
        return None
    said = (f"{for_markdown(title)}: it {fate}." for (title, _), fate in zip(pair, fates, strict=True))
    st.markdown(f"**{for_markdown(full_label(places, row))}**. {' '.join(said)}")
    return float(places.xy[row, 0]), float(places.xy[row, 1])


def _show_difference(work: Workspace, pair: Pair, focus: tuple[float, float] | None) -> None:
    (left, after), (right, before) = pair
    found, unit = difference(before, after), work.geography.unit
    picture, facts = st.columns([3, 2])
    with picture:
        show_map(partial(change_marks, found, after, work.presentation, focus), "difference", group="pair")
    with facts:
        st.markdown(f"**What changes if {for_markdown(left)} replaces {for_markdown(right)}**")
        st.markdown(for_markdown(who_moves(found, after)))
        st.markdown(for_markdown(which_shelters(found)))
        if len((fates := fate_table(found))["id"]):
            show_table(fates, unit, "name fate leave come", height=280)
    show_movers(mover_table(found, after), unit)


def show_movers(movers: Table, unit: str) -> None:
    if len(movers["id"]):
        with st.expander("Who changes shelter, the worst off first"):
            show_table(movers, unit, "id name address district from to walk_before walk_after longer")


def show_districts(work: Workspace, pair: Pair) -> None:
    (left, first), (right, second) = pair
    table = districts_beside(first, second)
    st.subheader("Districts, the worst served first", anchor=False)
    if table is None:
        st.caption(
            "To see which districts are served worst, give a column or a file of them on the Data page."
        )
        return
    walk = "walk" if work.geography.planar else "minutes"
    names = [f"median_{walk}", f"worst_{walk}"]
    if table["unreached"].any() or np.nansum(table.get("other_unreached", 0)):
        names.insert(0, "unreached")
    sides = {
        f"{prefix}{name}": (title, name)
        for prefix, title in (("", left), ("other_", right))
        for name in names
    }
    show_table(table, work.geography.unit, f"district locations {' '.join(sides)}", of_plan=sides)
    st.caption(f"The order is that of {for_markdown(left)}. Each location counts once, whatever its people.")


def show_all_plans(work: Workspace, scenarios: Mapping[str, Scenario], table: Table) -> None:
    """`table` is the scenarios' `comparison_table`. Who is left out comes before any cost."""
    without = np.array([scenario.plan.verdict.people_without_shelter for scenario in scenarios.values()])
    shown = {
        **table,
        "verdict": np.array([_standing(scenario) for scenario in scenarios.values()], dtype=object),
        "people_without_shelter": without,
        "margin_cost": table["margin"],
        "risk": table["risk_in_words"],
    }
    troubles = [name for name in ("unreached", "excess") if table[name].any()]
    if work.counts is not None and (table["without_shelter"] != without).any():
        troubles.insert(0, "without_shelter")
    first = f"plan verdict people_without_shelter {' '.join(troubles)} shelters capacity"
    unit = work.geography.unit
    show_short_table(shown, unit, f"{first} median_walk p95_walk worst_walk risk")
    show_short_table(shown, unit, "plan opening places margin_cost spent travel total ratio")


def _standing(scenario: Scenario) -> str:
    if not scenario.plan.verdict.workable:
        return "Not workable"
    if scenario.estimated and scenario.plan.method == "optimal":
        return "A yardstick"
    return "Workable" if verdicts.is_ready(scenario) else "Not ready"

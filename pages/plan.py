"""Set a plan up and change it, with its verdict and its map always in view."""

from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.changes import offer_afresh, offer_taking_back, show_last_edit, undo_and_keep
from fllinear.dashboard.curve import show_clock, show_curve
from fllinear.dashboard.headlines import show_figures, show_price_of_zones, show_risk
from fllinear.dashboard.lookup import Choice
from fllinear.dashboard.maps import show_map
from fllinear.dashboard.settings import all_settings
from fllinear.dashboard.shell import need_people, open_page, stage
from fllinear.dashboard.sites import clicked_on, show_choice, site_list
from fllinear.dashboard.tables import show_table
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import errors_here, kept, show_error, show_notes, working
from fllinear.errors import InputError
from fllinear.export.mapping import scenario_marks
from fllinear.export.tables import assignment_table, shelter_table

TAB = "tab of the plan"

work = open_page("Plan")
need_people(work)
chosen, choose = kept(f"chosen in {work.geography.title}", Choice())
left, right = st.columns([1, 3])
with left, st.container(key="panel"):
    undo_and_keep(work)
    settings, shelters, curve, notes = st.tabs(
        ["Settings", "Shelters", "How many?", "Notes"], key=TAB, on_change="rerun"
    )
with settings:
    clock = all_settings(work)


def clicked(click: dict[str, Any]) -> None:
    choose(clicked_on(work.setup().used, click))
    st.session_state[TAB] = "Shelters"


with right, stage(), errors_here():
    try:
        with st.container(), working("Planning") as progress:
            scenario = work.scenario(progress=progress)
    except InputError as error:
        show_error(error)
        offer_taking_back(work)
        st.stop()
    used, unreached = scenario.setup.used, scenario.plan.unreached
    show_verdict(work, scenario)
    show_figures(work, scenario)
    with clock:
        minute = show_clock(work, scenario)
    rows = {"site": chosen.site(used), "location": chosen.location(used)}
    show_map(
        partial(scenario_marks, scenario, work.presentation, minute=minute, **rows), "plan", clicked=clicked
    )

    with shelters:
        show_choice(work, scenario, chosen, choose)
        with st.container():
            show_last_edit(work, scenario)
        afresh = st.container()
        site_list(scenario, chosen, choose)
        show_table(
            shelter_table(scenario),
            used.unit,
            "shelter_number name capacity limit excess estimate margin locations floor_area_m2 spent",
        )
        if len(unreached):
            st.markdown("**Locations that reach no site**")
            left_out = {name: column[unreached] for name, column in assignment_table(scenario).items()}
            show_table(left_out, used.unit, "id name address x y")
    with notes:
        show_risk(work, scenario)
        show_notes(scenario.remarks, most=len(scenario.remarks))

    # These make further plans, so they come last, and only when they are in view.
    if shelters.open:
        with afresh:
            offer_afresh(work, scenario)
    if curve.open:
        with curve:
            show_curve(work)
    if notes.open:
        with notes:
            show_price_of_zones(work)

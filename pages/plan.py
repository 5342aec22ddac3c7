"""Set a plan up, look at it, and change its sites."""

import streamlit as st

from fllinear.dashboard.curve import show_curve
from fllinear.dashboard.downloads import cleared, download_buttons
from fllinear.dashboard.headlines import show_figures, show_price_of_zones
from fllinear.dashboard.settings import (
    cost_settings,
    limit_settings,
    method_settings,
    people_settings,
    seed_setting,
    shelter_settings,
)
from fllinear.dashboard.shell import link, need_people, open_page
from fllinear.dashboard.sites import cost_of_last_change, map_and_choice, undo_button
from fllinear.dashboard.tables import show_table
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import errors_here, fold, show_notes, working
from fllinear.export.tables import assignment_table, shelter_table
from fllinear.wording import promises, verdicts, words

DOWNLOADS = {
    "shelters.csv": "Shelters, CSV",
    "shelters.geojson": "Shelters, GeoJSON",
    "assignments.csv": "Who goes where, CSV",
    "assignments.geojson": "Who goes where, GeoJSON",
}

work = open_page("Plan")
need_people(work)
settings, result = st.columns([1, 3], gap="medium")
with settings:
    method_settings(work)
    shelter_settings(work)
    with (people := fold("Turnout and neighbours", work.geography.title)):
        people_settings(work)
    with st.expander("Costs"):
        cost_settings(work)
    with st.expander("Sites, streets and limits"):
        limit_settings(work)
    if work.counts is not None:
        with st.expander("Advanced"):
            seed_setting(work)
    undo_button(work)
    link("compare", "Next: compare plans")

with result, errors_here():
    with working("Planning") as progress:
        scenario = work.scenario(progress=progress)
    plan, unit = scenario.plan, work.geography.unit
    show_verdict(work, scenario, notes=False)
    show_figures(work, scenario)
    with st.container():
        cost_of_last_change(work, scenario)
    map_and_choice(work, scenario)
    show_notes(scenario.remarks)
    st.markdown(f"{promises.capacity_promise(scenario)} {verdicts.quality(scenario)}")
    if plan.delta is not None and work.settings.delta is None:
        st.caption(f"The best merging distance δ is {words.figure(plan.delta)} {unit}.")
    curve = fold("How many shelters? Spending and walks for each number", work.geography.title)

    if len(plan.unreached):
        st.subheader("Locations that reach no site", anchor=False)
        unreached = {name: column[plan.unreached] for name, column in assignment_table(scenario).items()}
        show_table(unreached, unit, "id name x y")
    st.subheader("Shelters", anchor=False)
    show_table(
        shelter_table(scenario),
        unit,
        "id name address locations estimate margin capacity limit excess floor_area_m2 cost opening_cost "
        "spent",
    )
    st.caption("A shelter's capacity is its estimate of people, plus a margin of places against the noise.")
    download_buttons(work, scenario, DOWNLOADS, cleared(work, scenario))

    # These make further plans, so they come last, and only when they are open.
    if curve.open:
        with curve:
            show_curve(work)
    if people.open:
        with people:
            show_price_of_zones(work)

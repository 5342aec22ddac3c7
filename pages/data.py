"""Drop in a town's files or choose a sample, and see what was read."""

import streamlit as st

from fllinear.dashboard.intake import waiting_files
from fllinear.dashboard.maps import show_town
from fllinear.dashboard.samples import sample_choice
from fllinear.dashboard.shell import link, open_page
from fllinear.dashboard.uploads import file_box, start_afresh
from fllinear.dashboard.widgets import show_notes
from fllinear.intake.layers import file_notes
from fllinear.wording import words

work = open_page("Data")
files, picture = st.columns(2, gap="medium")
with files:
    file_box(work)
    with st.container(horizontal=True):
        with st.popover("Try a sample"):
            sample_choice(work)
        start_afresh()

with picture:
    geography, counts = work.geography, work.counts
    figures = {"Locations": f"{len(geography.locations):,}"}
    if counts is not None:
        figures["People (modelled)" if counts.modelled else "People (confidential)"] = (
            f"{counts.people.sum():,}"
        )
    figures["Candidate sites"] = "Every location" if geography.sites is None else f"{len(geography.sites):,}"
    figures["Distances"] = "Straight lines" if geography.streets is None else "Along streets"
    if geography.distances is not None:
        figures["Distances"] = "From the table"
    with st.container(horizontal=True, gap="medium"):
        for label, value in figures.items():
            st.metric(label, value, width="content")
    if counts is None and not work.held:
        link("collect", "Next: collect reports from households")
    else:
        with st.container(horizontal=True):
            link("plan", "Next: make a plan")
            link("compare", "See what privacy costs")
    for line in waiting_files("The list says why."):
        st.warning(line)
    show_town(work, "data", height=500)
    show_notes([*(counts.warnings if counts else ()), *file_notes(geography)])
    if geography.candidates.cost is None and geography.candidates.opening_cost is None:
        said = "The data has no costs. You can set them on the Plan page."
        if work.settings.opening_assumed and (assumed := work.settings.opening_cost):
            said += f" Until then, opening a shelter is assumed to cost {words.figure(assumed)}."
        st.caption(said)

"""Ask households for noisy counts."""

import numpy as np
import streamlit as st

from fllinear.draw.layers import town_marks
from fllinear.ui.collect import agency_step, codes_step, kit_step, start_step
from fllinear.ui.maps import show_map
from fllinear.ui.settings import assumed_setting
from fllinear.ui.shell import link, open_page
from fllinear.ui.widgets import errors_here
from fllinear.workflow.wording import words

work = open_page("Collect")
st.markdown(
    "Each household adds noise to its own count, on its own phone, and sends you a short code. You never see "
    "a true count, and there is no server to run. List all buildings, not only the occupied ones: the list "
    "is public."
)
steps, picture = st.columns(2, gap="medium")
with steps:
    if work.collection is None:
        st.subheader("1. Start", anchor=False)
        start_step(work)
    else:
        with st.expander(f"1. Started, at privacy level ε = {work.collection.epsilon:g}. Start another?"):
            start_step(work)
        st.subheader("2. Send out the kit", anchor=False)
        with errors_here():
            kit_step(work)
        st.subheader("3. Load the codes", anchor=False)
        codes_step(work)
    with st.expander("Noisy counts from an agency"):
        agency_step(work)

with picture:
    reports, size = work.held.get((work.collection or work.settings).epsilon), len(work.geography.locations)
    answered = 0 if reports is None else int(reports.answered.sum())
    with st.container():
        if work.counts is None:
            st.metric("Locations that answered", f"{answered:,} of {size:,} ({words.share(answered / size)})")
        if 0 < answered < size:
            assumed_setting(work)
        if answered:
            link("plan", "Next: make a plan")
    silent = (
        None
        if work.counts is not None
        else np.ones(size, dtype=bool)
        if reports is None
        else ~reports.answered
    )
    show_map(town_marks(work.geography, silent, "No answer"), "collect", height=500)

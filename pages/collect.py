"""Ask households, or the holder of a register, for noisy counts."""

import numpy as np
import streamlit as st

from fllinear.dashboard.collect import codes_step, kit_step, letter_step, reminder_step, start_step
from fllinear.dashboard.maps import show_town
from fllinear.dashboard.register import register_step
from fllinear.dashboard.settings import assumed_setting
from fllinear.dashboard.shell import link, open_page
from fllinear.dashboard.widgets import errors_here
from fllinear.wording import words

work = open_page("Collect")
st.markdown(
    "Each household adds noise to its own count, on its own phone, and sends you a short code. You never see "
    "a true count, and there is no server to run. List all buildings, not only the occupied ones: the list "
    "is public."
)
collection = work.collection
steps, picture = st.columns(2, gap="medium")
with steps:
    if collection is None:
        st.subheader("1. Start", anchor=False)
        start_step(work)
    else:
        with st.expander(f"1. Started, at privacy level ε = {collection.epsilon:g}. Start another?"):
            start_step(work)
        st.subheader("2. Send out the kit", anchor=False)
        with errors_here():
            letter_step(work, collection)
            kit_step(work, collection)
        st.subheader("3. Load the codes", anchor=False)
        codes_step(work)
    with st.expander("Or ask an office that already holds the counts"):
        register_step(work)

with picture:
    reports, size = work.held.get(work.settings.epsilon), len(work.geography.locations)
    silent = np.ones(size, dtype=bool) if reports is None else ~reports.answered[reports.report_of]
    answered = size - int(silent.sum())
    with st.container():
        if work.counts is None:
            st.metric("Locations that answered", f"{answered:,} of {size:,} ({words.share(answered / size)})")
        if reports is not None and reports.missing.any():
            assumed_setting(work)
        if answered:
            link("plan", "Next: make a plan")
    flagged = silent if work.counts is None else None
    show_town(work, "collect", height=500, flagged=flagged, flag_label="No answer")
    if collection is not None:
        st.subheader("4. Remind", anchor=False)
        reminder_step(work, collection)

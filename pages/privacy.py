"""Choose ε and who adds the noise, test the promise on capacity, and see the privacy spent."""

import streamlit as st

from fllinear.dashboard.headlines import show_risk
from fllinear.dashboard.privacy import prices, show_ledger, stress
from fllinear.dashboard.settings import crowd_setting, noise_settings
from fllinear.dashboard.shell import open_page
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import errors_here, working
from fllinear.work.comparing import by_method

work = open_page("Privacy")
scenario = None
with st.container(), errors_here():
    if work.counts is not None or work.held:
        with working("Planning") as progress:
            scenario = by_method(work, work.private_method, progress)
        show_verdict(work, scenario)

left, right = st.columns([3, 7], gap="medium")
with left:
    st.subheader("The noise", anchor=False)
    noise_settings(work)
    if work.counts is None:
        crowd_setting(work)
    st.subheader("Privacy spent", anchor=False)
    show_ledger(work)

with right:
    st.subheader("What each level costs", anchor=False)
    with st.container(), errors_here():
        prices(work)
    st.subheader("Will the shelters be large enough?", anchor=False)
    if scenario is not None:
        show_risk(work, scenario)
    with errors_here():
        stress(work)

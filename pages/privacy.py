"""Choose ε, test the promise on capacity, and see the privacy spent."""

import streamlit as st

from fllinear.ui.privacy import ledger, prices, stress
from fllinear.ui.settings import crowd_setting, epsilon_setting
from fllinear.ui.shell import link, open_page
from fllinear.ui.widgets import errors_here, working
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import by_method

work = open_page("Privacy")
left, right = st.columns([3, 7], gap="medium")
with left:
    st.markdown(
        "More noise hides people better, and needs larger margins. The privacy level ε sets how much."
    )
    epsilon_setting(work)
    if work.counts is None:
        crowd_setting(work)
    st.subheader("Privacy spent", anchor=False)
    ledger(work)
    link("export", "Next: export a plan")

with right:
    st.subheader("What each level costs", anchor=False)
    with st.container(), errors_here():
        prices(work)
    st.subheader("Will the shelters be large enough?", anchor=False)
    with errors_here():
        if work.counts is not None or work.held:
            with working("Planning") as progress:
                scenario = by_method(work, work.private_method, progress)
            st.markdown(words.capacity_promise(scenario))
        stress(work)

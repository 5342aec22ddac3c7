"""Choose ε and who adds the noise, test the promise on capacity, and see the privacy spent."""

import streamlit as st

from fllinear.dashboard.privacy import prices, show_ledger, stress
from fllinear.dashboard.settings import crowd_setting, epsilon_setting, noise_setting
from fllinear.dashboard.shell import link, open_page
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import errors_here, working
from fllinear.wording import promises, verdicts
from fllinear.work.comparing import by_method

work = open_page("Privacy")
scenario = None
with st.container(), errors_here():
    if work.counts is not None or work.held:
        with working("Planning") as progress:
            scenario = by_method(work, work.private_method, progress)
        show_verdict(work, scenario, notes=False)

left, right = st.columns([3, 7], gap="medium")
with left:
    st.markdown(
        "More noise hides people better, and needs larger margins. The privacy level ε sets how much."
    )
    epsilon_setting(work)
    noise_setting(work)
    if work.counts is None:
        crowd_setting(work)
    st.subheader("Privacy spent", anchor=False)
    show_ledger(work)
    link("export", "Next: export a plan")

with right:
    st.subheader("What each level costs", anchor=False)
    with st.container(), errors_here():
        prices(work)
    st.subheader("Will the shelters be large enough?", anchor=False)
    if scenario is not None:
        st.markdown(f"{promises.capacity_promise(scenario)} {verdicts.quality(scenario)}")
    with errors_here():
        stress(work)

"""What privacy costs in this town, on two maps."""

import streamlit as st

from fllinear.dashboard.headlines import show_noise_kinds, show_price_of_zones
from fllinear.dashboard.maps import side_by_side
from fllinear.dashboard.shell import link, need_people, open_page, stage
from fllinear.dashboard.widgets import fold, plain, show_notes, working
from fllinear.wording import assumptions, verdicts
from fllinear.work.comparing import by_method, price_of_privacy

work = open_page("Plan evacuation shelters without counting heads")
need_people(work)
with stage():
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Plan evacuation shelters without counting heads", anchor=False)
        link("data", "Load your own town")
        link("plan", "Adjust this plan")
    with st.container(), working("Planning") as progress:
        private, optimal = (by_method(work, method, progress) for method in (work.private_method, "optimal"))
    st.markdown(plain(price_of_privacy(work, private, optimal)))
    best = "Optimal plan, estimated" if optimal.estimated else "Optimal plan, from true counts"
    side_by_side(work, [("Private plan, from noisy counts", private), (best, optimal)])

if (details := fold("The settings, the notes, and cheaper kinds of noise", work.geography.title)).open:
    with details:
        st.markdown(plain(assumptions.chief_settings(private)))
        if quality := verdicts.quality(optimal):
            st.markdown(f"The optimal plan: {quality}")
        show_price_of_zones(work)
        show_notes(private.remarks)
        show_noise_kinds(work)

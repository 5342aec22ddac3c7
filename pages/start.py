"""What the tool is for, and a finished comparison."""

import streamlit as st

from fllinear.dashboard.headlines import show_noise_kinds, show_price_of_zones
from fllinear.dashboard.maps import side_by_side
from fllinear.dashboard.shell import link, need_people, open_page
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import show_notes, working
from fllinear.wording import assumptions, verdicts
from fllinear.work.comparing import by_method, price_of_privacy

work = open_page("Plan evacuation shelters without counting heads")
st.markdown(
    "fllinear places and sizes shelters from **noisy** head counts, so a plan does not give away how many "
    "people are in any building. A safety margin makes up for the noise."
)
need_people(work)
with working("Planning") as progress:
    private = by_method(work, work.private_method, progress)
show_verdict(work, private, notes=False)
with working("Finding the optimal plan") as progress:
    optimal = by_method(work, "optimal", progress)
st.markdown(price_of_privacy(work, private, optimal))
with st.container(horizontal=True):
    link("data", "Next: load your own locations")
    link("plan", "Or adjust this plan")
best = "Optimal plan, estimated from the reports" if optimal.estimated else "Optimal plan, from true counts"
side_by_side(work, [(f"Private plan ({private.plan.method})", private), (best, optimal)], height=440)
st.caption(f"**Settings.** {assumptions.chief_settings(private)}")
if quality := verdicts.quality(optimal):
    st.caption(f"**The optimal plan.** {quality}")
show_notes(private.remarks)
show_noise_kinds(work)
show_price_of_zones(work)

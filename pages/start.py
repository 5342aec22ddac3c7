"""What the tool is for, and a finished comparison."""

import streamlit as st

from fllinear.ui.maps import side_by_side
from fllinear.ui.shell import link, need_people, open_page
from fllinear.ui.widgets import show_notes, working
from fllinear.workflow.work.comparing import by_method, price_of_privacy

work = open_page("Plan evacuation shelters without counting heads")
st.markdown(
    "fllinear places and sizes shelters from **noisy** head counts, so a plan does not give away how many "
    "people are in any building. A safety margin makes up for the noise."
)
need_people(work)
with working("Planning") as progress:
    private, optimal = (by_method(work, method, progress) for method in (work.private_method, "optimal"))
st.info(price_of_privacy(work, private, optimal))
with st.container(horizontal=True):
    link("data", "Next: load your own locations")
    link("plan", "Or adjust this plan")
best = "Optimal plan, estimated from the reports" if optimal.estimated else "Optimal plan, from true counts"
side_by_side(work, [(f"Private plan ({private.plan.method})", private), (best, optimal)], height=480)
show_notes(private.notes)

"""What holds for the present plan, and what the paper's theorems promise for the loaded town."""

import streamlit as st

from fllinear.dashboard.guarantees import chosen_delta, show_bounds, show_density, show_present
from fllinear.dashboard.shell import open_page
from fllinear.dashboard.widgets import errors_here

work = open_page("Guarantees")
with errors_here():
    show_present(work)

st.subheader("The paper's bounds on cost", anchor=False)
st.markdown(
    "The paper bounds the cost of its two private methods, straightforward and reconnection. Most of its "
    "bounds hold only where the town is dense enough. The promises above do not depend on them."
)
delta = chosen_delta(work)
show_bounds(work, delta)

st.subheader("Is the town dense enough?", anchor=False)
show_density(work, delta)

"""Name scenarios, save the work, and open it again."""

from functools import partial

import streamlit as st

from fllinear.dashboard.intake import intakes
from fllinear.dashboard.project import open_step, save_step
from fllinear.dashboard.shell import link, open_page
from fllinear.dashboard.widgets import errors_here, guarded, working
from fllinear.errors import InputError
from fllinear.plot.text import for_markdown
from fllinear.town.scenario import Scenario
from fllinear.wording import promises

work = open_page("Project")


def restore(scenario: Scenario) -> None:
    if scenario.setup.geography is not work.geography:
        intakes().clear()  # They are no longer what is loaded.
    work.restore(scenario)


scenarios, files = st.columns(2, gap="large")
with scenarios:
    st.subheader("Scenarios", anchor=False)
    st.markdown(
        "Give the plan on the Plan page a name. You can then compare and export it, whatever you change "
        "later."
    )
    with st.form("scenario", clear_on_submit=True, border=False):
        name = st.text_input("Name of the scenario", max_chars=60, placeholder="Schools only").strip()
        asked = st.form_submit_button("Keep this scenario")
    with errors_here():
        if asked and (not name or name in work.saved):
            raise InputError("Give the scenario a name that no other one has.")
        if asked:
            with working("Planning") as progress:
                work.saved[name] = work.scenario(progress=progress)
    for name, scenario in work.saved.items():
        plan = scenario.plan
        level = f", privacy level ε = {plan.epsilon:g}" if plan.private else ""
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            about = f"{scenario.title}{level}, {len(plan.shelters):,} shelters {promises.marking(scenario)}"
            st.markdown(f"**{for_markdown(name)}**  \n{about}", width="stretch")
            st.button("Use its settings", key=f"use {name}", on_click=partial(restore, scenario))
            st.button("Delete", key=f"delete {name}", on_click=guarded(partial(work.saved.pop, name, None)))
    if work.saved:
        link("compare", "Compare scenarios")

with files:
    st.subheader("Save", anchor=False)
    with errors_here():
        save_step(work)
    st.subheader("Open", anchor=False)
    open_step(work)

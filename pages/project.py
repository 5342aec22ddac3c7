"""Name scenarios, save the work, and open it again."""

from functools import partial
from typing import Any

import streamlit as st

from fllinear.draw.text import for_markdown
from fllinear.errors import InputError, listed
from fllinear.ui.intake import intakes
from fllinear.ui.shell import link, open_page
from fllinear.ui.widgets import bound, download, errors_here, guarded, kept, uploader, working
from fllinear.workflow.project.file import (
    SUFFIX,
    needing_counts,
    open_project,
    project_name,
    reports_to_save,
    save_project,
)
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario

work = open_page("Project")


def take(file: Any) -> None:
    opened = open_project(file.getvalue())
    opened.ledger.absorb(work.ledger)
    opened.budget = min(budget for budget in (opened.budget, work.budget) if budget is not None)
    st.session_state.work, st.session_state.opened = opened, True
    intakes().clear()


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
            about = f"{scenario.title}{level}, {len(plan.shelters):,} shelters {words.marking(scenario)}"
            st.markdown(f"**{for_markdown(name)}**  \n{about}", width="stretch")
            st.button("Use its settings", key=f"use {name}", on_click=partial(restore, scenario))
            st.button("Delete", key=f"delete {name}", on_click=guarded(partial(work.saved.pop, name, None)))
    if work.saved:
        link("compare", "Compare scenarios")

with files:
    st.subheader("Save", anchor=False)
    st.markdown(
        "Refreshing or closing this tab ends your work. A project file keeps the data, settings, reports, "
        "privacy ledger and scenarios, and reopens to the same plans with no new noise."
    )
    with_counts, store = kept("save counts", False)
    if work.counts is not None:
        bound(st.checkbox, "Include the true counts", with_counts, store)
        if not with_counts:
            st.caption(
                "Without them it reopens in Collect mode: the same private plans, but no optimal one and no "
                "other ε."
            )
        if not with_counts and work.settings.seed is not None:
            st.warning(
                "Seeded noise gives away true counts, so the project will reopen with secure noise in its "
                "place."
            )
        if not with_counts and (left_out := needing_counts(work)):
            st.warning(
                "These scenarios give away true counts, and will be left out: "
                f"{for_markdown(listed(left_out))}"
            )
    with working("Adding noise") as progress:
        reports_to_save(work, progress)
    content, file = (
        partial(save_project, work, with_counts=with_counts),
        project_name(work, with_counts=with_counts),
    )
    download("Save the project", content, file, type="primary")
    st.subheader("Open", anchor=False)
    if work.saved or work.held or work.codes:
        st.caption("Save first, if you want to keep the scenarios, codes and reports that are open now.")
    uploader(f"A project file ({SUFFIX}). It replaces the work that is open now.", take)
    if st.session_state.pop("opened", False):
        st.success("The project is open.")
        link("plan", "Go to the plan")

"""Saving the work as a project, and opening one."""

from typing import Any

import streamlit as st

from fllinear.arrays import Progress
from fllinear.dashboard.browsers import MINUTES_KEPT, this_browser
from fllinear.dashboard.downloads import Offer, offer_files
from fllinear.dashboard.shell import link
from fllinear.dashboard.widgets import bound, kept, uploader
from fllinear.errors import listed
from fllinear.plot.text import for_markdown
from fllinear.project.file import SUFFIX, needing_counts, open_project, project_name, save_project
from fllinear.work.workspace import Workspace


def save_step(work: Workspace) -> None:
    st.markdown(
        "Unsaved work ends when the dashboard stops or the browser quits. A project file reopens to "
        "the same plans.",
        help="It keeps the data, settings, noisy counts, privacy ledger and variants. A refresh returns to "
        f"your work, for up to {MINUTES_KEPT // 60} hours after you close the tab.",
    )
    # Modelled counts are no secret. Their choice is kept apart, so that real ones are never saved unasked.
    with_counts, store = kept("save modelled counts" if work.modelled else "save counts", work.modelled)
    label = "Save the project"
    if work.counts is not None:
        name = (
            "Include the true counts (here they are modelled)" if work.modelled else "Include the true counts"
        )
        bound(st.checkbox, name, with_counts, store)
        if not with_counts:
            _say_what_is_left_out(work)
            label = "Save the project without true counts"

    def make(progress: Progress) -> bytes:
        return save_project(work, with_counts=with_counts, progress=progress)

    offer_files([Offer(label, project_name(work, with_counts=with_counts), make)], type="primary")


def _say_what_is_left_out(work: Workspace) -> None:
    lines = [
        "Without the true counts you get the same private plans, but no optimal plan and no other noise."
    ]
    if work.settings.seed is not None:
        lines.append("Seeded noise gives away true counts, so it will reopen with secure noise in its place.")
    if left_out := needing_counts(work):
        names = for_markdown(listed(left_out))
        lines.append(f"These variants give away true counts, and will be left out: {names}")
    st.warning("\n\n".join(lines))


def open_step(work: Workspace) -> None:
    browser_work = this_browser()

    def take(file: Any) -> None:
        opened = open_project(file.getvalue())
        opened.use_ledger(work.ledger)
        vars(work).update(vars(opened))  # In place, since the browser's other tabs have this object too.
        browser_work.intakes.clear()
        st.session_state.opened = True

    if work.saved or work.held or work.codes:
        st.caption("Save first, if you want to keep the variants, codes and noisy counts that are open now.")
    uploader(f"A project file ({SUFFIX}). It replaces the work that is open now.", take)
    if st.session_state.pop("opened", False):
        st.success(f"The project is open, {'without' if work.counts is None else 'with'} true counts.")
        link("plan", "Go to the plan")

"""Whether a plan can be carried out, first on every page, with a short list of notes."""

import streamlit as st

from fllinear.draw.text import for_markdown
from fllinear.ui.widgets import show_notes
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace


def show_verdict(work: Workspace, scenario: Scenario, *, title: str = "") -> None:
    """`title` names the plan, where a page shows more than one."""
    st.info(for_markdown(f"{title} {words.verdict(scenario)}"))
    show_notes(scenario.notes)

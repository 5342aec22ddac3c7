"""What is around every page: the menu, the title, the mode, and errors as messages."""

from typing import Any

import streamlit as st

from fllinear.draw.text import for_markdown
from fllinear.paths import ROOT
from fllinear.ui.widgets import errors_here, show_error
from fllinear.workflow.intake.sources import sample
from fllinear.workflow.work.defaults import karhula_settings
from fllinear.workflow.work.workspace import Workspace

_MENU = {
    "": ("start", "data", "plan", "compare", "privacy", "export", "collect", "project"),
    "Paper": ("guarantees", "experiments"),
}
_MODES = {
    "Study": "You hold the true counts, and are trusted with them. Private plans never use them.",
    "Collect": "Households or an agency add the noise. The dashboard holds no true count.",
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4rem 2rem 3rem; max-width: 96rem; }
h1 { font-size: 1.9rem !important; padding: 0 0 .4rem !important; }
h3 { font-size: 1.25rem !important; }
[data-testid="stMetricValue"] { font-size: 1.4rem; }
</style>"""


def _page(name: str) -> Any:
    return st.Page(ROOT / "pages" / f"{name}.py", title=name.capitalize(), default=name == "start")


def run_app() -> None:
    st.set_page_config(page_title="fllinear", layout="wide")
    st.html(_STYLE)
    page = st.navigation(
        {part: [_page(name) for name in names] for part, names in _MENU.items()}, position="top"
    )
    st.session_state.page = page.title
    st.session_state.in_shell = True
    try:
        with errors_here():
            page.run()
    finally:
        st.session_state.in_shell = False


def open_page(title: str) -> Workspace:
    """Head a page, and give this user's workspace. It lives in the session alone, never in a cache."""
    if not st.session_state.get("in_shell"):  # A new server runs a bookmarked page without app.py.
        run_app()
        st.stop()
    if "work" not in st.session_state:
        st.session_state.work = Workspace.of(sample("karhula"))
        st.session_state.work.settings = karhula_settings()
    work: Workspace = st.session_state.work
    st.title(title, anchor=False)
    badges = [f":blue-badge[{work.mode} mode]"] + [":orange-badge[Modelled people]"] * work.modelled
    badges += [":orange-badge[Modelled costs]"] * (work.settings.cost_rule == "random")
    badges += [":orange-badge[Simulated noise]"] * (work.settings.seed is not None)
    town = f"**{for_markdown(work.geography.title)}**, {len(work.geography.locations):,} locations"
    st.markdown(f"{town} &nbsp; {' '.join(badges)}", help=_MODES[work.mode])
    with st.container():
        if refusal := st.session_state.pop("refusal", None):
            show_error(refusal)
    return work


def link(name: str, label: str) -> None:
    st.page_link(_page(name), label=f"**{label}**", icon=":material/arrow_forward:")


def need_people(work: Workspace) -> None:
    """End the page, with advice, if there is nothing to size shelters by."""
    if work.counts is None and not work.held:
        st.info("No counts or reports have come in yet, so there is nothing to size shelters by.")
        link("collect", "Collect reports from households")
        link("data", "Load a file with counts")
        st.stop()

"""What is around every page: the menu, the town, who is trusted, and errors as messages."""

from pathlib import Path
from typing import Any

import streamlit as st

from fllinear.dashboard.browsers import claim_work, keeping_tabs_in_step, this_browser
from fllinear.dashboard.intake import waiting_files
from fllinear.dashboard.widgets import errors_here, show_error
from fllinear.paths import ROOT
from fllinear.plot.text import for_markdown
from fllinear.wording import promises
from fllinear.work.workspace import Workspace

_MENU = {
    "": ("start", "data", "plan", "compare", "privacy", "export", "collect", "project"),
    "Paper": ("guarantees", "experiments"),
}
_STYLE = Path(__file__).with_name("style.css")


def _page(name: str) -> Any:
    return st.Page(ROOT / "pages" / f"{name}.py", title=name.capitalize(), default=name == "start")


def run_app() -> None:
    st.set_page_config(page_title="fllinear", layout="wide")
    st.html(_STYLE)
    page = st.navigation(
        {part: [_page(name) for name in names] for part, names in _MENU.items()}, position="top"
    )
    st.session_state.page = page.title
    browser_work = claim_work()
    st.session_state.in_shell = True
    try:
        with browser_work.turn(), keeping_tabs_in_step(browser_work), errors_here():
            page.run()
    finally:
        st.session_state.in_shell = False


def open_page(title: str, *, town: bool = True) -> Workspace:
    """Head a page, and give this browser's workspace. Without `town`, the head leaves the loaded data out."""
    if not st.session_state.get("in_shell"):  # A new server runs a bookmarked page without app.py.
        run_app()
        st.stop()
    work = this_browser().work
    st.container(key="heading").title(title, anchor=False)
    if town:
        name = f"**{for_markdown(work.geography.title)}**, {len(work.geography.locations):,} locations"
        trust = promises.trust_in_brief(work.settings.noise_per, counts_held=work.counts is not None)
        st.container(key="town").markdown(f"{_cautions(work)} {name}  \n:small[{trust}]")
    with st.container(key="notices"):
        if refusal := st.session_state.pop("refusal", None):
            show_error(refusal)
        for line in waiting_files() if town and title != "Data" else ():
            st.warning(line)
    return work


def _cautions(work: Workspace) -> str:
    cautions = {
        "Modelled people": work.modelled,
        "Modelled costs": work.settings.cost_rule == "random",
        "Simulated noise": work.settings.seed is not None,
    }
    return " ".join(f":orange-badge[{text}]" for text, applies in cautions.items() if applies)


def stage() -> Any:
    """A container as high as the window. The maps in it take the room that is left."""
    return st.container(key="stage", gap="xsmall")


def link(name: str, label: str) -> None:
    st.page_link(_page(name), label=f"**{label}**", icon=":material/arrow_forward:")


def need_people(work: Workspace) -> None:
    """End the page, with advice, if there is nothing to size shelters by."""
    if work.counts is None and not work.held:
        st.info("No counts have come in yet, so there is nothing to size shelters by.")
        link("collect", "Collect noisy counts from households")
        link("data", "Load a file with counts")
        st.stop()

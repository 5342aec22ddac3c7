"""What is around every page: the menu, the title, the mode, who is trusted, and errors as messages."""

from typing import Any

import streamlit as st

from fllinear.dashboard.browsers import claim_work, this_browser
from fllinear.dashboard.extras import waiting_files
from fllinear.dashboard.widgets import errors_here, show_error
from fllinear.paths import ROOT
from fllinear.plot.text import for_markdown
from fllinear.wording import promises
from fllinear.work.workspace import Workspace

_MENU = {
    "": ("start", "data", "plan", "compare", "privacy", "export", "collect", "project"),
    "Paper": ("guarantees", "experiments"),
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4rem 2rem 3rem; max-width: 96rem; }
h1 { font-size: 1.9rem !important; padding: 0 0 .4rem !important; }
h3 { font-size: 1.25rem !important; }
[data-testid="stMetricValue"] { font-size: 1.4rem; }
[data-testid="stElementContainer"]:has(.fl-script) { display: none; }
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
    browser_work = claim_work()
    st.session_state.in_shell = True
    try:
        with browser_work.turn(), errors_here():
            page.run()
    finally:
        st.session_state.in_shell = False


def open_page(title: str, *, town: bool = True) -> Workspace:
    """Head a page, and give this browser's workspace. Without `town`, the head leaves the loaded data out."""
    if not st.session_state.get("in_shell"):  # A new server runs a bookmarked page without app.py.
        run_app()
        st.stop()
    work = this_browser().work
    st.title(title, anchor=False)
    if town:
        name = f"**{for_markdown(work.geography.title)}**, {len(work.geography.locations):,} locations"
        st.markdown(f"{name} &nbsp; {' '.join(_badges(work))}  \n:gray[:small[{_trust(work)}]]")
    with st.container():
        if refusal := st.session_state.pop("refusal", None):
            show_error(refusal)
        for line in waiting_files() if town and title != "Data" else ():
            st.warning(line)
    return work


def _badges(work: Workspace) -> list[str]:
    cautions = {
        "Modelled people": work.modelled,
        "Modelled costs": work.settings.cost_rule == "random",
        "Simulated noise": work.settings.seed is not None,
    }
    plain = [f"{work.mode} mode", promises.NOISE_PER[work.settings.noise_per]]
    return [f":blue-badge[{text}]" for text in plain] + [
        f":orange-badge[{text}]" for text, applies in cautions.items() if applies
    ]


def _trust(work: Workspace) -> str:
    if work.counts is None:
        return f"The dashboard holds no true count. {promises.trusted(work.settings.noise_per)}"
    if work.settings.noise_per == "location":
        return (
            "You hold the true counts, and are trusted with them. Noise per location would trust nobody if "
            "each household added its own."
        )
    return f"You hold the true counts. {promises.trusted(work.settings.noise_per)}"


def link(name: str, label: str) -> None:
    st.page_link(_page(name), label=f"**{label}**", icon=":material/arrow_forward:")


def need_people(work: Workspace) -> None:
    """End the page, with advice, if there is nothing to size shelters by."""
    if work.counts is None and not work.held:
        st.info("No counts or reports have come in yet, so there is nothing to size shelters by.")
        link("collect", "Collect reports from households")
        link("data", "Load a file with counts")
        st.stop()

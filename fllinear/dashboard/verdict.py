"""Whether a plan can be carried out, first on every page, with a short list of notes."""

from collections.abc import Sequence

import streamlit as st

from fllinear.dashboard.widgets import guarded, show_notes
from fllinear.errors import listed
from fllinear.plot.text import for_markdown
from fllinear.town.scenario import Scenario
from fllinear.wording import verdicts
from fllinear.work.workspace import Workspace

_MOST_ASKED = 5


def show_verdict(work: Workspace, scenario: Scenario, *, title: str = "", notes: bool = True) -> None:
    """`title` names the plan, where a page shows more than one. Without `notes`, the list is left out."""
    first, rest = verdicts.verdict_parts(scenario)
    name = f"{for_markdown(title.removesuffix(':'))}. " if title else ""
    show = st.success if verdicts.is_ready(scenario) else st.error
    if verdicts.is_ready(scenario) and not scenario.plan.risk.stated:
        show = st.warning
    with st.container(gap="xsmall"):
        show(f"{name}**{first}** {rest}")
        if scenario.settings.for_plan() == work.settings.changed(method=scenario.settings.method).for_plan():
            _doubtful_reports(work, scenario, title)
        if notes:
            show_notes(scenario.remarks)


def _doubtful_reports(work: Workspace, scenario: Scenario, title: str) -> None:
    """The buttons change the present settings, so a saved scenario has none."""
    plan, ids = scenario.plan, work.geography.locations.ids
    if len(plan.impossible):
        said = (
            f"The noise cannot explain what came from {listed(ids[plan.impossible])}. It counts as not sent."
        )
        _ask(work, said, ids[plan.impossible].tolist(), f"impossible {title}", confirm=False)
    groups = scenario.by_report(plan.huge)
    for members, value in groups[:_MOST_ASKED]:
        said = f"The report of {listed(ids[members], most=3)} is {value:,}. Can that be right?"
        _ask(work, said, ids[members].tolist(), f"huge {members[0]} {title}", confirm=True)
    if len(groups) > _MOST_ASKED:
        _ask(
            work,
            f"All {len(groups):,} very large reports:",
            ids[plan.huge].tolist(),
            f"all {title}",
            confirm=True,
        )


def _ask(work: Workspace, said: str, ids: Sequence[str], key: str, *, confirm: bool) -> None:
    def keep() -> None:
        work.change(confirmed=(*work.settings.confirmed, *ids))

    def drop() -> None:
        work.change(set_aside=(*work.settings.set_aside, *ids))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(for_markdown(said), width="content")
        if confirm:
            st.button("Confirm", key=f"confirm {key}", on_click=guarded(keep))
        st.button("Set aside", key=f"set aside {key}", on_click=guarded(drop))

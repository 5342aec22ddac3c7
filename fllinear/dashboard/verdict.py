"""Whether a plan can be carried out, on what conditions, and a button for each cure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from fllinear.dashboard.sites import new_site
from fllinear.dashboard.widgets import guarded, plain
from fllinear.errors import listed
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Edit
from fllinear.wording import verdicts
from fllinear.work.workspace import Workspace

_MOST_ASKED = 5
_LONGEST_REASON = 140  # Letters. A longer one would push the map away.


def show_verdict(work: Workspace, scenario: Scenario) -> None:
    """The buttons change the present settings, so a kept variant has none."""
    first, rest = verdicts.verdict_parts(scenario)
    show = {"green": st.success, "amber": st.warning, "red": st.error}[verdicts.colour(scenario)]
    folded = len(rest) > _LONGEST_REASON
    with st.container(gap="xsmall"):
        show(
            f"**{plain(first)}** {plain(' '.join(['' if folded else rest, *verdicts.conditions(scenario)]))}"
        )
        row = st.container(horizontal=True, gap="xsmall")
        if folded:
            row.popover("Why, and what helps").markdown(plain(rest))
        if scenario.settings.for_plan() == work.settings.changed(method=scenario.settings.method).for_plan():
            for label, cure in _cures(work, scenario).items():
                row.button(plain(label), key=f"cure {label}", on_click=guarded(cure))
            _doubtful_counts(work, scenario)


def verdict_badge(scenario: Scenario) -> str:
    """The verdict in a word or a few, as Markdown. A plan that leaves people out must not pass for cheap."""
    colour = {"green": "green", "amber": "orange", "red": "red"}[verdicts.colour(scenario)]
    word = verdicts.verdict_word(scenario).capitalize()
    if colour == "red":
        word = verdicts.verdict_parts(scenario)[0].removesuffix(".")
    elif colour == "orange" and not scenario.yardstick:
        word += ", on conditions"
    return f":{colour}-badge[{plain(word)}]"


def _cures(work: Workspace, scenario: Scenario) -> dict[str, Callable[[], None]]:
    cures: dict[str, Callable[[], None]] = {
        offer.label: partial(work.adjust, **offer.changes) for offer in verdicts.offers(scenario)
    }
    if scenario.plan.private and scenario.late_cures is not None and (refuge := scenario.late_cures.refuge):
        used = scenario.setup.used
        if refuge.site is not None:
            edit = Edit("refuge", used.candidates.ids[refuge.site])
            cures[f"Make {used.candidates.labels[refuge.site]} a refuge"] = partial(work.edit, edit)
        elif refuge.location is not None and used.distances is None:
            site = new_site(work, scenario, *used.locations.xy[refuge.location].tolist())
            edits = replace(site, name="New refuge"), Edit("refuge", site.site)
            cures[f"Build a refuge at location {used.locations.labels[refuge.location]}"] = partial(
                work.edit, *edits
            )
    return cures


def _doubtful_counts(work: Workspace, scenario: Scenario) -> None:
    plan, ids = scenario.plan, work.geography.locations.ids
    if len(plan.impossible):
        said = (
            f"The noise cannot explain what came from {listed(ids[plan.impossible])}. It counts as not sent."
        )
        _ask(work, said, ids[plan.impossible].tolist(), "impossible", confirm=False)
    groups = scenario.by_report(plan.huge)
    for members, value in groups[:_MOST_ASKED]:
        said = f"The noisy count of {listed(ids[members], most=3)} is {value:,}. Can that be right?"
        _ask(work, said, ids[members].tolist(), f"huge {members[0]}", confirm=True)
    if len(groups) > _MOST_ASKED:
        _ask(work, f"All {len(groups):,} very large counts:", ids[plan.huge].tolist(), "all", confirm=True)


def _ask(work: Workspace, said: str, ids: Sequence[str], key: str, *, confirm: bool) -> None:
    def keep() -> None:
        work.adjust(confirmed=(*work.settings.confirmed, *ids))

    def drop() -> None:
        work.adjust(set_aside=(*work.settings.set_aside, *ids))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(said), width="content")
        if confirm:
            st.button("Confirm", key=f"confirm {key}", on_click=guarded(keep))
        st.button("Set aside", key=f"set aside {key}", on_click=guarded(drop))

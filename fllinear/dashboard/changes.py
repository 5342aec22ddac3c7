"""Beside the plan's map: undoing a change, what the last edit did, planning afresh, and keeping a variant."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fllinear.dashboard.comparing import show_movers
from fllinear.dashboard.headlines import UNASKED_UP_TO, total_cost
from fllinear.dashboard.widgets import guarded, plain, working
from fllinear.errors import counted
from fllinear.export.differences import difference, settings_apart
from fllinear.town.scenario import Scenario
from fllinear.wording import words
from fllinear.work.comparing import same_people
from fllinear.work.workspace import Workspace

_DONE = {
    "add": "added",
    "close": "closed",
    "pin": "pinned",
    "free": "freed",
    "resize": "resized",
    "rename": "renamed",
    "send": "sent locations to",
    "release": "took back the locations sent to",
    "refuge": "made a refuge of",
    "expose": "took the refuge from",
}


def undo_and_keep(work: Workspace) -> None:
    undone = "; ".join(settings_apart(work.settings, work.history[-1], "back to")) if work.history else ""
    with st.container(horizontal=True):
        st.button(
            "Undo", icon=":material/undo:", on_click=work.undo, disabled=not work.history, help=plain(undone)
        )
        name = work.kept_as
        label = "Keep this variant" if name is None else f"Kept as {plain(name)}"
        st.button(label, icon=":material/bookmark:", on_click=guarded(work.keep), disabled=name is not None)


def show_last_edit(work: Workspace, scenario: Scenario) -> None:
    edits = work.settings.edits
    if not work.history or len(edits) <= len(work.history[-1].edits):
        return
    if (before := work.made(work.history[-1])) is None:
        return
    sites, last = scenario.setup.used.candidates, edits[len(before.settings.edits)]
    name = sites.labels[sites.index[last.site]] if last.site in sites.index else last.site
    found, change = difference(before, scenario), total_cost(work, scenario) - total_cost(work, before)
    effect = f"{'raises' if change > 0 else 'lowers'} the total cost by {_money(work, abs(change))}"
    effect = effect if round(change, 9) else "leaves the cost as it was"
    left_out = {each.plan.verdict.people_without_shelter for each in (before, scenario)}
    if found.loses.any() or found.gains.any() or len(left_out) > 1:
        effect += ", but the two plans do not shelter the same people"
    moved = counted(int(found.changed.sum()), "location")
    st.info(f"You {_DONE[last.action]} **{plain(name)}**. That moves {moved}, and {effect}.")
    show_movers(found, scenario)


def offer_taking_back(work: Workspace) -> None:
    """Where there is no plan, and so no map on which to change a site back. The latest change comes first."""
    edits, sites = work.settings.edits, work.geography.candidates
    for at in reversed(range(len(edits))):
        edit = edits[at]
        name = sites.labels[sites.index[edit.site]] if edit.site in sites.index else edit.name or edit.site
        without = partial(work.adjust, edits=(*edits[:at], *edits[at + 1 :]))
        st.button(plain(f"Take back: you {_DONE[edit.action]} {name}"), key=f"back {at}", on_click=without)


def offer_afresh(work: Workspace, scenario: Scenario) -> None:
    """Where the plan keeps close to an earlier one. In a city, the saving is not worked out unasked."""
    if work.settings.usable_start is None:
        return
    st.button("Plan afresh", on_click=guarded(lambda: work.adjust(start=None)))
    said = "This plan moves as few locations as is sensible."
    if len(work.geography.locations) <= UNASKED_UP_TO:
        with working("Planning afresh") as progress:
            afresh = work.scenario(replace(work.settings, start=None), progress)
        saving = total_cost(work, scenario) - total_cost(work, afresh)
        said = f"That would save {_money(work, saving) if saving > 0 else 'nothing'}"
        if not same_people(scenario.plan, afresh.plan):
            said = f"That would leave {afresh.plan.verdict.people_without_shelter:,} people without a shelter"
        said += f", and move {difference(scenario, afresh).changed.sum():,} locations."
    st.caption(said)


def _money(work: Workspace, amount: float) -> str:
    return plain(work.presentation.money(words.figure(amount)))

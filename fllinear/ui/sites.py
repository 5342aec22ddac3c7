"""What was clicked on the plan's map, and the planner's changes to sites."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import streamlit as st

from fllinear.draw.layers import plan_marks
from fllinear.draw.text import for_markdown
from fllinear.errors import InputError
from fllinear.geography import CLOSED, MUST_OPEN
from fllinear.ui.maps import show_map
from fllinear.ui.tables import show_table
from fllinear.ui.widgets import choice, guarded, kept
from fllinear.workflow.handover.tables import assignment_table
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import bill
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.settings import Edit
from fllinear.workflow.work.workspace import Workspace

_MOST_LISTED = 1000
_DONE = {"add": "added", "close": "closed", "pin": "pinned", "free": "freed"}


def map_and_choice(work: Workspace, scenario: Scenario) -> None:
    """The choice is kept by id, as sites come and go."""
    used = scenario.setup.used
    (kind, which), choose = kept(f"chosen in {work.geography.title}", ("", None))
    site = used.candidates.index.get(which) if kind == "site" else None
    location = used.locations.index.get(which) if kind == "location" else None

    def clicked(click: dict[str, Any]) -> None:
        for kind, places in (("site", used.candidates), ("location", used.locations)):
            if click[kind] is not None and click[kind] < len(places):
                return choose((kind, places.ids[click[kind]]))
        choose(("spot", (click["x"], click["y"])))

    show_map(plan_marks(used, scenario.plan, site=site, location=location), "plan", clicked=clicked)
    with st.container(border=True):
        listed = (
            scenario.plan.shelters if scenario.plan.city.sites_are_locations else range(len(used.candidates))
        )
        if len(listed) <= _MOST_LISTED:
            rows = dict.fromkeys([*listed, *([] if site is None else [site])])
            names = {used.candidates.ids[row]: _label(scenario, row) for row in rows}
            chosen = None if site is None else which
            choice(
                "Shelter or site",
                chosen,
                names,
                lambda name: choose(("site", name)),
                placeholder="Click the map, or choose here",
            )
        if site is not None:
            _site(work, scenario, site)
        elif location is not None:
            _location(scenario, location)
        elif kind == "spot":
            _new_site(work, scenario, which, choose)
        else:
            st.caption(
                "Click a shelter to see its figures, or to close or pin it. Click a location to see its "
                "route, or an empty spot to add a site."
            )


def _label(scenario: Scenario, site: int) -> str:
    sites = scenario.setup.used.candidates
    return str(
        sites.ids[site]
        if sites.labels[site] == sites.ids[site]
        else f"{sites.labels[site]} ({sites.ids[site]})"
    )


def _edit(work: Workspace, edit: Edit) -> None:
    """A change that leaves no plan to make is refused."""
    settings = replace(work.settings, edits=(*work.settings.edits, edit))
    _ = work.setup(settings).city.core
    work.settings = settings


def _site(work: Workspace, scenario: Scenario, site: int) -> None:
    plan, used = scenario.plan, scenario.setup.used
    sites, is_open = used.candidates, site in plan.shelters
    assert sites.cost is not None
    assert sites.status is not None
    said = "a shelter" if is_open else "not used" if plan.city.allowed[site] else "may not open"
    room = f" It holds {limit:,.0f} places." if np.isfinite(limit := plan.city.limit[site]) else ""
    st.markdown(
        f"**{for_markdown(sites.labels[site])}**: {said}. A place costs "
        f"{words.figure(sites.cost[site])}.{room}"
    )
    with st.container(horizontal=True):
        edits = {
            "Close this site": Edit("close", sites.ids[site]),
            "Pin it: it must open": Edit("pin", sites.ids[site]),
        }
        if sites.status[site] in (CLOSED, MUST_OPEN):
            edits = {
                "Reopen it" if sites.status[site] == CLOSED else "Unpin it": Edit("free", sites.ids[site])
            }
        for label, edit in edits.items():
            st.button(label, on_click=guarded(partial(_edit, work, edit)))
    if not is_open:
        return
    row = int(np.searchsorted(plan.shelters, site))
    figures = {"Locations": plan.locations, "Estimate of people" if plan.private else "People": plan.estimate}
    figures |= {"Margin": plan.whole_margin, "Capacity": plan.capacity}
    with st.container(horizontal=True, gap="medium"):
        for label, values in figures.items():
            st.metric(label, f"{values[row]:,}", width="content")
    own = {name: column[plan.shelter_of == site] for name, column in assignment_table(scenario).items()}
    with st.expander("Its locations"):
        show_table(own, used.unit, "id name distance minutes")


def _location(scenario: Scenario, location: int) -> None:
    plan, used = scenario.plan, scenario.setup.used
    fate = "can reach no site" if plan.city.evacuates[location] else "does not evacuate"
    if (site := plan.shelter_of[location]) >= 0:
        walk = words.walk(scenario, plan.distance[location])
        fate = f"goes to **{for_markdown(used.candidates.labels[site])}**, a walk of {walk}"
    st.markdown(f"Location **{for_markdown(used.locations.labels[location])}** {fate}.")


def _new_site(
    work: Workspace, scenario: Scenario, spot: tuple[float, float], choose: Callable[[Any], None]
) -> None:
    sites = scenario.setup.used.candidates
    assert sites.cost is not None
    taken = {*sites.index, *(edit.site for edit in work.settings.edits)}
    new = next(name for number in count(1) if (name := f"new-{number}") not in taken)

    def add() -> None:
        name, cost, limit = (st.session_state[f"new site's {part}"] for part in ("name", "cost", "limit"))
        _edit(work, Edit("add", new, *spot, name=name, cost=cost, limit=limit))
        choose(("site", new))

    with st.form("new site", border=False):
        st.markdown(f"**A new site** at {spot[0]:.5f}, {spot[1]:.5f}")
        title, cost, limit = st.columns(3)
        title.text_input("Name", key="new site's name")
        cost.number_input(
            "Cost of a place there", value=float(np.median(sites.cost)), format="%g", key="new site's cost"
        )
        limit.number_input(
            "Most places", value=None, step=100, placeholder="No limit", key="new site's limit"
        )
        st.form_submit_button("Add this site", on_click=guarded(add))


def undo_button(work: Workspace) -> None:
    if edits := work.settings.edits:
        label = f"Undo the last change to sites ({len(edits):,} in all)"
        st.button(label, icon=":material/undo:", on_click=lambda: work.change(edits=edits[:-1]))


def cost_of_last_change(work: Workspace, scenario: Scenario) -> None:
    if not (edits := work.settings.edits):
        return
    try:
        before = work.scenario(replace(work.settings, edits=edits[:-1]))
    except InputError:
        return  # Without the change there is no plan to compare with.
    was, now = bill(work, before).total, bill(work, scenario).total
    effect = f"{'raises' if now > was else 'lowers'} the cost by {words.figure(abs(now - was))}"
    effect = (
        "leaves the cost as it was"
        if now == was
        else f"{effect}, from {words.figure(was)} to {words.figure(now)}"
    )
    if more := len(scenario.plan.unreached) - len(before.plan.unreached):
        effect += f", and {abs(more):,} {'more' if more > 0 else 'fewer'} locations reach no site"
    sites, last = scenario.setup.used.candidates, edits[-1]
    name = sites.labels[sites.index[last.site]] if last.site in sites.index else last.site
    st.info(f"You {_DONE[last.action]} **{for_markdown(name)}**. That {effect}.")

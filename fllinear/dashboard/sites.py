"""What was clicked on the plan's map, and the planner's changes to sites."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import streamlit as st

from fllinear.dashboard.comparing import show_movers
from fllinear.dashboard.lookup import Choice, fate_of_location, full_label, search_box
from fllinear.dashboard.maps import show_map
from fllinear.dashboard.tables import show_table
from fllinear.dashboard.widgets import choice, guarded, kept
from fllinear.errors import InputError
from fllinear.export.differences import difference, mover_table, who_moves
from fllinear.export.mapping import scenario_marks
from fllinear.export.tables import assignment_table
from fllinear.plot.text import for_markdown
from fllinear.town.geography import CLOSED, MUST_OPEN
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Edit
from fllinear.wording import words
from fllinear.work.comparing import bill
from fllinear.work.workspace import Workspace

_MOST_LISTED = 1000
_DONE = {"add": "added", "close": "closed", "pin": "pinned", "free": "freed"}


def map_and_choice(work: Workspace, scenario: Scenario) -> None:
    """The plan's map, and beside it what the planner has clicked or searched for."""
    used = scenario.setup.used
    chosen, choose = kept(f"chosen in {work.geography.title}", Choice())
    site, location = chosen.site(used), chosen.location(used)

    def clicked(click: dict[str, Any]) -> None:
        spot = click["x"], click["y"]
        for kind, places in (("site", used.candidates), ("location", used.locations)):
            if click[kind] is not None and click[kind] < len(places):
                return choose(Choice(kind, places.ids[click[kind]], spot))
        choose(Choice("spot", spot=spot))

    picture, panel = st.columns([2, 1])
    with picture:
        marks = partial(scenario_marks, scenario, work.presentation, site=site, location=location)
        show_map(marks, "plan", clicked=clicked)
    with panel:
        with st.container():
            search_box(work, [scenario], chosen, choose)
        found = st.container()
        _site_list(scenario, site, choose)
        with found, st.container(border=True):
            if site is not None:
                _site(work, scenario, site)
            elif location is not None:
                name = for_markdown(used.locations.labels[location])
                st.markdown(f"Location **{name}** {fate_of_location(scenario, location)}.")
                if used.locations.address is not None:
                    st.caption(for_markdown(used.locations.address[location]))
                if chosen.spot is not None:  # Blocks leave no empty spot to click.
                    st.button("Add a site here", on_click=choose, args=(Choice("spot", spot=chosen.spot),))
            elif chosen.kind == "spot" and chosen.spot is not None:
                _new_site(work, scenario, chosen.spot, choose)
            else:
                st.caption(
                    "Click a shelter to see its figures, or to close or pin it. Click a location to see its "
                    "route, or an empty spot to add a site."
                )


def _site_list(scenario: Scenario, site: int | None, choose: Callable[[Choice], None]) -> None:
    sites, plan = scenario.setup.used.candidates, scenario.plan
    listed = plan.shelters.tolist() if plan.city.sites_are_locations else range(len(sites))
    if len(listed) > _MOST_LISTED:
        return
    rows = listed if site is None else [*listed, site]
    choice(
        "Shelter or site",
        None if site is None else sites.ids[site],
        {sites.ids[row]: full_label(sites, row) for row in rows},
        lambda name: choose(Choice("site", name)),
        placeholder="Choose from the list",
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
    prices = f"A place costs {work.presentation.money(words.figure(sites.cost[site]))}"
    if opening := plan.city.opening_cost[site] * scenario.setup.rate:
        prices += f", and opening it {work.presentation.money(words.figure(opening))}"
    st.markdown(f"**{for_markdown(sites.labels[site])}**: {said}. {for_markdown(prices)}.{room}")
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
    with st.container(horizontal=True):
        for label, values in figures.items():
            st.metric(label, f"{values[row]:,}", width="content")
    own = {name: column[plan.shelter_of == site] for name, column in assignment_table(scenario).items()}
    with st.expander("Its locations"):
        show_table(own, used.unit, "id name address distance minutes")


def _new_site(
    work: Workspace, scenario: Scenario, spot: tuple[float, float], choose: Callable[[Choice], None]
) -> None:
    sites = scenario.setup.used.candidates
    assert sites.cost is not None
    taken = {*sites.index, *(edit.site for edit in work.settings.edits)}
    new = next(name for number in count(1) if (name := f"new-{number}") not in taken)

    def add() -> None:
        name, cost, limit = (st.session_state[f"new site's {part}"] for part in ("name", "cost", "limit"))
        _edit(work, Edit("add", new, *spot, name=name, cost=cost, limit=limit))
        choose(Choice("site", new))

    with st.form("new site", border=False):
        st.markdown(f"**A new site** at {spot[0]:.5f}, {spot[1]:.5f}")
        st.text_input("Name", key="new site's name")
        cost, limit = st.columns(2)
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
    sites, last = scenario.setup.used.candidates, edits[-1]
    name = sites.labels[sites.index[last.site]] if last.site in sites.index else last.site
    found = difference(before, scenario)
    effect = _effect_on_cost(bill(work, before).total, bill(work, scenario).total)
    if found.loses.any() or found.gains.any():
        effect += ", but the two plans do not shelter the same people"
    st.info(
        f"You {_DONE[last.action]} **{for_markdown(name)}**. That {effect}. "
        f"{for_markdown(who_moves(found, scenario))}"
    )
    show_movers(mover_table(found, scenario), work.geography.unit)


def _effect_on_cost(was: float, now: float) -> str:
    if now == was:
        return "leaves the cost as it was"
    change, start, end = map(words.figure, (abs(now - was), was, now))
    return f"{'raises' if now > was else 'lowers'} the cost by {change}, from {start} to {end}"

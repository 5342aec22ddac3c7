"""What the planner points at on the plan's map, and their changes to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import streamlit as st

from fllinear.dashboard.lookup import Choice, fate_of_location, search_box, site_names
from fllinear.dashboard.tables import show_table
from fllinear.dashboard.widgets import bound, choice, guarded, number, plain
from fllinear.export.tables import assignment_table
from fllinear.town.geography import CLOSED, MUST_OPEN, Geography
from fllinear.town.scenario import Scenario
from fllinear.town.settings import Edit
from fllinear.wording import words
from fllinear.work.workspace import Workspace

Choose = Callable[[Choice], None]

_MOST_LISTED = 1000
_SIZE = "Size of the site (places)"


def clicked_on(used: Geography, click: dict[str, Any]) -> Choice:
    spot = click["x"], click["y"]
    for kind, places in (("site", used.candidates), ("location", used.locations)):
        if click[kind] is not None and click[kind] < len(places):
            return Choice(kind, places.ids[click[kind]], spot)
    return Choice("spot", spot=spot)


def show_choice(work: Workspace, scenario: Scenario, chosen: Choice, choose: Choose) -> None:
    """The chosen site, location or spot, and the ways to choose one without the map."""
    used = scenario.setup.used
    site, location = chosen.site(used), chosen.location(used)
    with st.container():
        search_box(work, [scenario], chosen, choose)
    with st.container(border=True):
        if site is not None:
            _site(work, scenario, site)
        elif location is not None:
            _location(work, scenario, location)
            if chosen.spot is not None:  # Blocks leave no empty spot to click.
                st.button("Add a site here", on_click=choose, args=(Choice("spot", spot=chosen.spot),))
        elif chosen.kind == "spot" and chosen.spot is not None:
            _add_site(work, scenario, chosen.spot, choose)
        else:
            st.caption(
                "On the map, click a shelter to change it, a home for its route, or an empty spot to "
                "add a site."
            )


def site_list(scenario: Scenario, chosen: Choice, choose: Choose) -> None:
    sites, plan = scenario.setup.used.candidates, scenario.plan
    rows = plan.shelters.tolist() if plan.city.sites_are_locations else list(range(len(sites)))
    if len(rows) <= _MOST_LISTED:
        names = {sites.ids[row]: name for row, name in site_names(scenario, rows).items()}
        choice(
            "Go to a shelter or site",
            chosen.id if chosen.kind == "site" and chosen.id in names else None,
            names,
            lambda name: choose(Choice("site", name)),
        )


def _site(work: Workspace, scenario: Scenario, site: int) -> None:
    plan, sites, reach = scenario.plan, scenario.setup.used.candidates, scenario.setup.reach
    assert sites.status is not None
    name, is_open = sites.ids[site], site in plan.shelters
    state = "" if is_open else " is not used." if plan.city.allowed[site] else " may not open."
    st.markdown(f"**{plain(site_names(scenario, [site])[site])}**{state}", help=_prices(work, scenario, site))
    if is_open:
        row = int(np.searchsorted(plan.shelters, site))
        figures = {"Locations": plan.locations, "Estimate" if plan.private else "People": plan.estimate}
        with st.container(horizontal=True):
            for label, values in (figures | {"Margin": plan.whole_margin, "Places": plan.capacity}).items():
                st.metric(label, f"{values[row]:,}", width="content")
    actions = {"Close it": "close", "Pin it open": "pin"}
    if sites.status[site] in (CLOSED, MUST_OPEN):
        actions = {"Reopen it" if sites.status[site] == CLOSED else "Unpin it": "free"}
    if reach.unsafe[site]:
        actions = {"Make it a refuge": "refuge"}
    elif reach.refuges[site]:
        actions["It is no refuge"] = "expose"
    with st.container(horizontal=True):
        for label, action in actions.items():
            st.button(label, on_click=guarded(partial(work.edit, Edit(action, name))))

    def resize(limit: int | None) -> None:
        work.edit(Edit("resize", name, limit=limit))

    def rename(text: str) -> None:
        work.edit(Edit("rename", name, name=text.strip()))

    size = plan.city.limit[site]
    number(
        _SIZE, size if np.isfinite(size) else None, resize, blank="No limit", step=50, key=f"size of {name}"
    )
    bound(
        st.text_input, "Name", "" if sites.names is None else sites.names[site], rename, key=f"name of {name}"
    )
    if is_open:
        own = {name: column[plan.shelter_of == site] for name, column in assignment_table(scenario).items()}
        with st.expander("Its locations", type="compact"):
            show_table(own, scenario.setup.used.unit, "id name address distance minutes")


def _prices(work: Workspace, scenario: Scenario, site: int) -> str:
    city, rate = scenario.plan.city, scenario.setup.rate
    place, opening = (
        work.presentation.money(words.figure(cost[site] * rate)) for cost in (city.cost, city.opening_cost)
    )
    return plain(f"A place here costs {place}, and opening the site {opening}.")


def _location(work: Workspace, scenario: Scenario, location: int) -> None:
    used, plan = scenario.setup.used, scenario.plan
    st.markdown(
        f"Location **{plain(used.locations.labels[location])}** {fate_of_location(scenario, location)}."
    )
    if used.locations.address is not None:
        st.caption(plain(used.locations.address[location]))
    if not plan.city.evacuates[location] or len(plan.shelters) > _MOST_LISTED:
        return
    zones, group = plan.city.kept_zones, np.array([location])
    if zones is None and st.checkbox("With its neighbourhood"):
        zones = work.setup(replace(work.settings, zones="neighbours")).city.kept_zones
    if zones is not None:
        group = np.flatnonzero((zones == zones[location]) & plan.city.evacuates)
    ids = tuple(used.locations.ids[group])
    sent = -1 if plan.city.sent_to is None else int(plan.city.sent_to[location])

    def send(site: int) -> None:
        action = "send" if site >= 0 else "release"
        work.edit(Edit(action, used.candidates.ids[site if site >= 0 else sent], locations=ids))

    names = site_names(scenario, [*plan.shelters.tolist(), *([sent] if sent >= 0 else [])])
    choice("Send it to", sent, {-1: "The plan's choice"} | names, send, key=f"shelter of {location}")
    if len(group) > 1:
        st.caption(f"Its neighbours go along: {len(group):,} locations in all.")


def new_site(work: Workspace, scenario: Scenario, x: float, y: float) -> Edit:
    """A site to add there, with an id of its own and the usual cost."""
    sites = scenario.setup.used.candidates
    assert sites.cost is not None
    taken = {*sites.index, *(edit.site for edit in work.settings.edits)}
    name = next(name for number in count(1) if (name := f"new-{number}") not in taken)
    return Edit("add", name, x, y, cost=float(np.median(sites.cost)))


def _add_site(work: Workspace, scenario: Scenario, spot: tuple[float, float], choose: Choose) -> None:
    new = new_site(work, scenario, *spot)

    def add() -> None:
        typed = {part: st.session_state[f"new site's {part}"] for part in ("name", "cost", "limit")}
        marked = [Edit("refuge", new.site)] if st.session_state.get("new site's refuge") else []
        work.edit(replace(new, **typed), *marked)
        choose(Choice("site", new.site))

    with st.form("new site", border=False):
        st.markdown(f"**A new site** at {spot[0]:.5f}, {spot[1]:.5f}")
        st.text_input("Name", key="new site's name")
        st.number_input(_SIZE, value=None, step=50, placeholder="No limit", key="new site's limit")
        st.number_input("Cost of a place there", value=new.cost, format="%g", key="new site's cost")
        if scenario.setup.reach.locations is not None:
            st.checkbox("A refuge: safe even in the hazard", key="new site's refuge")
        st.form_submit_button("Add this site", on_click=guarded(add))

"""A box in which to find a location or a site by typing, and what is then said of it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import streamlit as st

from fllinear.dashboard.widgets import bound, choice, kept
from fllinear.plot.text import for_markdown
from fllinear.town.geography import Geography, Places
from fllinear.town.lookup import matching, search_texts
from fllinear.town.numbers import numbered_names
from fllinear.town.scenario import Scenario
from fllinear.wording import words
from fllinear.work.workspace import Workspace

_MOST_MATCHES = 30
LABEL = "Find an address, id or shelter"


class Choice(NamedTuple):
    """What the planner points at. It is kept by id, as sites come and go."""

    kind: str = ""
    """"site", "location", "spot" or nothing."""
    id: str = ""
    spot: tuple[float, float] | None = None

    def site(self, used: Geography) -> int | None:
        return used.candidates.index.get(self.id) if self.kind == "site" else None

    def location(self, used: Geography) -> int | None:
        return used.locations.index.get(self.id) if self.kind == "location" else None


def full_label(places: Places, row: int) -> str:
    """The name and address that a place has, and its id."""
    known = [column[row] for column in (places.names, places.address) if column is not None and column[row]]
    said = ", ".join(dict.fromkeys(text for text in known if text != places.ids[row]))
    return f"{said} ({places.ids[row]})" if said else str(places.ids[row])


def site_names(scenario: Scenario, rows: list[int]) -> dict[int, str]:
    """By their rows: first the shelters among them, each with its number, and then the other sites."""
    sites, shelters = scenario.setup.used.candidates, scenario.plan.shelters
    numbered = dict(zip(shelters.tolist(), numbered_names(sites, shelters), strict=True))
    return {
        row: numbered.get(row) or full_label(sites, row)
        for row in sorted(rows, key=lambda row: row not in numbered)
    }


def _matches(work: Workspace, scenarios: list[Scenario], query: str) -> dict[Choice, str]:
    """The best first, and a shelter before a location that matches as well."""
    searched = {"location": [work.geography.locations], "site": []}
    for scenario in scenarios:
        sites = scenario.setup.used.candidates
        everywhere = scenario.plan.city.sites_are_locations
        searched["site"].append(sites.take(scenario.plan.shelters) if everywhere else sites)
    found = []
    for kind, lists in searched.items():
        for places in lists:
            if kind == "location":
                texts = work.remember("search texts", lambda: search_texts(work.geography.locations))
            else:
                texts = search_texts(places)
            for rank, row in matching(texts, query, _MOST_MATCHES):
                label = f"{kind.capitalize()}: {full_label(places, row)}"
                found.append((rank, kind != "site", Choice(kind, places.ids[row]), label))
    found.sort(key=lambda match: match[:2])
    return {chosen: label for _, _, chosen, label in found[:_MOST_MATCHES]}


def search_box(
    work: Workspace, scenarios: list[Scenario], chosen: Choice, choose: Callable[[Choice], None]
) -> None:
    """Typing chooses the best match among the locations and the scenarios' sites, and lists the others."""
    query, keep = kept(f"typed on {st.session_state.page} in {work.geography.title}", "")

    def typed(text: str) -> None:
        keep(text)
        choose(next(iter(_matches(work, scenarios, text)), Choice()) if text.strip() else Choice())

    bound(
        st.text_input,
        LABEL,
        query,
        typed,
        icon=":material/search:",
        placeholder=LABEL,
        label_visibility="collapsed",
    )
    if not query.strip():
        return
    matches = _matches(work, scenarios, query)
    if not matches:
        st.caption("Nothing matches. Try fewer words.")
    elif len(matches) > 1:
        rows = list(matches)
        choice(
            "Matches",
            rows.index(chosen) if chosen in matches else None,
            dict(enumerate(matches.values())),
            lambda row: choose(Choice() if row is None else rows[row]),
            key=f"Matches of {query}",
            label_visibility="collapsed",
        )


def fate_of_location(scenario: Scenario, location: int) -> str:
    """Where it goes, as Markdown that follows its name."""
    plan, walks = scenario.plan, scenario.walks
    if (site := int(plan.shelter_of[location])) < 0:
        return "reaches no shelter" if plan.city.evacuates[location] else "does not evacuate"
    minutes = None if scenario.setup.used.planar else walks.minutes[location]
    walk = words.walk_words(walks.metres[location], minutes)
    if walks.to_spare is not None and np.isfinite(spare := walks.to_spare[location]):
        walk += (
            f", with {math.floor(spare)} min to spare"
            if spare >= 0
            else f", **{math.ceil(-spare)} min too late**"
        )
    return f"goes to **{for_markdown(site_names(scenario, [site])[site])}**, a walk of {walk}"


def fate_of_site(scenario: Scenario, site: int | None) -> str:
    plan = scenario.plan
    if site is None or site not in plan.shelters:
        return "does not open"
    row = int(np.searchsorted(plan.shelters, site))
    return f"has {plan.capacity[row]:,} places for {plan.locations[row]:,} locations"

"""The parts of the Compare page."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
import streamlit as st

from fllinear.dashboard.lookup import Choice, fate_of_location, fate_of_site, full_label, search_box
from fllinear.dashboard.maps import show_map, side_by_side
from fllinear.dashboard.tables import show_short_table, show_table
from fllinear.dashboard.widgets import choice, kept, plain
from fllinear.errors import counted, joined
from fllinear.export.differences import (
    difference,
    fate_table,
    mover_table,
    settings_apart,
    which_shelters,
    who_moves,
)
from fllinear.export.mapping import change_marks
from fllinear.export.tables import districts_beside
from fllinear.io.spreadsheets import Table
from fllinear.plot.layers import Colouring
from fllinear.town.difference import Difference
from fllinear.town.scenario import Scenario
from fllinear.wording import verdicts, words
from fllinear.work.comparing import bill, price_of_privacy, same_people
from fllinear.work.workspace import Workspace

Pair = Sequence[tuple[str, Scenario]]

_VIEWS = {
    "shelter": "Catchments",
    "walk": "Walking time",
    "spare": "Time to spare",
    "apart": "The difference",
}


def show_pair(work: Workspace, pair: Pair, controls: Sequence[Any]) -> None:
    """The two plans' maps. The choice of view and the search go into the two containers of `controls`."""
    view, store = kept("compared view", "shelter")
    timed = all(scenario.setup.timed for _, scenario in pair)
    offered = {name: label for name, label in _VIEWS.items() if timed or name != "spare"}
    view = view if view in offered else "shelter"
    chosen, choose = kept(f"found in {work.geography.title}", Choice())
    views, search = controls
    with views:
        choice("Show", view, offered, store, label_visibility="collapsed")
    with search:
        search_box(work, [scenario for _, scenario in pair], chosen, choose)
    st.markdown(_headline(work, pair))
    with st.container():
        focus = _say_found(pair, chosen)
    if view == "apart":
        _show_difference(work, pair, focus)
    else:
        side_by_side(work, pair, colouring=cast(Colouring, view), chosen=chosen)


def _headline(work: Workspace, pair: Pair) -> str:
    """How the two plans differ in their settings, and in their results."""
    (name, left), (_, right) = pair
    apart = settings_apart(left.settings, right.settings)
    if "today" in (left.plan.method, right.plan.method):
        apart = ["One is the plan in force today"]
    elif left.plan.private and right.plan.method == "optimal" and _same_but_for_method(left, right):
        return plain(price_of_privacy(work, left, right))
    if left.setup.geography is not right.setup.geography:
        apart.append("Other files of sites, streets or hazard")
    results = f"{name} {joined(_gaps(work, left, right))}."
    if not same_people(left.plan, right.plan):
        results += " They do not shelter the same people."
    results += (
        f" {counted(int(difference(right, left).changed.sum()), 'location goes', 'locations go')} elsewhere."
    )
    return f"**Settings.** {plain('; '.join(apart) or 'The same')}.  \n**Results.** {plain(results)}"


def _same_but_for_method(left: Scenario, right: Scenario) -> bool:
    return (
        left.setup.geography is right.setup.geography
        and left.settings.for_city() == right.settings.for_city()
    )


def _gaps(work: Workspace, left: Scenario, right: Scenario) -> list[str]:
    shelters = len(left.plan.shelters) - len(right.plan.shelters)
    money = round(bill(work, left).spent - bill(work, right).spent, 6)
    longest = [float(each.plan.distance[each.plan.served].max(initial=0)) for each in (left, right)]
    walk = round(longest[0] - longest[1], 6)
    number = counted(abs(shelters), f"{'more' if shelters > 0 else 'fewer'} shelter")
    amount = f"{work.presentation.money(words.figure(abs(money)))} {'more' if money > 0 else 'less'}"
    length = f"{words.walk(left, abs(walk))} {'longer' if walk > 0 else 'shorter'}"
    return [
        f"has {number if shelters else 'as many shelters'}",
        f"spends {amount if money else 'as much'}",
        f"its longest walk is {length if walk else 'the same'}",
    ]


def _say_found(pair: Pair, chosen: Choice) -> tuple[float, float] | None:
    """Say what each plan does with the chosen place, and give its position."""
    towns = [scenario.setup.used for _, scenario in pair]
    if (row := chosen.location(towns[0])) is not None:
        places, fates = towns[0].locations, [fate_of_location(scenario, row) for _, scenario in pair]
    elif holders := [town for town in towns if chosen.site(town) is not None]:
        places = holders[0].candidates
        row = places.index[chosen.id]
        fates = [fate_of_site(scenario, chosen.site(scenario.setup.used)) for _, scenario in pair]
    else:
        return None
    said = (f"{plain(title)}: it {fate}." for (title, _), fate in zip(pair, fates, strict=True))
    st.markdown(f"**{plain(full_label(places, row))}**. {' '.join(said)}")
    return float(places.xy[row, 0]), float(places.xy[row, 1])


def _show_difference(work: Workspace, pair: Pair, focus: tuple[float, float] | None) -> None:
    (left, after), (right, before) = pair
    found, unit = difference(before, after), work.geography.unit
    picture, facts = st.columns([2, 1])
    with picture:
        show_map(partial(change_marks, found, after, work.presentation, focus), "difference", group="pair")
    with facts:
        st.markdown(f"**From {plain(right)} to {plain(left)}.** {which_shelters(found)}")
        if len((fates := fate_table(found))["id"]):
            show_table(fates, unit, "name fate leave come")
        show_movers(found, after)


def show_movers(found: Difference, after: Scenario) -> None:
    if found.changed.any():
        with st.expander("Who changes shelter, the worst off first", type="compact"):
            st.markdown(plain(who_moves(found, after)))
            columns = "id name address district from to walk_before walk_after longer"
            show_table(mover_table(found, after), after.setup.used.unit, columns)


def show_districts(work: Workspace, pair: Pair) -> None:
    (left, first), (right, second) = pair
    table = districts_beside(first, second)
    if table is None:
        return
    st.subheader("Districts, the worst served first", anchor=False)
    walk = "walk" if work.geography.planar else "minutes"
    names = [f"median_{walk}", f"worst_{walk}"]
    if table["unreached"].any() or np.nansum(table.get("other_unreached", 0)):
        names.insert(0, "unreached")
    sides = {
        f"{prefix}{name}": (title, name)
        for prefix, title in (("", left), ("other_", right))
        for name in names
    }
    show_table(table, work.geography.unit, f"district locations {' '.join(sides)}", of_plan=sides)
    st.caption(f"The order is that of {plain(left)}. Each location counts once, whatever its people.")


def show_all_plans(work: Workspace, scenarios: Mapping[str, Scenario], table: Table) -> None:
    """`table` is the scenarios' `comparison_table`. Who is left out comes before any cost."""
    without = np.array([scenario.plan.verdict.people_without_shelter for scenario in scenarios.values()])
    shown = {
        **table,
        "verdict": np.array(
            [verdicts.verdict_word(each).capitalize() for each in scenarios.values()], dtype=object
        ),
        "people_without_shelter": without,
        "margin_cost": table["margin"],
        "risk": table["risk_in_words"],
    }
    troubles = [name for name in ("unreached", "too_late", "excess") if table[name].any()]
    if work.counts is not None and (table["without_shelter"] != without).any():
        troubles.insert(0, "without_shelter")
    first = f"plan verdict people_without_shelter {' '.join(troubles)} shelters capacity"
    unit = work.geography.unit
    show_short_table(shown, unit, f"{first} median_walk_of_people p95_walk_of_people worst_walk risk")
    show_short_table(shown, unit, "plan opening places margin_cost spent travel total ratio")

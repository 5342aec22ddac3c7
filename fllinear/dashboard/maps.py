"""Maps on a page. Only a click reruns it, and that only where clicks are asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit_folium import st_folium

from fllinear.arrays import Bools
from fllinear.dashboard.lookup import Choice
from fllinear.dashboard.widgets import working
from fllinear.export.mapping import scenario_marks, shared_look
from fllinear.plot.layers import town_marks
from fllinear.plot.maps import base_map, marks_group
from fllinear.plot.marks import Marks, add_tiles
from fllinear.plot.text import for_markdown
from fllinear.town.scenario import Scenario
from fllinear.wording import words
from fllinear.work.comparing import bill
from fllinear.work.workspace import Workspace

_MARKS_DONE, _PACKED = 0.6, 0.8
"""About how much of the time for a large map has passed after each step."""


def show_map(
    marks: Marks | Callable[[], Marks],
    name: str,
    *,
    group: str = "",
    height: int = 560,
    clicked: Callable[[dict[str, Any]], None] | None = None,
) -> None:
    """Draw a map, with progress if it takes a while.

    Args:
        marks: What to draw, or a function that works it out.
        name: Tells this map from the others of the dashboard.
        group: Maps of one group share their view and their layers.
        height: In pixels.
        clicked: Is given a click's `x` and `y`, and the index of the `site` or `location` under it.
    """
    key = f"map {name}"

    def changed() -> None:
        if clicked and (click := st.session_state[key].get("last_clicked")) and "time" in click:
            clicked(click)

    with st.container(gap=None):
        waiting, place = st.container(), st.container()
        with waiting, working("Drawing the map") as progress:
            drawn = marks() if callable(marks) else marks
            progress(_MARKS_DONE)
            packed = marks_group(drawn)
            progress(_PACKED)
            with place:
                st_folium(
                    base_map(drawn["grid"]["planar"], group or name),
                    key=key,
                    height=height,
                    use_container_width=True,
                    feature_group_to_add=packed,
                    returned_objects=["last_clicked"] if clicked else [],
                    on_change=changed,
                )


def show_town(
    work: Workspace, name: str, *, height: int = 500, flagged: Bools | None = None, flag_label: str = ""
) -> None:
    """The loaded town with no plan. `flagged` locations get a cross, which the legend calls `flag_label`."""

    def marks() -> Marks:
        made = town_marks(work.geography, flagged, flag_label)
        add_tiles(made, work.presentation.tiles, work.presentation.tile_credit)
        return made

    show_map(marks, name, height=height)


def side_by_side(
    work: Workspace,
    pair: Sequence[tuple[str, Scenario]],
    height: int = 520,
    *,
    by_walk: bool = False,
    chosen: Choice | None = None,
) -> None:
    """Two maps that pan together, in which a shelter has one colour and places have one scale."""
    look, chosen = shared_look([scenario for _, scenario in pair]), chosen or Choice()
    for side, (column, (title, scenario)) in enumerate(zip(st.columns(2), pair, strict=True)):
        with column:
            plan, used = scenario.plan, scenario.setup.used
            cost = work.presentation.money(words.figure(bill(work, scenario).total))
            figures = f"{len(plan.shelters):,} shelters, {plan.capacity.sum():,} places, total cost {cost}"
            st.markdown(f"**{for_markdown(title)}** {_badge(scenario)}  \n{for_markdown(figures)}")
            rows = {"site": chosen.site(used), "location": chosen.location(used)}
            marks = partial(scenario_marks, scenario, work.presentation, look=look, by_walk=by_walk, **rows)
            show_map(marks, f"side {side}", group="pair", height=height)


def _badge(scenario: Scenario) -> str:
    """A plan that leaves people out must not pass for a cheap one."""
    verdict = scenario.plan.verdict
    if verdict.workable:
        return ""
    if not verdict.people_without_shelter:
        return ":red-badge[Not workable]"
    return f":red-badge[Not workable: {verdict.people_without_shelter:,} people without a shelter]"

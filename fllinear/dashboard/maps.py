"""Maps on a page. Only a click reruns it, and that only where clicks are asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit_folium import st_folium

from fllinear.arrays import Bools
from fllinear.dashboard.lookup import Choice
from fllinear.dashboard.verdict import verdict_badge
from fllinear.dashboard.widgets import plain, working
from fllinear.export.mapping import scenario_marks, shared_look
from fllinear.plot.layers import Colouring, town_marks
from fllinear.plot.maps import base_map, marks_group
from fllinear.plot.marks import Marks, add_tiles
from fllinear.town.scenario import Scenario
from fllinear.wording import assumptions, verdicts, words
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
        height: In pixels, unless it stands on a stage.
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
    *,
    colouring: Colouring = "shelter",
    chosen: Choice | None = None,
) -> None:
    """Two maps that pan together, in which a shelter has one colour and places have one scale."""
    look, chosen = shared_look([scenario for _, scenario in pair]), chosen or Choice()
    for column, (title, scenario) in zip(st.columns(2), pair, strict=True):
        plan = scenario.plan
        cost = work.presentation.money(words.figure(bill(work, scenario).spent))
        assumed = " (assumed)" if assumptions.money_is_assumed(scenario) else ""
        figures = (
            f"{len(plan.shelters):,} shelters, {plan.capacity.sum():,} places, money spent {cost}{assumed}."
        )
        said = " ".join([figures, *verdicts.conditions(scenario)])
        column.markdown(f"**{plain(title)}** {verdict_badge(scenario)}  \n:small[{plain(said)}]")
    for side, (column, (_, scenario)) in enumerate(zip(st.columns(2), pair, strict=True)):
        used = scenario.setup.used
        rows = {"site": chosen.site(used), "location": chosen.location(used)}
        marks = partial(scenario_marks, scenario, work.presentation, look=look, colouring=colouring, **rows)
        with column:
            show_map(marks, f"side {side}", group="pair")

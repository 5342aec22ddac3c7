"""Maps on a page. Only a click reruns it, and that only where clicks are asked for."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit_folium import st_folium

from fllinear.draw.layers import Marks, plan_marks
from fllinear.draw.maps import base_map, marks_group
from fllinear.draw.text import for_markdown
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import bill
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace


def show_map(
    marks: Marks,
    name: str,
    *,
    group: str = "",
    height: int = 560,
    clicked: Callable[[dict[str, Any]], None] | None = None,
) -> None:
    """`clicked` is given the click's `x` and `y`, and the index of the `site` or `location` under it."""
    key = f"map {name}"

    def changed() -> None:
        if clicked and (click := st.session_state[key].get("last_clicked")) and "time" in click:
            clicked(click)

    st_folium(
        base_map(marks["grid"]["planar"], group or name),
        key=key,
        height=height,
        use_container_width=True,
        feature_group_to_add=marks_group(marks),
        returned_objects=["last_clicked"] if clicked else [],
        on_change=changed,
    )


def side_by_side(work: Workspace, pair: list[tuple[str, Scenario]], height: int = 520) -> None:
    """Two maps that pan together and draw shelters to one scale."""
    plans = [scenario.plan for _, scenario in pair]
    for side, (column, (title, scenario)) in enumerate(zip(st.columns(2), pair, strict=True)):
        with column:
            plan, cost = scenario.plan, words.figure(bill(work, scenario).total)
            figures = f"{len(plan.shelters):,} shelters, {plan.capacity.sum():,} places, cost {cost}"
            st.markdown(f"**{for_markdown(title)}**  \n{figures}")
            show_map(
                plan_marks(scenario.setup.used, plan, beside=plans),
                f"side {side}",
                group="pair",
                height=height,
            )

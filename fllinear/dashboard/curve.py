"""The Plan page's charts: against the hazard's clock, and against the number of shelters."""

import math
from functools import partial

import pandas as pd
import streamlit as st

from fllinear.dashboard.widgets import bound, guarded, kept, number, working
from fllinear.errors import counted
from fllinear.options import check_amount
from fllinear.plot.charts import PICK, curve_chart, delay_chart
from fllinear.town.hazard import arrival_span
from fllinear.town.scenario import Scenario
from fllinear.wording import words
from fllinear.work.shelter_curve import Point, ShelterCurve, shelter_curve
from fllinear.work.workspace import Workspace


def show_clock(work: Workspace, scenario: Scenario) -> float | None:
    """The chart against the delay. Gives the minute at which the map is to show the hazard's front."""
    if not scenario.setup.timed:
        return None
    first, last = map(math.ceil, arrival_span(scenario.setup.used))
    minute, store = kept(f"minute up to {last}", (first + last) // 2)
    bound(st.slider, "Show the hazard after (min)", minute, store, min_value=0, max_value=max(last, 1))
    people = scenario.reported if work.counts is None or scenario.plan.private else work.counts.people
    curves = work.remember(("in time", scenario.plan), lambda: scenario.walks.in_time_by_delay(people))
    st.altair_chart(delay_chart(curves, scenario.settings.start_delay))
    return float(minute)


def show_curve(work: Workspace) -> None:
    """It makes about a dozen plans, so a page calls it only when asked."""
    curve = shelter_curve(work)
    money, store = kept("money to spend", None)
    with working("Planning with each number of shelters") as progress:
        curve.fill(progress)
        reach, fit = curve.fewest_that_reach(), curve.fewest_that_fit()
        bought = None if money is None else curve.best_for(money)
    who = "everyone" if not curve.top.unreached else "everyone who has a site in reach"
    if fit is None or curve.least < reach.allowed < fit.allowed:
        _offer(work, reach, f"The fewest found that reach {who}", "reach")
    if fit is not None:
        room = " and have room" if work.setup().city.has_limits else ""
        _offer(work, fit, f"The fewest found that reach {who}{room}", "fit")
    if fit is not None and fit.allowed == 1 and work.settings.walking_limit is None:
        st.caption("With no walking limit, one shelter reaches everyone.")
    st.caption(
        "Click a point to plan with that many. A diamond is not workable.",
        help="The upright line is your present number. Each point is a private plan, so choosing one gives "
        f"away no true count. The search finds no saving in more than {curve.top.shelters:,} shelters.",
    )
    _charts(work, curve)

    def store_money(amount: float | None) -> None:
        check_amount(amount or 0, "The money to spend")
        store(amount)

    label = "What do we get for this much?"
    number(label, money, store_money, blank="Money to spend", step=10_000.0, format="%.12g")
    if bought is not None:
        _offer(work, bought, f"For {words.figure(money)}", "money")
    elif money is not None:
        least = min(point.spent for point in curve.points)
        st.markdown(f"No plan was found for so little. The least that one spends is {words.figure(least)}.")


def _offer(work: Workspace, point: Point, lead: str, key: str) -> None:
    said = (
        f"{lead}: **{counted(point.shelters, 'shelter')}**, spending {words.figure(point.spent)}, with "
        f"a median walk of {words.figure(point.median_walk)} {work.geography.unit}."
    )
    if point.without_shelter:
        said += f" About {counted(point.without_shelter, 'person has', 'people have')} no shelter then."
    elif point.excess or point.unreached:
        said += " That plan is not workable."
    st.markdown(said)
    apply = guarded(lambda: work.adjust(most_shelters=point.allowed))
    st.button(f"Plan with {point.shelters:,}", key=f"shelters for {key}", on_click=apply)


def _charts(work: Workspace, curve: ShelterCurve) -> None:
    present = curve.at(work.settings.most_shelters or curve.top.allowed)
    rows = pd.DataFrame(curve.points)
    rows["workable"], rows["present"] = (rows.unreached + rows.excess) == 0, rows.allowed == present.allowed
    unit = work.geography.unit
    reached = "People with a way there" if work.settings.walking_limit is None else "People within the limit"
    panels = {
        "money": ({"spent": "Money spent", "opening": "Of it, on opening"}, ",.4~r"),
        "walks": ({"median_walk": f"Median walk ({unit})", "worst_walk": f"Longest walk ({unit})"}, ",.3~r"),
        "people": ({"reached": reached, "sheltered": "People with a place"}, ".1~%"),
    }

    def picked(key: str) -> None:
        if chosen := st.session_state[key].selection.get(PICK):
            work.adjust(most_shelters=int(chosen[0]["allowed"]))

    for title, (lines, shape) in panels.items():
        key = f"curve of {title} at {present.allowed}"  # A new key clears the selection.
        st.altair_chart(curve_chart(rows, lines, shape), key=key, on_select=guarded(partial(picked, key)))

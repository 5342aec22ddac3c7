"""The dashboard's charts. Their text is ours or a plan's name, which Vega never reads as markup."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from fllinear.analysis.stress import Stress
from fllinear.analysis.tradeoff import Tradeoff
from fllinear.plot.colours import COLOURS, TROUBLE
from fllinear.town.walks import Curves

_PARTS = {
    "opening": ("Opening shelters", COLOURS[3]),
    "places": ("Places for people", COLOURS[0]),
    "margin": ("Safety margin", COLOURS[2]),
    "travel": ("Travel, which nobody pays", "#B8BEC6"),
}
_GREY = "#8A8F98"
PICK = "pick"
"""The name of the selection in `curve_chart`."""


def cost_chart(table: Mapping[str, Any]) -> Any:
    """A bar for each plan of a comparison, with the money spent first and the value of travel last."""
    names = {part: name for part, (name, _) in _PARTS.items() if part != "opening" or table[part].any()}
    rows = pd.DataFrame(table).rename(columns=names).melt("plan", list(names.values()), "part", "cost")
    scale = alt.Scale(domain=list(names.values()), range=[_PARTS[part][1] for part in names])
    return (
        alt.Chart(rows.reset_index(), height=alt.Step(34))
        .mark_bar()
        .encode(
            alt.X("cost:Q", title="Cost"),
            alt.Y("plan:N", sort=None, title=None, axis=alt.Axis(labelLimit=200)),
            alt.Color("part:N", scale=scale, legend=alt.Legend(title=None, orient="top")),
            alt.Order("index:Q"),
            alt.Tooltip("cost:Q", format=",.0f", title="Cost"),
        )
    )


def curve_chart(rows: Any, lines: Mapping[str, str], shape: str) -> Any:
    """Some columns of a DataFrame against its `shelters`. A click selects a row's `allowed`.

    `lines` names the columns to draw, and `shape` is the format of their values. Rows are marked by the
    columns `workable` and `present`.
    """
    rows = rows.rename(columns=lines).melt(
        ["allowed", "shelters", "workable", "present"], list(lines.values()), "line", "value"
    )
    rows["state"] = np.where(rows.workable, "Workable", "Not workable")
    x = alt.X("shelters:Q", title="Shelters").axis(format="d", tickMinStep=1).scale(zero=False, padding=8)
    y = alt.Y("value:Q", title=None).axis(format=shape).scale(zero=False, padding=8)
    states = alt.Scale(domain=["Workable", "Not workable"], range=[COLOURS[0], TROUBLE])
    signs = alt.Scale(domain=["Workable", "Not workable"], range=["circle", "diamond"])
    dashes = alt.StrokeDash("line:N", sort=list(lines.values()))
    dashes = dashes.legend(title=None, orient="top", labelLimit=240, symbolStrokeColor=_GREY)
    tips = [
        alt.Tooltip("shelters:Q", title="Shelters"),
        alt.Tooltip("line:N", title="Line"),
        alt.Tooltip("value:Q", title="Value", format=shape),
    ]
    base = alt.Chart(rows)
    points = base.mark_point(filled=True, size=110, opacity=1, cursor="pointer").encode(
        x,
        y,
        alt.Color("state:N", scale=states, legend=None),
        alt.Shape("state:N", scale=signs, legend=None),
        tooltip=tips,
    )
    return alt.layer(
        base.mark_line(color=_GREY).encode(x, y, dashes),
        base.mark_rule(color=COLOURS[2], size=2).encode(x).transform_filter("datum.present"),
        points.add_params(alt.selection_point(name=PICK, fields=["allowed"], toggle=False)),
    ).properties(height=210)


def delay_chart(curves: Curves, delay: float) -> Any:
    """The people in time against the delay, for each speed. A rule marks the plan's own `delay`."""
    walkers = [f"{who}, {speed:g} m/s" for who, speed in zip(("Planned", "Slow"), curves.speeds, strict=True)]
    rows = pd.DataFrame(curves.in_time.T, columns=walkers).assign(delay=curves.delays)
    x = alt.X("delay:Q", title="Delay (min)").scale(nice=False)
    legend = alt.Legend(title=None, orient="top", symbolStrokeColor=COLOURS[0])
    lines = alt.Chart(rows.melt("delay", var_name="walker", value_name="people")).mark_line(color=COLOURS[0])
    return alt.layer(
        lines.encode(
            x,
            alt.Y("people:Q", title="People in time").axis(format=",.0f").scale(zero=False),
            alt.StrokeDash("walker:N", legend=legend),
            tooltip=[alt.Tooltip("delay:Q", format=".1f"), alt.Tooltip("people:Q", format=",.0f")],
        ),
        alt.Chart(pd.DataFrame({"delay": [delay]})).mark_rule(color=COLOURS[2], size=2).encode(x),
    ).properties(height=210)


def tradeoff_chart(kinds: Mapping[str, Tradeoff], epsilon: float, extra: float) -> Any:
    """The expected cost over the optimal plan's against ε, with a line for each kind of noise, by its name.

    Rules mark the ε in use and the accepted `extra` share.
    """
    rows = pd.concat(
        pd.DataFrame(found.levels).assign(line=name, optimal=found.optimal) for name, found in kinds.items()
    )
    rows["ratio"] = rows.cost / rows.optimal
    rows["room"] = np.where(rows.fits, "Fits", "Does not fit")
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5]
    x = alt.X("epsilon:Q", title="Privacy level ε (further left is more private)")
    x = x.scale(type="log", nice=False).axis(values=ticks, format="~g")
    y = alt.Y("ratio:Q", title="Expected cost, × optimal").scale(type="log", nice=False, padding=12)
    y = y.axis(values=[1, 1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50, 100, 1000], format="~g")
    tips = [
        alt.Tooltip("line:N", title="Kind"),
        alt.Tooltip("epsilon:Q", title="Privacy level ε"),
        alt.Tooltip("cost:Q", title="Expected cost", format=",.0f"),
        alt.Tooltip("ratio:Q", title="× optimal", format=".2f"),
    ]
    lines = dict(zip(kinds, (COLOURS[0], COLOURS[1], COLOURS[3]), strict=False))
    lines |= {"Most you would pay": COLOURS[2], "The ε in use": _GREY}
    scale = alt.Scale(domain=list(lines), range=list(lines.values()))
    colour = alt.Color("line:N", scale=scale, legend=alt.Legend(title=None, orient="top", columns=3))
    signs = alt.Scale(domain=["Fits", "Does not fit"], range=["circle", "cross"])
    shape = alt.Shape("room:N", scale=signs, legend=alt.Legend(title=None, orient="top", columns=1))
    most = pd.DataFrame({"ratio": [1 + extra], "line": ["Most you would pay"]})
    now = pd.DataFrame({"epsilon": [epsilon], "line": ["The ε in use"]})
    return alt.layer(
        alt.Chart(rows).mark_line().encode(x, y, colour),
        alt.Chart(rows).mark_point(filled=True, size=70, opacity=1).encode(x, y, colour, shape, tooltip=tips),
        alt.Chart(most).mark_rule(strokeDash=[6, 4], size=2).encode(y, colour),
        alt.Chart(now).mark_rule(size=2).encode(x, colour),
    ).properties(height=380)


def stress_chart(stress: Stress) -> Any:
    """How many draws left how much room in their tightest shelter. No bar holds both short and safe ones."""
    width = max(1, int(np.ceil(np.ptp(stress.spare) / 40)))
    start, draws = np.unique(stress.spare // width * width, return_counts=True)
    outcomes = ["Every shelter has room", "Some shelter is short"]
    rows = pd.DataFrame({"start": start, "end": start + width, "draws": draws})
    rows["outcome"] = np.where(start < 0, outcomes[1], outcomes[0])
    scale = alt.Scale(domain=outcomes, range=[COLOURS[0], TROUBLE])
    return (
        alt.Chart(rows, height=300)
        .mark_bar()
        .encode(
            alt.X("start:Q", bin="binned", title="Spare places in the tightest shelter").axis(tickCount=8),
            alt.X2("end:Q"),
            alt.Y("draws:Q", title="Draws of noise (square-root scale)").scale(type="sqrt"),
            alt.Color("outcome:N", scale=scale, legend=alt.Legend(title=None, orient="top", columns=1)),
        )
    )


def promise_chart(stress: Stress, alpha: float) -> Any:
    """The share of short plans, with its 95% interval, beside the promise."""
    low, high = stress.interval
    rows = pd.DataFrame({"what": ["Promised at most", "Seen"], "share": [alpha, stress.share]})
    x = alt.X("what:N", title=None, sort=None, axis=alt.Axis(labelAngle=0))
    y = alt.Y("share:Q", title="Plans with a short shelter", axis=alt.Axis(format="~%"))
    interval = pd.DataFrame({"what": ["Seen"], "share": [low], "high": [high]})
    return alt.layer(
        alt.Chart(rows).mark_bar(color=COLOURS[4]).encode(x, y),
        alt.Chart(interval).mark_rule(color=TROUBLE, size=3).encode(x, y, alt.Y2("high:Q")),
    ).properties(height=300)

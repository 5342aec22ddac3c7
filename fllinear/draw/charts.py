"""The dashboard's charts. Their text is ours or a plan's name, which Vega never reads as markup."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from fllinear.analysis.stress import Stress
from fllinear.analysis.tradeoff import Tradeoff
from fllinear.draw.layers import COLOURS, TROUBLE

_PARTS = {"places": "Places for people", "travel": "Travel", "margin": "Safety margin"}


def cost_chart(table: Mapping[str, Any]) -> Any:
    """A bar for each plan of a comparison, split into places, travel and margin."""
    rows = pd.DataFrame(table).rename(columns=_PARTS).melt("plan", list(_PARTS.values()), "part", "cost")
    scale = alt.Scale(domain=list(_PARTS.values()), range=[COLOURS[0], COLOURS[4], COLOURS[2]])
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


def tradeoff_chart(found: Tradeoff, epsilon: float, extra: float) -> Any:
    """The expected cost against ε, with rules at the ε in use and at the accepted `extra` share."""
    rows = pd.DataFrame({"epsilon": found.epsilons, "cost": found.costs})
    rows["extra"] = rows.cost / found.optimal - 1
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5]
    x = alt.X("epsilon:Q", title="Privacy level ε (further left is more private)")
    x = x.scale(type="log", nice=False).axis(values=ticks, format="~g")
    y = alt.Y("cost:Q", title="Expected cost")
    tips = [
        alt.Tooltip("epsilon:Q", title="Privacy level ε"),
        alt.Tooltip("cost:Q", title="Expected cost", format=",.0f"),
        alt.Tooltip("extra:Q", title="Above the optimal plan", format=".1%"),
    ]
    lines = {"Private plan": COLOURS[0], "Optimal plan": COLOURS[1], "Most you would pay": COLOURS[2]}
    lines["The ε in use"] = "#8A8F98"
    scale = alt.Scale(domain=list(lines), range=list(lines.values()))
    colour = alt.Color("line:N", scale=scale, legend=alt.Legend(title=None, orient="top", columns=2))
    levels = pd.DataFrame({"cost": [found.optimal, found.optimal * (1 + extra)], "line": list(lines)[1:3]})
    now = pd.DataFrame({"epsilon": [epsilon], "line": ["The ε in use"]})
    return alt.layer(
        alt.Chart(rows.assign(line="Private plan")).mark_line(point=True).encode(x, y, colour, tooltip=tips),
        alt.Chart(levels).mark_rule(strokeDash=[6, 4], size=2).encode(y, colour),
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

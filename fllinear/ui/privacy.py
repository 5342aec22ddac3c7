"""The parts of the Privacy page."""

import math
from dataclasses import replace

import streamlit as st

from fllinear.analysis.stress import stress_test
from fllinear.analysis.tradeoff import EPSILONS
from fllinear.draw.charts import promise_chart, stress_chart, tradeoff_chart
from fllinear.ui.widgets import kept, number, working
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import privacy_prices
from fllinear.workflow.work.scenario import planner_of
from fllinear.workflow.work.settings import check_amount
from fllinear.workflow.work.workspace import Workspace

_UNASKED_UP_TO = 5000
_DRAWS = 2000


def prices(work: Workspace) -> None:
    settings = replace(work.settings, method=work.private_method, seed=None)
    key = "prices", replace(settings, epsilon=1.0).for_plan(), *work.held.values()
    if not (
        work.has(key) or len(work.geography.locations) <= _UNASKED_UP_TO or st.button("Work out the prices")
    ):
        st.caption(f"This makes {len(EPSILONS)} plans, which takes a while for a city of this size.")
        return
    with working(f"Planning at {len(EPSILONS)} levels of privacy") as progress:
        found = work.remember(key, lambda: privacy_prices(work, progress))
    if found.optimal <= 0:
        st.info(
            "The optimal plan costs nothing here, so there is no price to compare. Check the costs and the "
            "people."
        )
        return
    percent, store = kept("extra cost", 25.0)
    number(
        "The most you would pay above the optimal plan (%)",
        percent,
        store,
        min_value=0.0,
        step=5.0,
        width=360,
    )
    if (best := found.strongest(percent / 100)) is None:
        least = 100 * (min(found.costs) / found.optimal - 1)
        st.info(
            f"No privacy level up to ε = {found.epsilons[-1]:g} is that cheap. The cheapest costs "
            f"{words.figure(least)}% more."
        )
    else:
        st.success(
            f"The strongest privacy for at most {percent:g}% more is **ε = {best:g}**. "
            f"{words.epsilon_meaning(best)}"
        )
    st.altair_chart(tradeoff_chart(found, settings.epsilon, percent / 100))
    basis = "your public figure of people, or else the mean of the reports"
    if work.counts is not None:
        basis = "the true counts, so keep it to yourself and choose a round ε"
    st.caption(f"For the {settings.method} method. It spends no privacy. It rests on {basis}.")


def stress(work: Workspace) -> None:
    if (counts := work.counts) is None:
        st.caption("A stress test redraws the noise over true counts, so it needs Study mode.")
        return
    settings = replace(work.settings, method=work.private_method).for_plan()
    key = "stress", settings
    if not (work.has(key) or st.button(f"Stress test: redraw the noise {_DRAWS:,} times")):
        return
    with working("Planning again for each draw") as progress:
        planner = planner_of(work.setup(), settings)
        found = work.remember(
            key,
            lambda: stress_test(planner, counts.people, settings.epsilon, draws=_DRAWS, progress=progress),
        )
    low, high = found.interval
    st.markdown(
        f"In **{(found.shortfall > 0).sum():,} of {_DRAWS:,}** simulated draws some shelter was short: "
        f"{found.share:.2%}, or with sampling error {low:.2%} to {high:.2%}. The promise is at most "
        f"{words.figure(100 * settings.alpha)}%. In the worst draw, {found.shortfall.max():,} people had no "
        "place."
    )
    left, right = st.columns([2, 1])
    left.altair_chart(stress_chart(found))
    right.altair_chart(promise_chart(found, settings.alpha))


def ledger(work: Workspace) -> None:
    def set_budget(budget: float | None) -> None:
        check_amount(budget or 0, "The budget")
        work.budget = math.inf if budget is None else budget

    st.markdown(
        f"Exports have spent **ε = {work.ledger.spent(work.keys):g}** of these people's privacy. All plans "
        "from the same reports cost their ε once. An export from a new draw of noise, such as at another ε, "
        "adds to it."
    )
    number(
        "Privacy budget: the most ε to spend",
        None if work.budget == math.inf else work.budget,
        set_budget,
        blank="No limit",
        step=0.1,
        width=360,
        help="An export that would pass it is refused.",
    )
    st.caption("The ledger is kept in the project file. Save the project after you export.")

"""The parts of the Guarantees page."""

import math

import numpy as np
import streamlit as st

from fllinear.analysis.bounds import Guarantee, guarantees
from fllinear.analysis.density import density
from fllinear.dashboard.maps import show_town
from fllinear.dashboard.verdict import show_verdict
from fllinear.dashboard.widgets import choice, kept, number, working
from fllinear.plot.text import for_markdown
from fllinear.wording import assumptions, promises, verdicts, words
from fllinear.work.comparing import by_method, price_of_privacy
from fllinear.work.workspace import Workspace

_FORMS = {2: "Main theorem: γ² ln² n", 3: "Stronger form: γ² ln³ n"}
_ROUNDED_UP = 1.0005
"""Keeps a δ that is printed with four digits from falling below the least one."""
_COVERED = {
    "tuned": "The paper has no theorem on the tuned method, so its cost is measured and not bounded.",
    "reconnection": "The paper's bounds on reconnection are below.",
    "straightforward": "The paper's bound on this method is below.",
}


def show_present(work: Workspace) -> None:
    """What holds for the plan on the Plan page, whatever its method and however dense the town."""
    if work.counts is None and not work.held:
        st.info("There is no plan yet, as no counts have come in.")
        return
    with working("Planning") as progress:
        method = work.private_method if work.counts is None else work.settings.method
        scenario, optimal = by_method(work, method, progress), by_method(work, "optimal", progress)
    st.subheader(f"What holds for the present plan ({method})", anchor=False)
    show_verdict(work, scenario)
    cost = [verdicts.quality(scenario)]
    if scenario.plan.private:
        cost = [price_of_privacy(work, scenario, optimal), _COVERED[method]]
        if yardstick := verdicts.quality(optimal):
            cost.append(f"Of the optimal plan: “{yardstick}”")
    held = {
        "Privacy": [promises.privacy_promise(work.accounted(scenario))],
        "Room": [
            promises.capacity_promise(scenario),
            verdicts.quality(scenario) if scenario.plan.private else "",
        ],
        "Cost": cost if any(cost) else [assumptions.METHOD_HELP[method]],
    }
    for column, (heading, sentences) in zip(st.columns(3, border=True), held.items(), strict=True):
        column.markdown(f"**{heading}**  \n{for_markdown(' '.join(filter(None, sentences)))}")


def chosen_delta(work: Workspace) -> float:
    """The merging distance for which the paper's bounds are worked out."""
    settings = work.settings
    with working("Measuring"):
        usual = float(f"{work.setup().city.extent / 5:.1g}")
    delta, store = kept(f"δ in {work.geography.title}", usual if settings.delta is None else settings.delta)
    number(f"Merging distance δ ({work.geography.unit})", delta, store, step=usual / 4 or 1.0, width=260)
    return float(delta)


def show_bounds(work: Workspace, delta: float) -> None:
    """Those that apply come first. The others get a line each, which unfolds to say why."""
    setup, epsilon, alpha = work.setup(), work.settings.epsilon, work.settings.alpha
    people = None if work.counts is None else work.counts.people
    with working("Working out the bounds"):
        bounds = work.remember(
            ("bounds", setup.city, epsilon, alpha, delta),
            lambda: guarantees(setup.city, epsilon=epsilon, alpha=alpha, delta=delta, people=people),
        )
    amounts = "need true counts, which you do not hold" if people is None else "come from true counts"
    st.caption(f"At privacy level ε = {epsilon:g} and accepted risk α = {alpha:g}. Amounts {amounts}.")
    for each in bounds:
        if each.applies:
            _show_bound(each, setup.rate)
    by_reason: dict[str, list[str]] = {}
    for each in bounds:
        if not each.applies:
            by_reason.setdefault(each.why, []).append(each.name)
    for why, names in by_reason.items():
        label = f":gray-badge[Does not apply] {for_markdown('; '.join(names))}"
        st.expander(label, type="compact").markdown(for_markdown(why))


def _show_bound(bound: Guarantee, rate: float) -> None:
    with st.container(border=True):
        statement, amounts = st.columns([3, 2])
        statement.markdown(f"**{for_markdown(bound.name)}**  \n{for_markdown(bound.statement)}")
        with amounts.container(horizontal=True):
            for label, amount in (("Measured", bound.measured), ("Bound", bound.bound)):
                if amount is not None:
                    st.metric(label, words.figure(amount * rate))


def show_density(work: Workspace, delta: float) -> None:
    city, unit = work.setup().city, work.geography.unit
    left, right = st.columns([2, 3], gap="medium")
    with left:
        gamma, store = kept("γ", 1.0)
        about = "The theorems need 1 or more. More gives tighter bounds."
        number("Density γ to ask for", gamma, store, step=0.5, help=about)
        power, store = kept("power", 2)
        choice("Neighbours needed, among n locations", power, _FORMS, store)
        with working("Counting neighbours"):
            found = work.remember(
                ("density", city, delta, gamma, power), lambda: density(city, delta, gamma=gamma, power=power)
            )
        needed = f"Every location needs {found.needed:,} locations within δ."
        if found.holds:
            st.success(f"{needed} All have them.")
        else:
            st.info(f"{needed} {len(found.breaking):,} of {found.locations:,} have fewer.")
        st.markdown(
            f"The loneliest location has {found.smallest:,}, so this δ gives "
            f"γ = {words.figure(found.gamma)}. You asked for γ = {gamma:g}. "
            f"{_least_delta(found.least_delta, unit)}"
        )
    with right:
        thin = np.isin(np.arange(len(city)), found.breaking)
        show_town(work, "guarantees", height=460, flagged=thin, flag_label="Too few neighbours")


def _least_delta(least: float | None, unit: str) -> str:
    if least is None:
        return "No δ is wide enough for it."
    if unit == "m":
        return f"It holds from δ = {math.ceil(least):,} m."
    return f"It holds from δ = {least * _ROUNDED_UP:,.4g} {unit}."

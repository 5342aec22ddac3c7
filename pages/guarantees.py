"""What the paper's theorems promise for the loaded town."""

import numpy as np
import streamlit as st

from fllinear.analysis.bounds import guarantees
from fllinear.analysis.density import density
from fllinear.draw.layers import town_marks
from fllinear.draw.text import for_markdown
from fllinear.ui.maps import show_map
from fllinear.ui.shell import open_page
from fllinear.ui.widgets import choice, kept, number, working
from fllinear.workflow.wording.words import figure

FORMS = {2: "Main theorem: γ² ln² n", 3: "Stronger form: γ² ln³ n"}

work = open_page("Guarantees")
st.markdown(
    "The paper bounds the cost of its two private methods, straightforward and reconnection. Most bounds "
    "hold only where the town is dense enough. The promises on privacy and capacity hold everywhere."
)
settings, unit = work.settings, work.geography.unit
left, right = st.columns([2, 3], gap="medium")
with left:
    st.subheader("Is the town dense enough?", anchor=False)
    with working("Measuring"):
        setup = work.setup()
    city, usual = setup.city, float(f"{setup.city.extent / 5:.1g}")
    delta, store = kept(f"δ in {work.geography.title}", usual if settings.delta is None else settings.delta)
    number(f"Merging distance δ ({unit})", delta, store, step=usual / 4 or 1.0)
    gamma, store = kept("γ", 1.0)
    number(
        "Density γ to ask for",
        gamma,
        store,
        step=0.5,
        help="The theorems need 1 or more. More gives tighter bounds.",
    )
    power, store = kept("power", 2)
    choice("Neighbours needed, among n locations", power, FORMS, store)
    with working("Counting neighbours"):
        found = work.remember(
            ("density", city, delta, gamma, power), lambda: density(city, delta, gamma=gamma, power=power)
        )
    verdict = (
        "All have them." if found.holds else f"{len(found.breaking):,} of {found.locations:,} have fewer."
    )
    (st.success if found.holds else st.warning)(
        f"Every location needs {found.needed:,} locations within δ. {verdict}"
    )
    least = "No δ is wide enough for it."
    if found.least_delta is not None:
        least = (
            f"It holds from δ = {found.least_delta * 1.0005:,.4g} {unit}."
            if unit != "m"
            else f"It holds from δ = {np.ceil(found.least_delta):,.0f} m."
        )
    st.markdown(
        f"The loneliest location has {found.smallest:,}, so this δ gives γ = {figure(found.gamma)}. You "
        f"asked for γ = {gamma:g}. {least}"
    )
with right:
    thin = np.isin(np.arange(len(city)), found.breaking)
    show_map(town_marks(work.geography, thin, "Too few neighbours"), "guarantees", height=460)

st.subheader("The bounds beside the measured cost", anchor=False)
people = None if work.counts is None else work.counts.people
with working("Working out the bounds"):
    bounds = work.remember(
        ("bounds", city, settings.epsilon, settings.alpha, delta),
        lambda: guarantees(city, epsilon=settings.epsilon, alpha=settings.alpha, delta=delta, people=people),
    )
st.caption(
    f"At privacy level ε = {settings.epsilon:g} and accepted risk α = {settings.alpha:g}. "
    + (
        "Amounts need true counts, so they show in Study mode only."
        if people is None
        else "Amounts come from true counts."
    )
)
for each in bounds:
    with st.container(border=True):
        words, amounts = st.columns([3, 2])
        words.markdown(f"**{for_markdown(each.name)}**  \n{for_markdown(each.statement)}")
        if not each.applies:
            words.markdown(f":orange-badge[Does not apply] {for_markdown(each.why)}")
        with amounts.container(horizontal=True):
            for label, amount in (("Measured", each.measured), ("Bound", each.bound)):
                if amount is not None:
                    st.metric(label, figure(amount * setup.rate))

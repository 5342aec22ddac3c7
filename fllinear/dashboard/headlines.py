"""A plan's headline figures on a page, and what the choices of noise and zones cost."""

from typing import Any

import numpy as np
import streamlit as st

from fllinear.dashboard.widgets import errors_here, plain, working
from fllinear.export.summary import headlines, summary
from fllinear.town.scenario import Scenario
from fllinear.wording import promises, verdicts, words
from fllinear.work.comparing import same_people
from fllinear.work.trials import Priced, noise_kinds, price_of_zones, trial_settings
from fllinear.work.workspace import Workspace

UNASKED_UP_TO = 5000
"""With more locations, a page makes further plans only when it is asked to."""

_HARDLY_FEWER = 0.8
_HEADINGS = ("Trusted with counts", "A changed plan", "Shelters", "Total cost", "Above optimal")
_FIGURES = ("Shelters", "Places", "Money spent", "Total cost", "Median walk", "Longest walk")
_TOTAL_COST = "The money spent plus the value put on walking, which nobody pays. Plans are chosen by it."


def _summary(work: Workspace, scenario: Scenario) -> dict[str, Any]:
    people = None if work.counts is None or scenario.plan.private else work.counts.people.astype(np.float64)
    return summary(scenario, people)


def total_cost(work: Workspace, scenario: Scenario) -> float:
    """As `show_figures` has it: that of a private plan owes nothing to true counts."""
    return float(_summary(work, scenario)["cost"]["total"])


def show_figures(work: Workspace, scenario: Scenario) -> None:
    """The chief figures of the council's report."""
    lines = headlines(scenario, _summary(work, scenario), work.presentation.money)
    with st.container(horizontal=True, gap="small"):
        for name in _FIGURES:
            label = next(label for label in lines if label.startswith(name))
            mark = " (estimate)" if "estimate" in label else " (assumed)" if "assumed" in label else ""
            explanation = f"{label}. {_TOTAL_COST}" if name == "Total cost" else None
            st.metric(name + mark, plain(lines[label]), width="content", help=explanation)


def show_risk(work: Workspace, scenario: Scenario) -> None:
    """The chance of a short shelter, with the rest one click away."""
    st.markdown(plain(promises.capacity_promise(scenario)))
    tries = promises.after_tries(scenario, work.draws_tried(scenario))
    if details := list(filter(None, [verdicts.quality(scenario), *promises.risk_details(scenario), tries])):
        st.expander("In detail", type="compact").markdown("\n\n".join(map(plain, details)))


def asked(work: Workspace, key: object, label: str) -> bool:
    """Whether to work something out now: it is known already, the town is small, or the planner presses."""
    return work.has(key) or len(work.geography.locations) <= UNASKED_UP_TO or st.button(label)


def show_noise_kinds(work: Workspace) -> None:
    """The three kinds of noise beside the optimal plan."""
    st.subheader("Who adds the noise, and what that costs", anchor=False)
    key = (
        "noise kinds",
        work.plan_key(work.settings.changed(method=work.private_method, noise_per="location")),
    )
    if not asked(work, key, "Compare the three kinds of noise"):
        return
    with errors_here():
        with working("Planning with each kind of noise") as progress:
            kinds, best = work.remember(key, lambda: noise_kinds(work, progress))
        rows = {}
        for kind, priced in kinds.items():
            name = promises.NOISE_PER[kind] + (" (in use)" if kind == work.settings.noise_per else "")
            rows[name] = _row(priced, best, promises.NOISE_TRUST[kind], promises.NOISE_CHANGES[kind])
        rows["No noise: the optimal plan"] = _row(best, best, "The planner and every reader", "–")
        st.table(
            {heading: {name: row[heading] for name, row in rows.items()} for heading in _HEADINGS},
            border="horizontal",
        )
        if kinds["zone"].plan.reporting.sum() > _HARDLY_FEWER * kinds["location"].plan.reporting.sum():
            st.caption(
                "Most zones are single locations here, because the town or its sites are small, so their "
                "totals save little noise. A column of larger zones would save more."
            )
        basis = "These costs come from true counts, and are for your eyes only."
        if work.counts is None:
            basis = "These are simulations, with people by your public figure or else by the noisy counts."
        st.caption(
            f"All three protect each person with ε = {work.settings.epsilon:g}. Only noise per location is "
            f"local privacy. {basis}"
        )


def _row(priced: Priced, best: Priced, trusted: str, changes: str) -> dict[str, str]:
    found = priced.plan.verdict
    above = "–"
    if priced is not best and best.cost > 0 and same_people(priced.plan, best.plan):
        above = words.percent(priced.cost / best.cost - 1)
    if found.people_without_shelter:
        above = f"{above}; {found.people_without_shelter:,} without a shelter".removeprefix("–; ")
    elif not found.workable:
        above = f"{above}; not workable".removeprefix("–; ")
    cells = trusted, changes, f"{len(priced.plan.shelters):,}", words.figure(priced.cost), above
    return dict(zip(_HEADINGS, cells, strict=True))


def show_price_of_zones(work: Workspace) -> None:
    """Nothing shows unless the settings keep zones whole."""
    if not (zoned_by := work.setup().zoned_by):
        return
    settings = trial_settings(work, noise_per="location")
    key, who = (
        ("price of zones", work.plan_key(settings)),
        "neighbours" if zoned_by == "neighbours" else "zones",
    )
    if not asked(work, key, f"What does it cost to keep {who} together?"):
        return
    with working(f"Planning with {who} apart"):
        extra = work.remember(key, lambda: price_of_zones(work))
    if extra is None:
        said = "cannot be priced here, as the plans to be compared leave people out"
    elif extra < 0.0005:
        said = "costs nothing to speak of here"
    else:
        said = f"costs about {words.percent(extra)} more than sending each location its own way"
    st.caption(f"Keeping {who} together {said}.")

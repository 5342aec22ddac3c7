"""A plan's headline figures on a page."""

import streamlit as st

from fllinear.analysis.walking import walks
from fllinear.workflow.wording import words
from fllinear.workflow.work.comparing import bill
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace

_COST = "Places plus travel, in the currency of your costs."


def show_figures(work: Workspace, scenario: Scenario) -> None:
    plan, walked = scenario.plan, walks(scenario.plan)
    figures = {
        "Shelters": f"{len(plan.shelters):,}",
        "Places": f"{plan.capacity.sum():,}",
        "Total cost" + " (estimate)" * (work.counts is None): words.figure(bill(work, scenario).total),
        "Median walk": words.walk(scenario, walked.median),
        "95% of walks within": words.walk(scenario, walked.p95),
        "Longest walk": words.walk(scenario, walked.worst),
    }
    if walked.within_limit is not None:
        figures["Locations within the limit"] = words.share(walked.within_limit)
    with st.container(horizontal=True, gap="medium"):
        for label, value in figures.items():
            st.metric(label, value, width="content", help=_COST if "cost" in label else None)


def show_noise_kinds(work: Workspace) -> None:
    """The three kinds of noise beside the optimal plan."""

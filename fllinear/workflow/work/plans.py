"""From a workspace's settings to a plan: which totals are drawn, and which method gets them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fllinear.analysis.estimate import estimated_optimum, reported_people
from fllinear.arrays import Ints, Progress, silent
from fllinear.planning.methods.optimal import optimal_plan
from fllinear.planning.methods.private import assumed_figures
from fllinear.workflow.work.scenario import Scenario, assumed_people, planner_of
from fllinear.workflow.work.settings import Settings

if TYPE_CHECKING:
    from fllinear.workflow.work.workspace import Workspace


def planned(work: "Workspace", settings: Settings, progress: Progress = silent) -> Scenario:
    """A new scenario. `Workspace.scenario` keeps it."""
    setup = work.setup(settings)
    if settings.method == "optimal" and work.counts is not None:
        plan = optimal_plan(setup.city, work.counts.people, time_limit=settings.time_limit)
        return Scenario(setup, settings, plan, modelled=work.modelled)
    reports = work.reports(settings, progress)
    if settings.method != "optimal":
        plan = planner_of(setup, settings.for_plan()).plan(reports, progress)
        return Scenario(setup, settings, plan, reports, work.modelled)
    assumed = assumed_figures(setup.city, reports, assumed_people(work.geography, settings))
    people = reported_people(reports, assumed)
    unlimited = replace(setup.city, limit=np.full(len(setup.city.cost), np.inf))
    return Scenario(setup, settings, estimated_optimum(unlimited, people), reports, work.modelled)


def zones_for(work: "Workspace", settings: Settings) -> Ints | None:
    """The label of each location's zone, to draw totals by. None is a report for each location."""
    return None

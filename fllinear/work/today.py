"""The plan that the city has today, as a scenario that is scored like any other."""

from dataclasses import replace

import numpy as np

from fllinear.arrays import Bools, Floats, Progress, no_progress, sums
from fllinear.errors import InputError, listed
from fllinear.planning.plan import Plan, coming
from fllinear.routing.base import NOWHERE
from fllinear.routing.timed import any_distance
from fllinear.town.scenario import Scenario
from fllinear.town.setup import Setup
from fllinear.work.workspace import Workspace

METHOD = "today"


def has_todays_plan(work: Workspace) -> bool:
    return work.geography.locations.today is not None


def todays_scenario(work: Workspace, progress: Progress = no_progress) -> Scenario:
    """Each shelter gets a place for each person who is sent to it, by the true counts or else the reports.

    Costs, limits and the hazard are those of the settings. Of the changes to sites, only refuges apply.
    """
    refuges = tuple(edit for edit in work.settings.edits if edit.action in ("refuge", "expose"))
    settings = replace(work.settings, method="optimal", edits=refuges, start=None)
    setup = work.setup(settings)
    if work.counts is not None:
        reports, people = None, work.counts.people.astype(np.float64)
    else:
        private = work.scenario(replace(work.settings, method=work.private_method), progress)
        reports, people = private.reports, private.reported
    key = (METHOD, setup, reports, settings.assumed_people)
    return Scenario(setup, settings, work.remember(key, lambda: _plan(setup, people)), reports, work.modelled)


def _plan(setup: Setup, people: Floats) -> Plan:
    city, used = setup.city, setup.used
    wanted = used.locations.today
    assert wanted is not None
    named = [used.candidates.index.get(name, NOWHERE) for name in wanted]
    site = np.where(city.evacuates, named, NOWHERE)
    distance, sent = np.full(len(city), np.inf), np.flatnonzero(site != NOWHERE)
    distance[sent] = any_distance(city.metric, sent, site[sent])
    faults: dict[str, Bools] = {
        "are given no shelter": wanted == "",
        "are sent to a shelter that is not among the sites ({}); add it to the file of sites": site
        == NOWHERE,
        "are sent to a site that is closed, in the hazard zone or without room ({})": ~city.allowed[site],
        "have no way to their shelter ({})": np.isinf(distance),
        "are sent farther than the walking limit": distance > city.max_distance,
    }
    notes, served = [], city.evacuates.copy()
    for fault, hit in faults.items():
        if (hit := hit & served).any():
            notes.append(
                f"In today's plan {hit.sum():,} locations {fault.format(listed(dict.fromkeys(wanted[hit])))}."
            )
            served &= ~hit
    if not served.any():
        raise InputError(f"Today's plan shelters nobody, so it cannot be compared. {' '.join(notes)}")
    site[~served], distance[~served] = NOWHERE, np.inf
    shelters = np.unique(site[served])
    return Plan(
        city=city,
        method=METHOD,
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        estimate=coming(sums(site[served], people[served], len(city.cost))[shelters], city.turnout),
        margin=np.zeros(len(shelters)),
        reporting=np.zeros_like(shelters),
        unreached_people=max(0, int(coming(float(people[city.evacuates & ~served].sum()), city.turnout))),
        notes=tuple(notes),
        remarks=tuple(notes),
    ).counting_late(people)

"""From a workspace's settings to a plan: which totals are drawn, and which method gets them.

Zones and catchments are fixed before their totals are drawn. They follow from public figures, or from an
earlier draw that the plan's reports carry with them, so that an export pays for it.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, TypeVar, cast

import numpy as np

from fllinear.analysis.evaluate import estimated_optimum
from fllinear.arrays import Floats, Ints, Progress, no_progress
from fllinear.errors import InputError
from fllinear.intake.sources import SAMPLES, sample
from fllinear.planning.lateness import best_chances
from fllinear.planning.methods.optimal import optimal_plan
from fllinear.planning.methods.private import Planner, catchments
from fllinear.planning.plan import Plan
from fllinear.privacy.noise import variance
from fllinear.privacy.reports import Reports, randomize
from fllinear.town.scenario import Scenario, planner_of, stated_people
from fllinear.town.settings import Settings
from fllinear.work.data import TownData

T = TypeVar("T")
Draw = Callable[[Ints | None, float], Reports]
"""Gives the noisy totals for some zones, or for each location, at some ε."""

_EARLIER_SHARE = 0.2  # Of ε, for learning where people are when no public figure tells.
_FEWEST_PEOPLE = 0.1  # At a location, so that noise never makes a catchment look empty.


def planned(work: TownData, settings: Settings, progress: Progress = no_progress) -> Scenario:
    """A new scenario. `Workspace.scenario` keeps it."""
    setup = work.setup(settings)
    if settings.method == "optimal":
        return _optimal(work, settings, progress)
    reports = reports_for(work, settings, progress)
    plan = planner_for(work, settings, reports).plan(reports, progress)
    return _counting_late(Scenario(setup, settings, plan, reports, work.modelled))


def _optimal(work: TownData, settings: Settings, progress: Progress) -> Scenario:
    setup = work.setup(settings)
    if work.counts is not None:
        people = work.counts.people

        def search() -> Plan:
            city = best_chances(setup.city, people)
            return optimal_plan(
                city, people, time_limit=settings.time_limit, progress=progress
            ).counting_late(people)

        plan = once_for_all(work, ("optimal", settings.for_plan()), search)
        return Scenario(setup, settings, plan, modelled=work.modelled)
    figures = planner_of(setup, replace(settings, method="tuned")).figures(work.reports(settings, progress))
    plan = estimated_optimum(setup.city, figures.reported, figure=figures.stated)
    return _counting_late(Scenario(setup, settings, plan, figures.reports, work.modelled))


def _counting_late(scenario: Scenario) -> Scenario:
    """By the reports."""
    if not len(scenario.plan.late):
        return scenario
    return replace(scenario, plan=scenario.plan.counting_late(scenario.reported))


def reports_for(work: TownData, settings: Settings, progress: Progress = no_progress) -> Reports:
    """The reports that a private plan with these settings is made from."""
    if work.counts is None or settings.noise_per == "location":
        return work.reports(settings, progress)
    return _drawn(
        work, settings, lambda zones, epsilon: work.reports(settings, progress, zones=zones, epsilon=epsilon)
    )


def rehearsed_reports(work: TownData, settings: Settings, people: Floats | Ints) -> Reports:
    """What these people might report. The noise is seeded, so nothing is spent and nothing may be published.

    Fractions of people are carried on to the next location, so that every sum stays what it was.
    """
    whole = np.diff(np.rint(np.maximum.accumulate(np.maximum(np.cumsum(people), 0))), prepend=0)
    seeds = iter(range(2))
    return _drawn(
        work, settings, lambda zones, epsilon: randomize(whole, epsilon, zones=zones, seed=next(seeds))
    )


def planner_for(work: TownData, settings: Settings, reports: Reports) -> Planner:
    """The chosen private method. Without a public figure, the earlier draw of these reports steers it."""
    setup = work.setup(settings)
    if reports.earlier is not None:
        return planner_of(setup, settings, smoothed(reports.earlier))
    key = "planner", settings.for_plan().reset("seed", "noise_per", "epsilon")
    return once_for_all(work, key, partial(planner_of, setup, settings))


def zones_for(work: TownData, settings: Settings) -> Ints | None:
    """The label of each location's zone, to draw totals by. None is a report for each location."""
    if settings.noise_per == "location":
        return None
    if settings.noise_per == "zone":
        return _small_zones(work, settings)
    if (figure := stated_people(work.geography, settings)) is not None:
        return _catchments(work, settings, settings.epsilon, figure, settings.people_per_location)
    if work.counts is None:
        raise InputError(
            "The shelters' catchments are fixed before their totals are drawn, which takes a public figure "
            "of people. State the people per location, or choose noise per zone."
        )
    return reports_for(work, settings).zones


def _drawn(work: TownData, settings: Settings, draw: Draw) -> Reports:
    if settings.noise_per != "shelter" or stated_people(work.geography, settings) is not None:
        return draw(zones_for(work, settings), settings.epsilon)
    first, rest = (float(f"{settings.epsilon * part:.12g}") for part in (_EARLIER_SHARE, 1 - _EARLIER_SHARE))
    earlier = draw(_small_zones(work, settings), first)
    figure = smoothed(earlier)
    return replace(draw(_catchments(work, settings, rest, figure, figure.tobytes()), rest), earlier=earlier)


def _small_zones(work: TownData, settings: Settings) -> Ints:
    """The zones that stay together, or else neighbourhoods."""
    zones = work.setup(settings).city.kept_zones
    if zones is None:
        zones = work.setup(replace(settings, zones="neighbours")).city.kept_zones
    assert zones is not None
    return zones


def _catchments(
    work: TownData, settings: Settings, epsilon: float, figure: Floats | float, figure_key: object
) -> Ints:
    key = "catchments", settings.for_city(), settings.usable_start, epsilon, settings.alpha, figure_key
    make = partial(catchments, work.setup(settings).city, epsilon, settings.alpha, people_per_location=figure)
    return work.remember(key, lambda: once_for_all(work, key, make))


def smoothed(reports: Reports) -> Floats:
    """People at each location by noisy totals, drawn towards the town's mean as far as noise explains them.

    >>> smoothed(Reports([400, 0], epsilon=1.0, zones=[0, 0, 1, 1])).round().tolist()
    [200.0, 200.0, 0.0, 0.0]
    >>> smoothed(Reports([30, 10], epsilon=0.01, zones=[0, 0, 1, 1])).tolist()
    [10.0, 10.0, 10.0, 10.0]
    """
    heard = np.bincount(reports.report_of, 1 - reports.missing, len(reports))
    mean = reports.values.sum() / heard.sum()
    noise = variance(reports.epsilon) * reports.draws
    off = reports.values - mean * heard
    spread = max(0.0, float(off @ off - noise.sum()) / float(heard @ heard))
    weight = np.divide(spread * heard, spread * heard**2 + noise, out=np.zeros(len(off)), where=heard > 0)
    return np.asarray(np.maximum(mean + weight * off, _FEWEST_PEOPLE)[reports.report_of])


def is_bundled(work: TownData) -> bool:
    """Whether the work holds the bundled town and its people, and no file of the user's."""
    if work.geography.title != SAMPLES["karhula"]:
        return False
    town = sample("karhula")
    return work.geography is town.geography and work.counts is town.counts


def once_for_all(work: TownData, key: Hashable, make: Callable[[], T]) -> T:
    """What `make` gives. It is kept under `key` for the bundled town, and for no other.

    All users share those results, so that its pages open at once. Its places and modelled people are
    published with the program. Noise is never shared: each user draws their own.
    """
    if not is_bundled(work):
        return make()
    shelf = _shelf(key)
    if not shelf:
        shelf.append(make())
    return cast(T, shelf[0])


@lru_cache(maxsize=64)
def _shelf(key: Hashable) -> list[Any]:
    return []

"""Plans that are only tried out, to see what a choice would cost. No trial spends any privacy."""

from dataclasses import dataclass, replace

import numpy as np

from fllinear.analysis.evaluate import estimated_optimum, expected_cost
from fllinear.analysis.stress import Stress, stress_test
from fllinear.analysis.tradeoff import Tradeoff
from fllinear.arrays import Floats, Progress, no_progress
from fllinear.errors import InputError
from fllinear.planning.plan import NOISE_KINDS, Plan
from fllinear.town.scenario import stated_people
from fllinear.town.settings import Settings
from fllinear.work.comparing import bill, by_method, same_people
from fllinear.work.plans import planner_for, rehearsed_reports, smoothed
from fllinear.work.workspace import Workspace

DRAWS = 2000
_STRESS_SECONDS = 15.0


@dataclass(frozen=True, eq=False)
class Priced:
    """A plan with its cost in money, travel included."""

    plan: Plan
    cost: float


def trial_settings(work: Workspace, **changes: object) -> Settings:
    """The present private settings, without what concerns single reports."""
    plain = work.settings.reset("seed", "set_aside", "confirmed")
    return plain.changed(method=work.private_method, **changes).for_plan()


def trial_people(work: Workspace) -> Floats:
    """The true counts, or else the public figure, or else what the reports at hand suggest."""
    if work.counts is not None:
        return work.counts.people.astype(np.float64)
    figure = stated_people(work.geography, work.settings)
    if figure is None and (reports := work.held.get(work.settings.epsilon)) is not None:
        figure = smoothed(reports)
    if figure is None or not np.any(figure):
        raise InputError("There is no figure of people to work with. State the people per location.")
    return np.broadcast_to(figure, len(work.geography.locations)).astype(np.float64)


def rehearsed(work: Workspace, settings: Settings, people: Floats) -> Plan:
    """The private plan that these people's reports might give."""
    reports = rehearsed_reports(work, settings, people)
    return planner_for(work, settings, reports).plan(reports)


def _best(work: Workspace, people: Floats, progress: Progress) -> Plan:
    if work.counts is not None:
        return by_method(work, "optimal", progress).plan
    return estimated_optimum(work.setup().city, people)


def privacy_prices(work: Workspace, noise_per: str, progress: Progress = no_progress) -> Tradeoff:
    """The expected cost of the chosen private method at each ε, for one kind of noise."""
    settings, people = trial_settings(work, noise_per=noise_per), trial_people(work)
    return Tradeoff(
        lambda epsilon: rehearsed(work, replace(settings, epsilon=epsilon), people),
        people,
        _best(work, people, progress),
        work.setup().rate,
    )


def noise_kinds(work: Workspace, progress: Progress = no_progress) -> tuple[dict[str, Priced], Priced]:
    """The private plan under each kind of noise, and the optimal plan.

    With true counts these are the plans that the planner would get. Without, all are rehearsed.
    """
    if work.counts is not None:
        private = replace(work.settings, method=work.private_method)
        made = [work.scenario(replace(private, noise_per=kind), progress) for kind in NOISE_KINDS]
        *kinds, best = (
            Priced(each.plan, bill(work, each).total) for each in [*made, by_method(work, "optimal")]
        )
    else:
        people, rate = trial_people(work), work.setup().rate
        plans = [rehearsed(work, trial_settings(work, noise_per=kind), people) for kind in NOISE_KINDS]
        *kinds, best = (
            Priced(plan, expected_cost(plan, people) * rate)
            for plan in [*plans, _best(work, people, progress)]
        )
    return dict(zip(NOISE_KINDS, kinds, strict=True)), best


def price_of_zones(work: Workspace) -> float | None:
    """The share by which keeping zones whole raises the tuned plan's expected cost.

    It is None where the two plans do not shelter the same people. The noise is per location in both, as
    totals would hold the zones together.
    """
    people = trial_people(work)
    settings = replace(trial_settings(work, noise_per="location"), method="tuned")
    whole, apart = (rehearsed(work, each, people) for each in (settings, replace(settings, zones="none")))
    if not same_people(whole, apart) or (least := expected_cost(apart, people)) <= 0:
        return None
    return expected_cost(whole, people) / least - 1


def stress_of(work: Workspace, noise_per: str, progress: Progress = no_progress) -> Stress:
    """Zones and catchments stay as they are, and their totals are drawn again."""
    assert work.counts is not None
    settings, people = trial_settings(work, noise_per=noise_per), work.counts.people
    reports = rehearsed_reports(work, settings, people)
    return stress_test(
        planner_for(work, settings, reports),
        people,
        reports.epsilon,
        draws=DRAWS,
        zones=reports.zones,
        seed=2,  # The rehearsal has used 0 and 1.
        seconds=_STRESS_SECONDS,
        progress=progress,
    )

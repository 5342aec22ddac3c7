"""Score plans side by side. In Study mode that takes true counts, so the figures are confidential."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fllinear.analysis.estimate import estimated_score, optimal_cost
from fllinear.analysis.evaluate import Score, evaluate
from fllinear.analysis.tradeoff import Tradeoff, tradeoff
from fllinear.analysis.walking import walks
from fllinear.arrays import Floats, Progress, silent
from fllinear.errors import InputError
from fllinear.files.tables import Table, csv_bytes
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario, planner_of, stated_people
from fllinear.workflow.work.settings import METHODS
from fllinear.workflow.work.workspace import Workspace


@dataclass(frozen=True)
class Bill:
    """A plan's cost in money."""

    places: float
    margin: float
    travel: float
    shortfall: int | None
    """The people who find their shelter full, which only true counts can show."""
    unreached_people: int
    spread: float = 0.0
    """Half the width of the 95% interval, where the optimal cost is estimated."""

    @property
    def total(self) -> float:
        return self.places + self.margin + self.travel


def bill(work: Workspace, scenario: Scenario) -> Bill:
    """By the true counts if there are any, or else by the scenario's reports."""
    score: Score
    spread, rate = 0.0, scenario.setup.rate
    if work.counts is not None:
        score = evaluate(scenario.plan, work.counts.people)
    elif scenario.estimated and scenario.reports is not None:
        score, spread = optimal_cost(scenario.plan.city, scenario.reported, scenario.reports)
    else:
        score = estimated_score(scenario.plan, scenario.reported)
    return Bill(
        places=(score.facility_cost - score.margin_cost) * rate,
        margin=score.margin_cost * rate,
        travel=score.connection_cost * rate,
        shortfall=None if work.counts is None else score.shortfall,
        unreached_people=score.unreached_people,
        spread=spread * rate,
    )


def by_method(work: Workspace, method: str, progress: Progress = silent) -> Scenario:
    return work.scenario(replace(work.settings, method=method), progress)


def all_methods(work: Workspace, progress: Progress = silent) -> dict[str, Scenario]:
    """By title, the optimal plan first. The private ones share one draw."""
    plans = [by_method(work, method, progress) for method in ("optimal", *METHODS[:-1])]
    return {scenario.title: scenario for scenario in plans}


def price_of_privacy(work: Workspace, private: Scenario, optimal: Scenario) -> str:
    """One plain sentence, and a second where the plan falls short."""
    ours, best = bill(work, private), bill(work, optimal)
    name = f"the {private.plan.method} plan"
    if best.total <= best.spread:
        why = (
            "The reports are too noisy to tell what the optimal plan would cost"
            if best.spread
            else "The optimal plan costs nothing"
        )
        return f"{why}; {name} costs {words.figure(ours.total)}."
    extra = ours.total / best.total - 1
    more = f"{words.figure(round(100 * abs(extra), 1))}% {'more' if extra >= 0 else 'less'}"
    if work.counts is None:
        return (
            f"By an estimate from the reports, {name} costs about {more} than the optimal one: "
            f"{words.figure(ours.total)} against {words.figure(best.total)} ± {words.figure(best.spread)}."
        )
    said = (
        f"Privacy costs {more} here: {name} comes to {words.figure(ours.total)}, against "
        f"{words.figure(best.total)} for a planner who knows every count."
    )
    if ours.shortfall:
        said += (
            f" This draw of noise was unlucky: {ours.shortfall:,} people would find their shelter full. A "
            "smaller accepted risk gives larger margins."
        )
    if private.plan.excess.sum() > optimal.plan.excess.sum():
        said += f" It also needs {private.plan.excess.sum():,} places more than its sites hold."
    return said


def comparison_table(work: Workspace, scenarios: Mapping[str, Scenario], optimal: Scenario) -> Table:
    """A row for each scenario. Ratios are to the cost of `optimal`."""
    best, rows = bill(work, optimal).total, []
    for scenario in scenarios.values():
        cost, plan = bill(work, scenario), scenario.plan
        walked = walks(plan)
        rows.append(
            {
                "total": cost.total,
                "ratio": cost.total / best if best > 0 else np.nan,
                "places": cost.places,
                "margin": cost.margin,
                "travel": cost.travel,
                "shelters": len(plan.shelters),
                "capacity": int(plan.capacity.sum()),
                "median_walk": walked.median,
                "p95_walk": walked.p95,
                "worst_walk": walked.worst,
                "shortfall": np.nan if cost.shortfall is None else cost.shortfall,
                "risk": plan.risk.chance if plan.private else np.nan,
                "excess": int(plan.excess.sum()),
                "unreached": len(plan.unreached),
            }
        )
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return {"plan": np.array(list(scenarios), dtype=object), **columns}


def comparison_file(work: Workspace, table: Table) -> tuple[str, bytes]:
    marking = "CONFIDENTIAL: " + (
        "estimated from reports" if work.counts is None else "made from true counts"
    )
    marking += "; SIMULATION with seeded noise" * (work.settings.seed is not None)
    marked = {**table, "marking": np.full(len(table["plan"]), marking, dtype=object)}
    return "comparison-CONFIDENTIAL.csv", csv_bytes(marked)


def privacy_prices(work: Workspace, progress: Progress = silent) -> Tradeoff:
    """The expected cost of the chosen private method at each ε, in money.

    Without true counts it is for the public figure of people, or else for the mean of the reports.
    """
    settings = replace(work.settings, method=work.private_method).for_plan()
    setup = work.setup()
    people: Floats
    if work.counts is not None:
        people = work.counts.people.astype(np.float64)
        optimal = bill(work, by_method(work, "optimal")).total / setup.rate
    else:
        figure = stated_people(work.geography, settings)
        if figure is None:
            reports = work.held.get(work.settings.epsilon)
            figure = 0.0 if reports is None else float(reports.values[reports.answered].mean())
            if not figure > 0:
                raise InputError("There is no figure of people to work with. State the people per location.")
            settings = replace(settings, people_per_location=figure)
        people = np.broadcast_to(figure, len(setup.city)).astype(np.float64)
        site, distance = setup.city.core.cheapest
        optimal = float(people[setup.city.served] @ (setup.city.cost[site] + distance))
    found = tradeoff(planner_of(setup, settings), people, optimal, progress)
    return Tradeoff(found.epsilons, tuple(cost * setup.rate for cost in found.costs), optimal * setup.rate)

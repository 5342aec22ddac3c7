"""Score plans side by side. In Study mode that takes true counts, so the figures are confidential."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fllinear.analysis.evaluate import Score, estimated_score, evaluate, optimal_cost, walks
from fllinear.arrays import Progress, no_progress
from fllinear.errors import counted
from fllinear.io.spreadsheets import Table, csv_bytes
from fllinear.planning.plan import Plan, coming
from fllinear.town.scenario import Scenario
from fllinear.town.settings import METHODS
from fllinear.wording import promises, words
from fllinear.work.workspace import Workspace


@dataclass(frozen=True)
class Bill:
    """A plan's cost in money, and the people whom it fails."""

    opening: float
    places: float
    margin: float
    travel: float
    """The value put on walking. Nobody pays it."""
    shortfall: int | None
    """The people who find their shelter full, which only true counts can show."""
    unreached_people: int
    past_limit: int
    without_shelter: int
    """Those who reach no shelter, or find it full or its site full. Nobody counts twice."""
    spread: float = 0.0
    """Half the width of the 95% interval, where the optimal cost is estimated."""

    @property
    def spent(self) -> float:
        return self.opening + self.places + self.margin

    @property
    def total(self) -> float:
        return self.spent + self.travel


def bill(work: Workspace, scenario: Scenario) -> Bill:
    """By the true counts if there are any, or else by the scenario's reports."""
    score: Score
    plan, spread, rate = scenario.plan, 0.0, scenario.setup.rate
    unreached, past_limit = plan.verdict.unreached_people, plan.verdict.past_limit
    turned_away = past_limit
    if work.counts is not None:
        score = evaluate(plan, work.counts.people)
        unreached, past_limit = score.unreached_people, score.past_limit
        room = np.minimum(plan.capacity, plan.city.limit[plan.shelters])
        come = coming(plan.total(work.counts.people), plan.city.turnout)
        turned_away = int(np.maximum(come - room, 0).sum())
    elif scenario.yardstick:
        past_limit = turned_away = 0
        score, spread = optimal_cost(plan, scenario.reported, scenario.usable)
    else:
        score = estimated_score(plan, scenario.reported)
    return Bill(
        opening=score.opening_cost * rate,
        places=(score.facility_cost - score.margin_cost) * rate,
        margin=score.margin_cost * rate,
        travel=score.connection_cost * rate,
        shortfall=None if work.counts is None else score.shortfall,
        unreached_people=unreached,
        past_limit=past_limit,
        without_shelter=unreached + turned_away,
        spread=spread * rate,
    )


def by_method(work: Workspace, method: str, progress: Progress = no_progress) -> Scenario:
    return work.scenario(replace(work.settings, method=method), progress)


def all_methods(work: Workspace, progress: Progress = no_progress) -> dict[str, Scenario]:
    """By title, the optimal plan first. The private ones share one draw."""
    plans = [by_method(work, method, progress) for method in ("optimal", *METHODS[:-1])]
    return {scenario.title: scenario for scenario in plans}


def same_people(one: Plan, other: Plan) -> bool:
    """Whether two plans shelter the same people, so that their costs can be set against each other."""
    return not (one.verdict.past_limit or other.verdict.past_limit) and _reach_alike(one, other)


def _reach_alike(one: Plan, other: Plan) -> bool:
    same = np.array_equal(one.served, other.served) and np.array_equal(one.late, other.late)
    return same and one.city.turnout == other.city.turnout


def comparable(scenario: Scenario, optimal: Scenario) -> bool:
    """Like `same_people`. Where a plan has room for all, so has the optimum behind a yardstick."""
    crowded = any(each.plan.verdict.past_limit and not each.yardstick for each in (scenario, optimal))
    return not crowded and _reach_alike(scenario.plan, optimal.plan)


def price_of_privacy(work: Workspace, private: Scenario, optimal: Scenario) -> str:
    """One plain sentence, and more where a plan falls short."""
    ours, best = bill(work, private), bill(work, optimal)
    method, money = private.plan.method, words.figure
    name = "the private plan" if method == "tuned" else f"the {method} plan"
    if not comparable(private, optimal):
        return (
            "No price of privacy can be stated, as a plan that leaves people out would look cheap. "
            f"{_left_out(private, name).capitalize()}, and {_left_out(optimal, 'the optimal plan')}."
        )
    if best.spread and best.total <= best.spread:
        return (
            f"The counts are too noisy to tell what the optimal plan would cost; {name} costs "
            f"{money(ours.total)}."
        )
    if best.total <= 0:
        return f"The optimal plan costs nothing; {name} costs {money(ours.total)}."
    extra = ours.total / best.total - 1
    if work.counts is None:
        said = (
            f"By an estimate from the noisy counts, {name} costs about {words.percent(abs(extra))} "
            f"{'more' if extra >= 0 else 'less'} than the optimal one: {money(ours.total)} against "
            f"{money(best.total)} ± {money(best.spread)}, counting travel."
        )
    else:
        lead = (
            f"Privacy costs {words.percent(extra)} more here"
            if extra >= 0
            else "No price of privacy shows here"
        )
        said = (
            f"{lead}: with travel by the true counts, {name} comes to {money(ours.total)}, against "
            f"{money(best.total)} for a planner who knows every count."
        )
    return " ".join([said, *_caveats(private, ours)])


def _left_out(scenario: Scenario, name: str) -> str:
    found = scenario.plan.verdict
    if found.late_locations and not found.people_without_shelter:
        return f"{name} is too late for {counted(found.late_locations, 'location')}"
    if scenario.yardstick and not found.unreached_locations:
        return f"{name} is only an estimate"
    if found.people_without_shelter:
        people = counted(found.people_without_shelter, "person", "people")
        return f"{name} has no shelter for {scenario.about}{people}"
    if found.unreached_locations:
        return f"{name} has no shelter for {counted(found.unreached_locations, 'location')}"
    return f"{name} shelters everyone"


def _caveats(private: Scenario, ours: Bill) -> list[str]:
    plan, said = private.plan, []
    if len(plan.unreached):
        said.append(f"Both plans leave out the same {counted(len(plan.unreached), 'location')}.")
    if len(plan.late):
        said.append(f"Both are too late for the same {counted(len(plan.late), 'location')}.")
    if plan.excess.any():
        said.append(
            f"That includes {counted(plan.verdict.excess, 'place')} for which the sites have no room."
        )
    most = private.settings.most_shelters
    if most is not None and len(plan.shelters) > most:
        said.append(f"It opens {len(plan.shelters):,} shelters, where you allow {most:,}.")
    if ours.shortfall:
        said.append(
            f"This draw of noise was unlucky: {counted(ours.shortfall, 'person', 'people')} would find "
            "their shelter full. A smaller accepted risk gives larger margins."
        )
    return said


def comparison_table(work: Workspace, scenarios: Mapping[str, Scenario], optimal: Scenario) -> Table:
    """A row for each scenario. A ratio is to the cost of `optimal`, if they shelter the same people."""
    best, rows = bill(work, optimal).total, []
    for scenario in scenarios.values():
        cost, plan = bill(work, scenario), scenario.plan
        people = (
            scenario.reported if scenario.reports is not None or work.counts is None else work.counts.people
        )
        walked, weighed = (walks(plan, each, scenario.walks.metres) for each in (None, people))
        priced = best > 0 and comparable(scenario, optimal)
        rows.append(
            {
                "total": cost.total,
                "ratio": cost.total / best if priced else np.nan,
                "places": cost.places,
                "margin": cost.margin,
                "travel": cost.travel,
                "shelters": len(plan.shelters),
                "capacity": int(plan.capacity.sum()),
                "median_walk": walked.median,
                "p95_walk": walked.p95,
                "worst_walk": walked.worst,
                "shortfall": np.nan if cost.shortfall is None else cost.shortfall,
                "risk": plan.risk.chance if plan.private and plan.risk.stated else np.nan,
                "excess": int(plan.excess.sum()),
                "unreached": len(plan.unreached),
                "opening": cost.opening,
                "spent": cost.spent,
                "without_shelter": cost.without_shelter,
                "median_walk_of_people": weighed.median,
                "p95_walk_of_people": weighed.p95,
                "too_late": plan.verdict.late_people,
            }
        )
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    texts = {
        "noise_per": [each.noise_per or "" for each in scenarios.values()],
        "risk_in_words": [promises.short_chance(each) for each in scenarios.values()],
    }
    later = {name: columns.pop(name) for name in ("median_walk_of_people", "p95_walk_of_people", "too_late")}
    return {
        "plan": np.array(list(scenarios), dtype=object),
        **columns,
        **{name: np.array(cells, dtype=object) for name, cells in texts.items()},
        **later,  # The released columns keep their positions.
    }


def comparison_file(work: Workspace, table: Table) -> tuple[str, bytes]:
    marking = "CONFIDENTIAL: " + (
        "estimated from reports" if work.counts is None else "made from true counts"
    )
    if work.settings.seed is not None:
        marking += "; SIMULATION with seeded noise"
    marked = {**table, "marking": np.full(len(table["plan"]), marking, dtype=object)}
    return "comparison-CONFIDENTIAL.csv", csv_bytes(marked)

"""Whether private plans fit, keep their stated risk when households are silent, and what zone totals cost.

python -m benchmarks.promises FOLDER [fit] [opening_page] [silence] [totals]

FOLDER holds reference/ and data/uploads/. The exit status is 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import fllinear as fl
from fllinear.arrays import Floats, Ints
from fllinear.intake.sources import sample
from fllinear.job import open_job
from fllinear.planning.methods.private import PRIVATE_METHODS, Planner
from fllinear.planning.plan import NOISE_KINDS
from fllinear.work.defaults import karhula_settings
from fllinear.work.plans import planner_for, reports_for
from fllinear.work.workspace import Workspace

ALPHA = 0.01
_SILENT_SETS, _DRAWS_A_SET = 5, 400
Row = tuple[str, str, bool]
"""What was tried, what came out, and whether that meets its target."""


def karhula(limit_rule: str = "none") -> tuple[fl.City, Ints, Floats]:
    """The city, its people and their public figure."""
    work = Workspace.of(sample("karhula"))
    work.change(limit_rule=limit_rule)
    figure = work.geography.locations.expected
    assert work.counts is not None
    assert figure is not None
    return work.setup().city, work.counts.people, figure


def reference(folder: Path, name: str) -> tuple[fl.City, Ints]:
    rows = np.genfromtxt(folder / "reference" / f"{name}.csv", delimiter=",", names=True)
    return fl.City.from_arrays(np.column_stack([rows["x"], rows["y"]]), rows["cost"]), rows["people"].astype(
        np.int64
    )


def flood_zone(folder: Path) -> tuple[fl.City, Ints]:
    files = folder / "data" / "uploads"
    options = {
        "sites": files / "us_cambridge_shelters.geojson",
        "hazard": files / "us_cambridge_flood100.geojson",
        "only_hazard_evacuates": True,
    }
    work = open_job(files / "us_cambridge_blocks.geojson", options)
    assert work.counts is not None
    return work.setup().city, work.counts.people


def _optimum(city: fl.City, people: Ints) -> float:
    return fl.evaluate(fl.optimal_plan(city, people), people).cost


def fit(folder: Path) -> Iterator[Row]:
    city, people, figure = karhula()
    cases = {
        "Karhula, sites of 400": (fl.City.on(city.metric, city.cost, limit=400), people, figure, 2000, 0.99),
        "Karhula, floor areas": (*karhula("area"), 2000, 0.99),
        "Cambridge's flood zone, no figure": (*flood_zone(folder), None, 200, 0.95),
    }
    for name, (city, people, stated, draws, least) in cases.items():
        planner, best = Planner(city, people_per_location=stated), _optimum(city, people)
        plans = [planner.plan(fl.randomize(people, 1.0, seed=seed)) for seed in range(draws)]
        scores = [fl.evaluate(plan, people) for plan in plans]
        fits, ratio = (
            np.mean([not plan.excess.any() for plan in plans]),
            np.mean([each.cost for each in scores]) / best,
        )
        short = sum(each.shortfall > 0 for each in scores)
        found = f"fits in {fits:.2%} of {draws:,} draws, {ratio:.3f} × optimal, {short} short"
        yield name, found, bool(fits >= least and ratio <= 1.25 and plausible(short, draws, ALPHA))


def opening_page(_: Path) -> Iterator[Row]:
    work = Workspace.of(sample("karhula"))
    work.settings = karhula_settings()
    assert work.counts is not None
    people = work.counts.people
    best = fl.evaluate(work.scenario(work.settings.changed(method="optimal")).plan, people).cost
    for kind in NOISE_KINDS:
        settings = work.settings.changed(noise_per=kind, seed=0)
        reports = reports_for(work, settings)
        planner = planner_for(work, settings, reports)
        drawn = (
            fl.randomize(people, settings.epsilon, zones=reports.zones, seed=seed) for seed in range(2000)
        )
        fits = np.mean([planner.plan(each).verdict.workable for each in drawn])
        ratio = fl.expected_cost(planner.plan(reports), people) / best
        found = f"fits in {fits:.2%} of 2,000 draws, {ratio:.3f} × optimal"
        yield f"The opening page, noise per {kind}", found, bool(fits >= 0.99)


def plausible(short: int, draws: int, chance: float) -> bool:
    """Whether a true chance this low gives as many short plans once in a thousand runs."""
    return bool(stats.binom.sf(short - 1, draws, chance) > 1e-3)


def _short_plans(
    planner: Planner, people: Callable[[], Ints], epsilon: float, silent: float, rng: np.random.Generator
) -> tuple[int, int, int]:
    """Over several sets of silent locations: all plans, the short ones, and those that state a risk."""
    short = stated = 0
    for _ in range(_SILENT_SETS):
        answered = rng.random(len(planner.city)) >= silent
        for _ in range(_DRAWS_A_SET):
            true = people()
            values = fl.randomize(true, epsilon, seed=int(rng.integers(2**32))).values
            plan = planner.plan(fl.Reports(values, epsilon, answered=answered))
            short += fl.evaluate(plan, true).shortfall > 0
            stated += plan.exposure is not None and plan.exposure.stated
    return _SILENT_SETS * _DRAWS_A_SET, short, stated


def silence(folder: Path) -> Iterator[Row]:
    rng, (city, _, figure) = np.random.default_rng(0), karhula()
    unequal, counts = reference(folder, "chiang_mai")
    for method in PRIVATE_METHODS:
        for epsilon in (0.1, 1.0, 2.0):
            for silent in (0, 0.3, 0.6, 0.9):
                case = f"{method}, ε = {epsilon:g}, {silent:.0%} silent"
                planner = Planner(city, method, ALPHA, None, figure, figure)
                draws, short, _ = _short_plans(planner, lambda: rng.poisson(figure), epsilon, silent, rng)
                yield f"Karhula, {case}", f"{short / draws:.2%} short", plausible(short, draws, ALPHA)
                if silent and method == "tuned":
                    planner = Planner(unequal, method, ALPHA, None, counts.mean(), counts.mean())
                    draws, short, stated = _short_plans(planner, lambda: counts, epsilon, silent, rng)
                    found = f"{short / draws:.2%} short, a risk stated in {stated / draws:.0%}"
                    yield f"Chiang Mai, {case}", found, not stated or short <= 2 * ALPHA * draws


def totals(folder: Path) -> Iterator[Row]:
    cases: dict[str, tuple[fl.City, Ints, Floats | float, float, float]] = {
        "karhula": (*karhula(), ALPHA, 1.13)
    }
    for name, most in (("chiang_mai", 1.15), ("matern", 1.45), ("poisson", 1.60)):
        city, people = reference(folder, name)
        cases[name] = city, people, float(people.mean()), 0.1, most
    for name, (city, people, figure, alpha, most) in cases.items():
        kinds = {
            "location": None,
            "zone": fl.neighbourhoods(city.metric),
            "shelter": fl.catchments(city, 0.1, alpha, people_per_location=figure),
        }
        for kind, zones in kinds.items():
            planner = Planner(city, alpha=alpha, people_per_location=figure)
            plans = (
                planner.plan(fl.randomize(people, 0.1, zones=zones, seed=seed)) for seed in range(20_000)
            )
            ratio = fl.expected_cost(next(plans), people) / _optimum(city, people)
            short = sum(fl.evaluate(plan, people).shortfall > 0 for plan in plans)
            met = plausible(short, 20_000, alpha) and (kind != "shelter" or ratio <= most)
            yield (
                f"{name}, noise per {kind}, α = {alpha:g}",
                f"{ratio:.4f} × optimal, {short / 20_000:.2%} short",
                met,
            )


def main() -> int:
    parts = {each.__name__: each for each in (fit, opening_page, silence, totals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    options, missed = parser.parse_args(), False
    print("| Case | Result | Target |\n|---|---|---|")
    for part in options.parts or parts:
        for case, found, met in parts[part](options.folder):
            print(f"| {case} | {found} | {'met' if met else 'MISSED'} |", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

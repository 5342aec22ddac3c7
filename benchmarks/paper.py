"""Redo the paper's experiments at full size, time them, and print the figures of docs/experiments.md.

    python -m benchmarks.paper [--out DIR] [--download] [--workers N] [PART ...]

Ends with status 1 if a mean or tuned's failure rate is off by more than sampling error, or a run is slow.
"""

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fllinear.analysis.density import density
from fllinear.analysis.sweep import Case, planned_outcomes
from fllinear.arrays import Ints
from fllinear.errors import InputError
from fllinear.experiments import EXPERIMENTS, Result, preset, run_experiment
from fllinear.experiments.jobs import Sweep, outcomes
from fllinear.planning.city import City
from fllinear.planning.methods.private import Planner
from fllinear.routing.ground import Ground
from fllinear.samples.chiang_mai import chiang_mai
from fllinear.samples.karhula import BUILDINGS
from fllinear.samples.synthetic import matern

DELTAS = (0, 0.05, 0.1, 0.2, 0.5, 1)
REFERENCE = {
    ("delta-matern", "0 to 1"): (9.6, 5.8, 3.6, 3.1, 5.9, 6.9),
    ("delta-matern", "0.1 to 0.3"): (29.1, 12.1, 7.7, 5.5, 5.6, 6.0),
    ("delta-matern", "0 to 0.2"): (18.2, 5.5, 4.3, 5.0, 10.6, 13.1),
    ("delta-poisson", "0.1 to 0.3"): (33.1, 15.5, 9.2, 6.3, 5.8, 6.0),
    ("delta-chiang-mai", "0.1 to 0.3"): (2.05, 1.67, 1.68, 2.06, 3.71, 4.12),
}
"""Reconnection's cost over optimal at `DELTAS`: means of 100 instances by an independent dense program."""

PAPER_METHODS = "optimal,straightforward,reconnection"
MOST_ERRORS = 3.0
MOST_SECONDS = 300
MOST_QUICK_SECONDS = 20


def errors_from_reference(name: str, costs: str, table: Any) -> list[float]:
    """Our means less the reference's, in standard errors of that difference."""
    rows = (
        table[(table.costs == costs) & (table.method == "reconnection")].set_index("delta").loc[list(DELTAS)]
    )
    ours = (rows.ratio_high - rows.ratio) / 1.96
    return list((rows.ratio - np.array(REFERENCE[name, costs])) / (ours * np.sqrt(1 + rows.instances / 100)))


def _cpu_seconds() -> float:
    """Of this process and its workers. Their time is only known once they have ended."""
    from joblib.externals.loky import get_reusable_executor

    get_reusable_executor(reuse=True).shutdown(wait=True)
    return sum(os.times()[:4])


@contextmanager
def timed(label: str) -> Iterator[None]:
    cpu, wall = _cpu_seconds(), time.perf_counter()
    yield
    print(f"{label}: {time.perf_counter() - wall:.2f} s wall, {_cpu_seconds() - cpu:.2f} s CPU", flush=True)


def speed() -> bool:
    """The paper's δ sweep with its three methods, on two workers, for all three cost ranges."""
    settings = replace(preset("delta-matern", quick=False), methods=PAPER_METHODS, workers=2)
    start = time.perf_counter()
    with timed("101 values, 1,000 instances, three methods, three cost ranges"):
        run_experiment("delta-matern", settings)
    return time.perf_counter() - start < MOST_SECONDS


def _karhula() -> tuple[City, Ints]:
    """Every building is a site, in straight lines, and a kilometre's walk costs 100."""
    features = json.loads(BUILDINGS.read_bytes())["features"]
    degrees = np.array([each["geometry"]["coordinates"] for each in features])
    cost, people = (np.array([each["properties"][name] for each in features]) for name in ("cost", "people"))
    return City.from_arrays(Ground.around(degrees).metres(degrees), cost * 10), people


def quick(download: bool) -> bool:
    """Each quick preset, with its CSV and chart."""
    own, slowest = _karhula(), 0.0
    for name in EXPERIMENTS:
        start = time.perf_counter()
        with timed(f"{name}, quick"):
            run_experiment(name, preset(name, quick=True), own=own, download=download).files()
        slowest = max(slowest, time.perf_counter() - start)
    return slowest < MOST_QUICK_SECONDS


def assumption() -> bool:
    """Whether the paper's own instances meet its density assumption, and the time that the check takes."""
    towns = [matern(seed=(0, i)) for i in range(100)]
    found = [density(City.from_arrays(town.xy, town.cost), 0.2, gamma=2) for town in towns]
    print(
        f"Of 100 Matérn towns at δ = 0.2, {sum(each.holds for each in found)} give γ = 2 and "
        f"{sum(each.gamma >= 1 for each in found)} give γ = 1; "
        f"median γ {np.median([e.gamma for e in found]):.2f}; "
        f"{np.mean([(town.people == 0).mean() for town in towns]):.1%} of locations are empty."
    )
    rng = np.random.default_rng(0)
    lines = [[(i, j) for j in range(45)] for i in range(45)] + [
        [(i, j) for i in range(45)] for j in range(45)
    ]
    cities = {
        "90,000 in the plane": City.from_arrays(rng.random((90_000, 2)) * 44, 1),
        "2,200 on streets": City.from_arrays(rng.random((2_200, 2)) * 44, 1, streets=lines),
    }
    for label, city in cities.items():
        for delta, power in [(1, 2), (7, 2), (7, 3), (20, 3)]:
            with timed(f"Density of {label}, δ = {delta} of 44, power {power}"):
                density(city, delta, power=power)
    return True


def one_by_one(options: argparse.Namespace) -> bool:
    """The paper's claims about δ on single instances, which a mean can hide."""
    for name in dict.fromkeys(name for name, _ in REFERENCE):
        settings = replace(preset(name, quick=False), methods=PAPER_METHODS, workers=options.workers)
        experiment, given = EXPERIMENTS[name], None
        if experiment.needs:
            town = chiang_mai(download=options.download)
            given = City.from_arrays(town.xy, town.cost), town.people
        found = outcomes(Sweep(experiment, settings, settings.values, given))
        for costs, cost in zip(settings.cost_ranges, found[..., 0], strict=True):
            saved = cost[..., 1] - cost[..., 2]
            cheaper, dearer = (saved > 0).any(axis=1).sum(), (saved < 0).any(axis=1).sum()
            print(
                f"{name}, costs {costs}: of {len(saved):,} instances, reconnection is cheaper at some δ in "
                f"{cheaper:,}, and dearer at some δ in {dearer:,}."
            )
    return True


def over_disc(options: argparse.Namespace) -> bool:
    """How far the two ways to draw a cluster move the results, and where reconnection stops paying."""
    for even in (False, True):
        print("Even over the disc:" if even else "Uniform radius:")
        settings = replace(
            preset("people", quick=False),
            instances=1000,
            methods=PAPER_METHODS,
            over_disc=even,
            workers=options.workers,
        )
        report(run_experiment("people", replace(settings, start=55, stop=85, steps=31)))
        table = run_experiment("delta-matern", replace(settings, start=0.2, stop=0.2, steps=1)).table
        print(f"  ratio at δ = 0.2: {table.set_index('method').ratio.round(2).to_dict()}")
    return True


def risk() -> bool:
    """Tuned spends all of α, so it takes many draws of noise to tell its failure rate from α."""
    alpha, towns, draws, kept = 0.1, [matern(seed=(0, i)) for i in range(10)], 1000, True
    runs = len(towns) * draws
    for mean in (2.5, 100):
        short = 0
        for i, town in enumerate(towns):
            planner = Planner(City.from_arrays(town.xy, town.cost), "tuned", alpha, people_per_location=mean)
            case = Case(0.1, 0, town.people if mean == 2.5 else np.full_like(town.people, mean))
            seeds = [(0, i, 1, draw) for draw in range(draws)]
            short += int(planned_outcomes(planner, case, seeds=seeds)[:, 1].sum())
        print(f"At α = {alpha} and {mean} people a location, tuned is short in {short:,} of {runs:,} runs.")
        kept &= short <= alpha * runs + MOST_ERRORS * math.sqrt(runs * alpha * (1 - alpha))
    return kept


def report(result: Result) -> bool:
    agrees, swept = True, result.experiment.swept
    for costs, rows in result.table.groupby("costs", sort=False):
        ratio = rows.pivot(index=swept, columns="method", values="ratio")
        merged = rows[rows.method == "reconnection"].set_index(swept)
        shown = ratio.loc[list(DELTAS)] if swept == "delta" else ratio.dropna()
        print(f"Costs {costs}:\n{shown.drop(columns='optimal').T.round(2).to_string()}")
        print(f"  least ratio {merged.ratio.min():.2f} at {merged.ratio.idxmin():g}", end="; ")
        print(f"least normalized {merged.normalized.min():.3f} at {merged.normalized.idxmin():g}")
        for label, worse in {
            "mean ratio": ratio.reconnection > ratio.straightforward,
            "mean normalized cost": merged.normalized > 1,
            "mean cost": merged.cost > rows[rows.method == "straightforward"].cost.to_numpy(),
        }.items():
            first = worse.idxmax() if worse.any() else math.nan
            print(f"  dearer than straightforward by {label} at {worse.sum()} values, first at {first:g}")
        for label, rate in rows.groupby("method").failure_rate.agg(["mean", "max"]).items():
            print(f"  {label} failure rate: {rate.round(3).to_dict()}")
        if (result.name, costs) in REFERENCE:
            errors = errors_from_reference(result.name, costs, result.table)
            print(f"  standard errors from the reference: {np.round(errors, 1).tolist()}")
            agrees &= bool(np.abs(errors).max() <= MOST_ERRORS)
    return agrees


def in_full(name: str, options: argparse.Namespace) -> bool:
    with timed(name):
        settings = replace(preset(name, quick=False), workers=options.workers)
        result = run_experiment(name, settings, download=options.download)
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        for file, content in result.files().items():
            (options.out / file).write_bytes(content)
    return report(result)


def main() -> int:
    checks: dict[str, Callable[[], bool]] = {
        "quick": lambda: quick(options.download),
        "speed": speed,
        "assumption": assumption,
        "risk": risk,
        "one-by-one": lambda: one_by_one(options),
        "over-disc": lambda: over_disc(options),
    }
    parts = [
        *checks,
        *(name for name, each in EXPERIMENTS.items() if each.needs != "own" and not each.is_picture),
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"Any of {', '.join(parts)}. All by default."
    )
    parser.add_argument("--out", type=Path, help="A folder for the tables and charts.")
    parser.add_argument("--download", action="store_true", help="Fetch Chiang Mai if it is not here.")
    parser.add_argument("--workers", type=int, default=0, help="For the full presets. One a core by default.")
    options, passed = parser.parse_args(), True
    if unknown := set(options.parts) - set(parts):
        parser.error(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    for part in options.parts or parts:
        try:
            passed &= checks[part]() if part in checks else in_full(part, options)
        except InputError as error:
            print(f"{part} did not run. {error}")
            passed = False
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())

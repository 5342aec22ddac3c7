"""Large towns whose sites have size limits and an opening cost.

python -m benchmarks.cities FILE [--verbose]

FILE is sf_buildings.csv. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import fllinear as fl
from fllinear.arrays import Floats, Ints
from fllinear.planning.catchments import cut_off
from fllinear.planning.methods.optimal import compile_search
from fllinear.planning.search.steps import recorded_steps

PEOPLE = 2.5
OPENING_COST = 200_000  # In metres walked.
METRES_A_DEGREE = 111_195

Row = tuple[str, Callable[[], fl.Plan], float, Callable[[fl.Plan], bool]]


def limited_town(xy: Floats, sites: int, room: float) -> tuple[fl.City, Ints]:
    """Random buildings are sites, of log-normal sizes that add up to `room` times the people."""
    rng = np.random.default_rng(0)
    people, size = rng.poisson(PEOPLE, len(xy)), rng.lognormal(0, 1, sites)
    city = fl.City.from_arrays(
        xy,
        rng.uniform(900, 1100, sites),
        sites=xy[rng.choice(len(xy), sites, replace=False)],
        limit=size * room * people.sum() / size.sum(),
        opening_cost=OPENING_COST,
    )
    return city, people


def san_francisco(file: Path) -> tuple[fl.City, Ints]:
    degrees = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 2))
    scale = METRES_A_DEGREE * np.array([np.cos(np.radians(degrees[:, 1].mean())), 1])
    return limited_town((degrees - degrees.mean(axis=0)) * scale, 400, 2)


def invented() -> tuple[fl.City, Ints]:
    return limited_town(np.random.default_rng(1).random((100_000, 2)) * 9_500, 4_000, 4)


def cut_share(plan: fl.Plan) -> float:
    return len(cut_off(plan.city, plan.shelter_of)) / len(plan.city)


def rows(file: Path) -> Iterator[Row]:
    city, people = san_francisco(file)
    best = partial(fl.optimal_plan, city, people)
    yield "San Francisco, optimal", partial(best, time_limit=1), 1.5, lambda _: True
    yield "San Francisco, optimal", partial(best, time_limit=10), 10, lambda plan: (plan.gap or 0) <= 0.01
    connected, reports = replace(city, catchments="connected"), fl.randomize(people, 1, seed=0)
    tuned = partial(fl.private_plan, connected, reports, people_per_location=PEOPLE)
    yield "San Francisco, tuned and connected", tuned, 10, lambda plan: cut_share(plan) <= 0.02
    best = partial(fl.optimal_plan, *invented(), time_limit=60)
    yield "100,000 with 4,000 sites, optimal", best, 60, lambda plan: (plan.gap or 0) <= 0.05


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--verbose", action="store_true", help="print the search's steps")
    options, missed = parser.parse_args(), False
    compile_search()
    print("| Plan | Seconds | Shelters | Excess | Gap | Cut off | Target |\n" + "|---" * 7 + "|")
    for name, make, most_seconds, is_good in rows(options.file):
        start = time.perf_counter()
        with recorded_steps() as steps:
            plan = make()
        seconds = time.perf_counter() - start
        met = seconds <= most_seconds and not plan.excess.any() and is_good(plan)
        missed |= not met
        gap = "" if plan.gap is None else f"{plan.gap:.2%}"
        cells = [name, f"{seconds:.1f}", f"{len(plan.shelters):,}", f"{plan.excess.sum():,}", gap]
        print(f"| {' | '.join(cells)} | {cut_share(plan):.1%} | {'met' if met else 'MISSED'} |", flush=True)
        for step in steps if options.verbose else ():
            print(step)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

"""The optimal plan against published optima, beside FasterPAM and spopt where they are installed.

python -m benchmarks.optima FOLDER [FAMILY ...] [--only PATTERN]

FOLDER holds the instances and their manifest.json. The exit status is 1 if a target is missed.
"""

import argparse
import re
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fllinear as fl
from benchmarks.published import MATRIX_UP_TO, Instance, instances
from fllinear.planning.methods.optimal import compile_search

EXACT = 1e-7
MOST_MEAN_GAP = 0.005
SPOPT_UP_TO = 200  # Locations. It takes many minutes beyond.
PEER_STARTS = 10


class Target(NamedTuple):
    seconds: float
    mean: float
    worst: float
    limited: bool = False


TARGETS = {
    "pmed": Target(10, EXACT, EXACT),
    "uncap": Target(10, EXACT, EXACT),
    "tsplib": Target(10, 0.0005, 0.003),
    "holmberg": Target(10, 0.003, np.inf, limited=True),
    "sjc": Target(30, 0.005, 0.005, limited=True),
}
SECONDS_IF_LARGE = 60


def _faster_pam(instance: Instance) -> float | None:
    if instance.matrix is None or not find_spec("kmedoids"):
        return None
    run, count = import_module("kmedoids").fasterpam, instance.city.most_shelters
    return min(float(run(instance.matrix, count, random_state=seed).loss) for seed in range(PEER_STARTS))


def _spopt(instance: Instance) -> float | None:
    if instance.matrix is None or len(instance.matrix) > SPOPT_UP_TO or not find_spec("spopt"):
        return None
    model = import_module("spopt.locate").PMedian.from_cost_matrix(
        instance.matrix, instance.people, instance.city.most_shelters
    )
    return float(model.solve(import_module("pulp").HiGHS(msg=False)).problem.objective.value())


def _peer(solve: Callable[[Instance], float | None], instance: Instance) -> str:
    start = time.perf_counter()
    cost = solve(instance)
    return "" if cost is None else f"{cost / instance.value - 1:.3%} in {time.perf_counter() - start:.1f} s"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(TARGETS))
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the instances' names")
    options, missed = parser.parse_args(), []
    compile_search()
    print(
        "| Instance | Above the published value | Stated gap | Seconds | FasterPAM | spopt |\n"
        + "|---" * 6
        + "|"
    )
    for family in options.families or TARGETS:
        target, above, gaps = TARGETS[family], [], []
        for instance in instances(options.folder, family, re.compile(options.only).search):
            limit = target.seconds if len(instance.city) <= MATRIX_UP_TO else SECONDS_IF_LARGE
            start = time.perf_counter()
            plan = fl.optimal_plan(instance.city, instance.people, time_limit=limit)
            seconds, gap = time.perf_counter() - start, plan.gap or 0.0
            above.append(instance.score(plan) / instance.value - 1)
            gaps.append(gap)
            peers = " | ".join(_peer(solve, instance) for solve in (_faster_pam, _spopt))
            print(f"| {instance.name} | {above[-1]:.3%} | {gap:.3%} | {seconds:.1f} | {peers} |", flush=True)
            # Rounding down takes less than 1 off each walk, and published values have few decimals.
            slack = len(instance.city) if instance.rounded_down else 0.01
            false_gap = fl.evaluate(plan, instance.people).cost * (1 - gap) > instance.value + slack
            faults = {
                "late": seconds > limit,
                "false gap": false_gap,
                "not workable": not plan.verdict.workable,
            }
            missed += [f"{instance.name}: {fault}" for fault, found in faults.items() if found]
        if not above:
            continue
        print(
            f"| **{family}** | mean {np.mean(above):.3%}, worst {max(above):.3%} | mean {np.mean(gaps):.3%} "
            "| | | |"
        )
        if np.mean(above) > target.mean or max(above) > target.worst:
            missed.append(f"{family}: too far above the published values")
        if not target.limited and np.mean(gaps) >= MOST_MEAN_GAP:
            missed.append(f"{family}: the stated gaps are too wide")
    for line in missed:
        print(f"MISSED {line}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())

"""Time and memory of large towns with an opening cost, each run in a process of its own.

python -m benchmarks.opening [SIZE ...]

Every location is a site. The exit status is 1 if a target is missed.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import fllinear as fl
from fllinear.planning.methods.optimal import compile_search

SECONDS = {100_000: 10, 1_000_000: 60}
MOST_GB, MOST_GAP = 3, 0.05
OPENING_COSTS = (200_000, 20_000)  # In metres walked. They give about 750 and 160 locations a shelter.


def run(size: int, opening_cost: float, method: str) -> tuple[float, float, int, float, float | None]:
    """Seconds, GB, shelters, the cost for one location, and the gap. There is a location every 30 m."""
    rng = np.random.default_rng(0)
    xy, cost, people = (
        rng.random((size, 2)) * 30 * size**0.5,
        rng.uniform(900, 1100, size),
        rng.poisson(2.5, size),
    )
    reports = fl.randomize(people, 0.1, seed=0)
    compile_search()
    start = time.perf_counter()
    city = fl.City.from_arrays(xy, cost, opening_cost=opening_cost)
    plan = (
        fl.optimal_plan(city, people, time_limit=0.9 * SECONDS.get(size, 10))
        if method == "optimal"
        else fl.private_plan(city, reports, people_per_location=2.5)
    )
    seconds, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return seconds, memory, len(plan.shelters), fl.expected_cost(plan, people) / size, plan.gap


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, metavar="SIZE")
    missed = False
    print(
        "| Locations | Opening cost | Method | Seconds | GB | Shelters | Cost a location | Gap | Target |\n"
        + "|---" * 9
        + "|"
    )
    for size in parser.parse_args().sizes or SECONDS:
        for opening_cost in OPENING_COSTS:
            for method in ("optimal", "tuned"):
                with ProcessPoolExecutor(1) as pool:
                    seconds, memory, shelters, cost, gap = pool.submit(
                        run, size, opening_cost, method
                    ).result()
                met = seconds <= SECONDS.get(size, np.inf) and memory <= MOST_GB and (gap or 0) <= MOST_GAP
                missed |= not met
                cells = [
                    f"{size:,}",
                    f"{opening_cost:,}",
                    method,
                    f"{seconds:.1f}",
                    f"{memory:.2f}",
                    f"{shelters:,}",
                    f"{cost:,.1f}",
                ]
                cells += ["" if gap is None else f"{gap:.1%}", "met" if met else "MISSED"]
                print(f"| {' | '.join(cells)} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

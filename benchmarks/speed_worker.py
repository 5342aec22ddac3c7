"""Time one piece of work in this process, and print the figures as JSON. benchmarks/speed.py runs it.

python -m benchmarks.speed_worker WORK SHAPE LOCATIONS [--check]
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.neighbors import BallTree

import fllinear as fl
from benchmarks.speed_inputs import Input, build, loose_streets, write_flood
from fllinear.arrays import Floats, Ints
from fllinear.planning.methods.optimal import compile_search
from fllinear.routing.neighbourhoods import neighbourhoods
from fllinear.routing.network import Network
from fllinear.samples import karhula

EPSILON = 0.1
SAMPLE = 200
_DENSE_CELLS = 100_000  # A chunk of this size stays in the processor's cache.


def distances(x: Floats, y: Floats, to: Floats) -> Floats:
    """A row for each point of `to`."""
    return np.asarray(np.sqrt((x - to[..., :1]) ** 2 + (y - to[..., 1:]) ** 2))


def dense_argmin(given: Input) -> Ints:
    x, y = given.xy.T.copy()
    chunks = np.array_split(given.xy, np.clip(len(x) ** 2 // _DENSE_CELLS, 1, len(x)))
    return np.concatenate([(given.cost + distances(x, y, chunk)).argmin(axis=1) for chunk in chunks])


def is_exact(given: Input, plan: fl.Plan) -> bool:
    """Whether brute force agrees with each of reconnection's three steps, on a random sample for each."""
    xy, cost, rng = given.xy, given.cost, np.random.default_rng(1)
    first, kept = plan.city.cheapest.site, plan.shelters
    everyone, (x, y), (kept_x, kept_y) = np.arange(len(xy)), xy.T.copy(), xy[kept].T.copy()

    def sample(among: Ints) -> Ints:
        return rng.choice(among, min(SAMPLE, len(among)), replace=False)

    def cheapest(sites: Ints, total: Floats) -> int:
        tied = sites[total == total.min()]
        return int(tied[cost[tied].argmin()])

    def survives(site: int) -> bool:
        near = kept[distances(kept_x, kept_y, xy[site]) <= 2 * given.delta]
        return not ((cost[near] < cost[site]) | ((cost[near] == cost[site]) & (near < site))).any()

    def shelter(location: int) -> int:
        walk = distances(kept_x, kept_y, xy[location])
        return int(kept[walk.argmin()]) if walk.min() <= given.delta else cheapest(kept, cost[kept] + walk)

    marked = np.unique(first)
    return (
        all(first[i] == cheapest(everyone, cost + distances(x, y, xy[i])) for i in sample(everyone))
        and bool(np.isin(kept, marked).all())
        and all(survives(site) == (site in kept) for site in [*sample(marked), *sample(kept)])
        and all(plan.shelter_of[i] == shelter(i) for i in sample(everyone))
    )


def flooded_town() -> Callable[[], Any]:
    folder = tempfile.TemporaryDirectory()
    write_flood(Path(folder.name, "depth.tif"))
    return lambda: (
        fl.plan_shelters(
            karhula.BUILDINGS,
            people="people",
            sites=karhula.SITES,
            streets=karhula.STREETS,
            hazard=Path(folder.name, "depth.tif"),
            hazard_where="value > 0",
            seed=0,
        ).shelters
    )


def zones_and_plan(given: Input, reports: fl.Reports) -> Any:
    city = fl.City.from_arrays(given.xy, given.cost, **given.options)
    made = fl.private_plan(fl.City.on(city.metric, given.cost, zones=neighbourhoods(city.metric)), reports)
    return made, made.capacity


def prepare(work: str, given: Input, shape: str = "") -> Callable[[], Any]:
    """What is timed. Whatever happens here before the return is not."""
    if work == "dense":
        return lambda: dense_argmin(given)
    if work == "balltree":
        return lambda: BallTree(given.xy).query(given.xy, k=2)
    if work == "noise":
        fl.randomize([0], EPSILON)
        return lambda: fl.randomize(given.people, EPSILON)
    if work == "raster":
        return flooded_town()
    if work == "join":
        lines, crossings = loose_streets(len(given.xy)), shape.endswith("crossings")
        return lambda: Network.from_lines(lines, join_within=1, join_crossings=crossings).breaks
    reports = fl.randomize(given.people, EPSILON, seed=0)
    if work != "reconnection":
        compile_search()
    if work == "zones":
        return lambda: zones_and_plan(given, reports)
    delta = given.delta if work == "reconnection" else None

    def plan() -> Any:
        city = fl.City.from_arrays(given.xy, given.cost, **given.options)
        made = fl.private_plan(city, reports, work, delta=delta)
        return made, made.capacity

    return plan


def main(work: str, shape: str, locations: str, *flags: str) -> None:
    given = build(shape, int(locations))
    run = prepare(work, given, shape)
    start, cpu_start = time.perf_counter(), time.process_time()
    result = run()
    figures = {
        "seconds": time.perf_counter() - start,
        "cpu": time.process_time() - cpu_start,
        "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024),
        "exact": is_exact(given, result[0]) if "--check" in flags else None,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])

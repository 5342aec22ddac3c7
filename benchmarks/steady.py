"""The opening page's plans: in one piece, steady over the number of shelters, and changed little by an edit.

python -m benchmarks.steady [PART ...]

The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

import fllinear as fl
from fllinear.arrays import Ints
from fllinear.intake.sources import sample
from fllinear.planning.catchments import Adjacency, links, nearest_locations
from fllinear.planning.methods.optimal import compile_search
from fllinear.planning.plan import NOISE_KINDS
from fllinear.planning.search.steps import recorded_steps
from fllinear.work.defaults import karhula_settings
from fllinear.work.shelter_curve import shelter_curve
from fllinear.work.trials import privacy_prices
from fllinear.work.workspace import Workspace

Row = tuple[str, str, bool]

SHAPES = {"location": (1.29, 0.05), "zone": (1.11, 0.02), "shelter": (1.075, 0.02)}
"""The most cost over the optimum, and the greatest share that is cut off."""
SWEEPS = ((1.0, 2000), (0.7, 500), (2.0, 8000))  # ε and opening cost.


def opening_page(**changes: object) -> tuple[Workspace, Ints]:
    work = Workspace.of(sample("karhula"))
    work.settings = karhula_settings().changed(seed=0, **changes)
    assert work.counts is not None
    return work, work.counts.people


def cut_share(plan: fl.Plan) -> float:
    """By all of Delaunay's triangles, whatever the streets. Each site is one of the buildings."""
    city, corners = plan.city, Delaunay(plan.city.xy).simplices
    sides = links(corners.ravel(), np.roll(corners, 1, axis=1).ravel(), (len(city), len(city)))
    sides, sites = sides + sides.T, np.arange(len(city.cost))
    door = links(sites, nearest_locations(city.metric, sites), (len(sites), len(city)))
    return len(Adjacency(sides, door + door @ sides).cut_off(plan.shelter_of)) / len(city)


def shape() -> Iterator[Row]:
    work, people = opening_page()
    city = work.setup().city
    best = fl.expected_cost(fl.optimal_plan(replace(city, catchments="any"), people), people)
    plan = work.scenario(work.settings.changed(method="optimal")).plan
    ratio = fl.expected_cost(plan, people) / best
    yield "The connected optimum", f"{ratio:.4f}, {cut_share(plan):.1%} cut off", ratio <= 1.01
    for kind, (most_ratio, most_cut) in SHAPES.items():
        plan = work.scenario(work.settings.changed(noise_per=kind)).plan
        ratio, cut, walk = fl.expected_cost(plan, people) / best, cut_share(plan), plan.distance.max()
        chance = plan.overflow_chance or 0.0
        found = f"{ratio:.4f}, {cut:.1%} cut off, walks up to {walk:,.0f} m, {chance:.2%} chance of excess"
        met = ratio <= most_ratio and cut <= most_cut and walk <= 1950 and chance <= 0.003
        yield f"Noise per {kind}", found, met


def numbers() -> Iterator[Row]:
    """Less headroom is cheaper, so a plan is compared with those whose last search kept the same."""
    for catchments in ("any", "connected"):
        for epsilon, opening_cost in SWEEPS:
            work, people = opening_page(epsilon=epsilon, opening_cost=opening_cost, catchments=catchments)
            cheapest: dict[str, float] = {}
            worst, compared = 0.0, 0
            for most in range(1, 37):
                if np.sort(work.setup().city.limit)[-most:].sum() < people.sum():
                    continue
                with recorded_steps() as steps:
                    plan = work.scenario(work.settings.changed(most_shelters=most)).plan
                headroom = [step.name for step in steps if step.name.startswith("first plan")][-1]
                if "headroom" in headroom:
                    cost = fl.expected_cost(plan, people)
                    cheapest[headroom] = min(cost, cheapest.get(headroom, cost))
                    worst, compared = max(worst, cost / cheapest[headroom] - 1), compared + 1
            name = f"A looser limit, catchments {catchments}, ε = {epsilon}, opening {opening_cost:,}"
            yield name, f"at most {worst:.1%} dearer, in {compared} plans", worst <= 0.02


def edits() -> Iterator[Row]:
    work, people = opening_page()
    city, reports = work.setup().city, fl.randomize(people, 1, seed=0)
    methods: dict[str, Callable[[fl.City], fl.Plan]] = {
        "tuned": lambda each: fl.private_plan(
            each, reports, people_per_location=work.geography.locations.expected
        ),
        "optimal": lambda each: fl.optimal_plan(each, people, time_limit=work.settings.time_limit),
    }
    for name, method in methods.items():
        first, over, idle, seconds = method(city), [], 0, []
        for site in range(len(city.cost)):
            start, allowed = time.perf_counter(), city.allowed & (np.arange(len(city.cost)) != site)
            plan = method(replace(city, allowed=allowed, start_from=first.shelter_of))
            seconds.append(time.perf_counter() - start)
            moved, had = (
                int((plan.shelter_of != first.shelter_of).sum()),
                int((first.shelter_of == site).sum()),
            )
            idle += 0 if had else moved
            over += [moved - 2 * had] if had else []
        yield f"Closing each unused site, {name}", f"{idle} moved", idle == 0
        yield f"Closing each shelter of k, {name}", f"at most 2k + ({max(over)}) moved", max(over) <= 60
        yield f"Planning after such an edit, {name}", f"at most {max(seconds):.2f} s", max(seconds) <= 0.75


def advise(work: Workspace) -> None:
    """As the Privacy page does."""
    for kind in NOISE_KINDS:
        prices = privacy_prices(work, kind)
        prices.strongest(0.25)
        prices.fill(1.0)


def times() -> Iterator[Row]:
    work, _ = opening_page()
    for method in ("tuned", "optimal"):
        work.scenario(work.settings.changed(method=method))
    jobs: dict[str, Callable[[], object]] = {
        "The chart of shelters": lambda: shelter_curve(work).fill(),
        "The advice on ε": lambda: advise(work),
    }
    for name, job in jobs.items():
        start, used = time.perf_counter(), time.process_time()
        job()
        seconds = time.perf_counter() - start
        yield name, f"{seconds:.1f} s, {time.process_time() - used:.1f} s of processor time", seconds <= 5


PARTS = {part.__name__: part for part in (shape, numbers, edits, times)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    missed = False
    compile_search()
    for part in parser.parse_args().parts or PARTS:
        for name, found, met in PARTS[part]():
            print(f"| {name} | {found} | {'met' if met else 'MISSED'} |", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

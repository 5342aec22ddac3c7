"""Assign whole locations to sites of limited size, with SciPy's HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from fllinear.arrays import Floats, Ints
from fllinear.city import City
from fllinear.metric.base import Assignment, Pairs

_ROOMY = 20_000  # Up to this many pairs, every location may go to every site.
_MOST_PAIRS = 500_000
_LEAST_NEAR = 6


def near_counts(city: City) -> list[int]:
    """How many near sites to offer each location: a first try, then wider ones if that leaves an excess."""
    sites = int(city.allowed.sum())
    counts = [min(sites, max(_LEAST_NEAR, _ROOMY // len(city)))]
    while counts[-1] < (wider := min(sites, 4 * counts[-1], _MOST_PAIRS // len(city))):
        counts.append(wider)
    return counts


def near_pairs(city: City, count: int) -> Pairs:
    """Each location's cheapest site and `count` near ones, location by location."""
    site, distance = city.metric.nearby(np.flatnonzero(city.allowed), count)
    usable = (site != city.cheapest.site[:, None]) & (distance <= city.max_distance) & np.isfinite(distance)
    usable[city.anchors.location] = False
    location, column = np.nonzero(np.column_stack([np.ones(len(city), dtype=bool), usable]))
    site, distance = (
        np.column_stack([city.cheapest.site, site]),
        np.column_stack([city.cheapest.distance, distance]),
    )
    return Pairs(location, site[location, column], distance[location, column])


@dataclass(frozen=True, eq=False)
class Program:
    """Each location takes one of its pairs, which puts `load` on the site. What passes `room` is excess."""

    pairs: Pairs
    load: Floats
    room: Floats

    def solve(
        self, cost: Floats, *, fine: float = 0.0, most_excess: float = np.inf, whole: bool, **options: Any
    ) -> tuple[Assignment, float] | None:
        """The least cost plus `fine` for each place of excess, with its gap. None if none was found.

        Unless `whole`, solves the linear program and gives each split location to its largest part.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import; only limits need it.

        location, site, distance = self.pairs
        count, sites, locations = len(location), len(self.room), int(location[-1]) + 1
        pair, spill = np.arange(count), np.arange(sites)
        rows = np.concatenate(
            [location, locations + site, locations + spill, np.full(sites, locations + sites)]
        )
        columns = np.concatenate([pair, pair, count + spill, count + spill])
        values = np.concatenate([np.ones(count), self.load, -np.ones(sites), np.ones(sites)])
        result = milp(
            np.append(cost, np.full(sites, fine)) / (cost.mean() or 1.0),
            constraints=LinearConstraint(
                coo_array((values, (rows, columns))).tocsc(),
                np.append(np.ones(locations), np.full(sites + 1, -np.inf)),
                np.concatenate([np.ones(locations), self.room, [most_excess]]),
            ),
            integrality=np.append(np.full(count, whole), np.zeros(sites)),
            bounds=Bounds(0, np.append(np.ones(count), np.full(sites, np.inf))),
            options=options,
        )
        if result.x is None:
            return None
        order = np.lexsort((-result.x[:count], location))
        chosen = order[np.diff(location[order], prepend=-1) > 0]
        return Assignment(site[chosen], distance[chosen]), float(result.mip_gap or 0.0)


def excess_of(city: City, site: Ints, load: Floats | Ints) -> float:
    return float(np.maximum(np.bincount(site, load, len(city.limit)) - city.limit, 0).sum())


def best_within_limits(city: City, people: Ints, time_limit: float) -> tuple[Assignment, float]:
    """The least excess over the limits and then the least cost, with the gap that the solver left."""
    best, gap = city.cheapest, 0.0
    unavoidable = max(0.0, people.sum() - city.limit[city.allowed].sum())
    counts = near_counts(city)
    for count in counts:
        if (so_far := excess_of(city, best.site, people)) <= unavoidable:
            break
        found, found_gap = _best_among(
            city, near_pairs(city, count), people, unavoidable, time_limit / len(counts)
        )
        if excess_of(city, found.site, people) < so_far:
            best, gap = found, found_gap
        elif best is city.cheapest:
            gap = found_gap
    empty = np.flatnonzero(people == 0)
    return best.put(empty, city.cheapest.take(empty)), gap


def _best_among(
    city: City, pairs: Pairs, people: Ints, unavoidable: float, seconds: float
) -> tuple[Assignment, float]:
    load = people[pairs.location].astype(np.float64)
    program = Program(pairs, load, city.limit)
    cost = load * (city.cost[pairs.site] + pairs.distance)
    precision = 0.0 if len(load) < 500 else 1e-4

    def cheapest_with(excess: float, time: float) -> tuple[Assignment, float] | None:
        return program.solve(cost, most_excess=excess, whole=True, time_limit=time, mip_rel_gap=precision)

    if found := cheapest_with(unavoidable, seconds * 0.6):
        return found
    fine = 1000 * float(city.cost[pairs.site].max() + pairs.distance.max()) or 1.0
    tries = [
        program.solve(cost, fine=fine, whole=False, time_limit=seconds),
        program.solve(0 * cost, fine=1.0, whole=True, time_limit=seconds * 0.2),
    ]
    tightest = min(
        [city.cheapest, *(t[0] for t in tries if t)], key=lambda a: excess_of(city, a.site, people)
    )
    if found := cheapest_with(excess_of(city, tightest.site, people), seconds * 0.4):
        return found
    paid, floor = (float(people @ (city.cost[a.site] + a.distance)) for a in (tightest, city.cheapest))
    return tightest, 1 - floor / paid if paid else 0.0

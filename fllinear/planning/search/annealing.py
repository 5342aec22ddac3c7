"""Multilevel simulated annealing: choose the sites on coarse units, then refine on ever finer ones.

The amount of work depends on the problem's size alone, and the random choices have a fixed seed, so the same
problem always gives the same assignment unless a deadline cuts the search short.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from fllinear.arrays import Floats, Ints, Progress, no_progress, sums
from fllinear.planning.catchments import nearest_locations
from fllinear.planning.search.coarsening import can_coarsen, coarsened
from fllinear.planning.search.packing import packed
from fllinear.planning.search.pairs import Table, near_table
from fllinear.planning.search.problem import Clock, Problem
from fllinear.routing.base import NOWHERE, Assignment, between, length
from fllinear.routing.matrix import Matrix
from fllinear.routing.plane import Plane

if TYPE_CHECKING:
    from fllinear.planning.search.moves import State

P = {
    "hot": 0.15,
    "cold": 0.003,
    "per": 14,
    "steps": 12000,
    "shift": 0.4,
    "least": 4,
    "stiff": 1,
    "rate": 1.0,
    "first": 10,
    "sm": 0.3,
    "fine": 0.3,
    "cut0": 1,
    "warm": 0.005,
    "relax": 0.8,
    "cut": 1.4,
    "move": 1.0,
    "cand": 8,
    "fsh": 0.05,
    "seed": 0,
    "smp": 5,
    "hotp": 0.05,
    "long": 4.2,
}

_FEWEST_UNITS = 250
_MOST_STRIDE = 6
_KNOTS = 40
_STAGES = 48


def _quick(problem: Problem) -> bool:
    """Whether any one distance is cheap to ask for."""
    return isinstance(problem.metric, Plane | Matrix)


def _mean_walks(problem: Problem, group: Ints, pool: Ints, home: Ints) -> Floats:
    """About the mean walk to each site of the pool, for the group of units that is its `home`."""
    metric, weight, count = problem.metric, problem.people + 1e-9, len(problem.room) + 1
    share = weight / sums(group, weight, count)[group]
    if isinstance(metric, Matrix):
        members = sparse.csr_array((share, (group, np.arange(len(group)))))
        used, row = np.unique(home, return_inverse=True)
        return np.asarray(np.minimum((members[used] @ metric.distances)[row, pool], problem.penalty))
    centre = np.column_stack([sums(group, share * axis, count) for axis in metric.xy.T])
    spread = sums(group, share * between(metric.xy, centre[group]), count)
    return length(between(metric.site_xy[pool], centre[home]), spread[home])


def _state(problem: Problem, table: Table, now: Assignment, site_moves: bool) -> tuple["State", Ints]:
    """The arrays that the moves work on, and the site behind each of their numbers."""
    from fllinear.planning.search import moves

    city, site, cost = problem.city, table.site, table.cost
    if city.counts_shelters:
        site = np.column_stack([site, np.full(len(site), NOWHERE)])
        cost = np.column_stack([cost, problem.unreached_cost])
    unit, column = np.nonzero(np.isfinite(cost))
    used = np.bincount(site[unit, column] + 1, minlength=len(problem.room) + 1)[1:] > 0
    named = np.append(np.flatnonzero(used | problem.stays_open), NOWHERE)
    number = np.zeros(len(problem.room) + 1, dtype=np.int64)
    number[named] = np.arange(len(named))
    pairs = np.zeros(len(unit), moves.PAIR)
    pairs["unit"], pairs["site"], pairs["cost"] = unit, number[site[unit, column]], cost[unit, column]

    units = np.zeros(len(problem), moves.UNIT)
    for name in ("people", "draws", "variance", "members", "worth"):
        units[name] = getattr(problem, name)
    units["last"] = np.cumsum(np.bincount(unit, minlength=len(units)))
    units["first"][1:], units["site"] = units["last"][:-1], number[now.site]
    own = pairs[pairs["site"] == units["site"][unit]]
    units["cost"][own["unit"]] = own["cost"]

    sites, real, offers = np.zeros(len(named), moves.SITE), named[:-1], pairs[:0]
    sites["room"], sites["stays"] = (
        np.append(problem.room[real], np.inf),
        np.append(problem.stays_open[real], 1),
    )
    sites["opening"][:-1], sites["price"][:-1] = city.opening_cost[real], city.cost[real]
    if site_moves:
        each = pairs["cost"] / (problem.people[unit] + 1e-9)
        offers = pairs[np.argsort(pairs["site"] + each / (2 * each.max() + 1e-300))]
        sites["last"] = np.cumsum(np.bincount(pairs["site"], minlength=len(sites)))
        sites["first"][1:] = sites["last"][:-1]

    record = np.zeros(1, moves.RUN)
    run: Any = record[0]
    run["allowance"], run["turnout"], run["penalty"] = 1, problem.turnout, problem.penalty
    run["most"], run["shelters"], run["counted"] = problem.most, problem.stays_open.sum(), -1
    run["strict"], run["cut_penalty"], run["best_unreached"] = (
        not problem.has_margins,
        problem.cut_penalty,
        np.inf,
    )
    if (headroom := problem.headroom) is not None:
        run["allowance"], run["deviations"] = headroom.allowance, headroom.deviations
        run["base_variance"], run["spare_place"] = headroom.variance, 1
    margins = np.zeros((len(named), _KNOTS if problem.has_margins else 0, 2))
    if problem.has_margins:
        most_draws = min(problem.draws.sum(), 6 * problem.by_site(now, problem.draws).max())
        step = max(math.sqrt(most_draws) - 1, 1) / (_KNOTS - 2)
        run["knots_a_root"] = 1 / step
        draws = np.append(0, (1 + step * np.arange(_KNOTS - 1)) ** 2) + np.zeros((len(real), 1))
        price, rate = city.cost[real, None] + np.zeros(_KNOTS), problem.margin_cost(now)[1]
        margins[:-1, :, 0] = problem.margins.cost(price, draws, rate)
        if headroom is not None and problem.limited:
            margins[:-1, :, 1] = problem.margins.margin(price, draws, rate)

    links = sparse.csr_array((1, 1))
    if problem.adjacency is not None:
        run["connected"] = True
        links = sparse.vstack([problem.adjacency.neighbours, problem.adjacency.doorstep[real]], format="csr")
    log, scratch = np.zeros(2 * len(units), moves.PAIR), np.zeros((3, max(len(units), len(sites))), np.int64)
    indptr, indices = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    seed = np.zeros(1, dtype=np.uint64)
    return moves.State(
        record, units, sites, pairs, offers, margins, indptr, indices, log, scratch, seed
    ), named


@dataclass(eq=False)
class Annealing:
    """Each `improved` starts from the penalties' weights that the one before it learned."""

    problem: Problem
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(P["seed"]))
    weights: Floats | None = None

    def _candidates(self, problem: Problem, now: Assignment, pool: Ints, each: int) -> Ints:
        """For each shelter, the closed sites around it that look best for its people, and some others."""
        city, count = problem.city, len(problem.room) + 1
        group = now.site % count  # Those who are left out are the last group.
        home, price = group[nearest_locations(problem.metric, pool)], city.cost[pool]
        people, draws = (
            sums(group, values, count)[home] + 1e-9 for values in (problem.people, problem.draws)
        )
        held = np.clip(problem.holds[pool] / sums(group, problem.size + 1e-9, count)[home], 1e-9, 2)
        held = held if problem.limited else np.ones(len(pool))
        fixed = (
            problem.margins.cost(price, draws * held, problem.margin_cost(now)[1]) + city.opening_cost[pool]
        )
        standing, travel = price + fixed / (people * held), _mean_walks(problem, group, pool, home)

        def top(key: Floats, most: int) -> Ints:
            order = np.lexsort((key, home))
            return pool[order[np.arange(len(order)) - np.searchsorted(home[order], home[order]) < most]]

        luck = self.rng.random((2, len(pool))) * travel
        central, other = standing + travel + 0.05 * luck[0], standing + luck[1]
        return np.union1d(top(central, each // 2), top(other, each - each // 2))

    def _table(self, problem: Problem, now: Assignment, pool: Ints) -> tuple[Table, bool]:
        """Near shelters and near candidates, and whether those were all of the pool's."""
        shelters, quick = problem.shelters(now), _quick(problem)
        closed, count = np.setdiff1d(pool, shelters, assume_unique=True), max(len(shelters), 1)
        width = int(np.clip(1_500_000 // len(problem), 10, 64)) if quick else 8
        each = max(min(int(P["cand"]), width // 2), 200 // count if quick else 0)
        whole = len(closed) <= 2 * each * count
        if not whole:
            closed = self._candidates(problem, now, closed, each)
        known = [now]
        if problem.move_penalty and quick:
            known.append(problem.walked(problem.earlier))
        if problem.limited and quick and len(shelters) > 8:
            # Where room is far away, the shelters that matter are those of other units, not the nearest.
            order = np.argsort(self.rng.random(len(problem)) + (now.site == NOWHERE))
            known.append(problem.walked(now.site[order]))
        if len(problem) * (len(closed) + count) <= 60_000 and len(closed) + count <= 100:
            return near_table(problem, [(np.union1d(shelters, closed), 100)], known), whole
        columns = min(width, max(8, (5 if problem.limited else 3) * len(closed) // count))
        open_columns = min(12 if problem.limited else 7, width // 2 if quick else 6)
        return near_table(problem, [(shelters, open_columns), (closed, columns)], known), whole

    def _level(
        self,
        problem: Problem,
        now: Assignment,
        pool: Ints,
        steps: float,
        heat: float,
        clock: Clock,
        progress: Progress,
    ) -> Assignment:
        """Cool from `heat`, a share of the overhead of one shelter, in about so many steps."""
        from fllinear.planning.search.moves import BEST, sweep

        sweeps, met, done = max(steps / len(problem), 4), [now], 0.0
        stages = int(min(_STAGES, sweeps))
        rate = min(0.25, P["rate"] / math.sqrt(sweeps)) if sweeps < 1000 else P["rate"] / math.sqrt(1000)
        cold, learned = min(P["cold"], heat / 3), None
        toll = None
        while done < 1 and clock.left:
            table, whole = self._table(problem, now, pool)
            state, named = _state(problem, table, now, len(pool) > 0)
            run: Any = state.run[0]
            state.seed[0] = self.rng.integers(2**63)
            overhead, shelters = problem.overhead(now) or problem.penalty, max(len(problem.shelters(now)), 1)
            walk = overhead / max(problem.size.sum(), 1e-9)
            least = float(np.clip(P["least"] * (6 * shelters / len(problem)) ** 2, 0.15, 4))
            if self.weights is None:
                self.weights = np.full(len(problem.room), 2 * max(least, 1) * walk)
            state.sites["weight"][:-1] = self.weights[named[:-1]]
            run["least_weight"], run["stiffness"] = min(least * walk, problem.penalty), P["stiff"] * walk
            plain = not problem.limited and problem.adjacency is None
            if len(pool):
                work = 3 * len(problem) / shelters + len(state.pairs) / len(state.sites) / 10 + 5
                run["site_moves"] = (P["smp"] if plain else P["sm"]) * len(problem) / work
            rounds = 2 if not _quick(problem) else 3 if whole else 6
            rounds = max(1, min(rounds, int(sweeps / table.site.shape[1] / 3)))
            if toll is None:
                soft = (
                    P.get("soft", 1)
                    and plain
                    and len(pool)
                    and shelters == problem.most >= 10
                    and NOWHERE not in now.site
                )
                toll = overhead / (2 * shelters) if soft else 0.0
            run["toll"] = toll
            until = min(1.0, done + 1 / rounds + 1e-9)
            while done < until and clock.left:
                progress(done)
                run["temperature"] = overhead / shelters * heat * (cold / heat) ** done
                ease = float(np.clip((0.97 - done) / (1 - P["relax"]), 0, 1))
                shift = P["shift"] if heat > P["warm"] else P["fsh"]
                unit_heat = overhead / len(problem) * shift * (cold / heat) ** done
                run["shift_temperature"] = 0 if plain or not ease else unit_heat
                run["rise"], run["fall"] = 1 + rate, 1 - rate * ease
                ramp = P["cut0"] ** max(0, 1 - done / 0.6) if heat > P["warm"] else 1
                run["cut_weight"] = problem.cut_penalty * ramp
                if done > P.get("hard", 0.8):
                    run["toll"] *= 1.05 * (run["shelters"] > problem.most)
                sweep(state, round(sweeps / stages / (3 if plain and len(pool) else 1) + 0.49))
                done = max(done + 1 / stages + 1e-12, clock.used)
                self.weights[named[:-1]] = state.sites["weight"][:-1]
                if ease == 1:
                    learned = self.weights.copy()
            if done >= 1 or not clock.left:
                run["site_moves"] = run["temperature"] = run["shift_temperature"] = 0
                run["rise"], run["fall"], run["cut_weight"] = 1.3, 1, problem.cut_penalty
                for _ in range(20):
                    sweep(state, 2)
                    if not state.sites["excess"].any() or not clock.left:
                        break

            toll = float(run["toll"])
            now = _assignment(table, named[state.units["site"]])
            if run["best_unreached"] < np.inf:
                met.append(_assignment(table, named[state.scratch[BEST, : len(problem)]]))
        self.weights = self.weights if learned is None else learned
        if problem.excess(now).any() and len(met) > 1 and len(problem) > 1000:
            met.append(_relieved(problem, now))
        return min(met, key=problem.standing)

    def _cycle(
        self,
        problem: Problem,
        now: Assignment,
        pool: Ints,
        effort: float,
        heat: float,
        clock: Clock,
        progress: Progress,
    ) -> Assignment:
        shelters = max(len(problem.shelters(now)), 1)
        per_shelter = P["per"] * (1 if problem.city.max_distance == np.inf else 2)
        stride = int(len(problem) / max(P.get("few", 250), per_shelter * shelters))
        steps = (
            P.get("x", 1)
            * effort
            * min(P["steps"] * len(problem), 2.5e6 + 600 * len(problem), 2e7 + 150 * len(problem))
        )
        if stride < 2 or not can_coarsen(problem):
            return self._level(problem, now, pool, steps, heat, clock, progress)
        stride = round(stride ** (1 / math.ceil(math.log(stride, _MOST_STRIDE + 3))))
        coarse, group = coarsened(
            problem,
            now,
            stride,
            int(self.rng.integers(stride)),
            faithful=heat <= P["warm"]
            or problem.city.counts_shelters
            or (
                isinstance(problem.metric, Matrix)
                and np.isinf(problem.metric.distances[:, problem.city.allowed]).any()
            ),
        )
        if len(coarse) < 0.9 * len(problem):
            found = self._cycle(
                coarse,
                coarse.fallback,
                pool,
                effort,
                heat,
                clock.share(0.7),
                lambda done: progress(0.7 * done),
            )
            found = problem.walked(found.site[group])
            now = packed(problem, problem.shelters(found), found)
            heat = P["warm"]
        large = len(problem) > 30_000
        steps = effort * min(P["fine"] * (2.5e6 + 600 * len(problem)), 6e6)
        return self._level(
            problem,
            now,
            pool[:0] if large else pool,
            steps,
            heat,
            clock,
            lambda done: progress(0.7 + 0.3 * done),
        )

    def improved(
        self,
        start: Assignment,
        clock: Clock,
        *,
        effort: float = 1.0,
        heat: float | None = None,
        sites: Ints | None = None,
        progress: Progress = no_progress,
    ) -> Assignment:
        pool = self.problem.undominated if sites is None else sites
        return self._cycle(
            self.problem,
            start,
            pool,
            effort,
            heat or (P["hot"] if self.problem.limited else P["hotp"]),
            clock,
            progress,
        )


def _assignment(table: Table, site: Ints) -> Assignment:
    walks = table.at((table.site == site[:, None]).argmax(axis=1)).distance
    return Assignment(site, np.where(site == NOWHERE, np.inf, walks))


def _relieved(problem: Problem, now: Assignment) -> Assignment:
    """The farthest units of each overfull site are packed anew."""
    order = np.lexsort((-now.distance, now.site))
    site, size = now.site[order], problem.size[order]
    before = np.cumsum(size) - size
    leaving = order[before - before[np.searchsorted(site, site)] < problem.excess(now)[site]]
    return packed(problem, problem.shelters(now), now.put(leaving, Assignment.empty(len(leaving))))

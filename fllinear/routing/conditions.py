"""What a walker meets on the way, and routes that can be walked again under other conditions.

An effort is the length of a level walk that takes as long. A latest start is in minutes on the hazard's
clock, and is infinite where the hazard never reaches the route.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fllinear.arrays import Bools, Floats, Ints
from fllinear.routing.grid import Grid, placed


class Spots(NamedTuple):
    """Points by their column and row in each grid."""

    on_terrain: Floats
    on_arrival: Floats

    def take(self, which: Ints | int) -> "Spots":
        return Spots(self.on_terrain[which], self.on_arrival[which])


@dataclass(frozen=True, eq=False)
class Conditions:
    """What a walker meets."""

    speed: float
    """Units of distance a second, on the flat."""
    delay: float = 0.0
    """Minutes before people set out."""
    arrival: Grid | None = None
    """The minute at which the hazard comes. No data is never."""
    terrain: Grid | None = None
    mapped: Callable[[Floats], Floats] = np.asarray
    """From the plane in which distances are measured to the grids' map."""

    @property
    def pace(self) -> float:
        """Minutes for one unit of effort."""
        return 1 / (60 * self.speed)

    def comes(self, xy: Floats) -> Floats:
        """When the hazard reaches each point."""
        minutes = np.full(len(xy), np.nan) if self.arrival is None else self.arrival.at(self.mapped(xy))
        return np.where(np.isnan(minutes), np.inf, minutes)

    def spots(self, xy: Floats) -> Spots:
        on_map, grids = self.mapped(xy), (self.terrain, self.arrival)
        return Spots(*(np.zeros_like(xy) if grid is None else grid.cells(on_map) for grid in grids))

    def lines(
        self,
        start: Spots,
        end: Spots,
        metres: Floats,
        raised: Bools | None = None,
        rise: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The effort and the latest start of straight lines. Those that are `raised` climb by `rise`."""
        from fllinear.routing.kernels import walk_lines

        return walk_lines(
            np.array(metres),
            np.zeros(len(metres), dtype=bool) if raised is None else raised,
            np.zeros(len(metres)) if rise is None else rise,
            cells_of(self.terrain),
            np.hstack([start.on_terrain, end.on_terrain - start.on_terrain]),
            cells_of(self.arrival),
            np.hstack([start.on_arrival, end.on_arrival - start.on_arrival]),
            self.pace,
        )


def cells_of(grid: Grid | None) -> Floats:
    """The values, always of one type, so that each loop is compiled once."""
    values = np.ascontiguousarray(np.zeros((0, 0)) if grid is None else grid.values, dtype=np.float64).view()
    values.flags.writeable = False
    return values


@dataclass(frozen=True, eq=False)
class Routes:
    """Routes as trees of points. A point's step leads to the next point, and a site's has no length."""

    xy: Floats
    onward: Ints
    """The next point, or -1 at a site."""
    first: Ints
    """The point at which each route starts."""
    length: Floats
    raised: Bools
    """Which steps are on a bridge or in a tunnel."""
    step: Ints
    """Which step of the streets' graph each is, or -1."""

    @property
    def metres(self) -> Floats:
        """Of each route."""
        return self.along(self.length, np.zeros(len(self.xy)))[0]

    def along(self, length: Floats, latest: Floats) -> tuple[Floats, Floats]:
        """For each route the sum of its steps' lengths, and its latest start by those of its steps.

        Each round joins every stretch to the next, which doubles the steps that it stands for.
        """
        onward, length, latest = self.onward.copy(), length.copy(), latest.copy()
        while len(going := np.flatnonzero(onward >= 0)):
            ahead = onward[going]
            latest[going] = np.minimum(latest[going], latest[ahead] - length[going])
            length[going] += length[ahead]
            onward[going] = onward[ahead]
        return length[self.first], latest[self.first]

    def leave(self, grid: Grid, conditions: Conditions, *, gaps: bool = False) -> Bools:
        """Which routes pass ground outside a grid or, with `gaps`, also ground for which it has no data."""
        # Those cells pose as standing water, which a route meets unless it is on a bridge.
        unknown = np.pad(np.where(np.isnan(grid.values) & gaps, 0.0, np.nan), 1, constant_values=1.0)
        a, b, _, d, e, _ = grid.transform
        x, y = placed(np.array([[-1.0, -1.0]]), grid.transform)[0].tolist()
        posed = replace(conditions, arrival=Grid(unknown, (a, b, x, d, e, y), grid.crs), terrain=None)
        spots, ahead = posed.spots(self.xy), np.where(self.onward >= 0, self.onward, np.arange(len(self.xy)))
        met = np.isfinite(posed.lines(spots, spots.take(ahead), self.length, self.raised)[1])
        met |= ~grid.covers(conditions.mapped(self.xy))
        return np.asarray(self.along(met.astype(np.float64), self.length)[0] > 0)

"""A town as the planner knows it: ids, names, money and map coordinates. It holds no head count."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.routing.grid import Grid
from fllinear.routing.ground import Ground
from fllinear.routing.network import NEXT_DOOR, Network

MUST_OPEN, MAY_OPEN, CLOSED = 1, 0, -1
JOIN_WITHIN = 1.0
"""Metres."""


@dataclass(frozen=True, eq=False, repr=False)
class Places:
    """Locations or candidate sites. A column that the planner did not give is None."""

    ids: Objects
    xy: Floats
    """Longitude and latitude, or planar coordinates."""
    names: Objects | None = None
    cost: Floats | None = None
    """Money for one place."""
    limit: Floats | None = None
    area: Floats | None = None
    """Floor area in square metres."""
    status: Ints | None = None
    """MUST_OPEN, MAY_OPEN or CLOSED."""
    expected: Floats | None = None
    """A public figure of people, such as the number of dwellings times the usual household."""
    outline: Objects | None = None
    """Shapely shapes, where the file gave footprints or blocks."""
    notes: tuple[str, ...] = ()
    opening_cost: Floats | None = None
    """Money for opening a shelter here, whatever its size."""
    zone: Objects | None = None
    """Locations with the same label go to the same shelter."""
    district: Objects | None = None
    address: Objects | None = None
    today: Objects | None = None
    """The id of the site to which today's plan sends each location, or "" where it sends it nowhere."""
    households: Ints | None = None
    """How many invitations a building gets in a collection."""
    extra: Mapping[str, Objects] = field(default_factory=dict)
    """Public columns that the planner ticked for the exports, as text by their headers."""
    refuge: Bools | None = None
    """The sites that are safe though they stand in the hazard: towers and upper floors."""
    unplaced: int = 0
    """How many rows of the file have no usable position, and are in no plan."""
    left_out: frozenset[str] = frozenset()
    """The ids of the file's other rows, which a table of distances may still name. A project drops them."""

    def __len__(self) -> int:
        return len(self.ids)

    def columns(self) -> dict[str, Any]:
        """The arrays that are there, by name, without those in `extra`."""
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: column for name, column in given.items() if isinstance(column, np.ndarray)}

    def take(self, which: Ints | Bools) -> "Places":
        """Some of the places, by index or by mask."""
        extra = {header: column[which] for header, column in self.extra.items()}
        return replace(self, extra=extra, **{name: column[which] for name, column in self.columns().items()})

    @cached_property
    def labels(self) -> Objects:
        """The name, or the id where there is none."""
        return self.ids if self.names is None else np.where(self.names == "", self.ids, self.names)

    def touching(self, zones: Objects) -> Bools:
        """Which places lie in any of these areas, even in part."""
        shapes = shapely.points(self.xy) if self.outline is None else self.outline
        hit = shapely.STRtree(shapes).query(zones, predicate="intersects")[1]
        return np.isin(np.arange(len(self)), hit)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class Backdrop:
    """What helps people to recognise their town on a map. No plan depends on it."""

    shapes: Objects = field(repr=False)
    kinds: Objects = field(repr=False)
    """For each shape "water", "park", "railway" or "road", which is a main road."""
    names: Objects = field(repr=False)


@dataclass(frozen=True, eq=False)
class Geography:
    """Without `sites`, every location may be a shelter. Streets and hazard zones are Shapely shapes."""

    title: str
    planar: bool
    locations: Places = field(repr=False)
    sites: Places | None = field(default=None, repr=False)
    streets: Objects | None = field(default=None, repr=False)
    hazard: Objects | None = field(default=None, repr=False)
    credit: str = ""
    distances: Floats | None = field(default=None, repr=False)
    """Locations × candidates, from a table; inf is no way. They replace straight lines and streets."""
    street_levels: Ints | None = field(default=None, repr=False)
    """For each street, 0 on the ground and another number for a bridge, tunnel or level."""
    join_within: float | None = None
    """A street's end joins a line this near. None is `JOIN_WITHIN` on Earth, and 0 on a plane."""
    join_crossings: bool = False
    """Whether streets on one level join where they cross without a shared vertex."""
    crs: str | None = None
    """The coordinate system that the locations came in, as a code or as WKT. None on a plane."""
    notes: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    """What a plan has to say of the other files, by their role, such as "hazard" or "distances"."""
    street_names: Objects | None = field(default=None, repr=False)
    """For each street its name, or ""."""
    backdrop: Backdrop | None = field(default=None, repr=False)
    distances_in_minutes: bool = False
    """Whether `distances` are minutes of walking, which no walking speed changes."""
    provisos: tuple[str, ...] = ()
    """What a stated risk rests on because of how the counts were read, each as a clause."""
    arrival: Grid | None = None
    """The minute at which the hazard reaches each spot. No data is never."""
    terrain: Grid | None = None
    """Heights in metres."""

    @property
    def candidates(self) -> Places:
        return self.locations if self.sites is None else self.sites

    @cached_property
    def sites_are_locations(self) -> bool:
        """Whether the candidates are all or some of the locations, and came from no list of their own."""
        if self.sites is None:
            return True
        at = [self.locations.index.get(site) for site in self.sites.ids]
        return None not in at and bool((self.locations.xy[np.array(at)] == self.sites.xy).all())

    @property
    def unit(self) -> str:
        return "units" if self.planar else "m"

    @cached_property
    def ground(self) -> Ground:
        return Ground.around(self.locations.xy)

    def flat(self, xy: Floats) -> Floats:
        """Map coordinates on the plane in which distances are measured."""
        return xy if self.planar else self.ground.metres(xy)

    def mapped(self, flat: Floats) -> Floats:
        return flat if self.planar else self.ground.degrees(flat)

    @cached_property
    def flat_locations(self) -> Floats:
        return self.flat(self.locations.xy)

    @property
    def joining_distance(self) -> float:
        """`join_within`, or its default."""
        if self.join_within is None:
            return 0.0 if self.planar else JOIN_WITHIN
        return self.join_within

    @cached_property
    def network(self) -> Network | None:
        if self.streets is None:
            return None
        within = self.joining_distance
        return Network.from_lines(
            shapely.transform(self.streets, self.flat),
            levels=self.street_levels,
            join_within=within,
            join_crossings=self.join_crossings,
            # Joining within 0 takes the streets exactly as drawn, as a project of version 1 needs.
            next_door=NEXT_DOOR if within and not self.planar else 0.0,
        )

    @cached_property
    def flat_hazard(self) -> Objects | None:
        if self.hazard is None:
            return None
        # An edge that is straight in degrees bends on the ground, so long ones get more points first.
        shapes = self.hazard if self.planar else shapely.segmentize(self.hazard, 0.01)
        return np.asarray(shapely.transform(shapes, self.flat))

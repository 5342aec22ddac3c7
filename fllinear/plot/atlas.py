"""The still maps of one plan: the whole town, its minutes to spare, and each catchment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects
from fllinear.planning.plan import Plan
from fllinear.plot.areas import are_blocks, catchments, members, polygons_of, sketched_catchments
from fllinear.plot.colours import (
    BACKDROP,
    BORDER,
    COLOURS,
    HAZARD,
    STREET,
    TROUBLE,
    scenario_shades,
    spare_bands,
)
from fllinear.plot.marks import STAYS, UNREACHED, named_lines
from fllinear.plot.pictures import CROSS, TRIANGLE, Picture, Size
from fllinear.routing.streets import Streets
from fllinear.routing.timed import ground_of, ways_to
from fllinear.town.geography import Geography
from fllinear.town.hazard import front
from fllinear.town.numbers import shelter_numbers
from fllinear.town.scenario import Scenario

_MOST_OUTLINES, _MOST_STREETS, _MOST_AREAS, _MOST_NUMBERS = 3_000, 20_000, 3_000, 150
_MOST_NEIGHBOURS = 60
"""More would hide the catchment that they surround."""
_TOWN_NAMES, _CATCHMENT_NAMES = 25, 150
"""How many streets' names are tried."""
_LEAST_SPAN = 1 / 12
"""A picture shows at least this share of the town's width, so that there is something to know it by."""
_LEAST_METRES = 600
"""Or this much, where that is less."""
_BUSY = 3
"""A route that this many locations share is drawn bold."""
_SLACK = 1.001
"""A search for ways goes this much farther than the longest walk, against rounding."""
_GREY, _INK, _HATCHED = "#9AA0A8", "#1A1A1A", "url(#hatched)"
_TINT = 0.2


def on_streets(plan: Plan) -> bool:
    return isinstance(ground_of(plan.city.metric), Streets)


def ways(plan: Plan, own: Ints) -> tuple[Floats, Ints, Ints]:
    """The routes of some locations with one shelter: the points, the next of each, and each one's first."""
    site, longest = int(plan.shelter_of[own[0]]), plan.distance[own].max()
    return ways_to(plan.city.metric, site, own, limit=_SLACK * longest)


def hazard_areas(used: Geography) -> Objects:
    """All that the hazard reaches at any time, in flat coordinates. Few of the areas overlap."""
    parts = [] if used.flat_hazard is None else [used.flat_hazard]
    return np.concatenate([*parts, shapely.transform(front(used, np.inf), used.flat)])


@dataclass(frozen=True, eq=False)
class Atlas:
    """A shelter has the number and the colour that it has on the interactive map. No map shows a count."""

    scenario: Scenario

    @property
    def used(self) -> Geography:
        return self.scenario.setup.used

    @property
    def plan(self) -> Plan:
        return self.scenario.plan

    @cached_property
    def numbers(self) -> Ints:
        return shelter_numbers(self.used.candidates, self.plan.shelters)

    @cached_property
    def colours(self) -> Objects:
        return np.array(COLOURS, dtype=object)[scenario_shades(self.scenario)]

    @cached_property
    def members(self) -> list[Ints]:
        return members(self.plan)

    @property
    def goes(self) -> Ints:
        """For each location the row of its shelter, or UNREACHED or STAYS."""
        plan = self.plan
        row = np.searchsorted(plan.shelters, plan.shelter_of)
        return np.where(plan.shelter_of >= 0, row, np.where(plan.city.evacuates, UNREACHED, STAYS))

    def overview(self, size: Size, *, over: bool = False) -> Picture:
        """With `over`, the shelters that pass their sites' limits are ringed."""
        plan, city = self.plan, self.plan.city
        picture = self._land(self._town, size)
        drawn = len(plan.shelters) <= _MOST_AREAS
        for colour in COLOURS if drawn else ():
            picture.areas(self._areas[self.colours == colour], fill=colour, opacity=_TINT)
        self._ways_and_hazard(picture, self._hazard, street=1.5)
        colour_of = np.full(len(city.cost) + 1, "", dtype=object)
        colour_of[plan.shelters] = self.colours
        for colour in COLOURS:
            picture.dots(city.xy[colour_of[plan.shelter_of] == colour], colour, self._dot)
        picture.dots(city.xy[~city.evacuates], _GREY, self._dot, "stays")
        if drawn:
            picture.areas(self._areas, "catchment", line=BORDER, width=2)
        self._trouble(picture, plan.unreached, plan.late)
        self._number_all(picture, over)
        if len(plan.shelters) <= _MOST_NUMBERS:
            self._number_pieces(picture, self._areas, np.arange(len(plan.shelters)))
        self._name(picture, _TOWN_NAMES)
        return picture

    def to_spare(self, size: Size, minute: float) -> Picture:
        """The locations by their minutes to spare, and where the hazard stands at some minute."""
        plan, to_spare, bands = self.plan, self.scenario.walks.to_spare, spare_bands()
        assert to_spare is not None
        picture = self._land(self._town, size)
        self._ways_and_hazard(
            picture, shapely.transform(front(self.used, minute), self.used.flat), street=1.5
        )
        picture.areas(picture.clipped(self._hazard), "reach", line=HAZARD, width=2, dash="8 7")
        band = bands.of(to_spare[plan.served])
        for at, colour in reversed(list(enumerate(bands.colours))):
            picture.dots(plan.city.xy[plan.served[band == at]], colour, 1.6 * self._dot)
        self._trouble(picture, plan.unreached, plan.late)
        self._number_all(picture, over=False)
        self._name(picture, _TOWN_NAMES)
        return picture

    def catchment(self, row: int, size: Size) -> Picture:
        """That of the shelter in this row of the plan, with its routes, among its neighbours."""
        plan, city, own, colour = self.plan, self.plan.city, self.members[row], self.colours[row]
        areas = catchments(plan, self.used)  # In a sketch, homes near a border lie on its wrong side.
        spot, (lanes, trunks) = city.site_xy[plan.shelters[row]], self._routes(own)
        shown = [city.xy[own], [spot], shapely.get_coordinates([areas[row], lanes, trunks])]
        picture = self._land(np.concatenate(shown), size)
        picture.areas(areas[[row]], fill=colour, opacity=_TINT)
        self._ways_and_hazard(picture, self._hazard, street=5)
        near = np.sort(self._area_tree.query(picture.box(), predicate="intersects"))
        near = near[near != row] if len(near) <= _MOST_NEIGHBOURS else near[:0]
        picture.areas(picture.clipped(areas[near]), line=BORDER, width=2, dash="2 7")
        seen = np.flatnonzero(shapely.contains_xy(picture.box(), city.xy))
        self._homes(picture, np.setdiff1d(seen, own), "#C4C8CE")
        self._homes(picture, own, colour)
        picture.areas(areas[[row]], "own", line=BORDER, width=5, dash="14 10")
        picture.lines(np.array([lanes]), "route", line=_INK, width=2)
        picture.lines(np.array([trunks]), "route", line=_INK, width=5)
        self._trouble(picture, np.intersect1d(seen, plan.unreached), np.intersect1d(own, plan.late))
        picture.disc(spot, 42, colour, int(self.numbers[row]))
        for other in near.tolist():
            if picture.shows(there := city.site_xy[plan.shelters[other]]):
                picture.disc(there, 22, _GREY, int(self.numbers[other]))
                picture.explain("others")
        self._number_pieces(picture, areas, near)
        self._name(picture, _CATCHMENT_NAMES, times=2)
        return picture

    def _number_pieces(self, picture: Picture, areas: Objects, rows: Ints) -> None:
        """A piece of a catchment with no shelter in it bears the number too, as colour fails in grey."""
        pieces, owner = polygons_of(picture.clipped(areas[rows], margin=0))
        spots = self.plan.city.site_xy[self.plan.shelters[rows[owner]]]
        for at in np.flatnonzero(~shapely.intersects_xy(pieces, spots)):
            picture.name_area(pieces[at], str(self.numbers[rows[owner[at]]]), "piece")

    def _routes(self, own: Ints) -> tuple[Any, Any]:
        """The lines that few of these locations walk along, and those that many do."""
        own = own[self.plan.distance[own] > 0]
        if not len(own) or not on_streets(self.plan):
            return shapely.MultiLineString(), shapely.MultiLineString()
        xy, onward, at = ways(self.plan, own)
        walkers = np.zeros(len(xy), dtype=np.int64)
        while len(at := at[at >= 0]):
            np.add.at(walkers, at, 1)
            at = onward[at]

        def joined(starts: Ints) -> Any:
            steps = shapely.linestrings(np.stack([xy[starts], xy[onward[starts]]], axis=1))
            return (
                shapely.line_merge(shapely.multilinestrings(steps)) if len(starts) else shapely.LineString()
            )

        steps = np.flatnonzero((onward >= 0) & (walkers > 0))
        return joined(steps[walkers[steps] < _BUSY]), joined(steps[walkers[steps] >= _BUSY])

    def _trouble(self, picture: Picture, unreached: Ints, late: Ints) -> None:
        picture.dots(self.plan.city.xy[unreached], TROUBLE, 3, "unreached", CROSS)
        picture.dots(self.plan.city.xy[late], spare_bands().colours[0], 3, "late", TRIANGLE)

    def _homes(self, picture: Picture, which: Ints, colour: str) -> None:
        outline = self.used.locations.outline
        if outline is not None and len(which) <= _MOST_OUTLINES:
            shapes = shapely.transform(outline[which], self.used.flat)
            opacity = 0.1 if are_blocks(self.used.locations) else 1
            picture.areas(picture.clipped(shapes), fill=colour, opacity=opacity, line=colour, width=1.5)
            which = which[shapely.area(shapes) == 0]
        picture.dots(self.plan.city.xy[which], colour, float(np.clip(300 / np.sqrt(len(which) or 1), 3, 12)))

    def _number_all(self, picture: Picture, over: bool) -> None:
        plan = self.plan
        rows = np.argsort(-plan.locations, kind="stable")[:_MOST_AREAS]
        spots, ringed = plan.city.site_xy[plan.shelters], (plan.excess > 0) & over
        radius = 24 if len(rows) <= _MOST_NUMBERS / 2 else 20
        numbered = [
            row
            for row in rows[:_MOST_NUMBERS].tolist()
            if picture.disc(spots[row], radius, self.colours[row], int(self.numbers[row]), bool(ringed[row]))
        ]
        picture.dots(spots[np.setdiff1d(rows, numbered)], _INK, 10, "unnumbered")
        picture.explain("over" if ringed[numbered].any() else "")

    def _land(self, xy: Floats, size: Size) -> Picture:
        least = _LEAST_SPAN * self.plan.city.extent or 1
        least = least if self.used.planar else min(least, _LEAST_METRES)
        picture = Picture.around(xy, size, least, self.used.unit)
        for kind in ("park", "water"):
            shapes = self._backdrop_in(picture, kind)[0]
            picture.areas(shapes, kind, fill=BACKDROP[kind])
            picture.lines(shapes[shapely.get_dimensions(shapes) == 1], kind, line=BACKDROP[kind], width=9)
        return picture

    def _ways_and_hazard(self, picture: Picture, hazard: Objects, street: float) -> None:
        """`street` is the width of an ordinary one."""
        if self._streets is not None:
            streets = picture.clipped(self._streets.geometries[np.sort(self._streets.query(picture.box()))])
            streets = streets[np.argsort(-shapely.length(streets), kind="stable")[:_MOST_STREETS]]
            picture.lines(streets, line=STREET, width=street)
        roads, railways = (self._backdrop_in(picture, kind)[0] for kind in ("road", "railway"))
        picture.lines(roads[shapely.get_dimensions(roads) == 1], line=BACKDROP["road"], width=street + 3.5)
        railways = railways[shapely.get_dimensions(railways) == 1]
        picture.lines(railways, "railway", line=BACKDROP["railway"], width=2.5, dash="12 8")
        picture.areas(picture.clipped(hazard), "hazard", fill=_HATCHED, line=HAZARD, width=1)

    def _name(self, picture: Picture, most: int, times: int = 1) -> None:
        """The main roads first, then the longest streets, and then water and parks."""
        roads, names = self._backdrop_in(picture, "road")
        lines = shapely.get_dimensions(roads) == 1
        streets = named_lines(roads[lines], names[lines])
        named, tree = self._named_streets
        streets |= {named[at]: tree.geometries[at] for at in np.sort(tree.query(picture.box(), "intersects"))}
        for name, line in list(streets.items())[:most]:
            picture.name_line(line, name, "street", times)
        for kind in ("water", "park"):
            shapes, names = self._backdrop_in(picture, kind)
            lines = shapely.get_dimensions(shapes) == 1
            for name, line in named_lines(shapes[lines], names[lines]).items():
                picture.name_line(line, name, kind)
            for shape, name in zip(shapes[~lines], names[~lines], strict=True):
                if name and all(each.text != name for each in picture.names):
                    picture.name_area(shape, name, kind)

    def _backdrop_in(self, picture: Picture, kind: str) -> tuple[Objects, Objects]:
        """The shapes of a kind as far as they are in view, and their names."""
        backdrop = self.used.backdrop
        if backdrop is None:
            return np.zeros(0, dtype=object), np.zeros(0, dtype=object)
        rows = np.sort(self._backdrop.query(picture.box()))
        rows = rows[backdrop.kinds[rows] == kind]
        shapes = picture.clipped(self._backdrop.geometries[rows])
        seen = ~shapely.is_empty(shapes)
        return shapes[seen], backdrop.names[rows[seen]]

    @cached_property
    def _town(self) -> Floats:
        city, corners = self.plan.city, shapely.bounds(self._areas).reshape(-1, 2)
        drawn = corners[~np.isnan(corners[:, 0])]
        return np.concatenate([city.xy[city.evacuates], city.site_xy[self.plan.shelters], drawn])

    @property
    def _dot(self) -> float:
        return float(np.clip(220 / np.sqrt(len(self.plan.city)), 1.5, 9))

    @property
    def _areas(self) -> Objects:
        return sketched_catchments(self.plan, self.used)

    @cached_property
    def _area_tree(self) -> Any:
        return shapely.STRtree(catchments(self.plan, self.used))

    @cached_property
    def _hazard(self) -> Objects:
        return hazard_areas(self.used)

    @cached_property
    def _backdrop(self) -> Any:
        assert self.used.backdrop is not None
        return shapely.STRtree(shapely.transform(self.used.backdrop.shapes, self.used.flat))

    @cached_property
    def _streets(self) -> Any:
        """They help to know the town by, even where the plan does not measure along them."""
        streets = self.scenario.setup.geography.streets
        return None if streets is None else shapely.STRtree(shapely.transform(streets, self.used.flat))

    @cached_property
    def _named_streets(self) -> tuple[list[str], Any]:
        names = self.scenario.setup.geography.street_names
        lines = {} if names is None or self._streets is None else named_lines(self._streets.geometries, names)
        return list(lines), shapely.STRtree(list(lines.values()))

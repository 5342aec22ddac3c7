"""Still maps for the report, as the parts of an SVG. They print sharply, and their names stay text."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Floats, Ints, Objects
from fllinear.planning.plan import Plan
from fllinear.plot.areas import are_blocks, members, polygons_of, sketched_catchments
from fllinear.plot.colours import COLOURS, TROUBLE, shades
from fllinear.town.geography import Geography

WIDTH = 1800
"""Of a picture, in its own units. One is a tenth of a millimetre in print."""
_OVERVIEW_HEIGHT, _SHEET_HEIGHT, _ROOM = 1150, 1450, 70
_MOST_DOTS, _MOST_OUTLINES, _MOST_STREETS, _MOST_AREAS, _MOST_LABELS = 20_000, 3_000, 20_000, 3_000, 80
_LEAST_SPAN = 1 / 25
"""A sheet shows at least this share of the town's width."""
_LETTER_WIDTH, _LINE_HEIGHT, _LONGEST_LABEL = 16, 30, 24
_GREY, _STREET, _HAZARD = "#9AA0A8", "#BFC4CB", "#5E3C99"


class Path(NamedTuple):
    steps: str
    fill: str = "none"
    opacity: float = 1
    line: str = "none"
    width: float = 0


class Disc(NamedTuple):
    x: int
    y: int
    radius: int
    fill: str
    over: bool


@dataclass
class Picture:
    """A view of the town's flat coordinates, and what is drawn in it."""

    height: int
    middle: Floats
    scale: float
    paths: list[Path] = field(default_factory=list)
    discs: list[Disc] = field(default_factory=list)
    labels: list[tuple[int, int, str]] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    """Sentences that explain the marks."""
    bar: tuple[int, str] = (0, "")
    width: int = WIDTH

    @classmethod
    def around(cls, xy: Floats, height: int, least_span: float, unit: str) -> "Picture":
        low, high = xy.min(axis=0), xy.max(axis=0)
        scale = float(((np.array([WIDTH, height]) - 2 * _ROOM) / np.maximum(high - low, least_span)).min())
        length = float(f"{WIDTH / scale / 7:.1g}")
        return cls(height, (low + high) / 2, scale, bar=(round(length * scale), f"{length:,.12g} {unit}"))

    @property
    def box(self) -> Any:
        half = (np.array([WIDTH, self.height]) / 2 + _ROOM) / self.scale
        return shapely.box(*(self.middle - half), *(self.middle + half))

    def place(self, xy: Floats) -> Floats:
        return np.asarray(
            np.rint((xy - self.middle) * (self.scale, -self.scale) + (WIDTH / 2, self.height / 2))
        )

    def lines(self, shapes: Objects, **style: Any) -> None:
        parts = shapely.simplify(shapely.get_parts(shapes), 1 / self.scale, preserve_topology=False)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        self._add(xy, np.where(np.diff(part, prepend=-1), "M", " ").tolist(), "", style)

    def areas(self, shapes: Objects, **style: Any) -> None:
        self.lines(shapely.get_rings(polygons_of(shapes)[0]), **style)

    def dots(self, xy: Floats, colour: str, size: float) -> None:
        xy = xy[:: -(-len(xy) // _MOST_DOTS) or 1]
        self._add(xy, ["M"] * len(xy), "h.1", {"line": colour, "width": size})

    def crosses(self, xy: Floats) -> None:
        xy = xy[:: -(-len(xy) // _MOST_DOTS) or 1]
        self._add(xy, ["M"] * len(xy), "m-6-6l12 12m0-12l-12 12", {"line": TROUBLE, "width": 2.5})

    def _add(self, xy: Floats, before: list[str], after: str, style: dict[str, Any]) -> None:
        spots = self.place(xy).astype(np.int64).tolist()
        if steps := "".join(f"{sign}{x} {y}{after}" for sign, (x, y) in zip(before, spots, strict=True)):
            self.paths.append(Path(steps, **style))

    def name(self, texts: list[str]) -> int:
        """Write each text beside its disc where there is room, and count those that found none."""
        taken = [(x - radius, y - radius, x + radius, y + radius) for x, y, radius, _, _ in self.discs]

        def free(left: int, top: int, right: int, bottom: int) -> bool:
            covers = any(left < c and a < right and top < d and b < bottom for a, b, c, d in taken)
            return left >= 0 and right <= WIDTH and not covers

        for (x, y, radius, _, _), whole in zip(self.discs, texts, strict=True):
            text = whole if len(whole) <= _LONGEST_LABEL else f"…{whole[1 - _LONGEST_LABEL :]}"
            width, gap, half = _LETTER_WIDTH * len(text), radius + 6, _LINE_HEIGHT // 2
            beside = [(x + gap, y), (x - gap - width, y)]
            for left, middle in (*beside, (x - width // 2, y - gap - half), (x - width // 2, y + gap + half)):
                if free(*(box := (left, middle - half, left + width, middle + half))):
                    taken.append(box)
                    self.labels.append((left + width // 2, middle, text))
                    break
        return len(texts) - len(self.labels)


@dataclass(frozen=True, eq=False)
class Atlas:
    """The pictures of one plan. A shelter has the colour that it has on the interactive map."""

    used: Geography
    plan: Plan

    def overview(self) -> Picture:
        plan, city = self.plan, self.plan.city
        picture = self._ground(np.concatenate([city.xy, city.site_xy[plan.shelters]]), _OVERVIEW_HEIGHT)
        shade = np.full(len(city.cost) + 1, -1)
        shade[plan.shelters] = self._shade
        size = float(np.clip(250 / np.sqrt(len(city)), 1.5, 9))
        for at, colour in enumerate(COLOURS):
            if len(plan.shelters) <= _MOST_AREAS:
                picture.areas(self._areas[self._shade == at], fill=colour, opacity=0.2, line=colour, width=2)
            picture.dots(city.xy[shade[plan.shelter_of] == at], colour, size)
        picture.keys.append("A circle's area shows a shelter's places, and its catchment has its colour.")
        if not city.evacuates.all():
            picture.dots(city.xy[~city.evacuates], _GREY, size)
            picture.keys.append("Grey locations do not evacuate.")
        if len(plan.unreached):
            picture.crosses(city.xy[plan.unreached])
            picture.keys.append("A cross is a location with no shelter in reach.")

        rows = np.argsort(-plan.capacity, kind="stable")[:_MOST_AREAS]
        largest = np.clip(400 / np.sqrt(len(rows)), 7, 28)
        self._mark(picture, rows, largest * np.sqrt(plan.capacity[rows] / max(1, plan.capacity.max())))
        if len(rows) < len(plan.shelters):
            picture.keys.append(f"Only the {len(rows):,} largest shelters are drawn.")
        elif len(rows) <= _MOST_LABELS:
            crowded = picture.name(self.used.candidates.ids[plan.shelters[rows]].tolist())
            picture.keys.append(f"Shelters bear their ids{', where there is room' if crowded else ''}.")
        return picture

    def catchment(self, row: int) -> Picture:
        """That of the shelter in this row of the plan."""
        city, own, colour = self.plan.city, self._members[row], COLOURS[self._shade[row]]
        shown = [
            city.xy[own],
            city.site_xy[self.plan.shelters[[row]]],
            shapely.get_coordinates(self._areas[row]),
        ]
        picture = self._ground(np.concatenate(shown), _SHEET_HEIGHT)
        near = self._area_tree.query(picture.box)
        picture.areas(
            self._areas[np.sort(near[near != row])[:_MOST_AREAS]],
            fill=_GREY,
            opacity=0.14,
            line="white",
            width=4,
        )
        picture.areas(self._areas[[row]], fill=colour, opacity=0.16, line=colour, width=4)
        outline, blocks = self.used.locations.outline, are_blocks(self.used.locations)
        dotted = own
        if outline is not None and len(own) <= _MOST_OUTLINES:
            shapes = shapely.transform(outline[own], self.used.flat)
            picture.areas(shapes, fill=colour, opacity=0.1 if blocks else 0.8, line=colour, width=1)
            dotted = own[shapely.area(shapes) == 0]
        picture.dots(city.xy[dotted], colour, float(np.clip(250 / np.sqrt(len(own) or 1), 2, 12)))
        self._mark(picture, np.array([row]), np.array([26]))
        picture.keys.insert(
            0, "The circle is the shelter, and the coloured area holds its locations. Others' areas are grey."
        )
        return picture

    def _mark(self, picture: Picture, rows: Ints, radius: Floats) -> None:
        spots = picture.place(self.plan.city.site_xy[self.plan.shelters[rows]]).astype(np.int64).tolist()
        over = self.plan.excess[rows] > 0
        for (x, y), size, shade, full in zip(spots, radius.tolist(), self._shade[rows], over, strict=True):
            picture.discs.append(Disc(x, y, max(4, round(size)), COLOURS[shade], bool(full)))
        if over.any():
            picture.keys.append("A ring marks a shelter that is over its site's limit.")

    def _ground(self, xy: Floats, height: int) -> Picture:
        picture = Picture.around(xy, height, _LEAST_SPAN * self.plan.city.extent or 1, self.used.unit)
        if (hazard := self.used.flat_hazard) is not None:
            picture.areas(shapely.clip_by_rect(hazard, *picture.box.bounds), fill=_HAZARD, opacity=0.2)
            if picture.paths:
                picture.keys.append("The hazard zone is violet.")
        if self.used.streets is not None:
            streets = self._streets.geometries[np.sort(self._streets.query(picture.box))]
            streets = shapely.clip_by_rect(streets, *picture.box.bounds)
            streets = streets[np.argsort(-shapely.length(streets), kind="stable")[:_MOST_STREETS]]
            picture.lines(streets, line=_STREET, width=2 if height == _OVERVIEW_HEIGHT else 4)
        return picture

    @cached_property
    def _shade(self) -> Ints:
        return shades(self.used, self.plan)

    @cached_property
    def _members(self) -> list[Ints]:
        return members(self.plan)

    @property
    def _areas(self) -> Objects:
        return sketched_catchments(self.plan, self.used)

    @cached_property
    def _area_tree(self) -> Any:
        return shapely.STRtree(self._areas)

    @cached_property
    def _streets(self) -> Any:
        return shapely.STRtree(shapely.transform(self.used.streets, self.used.flat))

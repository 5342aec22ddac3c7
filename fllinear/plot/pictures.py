"""A still map, as the parts of an SVG. It prints sharply, and its names stay text."""

import math
import unicodedata
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from fllinear.arrays import Floats, Objects
from fllinear.plot.areas import polygons_of

Size = tuple[int, int]
"""A picture's width and height in its own units. One is a tenth of a millimetre in print."""

DOT, CROSS, TRIANGLE = "h.1", "m-6-6l12 12m0-12l-12 12", "m0-8l7 13h-14z"

_ROOM, _MOST_DOTS = 50, 20_000
_NAME_SIZE, _LETTER, _LONGEST_NAME = 22, 0.56, 32
_BEND = 10
"""How far a street may stray from the straight line along which its name is written."""
_OVERHANG = 1.7
"""A name may be this many times as long as the stretch that it stands on."""
_BESIDE = 15
"""A name stands this far from its line, so that it hides no route."""
_SAME_NAME_APART = 650
_STEPS_ASIDE = [(0.0, 0.0)] + [
    (ring * math.cos(turn * math.pi / 4), ring * math.sin(turn * math.pi / 4))
    for ring in (1.5, 2.4, 3.6)
    for turn in range(8)
]
"""Where a disc may stand, in radii from its shelter."""


class Path(NamedTuple):
    steps: str
    fill: str = "none"
    opacity: float = 1
    line: str = "none"
    width: float = 0
    dash: str = ""


class Disc(NamedTuple):
    """A shelter's number. It stands aside from `spot` where others are in the way."""

    x: int
    y: int
    spot: tuple[int, int]
    radius: int
    colour: str
    number: int
    over: bool


class Name(NamedTuple):
    x: int
    y: int
    angle: int
    text: str
    kind: str


@dataclass
class Picture:
    """A view of the town's flat coordinates, and what is drawn in it."""

    width: int
    height: int
    middle: Floats
    scale: float
    bar: tuple[int, str]
    paths: list[Path] = field(default_factory=list)
    discs: list[Disc] = field(default_factory=list)
    names: list[Name] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    """The kinds of mark that need explaining. The page has the words."""
    taken: list[Any] = field(default_factory=list)
    """The shapes that a name must not cover."""

    @classmethod
    def around(cls, xy: Floats, size: Size, least_span: float, unit: str) -> "Picture":
        low, high = xy.min(axis=0), xy.max(axis=0)
        scale = float(((np.array(size) - 2 * _ROOM) / np.maximum(high - low, least_span)).min())
        length = float(f"{size[0] / scale / 7:.1g}")
        picture = cls(*size, (low + high) / 2, scale, (round(length * scale), f"{length:,.12g} {unit}"))
        picture.taken.append(shapely.box(0, size[1] - 75, picture.bar[0] + 90, size[1]))
        return picture

    def box(self, margin: int = _ROOM) -> Any:
        half = (np.array([self.width, self.height]) / 2 + margin) / self.scale
        return shapely.box(*(self.middle - half), *(self.middle + half))

    def shows(self, spot: Floats) -> bool:
        return bool(shapely.contains_xy(self.box(0), *spot))

    def place(self, xy: Floats) -> Floats:
        centre = (self.width / 2, self.height / 2)
        return np.asarray(np.rint((xy - self.middle) * (self.scale, -self.scale) + centre))

    def clipped(self, shapes: Objects, margin: int = _ROOM) -> Objects:
        return np.asarray(shapely.clip_by_rect(shapes, *self.box(margin).bounds))

    def lines(self, shapes: Objects, key: str = "", **style: Any) -> None:
        parts = shapely.simplify(shapely.get_parts(shapes), 1 / self.scale, preserve_topology=False)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        self._add(xy, np.where(np.diff(part, prepend=-1), "M", " ").tolist(), "", key, style)

    def areas(self, shapes: Objects, key: str = "", **style: Any) -> None:
        """Each polygon's holes wind against it, so polygons that overlap stay filled."""
        self.lines(shapely.get_rings(shapely.orient_polygons(polygons_of(shapes)[0])), key, **style)

    def dots(self, xy: Floats, colour: str, size: float, key: str = "", shape: str = DOT) -> None:
        """`size` is the width of the shape's line."""
        xy = xy[:: -(-len(xy) // _MOST_DOTS) or 1]
        self._add(xy, ["M"] * len(xy), shape, key, {"line": colour, "width": size})

    def _add(self, xy: Floats, before: list[str], after: str, key: str, style: dict[str, Any]) -> None:
        spots = self.place(xy).astype(np.int64).tolist()
        if steps := "".join(f"{sign}{x} {y}{after}" for sign, (x, y) in zip(before, spots, strict=True)):
            self.paths.append(Path(steps, **style))
            self.explain(key)

    def explain(self, key: str) -> None:
        if key and key not in self.keys:
            self.keys.append(key)

    def disc(self, xy: Floats, radius: int, colour: str, number: int, over: bool = False) -> bool:
        """Draw a shelter's number at its spot or near it. False if there is no room."""
        spot_x, spot_y = self.place(xy).astype(np.int64).tolist()
        for right, down in _STEPS_ASIDE:
            x, y = round(spot_x + right * radius), round(spot_y + down * radius)
            inside = radius <= x <= self.width - radius and radius <= y <= self.height - radius
            if inside and all(math.hypot(x - at.x, y - at.y) >= radius + at.radius + 4 for at in self.discs):
                self.discs.append(Disc(x, y, (spot_x, spot_y), radius, colour, number, over))
                self.taken.append(shapely.box(x - radius, y - radius, x + radius, y + radius))
                return True
        return False

    def name_line(self, line: Any, text: str, kind: str, times: int = 1) -> None:
        """Write a name along the longest straight stretches of a line that have room for it."""
        seen = shapely.clip_by_rect(shapely.transform(line, self.place), 0, 0, self.width, self.height)
        xy, part = shapely.get_coordinates(
            shapely.get_parts(shapely.simplify(seen, _BEND)), return_index=True
        )
        starts, steps = xy[:-1][part[:-1] == part[1:]], np.diff(xy, axis=0)[part[:-1] == part[1:]]
        lengths, written = np.hypot(*steps.T), list[Floats]()
        for at in np.argsort(-lengths, kind="stable")[: 4 * times]:
            if len(written) == times or lengths[at] * _OVERHANG < _length(text):
                return
            for share in (0.5, 0.25, 0.75):
                heading = steps[at] / lengths[at]
                spot = starts[at] + share * steps[at] + heading[::-1] * (1, -1) * _BESIDE
                apart = all(np.hypot(*(spot - other)) > _SAME_NAME_APART for other in written)
                if apart and self._write(spot, heading, text, kind):
                    written.append(spot)
                    break

    def name_area(self, area: Any, text: str, kind: str) -> None:
        """Write a name where an area is widest, if the area is about as large as the name."""
        if area.area * self.scale**2 > _NAME_SIZE * _length(text):
            radius = shapely.maximum_inscribed_circle(shapely.make_valid(area).buffer(0), 2 / self.scale)
            if radius.length * self.scale > _NAME_SIZE / 3:
                self._write(self.place(shapely.get_coordinates(radius)[0]), np.array([1.0, 0.0]), text, kind)

    def _write(self, spot: Floats, heading: Floats, text: str, kind: str) -> bool:
        heading = -heading if heading[0] < 0 else heading
        along, across = heading * (_length(text) / 2 + 4), heading[::-1] * (-1, 1) * 0.6 * _NAME_SIZE
        corners = spot + np.array([along + across, along - across, -along - across, across - along])
        shape = shapely.polygons(corners)
        outside = (corners < 0).any() or (corners > (self.width, self.height)).any()
        if outside or shapely.intersects(shape, self.taken).any():
            return False
        self.taken.append(shape)
        angle = round(math.degrees(math.atan2(heading[1], heading[0])))
        self.names.append(Name(round(spot[0]), round(spot[1]), angle, _shortened(text), kind))
        return True


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"


def _length(text: str) -> float:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in _shortened(text))
    return _NAME_SIZE * _LETTER * (len(_shortened(text)) + wide)

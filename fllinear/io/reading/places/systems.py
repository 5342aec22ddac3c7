"""Settle the coordinate system and the order of the axes, or ask."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fllinear.arrays import Floats
from fllinear.errors import AmbiguousError, InputError
from fllinear.io.reading.model import PLANAR, WGS84, ReadOptions
from fllinear.io.reading.places import world

if TYPE_CHECKING:
    from pyproj import CRS

_WEB_MERCATOR = "EPSG:3857"
_SAME_DEGREES = 1e-7  # About a centimetre.
_SPARSE_KM = 200
_MODERN_RADIUS = 6_378_137
"""Datums on an ellipsoid of this size (GRS 80, WGS 84) agree within a few metres."""
_CURE = "Give the coordinate system as an EPSG code (the data's publisher states it), or choose planar"


@dataclass(frozen=True)
class System:
    """A coordinate system's name, and the way from a file's numbers to longitude and latitude."""

    name: str
    swapped: bool = False
    project: Callable[[Floats], Floats] | None = None
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    wkt: str | None = None
    """For a system that has no code."""

    @property
    def definition(self) -> str | None:
        """What PROJ needs to know the system, or None on a plane."""
        return None if self.name == PLANAR else self.wkt or self.name

    def convert(self, xy: Floats) -> Floats:
        """Longitude and latitude, or planar numbers."""
        xy = xy[:, ::-1] if self.swapped else xy
        return self.project(xy) if self.project else xy.copy()


def settle(xy: Floats, stated: str | None, order: str, options: ReadOptions, *, mapped: bool) -> System:
    """The system of some finite points, from the user's choice, what the file states, or their size.

    `mapped` says that they come from geometries, which are seldom plain numbers.
    """
    # Placeholders such as 0, 0 and -9999, -9999 say nothing of the system, however many they are.
    telling = xy[:, 0] != xy[:, 1]
    xy = world.sample(xy[telling] if telling.any() else xy, 2000)
    swapped = options.axes == "swapped"
    if swapped:
        xy = xy[:, ::-1]
    if options.axes:
        order = "certain"
    name = (options.crs or stated or "").strip()
    if name.lower() == PLANAR:
        return System(PLANAR, swapped)
    notes = ["The two coordinates were swapped, as chosen."] if swapped else []
    if options.crs and stated not in (None, WGS84, name.upper()):
        notes.append("The chosen coordinate system was used in place of the one that the file names.")
    if name and name.upper() != WGS84:
        crs = _parse(name, chosen=bool(options.crs))
        code = _code(crs, xy)
        if code not in (WGS84, "OGC:CRS84", "EPSG:4979"):
            project = _projection(crs, xy, order)
            notes.append(f"Coordinates were converted from {crs.name}{f' ({code})' if code else ''}.")
            if not _covers(crs, project(xy)):
                notes.append(f"The data lies outside the area that {crs.name} is made for. Check the system.")
            wkt = None if code else crs.to_wkt()
            return System(code or crs.name, swapped, project, tuple(notes), _datum_doubts(crs, xy), wkt)
    straight, turned = (world.in_range(points).mean() >= 0.5 for points in (xy, xy[:, ::-1]))
    if not (straight or turned):
        raise _no_system(xy, "are too large to be degrees, and the file names no other coordinate system")
    if not name:
        if not (_like_degrees(xy) or _like_degrees(xy[:, ::-1]) or _like_a_region(xy, mapped=mapped)):
            raise _no_system(xy, "may be degrees or plain numbers, and the file names no coordinate system")
        notes.append("The file names no coordinate system. Its numbers were taken as degrees (WGS84).")
    if order == "open":
        if not straight or _looks_swapped(xy):
            return System(WGS84, True, notes=(*notes, "Each pair was read as longitude, then latitude."))
        if turned and world.remoteness(xy[:, ::-1]) < min(25, world.remoteness(xy)):
            raise _swapped_axes(xy, xy[:, ::-1])
        notes.append("Each pair was read as latitude, then longitude.")
    elif order == "certain" and not straight:
        raise InputError(
            "Most latitudes (y) are beyond 90°, so the axes seem to be swapped. Exchange x and y, or name "
            "the coordinate system."
        )
    elif order == "labelled" and (not straight or _looks_swapped(xy)):
        raise _swapped_axes(xy, xy[:, ::-1])
    return System(WGS84, swapped, notes=tuple(notes))


def _like_degrees(xy: Floats) -> bool:
    """Whether numbers with no label are surely degrees: fractions, away from the origin, and among towns."""
    low, high = np.percentile(xy, [10, 90], axis=0, method="nearest")
    spread = float((high - low).max())
    if (xy * 2 == np.rint(xy * 2)).all() or np.abs(np.median(xy, axis=0)).max() < 2 * spread:
        return False
    return world.remoteness(xy) < (150 if spread < 1 else 25)


def _like_a_region(xy: Floats, *, mapped: bool) -> bool:
    """Whether numbers with no label are degrees across a state or a country, where towns may be sparse."""
    low, high = np.percentile(xy, [10, 90], axis=0, method="nearest")
    middle = np.median(xy, axis=0)
    # Plain grids start near the origin and stay positive.
    if (xy * 2 == np.rint(xy * 2)).all() or np.abs(middle).max() < (high - low).max():
        return False
    return (mapped or middle.min() < 0) and world.remoteness(xy) < _SPARSE_KM


def _looks_swapped(xy: Floats) -> bool:
    """Whether the points are far from any town as they are, and right among towns the other way round."""
    away = world.remoteness(xy)
    if away < 30:
        return False
    turned = world.remoteness(xy[:, ::-1])
    # Many points that all fall near towns are better evidence than a few.
    if len(xy) >= 20:
        return turned < 30 and away > 8 * turned
    return turned < 8 and away > max(50, 15 * turned)


def _swapped_axes(labelled: Floats, turned: Floats) -> AmbiguousError:
    possible = world.in_range(labelled).mean() > 0.5
    first = f"lies {world.place(labelled[world.in_range(labelled)])}" if possible else "is off the globe"
    return AmbiguousError(
        f"The axes look swapped. With longitude and latitude as labelled, the data {first}. Swapped, it lies "
        f"{world.place(turned[world.in_range(turned)])}. Choose which is right.",
        "axes",
        ("swapped", "as-labelled") if possible else ("swapped",),
    )


def _no_system(xy: Floats, problem: str) -> AmbiguousError:
    choices, hint = [PLANAR], ""
    if world.in_range(xy).mean() > 0.5:
        choices.append(WGS84)
        hint = f" As degrees ({WGS84}) the data would lie {world.place(xy[world.in_range(xy)])}."
    elif np.abs(xy).max() < 2.1e7:
        lonlat = _transformer(_parse(_WEB_MERCATOR, chosen=True))(xy)
        if world.remoteness(lonlat) < 10:
            choices.append(_WEB_MERCATOR)
            hint = f" In Web Mercator ({_WEB_MERCATOR}) the data would lie {world.place(lonlat)}."
    return AmbiguousError(
        f"The coordinates {problem} (CRS). {_CURE} for numbers on a plain grid.{hint}", "crs", choices
    )


def _parse(name: str, *, chosen: bool) -> "CRS":
    """A system from its code or WKT. PROJ strings are refused, since they can name files."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = re.fullmatch(r"(?i)(?:(EPSG|ESRI)[: ]*)?(\d{1,6})", name)
    try:
        if code:
            crs = CRS.from_authority((code[1] or "EPSG").upper(), code[2])
        elif not chosen and "[" in name and not re.search(r"(?i)PARAMETERFILE|grids\b|\+init|\+file", name):
            crs = CRS.from_wkt(name)
        else:
            crs = None
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        what = f"'{name}'" if chosen else "The one that the file names"
        raise AmbiguousError(f"{what} is not a known coordinate system (CRS). {_CURE}.", "crs", (PLANAR,))
    return crs


def _code(crs: "CRS", xy: Floats) -> str | None:
    """The system's code. PROJ also names look-alikes, so it has to put these points in the same place."""
    from pyproj import CRS

    authority = crs.to_authority()
    if authority is None:
        return None
    named = CRS.from_authority(*authority)
    if not named.equals(crs, ignore_axis_order=True):
        own, other = (_transformer(each)(xy[:20]) for each in (crs, named))
        if not np.allclose(own, other, rtol=0, atol=_SAME_DEGREES):
            return None
    return ":".join(authority)


def _transformer(crs: "CRS") -> Callable[[Floats], Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError:
        raise AmbiguousError(f"{crs.name} cannot be placed on Earth. {_CURE}.", "crs", (PLANAR,)) from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0].copy(), xy[:, 1].copy()))


def _datum_doubts(crs: "CRS", xy: Floats) -> tuple[str, ...]:
    """A warning if PROJ knows no shift from an older datum to WGS84 here, and so applies none."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if crs.ellipsoid is None or round(crs.ellipsoid.semi_major_metre) == _MODERN_RADIUS:
        return ()
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    transformer.transform(*np.median(xy, axis=0))
    # Where there is only one way, PROJ keeps no record of the last one used.
    with suppress(ProjError):
        transformer = transformer.get_last_used_operation()
    if "ballpark" not in transformer.description.lower():
        return ()
    return (
        f"Only a ballpark datum shift is known from {crs.name} to WGS84, so its places may lie hundreds of "
        "metres off against the base map and against files in other systems. Check them on the map, or ask "
        "the publisher for the data in a current system.",
    )


def _covers(crs: "CRS", lonlat: Floats) -> bool:
    """Whether most points are in or near the area that a system is made for."""
    inside = world.in_range(lonlat)
    if crs.area_of_use is not None:
        west, south, east, north = crs.area_of_use.bounds
        lon, lat = np.where(inside[:, None], lonlat, 0).T
        width = east - west if west <= east else east - west + 360
        inside &= ((lon - west + 6) % 360 <= width + 12) & (south - 2 <= lat) & (lat <= north + 2)
    return bool(inside.mean() > 0.5)


def _projection(crs: "CRS", xy: Floats, order: str) -> Callable[[Floats], Floats]:
    project = _transformer(crs)
    if crs.is_projected and world.in_range(xy).all() and _like_degrees(xy):
        raise AmbiguousError(
            f"The coordinates look like degrees {world.place(xy)}, not like {crs.name}. Choose {WGS84} "
            "as the coordinate system (CRS), or planar.",
            "crs",
            (WGS84, PLANAR),
        )
    straight, turned = project(xy), project(xy[:, ::-1])
    if order != "certain" and _covers(crs, turned):
        lost = not _covers(crs, straight) or (crs.is_geographic and _looks_swapped(straight))
        if lost or world.remoteness(straight) > max(30, 8 * world.remoteness(turned)):
            raise _swapped_axes(straight, turned)
    if not world.in_range(straight).any():
        raise AmbiguousError(f"In {crs.name} the coordinates are off the globe. {_CURE}.", "crs", (PLANAR,))
    return project

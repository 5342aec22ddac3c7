"""Put a file's rows on Earth, and say of each row that cannot be put there why not."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely

from fllinear.arrays import Bools, Floats, Ints, Objects
from fllinear.errors import InputError, listed
from fllinear.io.reading.model import PLANAR, Kind, ReadOptions
from fllinear.io.reading.places import shapes, systems, world
from fllinear.io.reading.places.coordinates import Positions
from fllinear.io.reading.text import cells
from fllinear.io.reading.text.cells import blame

FAR_KM = 2_000
"""Beyond this, and far outside the spread of the data, a few points are strays with no other sign."""
SLIP_KM = 300
"""Beyond this, a point is a stray if a usual slip of the hand explains it."""
NOTABLE_KM = 50

_LONGEST_EDGE = 500.0  # Metres or feet. Such an edge is off by about a centimetre.
_MOST_EDGES = 20_000
_OFF_GLOBE = "the coordinates are out of range"


def placeholders(xy: Floats, *, degrees: bool) -> Bools:
    """Which points are a 0, 0 that stands for "unknown", and not the corner of data that lies around it."""
    zero = np.asarray(~xy.any(axis=1))
    others = xy[~zero & np.isfinite(xy).all(axis=1)]
    if not zero.any() or not len(others):
        return zero
    nearest = np.hypot(*others.T).min()
    return zero & bool(nearest > (4.5 if degrees else 10_000))


def find_strays(lonlat: Floats) -> tuple[Objects, Bools]:
    """Why each point is a stray, or "", and which of the others are far enough out to be worth a note."""
    reasons = cells.no_faults(len(lonlat))
    middle = world.unit_vectors(world.centre(lonlat)[None])[0]
    away = world.kilometres(world.unit_vectors(lonlat), middle)
    radius = float(np.quantile(away, 0.75, method="lower"))
    outlying = away > max(NOTABLE_KM, 10 * radius)
    if len(lonlat) < 3 or not outlying.any():
        return reasons, np.zeros(len(lonlat), dtype=bool)
    suspects = np.flatnonzero(outlying & (away > SLIP_KM))
    points = lonlat[suspects]
    reach = 20 + 3 * radius

    def fits(repaired: Floats) -> Bools:
        return np.asarray(world.kilometres(world.unit_vectors(repaired), middle) < reach)

    found = cells.no_faults(len(points))
    cells.blame(found, fits(points[:, ::-1]), "far from the rest: longitude and latitude seem to be swapped")
    for signs in ([-1, 1], [1, -1], [-1, -1]):
        cells.blame(found, fits(points * signs), "far from the rest: a minus sign seems to be wrong")
    cells.blame(found, np.asarray((points == 0).any(axis=1)), "far from the rest: one coordinate is 0")
    cells.blame(found, points[:, 0] == points[:, 1], "far from the rest: both coordinates are the same")
    far = away[suspects] > FAR_KM
    if far.sum() <= max(1, len(lonlat) // 10):
        cells.blame(found, far, f"a stray point, more than {FAR_KM:,} km from the rest")
    reasons[suspects] = found
    return reasons, outlying & (reasons == "")


@dataclass(frozen=True, eq=False)
class Placed:
    """Rows in WGS84 or on a plane. A row with a reason has NaN and no geometry."""

    xy: Floats
    geometry: Objects | None
    reasons: Objects
    system: systems.System
    notes: tuple[str, ...]


def place(found: Positions, rows: Ints, options: ReadOptions, kind: Kind) -> Placed:
    """Convert, repair and check the positions. `rows` are the row numbers, for messages."""
    reasons, geometry = found.faults.copy(), found.geometry
    if geometry is not None:
        blame(reasons, ~shapes.present(geometry), "no geometry")
        blame(reasons, ~shapes.finite(geometry), "the coordinates cannot be read")
        geometry = shapes.only(geometry, reasons == "")
        raw = shapes.middles(geometry)
        if kind == "lines" and set(shapely.get_type_id(geometry[reasons == ""])) in ({3}, {6}, {3, 6}):
            raise InputError(
                "The file holds polygons, such as road surfaces, and walks need lines. Give the streets' "
                "centre lines, for example from OpenStreetMap."
            )
    elif found.xy is not None and kind == "points":
        raw = found.xy
    else:
        raise InputError(f"Two columns of coordinates give points, not {kind}. Choose a column of WKT as x.")
    blame(reasons, ~(np.abs(raw) < 1e100).all(axis=1), _OFF_GLOBE)
    _require_some(reasons, rows)
    system = systems.settle(raw[reasons == ""], found.crs, found.order, options, mapped=geometry is not None)
    planar, notes = system.name == PLANAR, list(system.notes)
    xy = system.convert(raw)
    if not planar:
        if kind == "points" and options.strays != "keep":
            zero = placeholders(raw, degrees=system.project is None)
            blame(reasons, zero, "the coordinates are 0, 0, which stands for unknown")
        _require_some(reasons, rows)
        # Longitudes past 180 are meant only by those who count to 360, or whose data runs over the date line.
        eastings = np.abs(xy[(reasons == "") & world.in_range(xy), 0])
        reach = 360 if (eastings > 170).sum() * 2 > len(eastings) else 180
        if geometry is not None:
            if system.project is not None and kind == "polygons":
                geometry = _with_short_edges(geometry)
            geometry = shapely.transform(geometry, system.convert)
            blame(reasons, ~(np.abs(shapely.bounds(geometry)) <= [reach, 90] * 2).all(axis=1), _OFF_GLOBE)
        blame(reasons, ~(np.abs(xy) <= [reach, 90]).all(axis=1), _OFF_GLOBE)
        xy = shapes.wrap(np.where((reasons == "")[:, None], xy, np.nan))
    elif geometry is not None:
        geometry = shapely.transform(geometry, system.convert)
    if geometry is not None:
        geometry, xy, repaired = _finish(shapes.only(geometry, reasons == ""), kind, planar=planar)
        blame(reasons, ~shapes.present(geometry), "no geometry" if kind == "points" else f"not a {kind[:-1]}")
        notes += _geometry_notes(geometry, repaired & (reasons == ""), rows, kind)
    _require_some(reasons, rows)
    if kind == "points" and not planar and options.strays != "keep":
        good = np.flatnonzero(reasons == "")
        reasons[good], outlying = find_strays(xy[good])
        if outlying.any():
            notes.append(
                f"Row {listed(rows[good[outlying]])} lies far from the rest, and was kept. Check it."
            )
    xy[reasons != ""] = np.nan
    if geometry is not None:
        geometry[reasons != ""] = None
    return Placed(xy, geometry, reasons, system, tuple(notes))


def _with_short_edges(geometry: Objects) -> Objects:
    """An edge that is straight on a grid bends in degrees, so its ends alone do not say where it runs."""
    length = np.nan_to_num(shapely.length(geometry), posinf=0)
    long = length > _LONGEST_EDGE
    geometry = geometry.copy()
    geometry[long] = shapely.segmentize(geometry[long], np.maximum(_LONGEST_EDGE, length[long] / _MOST_EDGES))
    return geometry


def _finish(geometry: Objects, kind: Kind, *, planar: bool) -> tuple[Objects, Floats, Bools]:
    """Valid geometries of the wanted kind, a point for each, and which were repaired."""
    crossing = np.zeros(len(geometry), dtype=bool)
    if not planar:
        geometry, crossing = shapes.across_date_line(shapely.transform(geometry, shapes.wrap))
    geometry, repaired = shapes.repair(geometry)
    geometry = shapes.of_kind(geometry, kind)
    xy = shapes.representative_points(geometry)
    if crossing.any():
        geometry, xy = shapes.cut_at_date_line(geometry, crossing & shapes.present(geometry)), shapes.wrap(xy)
    return geometry, xy, repaired


def _geometry_notes(geometry: Objects, repaired: Bools, rows: Ints, kind: Kind) -> list[str]:
    notes = []
    if repaired.any():
        notes.append(f"The geometry of row {listed(rows[repaired])} was invalid, and was repaired.")
    if kind == "points" and (shapely.get_num_coordinates(geometry) > 1).any():
        notes.append("Each footprint, line or group of points is taken as one point in its middle.")
    return notes


def _require_some(reasons: Objects, rows: Ints) -> None:
    if not (reasons == "").any():
        causes = "; ".join(
            f"{reason} (row {listed(rows[reasons == reason], most=3)})"
            for reason, _ in Counter(reasons).most_common(3)
        )
        raise InputError(
            f"No row can be used: {causes}. Check the file, and its layer or coordinate columns."
        )


def extent(placed: Placed) -> tuple[tuple[float, float, float, float] | None, str]:
    """The bounding box of the usable rows, whole geometries included, and where that is in words."""
    points = placed.xy[placed.reasons == ""]
    if placed.system.name == PLANAR:
        return None, "on a plain grid, not placed on Earth"
    box = world.bounding_box(points if placed.geometry is None else shapely.get_coordinates(placed.geometry))
    return box, world.in_words(points, box)

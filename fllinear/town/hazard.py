"""Whom and what the hazard reaches, by its zone and by its arrival times, and what a plan says of that."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from fllinear.arrays import Bools, Objects
from fllinear.errors import InputError, listed
from fllinear.routing.grid import Grid, outlines
from fllinear.town.geography import Geography, Places
from fllinear.town.settings import Settings

TIMES_ASSUME = "Times assume free streets and open doors: no crowds, debris or queues."

_REACH: WeakKeyDictionary[Grid, Objects] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Reach:
    """What the hazard reaches at any time."""

    locations: Bools | None
    """None where there is no hazard."""
    unsafe: Bools
    """The sites that it reaches and that are no refuges. They cannot open."""
    refuges: Bools
    """The sites that it reaches and that are safe all the same."""


def reach_of(used: Geography) -> Reach:
    sites = used.candidates
    reached = _reached(used, sites)
    safe = np.zeros(len(sites), dtype=bool) if sites.refuge is None else sites.refuge
    known = used.hazard is not None or used.arrival is not None
    return Reach(_reached(used, used.locations) if known else None, reached & ~safe, reached & safe)


def _reached(used: Geography, places: Places) -> Bools:
    reached = np.zeros(len(places), dtype=bool) if used.hazard is None else places.touching(used.hazard)
    if used.arrival is not None:
        reached |= ~np.isnan(used.arrival.at(places.xy))
        if places.outline is not None:
            reached |= places.touching(front(used, np.inf))
    return reached


def front(used: Geography, minute: float) -> Objects:
    """The polygons of the map that the hazard has reached by some minute, which may be infinity."""
    grid = used.arrival
    if grid is None:
        return np.zeros(0, dtype=object)
    if minute == np.inf and grid in _REACH:
        return _REACH[grid]
    shapes = np.asarray(shapely.transform(outlines(grid.values <= minute)[0], grid.mapped))
    if minute == np.inf:
        _REACH[grid] = shapes
    return shapes


def arrival_span(used: Geography) -> tuple[float, float]:
    """The first and the last minute at which the hazard reaches new ground."""
    assert used.arrival is not None
    times = used.arrival.values[~np.isnan(used.arrival.values)]
    later = times[times > 0]
    return (float(later.min()), float(later.max())) if len(later) else (0.0, 0.0)


def check_read(used: Geography) -> None:
    """Refuse places in a part of a grid that was not read, as it would pass for safe or level ground."""
    for what, grid in (("arrival times", used.arrival), ("terrain", used.terrain)):
        if grid is None or grid.whole is None:
            continue
        streets = shapely.get_coordinates(used.streets)
        if grid.unread(np.concatenate([used.locations.xy, used.candidates.xy, streets])).any():
            raise InputError(
                f"The file of {what} was read only over the town as it was then, and some locations, sites "
                "or streets now lie farther out. Give that file again."
            )


def hazard_notes(loaded: Geography, used: Geography, reach: Reach, settings: Settings) -> Iterator[str]:
    """Notes that hold for every plan of this town."""
    sites = used.candidates
    if reach.locations is not None and not reach.locations.any():
        yield "No location lies in the hazard zone. Check that the files show the same area."
    if reach.unsafe.any():
        said = f"{reach.unsafe.sum():,} of {len(sites):,} sites lie in the hazard zone and cannot open."
        room = np.asarray(sites.limit)
        if np.isfinite(room).all():
            said += f" They hold {room[reach.unsafe].sum():,.0f} of all {room.sum():,.0f} places."
        yield said
    if reach.refuges.any():
        yield (
            f"These sites stand in the hazard zone, and count as safe because they are marked as refuges: "
            f"{listed(sites.labels[reach.refuges])}. Check that their height and strength make them so."
        )
    if loaded.hazard is not None and used.hazard is None:
        yield f"The hazard zone is switched off{_may_open(replace(used, hazard=loaded.hazard), reach)}."
    if loaded.arrival is not None and used.arrival is None:
        yield f"Arrival times are switched off{_may_open(replace(used, arrival=loaded.arrival), reach)}."
    if used.planar and (used.arrival is not None or used.terrain is not None):
        yield "For times and slopes, a unit of the plane is taken as a metre."
    if used.arrival is not None:
        yield from _about_arrival(used, used.arrival, settings)
    elif used.terrain is not None:  # With arrival times, the verdict says so.
        yield TIMES_ASSUME


def _may_open(switched_on: Geography, reach: Reach) -> str:
    wet = switched_on.candidates.labels[reach_of(switched_on).unsafe & ~reach.unsafe]
    return f", and these sites in it may open: {listed(wet)}" if len(wet) else ""


def _about_arrival(used: Geography, arrival: Grid, settings: Settings) -> Iterator[str]:
    if used.distances is not None:
        yield (
            "The table of distances has no routes, so each walk is tested against the hazard along the "
            "straight line, in the time that the table gives. To test real routes, give streets and no table."
        )
    elif used.streets is None:
        yield (
            "Without streets, each walk is tested against the hazard along the straight line. Real routes "
            "are longer, and may pass other ground: give streets before you rely on these times."
        )
    if not settings.start_delay:
        yield (
            "People are taken to set out at once, which few do. Give a delay (in a command, --start-delay): "
            "Oregon's tsunami plans assume 10 minutes."
        )
    last = arrival_span(used)[1]
    if 0 < last <= settings.start_delay:
        yield (
            f"People set out after {settings.start_delay:g} minutes, but the hazard has reached all its "
            f"ground after {last:.3g}. Shorten the delay, or check the unit of the arrival times."
        )
    if used.streets is not None and used.street_levels is None and (arrival.values == 0).any():
        yield (
            "The streets mark no bridge, so water that is there from the start cuts every street over it. If "
            "there are bridges, mark them in a column named bridge."
        )
    if (wet := arrival.at(used.locations.xy) == 0).any():
        yield (
            f"These locations are reached from the start: {listed(used.locations.labels[wet])}. If 0 "
            "stands for ground that it never reaches, keep only the arrival times above 0."
        )

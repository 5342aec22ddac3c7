"""What the planner should know of the streets: where they break, and where a walk leaves them."""

from collections.abc import Iterator

import numpy as np

from fllinear.arrays import Bools, Floats, Objects
from fllinear.errors import listed
from fllinear.planning.city import City
from fllinear.planning.plan import Plan
from fllinear.routing.base import NOWHERE
from fllinear.routing.streets import Streets
from fllinear.routing.timed import ground_of
from fllinear.town.geography import Geography

_LONG_LEG = 150.0  # Metres. A drive or a school's yard is shorter.
_WIDE_HOP = 25.0  # Metres. A shorter hop only leaves a stub of a path for the street beside it.


def street_notes(used: Geography, city: City) -> Iterator[str]:
    """Notes that hold for every plan of this city: into how many pieces its streets fall."""
    ground = ground_of(city.metric)
    if used.streets is not None and isinstance(ground, Streets) and ground.network.breaks.summary:
        yield ground.network.breaks.summary


def walk_notes(used: Geography, plan: Plan, metres: Floats) -> Iterator[str]:
    """Notes that name the shelters and locations whose walks in this plan cross ground with no street."""
    metric = ground_of(plan.city.metric)
    if not isinstance(metric, Streets):
        return
    location = np.flatnonzero(plan.shelter_of != NOWHERE)
    site = plan.shelter_of[location]
    graph, first_site = metric.graph, len(metric.graph.leg) - len(metric.site_xy)
    point, site_point = metric.point[location], first_site + site
    # A walk that is shorter than its two legs goes straight next door.
    by_street = metres[location] >= (graph.leg[point] + graph.leg[site_point]) * (1 - 1e-6)
    sides = (
        ("shelters", used.candidates.labels, site[by_street], graph.leg[first_site:], graph.hop[first_site:]),
        (
            "locations",
            used.locations.labels,
            location[by_street],
            graph.leg[metric.point],
            graph.hop[metric.point],
        ),
    )
    for what, labels, walking, leg, hop in sides:
        walks = np.isin(np.arange(len(labels)), walking)
        hops = walks & (hop > (0 if used.planar else _WIDE_HOP))
        if hops.any():
            yield (
                f"These {what} lie on a piece of street that is cut off, and their walks hop over the break "
                f"in a straight line: {_longest(labels, leg, hops, used.unit)}. Check that people can cross "
                "there."
            )
        far = walks & ~hops & (leg > _LONG_LEG)
        if far.any() and not used.planar:
            yield (
                f"These {what} are far from any street, and that stretch counts as a straight line: "
                f"{_longest(labels, leg, far, used.unit)}. Check that people can walk there, or give streets "
                "that cover the whole area."
            )


def _longest(labels: Objects, length: Floats, chosen: Bools, unit: str) -> str:
    order = np.flatnonzero(chosen)[np.argsort(-length[chosen], kind="stable")]
    return listed((f"{labels[at]} ({length[at]:,.0f} {unit})" for at in order), most=5)

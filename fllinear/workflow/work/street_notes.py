"""What the planner should know of the streets: where they break, and where a walk leaves them."""

from collections.abc import Iterator

from fllinear.city import City
from fllinear.geography import Geography
from fllinear.metric.streets import Streets

_LONG_LEG = 500.0


def street_notes(used: Geography, city: City) -> Iterator[str]:
    """Notes that hold for every plan of this city."""
    if used.planar or not isinstance(city.metric, Streets):
        return
    legs = city.metric.graph.leg > _LONG_LEG
    for far, what in ((legs[: len(city)], "locations"), (legs[len(city) :], "sites")):
        if far.any():
            yield (
                f"{far.sum():,} of {len(far):,} {what} are more than {_LONG_LEG:.0f} m from a street. "
                "That stretch counts as a straight line. Streets that cover the whole area give truer walks."
            )

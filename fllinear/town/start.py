"""An earlier plan to plan again from, so that as few locations move as is sensible."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fllinear.arrays import Ints, Objects
from fllinear.routing.base import NOWHERE
from fllinear.town.geography import Geography

PRIVATE, OPTIMAL = "private", "optimal"


@dataclass(frozen=True, eq=False)
class Start:
    """Who went where, by ids, since the sites and the locations may have changed."""

    locations: Objects = field(repr=False)
    sites: Objects = field(repr=False)
    """For each of those locations its shelter, or "" for none."""
    starts: str
    """Which plans it may start: PRIVATE ones, the OPTIMAL one, or those whose settings have this digest.

    A plan that was never exported starts only plans under its own settings, and so with its own noise. No
    other draw can then shape a plan without being paid for, and no true count at all.
    """
    follows: bool = False
    """Whether it followed the reports, so that only margins for every assignment hold."""
    shades: Mapping[str, int] = field(default_factory=dict, repr=False)
    """The colours that its shelters had, by their ids. They change no plan."""

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return "\0".join(self.locations), "\0".join(self.sites), self.starts, self.follows

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Start) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def among(self, used: Geography) -> tuple[Ints, list[str]]:
        """A site for each location of this town, and what a plan has to say of the ids that do not match."""
        earlier = dict(zip(self.locations, self.sites, strict=True))
        wanted = [earlier.get(location) for location in used.locations.ids]
        site = np.array([used.candidates.index.get(name or "", NOWHERE) for name in wanted], dtype=np.int64)
        new = sum(name is None for name in wanted)
        unmatched = {
            "Locations that are not in the earlier plan": new,
            "Locations of the earlier plan that are not in this one": len(earlier) - (len(wanted) - new),
            "Shelters of the earlier plan that are not among the sites": len(
                set(self.sites) - {"", *used.candidates.ids}
            ),
        }
        return site, [f"{what}: {count:,}." for what, count in unmatched.items() if count]

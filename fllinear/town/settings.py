"""What a planner can set. The dashboard and the command line both build this one object."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal

from fllinear.errors import InputError
from fllinear.planning.city import check_most_shelters, check_turnout
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.paper import check_delta
from fllinear.planning.methods.private import PRIVATE_METHODS
from fllinear.planning.plan import NOISE_KINDS as NOISE_KINDS
from fllinear.privacy.noise import check_epsilon

METHODS = (*PRIVATE_METHODS, "optimal")
COST_RULES = ("column", "same", "random")
LIMIT_RULES = ("none", "places", "area")
EDIT_ACTIONS = ("add", "close", "pin", "free")
ZONE_RULES = ("given", "neighbours", "none")

_ABOUT_PLAN = (
    "method",
    "epsilon",
    "alpha",
    "delta",
    "noise_per",
    "people_per_location",
    "assumed_people",
    "most_people",
    "set_aside",
    "confirmed",
    "seed",
    "time_limit",
)


def check_amount(value: object, what: str, *, above_zero: bool = False) -> None:
    if not (
        isinstance(value, Real) and 0 <= float(value) <= 1e15 and (float(value) >= 1e-9 or not above_zero)
    ):
        cure = "above 0" if above_zero else "of 0 or more"
        if isinstance(value, Real) and float(value) > 1e15:
            cure = "of at most 1e15"
        raise InputError(f"{what} is {value}. Give a number {cure}.")


def _check_choice(value: object, what: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{what} is {value!r}. Choose from {', '.join(choices)}.")


@dataclass(frozen=True)
class Edit:
    """A planner's change to the site with this id. Only "add" uses the other fields."""

    action: Literal["add", "close", "pin", "free"]
    site: str
    x: float = 0.0
    y: float = 0.0
    name: str = ""
    cost: float = 0.0
    limit: float | None = None
    opening_cost: float | None = None
    """Without it, the new site costs as much to open as the others do in the middle."""

    def __post_init__(self) -> None:
        _check_choice(self.action, "The change to a site", EDIT_ACTIONS)
        check_amount(self.cost, "The new site's cost per place")
        if self.limit is not None:
            check_amount(self.limit, "The new site's size limit")
        if self.opening_cost is not None:
            check_amount(self.opening_cost, "The new site's opening cost")
        if not math.isfinite(self.x + self.y):
            raise InputError("The new site has no position. Give an x and a y.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Distances are metres, or the data's own units if it is planar."""

    method: str = "tuned"
    epsilon: float = 0.1
    alpha: float = 0.01
    delta: float | None = None
    noise_per: str = "location"
    """What one noisy figure covers. With "zone" and "shelter", whoever holds the counts is trusted."""
    people_per_location: float | None = None
    """Without it, the data's public figures are used, or else an estimate from the reports."""
    assumed_people: float | None = None
    """At each location that did not answer."""
    most_people: float | None = None
    """A hard maximum at each location that did not answer, in place of a spread around the figure."""
    set_aside: tuple[str, ...] = ()
    """The ids of the locations whose reports are taken as not sent."""
    confirmed: tuple[str, ...] = ()
    """The ids of the locations whose huge reports the planner has checked."""
    seed: int | None = None

    cost_rule: str = "column"
    """Without a cost column, "column" means "same"."""
    cost: float = 100.0
    travel_cost: float | None = None
    """For one person and one kilometre, or one planar unit. None is 100, or 1 on planar data."""
    opening_cost: float | None = None
    """Money to open any one shelter. None takes the sites' column, or 0 without one."""
    opening_assumed: bool = False
    """Whether the opening cost is the dashboard's assumption, not the planner's figure."""
    most_shelters: int | None = None
    turnout: float = 1.0
    """The share of people who come to a public shelter."""
    zones: str = "given"
    """Who stays together: the data's zones if it has any, neighbours, or nobody."""

    use_sites: bool = True
    use_streets: bool = True
    use_hazard: bool = True
    only_hazard_evacuates: bool = False
    hazard_closes_streets: bool = False
    max_distance: float | None = None
    limit_rule: str = "places"
    """Without a column of limits, "places" limits only the sites that were added with one."""
    area_per_person: float = 3.5
    """Square metres, from the Sphere handbook."""
    walking_speed: float = 1.12
    """Metres a second: a slow walk, by the Washington Geological Survey."""
    time_limit: float = 10.0
    """Seconds for the optimal plan's search."""
    edits: tuple[Edit, ...] = ()
    preset: tuple[str, ...] = ()
    """The names of the settings that the dashboard chose for this town. They do not pass to another."""

    def __post_init__(self) -> None:
        for name in ("set_aside", "confirmed", "preset"):  # A list could not be part of a plan's key.
            object.__setattr__(self, name, tuple(getattr(self, name)))
        _check_choice(self.method, "The method", METHODS)
        _check_choice(self.cost_rule, "The rule for costs", COST_RULES)
        _check_choice(self.limit_rule, "The rule for size limits", LIMIT_RULES)
        _check_choice(self.zones, "The rule for zones", ZONE_RULES)
        _check_choice(self.noise_per, "The kind of noise", NOISE_KINDS)
        check_turnout(self.turnout)
        check_most_shelters(self.most_shelters)
        check_epsilon(self.epsilon)
        check_alpha(self.alpha)
        if self.delta is not None:
            check_delta(self.delta)
        if self.seed is not None and not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"The seed is {self.seed}. Give a whole number of 0 or more.")
        check_amount(self.cost, "The cost per place")
        check_amount(self.area_per_person, "The floor area per person", above_zero=True)
        check_amount(self.walking_speed, "The walking speed", above_zero=True)
        check_amount(self.time_limit, "The time limit", above_zero=True)
        for value, what, above_zero in (
            (self.travel_cost, "The travel cost", True),
            (self.max_distance, "The walking limit", False),
            (self.people_per_location, "The people per location", False),
            (self.assumed_people, "The assumed people", False),
            (self.most_people, "The most people at a location", False),
            (self.opening_cost, "The cost of opening a shelter", False),
        ):
            if value is not None:
                check_amount(value, what, above_zero=above_zero)

    def changed(self, **changes: Any) -> "Settings":
        """With the planner's changes. A value that they have changed is no longer preset or assumed.

        >>> Settings().with_presets(epsilon=1.0, alpha=0.1).changed(epsilon=0.5).preset
        ('alpha',)
        """
        own = {name for name, value in changes.items() if value != getattr(self, name)}
        marks: dict[str, Any] = {"preset": tuple(name for name in self.preset if name not in own)}
        if "opening_cost" in own:
            marks["opening_assumed"] = False
        return replace(self, **(marks | changes))

    def with_presets(self, **values: Any) -> "Settings":
        """With values that the dashboard chose for this town."""
        return replace(self, **values, preset=tuple(sorted({*self.preset, *values})))

    def for_other_locations(self) -> "Settings":
        """With the defaults for all that was preset, and without what was said of single reports.

        >>> Settings(alpha=0.05).with_presets(epsilon=1.0).for_other_locations() == Settings(alpha=0.05)
        True
        """
        return self.reset(*self.preset, "set_aside", "confirmed")

    def reset(self, *names: str) -> "Settings":
        """With the defaults for the named settings."""
        plain = Settings()
        values = {name: getattr(plain, name) for name in names}
        values.setdefault("preset", tuple(name for name in self.preset if name not in names))
        return replace(self, **values)

    def for_city(self) -> "Settings":
        """With the defaults for all that has no bearing on the public facts."""
        return self.reset(*_ABOUT_PLAN, "opening_assumed", "preset")

    def for_plan(self) -> "Settings":
        """With the defaults for all that this method does not read."""
        if self.method == "optimal":
            return replace(
                self.for_city(), method="optimal", time_limit=self.time_limit, set_aside=self.set_aside
            )
        unread = () if self.method == "reconnection" else ("delta",)
        return self.reset(*unread, "time_limit", "opening_assumed", "preset")

    def minutes(self, metres: float) -> float:
        return metres / self.walking_speed / 60

    def metres(self, minutes: float) -> float:
        return minutes * 60 * self.walking_speed

    def rate(self, planar: bool) -> float:
        """The money for one person to travel one unit of distance."""
        return (self.travel_cost or 1.0) if planar else (self.travel_cost or 100.0) / 1000

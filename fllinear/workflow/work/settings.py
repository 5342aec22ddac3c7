"""What a planner can set. The dashboard and the command line both build this one object."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Literal

from fllinear.errors import InputError
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.private import PRIVATE_METHODS
from fllinear.planning.methods.reconnection import check_delta
from fllinear.privacy.noise import check_epsilon

METHODS = (*PRIVATE_METHODS, "optimal")
COST_RULES = ("column", "same", "random")
LIMIT_RULES = ("none", "places", "area")
EDIT_ACTIONS = ("add", "close", "pin", "free")


def check_amount(value: object, what: str, *, above_zero: bool = False) -> None:
    if not (
        isinstance(value, Real) and 0 <= float(value) <= 1e15 and (float(value) >= 1e-9 or not above_zero)
    ):
        raise InputError(f"{what} is {value}. Give a number {'above 0' if above_zero else 'of 0 or more'}.")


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

    def __post_init__(self) -> None:
        _check_choice(self.action, "The change to a site", EDIT_ACTIONS)
        check_amount(self.cost, "The new site's cost per place")
        if self.limit is not None:
            check_amount(self.limit, "The new site's size limit")
        if not math.isfinite(self.x + self.y):
            raise InputError("The new site has no position. Give an x and a y.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Distances are metres, or the data's own units if it is planar."""

    method: str = "tuned"
    epsilon: float = 0.1
    alpha: float = 0.01
    delta: float | None = None
    people_per_location: float | None = None
    """Without it, the data's public figures are used, or else an estimate from the reports."""
    assumed_people: float | None = None
    """At each location that did not answer."""
    seed: int | None = None

    cost_rule: str = "column"
    """Without a cost column, "column" means "same"."""
    cost: float = 100.0
    travel_cost: float | None = None
    """For one person and one kilometre, or one planar unit. None is 100, or 1 on planar data."""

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
    """Seconds for the optimal plan's integer program."""
    edits: tuple[Edit, ...] = ()

    def __post_init__(self) -> None:
        _check_choice(self.method, "The method", METHODS)
        _check_choice(self.cost_rule, "The rule for costs", COST_RULES)
        _check_choice(self.limit_rule, "The rule for size limits", LIMIT_RULES)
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
        ):
            if value is not None:
                check_amount(value, what, above_zero=above_zero)

    def for_city(self) -> "Settings":
        """With the defaults for all that has no bearing on the public facts."""
        plain = Settings()
        about_plan = "method epsilon alpha delta people_per_location assumed_people seed time_limit"
        return replace(self, **{name: getattr(plain, name) for name in about_plan.split()})

    def for_plan(self) -> "Settings":
        """With the defaults for all that this method does not read."""
        if self.method == "optimal":
            return replace(self.for_city(), method="optimal", time_limit=self.time_limit)
        return replace(self, delta=self.delta if self.method == "reconnection" else None)

    def minutes(self, metres: float) -> float:
        return metres / self.walking_speed / 60

    def metres(self, minutes: float) -> float:
        return minutes * 60 * self.walking_speed

    def rate(self, planar: bool) -> float:
        """The money for one person to travel one unit of distance."""
        return (self.travel_cost or 1.0) if planar else (self.travel_cost or 100.0) / 1000

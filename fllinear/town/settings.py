"""What a planner can set. All three front ends build this one object."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from typing import Any

from fllinear.errors import InputError
from fllinear.options import check_options, declared, option, stored, words
from fllinear.planning.city import check_most_shelters, check_turnout
from fllinear.planning.margins.exact import check_alpha
from fllinear.planning.methods.paper import check_delta
from fllinear.planning.methods.private import PRIVATE_METHODS
from fllinear.privacy.noise import check_epsilon
from fllinear.town.start import OPTIMAL, PRIVATE, Start

METHODS = (*PRIVATE_METHODS, "optimal")
_ACTIONS = ("add", "close", "pin", "free", "resize", "rename", "send", "release", "refuge", "expose")
NOISE_ADDERS = {
    "location": "Each location's count",
    "zone": "Each zone's total",
    "shelter": "Each shelter's total",
}


@dataclass(frozen=True)
class Edit:
    """A planner's change to the site with this id.

    "add" reads all fields but `locations`, "resize" reads `limit`, and "rename" `name`. "send" sends the
    `locations` there, and "release" undoes that. "refuge" marks it as safe in the hazard, and "expose" not.
    """

    action: str = option("add", "Change to a site", choices=words(*_ACTIONS))
    site: str = option("", "Site")
    x: float = option(0.0, "x", least=-math.inf)
    y: float = option(0.0, "y", least=-math.inf)
    name: str = option("", "Name")
    cost: float = option(0.0, "Cost of a place")
    limit: float | None = option(None, "Size", blank="No limit")
    opening_cost: float | None = option(None, "Opening cost", blank="The median of the other sites")
    locations: tuple[str, ...] = option((), "Locations")

    def __post_init__(self) -> None:
        check_options(self)
        if not math.isfinite(self.x + self.y):
            raise InputError("The new site has no position. Give an x and a y.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Distances are metres, or the data's own units if it is planar."""

    only_hazard_evacuates: bool = option(
        False,
        "Only the hazard zone evacuates",
        "Plan for the locations in the hazard zone alone.",
        group="people",
        usual=True,
    )
    turnout: float = option(
        1.0,
        "Turnout",
        "The share of people who come to a public shelter. No count can tell it.",
        group="people",
        usual=True,
        check=check_turnout,
        metavar="SHARE",
    )
    people_per_location: float | None = option(
        None,
        "People per location",
        "A public average, such as the census's, which helps to choose the shelters. Never take it from the "
        "true counts.",
        group="people",
        shapes="plan",
        blank="The data's public figures, or else the noisy counts",
    )
    assumed_people: float | None = option(
        None,
        "People to assume where no answer came",
        "A public figure for a location that did not answer. The margins allow for a spread around it.",
        group="people",
        shapes="plan",
        blank="The data's public figures",
    )
    most_people: float | None = option(
        None,
        "The most people at such a location",
        "A hard maximum where no answer came. It is dearer, and the promise needs no other assumption.",
        group="people",
        shapes="plan",
        blank="Not known",
    )

    use_sites: bool = option(True, "Shelters only at candidate sites", group="sites", flag="")
    use_hazard: bool = option(True, "No shelter in the hazard zone", group="sites", flag="")
    most_shelters: int | None = option(
        None,
        "Most shelters",
        "As many as you can staff. If that is too few, the plan reaches the most people.",
        group="sites",
        usual=True,
        check=check_most_shelters,
        blank="No limit",
    )
    limit_rule: str = option(
        "places",
        "Limit the size of sites",
        "What limits a site's size.",
        group="sites",
        flag="--limit-by",
        choices={"places": "By their places", "area": "By their floor area", "none": "Not at all"},
        blank="By the column that the sites have",
    )
    area_per_person: float = option(
        3.5,
        "Floor area per person (m²)",
        "The Sphere handbook has 3.5 m². The American Red Cross has 1.86 for a few days, 3.72 for longer.",
        group="sites",
        above_zero=True,
        metavar="M2",
        step=0.5,
    )
    zones: str = option(
        "given",
        "Who stays together",
        "Streets and blocks that go whole to one shelter are easier to announce.",
        group="sites",
        choices={"given": "The data's zones", "neighbours": "Neighbours", "none": "Nobody: each by itself"},
    )
    site_size: int | None = option(
        None,
        "One size for all sites",
        "The places at every site, whatever the data says.",
        group="sites",
        least=1,
        blank="Each site's own",
        step=50,
    )
    catchments: str = option(
        "any",
        "Catchments",
        "With connected, each is one piece around its own shelter.",
        group="sites",
        usual=True,
        choices={"any": "Of any shape", "connected": "In one piece"},
    )
    start: Start | None = option(None, "Earlier plan", group="sites", flag="", shapes="plan")
    edits: tuple[Edit, ...] = option((), "Changes to sites", group="sites", flag="")

    use_streets: bool = option(True, "Walk along streets", group="walks", flag="")
    hazard_closes_streets: bool = option(
        False,
        "The hazard closes its streets",
        "People may walk out of the hazard zone, but not into it.",
        group="walks",
    )
    use_arrival: bool = option(True, "Arrive before the hazard", group="walks", flag="")
    use_terrain: bool = option(True, "Walk slower on slopes", group="walks", flag="")
    start_delay: float = option(
        0.0,
        "Delay before people set out (min)",
        "The minutes before people set out.",
        group="walks",
        usual=True,
        metavar="MINUTES",
    )
    max_distance: float | None = option(
        None,
        "Walking limit",
        "The longest walk, in metres.",
        group="walks",
        metavar="METRES",
        blank="None",
        step=100.0,
    )
    max_minutes: float | None = option(
        None,
        "Walking limit in minutes",
        "The longest walk, in minutes.",
        group="walks",
        usual=True,
        blank="None",
    )
    walking_speed: float = option(
        1.12,
        "Walking speed (m/s)",
        "In m/s on the flat. 1.12 is a slow walk (Washington Geological Survey).",
        group="walks",
        usual=True,
        above_zero=True,
        metavar="M/S",
        step=0.1,
    )

    cost_rule: str = option(
        "column",
        "Cost of a place",
        "To provide room for one person, in any currency.",
        group="money",
        flag="",
        choices={
            "column": "From the data",
            "same": "The same everywhere",
            "random": "Random, as in the paper",
        },
    )
    cost: float = option(
        100.0,
        "Cost of one place",
        "Of room for one person: a number, a column, or 'random' as in the paper.",
        group="money",
        usual=True,
        also="column",
        blank="A guessed column, or 100",
        step=10.0,
    )
    opening_cost: float | None = option(
        None,
        "Opening cost",
        "To open and staff one shelter, whatever its size. More gives fewer shelters.",
        group="money",
        usual=True,
        also="column",
        blank="A guessed column, or 0",
        step=1000.0,
    )
    opening_assumed: bool = option(
        False, "The opening cost is an assumption", group="money", flag="", shapes="nothing"
    )
    travel_cost: float | None = option(
        None,
        "Travel cost",
        "What it is worth to spare one person a kilometre, or a planar unit. Nobody pays it.",
        group="money",
        above_zero=True,
        blank="100, or 1 on planar data",
        step=10.0,
    )

    epsilon: float = option(
        0.1,
        "Privacy level ε",
        "The privacy level. Smaller is more private, and needs larger margins.",
        group="privacy",
        usual=True,
        shapes="plan",
        check=check_epsilon,
        metavar="E",
        step=0.1,
    )
    noise_per: str = option(
        "location",
        "Noise is added to",
        "What one noisy count covers. Totals need smaller margins, and trust whoever holds the counts.",
        group="privacy",
        usual=True,
        shapes="plan",
        choices=NOISE_ADDERS,
    )
    alpha: float = option(
        0.01,
        "Accepted risk α",
        "The chance you accept that some shelter is too small.",
        group="privacy",
        shapes="plan",
        check=check_alpha,
        metavar="A",
        step=0.01,
    )
    confirmed: tuple[str, ...] = option(
        (),
        "Confirmed counts",
        "The locations whose huge noisy counts you have checked.",
        group="privacy",
        shapes="plan",
        flag="--confirm",
        metavar="ID",
    )
    set_aside: tuple[str, ...] = option(
        (),
        "Counts set aside",
        "The locations whose noisy counts are taken as not sent.",
        group="privacy",
        shapes="plan",
        metavar="ID",
    )
    seed: int | None = option(
        None,
        "Seed for simulated noise",
        "Makes the noise repeatable. Such a plan is marked, and is not private.",
        group="privacy",
        usual=True,
        shapes="plan",
        most=math.inf,
        blank="Secure noise",
    )

    method: str = option(
        "tuned",
        "Method",
        "Tuned, one of the paper's two, or optimal, which is not private.",
        group="method",
        usual=True,
        shapes="plan",
        choices={name: name.capitalize() for name in METHODS},
    )
    delta: float | None = option(
        None,
        "Merging distance δ",
        "Reconnection merges shelters that stand closer than twice this.",
        group="method",
        shapes="plan",
        check=check_delta,
        metavar="D",
        blank="The best one",
        step=50.0,
    )
    time_limit: float = option(
        10.0,
        "Seconds for the optimal plan",
        "The optimal plan's search stops then, with the best plan found and a bound.",
        group="method",
        shapes="plan",
        above_zero=True,
        metavar="SECONDS",
        step=5.0,
    )

    preset: tuple[str, ...] = option(
        (),
        "Presets",
        "The settings that the dashboard chose for this town. They do not pass to another.",
        group="method",
        flag="",
        shapes="nothing",
    )

    def __post_init__(self) -> None:
        check_options(self)
        if not all(isinstance(edit, Edit) for edit in self.edits):
            raise InputError("edits takes the dashboard's changes. Give must_open or must_close instead.")
        if not isinstance(self.start, Start | None):
            raise InputError("start takes the dashboard's last plan. Give start_from instead.")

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
        return self.reset(*self.preset, "set_aside", "confirmed", "start")

    def reset(self, *names: str) -> "Settings":
        """With the defaults for the named settings."""
        plain = Settings()
        values = {name: getattr(plain, name) for name in names}
        values.setdefault("preset", tuple(name for name in self.preset if name not in names))
        return replace(self, **values)

    def for_city(self) -> "Settings":
        """With the defaults for all that has no bearing on the public facts."""
        return self.reset(*(name for name, each in declared(Settings).items() if each.shapes != "city"))

    def for_plan(self) -> "Settings":
        """With the defaults for all that this method does not read."""
        return replace(self._read_by_method(), start=self.usable_start)

    def _read_by_method(self) -> "Settings":
        if self.method == "optimal":
            return replace(
                self.for_city(), method="optimal", time_limit=self.time_limit, set_aside=self.set_aside
            )
        unread = () if self.method == "reconnection" else ("delta",)
        return self.reset(*unread, "time_limit", "opening_assumed", "preset", "start")

    @property
    def digest(self) -> str:
        """Equal for settings that differ only in their edits. It stays when an option is added."""
        read, plain = stored(self._read_by_method().reset("edits")), stored(Settings())
        chosen = {key: value for key, value in read.items() if value != plain[key]}
        return hashlib.sha256(json.dumps(chosen, sort_keys=True, default=float).encode()).hexdigest()

    @property
    def usable_start(self) -> Start | None:
        """The earlier plan, if it may start this one."""
        kind = OPTIMAL if self.method == "optimal" else PRIVATE
        return self.start if self.start is not None and self.start.starts in (kind, self.digest) else None

    @property
    def walking_limit(self) -> float | None:
        """The tighter of the two, in metres on the flat."""
        timed = None if self.max_minutes is None else self.metres(self.max_minutes)
        return min((each for each in (self.max_distance, timed) if each is not None), default=None)

    def minutes(self, metres: float) -> float:
        return metres / self.walking_speed / 60

    def metres(self, minutes: float) -> float:
        return minutes * 60 * self.walking_speed

    def rate(self, planar: bool) -> float:
        """The money for one person to travel one unit of distance."""
        return (self.travel_cost or 1.0) if planar else (self.travel_cost or 100.0) / 1000

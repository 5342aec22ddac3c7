"""What can be changed in an experiment. Front ends build their flags and widgets from these fields."""

import math
import re
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from fllinear.arrays import Floats
from fllinear.errors import InputError
from fllinear.planning.margins.exact import check_alpha
from fllinear.privacy.noise import check_epsilon

METHODS = ("optimal", "straightforward", "reconnection", "tuned")
MEASURES = ("normalized", "ratio", "cost")

MOST_LOCATIONS = 1_000_000
_MOST_RANGES = 4
_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_RANGE = re.compile(f"{_NUMBER}(?:-|–|:|to){_NUMBER}", re.IGNORECASE)


def _setting(default: Any, label: str, explanation: str, **more: Any) -> Any:
    """`more` may hold `min` and `max` for a number, or `choices` for a word."""
    return field(default=default, metadata={"label": label, "help": explanation, **more})


@dataclass(frozen=True, kw_only=True)
class ExperimentSettings:
    """Start from `preset`, and change it with `dataclasses.replace`."""

    instances: int = _setting(
        100, "Instances", "Random towns, or draws of noise on your own data, behind each point.", min=1
    )
    start: float = _setting(
        0.0,
        "From",
        "The first value of the sweep. On your own data, δ is a share of the city's width.",
        min=0,
    )
    stop: float = _setting(1.0, "To", "The last value of the sweep.", min=0)
    steps: int = _setting(101, "Values", "How many values to try, both ends included.", min=1, max=10_000)
    log_steps: bool = _setting(False, "Steps grow", "Space the values by equal factors, not equal amounts.")
    n: int = _setting(1000, "Locations (n)", "The expected number in a town.", min=2, max=MOST_LOCATIONS)
    gamma: float = _setting(2.0, "Cluster size (γ)", "A cluster has about γ² ln² n locations.", min=0)
    radius: float = _setting(0.2, "Cluster radius", "The centres lie in a square of side 1.", min=0, max=1e6)
    over_disc: bool = _setting(
        False,
        "Spread clusters evenly",
        "Draw evenly over each disc, like the authors' program. The paper crowds the middle.",
    )
    costs: str = _setting(
        "0.1-0.3",
        "Cost of a place (f)",
        "The range to draw from, such as 0.1-0.3. Ranges with commas between them get a chart each.",
    )
    epsilon: float = _setting(0.1, "Privacy level (ε)", "Smaller is more private, and noisier.", min=0)
    alpha: float = _setting(0.1, "Accepted risk (α)", "The chance that some shelter is short.", min=0, max=1)
    delta: float = _setting(
        0.2, "Merging distance (δ)", "Reconnection keeps shelters more than 2δ apart.", min=0
    )
    methods: str = _setting(",".join(METHODS), "Methods", f"Any of {', '.join(METHODS)}, joined by commas.")
    tuned_instances: int = _setting(
        100, "Instances for tuned", "Tuned is slower, so it runs on at most this many instances.", min=1
    )
    tuned_steps: int = _setting(8, "Values for tuned", "Tuned runs at no more than this many values.", min=1)
    measure: str = _setting(
        "normalized",
        "Measure",
        "Normalized is (cost − optimal) / (straightforward − optimal). Ratio is cost / optimal. "
        "Cost is undivided.",
        choices=MEASURES,
    )
    seed: int = _setting(0, "Seed", "The same seed gives the same numbers.", min=0, max=2**32 - 1)
    workers: int = _setting(
        0,
        "Workers",
        "Processes to use, or 0 for one a core. The numbers do not depend on it.",
        min=0,
        max=1024,
    )

    def __post_init__(self) -> None:
        for each in fields(self):
            _check(each.type, getattr(self, each.name), dict(each.metadata))
        check_epsilon(self.epsilon)
        check_alpha(self.alpha)
        if self.stop < self.start:
            raise InputError(f"The sweep runs from {self.start:g} down to {self.stop:g}. Start at the lower.")
        if self.log_steps and self.start == 0:
            raise InputError("Steps cannot grow by equal factors from 0. Start above 0, or use equal steps.")
        _ = self.cost_ranges, self.method_names

    @property
    def values(self) -> Floats:
        space = np.geomspace if self.log_steps else np.linspace
        return np.unique([float(f"{value:.12g}") for value in space(self.start, self.stop, self.steps)])

    @property
    def cost_ranges(self) -> tuple[tuple[float, float], ...]:
        matches = [_RANGE.fullmatch(part) for part in self.costs.split(",")]
        ranges = [(float(match[1]), float(match[2])) for match in matches if match]
        if len(ranges) != len(matches) or not all(low <= high and 0 < high <= 1e12 for low, high in ranges):
            raise InputError(
                f"The cost range is {self.costs!r}. Give the lower and then the higher cost, which must be "
                "above 0, such as 0.1-0.3. Put commas between several ranges."
            )
        if len(ranges) > _MOST_RANGES:
            raise InputError(f"There are {len(ranges)} cost ranges. Give at most {_MOST_RANGES} in one run.")
        return tuple(dict.fromkeys(ranges))

    @property
    def method_names(self) -> tuple[str, ...]:
        given = set(self.methods.lower().replace(",", " ").split())
        if not given or not given <= set(METHODS):
            raise InputError(f"The methods are {self.methods!r}. Choose from {', '.join(METHODS)}.")
        return tuple(method for method in METHODS if method in given)


def _check(kind: object, value: Any, about: dict[str, Any]) -> None:
    if kind is bool:
        good, cure = isinstance(value, bool | np.bool_), "true or false"
    elif kind is str:
        choices = about.get("choices")
        good = isinstance(value, str) and (not choices or value in choices)
        cure = " or ".join(choices) if choices else "text"
    else:
        low, high = about["min"], about.get("max", math.inf)
        good = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        good = good and low <= value <= high and value < math.inf
        span = f"from {low:,} to {high:,.0f}" if high < math.inf else f"of {low} or more"
        cure = f"a {'whole ' if kind is int else ''}number {span}"
    if not good:
        raise InputError(f'The setting "{about["label"]}" is {value!r}. Give {cure}.')

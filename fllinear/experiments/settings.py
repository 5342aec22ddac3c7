"""What can be changed in an experiment. Front ends build their flags and widgets from these fields."""

import re
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Floats
from fllinear.errors import InputError
from fllinear.options import check_options, option, words
from fllinear.planning.margins.exact import check_alpha
from fllinear.privacy.noise import check_epsilon

METHODS = ("optimal", "straightforward", "reconnection", "tuned")
MEASURES = ("normalized", "ratio", "cost")

MOST_LOCATIONS = 1_000_000
_MOST_RANGES = 4
_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_RANGE = re.compile(f"{_NUMBER}(?:-|–|:|to){_NUMBER}", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class ExperimentSettings:
    """Start from `preset`, and change it with `dataclasses.replace`."""

    instances: int = option(
        100, "Instances", "Random towns, or draws of noise on your own data, behind each point.", least=1
    )
    start: float = option(
        0.0,
        "From",
        "The first value of the sweep. On your own data, δ is a share of the city's width.",
    )
    stop: float = option(1.0, "To", "The last value of the sweep.")
    steps: int = option(101, "Values", "How many values to try, both ends included.", least=1, most=10_000)
    log_steps: bool = option(False, "Steps grow", "Space the values by equal factors, not equal amounts.")
    n: int = option(1000, "Locations (n)", "The expected number in a town.", least=2, most=MOST_LOCATIONS)
    gamma: float = option(2.0, "Cluster size (γ)", "A cluster has about γ² ln² n locations.")
    radius: float = option(0.2, "Cluster radius", "The centres lie in a square of side 1.", most=1e6)
    over_disc: bool = option(
        False,
        "Spread clusters evenly",
        "Draw evenly over each disc, like the authors' program. The paper crowds the middle.",
    )
    costs: str = option(
        "0.1-0.3",
        "Cost of a place (f)",
        "The range to draw from, such as 0.1-0.3. Ranges with commas between them get a chart each.",
    )
    epsilon: float = option(0.1, "Privacy level (ε)", "Smaller is more private, and noisier.")
    alpha: float = option(0.1, "Accepted risk (α)", "The chance that some shelter is short.", most=1)
    delta: float = option(0.2, "Merging distance (δ)", "Reconnection keeps shelters more than 2δ apart.")
    methods: str = option(",".join(METHODS), "Methods", f"Any of {', '.join(METHODS)}, joined by commas.")
    tuned_instances: int = option(
        100, "Instances for tuned", "Tuned is slower, so it runs on at most this many instances.", least=1
    )
    tuned_steps: int = option(8, "Values for tuned", "Tuned runs at no more than this many values.", least=1)
    measure: str = option(
        "normalized",
        "Measure",
        "Normalized is (cost − optimal) / (straightforward − optimal). Ratio is cost / optimal. "
        "Cost is undivided.",
        choices=words(*MEASURES),
    )
    seed: int = option(0, "Seed", "The same seed gives the same numbers.", most=2**32 - 1)
    workers: int = option(
        0,
        "Workers",
        "Processes to use, or 0 for one a core. The numbers do not depend on it.",
        most=1024,
    )

    def __post_init__(self) -> None:
        check_options(self)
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

"""The experiments by name, each with the paper's settings and quick ones."""

from dataclasses import dataclass, fields, replace
from typing import Any

from fllinear.errors import InputError
from fllinear.experiments.settings import ExperimentSettings

SWEPT = {
    "gamma": "Cluster size γ",
    "delta": "Merging distance δ",
    "epsilon": "Privacy level ε",
    "n": "Expected locations n",
    "people": "People per location",
}

_TOWN_SETTINGS = {
    "matern": {"n", "gamma", "radius", "over_disc", "costs"},
    "poisson": {"n", "costs"},
    "chiang_mai": {"costs"},
    "own": set(),
}


@dataclass(frozen=True)
class Experiment:
    title: str
    description: str
    towns: str
    """Where the instances come from: matern, poisson, chiang_mai or own."""
    swept: str | None
    """What `start`, `stop` and `steps` vary: a key of `SWEPT`."""
    paper: dict[str, Any]
    quick: dict[str, Any]
    """What the quick preset changes in the paper's."""

    @property
    def needs(self) -> str | None:
        return self.towns if self.towns in ("chiang_mai", "own") else None

    @property
    def is_picture(self) -> bool:
        return self.swept in (None, "gamma")

    @property
    def swept_label(self) -> str:
        return SWEPT.get(self.swept or "", "")


_QUICK_DELTA = {"instances": 30, "steps": 51, "tuned_instances": 12}
_QUICK_OTHER = {"instances": 20, "tuned_instances": 6, "tuned_steps": 4}

EXPERIMENTS = {
    "matern-pictures": Experiment(
        "Clustered towns",
        "Towns from the Matérn process. A larger γ gives fewer and fuller clusters.",
        "matern",
        "gamma",
        {"start": 2.0, "stop": 5.0, "steps": 2},
        {},
    ),
    "chiang-mai-picture": Experiment(
        "Chiang Mai in the unit square",
        "The paper's real locations and their evacuees, with each axis stretched to run from 0 to 1.",
        "chiang_mai",
        None,
        {},
        {},
    ),
    "delta-matern": Experiment(
        "Merging distance δ in clustered towns",
        "How far apart shelters should be kept, for three ranges of the cost of a place.",
        "matern",
        "delta",
        {"instances": 1000, "costs": "0-1, 0.1-0.3, 0-0.2"},
        {**_QUICK_DELTA, "tuned_instances": 6},
    ),
    "delta-poisson": Experiment(
        "Merging distance δ in evenly spread towns",
        "The same sweep where locations form no clusters.",
        "poisson",
        "delta",
        {"instances": 1000},
        _QUICK_DELTA,
    ),
    "delta-chiang-mai": Experiment(
        "Merging distance δ in Chiang Mai",
        "The same sweep on the paper's real locations. Each instance draws new costs and new noise.",
        "chiang_mai",
        "delta",
        {},
        _QUICK_DELTA,
    ),
    "delta-own": Experiment(
        "Merging distance δ in your own data",
        "The same sweep on your locations, costs and true counts. Each instance draws new noise, and δ is "
        "set as a share of the city's width. The result is confidential.",
        "own",
        "delta",
        {},
        {"instances": 20, "stop": 0.4, "steps": 21},
    ),
    "epsilon": Experiment(
        "Cost against privacy level ε",
        "What stronger privacy costs in clustered towns.",
        "matern",
        "epsilon",
        {"start": 0.01, "steps": 991, "tuned_instances": 20, "measure": "ratio"},
        {**_QUICK_OTHER, "steps": 25, "log_steps": True},
    ),
    "size": Experiment(
        "Cost against the number of locations",
        "How the methods fare as clustered towns grow.",
        "matern",
        "n",
        {
            "instances": 500,
            "start": 100.0,
            "stop": 5000.0,
            "steps": 50,
            "tuned_instances": 20,
            "measure": "ratio",
        },
        {**_QUICK_OTHER, "steps": 8, "tuned_instances": 5, "tuned_steps": 3},
    ),
    "people": Experiment(
        "Cost against people per location",
        "Every location holds the same number. With many people, longer walks outweigh smaller margins.",
        "matern",
        "people",
        {"start": 1.0, "stop": 100.0, "steps": 100, "tuned_instances": 20},
        {**_QUICK_OTHER, "steps": 34},
    ),
}


def experiment_named(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise InputError(f"There is no experiment {name!r}. Choose from {', '.join(EXPERIMENTS)}.")
    return EXPERIMENTS[name]


def preset(name: str, *, quick: bool) -> ExperimentSettings:
    """The paper's settings, or fewer instances and values, in one process, which starts at once.

    >>> preset("delta-matern", quick=False).instances
    1000
    """
    experiment = experiment_named(name)
    settings = ExperimentSettings(**experiment.paper)
    return replace(settings, workers=1, **experiment.quick) if quick else settings


def relevant(name: str) -> tuple[str, ...]:
    """The settings that this experiment reads, in the order of the fields.

    >>> relevant("matern-pictures")
    ('start', 'stop', 'steps', 'n', 'radius', 'over_disc', 'seed')
    """
    experiment = experiment_named(name)
    if experiment.swept is None:
        return ()
    used = {"start", "stop", "steps", "seed", *_TOWN_SETTINGS[experiment.towns]}
    if experiment.is_picture:
        used.remove("costs")
    else:
        used |= {"instances", "log_steps", "epsilon", "alpha", "delta", "methods", "measure", "workers"}
        used |= {"tuned_instances"} if experiment.swept == "delta" else {"tuned_instances", "tuned_steps"}
    return tuple(each.name for each in fields(ExperimentSettings) if each.name in used - {experiment.swept})

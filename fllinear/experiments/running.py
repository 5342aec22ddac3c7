"""Run an experiment by name."""

from dataclasses import replace
from typing import Any

import numpy as np

from fllinear.arrays import Floats, Ints, Progress, counts, no_progress
from fllinear.errors import InputError
from fllinear.experiments.jobs import Sweep, outcomes
from fllinear.experiments.outcome import Result, summarise
from fllinear.experiments.presets import Experiment, experiment_named
from fllinear.experiments.settings import MOST_LOCATIONS, ExperimentSettings
from fllinear.planning.city import City
from fllinear.privacy.noise import check_epsilon
from fllinear.samples.chiang_mai import CREDIT, chiang_mai
from fllinear.samples.synthetic import Instance, matern

_MOST_RUNS = 10_000_000
_MOST_PICTURES = 6


def run_experiment(
    name: str,
    settings: ExperimentSettings,
    *,
    own: tuple[City, Ints] | None = None,
    download: bool = False,
    unit: str = "",
    progress: Progress = no_progress,
) -> Result:
    """`own` is a city and its true counts, for delta-own, and `unit` names its distances on the chart.

    `download` allows Chiang Mai to be fetched. To stop a run, raise an exception from `progress`.

    >>> settings = ExperimentSettings(instances=5, steps=3, n=200, methods="reconnection", workers=1)
    >>> table = run_experiment("delta-poisson", settings).table
    >>> table.delta.tolist(), float(table.normalized[0])
    ([0.0, 0.5, 1.0], 1.0)
    """
    experiment = experiment_named(name)
    notes = [f"{CREDIT}."] if experiment.needs == "chiang_mai" else []
    if experiment.is_picture:
        table = _pictures(experiment, settings, download)
        progress(1.0)
        return Result(name, settings, table, tuple(notes))

    values, given = _values(experiment, settings), None
    if experiment.needs == "chiang_mai":
        town = chiang_mai(download=download)
        given = City.from_arrays(town.xy, town.cost), town.people
    elif experiment.needs == "own":
        given, notes = _own(own)
        values = np.unique(values * given[0].extent)
    sweep = Sweep(experiment, settings, values, given)
    if (runs := sweep.panels * settings.instances * len(values)) > _MOST_RUNS:
        raise InputError(
            f"Instances times values times cost ranges make {runs:,} runs. Ask for at most {_MOST_RUNS:,}, "
            "or split the work by seed."
        )
    table, left_out = summarise(sweep, outcomes(sweep, progress))
    return Result(
        name,
        settings,
        table,
        (_coverage(sweep), *notes, *left_out),
        unit if experiment.needs == "own" else "",
    )


def _values(experiment: Experiment, settings: ExperimentSettings) -> Floats:
    if experiment.swept == "epsilon":
        check_epsilon(settings.start)
    least, most = {"n": (2, MOST_LOCATIONS), "people": (1, 10**6)}.get(str(experiment.swept), (0, 10**6))
    if settings.start < least or settings.stop > most:
        raise InputError(
            f"{experiment.swept_label} runs from {settings.start:g} to {settings.stop:g}. "
            f"Keep it between {least} and {most:,}."
        )
    return np.unique(np.rint(settings.values)) if experiment.swept in ("n", "people") else settings.values


def _own(own: tuple[City, Ints] | None) -> tuple[tuple[City, Ints], list[str]]:
    if own is None:
        raise InputError("This experiment runs on your own data. Give locations with their true counts.")
    city, notes = own[0], []
    people = counts(own[1], len(city))[city.served]
    if not people.any():
        raise InputError("There is nobody to shelter, so no cost to compare. Check the column of people.")
    if city.has_limits:
        city = replace(city, limit=np.full(len(city.cost), np.inf))
        notes.append("Size limits are lifted for every method, since the paper's methods do not keep them.")
    rules = {
        "opening costs": bool(city.opening_cost.any()),
        "the greatest number of shelters": city.counts_shelters,
        "zones": city.zones is not None,
        "the turnout": city.turnout < 1,
    }
    if lifted := [rule for rule, present in rules.items() if present]:
        city = replace(
            city, opening_cost=np.zeros(len(city.cost)), most_shelters=None, zones=None, turnout=1.0
        )
        notes.append(
            f"Every method runs without {' and '.join(lifted)}, which the paper's model does not have."
        )
    if left := len(city) - len(city.served):
        notes.append(f"{left:,} locations that do not evacuate or reach no site are left out.")
    return (city.core, people), notes


def _coverage(sweep: Sweep) -> str:
    settings = sweep.settings
    said = f"Means of {settings.instances:,} instances, with 95% confidence bands."
    if settings.instances == 1:
        said = "One instance, so there are no confidence bands."
    if "tuned" not in settings.method_names:
        return said
    if settings.tuned_instances < settings.instances:
        said += f" Tuned ran on the first {settings.tuned_instances:,} only."
    said += " Tuned uses the risk it is allowed, so on few instances its failure rate can exceed α."
    if not sweep.given:
        said += " Tuned is told the mean of people per location."
    if sweep.experiment.swept == "delta":
        return f"{said} Tuned does not depend on δ."
    if len(sweep.tuned_values) < len(sweep.values):
        said += f" Tuned ran at {len(sweep.tuned_values):,} of the {len(sweep.values):,} values."
    return said


def _pictures(experiment: Experiment, settings: ExperimentSettings, download: bool) -> Any:
    import pandas as pd

    towns: dict[str, Instance] = {}
    if experiment.needs == "chiang_mai":
        towns["Chiang Mai"] = chiang_mai(download=download)
    elif settings.steps > _MOST_PICTURES:
        raise InputError(
            f"{settings.steps:,} pictures do not fit one chart. Ask for at most {_MOST_PICTURES}."
        )
    else:
        for gamma in settings.values.tolist():
            towns[f"γ = {gamma:g}"] = matern(
                n=settings.n,
                gamma=gamma,
                radius=settings.radius,
                over_disc=settings.over_disc,
                seed=settings.seed,
            )
    return pd.concat(
        [
            pd.DataFrame({"town": label, "x": town.xy[:, 0], "y": town.xy[:, 1], "people": town.people})
            for label, town in towns.items()
        ],
        ignore_index=True,
    )

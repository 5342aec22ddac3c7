"""From the outcome of every run to means, confidence bands and failure rates."""

from typing import Any

import numpy as np
from scipy import special

from fllinear.arrays import Floats
from fllinear.experiments.jobs import Sweep
from fllinear.experiments.settings import METHODS

_UPPER = 0.975


def _mean_and_band(name: str, values: Floats) -> dict[str, Floats]:
    """Down the first axis, without NaN. The band is Student's 95% interval, and NaN for a single value."""
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=0) / count
        error = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (count - 1) / count)
    half = special.stdtrit(count - 1, _UPPER) * error
    return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}


def _failure_rate(failures: Floats, runs: Floats) -> dict[str, Floats]:
    """With the 95% interval of Clopper and Pearson."""
    low = special.betaincinv(np.maximum(failures, 1), runs - failures + 1, 1 - _UPPER)
    high = special.betaincinv(failures + 1, np.maximum(runs - failures, 1), _UPPER)
    return {
        "failure_rate": failures / np.maximum(runs, 1),
        "failure_rate_low": np.where(failures > 0, low, 0.0),
        "failure_rate_high": np.where(failures < runs, high, 1.0),
    }


def _share(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))


def summarise(sweep: Sweep, found: Floats) -> tuple[Any, list[str]]:
    """A DataFrame with a row for each panel, method and value that ran, and notes on what was left out."""
    import pandas as pd

    parts, undefined = [], 0
    for panel, runs in enumerate(found):
        cost, short = runs[..., 0], runs[..., 1]
        optimal, gap = cost[..., 0], cost[..., 1] - cost[..., 0]
        undefined += int(((optimal <= 0) | (gap <= 0)).any(axis=1).sum())
        costs = (
            "own"
            if sweep.experiment.towns == "own"
            else "{:g} to {:g}".format(*sweep.settings.cost_ranges[panel])
        )
        for method in sweep.settings.method_names:
            column = METHODS.index(method)
            own, failures = cost[..., column], np.nansum(short[..., column], axis=0)
            count = np.isfinite(own).sum(axis=0)
            part = pd.DataFrame(
                {
                    "costs": costs,
                    "method": method,
                    str(sweep.experiment.swept): sweep.values,
                    "instances": count,
                    **_mean_and_band("cost", own),
                    **_mean_and_band("ratio", _share(own, optimal)),
                    **_mean_and_band("normalized", _share(own - optimal, gap)),
                    **_failure_rate(failures, count),
                }
            )
            parts.append(part[count > 0])
    note = (
        f"In {undefined:,} instances the optimal plan was free, or straightforward cost no more than it. "
        "They are left out of a measure wherever it would divide by that."
    )
    return pd.concat(parts, ignore_index=True), [note] if undefined else []

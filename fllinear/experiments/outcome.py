"""What an experiment gives: a table, a chart, and files of both."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fllinear.arrays import Floats
from fllinear.errors import InputError
from fllinear.experiments.jobs import Sweep
from fllinear.experiments.presets import EXPERIMENTS, Experiment, relevant
from fllinear.experiments.settings import MEASURES, METHODS, ExperimentSettings
from fllinear.plot.experiment_charts import picture_png, sweep_png

_UPPER = 0.975


FORMAT_VERSION = 1

_RECORDED = ("n", "gamma", "radius", "over_disc", "epsilon", "alpha", "delta", "seed")
_SYMBOLS = {"gamma": "γ", "epsilon": "ε", "alpha": "α", "delta": "δ", "over_disc": "even over the disc"}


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


@dataclass(frozen=True, eq=False)
class Result:
    name: str
    settings: ExperimentSettings
    table: Any
    """A DataFrame: a row for each cost range, method and value, or in a picture for each location."""
    notes: tuple[str, ...] = ()
    """What a reader must know, such as where tuned ran. The chart and the CSV carry them too."""
    unit: str = ""

    @property
    def experiment(self) -> Experiment:
        return EXPERIMENTS[self.name]

    @property
    def confidential(self) -> bool:
        return self.experiment.needs == "own"

    @property
    def marking(self) -> str:
        if self.confidential:
            return "CONFIDENTIAL: made from true counts. Simulation with seeded noise."
        return "Published data, for a simulation." if self.experiment.swept is None else "Seeded simulation."

    @property
    def _fixed(self) -> dict[str, Any]:
        return {name: getattr(self.settings, name) for name in _RECORDED if name in relevant(self.name)}

    def png(self, measure: str | None = None) -> bytes:
        """The chart, by `measure` or else by that of the settings."""
        experiment, measure = self.experiment, self.settings.measure if measure is None else measure
        if measure not in MEASURES:
            raise InputError(f"There is no measure {measure!r}. Choose from {', '.join(MEASURES)}.")
        fixed = ", ".join(
            _SYMBOLS.get(name, name) + ("" if value is True else f" = {value:.12g}")
            for name, value in self._fixed.items()
            if value is not False
        )
        title = f"CONFIDENTIAL: {experiment.title}" if self.confidential else experiment.title
        caption = [f"{self.marking} {fixed}", *self.notes]
        if experiment.is_picture:
            return picture_png(self.table, title=title, caption=caption)
        return sweep_png(
            self.table,
            x=str(experiment.swept),
            x_label=experiment.swept_label + (f" ({self.unit})" if self.unit else ""),
            log_x=self.settings.log_steps or experiment.swept == "epsilon",
            measure=measure,
            alpha=self.settings.alpha,
            title=title,
            caption=caption,
        )

    def csv(self) -> bytes:
        """The table, with the settings that were held fixed and the marking on every row."""
        marked = self.table.assign(
            **self._fixed, marking=self.marking, notes=" ".join(self.notes), format_version=FORMAT_VERSION
        )
        return str(marked.to_csv(index=False, float_format="%.8g", lineterminator="\n")).encode()

    def files(self, measure: str | None = None) -> dict[str, bytes]:
        stem = f"{self.name}-CONFIDENTIAL" if self.confidential else self.name
        return {f"{stem}.csv": self.csv(), f"{stem}.png": self.png(measure)}

"""What an experiment gives: a table, a chart, and files of both."""

from dataclasses import dataclass
from typing import Any

from fllinear.errors import InputError
from fllinear.experiments.presets import EXPERIMENTS, Experiment, relevant
from fllinear.experiments.settings import MEASURES, ExperimentSettings
from fllinear.plot.experiment_charts import picture_png, sweep_png

FORMAT_VERSION = 1

_RECORDED = ("n", "gamma", "radius", "over_disc", "epsilon", "alpha", "delta", "seed")
_SYMBOLS = {"gamma": "γ", "epsilon": "ε", "alpha": "α", "delta": "δ", "over_disc": "even over the disc"}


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

"""The paper's experiments: their settings, how they run, and what they give."""

from fllinear.experiments.outcome import Result
from fllinear.experiments.presets import EXPERIMENTS, Experiment, preset, relevant
from fllinear.experiments.running import run_experiment
from fllinear.experiments.settings import MEASURES, METHODS, ExperimentSettings

__all__ = [
    "EXPERIMENTS",
    "MEASURES",
    "METHODS",
    "Experiment",
    "ExperimentSettings",
    "Result",
    "preset",
    "relevant",
    "run_experiment",
]

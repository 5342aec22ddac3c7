"""The paper's experiments: their settings, how they run, and what they give."""

from fllinear.workflow.experiments.catalogue import EXPERIMENTS, Experiment, preset, relevant
from fllinear.workflow.experiments.result import Result
from fllinear.workflow.experiments.running import run_experiment
from fllinear.workflow.experiments.settings import MEASURES, METHODS, ExperimentSettings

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

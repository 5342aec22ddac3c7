"""What the reports that came say about a public figure of people."""

import math
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Floats, sums
from fllinear.privacy.noise import variance
from fllinear.privacy.reports import Reports

_SURE = 3.5  # Standard errors.
_WORTH_TELLING = 0.05
_WILDEST_DISPERSION = 4.0
_MOST_DISPERSION = 3_000.0  # Long past wild, and as far as a table of chances stays small.


@dataclass(frozen=True)
class Evidence:
    """The defaults are what holds until the reports speak clearly against it."""

    ratio: float = 1.0
    """Of the reports' sum to the figure's."""
    most_ratio: float = 1.0
    """The same at its highest, and at least 1."""
    dispersion: float = 1.0
    """The variance of the counts around the figure over their mean, at its highest. A Poisson count has 1."""
    wild: bool = False
    """Whether the counts differ too much from the figure for their variance to describe them."""


def _stepped_up(value: float, step: float) -> float:
    """To a power of `step`, so that like reports share their tables of chances."""
    return float(step ** math.ceil(math.log(value, step)))


def evidence(reports: Reports, figure: Floats) -> Evidence:
    """`figure` is 0 at the locations that are to be left aside.

    >>> evidence(Reports([5, 7] * 50, epsilon=1.0), np.full(100, 3.0)).ratio
    2.0
    """
    expected = sums(reports.report_of, figure * (1 - reports.missing), len(reports))
    told = np.flatnonzero(expected > 0)
    if not len(told):
        return Evidence()
    expected, values = expected[told], reports.values[told]
    noise = reports.draws[told] * variance(reports.epsilon)
    ratio = max(float(values.sum() / expected.sum()), 0.0)
    mean = max(ratio, 1e-3) * expected
    dispersion, wild = 1.0, False
    if len(told) > 1:
        squares = (values - mean) ** 2 * len(told) / (len(told) - 1)
        beyond = float((squares - noise - mean).sum())
        error = math.sqrt((5 * noise**2 + 4 * noise * mean + 2 * mean**2 + mean + noise).sum())
        if beyond > _SURE * error:
            people = max(ratio, 1.0) * float(expected.sum())
            error_seen = max(error, float(squares.std()) * math.sqrt(len(told)))
            dispersion = float(np.clip((mean.sum() + beyond + 2 * error_seen) / people, 1, _MOST_DISPERSION))
            dispersion = _stepped_up(dispersion, 1.15)
            wild = (mean.sum() + beyond - _SURE * error) / people > _WILDEST_DISPERSION
    error = math.sqrt(noise.sum() + dispersion * max(ratio, 1.0) * expected.sum()) / expected.sum()
    if abs(ratio - 1) <= max(_SURE * error, _WORTH_TELLING):
        return Evidence(dispersion=float(dispersion), wild=bool(wild))
    return Evidence(
        ratio, _stepped_up(ratio + _SURE * error, 1.02) if ratio > 1 else 1.0, float(dispersion), bool(wild)
    )

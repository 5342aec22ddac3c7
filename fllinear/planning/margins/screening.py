"""Which reports honest counts cannot have given, and what those that came say about a public figure."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fllinear.arrays import Floats, Ints, sums
from fllinear.errors import InputError
from fllinear.privacy.noise import sum_bound, variance
from fllinear.privacy.reports import Reports

FALSE_ALARM = 1e-4
"""Of α: the chance that some honest report is taken for an impossible one."""

_WRONG_SCALE = 1e-9
_DEPTHS = (1, 2, 3, 5)  # In units of 1 / ε.
_FAR_BEYOND = 5  # So many times past the impossible, a report is a code or a slip, and says nothing of ε.
_HUGE_FACTOR = 10
_HUGE_AT_LEAST = 200


_SURE = 3.5  # Standard errors.
_WORTH_TELLING = 0.05
_WILDEST_DISPERSION = 4.0
_MOST_DISPERSION = 3_000.0  # Long past wild, and as far as a table of chances stays small.


def _reach(reports: Reports, alpha: float) -> Ints:
    """How far each report's noise can go."""
    chance = 2 * alpha * FALSE_ALARM / len(reports)
    if (most := int(reports.draws.max())) <= 1:
        return reports.draws * sum_bound(most, reports.epsilon, chance)
    kinds, kind = np.unique(reports.draws, return_inverse=True)
    return np.array([sum_bound(draws, reports.epsilon, chance) for draws in kinds.tolist()])[kind]


def _check_scale(reports: Reports, reach: Ints) -> None:
    """Whatever the count, a negative report's depth below −1 is geometric, at a rate that ε sets."""
    epsilon, values = reports.epsilon, reports.values
    negative = np.flatnonzero((values < 0) & (reports.draws == 1) & (values >= -_FAR_BEYOND * (reach + 1)))
    depth, possible = -1 - values[negative], values[negative] >= -reach[negative]
    if not possible.all():  # One code for "no data" may stand in many rows.
        depth = np.concatenate([depth[possible], np.unique(depth[~possible])])
    steps = np.ceil(np.divide(_DEPTHS, epsilon))
    deep = (depth[:, None] >= steps).sum(axis=0)
    if (
        len(depth) > 2
        and (special.bdtrc(deep - 1, len(depth), np.exp(-epsilon * steps)) < _WRONG_SCALE).any()
    ):
        raise InputError(
            f"The negative reports show more noise than ε = {epsilon:g} gives: they look like "
            f"ε = {math.log1p(1 / depth.mean()):.1g}. Margins for the stated ε would leave people without a "
            "place. State the ε with which the noise was really added."
        )


def screen(reports: Reports, figure: Floats | None, alpha: float) -> tuple[Ints, Ints]:
    """The positions of the impossible reports, and of the huge ones. `figure` is by report.

    A report is huge if it is ten times its public figure, and with few others ten times above the rest.

    >>> [each.tolist() for each in screen(Reports([2, -999, 3, 99999, 4], epsilon=1.0), None, 0.01)]
    [[1], [3]]
    """
    reach, values = _reach(reports, alpha), reports.values
    if values.min() < 0:
        _check_scale(reports, reach)
    impossible, huge = np.flatnonzero(values < -reach), np.zeros(0, dtype=np.int64)
    if values.max() > _HUGE_AT_LEAST:
        members = np.bincount(reports.report_of, minlength=len(reports))
        least = np.where(reports.answered, values - reach, 0) / members
        most = np.sort((np.maximum(values + reach, 1) / members)[reports.answered])[::-1]
        ranked = np.sort(least)[::-1][: min(1 + len(most) // 10, len(most) - 1)]
        if len(gaps := np.flatnonzero(ranked > _HUGE_FACTOR * most[1 : len(ranked) + 1])):
            usual = _HUGE_AT_LEAST if figure is None else np.maximum(_HUGE_FACTOR * figure, _HUGE_AT_LEAST)
            huge = np.flatnonzero((least >= ranked[gaps[-1]]) & (values - reach > usual))
    return impossible, huge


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

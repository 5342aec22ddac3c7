"""Find the reports that honest counts and their stated noise cannot have given."""

import math

import numpy as np
from scipy import special

from fllinear.arrays import Floats, Ints
from fllinear.errors import InputError
from fllinear.privacy.reports import Reports
from fllinear.privacy.tails import sum_bound

FALSE_ALARM = 1e-4
"""Of α: the chance that some honest report is taken for an impossible one."""

_WRONG_SCALE = 1e-9
_DEPTHS = (1, 2, 3, 5)  # In units of 1 / ε.
_FAR_BEYOND = 5  # So many times past the impossible, a report is a code or a slip, and says nothing of ε.
_HUGE_FACTOR = 10
_HUGE_AT_LEAST = 200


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

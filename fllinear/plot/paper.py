"""Pages to print, on A4 or Letter. Each is one HTML file with no script."""

import math
from typing import Any, NamedTuple

import numpy as np

from fllinear.plot.colours import INKS, TROUBLE, spare_bands
from fllinear.plot.text import rendered
from fllinear.town.walks import Curves

_LEFT, _RIGHT, _TOP, _BOTTOM = 150, 1760, 70, 470
"""The chart's frame, in a picture of 1800 by 560."""
_TICKS = 6


class Chart(NamedTuple):
    lines: list[tuple[str, float]]
    """The points of each, and its walking speed."""
    across: list[tuple[int, str]]
    up: list[tuple[int, str]]
    planned: int
    """Where the plan's own delay lies."""
    frame: tuple[int, int, int, int] = (_LEFT, _RIGHT, _TOP, _BOTTOM)


def paper(template: str, **values: Any) -> str:
    """A page that extends paper.html. It takes the residents' phrases as `say`, and a `marking`."""
    return rendered(template, inks=INKS | {"trouble": TROUBLE, "late": spare_bands().colours[0]}, **values)


def _ticks(most: float) -> list[float]:
    """Round values from 0 to just past the most.

    >>> _ticks(4502)
    [0, 1000, 2000, 3000, 4000, 5000]
    """
    unit = 10 ** math.floor(math.log10(max(most, _TICKS) / _TICKS))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each * _TICKS >= most)
    return [step * at for at in range(max(1, math.ceil(most / step)) + 1)]


def delay_chart(curves: Curves, delay: float) -> Chart:
    """The people in time against the minutes before they set out."""
    minutes, people = _ticks(curves.delays.max()), _ticks(curves.in_time.max())

    def x(minute: float) -> int:
        return round(np.interp(minute, [0, minutes[-1]], [_LEFT, _RIGHT]))

    def y(count: float) -> int:
        return round(np.interp(count, [0, people[-1]], [_BOTTOM, _TOP]))

    lines = [
        (" ".join(f"{x(minute)},{y(count)}" for minute, count in zip(curves.delays, row, strict=True)), speed)
        for speed, row in zip(curves.speeds, curves.in_time, strict=True)
    ]
    across, up = [(x(each), f"{each:,}") for each in minutes], [(y(each), f"{each:,}") for each in people]
    return Chart(lines, across, up, x(delay))

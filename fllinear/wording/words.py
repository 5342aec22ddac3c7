"""Numbers as a planner reads them."""

import math

import numpy as np

from fllinear.town.scenario import Scenario


def figure(value: float) -> str:
    """With sensible digits.

    >>> figure(12345.678), figure(12.345), figure(0.012345), figure(0)
    ('12,346', '12.3', '0.0123', '0')
    """
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, precision=3, fractional=False, trim="-")


def chance(share: float) -> str:
    """
    >>> chance(0.01), chance(0.3), chance(1e-12)
    ('1 in 100', '30%', 'less than 1 in a billion')
    """
    if share < 1e-9:
        return "less than 1 in a billion"
    return f"1 in {math.floor(1 / share + 1e-6):,}" if share <= 0.1 else f"{figure(100 * share)}%"


def share(part: float) -> str:
    """Rounded down, so that 100% means all.

    >>> share(0.9999)
    '99.9%'
    """
    return f"{math.floor(1000 * part + 1e-9) / 10:g}%"


def percent(part: float) -> str:
    """
    >>> percent(0.1234), percent(2.5), percent(0.00001)
    ('12.3%', '250%', '0%')
    """
    return f"{figure(round(100 * part, 1))}%"


def walk_words(distance: float, minutes: float | None) -> str:
    """On a slope the minutes do not follow from the metres. Planar data has none.

    >>> walk_words(1000, 23.7), walk_words(2.5, None), walk_words(math.nan, math.nan)
    ('1,000 m (24 min)', '2.5 units', '–')
    """
    if not math.isfinite(distance):
        return "–"
    return f"{figure(distance)} units" if minutes is None else f"{distance:,.0f} m ({minutes:,.0f} min)"


def walk(scenario: Scenario, distance: float) -> str:
    """A plan's distance. On slopes it is no length on the map, so only its time is given."""
    used, minutes = scenario.setup.used, scenario.settings.minutes(distance)
    if used.planar:
        return walk_words(distance, None)
    return walk_words(distance, minutes) if used.terrain is None else f"{minutes:,.0f} min"

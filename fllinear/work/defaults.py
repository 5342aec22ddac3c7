"""What the dashboard sets before the planner has. The library and the command line do not."""

import numpy as np

from fllinear.intake.sources import SAMPLES
from fllinear.town.geography import Geography
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace

_WALKERS = 100
"""An assumed opening cost is worth as much as the walk of this many people across the town."""

_SECONDS = 4.0  # For the optimal plan, so that a page does not keep the planner waiting.
_STRAYS = 1  # The per cent of locations on each side that do not count towards the town's width.


def karhula_settings() -> Settings:
    """The bundled town opens within its buildings' floor areas, at a privacy level at which they suffice."""
    return Settings(catchments="connected").with_presets(
        epsilon=1.0,
        limit_rule="area",
        opening_cost=2000.0,
        opening_assumed=True,
        zones="neighbours",
        time_limit=1.0,
    )


def assumed_opening_cost(geography: Geography, settings: Settings) -> float:
    """A round figure from the town's width and the value of travel alone, so it tells nothing of the people.

    Tied to the width, it gives a village a few shelters and a town of 100,000 about twenty, in any unit.
    """
    low, high = np.percentile(geography.flat_locations, [_STRAYS, 100 - _STRAYS], axis=0)
    return float(f"{_WALKERS * (high - low).max() * settings.rate(geography.planar):.0e}")


def for_upload(work: Workspace) -> None:
    """Fill in what the loaded files leave open. What the planner has set stays."""
    geography, settings = work.geography, work.settings
    sites = geography.candidates
    if settings.opening_assumed and (geography.title != SAMPLES["karhula"] or sites.opening_cost is not None):
        settings = settings.reset("opening_cost", "opening_assumed")
    unpriced = geography.sites_are_locations and sites.cost is None and sites.opening_cost is None
    if unpriced and settings.opening_cost is None:
        cost = assumed_opening_cost(geography, settings)
        settings = settings.with_presets(opening_cost=cost, opening_assumed=True)
    if "zones" in settings.preset:
        settings = settings.reset("zones")
    if settings.zones == "given" and geography.locations.zone is None:
        settings = settings.with_presets(zones="neighbours")
    if settings.time_limit == Settings.time_limit:
        settings = settings.with_presets(time_limit=_SECONDS)
    work.settings = settings

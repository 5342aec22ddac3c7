"""Scenarios as the data of maps."""

from collections.abc import Sequence
from dataclasses import replace

from fllinear.plot.layers import Colouring, Look, difference_marks, plan_marks
from fllinear.plot.marks import Marks, add_breaks, add_tiles
from fllinear.town.difference import Difference
from fllinear.town.presentation import Presentation
from fllinear.town.scenario import Scenario


def shared_look(scenarios: Sequence[Scenario]) -> Look:
    """One set of colours and one scale for maps that stand together.

    They come from the plans that may be shown most widely, so no true count shapes a private plan's map.
    """

    def secrecy(scenario: Scenario) -> tuple[bool, bool]:
        return not scenario.plan.private, scenario.plan.simulated

    lead = min(scenarios, key=secrecy)
    biggest = max(int(each.plan.capacity.max()) for each in scenarios if secrecy(each) == secrecy(lead))
    return replace(Look.of(lead), biggest=max(1, biggest))


def scenario_marks(
    scenario: Scenario,
    presentation: Presentation,
    *,
    look: Look | None = None,
    site: int | None = None,
    location: int | None = None,
    colouring: Colouring | None = None,
    minute: float | None = None,
) -> Marks:
    """The options are those of `plan_marks`."""
    setup = scenario.setup
    marks = plan_marks(scenario, look=look, site=site, location=location, colouring=colouring, minute=minute)
    if setup.used.streets is not None:
        add_breaks(marks, setup.geography)
    add_tiles(marks, presentation.tiles, presentation.tile_credit)
    return marks


def change_marks(
    found: Difference, after: Scenario, presentation: Presentation, focus: tuple[float, float] | None = None
) -> Marks:
    """The map of a difference that ends in the scenario `after`. `focus` is a spot to point at."""
    marks = difference_marks(after.setup.used, found, after.settings.walking_speed, focus)
    add_tiles(marks, presentation.tiles, presentation.tile_credit)
    return marks

"""From a design and the reports to a finished private plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fllinear.arrays import Floats, Ints
from fllinear.planning.design import Demand, Design
from fllinear.planning.margins.shortfall import error_tails
from fllinear.planning.methods.figures import Figures
from fllinear.planning.notes import with_notes
from fllinear.planning.plan import Plan, coming, split_zones, widened
from fllinear.privacy.noise import variance
from fllinear.routing.base import NOWHERE

_FAR_OFF = 12  # Standard deviations.


def sized_plan(method: str, figures: Figures, demand: Demand, design: Design, *, adaptive: bool) -> Plan:
    city, reports, served = figures.city, figures.reports, figures.city.served
    assignment, shelters, turnout = design.assignment, design.shelters, city.turnout
    site, distance = widened(city, assignment)
    assumed, places = (
        coming(demand.by_shelter(assignment, each[served], shelters), 1)
        for each in (figures.silent, figures.silent_places)
    )
    values = reports.values[served] if reports.zones is None else reports.values
    everyone = demand.added(assignment, values, shelters) + assumed
    margin: Floats = design.margin + places - assumed
    if reports.zones is not None and split_zones(reports.zones, site):
        # Each shelter has places for a split zone's whole total, but only its members' share is people.
        shared = np.rint(demand.by_shelter(assignment, reports.by_location(figures.stated)[served], shelters))
        margin += everyone - assumed - shared
        everyone = shared.astype(np.int64) + assumed
    estimate = coming(everyone, turnout)
    if turnout < 1:  # The capacity is rounded up once, as a whole.
        margin = (coming(everyone + np.ceil(margin), turnout) - estimate).astype(np.float64)
    stated = not (figures.evidence.wild or figures.guessed or figures.refuted)
    overflow = None
    if method == "tuned" and city.has_limits and not demand.follows:
        overflow = _overflow_chance(figures, demand, design, places)
    unreached = figures.reported[city.evacuates & (site == NOWHERE)].sum()
    plan = Plan(
        city=city,
        method=method,
        shelter_of=site,
        distance=distance,
        shelters=shelters,
        estimate=estimate,
        margin=margin,
        reporting=design.reporting,
        epsilon=reports.epsilon,
        alpha=float(demand.alpha),
        delta=design.delta,
        simulated=reports.simulated,
        adaptive=adaptive,
        overflow_chance=overflow,
        noise_per=_noise_per(figures, design, site),
        unreached_people=max(0, int(coming(unreached, turnout))),
        exposure=replace(design.exposure, assumption=figures.assumption, stated=stated),
        impossible=figures.impossible,
        huge=figures.huge,
        notes=(*_about_totals(figures, site, method), *_about_silence(figures)),
    )
    return with_notes(plan)


def _noise_per(figures: Figures, design: Design, site: Ints) -> str:
    reports = figures.reports
    if len(reports) == reports.size:
        return "location"
    one_each = design.reporting.max() <= 1 and not split_zones(reports.report_of, site)
    return "shelter" if one_each else "zone"


def _overflow_chance(figures: Figures, demand: Demand, design: Design, silent_places: Ints) -> float | None:
    """Of a draw like this one, over the noise and over counts that vary as the reports show."""
    served, shelters = figures.city.served, design.shelters
    figure = np.zeros(len(figures.city))
    figure[served] = np.maximum(demand.crowd - figures.silent_places[served], 0)
    shown = figures.against(figure / np.maximum(1 - figures.missing, 1e-9))
    if shown.wild:
        return None
    people: Floats = demand.by_shelter(design.assignment, figure[served] * shown.ratio, shelters)
    room = demand.city.limit[shelters] - np.ceil(design.margin) - silent_places - coming(people, 1)
    spread = np.sqrt(design.reporting * variance(demand.epsilon) + shown.dispersion * people)
    safe = 0.0
    for at in np.flatnonzero(room < _FAR_OFF * (spread + 1)):
        if room[at] < 0:  # Below the mean, a normal curve is close enough.
            fits = math.erfc((-room[at] - 0.5) / (spread[at] + 1e-9) / math.sqrt(2)) / 2
        else:
            tails = error_tails(
                int(design.reporting[at]), demand.epsilon, float(people[at]), shown.dispersion
            )
            fits = 1 - tails[min(int(room[at]), len(tails) - 1)]
        safe += math.log(max(fits, 1e-300))
    return -math.expm1(safe) + 0.0


def _about_totals(figures: Figures, site: Ints, method: str) -> Iterator[str]:
    zones, city = figures.reports.zones, figures.city
    if zones is None:
        return
    if split := split_zones(zones, site):
        yield (
            f"{split:,} of the zones with a noisy total do not go whole to one shelter, as some members "
            "stay at home or no site is in reach of all. Each such shelter has places for the whole total."
        )
    if method != "tuned":
        yield (
            f"The paper's {method} method is for noise per location. Here each zone goes whole to the "
            "cheapest of its shelters."
        )
    elif city.kept_zones is not None and split_zones(city.kept_zones, site):
        yield (
            "The noisy totals are of other zones than the town's own, so it is the totals' zones that stay "
            "whole."
        )


def _about_silence(figures: Figures) -> Iterator[str]:
    if not figures.any_silent:
        return
    served, shown = figures.city.served, figures.evidence
    if shown.ratio != 1 and not figures.guessed:
        wider = " Their margins are widened to match." if shown.ratio > 1 else ""
        yield (
            f"Those who answered report {shown.ratio:.2f} times the people of the public figure, so it may "
            f"be wrong for the silent locations too.{wider} Check the figure."
        )
    if figures.refuted:
        figure = (
            "figure of 0" if figures.most is None else "most people that a silent location is said to hold"
        )
        yield (
            f"Those who answered report clearly more than the {figure}, so no risk can be stated for the "
            "silent locations. Check that figure."
        )
    if shown.wild and not figures.guessed:
        yield (
            "The reports differ far more from the public figure than chance explains, so no risk can be "
            "stated for the silent locations. Their margins are widened. Give a figure for each location, "
            "or the most people that one can hold."
        )
    silent = f"{np.count_nonzero(figures.missing[served]):,} of {len(served):,} locations sent no report"
    if figures.reports.asked.max() > 1:
        silent += " for some or all of their households"
    people = f"{figures.silent_places[served].sum():,.1f}".removesuffix(".0")
    if figures.most is not None:
        yield f"{silent}, and have places for the most that they can hold: {people} people in all."
    elif figures.guessed:
        yield (
            f"{silent} that can be used, and are sized by the mean of the others: {people} people in all. "
            "No risk can be stated until you give a public figure for them."
        )
    else:
        yield (
            f"{silent}, and are sized by a public figure with a margin around it: {people} people in all. "
            "The promise that no shelter is short rests on that figure."
        )

"""Whether a plan can be carried out, on what conditions, and what to try if it cannot."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from fllinear.errors import counted
from fllinear.planning.plan import split_zones
from fllinear.planning.verdict import Cure, proof
from fllinear.town.hazard import TIMES_ASSUME
from fllinear.town.scenario import Scenario
from fllinear.wording.words import chance, share, walk

_LONG_WALK = 30  # Minutes.
_FEW_ANSWERS = 0.5
_SPARE_ROOM = 0.8  # Whole locations, with their margins, never fill every site to the brim.


class _Condition(NamedTuple):
    words: str
    doubtful: bool = False
    """Whether it keeps a workable plan from being green."""


@dataclass(frozen=True)
class Offer:
    """A cure that is a change of settings."""

    label: str
    changes: Mapping[str, Any]


def is_ready(scenario: Scenario) -> bool:
    """Whether everyone has a place within the limits given, and no report awaits the planner's word."""
    plan = scenario.plan
    return plan.verdict.workable and not len(plan.huge) and not len(plan.impossible)


def colour(scenario: Scenario) -> Literal["green", "amber", "red"]:
    """Amber is workable, on a condition that the planner should look at first."""
    if scenario.yardstick:
        return "amber"
    if not is_ready(scenario):
        return "red"
    return "amber" if any(each.doubtful for each in _conditions(scenario)) else "green"


def verdict_word(scenario: Scenario) -> str:
    """For a cell of a table."""
    if scenario.yardstick:
        return "estimate"
    if not scenario.plan.verdict.workable:
        return "not workable"
    return "workable" if is_ready(scenario) else "not ready"


def verdict(scenario: Scenario) -> str:
    """Who has no place, why, what would help, and what all that rests on."""
    return " ".join(filter(None, [*verdict_parts(scenario), *conditions(scenario)]))


def verdict_parts(scenario: Scenario) -> tuple[str, str]:
    """The verdict's first sentence, and its faults with their cures. `conditions` has the rest."""
    if scenario.yardstick:
        return "An estimate of the optimal plan, to compare with. It is not one to carry out.", ""
    return _first_sentence(scenario), " ".join(map(str, scenario.faults))


def _first_sentence(scenario: Scenario) -> str:
    plan = scenario.plan
    found = plan.verdict
    late = f"{scenario.about}{counted(found.late_people, 'person is', 'people are')} too late"
    if not found.late_people:
        late = f"{counted(found.late_locations, 'location is', 'locations are')} too late"
    if found.people_without_shelter:
        people = counted(found.people_without_shelter, "person has", "people have")
        also = f", and {late}" if found.late_locations else ""
        return f"Not workable: {scenario.about}{people} no shelter{also}."
    if found.late_locations:
        return f"Not workable: {late}."
    if found.unreached_locations:
        locations = counted(found.unreached_locations, "location has", "locations have")
        return f"Not workable: {locations} no shelter."
    if found.excess:
        return "Not workable: the sites hold the people, but not their safety margins."
    if not found.workable:
        return "Not workable: the plan breaks a limit that you set."
    who = "every location" if plan.city.evacuates.all() else "every location that evacuates"
    if scenario.setup.geography.locations.unplaced:
        who = f"each of the {plan.city.evacuates.sum():,} locations in the plan"
    if not is_ready(scenario):
        return f"Not ready: {who} has a shelter, but some noisy counts look wrong."
    fits = ", and every shelter fits its site" if np.isfinite(plan.city.limit[plan.shelters]).all() else ""
    return (
        f"Workable: {who} {'reaches a shelter in time' if scenario.setup.timed else 'has a shelter'}{fits}."
    )


def conditions(scenario: Scenario) -> list[str]:
    """What the verdict holds for, a sentence each. Those that call for a look come first."""
    return [each.words for each in sorted(_conditions(scenario), key=lambda each: not each.doubtful)]


def _conditions(scenario: Scenario) -> Iterator[_Condition]:
    yield from _about_people(scenario)
    yield from _about_ground(scenario)
    plan = scenario.plan
    if is_ready(scenario) and (unlimited := np.isinf(plan.city.limit[plan.shelters])).any():
        which = "The sites have" if unlimited.all() else "Some of these sites have"
        largest = plan.capacity[unlimited].max()
        yield _Condition(f"{which} no size limit: check that there is room for up to {largest:,} places.")


def _about_people(scenario: Scenario) -> Iterator[_Condition]:
    plan, city = scenario.plan, scenario.plan.city
    if unplaced := scenario.setup.geography.locations.unplaced:
        rows = counted(unplaced, "row has", "rows have")
        yield _Condition(f"{rows} no position, and their people have no shelter in this plan.", doubtful=True)
    if not city.evacuates.all():
        yield _Condition(
            f"Only the hazard zone evacuates: {city.evacuates.sum():,} of {len(city):,} locations."
        )
    if city.turnout < 1:
        yield _Condition(f"It has places for a turnout of {100 * city.turnout:g}% only.")
    if scenario.reports is not None and scenario.silent.any():
        answered = 1 - float(scenario.usable.missing[city.evacuates].mean())
        yield _Condition(
            f"Only {share(answered)} answered, and the rest is sized by assumption.", answered < _FEW_ANSWERS
        )
    if plan.private and not plan.risk.stated:
        yield _Condition(
            "Too little is known of the locations that did not answer to promise that the shelters are "
            "large enough.",
            doubtful=True,
        )


def _about_ground(scenario: Scenario) -> Iterator[_Condition]:
    plan, setup, settings = scenario.plan, scenario.setup, scenario.settings
    if setup.geography.hazard is not None and setup.used.hazard is None:
        yield _Condition("The hazard zone is switched off.", doubtful=True)
    if setup.geography.arrival is not None and not setup.timed:
        yield _Condition("The hazard's arrival times are switched off.", doubtful=True)
    if setup.timed:
        least = scenario.walks.least_to_spare(plan.served)
        if least is not None and 0 <= least < 1:
            yield _Condition("Some people have under a minute to spare.", doubtful=True)
        elif least is not None and least >= 1:
            left_out = plan.verdict.people_without_shelter or len(plan.unreached)
            who = (
                "Those with a shelter have"
                if left_out or setup.geography.locations.unplaced
                else "Everyone has"
            )
            yield _Condition(f"{who} {least:g} min or more to spare.")
        if not settings.start_delay:
            yield _Condition("People are taken to set out at once.", doubtful=True)
        if setup.used.streets is None:
            yield _Condition("Walks are tested against the hazard along straight lines.", doubtful=True)
        yield _Condition(TIMES_ASSUME)
    longest = float(plan.distance[plan.served].max(initial=0))
    if not setup.used.planar and settings.minutes(longest) > _LONG_WALK:
        yield _Condition(f"The longest walk is {walk(scenario, longest)}.", settings.walking_limit is None)
    if setup.zoned_by == "given" and plan.city.zones is not None and plan.method in ("tuned", "optimal"):
        split = split_zones(plan.city.zones[plan.served], plan.shelter_of[plan.served])
        if split:
            yield _Condition(f"{counted(split, 'zone')} could not stay together.", doubtful=True)
    if len(plan.cut_off):
        apart = ("location lies apart from its catchment", "locations lie apart from their catchments")
        yield _Condition(f"{counted(len(plan.cut_off), *apart)}.")


def offers(scenario: Scenario) -> list[Offer]:
    """The cures that a button can try. No figure in them comes from true counts, as a setting is public."""
    found = [_offer(scenario, cure) for fault in scenario.faults for cure in fault.cures]
    found += _timely_offers(scenario)
    return [] if scenario.yardstick else list({each.label: each for each in found if each}.values())


def _timely_offers(scenario: Scenario) -> Iterator[Offer]:
    cures, plan = scenario.late_cures, scenario.plan
    # Under a greatest number of shelters, true counts decide who is late in the optimal plan.
    if cures is None or plan.method == "today" or (plan.city.counts_shelters and not plan.private):
        return
    if cures.delay is not None:
        yield Offer(f"Set out after {cures.delay:g} min", {"start_delay": cures.delay})
    if cures.speed is not None:
        yield Offer(f"Walk at {cures.speed:g} m/s", {"walking_speed": cures.speed})


def _offer(scenario: Scenario, cure: str) -> Offer | None:
    plan, city = scenario.plan, scenario.plan.city
    if cure == Cure.TURNOUT and plan.private:
        fitting = _SPARE_ROOM * city.turnout * city.most_room() / plan.capacity.sum()
        if percent := math.floor(100 * fitting):
            return Offer(f"Assume that only {percent}% come", {"turnout": percent / 100})
    plain: dict[str, Offer] = {
        Cure.HAZARD_ONLY: Offer("Only the hazard zone evacuates", {"only_hazard_evacuates": True}),
        Cure.MORE_SHELTERS: Offer("Allow more shelters", {"most_shelters": None}),
        Cure.LONGER_WALKS: Offer("Lift the walking limit", {"max_distance": None, "max_minutes": None}),
        Cure.OTHER_FIGURE: Offer("Clear the people per location", {"people_per_location": None}),
        Cure.TUNED: Offer("Use the tuned method", {"method": "tuned"}),
    }
    return plain.get(cure)


def quality(scenario: Scenario) -> str:
    """How near the least cost an optimal plan is, or how likely a tuned one was to pass a size limit.

    It is empty where neither is known.
    """
    plan = scenario.plan
    if plan.private and plan.overflow_chance is not None and plan.city.has_limits:
        return (
            "If people are spread as the plan's figures say, the chance that a draw of noise takes one of "
            f"these shelters past its site's limit is {chance(plan.overflow_chance)}."
        )
    return proof(plan) if plan.method == "optimal" and not scenario.estimated else ""

"""The settings of a plan, in a planner's words."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fllinear.ui.widgets import bound, choice, number
from fllinear.workflow.wording import words
from fllinear.workflow.work.settings import METHODS, Settings, check_amount
from fllinear.workflow.work.workspace import Workspace


def _field(work: Workspace, name: str) -> tuple[Any, Callable[[Any], None]]:
    return getattr(work.settings, name), lambda value: work.change(**{name: value})


def epsilon_setting(work: Workspace) -> None:
    label, (epsilon, store) = "Privacy level ε", _field(work, "epsilon")
    if work.counts is not None or not (work.held or work.collection):
        explanation = "Smaller is more private, and needs larger margins. The Privacy page shows the price."
        number(label, epsilon, store, step=0.1, help=explanation)
    else:
        levels = {each: f"{each:g}" for each in sorted({epsilon, *work.held})}
        choice(label, epsilon, levels, store, key="held ε", help="It was fixed when the reports were made.")
    st.caption(words.epsilon_meaning(epsilon))


def method_settings(work: Workspace) -> None:
    method, store = _field(work, "method")
    offered = [name for name in METHODS if name != "optimal" or work.counts is not None]
    choice("Method", method, {name: name.capitalize() for name in offered}, store)
    st.caption(words.METHOD_HELP[method])
    if method == "optimal":
        return
    epsilon_setting(work)
    explanation = "The chance you accept that the noise leaves any shelter too small. Less risk costs more."
    number("Accepted risk α", *_field(work, "alpha"), step=0.01, help=explanation)
    st.caption(f"The chance that some shelter is too small is at most {words.chance(work.settings.alpha)}.")
    if method == "reconnection":
        number(
            f"Merging distance δ ({work.geography.unit})",
            *_field(work, "delta"),
            blank="The best one",
            step=0.05 if work.geography.planar else 50.0,
            help="Shelters closer than twice this merge into one. That saves margins, and lengthens walks.",
        )
    if any(not reports.answered.all() for reports in work.held.values()):
        assumed_setting(work)


def assumed_setting(work: Workspace) -> None:
    number(
        "People to assume where no report came",
        *_field(work, "assumed_people"),
        blank="Not stated" if work.geography.locations.expected is None else "The data's public figures",
        help="A public figure for each such location, for example from the census. Rather high than low.",
    )


def cost_settings(work: Workspace) -> None:
    geography, settings = work.geography, work.settings
    rules = {"column": "From the data", "same": "The same everywhere", "random": "Random, as in the paper"}
    if (geography.candidates if settings.use_sites else geography.locations).cost is None:
        del rules["column"]
    rule, store = _field(work, "cost_rule")
    rule = rule if rule in rules else "same"
    choice("Cost of a place", rule, rules, store, help="To provide room for one person, in any currency.")
    if rule == "same":
        number("Cost of one place", *_field(work, "cost"), step=0.1 if geography.planar else 10.0)
    number(
        f"Travel cost per person and {'unit' if geography.planar else 'km'}",
        settings.rate(geography.planar) * (1 if geography.planar else 1000),
        _field(work, "travel_cost")[1],
        step=1.0 if geography.planar else 10.0,
        help="What it is worth to spare one person that distance. A higher figure opens more shelters.",
    )


def limit_settings(work: Workspace) -> None:
    geography, settings = work.geography, work.settings
    switches = {
        "use_sites": ("Shelters only at candidate sites", geography.sites is not None),
        "use_streets": ("Walk along streets", geography.streets is not None),
        "use_hazard": ("No shelter in the hazard zone", hazard := geography.hazard is not None),
        "only_hazard_evacuates": ("Only the hazard zone evacuates", hazard := hazard and settings.use_hazard),
        "hazard_closes_streets": (
            "Its streets are closed, except to leave it",
            hazard and geography.streets is not None and settings.use_streets,
        ),
    }
    for name, (label, offered) in switches.items():
        if offered:
            bound(st.checkbox, label, *_field(work, name))
    _walking_limit(work)
    sites = geography.candidates if settings.use_sites else geography.locations
    rules = {"places": "By their places", "area": "By their floor area", "none": "Not at all"}
    if sites.area is None:
        del rules["area"]
    if sites.limit is None:  # "places" then limits only the sites that were added with a size.
        rules["places"] = rules.pop("none")
    rule, store = _field(work, "limit_rule")
    if len(rules) > 1:
        unlimited = "none" if "none" in rules else "places"
        choice("Limit the size of sites", rule if rule in rules else unlimited, rules, store)
    explanation = (
        "The Sphere handbook has 3.5. The American Red Cross has 1.86 for a few days, 3.72 for longer."
    )
    number("Floor area per person (m²)", *_field(work, "area_per_person"), step=0.5, help=explanation)


def _walking_limit(work: Workspace) -> None:
    limit, store = _field(work, "max_distance")
    planar = work.geography.planar
    number(
        f"Walking limit ({work.geography.unit})", limit, store, blank="None", step=0.05 if planar else 100.0
    )
    if planar:
        return

    def store_minutes(minutes: float | None) -> None:
        check_amount(minutes or 0, "The walking limit")
        store(None if minutes is None else round(work.settings.metres(minutes), 1))

    minutes = None if limit is None else round(work.settings.minutes(limit), 1)
    number("The same in minutes", minutes, store_minutes, blank="None")
    explanation = f"{Settings.walking_speed} is a slow walk."
    number("Walking speed (m/s)", *_field(work, "walking_speed"), step=0.1, help=explanation)


def crowd_setting(work: Workspace) -> None:
    number(
        "People per location",
        *_field(work, "people_per_location"),
        blank="From the reports"
        if work.geography.locations.expected is None
        else "The data's public figures",
        help="A public average, such as the census's, which helps to choose the shelters and makes margins a "
        "little smaller. Never take it from the true counts.",
    )


def advanced_settings(work: Workspace) -> None:
    crowd_setting(work)
    if work.counts is not None:
        explanation = "Makes the noise repeatable, for trials. Such a plan is not private, and is marked."
        number(
            "Seed for simulated noise",
            *_field(work, "seed"),
            blank="None: secure noise",
            step=1,
            help=explanation,
        )
        explanation = "Under size limits, the optimal plan is the best one found in this time."
        number("Seconds for the optimal plan", *_field(work, "time_limit"), step=5.0, help=explanation)

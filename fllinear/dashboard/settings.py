"""The settings of a plan, in a planner's words."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fllinear.dashboard.widgets import bound, choice, number
from fllinear.errors import InputError, listed
from fllinear.plot.text import for_markdown
from fllinear.town.settings import METHODS, Settings, check_amount
from fllinear.wording import assumptions, promises
from fllinear.work.workspace import Workspace


def _field(work: Workspace, name: str) -> tuple[Any, Callable[[Any], None]]:
    return getattr(work.settings, name), lambda value: work.change(**{name: value})


def epsilon_setting(work: Workspace, *, explained: bool = True) -> None:
    """Unless it is `explained` below the field, its meaning is in the field's help."""
    label, (epsilon, store) = "Privacy level ε", _field(work, "epsilon")
    if work.counts is not None or not (work.held or work.collection):
        explanation = (
            f"Smaller is more private, and needs larger margins. {promises.epsilon_meaning(epsilon)}"
        )
        number(label, epsilon, store, step=0.1, help=explanation)
    else:
        levels = {each: f"{each:g}" for each in sorted({epsilon, *work.held})}
        choice(label, epsilon, levels, store, key="held ε", help="It was fixed when the reports were made.")
    if explained:
        st.caption(promises.epsilon_meaning(epsilon))


def noise_setting(work: Workspace) -> None:
    kind, store = _field(work, "noise_per")
    fixed = work.counts is None and bool(work.held or work.collection)
    explanation = (
        "It was fixed when the reports were made." if fixed else "Noise on totals needs smaller margins."
    )
    choice("Who adds the noise", kind, promises.NOISE_ADDERS, store, disabled=fixed, help=explanation)
    st.caption(
        f"{promises.NOISE_TRUST[kind]} has to be trusted with counts. A changed plan "
        f"{promises.NOISE_CHANGES[kind]}."
    )


def method_settings(work: Workspace) -> None:
    method, store = _field(work, "method")
    offered = [name for name in METHODS if name != "optimal" or work.counts is not None]
    choice("Method", method, {name: name.capitalize() for name in offered}, store)
    st.caption(assumptions.METHOD_HELP[method])
    if method == "optimal":
        explanation = "The search stops then, with the best plan found and a bound on how good it is."
        number("Seconds for the optimal plan", *_field(work, "time_limit"), step=5.0, help=explanation)
        return
    noise_setting(work)
    left, right = st.columns(2)
    with left:
        epsilon_setting(work, explained=False)
    with right:
        explanation = "The chance you accept that some shelter is too small. Less risk needs larger margins."
        number("Accepted risk α", *_field(work, "alpha"), step=0.01, help=explanation)
    if method == "reconnection":
        number(
            f"Merging distance δ ({work.geography.unit})",
            *_field(work, "delta"),
            blank="The best one",
            step=0.05 if work.geography.planar else 50.0,
            help="Shelters closer than twice this merge into one. That saves margins, and lengthens walks.",
        )
    if work.counts is None or work.settings.set_aside:
        assumed_setting(work)
    _checked_reports(work)


def _checked_reports(work: Workspace) -> None:
    aside, confirmed = work.settings.set_aside, work.settings.confirmed
    if aside or confirmed:
        said = [
            f"{what}: {listed(ids)}." for what, ids in (("Set aside", aside), ("Confirmed", confirmed)) if ids
        ]
        st.caption(for_markdown(" ".join(said)))
        st.button("Look at these reports again", on_click=lambda: work.change(set_aside=(), confirmed=()))


def assumed_setting(work: Workspace) -> None:
    number(
        "People to assume where no report came",
        *_field(work, "assumed_people"),
        blank="Not stated" if work.geography.locations.expected is None else "The data's public figures",
        help="A public figure for each such location, for example from the census. The margins allow for "
        "counts that vary around it.",
    )
    number(
        "The most people at such a location",
        *_field(work, "most_people"),
        blank="Not known",
        help="A hard maximum. Each location with no report then gets that many places, which is dearer, and "
        "the promise needs no other assumption.",
    )


def shelter_settings(work: Workspace) -> None:
    """How many shelters there are, and for whom."""
    settings, sites = work.settings, work.geography.candidates
    left, right = st.columns(2)
    with left:
        number(
            "Opening cost",
            *_field(work, "opening_cost"),
            blank="None" if sites.opening_cost is None else "From the data",
            step=0.5 if work.geography.planar else 1000.0,
            format="%.12g",
            help="To open and staff one shelter, whatever its size. A higher cost gives fewer shelters.",
        )
    with right:
        explanation = (
            "As many as you can staff. If they are too few to reach everyone, the plan reaches the most."
        )
        number("Most shelters", *_field(work, "most_shelters"), blank="No limit", step=1, help=explanation)
    if settings.opening_assumed:
        st.caption(
            "The opening cost is **an assumption**, made so that the plan has a few shelters. Give your own."
        )


def people_settings(work: Workspace) -> None:
    def store_turnout(percent: float) -> None:
        if not 1 <= percent <= 100:  # Below 1, a share was almost surely meant.
            raise InputError(
                f"The turnout is {percent:g}%. Give a percentage from 1 to 100, such as 20 for a fifth."
            )
        work.change(turnout=float(f"{percent / 100:.12g}"))

    explanation = (
        "The share of people who come to a public shelter. It is your assumption: no count can tell it."
    )
    number("Turnout (%)", round(100 * work.settings.turnout, 9), store_turnout, step=5.0, help=explanation)
    rules = {
        "given": "The data's zones",
        "neighbours": "Neighbours",
        "none": "Nobody: each location by itself",
    }
    if work.geography.locations.zone is None:
        del rules["given"]
    rule, store = _field(work, "zones")
    explanation = "Whole streets and blocks that go to one shelter are easier to tell residents about."
    choice("Who stays together", rule if rule in rules else "none", rules, store, help=explanation)
    crowd_setting(work)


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
        help=(
            "What it is worth to spare one person that distance. Nobody pays it. A higher figure opens more "
            "shelters."
        ),
    )


def limit_settings(work: Workspace) -> None:
    geography, settings = work.geography, work.settings
    switches = {
        "use_sites": ("Shelters only at candidate sites", geography.sites is not None),
        "use_streets": ("Walk along streets", geography.streets is not None and geography.distances is None),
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


def seed_setting(work: Workspace) -> None:
    if work.counts is not None:
        explanation = "Makes the noise repeatable, for trials. Such a plan is not private, and is marked."
        number(
            "Seed for simulated noise",
            *_field(work, "seed"),
            blank="None: secure noise",
            step=1,
            help=explanation,
        )

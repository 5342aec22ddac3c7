"""The settings of a plan, in a planner's words."""

from typing import Any

import streamlit as st

from fllinear.dashboard.widgets import choice, number, option_widget
from fllinear.errors import InputError, listed
from fllinear.options import check_amount, declared
from fllinear.plot.text import for_markdown
from fllinear.town.settings import NOISE_ADDERS, Settings
from fllinear.wording import assumptions, promises
from fllinear.work.workspace import Workspace

_DECLARED = declared(Settings)


def setting(work: Workspace, name: str, *, otherwise: str = "", **changes: Any) -> None:
    """A setting's plain widget, with `changes` to its declaration. `otherwise` stands for a hidden choice."""
    value = getattr(work.settings, name)
    if otherwise and value not in changes["choices"]:
        value = otherwise
    option_widget(_DECLARED[name], value, lambda new: work.change(**{name: new}), **changes)


def _choices(name: str, *, without: str = "") -> dict[str, str]:
    return {word: shown for word, shown in (_DECLARED[name].choices or {}).items() if word != without}


def _is_fixed(work: Workspace) -> bool:
    """Whether the reports are made, so that their noise cannot be chosen any more."""
    return work.counts is None and bool(work.held or work.collection)


def epsilon_setting(work: Workspace, *, explained: bool = True) -> None:
    epsilon = work.settings.epsilon
    if _is_fixed(work):
        levels = {each: f"{each:g}" for each in sorted({epsilon, *work.held})}
        choice(
            _DECLARED["epsilon"].label,
            epsilon,
            levels,
            lambda new: work.change(epsilon=new),
            key="held ε",
            help="It was fixed when the reports were made.",
        )
    else:
        setting(work, "epsilon")
    if explained:
        st.caption(promises.epsilon_meaning(epsilon))


def noise_setting(work: Workspace) -> None:
    kind = work.settings.noise_per
    if _is_fixed(work):
        setting(work, "noise_per", choices={kind: NOISE_ADDERS[kind]}, help="It was fixed with the reports.")
    else:
        setting(work, "noise_per")
    st.caption(
        f"{promises.NOISE_TRUST[kind]} has to be trusted with counts. A changed plan "
        f"{promises.NOISE_CHANGES[kind]}."
    )


def method_settings(work: Workspace) -> None:
    method, geography = work.settings.method, work.geography
    setting(work, "method", choices=_choices("method", without="optimal" if work.counts is None else ""))
    st.caption(assumptions.METHOD_HELP[method])
    if method == "optimal":
        setting(work, "time_limit")
        return
    noise_setting(work)
    left, right = st.columns(2)
    with left:
        epsilon_setting(work, explained=False)
    with right:
        setting(work, "alpha")
    if method == "reconnection":
        setting(work, "delta", label=f"Merging distance δ ({geography.unit})", **_planar_step(work, 0.05))
    if work.counts is None or work.settings.set_aside:
        assumed_setting(work)
    _checked_reports(work)


def _planar_step(work: Workspace, step: float) -> dict[str, Any]:
    return {"step": step} if work.geography.planar else {}


def _checked_reports(work: Workspace) -> None:
    aside, confirmed = work.settings.set_aside, work.settings.confirmed
    if aside or confirmed:
        said = [
            f"{what}: {listed(ids)}." for what, ids in (("Set aside", aside), ("Confirmed", confirmed)) if ids
        ]
        st.caption(for_markdown(" ".join(said)))
        st.button("Look at these reports again", on_click=lambda: work.change(set_aside=(), confirmed=()))


def assumed_setting(work: Workspace) -> None:
    unstated = work.geography.locations.expected is None
    setting(work, "assumed_people", **({"blank": "Not stated"} if unstated else {}))
    setting(work, "most_people")


def shelter_settings(work: Workspace) -> None:
    """How many shelters there are, and for whom."""
    left, right = st.columns(2)
    with left:
        blank = "None" if work.geography.candidates.opening_cost is None else "From the data"
        setting(work, "opening_cost", blank=blank, **_planar_step(work, 0.5))
    with right:
        setting(work, "most_shelters")
    if work.settings.opening_assumed:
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

    percent = round(100 * work.settings.turnout, 9)
    option_widget(_DECLARED["turnout"], percent, store_turnout, label="Turnout (%)", step=5.0)
    rules = _choices("zones", without="given" if work.geography.locations.zone is None else "")
    setting(work, "zones", choices=rules, otherwise="none")
    crowd_setting(work)


def cost_settings(work: Workspace) -> None:
    geography, settings = work.geography, work.settings
    priced = (geography.candidates if settings.use_sites else geography.locations).cost is not None
    setting(
        work, "cost_rule", choices=_choices("cost_rule", without="" if priced else "column"), otherwise="same"
    )
    if settings.cost_rule == "same" or (settings.cost_rule == "column" and not priced):
        setting(work, "cost", help="", **_planar_step(work, 0.1))
    setting(
        work,
        "travel_cost",
        label=f"Travel cost per person and {'unit' if geography.planar else 'km'}",
        blank="1" if geography.planar else "100",
        **_planar_step(work, 1.0),
    )


def limit_settings(work: Workspace) -> None:
    geography, settings = work.geography, work.settings
    hazard = geography.hazard is not None and settings.use_hazard
    offered = {
        "use_sites": geography.sites is not None,
        "use_streets": geography.streets is not None and geography.distances is None,
        "use_hazard": geography.hazard is not None,
        "only_hazard_evacuates": hazard,
        "hazard_closes_streets": hazard and geography.streets is not None and settings.use_streets,
    }
    for name in filter(offered.get, offered):
        setting(work, name)
    _walking_limit(work)
    sites = geography.candidates if settings.use_sites else geography.locations
    rules = _choices("limit_rule", without="area" if sites.area is None else "")
    if sites.limit is None:  # "places" then limits only the sites that were added with a size.
        rules["places"] = rules.pop("none")
    if len(rules) > 1:
        setting(work, "limit_rule", choices=rules, otherwise="none" if "none" in rules else "places")
    setting(work, "area_per_person")


def _walking_limit(work: Workspace) -> None:
    setting(work, "max_distance", label=f"Walking limit ({work.geography.unit})", **_planar_step(work, 0.05))
    if work.geography.planar:
        return

    def store_minutes(minutes: float | None) -> None:
        check_amount(minutes or 0, "The walking limit")
        work.change(max_distance=None if minutes is None else round(work.settings.metres(minutes), 1))

    limit = work.settings.max_distance
    minutes = None if limit is None else round(work.settings.minutes(limit), 1)
    number("The same in minutes", minutes, store_minutes, blank="None")
    setting(work, "walking_speed")


def crowd_setting(work: Workspace) -> None:
    known = work.geography.locations.expected is not None
    setting(work, "people_per_location", blank="The data's public figures" if known else "From the reports")


def seed_setting(work: Workspace) -> None:
    if work.counts is not None:
        setting(work, "seed")

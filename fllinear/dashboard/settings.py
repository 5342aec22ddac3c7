"""The settings of a plan, in a planner's order and words. What few need is folded under each heading."""

from typing import Any

import streamlit as st

from fllinear.dashboard.widgets import choice, guarded, kept, option_widget, plain, uploader
from fllinear.errors import InputError, listed
from fllinear.intake.sources import SAMPLES
from fllinear.intake.surfaces import with_modelled_flood
from fllinear.io.reading import Upload
from fllinear.options import GROUPS, declared
from fllinear.town.geography import Places
from fllinear.town.settings import NOISE_ADDERS, Settings
from fllinear.wording import assumptions, promises
from fllinear.work.earlier import start_from
from fllinear.work.workspace import Workspace

_DECLARED = declared(Settings)
_PRIVACY = {0.1: "Very strong", 0.5: "Strong", 1.0: "Moderate", 2.0: "Light"}
_FLOOD_DELAY = 10.0  # Minutes, as in Oregon's tsunami plans.


def setting(work: Workspace, name: str, *, otherwise: str = "", **changes: Any) -> None:
    """A setting's plain widget, with `changes` to its declaration. `otherwise` stands for a hidden choice."""
    value = getattr(work.settings, name)
    if otherwise and value not in changes["choices"]:
        value = otherwise
    option_widget(_DECLARED[name], value, lambda new: work.adjust(**{name: new}), **changes)


def all_settings(work: Workspace) -> Any:
    """Gives the container for what the plan has to show beside the hazard's clock."""
    _people(work)
    _sites(work)
    clock = _walks(work)
    _money(work)
    _privacy(work)
    with _more("Method and accepted risk"):
        _method(work)
    return clock


def _heading(group: str) -> None:
    st.markdown(f"#### {GROUPS[group]}", anchors=False)


def _more(label: str) -> Any:
    return st.expander(label, type="compact")


def _choices(name: str, *, without: str = "") -> dict[str, str]:
    return {word: shown for word, shown in (_DECLARED[name].choices or {}).items() if word != without}


def _planar_step(work: Workspace, step: float) -> dict[str, Any]:
    return {"step": step} if work.geography.planar else {}


def _candidates(work: Workspace) -> Places:
    return work.geography.candidates if work.settings.use_sites else work.geography.locations


def _people(work: Workspace) -> None:
    def store_turnout(percent: float) -> None:
        if not 1 <= percent <= 100:  # Below 1, a share was almost surely meant.
            raise InputError(
                f"The turnout is {percent:g}%. Give a percentage from 1 to 100, such as 20 for a fifth."
            )
        work.adjust(turnout=float(f"{percent / 100:.12g}"))

    geography, settings = work.geography, work.settings
    _heading("people")
    percent = round(100 * settings.turnout, 9)
    option_widget(_DECLARED["turnout"], percent, store_turnout, label="Turnout (%)", step=5.0)
    zone = geography.hazard is not None and settings.use_hazard
    if zone or (geography.arrival is not None and settings.use_arrival):
        setting(work, "only_hazard_evacuates", help="")
    if work.counts is None or settings.set_aside:
        assumed_setting(work)
    checked = {"Set aside": settings.set_aside, "Confirmed": settings.confirmed}
    if any(checked.values()):
        st.caption(plain(" ".join(f"{what}: {listed(ids)}." for what, ids in checked.items() if ids)))
        st.button("Look at these counts again", on_click=lambda: work.adjust(set_aside=(), confirmed=()))


def assumed_setting(work: Workspace) -> None:
    unstated = work.geography.locations.expected is None
    setting(work, "assumed_people", **({"blank": "Not stated"} if unstated else {}))
    setting(work, "most_people")


def _sites(work: Workspace) -> None:
    geography, sites = work.geography, _candidates(work)
    _heading("sites")
    left, right = st.columns(2)
    with left:
        setting(work, "most_shelters")
    with right:
        setting(work, "catchments")
    if geography.hazard is not None:
        setting(work, "use_hazard")
    with _more("Sizes, neighbours, an earlier plan"):
        if geography.sites is not None:
            setting(work, "use_sites")
        setting(work, "site_size")
        rules = _choices("limit_rule", without="area" if sites.area is None else "")
        if sites.limit is None:  # "places" then limits only the sites that were added with a size.
            rules["places"] = rules.pop("none")
        if len(rules) > 1:
            setting(work, "limit_rule", choices=rules, otherwise="none" if "none" in rules else "places")
        setting(work, "area_per_person")
        zones = _choices("zones", without="given" if geography.locations.zone is None else "")
        setting(work, "zones", choices=zones, otherwise="none")
        _earlier_plan(work)


def _earlier_plan(work: Workspace) -> None:
    (start, warnings), store = kept("earlier plan", (None, []))

    def take(file: Any) -> None:
        found = start_from(work, (Upload(file.name, file.getvalue()),))
        store((work.settings.start, found))

    uploader("Start from an earlier plan's assignments.csv", take)
    if start is not None and start is work.settings.usable_start:
        st.info(plain(" ".join(["The plan moves few locations from that file.", *warnings])))


def _walks(work: Workspace) -> Any:
    def limit(name: str, **changes: Any) -> None:
        def store(value: float | None) -> None:
            work.adjust(**{"max_distance": None, "max_minutes": None, name: value})

        option_widget(_DECLARED[name], getattr(work.settings, name), store, help="", **changes)

    def flood() -> None:
        work.revise(with_modelled_flood(work.geography))
        work.change(start_delay=work.settings.start_delay or _FLOOD_DELAY, use_arrival=True)

    geography, settings = work.geography, work.settings
    _heading("walks")
    left, right = st.columns(2)
    with left:
        limit("max_distance", label=f"Walking limit ({geography.unit})", **_planar_step(work, 0.05))
    if not geography.planar or settings.max_minutes is not None:
        with right:
            limit("max_minutes", label="Or in minutes")
    if geography.arrival is not None:
        setting(work, "use_arrival")
        setting(work, "start_delay", help="", step=5.0)
    elif geography.title == SAMPLES["karhula"]:
        st.button("Add a modelled flood", icon=":material/flood:", on_click=guarded(flood))
    on_streets = geography.streets is not None and geography.distances is None
    if geography.hazard is not None and settings.use_hazard and on_streets and settings.use_streets:
        setting(work, "hazard_closes_streets")
    clock = st.container()
    with _more("Speed, streets, slopes"):
        setting(work, "walking_speed")
        if on_streets:
            setting(work, "use_streets")
        if geography.terrain is not None:
            setting(work, "use_terrain")
    return clock


def _money(work: Workspace) -> None:
    geography, settings, priced = work.geography, work.settings, _candidates(work).cost is not None
    _heading("money")
    left, right = st.columns(2)
    with left:
        blank = "None" if geography.candidates.opening_cost is None else "From the data"
        setting(work, "opening_cost", blank=blank, **_planar_step(work, 0.5))
    if settings.cost_rule == "same" or (settings.cost_rule == "column" and not priced):
        with right:
            setting(work, "cost", help="", **_planar_step(work, 0.1))
    if settings.opening_assumed:
        st.caption("This opening cost is **an assumption**. Give your own.")
    with _more("Places and travel"):
        rules = _choices("cost_rule", without="" if priced else "column")
        setting(work, "cost_rule", choices=rules, otherwise="same")
        setting(
            work,
            "travel_cost",
            label=f"Travel cost per person and {'unit' if geography.planar else 'km'}",
            blank="1" if geography.planar else "100",
            **_planar_step(work, 1.0),
        )


def _privacy(work: Workspace) -> None:
    st.markdown("#### Privacy", anchors=False)
    if work.settings.method == "optimal":
        st.caption("None: the optimal plan is made from true counts.")
        return
    epsilon = work.settings.epsilon
    levels = sorted({epsilon, *(work.held if _is_fixed(work) else _PRIVACY)})
    choice(
        "How well people are hidden",
        epsilon,
        {level: f"{_PRIVACY.get(level, 'Your own level')} (ε = {level:g})" for level in levels},
        lambda new: work.adjust(epsilon=new),
        help=f"{promises.epsilon_meaning(epsilon)} The Privacy page has other levels, and their prices.",
    )


def _is_fixed(work: Workspace) -> bool:
    """Whether the noisy counts are made, so that their noise cannot be chosen any more."""
    return work.counts is None and bool(work.held or work.collection)


def noise_settings(work: Workspace) -> None:
    """Any ε, and who adds the noise."""
    epsilon, kind, fixed = (
        work.settings.epsilon,
        work.settings.noise_per,
        "It was fixed with the noisy counts.",
    )
    if _is_fixed(work):
        levels = {each: f"{each:g}" for each in sorted({epsilon, *work.held})}
        label = _DECLARED["epsilon"].label
        choice(label, epsilon, levels, lambda new: work.adjust(epsilon=new), key="held ε", help=fixed)
    else:
        setting(work, "epsilon")
    st.caption(promises.epsilon_meaning(epsilon))
    if _is_fixed(work):
        setting(work, "noise_per", choices={kind: NOISE_ADDERS[kind]}, help=fixed)
    else:
        setting(work, "noise_per")
    st.caption(promises.trusted(kind, counts_held=work.counts is not None))


def _method(work: Workspace) -> None:
    method, geography = work.settings.method, work.geography
    setting(
        work, "method", choices=_choices("method", without="optimal" if work.counts is None else ""), help=""
    )
    st.caption(assumptions.METHOD_HELP[method])
    if method == "optimal":
        setting(work, "time_limit")
        return
    setting(work, "alpha")
    if method == "reconnection":
        setting(work, "delta", label=f"Merging distance δ ({geography.unit})", **_planar_step(work, 0.05))
    crowd_setting(work)
    if work.counts is not None:
        setting(work, "seed")


def crowd_setting(work: Workspace) -> None:
    known = work.geography.locations.expected is not None
    setting(
        work, "people_per_location", blank="The data's public figures" if known else "From the noisy counts"
    )

"""The Data page's samples."""

from typing import Any

import streamlit as st

from fllinear.dashboard.intake import intakes, load_sample
from fllinear.dashboard.uploads import loss_warning
from fllinear.dashboard.widgets import bound, choice, kept, number, show_error, working
from fllinear.errors import InputError
from fllinear.intake.sources import SAMPLES, sample
from fllinear.work.workspace import Workspace

_ABOUT = {
    "karhula": "Real buildings and streets from OpenStreetMap, with modelled people, sites and costs.",
    "chiang-mai": (
        "The paper's 431 locations and its settings. Its file is downloaded from its authors, once."
    ),
    "matern": "The paper's generator of towns with clusters.",
    "poisson": "The paper's generator of towns with no clusters.",
}
_NUMBERS = {
    "n": ("Locations, on average", 1000, 100),
    "gamma": ("Cluster size γ", 2.0, 0.5),
    "radius": ("Cluster radius", 0.2, 0.05),
    "low": ("Lowest cost of a place", 0.1, 0.05),
    "high": ("Highest cost of a place", 0.3, 0.05),
    "seed": ("Seed", 0, 1),
}
_TAKES = {
    "karhula": "",
    "chiang-mai": "low high seed",
    "matern": " ".join(_NUMBERS),
    "poisson": "n low high seed",
}


def sample_choice(work: Workspace) -> None:
    """The samples, their parameters, and the button that loads one."""
    name, store = kept("sample", "karhula")
    choice("Sample", name, SAMPLES, store)
    st.caption(_ABOUT[name])
    given: dict[str, Any] = {}
    with st.container(horizontal=True):
        for parameter in _TAKES[name].split():
            label, default, step = _NUMBERS[parameter]
            given[parameter], store = kept(f"sample's {parameter}", default)
            number(label, given[parameter], store, step=step, width=190)
    if name == "matern":
        given["over_disc"], store = kept("sample's spread", False)
        bound(st.checkbox, "Spread each cluster evenly over its disc", given["over_disc"], store)
    if given:
        given["cost_range"] = given.pop("low"), given.pop("high")
    loss_warning(work)
    if st.button("Download and load it" if name == "chiang-mai" else "Load this sample", type="primary"):
        try:
            with working("Loading the sample"):
                load_sample(work, name, sample(name, download=True, **given))
        except InputError as error:
            show_error(error)
        else:
            intakes().clear()
            st.rerun()

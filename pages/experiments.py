"""Redo the paper's experiments."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.shell import open_page
from fllinear.dashboard.widgets import (
    choice,
    download,
    errors_here,
    kept,
    option_widget,
    working,
)
from fllinear.errors import InputError
from fllinear.experiments import EXPERIMENTS, ExperimentSettings, preset, relevant, run_experiment
from fllinear.options import declared
from fllinear.plot.text import for_markdown

TOWNS = {
    None: "This experiment runs on simulated towns, not on the town that is loaded.",
    "chiang_mai": "This experiment runs on the paper's Chiang Mai data, not on the town that is loaded.",
}

work = open_page("Experiments", town=False)
heading = st.container()
left, right = st.columns([2, 4], gap="medium")
with left:
    name, store = kept("experiment", "delta-matern")
    choice("Experiment", name, {key: each.title for key, each in EXPERIMENTS.items()}, store)
    experiment = EXPERIMENTS[name]
    if experiment.needs == "own":
        heading.markdown(f"This experiment runs on your town, **{for_markdown(work.geography.title)}**.")
    else:
        heading.markdown(TOWNS[experiment.needs])
    st.caption(for_markdown(experiment.description))
    quick, store = kept("quick", True)
    choice("Preset", quick, {True: "Quick: seconds", False: "The paper's: minutes"}, store)
    settings, store_settings = kept(f"settings of {name} {quick}", preset(name, quick=quick))
    changeable = [each for each in declared(ExperimentSettings).values() if each.name in relevant(name)]

    def change(field: str, value: Any) -> None:
        store_settings(replace(settings, **{field: value}))

    with st.expander("Settings") if changeable else st.container():
        for each in changeable:
            option_widget(each, getattr(settings, each.name), partial(change, each.name))
    if experiment.needs == "chiang_mai":
        st.caption("The first run downloads the Chiang Mai file from its authors.")
    asked = st.button("Run", type="primary")

with right, errors_here():
    town = work.geography.title if experiment.needs == "own" else "its own towns"
    result, store = kept(f"result of {name} on {town}", None)
    if asked:
        own = None
        if experiment.needs == "own":
            if work.counts is None:
                raise InputError("This experiment needs true counts. Load them on the Data page.")
            own = work.setup().city, work.counts.people
        stop = st.empty()
        stop.button("Stop the run")  # Any click ends the run at its next step.
        with working("Running") as progress:
            result = run_experiment(
                name, settings, own=own, download=True, unit=work.geography.unit, progress=progress
            )
        store(result)
        stop.empty()
    if result is None:
        st.info("Choose an experiment and press Run. Its chart will show here.")
    else:
        if replace(result.settings, measure=settings.measure) != settings:
            st.warning("This chart is from other settings. Press Run to redo it.")
        files = result.files(settings.measure)
        st.image(next(content for file, content in files.items() if file.endswith(".png")))
        with st.container(horizontal=True):
            for (file, content), label in zip(files.items(), ("Table, CSV", "Chart, PNG"), strict=True):
                download(label, content, file)

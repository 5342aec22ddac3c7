"""What the planner writes on a plan's files, and the languages in which residents are addressed."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.downloads import Offer, offer_files
from fllinear.dashboard.widgets import bound, option_widget, uploader
from fllinear.io.phrases import FILE_NAME, catalogue_file, catalogue_text, corrections, language_names
from fllinear.options import declared
from fllinear.town.presentation import Presentation
from fllinear.work.workspace import Workspace


def presentation_settings(work: Workspace) -> None:
    def store(name: str, text: str) -> None:
        change: dict[str, Any] = {name: text.strip()}
        work.presentation = replace(work.presentation, **change)

    def field(name: str) -> None:
        option_widget(declared(Presentation)[name], getattr(work.presentation, name), partial(store, name))

    field("title")
    for column, name in zip(st.columns(2), ("date", "currency"), strict=True):
        with column:
            field(name)
    with st.expander("Languages of the residents' page"):
        catalogue_step(work)
    with st.expander("Your own base map"):
        st.caption(
            "Maps can show OpenStreetMap's base map when you are online. Its tile policy asks for a Referer, "
            "which a map opened from disk does not send, so such a map needs tiles of your own. The address, "
            "with any key in it, is written into the map's file."
        )
        field("tiles")
        field("tile_credit")


def catalogue_step(work: Workspace) -> None:
    """The choice holds for the household's page, the slips and the residents' page alike."""

    def choose(codes: list[str]) -> None:
        work.presentation = replace(work.presentation, languages=tuple(codes))

    def take(file: Any) -> None:
        text = catalogue_text(file.getvalue())
        still_there = tuple(code for code in work.presentation.languages if code in language_names(text))
        work.presentation = replace(work.presentation, catalogue=text, languages=still_there)

    names = language_names(work.presentation.catalogue)

    def languages(label: str, value: list[str], key: str, **options: Any) -> None:
        st.session_state.setdefault(key, value)
        st.multiselect(label, names, format_func=names.__getitem__, key=key, **options)

    bound(
        languages,
        "Languages for residents, the main one first",
        list(work.presentation.languages),
        choose,
        placeholder="All, with English first",
    )
    st.caption(
        "The Thai, Japanese and Spanish texts are machine-made, and the pages say so. To correct them, or to "
        "add a language as a new column, edit the catalogue in a spreadsheet and load it here."
    )
    offer_files(
        [Offer("Download the catalogue", FILE_NAME, lambda _: catalogue_file(work.presentation.catalogue))]
    )
    uploader("A corrected catalogue, as CSV in UTF-8", take)
    if changed := sum(map(len, corrections(work.presentation.catalogue).values())):
        st.caption(f"Your catalogue is in use. Phrases of your own: {changed:,}.")

"""The languages that residents are addressed in, and the catalogue of their texts."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.widgets import bound, download, uploader
from fllinear.io.phrases import FILE_NAME, catalogue_file, catalogue_text, corrections, language_names
from fllinear.work.workspace import Workspace


def catalogue_step(work: Workspace) -> None:
    """The choice holds for the household's page, the slips and the residents' page alike."""

    def choose(codes: list[str]) -> None:
        work.cover = replace(work.cover, languages=tuple(codes))

    def take(file: Any) -> None:
        text = catalogue_text(file.getvalue())
        still_there = tuple(code for code in work.cover.languages if code in language_names(text))
        work.cover = replace(work.cover, catalogue=text, languages=still_there)

    names = language_names(work.cover.catalogue)

    def languages(label: str, value: list[str], key: str, **options: Any) -> None:
        st.session_state.setdefault(key, value)
        st.multiselect(label, names, format_func=names.__getitem__, key=key, **options)

    bound(
        languages,
        "Languages for residents, the main one first",
        list(work.cover.languages),
        choose,
        placeholder="All, with English first",
    )
    st.caption(
        "The Thai, Japanese and Spanish texts are machine-made, and the pages say so. To correct them, or to "
        "add a language as a new column, edit the catalogue in a spreadsheet and load it here."
    )
    download("Download the catalogue", partial(catalogue_file, work.cover.catalogue), FILE_NAME)
    uploader("A corrected catalogue, as CSV in UTF-8", take)
    if changed := sum(map(len, corrections(work.cover.catalogue).values())):
        st.caption(f"Your catalogue is in use. Phrases of your own: {changed:,}.")

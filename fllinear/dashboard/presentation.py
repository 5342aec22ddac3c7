"""What the planner writes on a plan's files."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.dashboard.catalogue import catalogue_step
from fllinear.dashboard.widgets import bound
from fllinear.work.workspace import Workspace


def cover_settings(work: Workspace) -> None:
    def store(name: str, text: str) -> None:
        change: dict[str, Any] = {name: text.strip()}
        work.cover = replace(work.cover, **change)

    def field(label: str, name: str, placeholder: str) -> None:
        bound(st.text_input, label, getattr(work.cover, name), partial(store, name), placeholder=placeholder)

    field("Title", "title", "Evacuation shelter plan")
    date, currency = st.columns(2)
    with date:
        field("Date", "date", "None is printed")
    with currency:
        field("Currency", "currency", "Such as EUR")
    with st.expander("Languages of the residents' page"):
        catalogue_step(work)
    with st.expander("Your own base map"):
        st.caption(
            "Maps can show OpenStreetMap's base map when you are online. Its tile policy asks for a Referer, "
            "which a map opened from disk does not send, so such a map needs tiles of your own. The address, "
            "with any key in it, is written into the map's file."
        )
        field("Tile address", "tiles", "https://example.org/{z}/{x}/{y}.png")
        field("Credit for the tiles", "tile_credit", "As their provider asks")

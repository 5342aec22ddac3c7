"""Asking whoever holds a register for noisy figures, without ever holding a count."""

from typing import Any

import streamlit as st

from fllinear.dashboard.collect import may_replace
from fllinear.dashboard.downloads import Offer, offer_files
from fllinear.dashboard.intake import intakes
from fllinear.dashboard.widgets import choice, errors_here, kept, number, uploader, working
from fllinear.io.reading import Upload, read_table
from fllinear.io.spreadsheets import csv_bytes
from fllinear.wording import promises
from fllinear.work.register import Zones, take_table, zones_to_ask
from fllinear.work.workspace import Workspace

_TABLE = "zones.csv"


def register_step(work: Workspace) -> None:
    def take(file: Any) -> None:
        take_table(work, read_table([Upload(file.name, file.getvalue())]))
        intakes().clear()  # The upload may hold true counts.

    noise_per, store = kept("register's noise", work.settings.noise_per)
    choice("What the office adds noise to", noise_per, promises.NOISE_PER, store, width=300)
    epsilon, store = kept("register's ε", work.settings.epsilon)
    number("Privacy level ε to ask for", epsilon, store, step=0.1, width=300)
    if noise_per == "location":
        st.markdown("The office sees the counts, as it does already. You get only noisy ones. It runs:")
        st.code(f"fllinear report COUNTS --epsilon {epsilon:g} --out reports.csv", language=None)
    else:
        st.markdown(promises.trusted(noise_per))
        with errors_here():
            _table_step(work, noise_per, epsilon)
    st.caption(
        "The office's file replaces the counts and codes that are loaded here. A column of noisy counts in "
        "your own file of locations goes in on the Data page."
    )
    if may_replace(work, "the office's file"):
        uploader("The table that the office returns", take)


def _table_step(work: Workspace, noise_per: str, epsilon: float) -> None:
    key = "zones to ask", noise_per, work.settings.changed(epsilon=epsilon)
    if noise_per == "shelter":
        st.caption("Settle the sites and limits on the Plan page first: the totals fix who stays together.")
    if not (work.has(key) or st.button("Make the table of zones")):
        return
    with working("Making the zones"):
        zones: Zones = work.remember(key, lambda: zones_to_ask(work, noise_per, epsilon))
    if zones.advice:
        st.warning(zones.advice)
    offer_files([Offer("Download the table of zones", _TABLE, lambda _: csv_bytes(zones.table()))])
    st.markdown(
        f"It puts {len(zones.ids):,} locations into {len(set(zones.names)):,} zones, from public facts "
        "alone. Hand it to the office, which runs:"
    )
    command = f"fllinear report COUNTS --zones {_TABLE} --epsilon {epsilon:g} --out totals.csv"
    st.code(command, language=None, wrap_lines=True)

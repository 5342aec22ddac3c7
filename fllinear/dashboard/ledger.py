"""What exports have spent, and the budget."""

import math

import streamlit as st

from fllinear.dashboard.widgets import number
from fllinear.town.settings import check_amount
from fllinear.work.workspace import Workspace


def show_ledger(work: Workspace) -> None:
    def set_budget(budget: float | None) -> None:
        if budget is not None:
            check_amount(budget, "The budget")
        work.ledger.set_budget(work.roll(), math.inf if budget is None else budget)

    st.markdown(
        f"Exports have spent **ε = {work.spent():g}** of these people's privacy, counted at the location "
        "that is most exposed. All plans from the same reports cost their ε once. An export from a new draw "
        "of noise, such as at another ε or over other zones, adds to it."
    )
    budget = work.ledger.budget(work.roll())
    number(
        "Privacy budget: the most ε to spend",
        None if budget == math.inf else budget,
        set_budget,
        blank="No limit",
        step=0.1,
        width=360,
        help="An export that would pass it is refused, here and on the command line.",
    )
    st.caption(
        "The ledger is stored on this computer, where the dashboard and the command line share it. A project "
        "file carries it to another computer."
    )

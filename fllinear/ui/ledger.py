"""What exports have spent, and the budget."""

import math

import streamlit as st

from fllinear.ui.widgets import number
from fllinear.workflow.work.settings import check_amount
from fllinear.workflow.work.workspace import Workspace


def show_ledger(work: Workspace) -> None:
    def set_budget(budget: float | None) -> None:
        check_amount(budget or 0, "The budget")
        work.budget = math.inf if budget is None else budget

    st.markdown(
        f"Exports have spent **ε = {work.spent():g}** of these people's privacy. All plans "
        "from the same reports cost their ε once. An export from a new draw of noise, such as at another ε, "
        "adds to it."
    )
    number(
        "Privacy budget: the most ε to spend",
        None if work.budget == math.inf else work.budget,
        set_budget,
        blank="No limit",
        step=0.1,
        width=360,
        help="An export that would pass it is refused.",
    )
    st.caption("The ledger is kept in the project file. Save the project after you export.")

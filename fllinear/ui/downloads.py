"""Buttons that hand over a plan. Every one goes through the ledger."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from fllinear.errors import BudgetError
from fllinear.files.saving import zipped
from fllinear.ui.widgets import download, show_error
from fllinear.workflow.handover.exports import FORMATS, Export, marked_name
from fllinear.workflow.wording import words
from fllinear.workflow.work.scenario import Scenario
from fllinear.workflow.work.workspace import Workspace

EVERYTHING = "plan.zip"


def cleared(work: Workspace, scenario: Scenario) -> bool:
    """Say whether the plan may be published and what that spends. True if the downloads may go ahead."""
    warnings = work.counts.warnings if work.counts else ()
    doubtful = words.marking(scenario) or words.privacy_doubt(scenario) or warnings
    (st.warning if doubtful else st.success)("\n\nBut: ".join([words.standing(scenario), *warnings]))
    charge = work.charge(scenario)
    try:
        if charge:
            charge.check()
    except BudgetError as error:
        show_error(error)
        return False
    if charge is None or not charge.repeats:
        return True
    st.warning(charge.warning)
    return st.checkbox(f"Spend it: ε = {charge.after:g} in all")


def download_buttons(work: Workspace, scenario: Scenario, labels: Mapping[str, str], allowed: bool) -> None:
    """A button for each file, by its name. The file is made when it is asked for."""
    export = Export.of(work, scenario)

    def content(file: str) -> bytes:
        made = zipped(export.files(FORMATS)) if file == EVERYTHING else export.content(file)
        work.spend(scenario)
        return made

    with st.container(horizontal=True):
        for file, label in labels.items():
            download(
                label,
                partial(content, file),
                marked_name(file, words.marking(scenario)),
                disabled=not allowed,
            )

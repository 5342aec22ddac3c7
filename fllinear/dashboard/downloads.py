"""Buttons whose files are made on a click, with progress. Every one for a plan goes through the ledger."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from fllinear.arrays import Progress
from fllinear.dashboard.widgets import show_error, working
from fllinear.errors import BudgetError, InputError
from fllinear.export.exports import FORMATS, Export, marked_name
from fllinear.io.saving import zipped
from fllinear.town.scenario import Scenario
from fllinear.wording import promises
from fllinear.work.spending import caution, refuse_more
from fllinear.work.workspace import Workspace

EVERYTHING = "plan.zip"

_POLL_SECONDS = 0.1
_SECONDS_TO_START = 5.0


@dataclass(frozen=True)
class Offer:
    """A file that is made when it is asked for."""

    label: str
    name: str
    make: Callable[[Progress], bytes]


@dataclass
class _Making:
    """What passes between the thread that makes a file and the part of the page that watches it."""

    clicked: int = 0
    started: int = 0
    ended: int = 0
    share: float = 0.0
    error: InputError | None = None

    def run(self, offer: Offer) -> bytes:
        self.started, self.share, self.error = self.started + 1, 0.0, None
        try:
            return offer.make(partial(setattr, self, "share"))
        except InputError as error:
            self.error = error
            raise
        finally:
            self.ended += 1

    def watch(self) -> None:
        if not self.clicked:
            return
        patience = time.monotonic() + _SECONDS_TO_START
        with working("Making the file") as progress:
            while self.ended < self.started or (self.started < self.clicked and time.monotonic() < patience):
                progress(self.share)
                time.sleep(_POLL_SECONDS)
        if self.error is not None:
            show_error(self.error)


def offer_files(offers: list[Offer], **options: Any) -> None:
    """A row of buttons, with the progress of the file that is being made below it.

    Running a button's code again would withdraw its file, and starting a run of the whole page would
    withdraw every file. So the buttons are a fragment, whose run a click hands over to that of the progress.
    """
    making, key = _Making(), f"making {offers[0].label}"

    def clicked() -> None:
        making.clicked += 1
        st.rerun(key)

    @st.fragment
    def buttons() -> None:
        with st.container(horizontal=True):
            for offer in offers:
                content = partial(making.run, offer)
                st.download_button(
                    offer.label, content, offer.name, icon=":material/download:", on_click=clicked, **options
                )

    buttons()
    st.fragment(making.watch, key=key)()


def cleared(work: Workspace, scenario: Scenario) -> bool:
    """Say whether the plan may be published and what that spends. True if the downloads may go ahead."""
    warnings = () if work.counts is None else work.counts.warnings
    show = st.success if promises.fit_to_publish(scenario) and not warnings else st.warning
    show("\n\nBut: ".join([promises.standing(scenario), *warnings]))
    charge = work.charge(scenario)
    if charge is None:
        return True
    try:
        charge.check()
    except BudgetError as error:
        show_error(error)
        return False
    if said := caution(charge):
        st.warning(said)
    return not charge.repeats or st.checkbox(f"Spend it: ε = {charge.after:g} in all")


def download_buttons(work: Workspace, scenario: Scenario, labels: Mapping[str, str], allowed: bool) -> None:
    """A button for each of a plan's files, by its name."""
    export, shown, geography = Export.of(work, scenario), work.charge(scenario), work.geography

    def make(file: str, progress: Progress) -> bytes:
        made = (
            zipped(export.files(FORMATS, progress)) if file == EVERYTHING else export.content(file, progress)
        )
        if shown is not None:
            if work.geography is not geography:
                raise InputError(
                    "The data has changed since this page was drawn. Refresh it, and export again."
                )
            work.spend(scenario, lambda charge: refuse_more(charge, shown))
        return made

    marking = promises.marking(scenario)
    offers = [Offer(label, marked_name(file, marking), partial(make, file)) for file, label in labels.items()]
    offer_files(offers, disabled=not allowed)

"""Buttons whose files are made on a click, with progress. Every one for a plan goes through the ledger."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from fllinear.arrays import Progress
from fllinear.dashboard.widgets import bound, errors_here, plain, run_script, show_error, working
from fllinear.errors import BudgetError, InputError
from fllinear.export.exports import FORMATS, Export, marked_name
from fllinear.io.saving import zipped
from fllinear.town.scenario import Scenario
from fllinear.wording import promises
from fllinear.work.spending import caution, refuse_more
from fllinear.work.workspace import Workspace

EVERYTHING = "plan.zip"

_ICON = ":material/download:"
_PRESS = """(function press(tries) {
  const button = document.querySelector(".st-key-KEY button");
  if (!button) return void (tries && setTimeout(press, 30, tries - 1));
  button.focus();
  button.click();
})(2000)"""


@dataclass(frozen=True)
class Offer:
    """A file that is made when it is asked for."""

    label: str
    name: str
    make: Callable[[Progress], bytes]


@st.fragment
def _buttons(offers: list[Offer], made: dict[str, bytes], options: dict[str, Any]) -> None:
    row, below = st.container(horizontal=True), st.container()
    places = [row.empty() for _ in offers]
    asked = [
        (place, offer)
        for place, offer in zip(places, offers, strict=True)
        if offer.label not in made and place.button(offer.label, icon=_ICON, **options)
    ]
    with below, errors_here():
        for place, offer in zip(places, offers, strict=True):
            if offer.label in made:
                _ready(place, offer, made[offer.label])
        for place, offer in () if options.get("disabled") else asked:
            with working("Making the file") as progress:
                made[offer.label] = offer.make(progress)
            run_script(_PRESS.replace("KEY", _ready(place, offer, made[offer.label])))


def _ready(place: Any, offer: Offer, content: bytes) -> str:
    """Gives the button's key."""
    key = f"made-{zlib.crc32(offer.label.encode())}"
    place.download_button(
        offer.label, content, offer.name, key=key, icon=":material/check:", on_click="ignore"
    )
    return key


def offer_files(offers: list[Offer], **options: Any) -> None:
    """A row of buttons. A click makes the file, and turns the button into its download, which starts at once.

    Streamlit's own way to make a file on a click loses it if any two runs end before the browser has it.
    """
    _buttons(offers, {}, options)


def cleared(work: Workspace, scenario: Scenario) -> bool:
    """Say whether the plan is safe to show and what that spends. True if the downloads may go ahead."""
    warnings = () if work.counts is None else work.counts.warnings
    accounted, charge = work.accounted(scenario), work.charge(scenario)
    show = st.info if promises.safe_to_show(accounted) and not warnings else st.warning
    show("\n\nBut: ".join(map(plain, [promises.standing(accounted), *warnings])))
    if charge is None:
        return True
    if charge.doubt or work.other_people:
        bound(
            st.checkbox, "These are other people", work.other_people, partial(setattr, work, "other_people")
        )
    try:
        charge.check()
    except BudgetError as error:
        show_error(error)
        return False
    if said := caution(charge):
        st.warning(plain(said))
    return not charge.repeats or st.checkbox(f"Spend it: ε = {charge.after:g} in all")


def download_buttons(work: Workspace, export: Export, labels: Mapping[str, str], allowed: bool) -> None:
    """A button for each of a plan's files, by its name."""
    scenario, geography = export.scenario, work.geography
    shown = work.charge(scenario)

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

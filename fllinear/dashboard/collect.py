"""The steps of a collection."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fllinear.arrays import Progress
from fllinear.dashboard.downloads import Offer, offer_files
from fllinear.dashboard.intake import intakes
from fllinear.dashboard.presentation import catalogue_step
from fllinear.dashboard.widgets import bound, guarded, kept, number, plain, uploader, working
from fllinear.errors import listed
from fllinear.io.saving import zipped
from fllinear.kit.page import WEAK_EPSILON, household_texts
from fllinear.kit.returned import text_of
from fllinear.privacy.collection import Collection, Letter
from fllinear.project.file import needing_counts
from fllinear.wording import promises
from fllinear.work.collecting import (
    add_codes,
    counted,
    join_collection,
    kit_of,
    kit_warnings,
    new_collection,
    reminders_of,
    response,
    take_codes,
    write_letter,
)
from fllinear.work.workspace import Workspace

_SLIPS_UNASKED_UP_TO = 20_000


def _join(work: Workspace, collection: Collection) -> None:
    join_collection(work, collection)
    intakes().clear()  # The upload may hold true counts.


def may_replace(work: Workspace, what: str) -> bool:
    """Codes and noisy counts cannot be asked for again, so they go only with the planner's consent."""
    if not (work.held or work.codes):
        return True
    st.caption("To keep the codes and noisy counts that are loaded now, save the project first.")
    present = "" if work.collection is None else work.collection.id
    return st.checkbox(f"Replace them with {what}", key=f"{what} for {present}")


def start_step(work: Workspace) -> None:
    epsilon, store = kept("collection's ε", work.settings.epsilon)
    explanation = "Smaller is more private. It cannot be changed once the kit is out."
    number("Privacy level ε of the collection", epsilon, store, step=0.1, help=explanation, width=300)
    if epsilon >= WEAK_EPSILON:
        st.warning("Weak privacy: at this level, most codes will hold the household's exact number.")
    elif epsilon > 0:
        st.caption(promises.epsilon_meaning(epsilon))
    if work.geography.locations.households is None:
        st.caption(
            "Each location gets one invitation. To give one to each household of a building, choose the "
            "column with the number of households on the Data page first."
        )
    if work.counts is not None:
        st.caption("Starting puts the counts that are loaded now aside.")
        if lost := needing_counts(work):
            st.warning(plain(f"These variants give them away, and would go too: {listed(lost)}."))
    if not may_replace(work, "a new collection"):
        return
    start = guarded(lambda: _join(work, new_collection(work, epsilon)))
    st.button("Start a collection", type="primary", on_click=start)
    uploader(
        "Or go on with an earlier one: its collection.json",
        lambda file: _join(work, Collection.from_json(file.getvalue())),
    )


def letter_step(work: Workspace, collection: Collection) -> None:
    def field(name: str, label: str, example: str, **options: Any) -> None:
        def store(text: str) -> None:
            write_letter(work, **{name: text})

        bound(st.text_input, label, getattr(collection.letter, name), store, placeholder=example, **options)

    unwritten = replace(collection, letter=Letter())
    usual = next(
        iter(household_texts(unwritten, work.presentation.languages, work.presentation.catalogue).values())
    )
    left, right = st.columns(2)
    with left:
        field("sender", "Who is asking", "The city's emergency office")
    with right:
        field("deadline", "Deadline", "30 June")
    field(
        "question",
        "The question",
        usual["question"],
        help="The slip and the page both ask it. Your own question is shown in every language, unless you "
        "translate it in the catalogue.",
    )
    field("return_to", "Where households send their code", "An email address, a phone number or an office")
    field(
        "page_url",
        "Where you will put the households' page (optional)",
        "https://example.org/household.html",
        help="With an address, a slip's QR code opens the page. Without, send the page along as a file.",
    )
    with st.expander("Languages and texts"):
        catalogue_step(work)


def _with_slips(collection: Collection) -> tuple[bool, Any]:
    return kept("slips", collection.invitations <= _SLIPS_UNASKED_UP_TO)


def kit_step(work: Workspace, collection: Collection) -> None:
    slips, store = _with_slips(collection)
    bound(st.checkbox, "With printable slips, which take longest to make", slips, store)
    for warning in kit_warnings(work):
        st.warning(warning)

    def make(progress: Progress) -> bytes:
        return zipped(kit_of(work, slips=slips, progress=progress))

    offer_files([Offer("Download the kit", "collection-kit.zip", make)], type="primary")
    st.caption(
        "It holds the page, the links, the slips and collection.json. Keep that: codes are read against it."
    )


def codes_step(work: Workspace) -> None:
    def add_files(files: list[Any]) -> None:
        add_codes(work, *(text_of(file.name, file.getvalue()) for file in files))

    # The box always shows nothing, so each batch is added to those before it.
    bound(
        st.text_area,
        "Codes that came back",
        "",
        partial(add_codes, work),
        placeholder="Paste a batch, with any text around it, and click outside this box. Batches add up.",
    )
    uploader("Or add a file of codes, such as a form tool's export", add_files, accept_multiple_files=True)
    with working("Reading the codes"):
        found = counted(work)
    if work.codes:
        with st.expander(f"All that was loaded: {found.sent.sum():,} counted"):
            bound(
                st.text_area,
                "Correct or delete codes here",
                work.codes,
                partial(take_codes, work),
                height=200,
            )
    if problems := found.problems:
        st.warning(f"{len(problems):,} codes were not counted. Correct them under “All that was loaded”.")
        rows = [
            {"Line": each.line, "Problem": each.kind, "Code": each.code, "What to do": each.message}
            for each in problems
        ]
        st.dataframe(rows, hide_index=True)


def reminder_step(work: Workspace, collection: Collection) -> None:
    slips, _ = _with_slips(collection)

    def make(progress: Progress) -> bytes:
        return zipped(reminders_of(work, slips=slips, progress=progress))

    table = response(work)
    if len(table["district"]) > 1:
        share = st.column_config.ProgressColumn(format="percent", min_value=0, max_value=1)
        columns = {name.capitalize(): column for name, column in table.items()}
        st.dataframe(columns, hide_index=True, column_config={"Response": share})
    else:
        st.caption("To see the response by district, load the locations with a column of districts.")
    if waiting := collection.invitations - int(counted(work).sent.sum()):
        st.markdown(f"**{waiting:,} of {collection.invitations:,}** households have not answered.")
        offer_files([Offer("Download the reminders", "reminders.zip", make)])
        st.caption("A list of them and their slips, with the same invitations as before.")
    else:
        st.success("Every household has answered.")

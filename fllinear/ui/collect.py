"""The steps of a collection."""

from typing import Any

import streamlit as st

from fllinear.files.kit.reading import text_of
from fllinear.files.reading import Upload, read_table
from fllinear.files.saving import zipped
from fllinear.privacy.collection import Collection, start_collection
from fllinear.ui.intake import intakes
from fllinear.ui.widgets import bound, download, guarded, kept, number, uploader, working
from fllinear.workflow.wording import words
from fllinear.workflow.work.collecting import counted, join_collection, kit_of, reports_from_table, take_codes
from fllinear.workflow.work.workspace import Workspace


def _join(work: Workspace, collection: Collection) -> None:
    join_collection(work, collection)
    intakes().pop("locations", None)  # The upload may hold true counts.


def _may_replace(work: Workspace, what: str) -> bool:
    """Codes and reports cannot be asked for again, so they go only with the planner's consent."""
    if not (work.held or work.codes):
        return True
    st.caption("To keep the codes and reports that are loaded now, save the project first.")
    return st.checkbox(
        f"Replace them with {what}", key=f"{what} for {work.collection and work.collection.id}"
    )


def start_step(work: Workspace) -> None:
    epsilon, store = kept("collection's ε", work.settings.epsilon)
    explanation = "Smaller is more private. It cannot be changed once the kit is out."
    number("Privacy level ε of the collection", epsilon, store, step=0.1, help=explanation, width=300)
    if epsilon > 0:
        st.caption(words.epsilon_meaning(epsilon))
    if work.counts is not None:
        st.caption("Starting puts the counts that are loaded now aside.")
    if not _may_replace(work, "a new collection"):
        return
    ids = work.geography.locations.ids
    st.button(
        "Start a collection",
        type="primary",
        on_click=guarded(lambda: _join(work, start_collection(ids, epsilon))),
    )
    uploader(
        "Or go on with an earlier one: its collection.json",
        lambda file: _join(work, Collection.from_json(file.getvalue())),
    )


def kit_step(work: Workspace) -> None:
    assert work.collection is not None
    url, store = kept("page's address", "")
    bound(
        st.text_input,
        "Where you will put the households' page (optional)",
        url,
        store,
        placeholder="https://example.org/household.html",
        help="With an address, a slip's QR code opens the page. Without, send the page along as a file.",
    )
    slips, store = kept("slips", len(work.collection.ids) <= 20_000)
    bound(st.checkbox, "With printable slips, which take longest to make", slips, store)
    (made_for, kit), store = kept("kit", (None, b""))
    wanted = work.collection.id, url, slips
    if made_for == wanted:
        download("Download the kit", kit, "collection-kit.zip", type="primary")
        st.caption(
            "It holds the page, a link for each location, the slips, and collection.json. Keep that file: "
            "codes are read against it."
        )
    elif st.button("Make the kit"):
        with working("Making the kit") as progress:
            store((wanted, zipped(kit_of(work, url, slips, progress))))
        st.rerun()


def codes_step(work: Workspace) -> None:
    def add(files: list[Any]) -> None:
        take_codes(
            work,
            "\n".join(filter(None, [work.codes, *(text_of(file.name, file.getvalue()) for file in files)])),
        )

    bound(
        st.text_area,
        "Codes that came back",
        work.codes,
        lambda text: take_codes(work, text),
        placeholder="Paste them here, with any text around them. Then click outside this box.",
        height=160,
    )
    uploader("Or add a file of codes, such as a form tool's export", add, accept_multiple_files=True)
    with working("Reading the codes"):
        problems = counted(work).problems
    if problems:
        st.warning(f"{len(problems):,} codes were not counted. You can correct them in the box above.")
        rows = [
            {"Line": each.line, "Problem": each.kind, "Code": each.code, "What to do": each.message}
            for each in problems
        ]
        st.dataframe(rows, hide_index=True)


def agency_step(work: Workspace) -> None:
    def take(file: Any) -> None:
        table = read_table([Upload(file.name, file.getvalue())])
        work.hold(reports_from_table(table, work.geography.locations.ids, None))
        work.collection, work.codes = None, ""
        intakes().pop("locations", None)

    st.caption(
        "An agency that holds the counts can add the noise itself, with `fllinear report FILE --epsilon E`. "
        "Its file replaces the counts and codes loaded here. A column of noisy counts in your locations' "
        "file goes in on the Data page."
    )
    if _may_replace(work, "an agency's file"):
        uploader("A table with the columns id, report and epsilon", take)

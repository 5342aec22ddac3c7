"""Name the kept variants, save the work, and open it again."""

from functools import partial

import streamlit as st

from fllinear.dashboard.project import open_step, save_step
from fllinear.dashboard.shell import link, open_page
from fllinear.dashboard.verdict import verdict_badge
from fllinear.dashboard.widgets import bound, errors_here, guarded, plain
from fllinear.errors import InputError
from fllinear.export.differences import settings_apart
from fllinear.wording import promises

work = open_page("Project")


def rename(old: str, new: str) -> None:
    if not (new := new.strip()) or new in work.saved:
        raise InputError("Give the variant a name that no other one has.")
    work.saved = {new if name == old else name: variant for name, variant in work.saved.items()}


variants, files = st.columns(2, gap="large")
with variants:
    st.subheader("Variants", anchor=False)
    for name, variant in work.saved.items():
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="bottom"):
                bound(st.text_input, "Name", name, partial(rename, name), key=f"name {name}", max_chars=60)
                st.button("Go back to it", key=f"use {name}", on_click=partial(work.restore, variant))
                st.button(
                    "Delete", key=f"delete {name}", on_click=guarded(partial(work.saved.pop, name, None))
                )
            about = f"{len(variant.plan.shelters):,} shelters. {promises.marking(variant)}"
            apart = "; ".join(settings_apart(variant.settings, work.settings, "against your plan's"))
            st.markdown(f"{verdict_badge(variant)} {about}  \n{plain(apart)}")
    if work.saved:
        link("compare", "Compare variants")
    else:
        st.markdown(
            "“Keep this variant” on the Plan page keeps a plan to compare and export, whatever you "
            "change later."
        )

with files:
    st.subheader("Save", anchor=False)
    with errors_here():
        save_step(work)
    st.subheader("Open", anchor=False)
    open_step(work)

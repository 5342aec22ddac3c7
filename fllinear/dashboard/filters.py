"""Choose the rows of a dropped file by a column's values."""

from functools import partial

import streamlit as st

from fllinear.dashboard.intake import Dropped
from fllinear.dashboard.widgets import guarded
from fllinear.io.reading import ALL_ROWS, OPERATORS, RowTest, values_of
from fllinear.plot.text import for_markdown

_WORDS = dict(
    zip(
        OPERATORS,
        ("is one of", "is none of", "is below", "is at most", "is above", "is at least"),
        strict=True,
    )
)
_MOST_VALUES = 300


def row_filter(file: Dropped) -> None:
    """The tests in force, each with a way to remove it, and the widgets to add one."""
    tests, layer = file.given.get("where", ()), file.layer
    for at, test in enumerate(tests):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                "All rows are used." if test == ALL_ROWS else f"Only rows with **{for_markdown(test)}**"
            )
            rest = (*tests[:at], *tests[at + 1 :])
            st.button("Undo", key=file.key(f"undo {at}"), on_click=partial(file.answer, "where", rest))
    is_grid = file.is_raster
    whole = None if layer is None or is_grid else layer.unfiltered or layer
    columns = ("value",) if is_grid else whole.columns if whole else ()
    if not columns:
        return
    with st.expander("Use only some rows"):
        with st.container(horizontal=True):
            key = file.key("test column")
            column = st.selectbox("Rows whose column", columns, 0 if is_grid else None, key=key, width=190)
            first = OPERATORS.index(">" if is_grid else "=")
            sign = st.selectbox("Test", OPERATORS, first, _WORDS.__getitem__, key=file.key("test"), width=190)
        if column is None:
            return
        key = file.key(f"test values {column}")
        if sign in ("=", "!="):
            cells = (
                file.remember("values", (whole, column), lambda: values_of(whole, column)) if whole else []
            )
            values = st.multiselect(
                "These values",
                cells[:_MOST_VALUES],
                format_func=lambda cell: cell or "(blank)",
                accept_new_options=True,
                key=key,
            )
        else:
            values = [
                repr(
                    st.number_input("This number", value=0.0, format="%g", key=f"{key} number")
                ).removesuffix(".0")
            ]

        def add() -> None:
            test = str(RowTest(column, sign, tuple(values)))
            file.answer("where", (*(other for other in tests if other not in (ALL_ROWS, test)), test))

        st.button("Use these rows", key=file.key("add test"), on_click=guarded(add), disabled=not values)

"""Widgets that keep their value in our own objects. Streamlit forgets its own between pages."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import streamlit as st

from fllinear.arrays import Progress
from fllinear.errors import InputError
from fllinear.options import Option
from fllinear.plot.text import for_markdown

_PATIENCE = 0.4  # Seconds before a progress bar shows, and between its steps.
_FLAG = re.compile(r" \(in a command, [^)]*\)")


def plain(text: object) -> str:
    """Any text as Markdown that shows it as it is, less its asides for the command line.

    >>> plain("Give a delay (in a command, --start-delay) of 10 minutes")
    'Give a delay of 10 minutes'
    """
    return for_markdown(_FLAG.sub("", str(text)))


def show_error(error: InputError) -> None:
    st.error(plain(error))


@contextmanager
def errors_here() -> Iterator[None]:
    """Bad input ends this part of the page with a message, and the rest goes on."""
    try:
        yield
    except InputError as error:
        show_error(error)


def run_script(script: str) -> None:
    """Our own JavaScript, never a user's text. The browser runs it when it appears or changes."""
    st.html(f"<script class='fl-script'>{script}</script>", unsafe_allow_javascript=True)


def show_notes(notes: Iterable[str], most: int = 3) -> None:
    """A short list. What does not fit it is folded, not left out."""
    lines = [f"- :small[{plain(note)}]" for note in dict.fromkeys(notes)]
    with st.container(gap=None):
        if lines:
            st.markdown("\n".join(lines[:most]))
        if more := lines[most:]:
            with st.expander(
                "1 more note" if len(more) == 1 else f"{len(more):,} more notes", type="compact"
            ):
                st.markdown("\n".join(more))


def fold(label: str, town: str) -> Any:
    """An expander whose `.open` tells if its content is needed. For one town, it stays as it was left."""
    key = f"{st.session_state.page}: {label} in {town}"
    is_open, store = kept(key, False)
    return st.expander(label, expanded=is_open, key=key, on_change=lambda: store(st.session_state[key]))


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """As a callback. Bad input changes nothing, and shows as a message at the head of the page."""

    def run() -> None:
        try:
            action()
        except InputError as error:
            st.session_state.refusal = error

    return run


def bound(
    widget: Callable[..., Any], label: str, value: Any, store: Callable[[Any], object], **options: Any
) -> None:
    """A widget that shows `value`, and hands each change to `store` before the page runs again."""
    key = f"{st.session_state.page}: {options.pop('key', label)}"
    if key in st.session_state and st.session_state[key] != value:
        st.session_state[key] = value
    if "options" not in options:
        options["value"] = value
    else:
        options["index"] = None if value is None else list(options["options"]).index(value)
    widget(label, key=key, on_change=guarded(lambda: store(st.session_state[key])), **options)


def number(
    label: str, value: float | None, store: Callable[[Any], object], *, blank: str = "", **options: Any
) -> None:
    """With `blank`, the text for no value, the field may be emptied."""
    whole = isinstance(options.get("step"), int)
    options = {"step": 1.0, "format": "%d" if whole else "%g", **options}
    value = None if value is None else int(value) if whole else float(value)
    if blank:
        key = f"{st.session_state.page}: {options.get('key', label)}"
        st.session_state.setdefault(key, value)

    def field(label: str, value: float | None, **more: Any) -> None:
        st.number_input(label, value=None if blank else value, placeholder=blank, **more)

    def rounded(typed: Any) -> None:
        """Steps of 0.1 must give the same ε as typing 0.3."""
        store(float(f"{typed:.12g}") if isinstance(typed, float) else typed)

    bound(field, label, value, rounded, **options)


def choice(
    label: str, value: Any, names: Mapping[Any, str], store: Callable[[Any], object], **options: Any
) -> None:
    """A drop-down list, whose entries are shown as plain text."""
    # A browser sends back the entry's text, which a list with other entries must not inherit.
    options["key"] = f"{options.get('key', label)} {hash(tuple(names.values()))}"
    bound(st.selectbox, label, value, store, options=list(names), format_func=names.__getitem__, **options)


def kept(name: str, default: Any) -> tuple[Any, Callable[[Any], None]]:
    """A page's own setting: its value, and a way to store a new one."""
    values = st.session_state.setdefault("kept", {})
    return values.get(name, default), lambda value: values.update({name: value})


def uploader(label: str, take: Callable[[Any], object], **options: Any) -> None:
    """Hands files to `take` and empties itself, so that what is loaded shows in one place only."""
    taken, count = kept(f"uploads to {label}", 0)
    key = f"{label} {taken}"

    def arrived() -> None:
        if files := st.session_state[key]:
            count(taken + 1)
            take(files)

    st.file_uploader(label, key=key, on_change=guarded(arrived), **options)


def download(label: str, content: bytes, name: str, **options: Any) -> None:
    """For a file that is at hand. `downloads.offer_files` makes one on a click."""
    st.download_button(label, content, name, icon=":material/download:", on_click="ignore", **options)


@contextmanager
def working(text: str) -> Iterator[Progress]:
    """A spinner and a progress bar, which show only if the work takes a while."""
    place, due = st.empty(), time.monotonic() + _PATIENCE

    def progress(share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            place.progress(min(max(share, 0.0), 1.0))
            due = time.monotonic() + _PATIENCE

    try:
        with st.spinner(text, show_time=True):
            yield progress
    finally:
        place.empty()


def option_widget(option: Option, value: Any, store: Callable[[Any], object], **changes: Any) -> None:
    """The plain widget of a declared option. `changes` replace parts of the declaration."""
    option = replace(option, **changes)
    label, explanation = option.label, option.help or None
    if option.choices is not None:
        choice(label, value, option.choices, store, help=explanation)
    elif option.kind is bool:
        bound(st.checkbox, label, value, store, help=explanation)
    elif option.kind is str:
        bound(st.text_input, label, value, store, placeholder=option.blank, help=explanation)
    else:
        step = int(option.step) if option.kind is int else option.step
        blank = option.blank if option.default is None else ""
        number(
            label,
            value,
            store,
            blank=blank,
            step=step,
            format="%d" if option.kind is int else "%.12g",
            help=explanation,
        )

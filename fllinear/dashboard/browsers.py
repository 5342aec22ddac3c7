"""Each browser's work, kept in the server's memory so that a refresh returns to it. Nothing goes to disk.

A cookie with a random token tells the browsers apart. It is never in the address, so a copied link opens
nobody's work.
"""

import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fllinear.dashboard.widgets import plain, run_script
from fllinear.export.differences import settings_apart
from fllinear.intake.sources import sample
from fllinear.io.ledger_store import StoredLedger
from fllinear.work.defaults import karhula_settings
from fllinear.work.workspace import Workspace

MINUTES_KEPT = 120
"""After the last tab of a browser has closed. Minutes in which the computer sleeps do not count."""
MOST_ABANDONED = 16
_SECONDS_UNSAID = 3
# A tab that hears of a later revision than its own runs again, as soon as it is seen and idle.
_IN_STEP = """(() => {
  const tab = (window.fllinearTab ??= { channel: new BroadcastChannel("fllinear"), heard: 0 });
  tab.revision = REVISION;
  tab.channel.postMessage(tab.revision);
  tab.channel.onmessage = ({ data }) => { tab.heard = Math.max(tab.heard, data); };
  tab.timer ??= setInterval(() => {
    if (document.hidden || !document.querySelector("[data-test-script-state=notRunning]")) return;
    if (tab.heard > tab.revision) document.querySelector(".st-key-catch-up button")?.click();
    tab.heard = 0;
  }, 500);
})()"""


def opening_work() -> Workspace:
    """The bundled town, on the stored ledger."""
    work = Workspace.of(sample("karhula"))
    work.settings, work.ledger = karhula_settings(), StoredLedger()
    return work


@dataclass(eq=False)
class BrowserWork:
    """All that one browser has open. Its tabs share it, and take turns."""

    token: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    work: Workspace = field(default_factory=opening_work)
    intakes: dict[str, Any] = field(default_factory=dict, repr=False)
    kept: dict[str, Any] = field(default_factory=dict, repr=False)
    tabs: set[str] = field(default_factory=set)
    idle_minutes: int = 0
    revision: int = 0
    """It grows whenever a tab's run leaves the work changed."""
    revised: tuple[object, ...] = field(default=(), repr=False)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until no other tab is drawing a page."""
        while not self.lock.acquire(timeout=_SECONDS_UNSAID):
            st.toast("Waiting for another tab that is busy with this work.", duration=_SECONDS_UNSAID)
        try:
            yield
        finally:
            self.lock.release()

    def clear(self) -> None:
        """Empty everything in place, since Streamlit may hold on to a closed tab's widgets for long."""
        vars(self.work).update(vars(opening_work()))
        self.intakes.clear()
        self.kept.clear()
        self.revised = ()


class Browsers:
    """`is_open` says whether a tab is still connected."""

    def __init__(self, is_open: Callable[[str], bool]) -> None:
        self._is_open, self._lock = is_open, threading.Lock()
        self._by_token: dict[str, BrowserWork] = {}

    def claim(self, token: object, tab: str) -> BrowserWork:
        """The work with this token. Only a token that we gave out is taken: any other gets new work."""
        with self._lock:
            own = self._by_token.get(str(token)) or BrowserWork()
            self._by_token[own.token] = own
            own.tabs.add(tab)
            own.idle_minutes = 0
            return own

    def tick(self) -> None:
        """Count a minute, and free the work that was abandoned too long ago."""
        with self._lock:
            for own in self._by_token.values():
                own.tabs = set(filter(self._is_open, own.tabs))
                own.idle_minutes = 0 if own.tabs else own.idle_minutes + 1
            abandoned = [own for own in self._by_token.values() if not own.tabs]
            for rank, own in enumerate(sorted(abandoned, key=lambda own: own.idle_minutes)):
                if own.idle_minutes > MINUTES_KEPT or rank >= MOST_ABANDONED:
                    self._by_token.pop(own.token).clear()


def _is_open(tab: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(tab)


def _keep_time() -> None:
    while True:
        time.sleep(60)
        _BROWSERS.tick()


def this_browser() -> BrowserWork:
    own: BrowserWork = st.session_state.browser_work
    return own


def claim_work() -> BrowserWork:
    """Give this tab its browser's work. Every run of a page starts here."""
    # Cookies do not tell ports apart, and two dashboards may run side by side.
    cookie, context = f"fllinear_{st.get_option('server.port')}", get_script_run_ctx()
    sent = st.context.cookies.get(cookie)
    token = st.session_state.browser_work.token if "browser_work" in st.session_state else sent
    own = _BROWSERS.claim(token, "" if context is None else context.session_id)
    st.session_state.update(browser_work=own, intakes=own.intakes, kept=own.kept)
    run_script(f"document.cookie = '{cookie}={own.token}; path=/; SameSite=Strict'")
    return own


@contextmanager
def keeping_tabs_in_step(own: BrowserWork) -> Iterator[None]:
    """Say what another tab has changed since this one's last run, and tell the others of this run."""
    revision, settings = st.session_state.get("last seen", (own.revision, None))
    with st.container(key="elsewhere"):
        if revision != own.revision:
            changes = "; ".join(settings_apart(settings, own.work.settings, "is now"))
            st.info(f"This work was changed in another tab. {plain(changes)}", icon=":material/tab:")
    st.button("Catch up", key="catch-up")
    script = st.empty()
    try:
        yield
    finally:
        work = own.work
        state = work.geography, work.settings, work.presentation, work.codes, *work.saved, *work.held.values()
        own.revision += state != own.revised
        own.revised = state
        st.session_state["last seen"] = own.revision, work.settings
    with script:
        run_script(_IN_STEP.replace("REVISION", str(own.revision)))


_BROWSERS = Browsers(_is_open)
threading.Thread(target=_keep_time, name="fllinear browsers", daemon=True).start()

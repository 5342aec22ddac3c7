"""Starts the dashboard and uses it as a planner would. The benchmarks use it too."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import TimeoutError as Timeout
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 60_000  # Milliseconds: a limit for hung tests, not a speed target.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Follows Streamlit's protocol: a run is awaited from the request for it until one that began later has ended.
_PROTOCOL = [
    BackMsg.RERUN_SCRIPT_FIELD_NUMBER,
    ForwardMsg.NEW_SESSION_FIELD_NUMBER,
    ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER,
    ForwardMsg.FINISHED_EARLY_FOR_RERUN,
]
_FOLLOWING_RUNS = """(RERUN, NEW_RUN, FINISHED, EARLY_FOR_RERUN) => {
const runs = (window.runs = { asked: 0, begun: 0, ended: 0 }), followed = new WeakSet();

// The fields of a protobuf message by number, each with its value or its length.
function fieldsOf(data) {
  const bytes = new Uint8Array(data), fields = {};
  let at = 0;
  const number = (byte = bytes[at++]) => (byte < 128 ? byte : byte - 128 + 128 * number());
  while (at < bytes.length) {
    const tag = number(), value = (fields[tag >> 3] = number());
    if ((tag & 7) === 2) at += value;
  }
  return fields;
}

function heard({ data }) {
  const fields = fieldsOf(data);
  if (NEW_RUN in fields) runs.begun = runs.asked;
  if (FINISHED in fields && fields[FINISHED] !== EARLY_FOR_RERUN) runs.ended = runs.begun;
}

const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
  if (!followed.has(this)) this.addEventListener("message", heard);
  followed.add(this);
  if (RERUN in fieldsOf(data)) runs.asked++;
  return send.call(this, data);
};
}"""
# A widget sends its value, and a map takes its marks, within a frame or two.
_SETTLED = """async ([least, patience]) => {
    const loading = '[data-stale=true], [data-testid=stSkeleton], [data-testid=stFileChip]';
    const painted = (map) => !map.offsetWidth || map.contentWindow.fllinear?.state?.paints;
    const done = () => runs.ended >= Math.max(least, runs.asked) && !document.querySelector(loading)
        && document.querySelector('[data-test-script-state=notRunning]')
        && [...document.querySelectorAll('iframe')].every(painted);
    const deadline = performance.now() + patience;
    for (let frames = 0; frames < 4; frames = done() ? frames + 1 : 0) {
        if (performance.now() > deadline) throw new Error(`The page did not settle: ${JSON.stringify(runs)}`);
        await new Promise((next) => requestAnimationFrame(() => setTimeout(next, frames ? 0 : 20)));
    }
}"""


def leaves_loopback(url):
    parts = urlsplit(url)
    return parts.scheme != "file" and parts.hostname not in ("127.0.0.1", "localhost", "::1")


@contextmanager
def serving(
    command=(sys.executable, "-m", "fllinear", "app", "--no-browser", "--port"), cwd=ROOT, log=None, **env
):
    """Runs a command that ends in its port option, and gives the address.

    The server has a state folder of its own, so that it never meets the ledger of whoever runs it.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    state = tempfile.TemporaryDirectory()
    env = {**os.environ, "FLLINEAR_STATE_DIR": state.name, **env}
    process = subprocess.Popen([*command, str(port)], cwd=cwd, env=env, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _listens(port):
            assert process.poll() is None, "The server ended."
            assert time.monotonic() < deadline, "The server did not start."
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()
        state.cleanup()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def serious_findings(page):
    """What axe-core finds serious or critical on the page as it stands, by rule and element."""
    from axe_playwright_python.sync_playwright import Axe

    result = Axe().run(page, options={"resultTypes": ["violations", "passes"]}).response
    assert result["passes"], "axe-core checked nothing."
    return [
        f"{rule['id']}: {node['html']}"
        for rule in result["violations"]
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


class Planner:
    """One user in one browser tab."""

    def __init__(self, page, address):
        self.page, self.errors = page, []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.add_init_script(f"({_FOLLOWING_RUNS})(...{_PROTOCOL})")
        page.goto(address)
        self.settle()

    @contextmanager
    def running(self):
        """For an action that leads to a run, however late. Waits for its end."""
        asked = self.page.evaluate("runs.asked")
        yield
        self.settle(asked + 1)

    def settle(self, runs=1):
        """Waits until every run that was asked for has ended and the maps are painted. A traceback fails."""
        self.page.evaluate(_SETTLED, [runs, PATIENCE])
        assert not self.page.get_by_test_id("stException").count(), self.text
        assert not self.errors

    def refresh(self):
        self.page.reload()
        self.settle()

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")

    def sees(self, text):
        self.page.wait_for_function(
            "text => document.querySelector('[data-testid=stMain]').innerText.replaceAll('\\u2060', "
            "'').includes(text)",
            arg=text,
            polling=50,
        )
        self.settle()

    def link(self, name):
        return (
            self.page.locator("a").filter(has=self.page.get_by_text(name, exact=True)).locator("visible=true")
        )

    def go(self, name):
        link = self.link(name)
        if not link.count():
            self.page.get_by_test_id("stTopNavSection").locator("visible=true").last.click()
        with self.running():
            link.first.click()

    def click(self, text, role="button"):
        (self.page.get_by_role(role, name=text) if role else self.page.get_by_text(text)).locator(
            "visible=true"
        ).first.click()
        self.settle()

    def field(self, label):
        return (
            self.page.get_by_label(label)
            .locator("visible=true")
            .and_(self.page.locator("input, textarea"))
            .first
        )

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).blur()
        self.settle()

    def choose(self, label, option):
        self.field(label).scroll_into_view_if_needed()  # Scrolling would close the list again.
        self.page.wait_for_timeout(100)
        entry = self.page.get_by_role("option", name=option).first
        for last_try in (False, False, True):  # A page that still shifts closes the list too.
            self.field(label).click()
            try:
                entry.click(timeout=PATIENCE if last_try else 5_000)
                break
            except Timeout:
                if last_try:
                    raise
                self.page.keyboard.press("Escape")
        self.settle()

    def uploader(self, label):
        return self.page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input")

    def upload(self, label, *files):
        with self.running():
            self.uploader(label).set_input_files(files)

    def drop(self, *files):
        """Into the Data page's box."""
        self.upload("Drop your files", *files)

    def download(self, text):
        """The file's name and bytes."""
        with self.page.expect_download() as waiting:
            self.page.get_by_role("button", name=text).first.click()
        self.settle()
        return waiting.value.suggested_filename, Path(waiting.value.path()).read_bytes()

    def figure(self, label):
        metric = self.page.get_by_test_id("stMetric").filter(has=self.page.get_by_text(label, exact=True))
        return metric.get_by_test_id("stMetricValue").first.inner_text()

    def map(self, number=0):
        """A map's frame, once it is painted."""
        frame = self.page.locator("iframe").nth(number).element_handle().content_frame()
        frame.wait_for_selector("[data-paints]")
        return frame

    def click_map(self, points, row):
        """Clicks one of the map's "sites" or "locations". With None, the map's corner."""
        frame = self.map()
        where = {"x": 70, "y": 15} if points is None else position(frame, points, row)
        with self.running():
            frame.locator(".leaflet-container").click(position=where)


def position(frame, points, row):
    return frame.evaluate(
        """([points, row]) => {
            const { map, marks } = fllinear.state, at = marks[points].at;
            const { x, y } = map.latLngToContainerPoint(map.unproject([at[2 * row], at[2 * row + 1]], 0));
            return { x, y };
        }""",
        [points, row],
    )


def view(frame):
    return frame.evaluate(
        "[fllinear.state.map.getCenter().lat, fllinear.state.map.getCenter().lng, "
        "fllinear.state.map.getZoom()]"
    )

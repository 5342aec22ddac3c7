import os
import shutil
from pathlib import Path

import pytest
from driver import CHROMIUM_FLAGS, leaves_loopback
from hypothesis import settings

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# Without a graphics card, a turning spinner takes the processor away from the work that it waits for.
_STILL_SPINNERS = """
const still = new CSSStyleSheet();
still.replaceSync("* { animation: none !important; }");
document.adoptedStyleSheets.push(still);
"""


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `reference/` and `data/`."""
    folder = os.environ.get("FLLINEAR_TEST_DATA")
    if not folder:
        pytest.skip("Set FLLINEAR_TEST_DATA to the folder of reference files, which are not ours to ship.")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _no_real_state(tmp_path_factory):
    """Fixtures of a wider scope start before `_own_state`, and must not meet the user's ledger either."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLLINEAR_STATE_DIR", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(autouse=True)
def _own_state(tmp_path, monkeypatch):
    monkeypatch.setenv("FLLINEAR_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        advice = "No Chromium on PATH. Install it, for example with `apt-get install chromium`."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """Opens pages, each as another user. Requests that leave loopback are blocked, and kept in `.blocked`."""
    contexts = []

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1366, "height": 900}, **options})
        contexts.append(context)
        context.add_init_script(_STILL_SPINNERS)
        page = context.new_page()
        page.blocked = []

        def block(route):
            page.blocked.append(route.request.url)
            route.abort()

        context.route(leaves_loopback, block)
        return page

    yield open_page
    for context in contexts:
        context.close()

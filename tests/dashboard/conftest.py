import sys
from functools import partial

import pytest
from driver import Planner, serving
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.testing.v1 import app_test
from visitor import Visitor

from fllinear.dashboard import browsers
from fllinear.project.file import save_project


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log"


@pytest.fixture(scope="session")
def server_state(server_log):
    """The server's state folder."""
    return server_log.parent / "state"


@pytest.fixture(scope="session")
def address(browser, server_log, server_state):
    with server_log.open("w") as log, serving(log=log, FLLINEAR_STATE_DIR=str(server_state)) as found:
        yield found


@pytest.fixture
def new_planner(new_page, address, server_log, server_state):
    """Opens the dashboard as another user. It must send no request past loopback, and log no traceback."""
    (server_state / "ledger.sqlite").unlink(missing_ok=True)  # No test meets the exports of another.
    pages, earlier = [], len(server_log.read_text())

    def open_dashboard(path="", **options):
        pages.append(new_page(**options))
        return Planner(pages[-1], f"{address}/{path}")

    yield open_dashboard
    assert not [url for page in pages for url in page.blocked]
    assert "Traceback" not in server_log.read_text()[earlier:]


@pytest.fixture
def planner_with(new_planner, file):
    """Opens the dashboard as another user, and a workspace in it."""

    def open_work(work, **options):
        planner = new_planner("project", **options)
        planner.upload("A project file", file("work.fllinear", save_project(work, with_counts=True)))
        return planner

    return open_work


@pytest.fixture
def file(tmp_path):
    def write(name, data):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


@pytest.fixture
def visit(monkeypatch):
    """Opens a page with no browser, as another user: `visit("plan")`, or `visit("plan", work)`."""
    files = MemoryMediaFileStorage("/media")
    monkeypatch.setattr(app_test, "MemoryMediaFileStorage", lambda _: files)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # A run replaces it.
    # With no server every tab looks closed, and its work would be freed on the next full minute.
    monkeypatch.setattr(browsers, "_BROWSERS", browsers.Browsers(is_open=lambda tab: True))
    return partial(Visitor, files)

"""Time the dashboard in Chromium, as a planner meets it.

python -m benchmarks.dashboard FOLDER

FOLDER holds sf_buildings.csv and the three Chiang Mai files. Each time runs from the user's action until
the last map is painted, and is the median of several runs. A target is what the product promises. A limit
is no promise: it is what was measured, with room, and only catches a regression. The exit status is 1 if
either is missed.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from playwright.sync_api import sync_playwright

from fllinear.export.exports import Export
from fllinear.intake.loading import Counts
from fllinear.town.geography import Geography, Places
from fllinear.town.settings import Settings
from fllinear.work.workspace import Workspace

driver = import_module("tests.driver")  # Untyped, like all tests.

RUNS = 3
CHANGES = (
    ("Opening cost", 3000),
    ("Most shelters", 30),
    ("Turnout", 80),
    ("Or in minutes", 30),
    ("Opening cost", 1000),
)
BARE_START_LIMIT = 10
"""Seconds. A bare `streamlit run` loads the program only when the first visitor comes."""
RESIDENTS_LIMIT = 5
STREAMLIT = (sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port")


@contextmanager
def new_page(browser: Any) -> Iterator[Any]:
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    context.route(driver.leaves_loopback, lambda route: route.abort())
    try:
        yield context.new_page()
    finally:
        context.close()


def seconds(*actions: Callable[[], object]) -> float:
    start = time.perf_counter()
    for action in actions:
        action()
    return time.perf_counter() - start


def painted(page: Any, number: int) -> None:
    page.wait_for_function(
        "n => document.querySelectorAll('iframe')[n]?.contentWindow?.fllinear?.state?.paints > 0"
        " && document.querySelectorAll('iframe')[n].contentWindow.fllinear.state.marks.biggest",
        arg=number,
        polling=20,
        timeout=driver.PATIENCE,
    )


def first_map(browser: Any, *command: Any) -> float:
    """On a new server, in a browser with an empty cache."""
    with driver.serving(*command, log=subprocess.DEVNULL) as address, new_page(browser) as page:
        return seconds(lambda: page.goto(address, wait_until="commit"), lambda: painted(page, 0))


def until_redrawn(planner: Any, action: Callable[[], object]) -> float:
    """Or until the run has ended, if the map stays as it was."""
    frame = planner.map()
    frame.evaluate("() => { window.earlier = [fllinear.state.marks, parent.runs.ended]; }")
    changed = "fllinear.state.marks !== earlier[0] || parent.runs.ended > earlier[1]"
    taken = seconds(action, lambda: frame.wait_for_function(changed, polling=20))
    planner.settle()
    return taken


def changed_settings(planner: Any) -> list[float]:
    times = []
    for label, value in CHANGES:
        planner.field(label).fill(str(value))
        times.append(until_redrawn(planner, partial(planner.field(label).press, "Enter")))
    return times


def closed_shelters(planner: Any) -> list[float]:
    times = []
    for _ in range(RUNS):
        planner.click_map("sites", planner.map().evaluate("fllinear.state.marks.sites.state.indexOf(1)"))
        times.append(until_redrawn(planner, planner.page.get_by_role("button", name="Close it").click))
    return times


def chiang_mai(planner: Any, folder: Path) -> list[float]:
    planner.drop(*(folder / f"chiang_mai{part}" for part in (".csv", "_sites.csv", "_streets.geojson")))
    first = seconds(planner.link("Plan").click, lambda: painted(planner.page, 0))
    planner.settle()
    return [first, *changed_settings(planner)]


def san_francisco(planner: Any, folder: Path) -> tuple[float, float]:
    """The seconds, with the secure noise, and the megabytes of the larger map."""

    def upload_and_compare() -> None:
        planner.uploader("Drop your files").set_input_files(folder / "sf_buildings.csv")
        planner.page.get_by_text("86,588 locations").wait_for()
        planner.link("Compare").click()
        painted(planner.page, 0)
        painted(planner.page, 1)

    sizes: list[int] = []
    planner.page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda data: sizes.append(len(data)))
    )
    planner.page.reload()
    planner.sees("Karhula")
    taken = seconds(upload_and_compare)
    planner.settle()
    return taken, max(sizes) / 1e6


def large_town(size: int = 100_000) -> Workspace:
    """Homes with long ids and Thai addresses in no order, 200 sites, and a grid of 80,000 bent streets."""
    random, corner, width, blocks = np.random.default_rng(0), np.array([98.9, 18.7]), 0.15, 200
    letters = list("กขคงจชซดตทนบปพมยรลวสหอาเแโ")
    roads = ["".join(random.choice(letters, 9)) for _ in range(3_000)]
    addresses = [
        f"{random.integers(1, 999)}/{random.integers(1, 99)} ถนน{roads[road]} ซอย {random.integers(1, 30)} "
        f"ตำบล{roads[road % 40]} อำเภอเมืองเชียงใหม่"
        for road in random.integers(len(roads), size=size)
    ]
    ids = [random.bytes(16).hex() for _ in range(size)]
    xy = corner + width * random.random((size, 2))
    homes = Places(np.array(ids, dtype=object), xy, address=np.array(addresses, dtype=object))
    sites = Places(np.arange(200).astype(str).astype(object), corner + width * random.random((200, 2)))
    grid = np.stack(np.meshgrid(*[np.arange(blocks + 1.0)] * 2), axis=-1)
    grid = corner + (grid + random.normal(0, 0.15, grid.shape)) * width / blocks
    streets = shapely.linestrings(np.concatenate([grid, grid.transpose(1, 0, 2)]))
    town = Geography("A large town", False, homes, sites, streets)
    people = Counts(random.poisson(2.5, size), modelled=True)
    return Workspace(town, people, settings=Settings(method="straightforward", seed=0))


def residents_page(browser: Any) -> tuple[float, float]:
    """Its megabytes, and the seconds from opening it to the answer for an address."""
    work = large_town()
    content = Export.of(work, work.scenario()).content("residents.html")
    with tempfile.TemporaryDirectory() as folder, new_page(browser) as page:
        (path := Path(folder) / "residents.html").write_bytes(content)
        return len(content) / 1e6, seconds(
            lambda: page.goto(path.as_uri()),
            lambda: page.locator("#query").fill(work.geography.locations.ids[-1]),
            lambda: page.locator("#query").press("Enter"),
            page.locator("#answer .shelter").wait_for,
        )


def row(work: str, values: list[float], target: float, unit: str = "s", *, limit: bool = False) -> bool:
    """Print a line of the table, and give whether it was met."""
    middle = statistics.median(values)
    spread = f"{min(values):.2f} to {max(values):.2f}"
    print(
        f"| {work} | {target:g} {unit}{' (limit)' if limit else ''} | {middle:.2f} {unit} | {spread} | "
        f"{'met' if middle <= target else 'missed'} |",
        flush=True,
    )
    return middle <= target


def measured(browser: Any, folder: Path) -> Iterator[bool]:
    yield row("First map, `fllinear app`", [first_map(browser) for _ in range(RUNS)], 3)
    bare = [first_map(browser, STREAMLIT) for _ in range(RUNS)]
    yield row("First map, first visit after `streamlit run app.py`", bare, BARE_START_LIMIT, limit=True)
    with driver.serving(log=subprocess.DEVNULL) as address:
        with new_page(browser) as page:
            planner = driver.Planner(page, f"{address}/plan")
            yield row("A changed setting, bundled town", changed_settings(planner), 1.5)
            yield row("A closed shelter, bundled town", closed_shelters(planner), 1.5)
        with new_page(browser) as page:
            times = chiang_mai(driver.Planner(page, f"{address}/data"), folder)
        yield row("A plan of Chiang Mai with sites and streets", times, 3)
    runs = []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory() as state:  # An earlier run's noise would be used again.
            server = driver.serving(log=subprocess.DEVNULL, FLLINEAR_STATE_DIR=state)
            with server as address, new_page(browser) as page:
                runs.append(san_francisco(driver.Planner(page, f"{address}/data"), folder))
    yield row("San Francisco, from upload to compared maps", [taken for taken, _ in runs], 15)
    yield row("San Francisco, the larger map", [size for _, size in runs], 10, "MB")
    size, taken = residents_page(browser)
    yield row("The residents' page for 100,000 locations on streets", [size], 10, "MB")
    yield row("That page, from opening it to an answer", [taken], RESIDENTS_LIMIT, limit=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Work | Target | Median | Range | Result |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as state, sync_playwright() as playwright:
        os.environ["FLLINEAR_STATE_DIR"] = state  # The user's own ledger stays as it is.
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=driver.CHROMIUM_FLAGS
        )
        met = list(measured(browser, folder))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

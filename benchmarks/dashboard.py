"""Time the dashboard in Chromium, as a planner meets it.

python -m benchmarks.dashboard FOLDER

FOLDER holds sf_buildings.csv and the three Chiang Mai files. Each time runs from the user's action until
the last map is painted, and is the median of several runs.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

driver = import_module("tests.driver")  # Untyped, like all tests.

RUNS = 3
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


def changed_settings(planner: Any) -> list[float]:
    def change(label: str, value: float) -> None:
        planner.field(label).fill(str(value))
        planner.field(label).press("Enter")
        frame.wait_for_function("fllinear.state.marks !== window.earlier", polling=20)

    frame, times = planner.map(), []
    for label, value in (
        ("Privacy level ε", 0.2),
        ("Accepted risk α", 0.05),
        ("Privacy level ε", 0.5),
        ("Privacy level ε", 1),
        ("Accepted risk α", 0.001),
    ):
        frame.evaluate("() => { window.earlier = fllinear.state.marks; }")
        times.append(seconds(partial(change, label, value)))
        planner.settle()
    return times


def chiang_mai(planner: Any, folder: Path) -> list[float]:
    planner.upload("A file of locations", folder / "chiang_mai.csv")
    planner.upload("candidate sites", folder / "chiang_mai_sites.csv")
    planner.click("Streets", "tab")
    planner.upload("A file of streets", folder / "chiang_mai_streets.geojson")
    first = seconds(planner.link("Plan").click, lambda: painted(planner.page, 0))
    planner.settle()
    return [first, *changed_settings(planner)]


def san_francisco(planner: Any, folder: Path) -> tuple[float, float]:
    """The seconds, with the secure noise, and the megabytes of the larger map."""

    def upload_and_compare() -> None:
        planner.uploader("A file of locations").set_input_files(folder / "sf_buildings.csv")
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


def row(work: str, values: list[float], target: float, unit: str = "s") -> None:
    middle = statistics.median(values)
    spread = f"{min(values):.2f} to {max(values):.2f}"
    print(
        f"| {work} | {target:g} {unit} | {middle:.2f} {unit} | {spread} | "
        f"{'met' if middle <= target else 'missed'} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Work | Target | Median | Range | Result |\n|---|---|---|---|---|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=driver.CHROMIUM_FLAGS
        )
        row("First map, `fllinear app`", [first_map(browser) for _ in range(RUNS)], 3)
        row(
            "First map, first visit after `streamlit run app.py`",
            [first_map(browser, STREAMLIT) for _ in range(RUNS)],
            3,
        )
        with driver.serving(log=subprocess.DEVNULL) as address:
            with new_page(browser) as page:
                row(
                    "A changed setting, bundled town",
                    changed_settings(driver.Planner(page, f"{address}/plan")),
                    1,
                )
            with new_page(browser) as page:
                row(
                    "A plan of Chiang Mai with sites and streets",
                    chiang_mai(driver.Planner(page, f"{address}/data"), folder),
                    3,
                )
            runs = []
            for _ in range(RUNS):
                with new_page(browser) as page:
                    runs.append(san_francisco(driver.Planner(page, f"{address}/data"), folder))
        row("San Francisco, from upload to compared maps", [taken for taken, _ in runs], 15)
        row("San Francisco, the larger map", [size for _, size in runs], 10, "MB")


if __name__ == "__main__":
    main()

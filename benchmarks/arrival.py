"""Time and memory of plans against a hazard's arrival. Run it with `python benchmarks/arrival.py`.

Each job runs in a process of its own, from its start to the verdict and the notes. Seaside needs
FLLINEAR_TEST_DATA. The exit status is 1 if a target for two cores is missed.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fllinear.work.workspace import Workspace

TARGETS = {"seaside": (5.0, 2.0), "city": (30.0, 2.0)}
"""Seconds and gigabytes."""

LOCATIONS, SITES = 100_000, 400
CORNERS, BLOCK = 317, 40.0  # A side of 317 corners makes 200,344 segments.
CELL = 20.0


def seaside() -> "Workspace":
    """4,502 people and 8 shelters, from their files."""
    from fllinear.job import open_job

    folder = Path(os.environ["FLLINEAR_TEST_DATA"]) / "data" / "seaside"
    files = {"sites": "shelters.geojson", "streets": "streets.geojson", "arrival": "arrival_minutes.tif"}
    options = {role: folder / name for role, name in files.items()}
    return open_job(folder / "people.csv", {**options, "walking_speed": 1.0, "start_delay": 10, "seed": 0})


def city() -> "Workspace":
    """A hilly town on a coast, with size limits. The water takes a fifth of it, and some are too late."""
    import numpy as np
    import shapely

    from fllinear.intake.loading import Counts
    from fllinear.routing.grid import Grid
    from fllinear.town.geography import Geography, Places
    from fllinear.town.settings import Settings
    from fllinear.work.workspace import Workspace

    rng, width = np.random.default_rng(0), (CORNERS - 1) * BLOCK
    corners = np.indices((CORNERS, CORNERS)).transpose(1, 2, 0) * BLOCK
    corners += rng.uniform(-BLOCK / 4, BLOCK / 4, corners.shape)
    streets = np.asarray(shapely.linestrings(np.concatenate([corners, corners.transpose(1, 0, 2)])))
    y, x = np.indices((int(width / CELL) + 4,) * 2) * CELL
    inland, transform = x + 400 * np.sin(y / 700), (CELL, 0, -2 * CELL, 0, CELL, -2 * CELL)
    arrival = Grid(np.where(inland < width / 5, 25 + inland / 100, np.nan), transform)
    terrain = Grid(x / 100 + 10 * np.sin(y / 300), transform)

    def places(count: int, figure: str, value: float) -> Places:
        ids, xy = np.arange(count).astype(str).astype(object), rng.uniform(0, width, (count, 2))
        figures: dict[str, Any] = {figure: np.full(count, value)}
        return Places(ids, xy, **figures)

    homes, sites = places(LOCATIONS, "expected", 2.5), places(SITES, "limit", 2500.0)
    geography = Geography("Coast", True, homes, sites, streets, arrival=arrival, terrain=terrain)
    settings = Settings(epsilon=1.0, start_delay=10.0, travel_cost=0.1, seed=0)
    return Workspace(geography, Counts(rng.poisson(2.5, LOCATIONS)), settings=settings)


def run(name: str) -> None:
    """Print the verdict, and then the most gigabytes that were in use."""
    from fllinear.wording.verdicts import verdict

    scenario = {"seaside": seaside, "city": city}[name]().scenario()
    print(verdict(scenario).partition(". ")[0], f"({len(scenario.notes)} notes)")
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def main() -> int:
    missed = False
    for name, (most_seconds, most_gigabytes) in TARGETS.items():
        if name == "seaside" and "FLLINEAR_TEST_DATA" not in os.environ:
            print("seaside: skipped, as FLLINEAR_TEST_DATA is not set")
            continue
        start = time.perf_counter()
        done = subprocess.run([sys.executable, __file__, name], check=True, stdout=subprocess.PIPE, text=True)
        seconds, (said, gigabytes) = time.perf_counter() - start, done.stdout.splitlines()
        missed |= seconds > most_seconds or float(gigabytes) > most_gigabytes
        memory = f"{float(gigabytes):.2f} GB of {most_gigabytes:g}"
        print(f"{name}: {seconds:.1f} s of {most_seconds:g}, {memory}. {said}")
    return int(missed)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run(sys.argv[1])
    else:
        sys.exit(main())

"""Measure time and peak memory beside two baselines, and print a Markdown table against the targets.

    python -m benchmarks.speed [--quick] [--runs N] [--list] [ROW_OR_GROUP ...]

Each run has a process of its own. Its time covers building the city and the plan, but neither imports nor
drawing the noise. Its peak is the whole process's, inputs included. Ends with status 1 if a target is missed.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.speed_targets import Job, Row, rows

_LONG = 15.0  # A run of more seconds than this is not repeated.


@dataclass(frozen=True)
class Figures:
    seconds: float
    cpu: float
    peak: int
    exact: bool | None


def run(job: Job, *, check: bool) -> Figures:
    command = [sys.executable, "-m", "benchmarks.speed_worker", job.work, job.shape, str(job.locations)]
    if check:
        command.append("--check")
    output = subprocess.check_output(command, cwd=Path(__file__).parents[1])
    return Figures(**json.loads(output))


def measure(jobs: list[Job], runs: int) -> dict[Job, Figures]:
    """Each job's fastest run, with its highest peak. Brute force checks the first run, where it can.

    The jobs take turns, so that a busy spell of the machine spoils one run of many, not all runs of one.
    """
    found: dict[Job, list[Figures]] = {job: [] for job in jobs}
    for turn in range(runs):
        for job, so_far in found.items():
            if not so_far or so_far[0].seconds < _LONG:
                so_far.append(run(job, check=job.checked and not so_far))
                name = f"{job.work}, {job.shape}, {job.locations:,}"
                print(f"Run {turn + 1}: {name}: {so_far[-1].seconds:.2f} s", file=sys.stderr)
    return {
        job: replace(
            min(each, key=lambda one: one.seconds), peak=max(one.peak for one in each), exact=each[0].exact
        )
        for job, each in found.items()
    }


def verdicts(row: Row, figures: dict[Job, Figures]) -> Iterator[tuple[str, str, bool]]:
    """Each target of a row, with what was measured and whether that meets it."""
    own = figures[row.job]
    if row.seconds:
        yield f"{row.seconds:g} s", f"{own.seconds:.2f} s", own.seconds <= row.seconds
    if row.gigabytes:
        yield f"{row.gigabytes:g} GB", f"{own.peak / 1e9:.2f} GB", own.peak <= row.gigabytes * 1e9
    for most, name, other in row.ratios:
        ratio = own.seconds / figures[other].seconds
        yield f"{most:g} × {name}", f"{ratio:.2f} ×", ratio <= most
    if row.job.checked:
        yield "exact", "exact" if own.exact else "NOT EXACT", bool(own.exact)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="ROW_OR_GROUP", help="all rows if none is named")
    parser.add_argument("--quick", action="store_true", help="one run each, on 100,000 locations at most")
    parser.add_argument("--runs", type=int, help="take the fastest of this many runs (default: 3)")
    parser.add_argument("--list", action="store_true", help="name the rows and their groups")
    options = parser.parse_args()
    offered = list(rows(quick=options.quick))
    if unknown := set(options.names) - {name for row in offered for name in (row.name, row.group)}:
        parser.error(f"There is no row or group {', '.join(sorted(unknown))}. See --list.")
    chosen = [row for row in offered if not options.names or {row.name, row.group} & set(options.names)]
    if options.list:
        print("\n".join(f"{row.group:14}{row.name:22}{row.title}" for row in chosen))
        return 0

    runs = options.runs or (1 if options.quick else 3)
    figures = measure([job for row in chosen for job in (*(job for *_, job in row.ratios), row.job)], runs)
    lines = ["| Work | Time | CPU time | Peak memory | Target | Measured | Result |", "|---" * 7 + "|"]
    missed = False
    for row in chosen:
        own, found = figures[row.job], list(verdicts(row, figures))
        misses = "; ".join(target for target, _, met in found if not met)
        missed |= bool(misses)
        cells = (
            *(row.title, f"{own.seconds:.2f} s", f"{own.cpu:.2f} s", f"{own.peak / 1e9:.2f} GB"),
            "; ".join(target for target, _, _ in found),
            "; ".join(measured for _, measured, _ in found),
            f"**missed**: {misses}" if misses else "met" if found else "",
        )
        lines.append(f"| {' | '.join(cells)} |")
    print(*lines, sep="\n")
    print(
        f"\n{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python "
        f"{platform.python_version()}. Runs of each row: {runs}, or 1 above {_LONG:g} s; the fastest counts."
    )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

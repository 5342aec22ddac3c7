"""The rows of benchmarks/speed.py, and the targets that they must meet on two cores."""

from collections.abc import Iterator
from dataclasses import dataclass

MILLION = 1_000_000
_QUICK_UP_TO = 100_000
_TENFOLD = 14.0
_HARD = 4
_SLOPE_OF_ONE = 45
"""No target, but a limit: this case takes 22 to 34 times the usual one, so far more is a regression."""

HARD_SHAPES = {
    "equal-costs": "equal costs",
    "free-site": "one nearly free site",
    "gentle-slope": "costs on a slope of 0.2",
    "steep-slope": "costs on a slope of 0.7",
    "hill": "costs on a hill with slopes of 0.7",
    "six-orders": "costs over six orders of magnitude",
    "clusters": "tight clusters",
    "repeats": "many repeated points",
    "tiny-delta": "tiny δ",
    "spacing-delta": "δ near the spacing of the points",
    "huge-delta": "huge δ",
}


@dataclass(frozen=True)
class Job:
    work: str
    shape: str
    locations: int

    @property
    def checked(self) -> bool:
        """Whether brute force checks the plan. It knows only reconnection in the plane."""
        return self.work == "reconnection" and not self.shape.startswith("streets")


@dataclass(frozen=True)
class Row:
    group: str
    name: str
    title: str
    job: Job
    seconds: float | None = None
    gigabytes: float | None = None
    ratios: tuple[tuple[float, str, Job], ...] = ()
    """Each is a factor, and the name and job of the time that it multiplies."""


def _short(n: int) -> str:
    return f"{n // MILLION}m" if n >= MILLION else f"{n // 1000}k"


def _sizes(work: str, limits: dict[int, tuple[float | None, float | None]]) -> Iterator[Row]:
    """`limits` holds the seconds and gigabytes of each size."""
    for n, (seconds, gigabytes) in limits.items():
        ratios = []
        if n // 10 in limits:
            ratios.append((_TENFOLD, f"the time of {n // 10:,}", Job(work, "usual", n // 10)))
        if (work, n) == ("reconnection", MILLION):
            ratios.append((0.25, "BallTree", Job("balltree", "usual", n)))
        name, title = f"{work}-{_short(n)}", f"{work.capitalize()}, {n:,}"
        yield Row(work, name, title, Job(work, "usual", n), seconds, gigabytes, tuple(ratios))


def _hard(shape: str, words: str, n: int, times: int = _HARD) -> Row:
    usual = (times, "the usual case", Job("reconnection", "usual", n))
    return Row("hard", shape, f"Reconnection, {n:,}, {words}", Job("reconnection", shape, n), ratios=(usual,))


def _rows(large: int) -> Iterator[Row]:
    for work, title, sizes in [
        ("dense", "Baseline: dense NumPy argmin", [large // 10]),
        ("balltree", "Baseline: BallTree, nearest neighbours", [large // 10, large]),
    ]:
        for n in sizes:
            yield Row("baselines", f"{work}-{_short(n)}", f"{title}, {n:,}", Job(work, "usual", n))
    yield from _sizes(
        "reconnection", {10_000: (None, None), 100_000: (0.3, None), MILLION: (3, 1), 10 * MILLION: (45, 6)}
    )
    for shape, words in HARD_SHAPES.items():
        yield _hard(shape, words, large)
    # The worst case known, which grows faster than the others and so is run on fewer locations.
    yield _hard(
        "slope-of-one", "costs on a slope of exactly 1 (a measured limit)", large // 10, _SLOPE_OF_ONE
    )
    yield from _sizes(
        "tuned", {1_000: (0.5, None), 10_000: (None, None), 100_000: (10, None), MILLION: (60, None)}
    )
    yield Row("tuned", "town", "Tuned, Karhula with its streets and sites", Job("tuned", "town", 0), 0.3)
    for work in ("reconnection", "tuned"):
        for shape, sites in [("streets", "each a site"), ("streets+sites", "1,000 sites")]:
            title = f"{work.capitalize()}, 100,000 on 200,000 street segments, {sites}"
            yield Row("streets", f"{work}-{shape}", title, Job(work, shape, 100_000), 15)
    for shape, how in [("streets", "ends"), ("streets+crossings", "ends and crossings")]:
        title = f"Joining the {how} of 200,000 street segments"
        yield Row("streets", f"join-{shape}", title, Job("join", shape, 100_000), 5)
    for shape, where in [("usual", "each a site"), ("streets+sites", "on streets with 1,000 sites")]:
        title = f"Neighbourhoods and a tuned plan, 100,000, {where}"
        yield Row("zones", f"zones-{shape}", title, Job("zones", shape, 100_000), 10)
    title = "Karhula from its files to a plan, with a flood raster of 25 million cells"
    yield Row("raster", "raster-25m", title, Job("raster", "town", 0), 20, 2)
    yield Row("noise", "noise-100k", "Secure noise (OpenDP), 100,000", Job("noise", "usual", 100_000))


def rows(*, quick: bool) -> Iterator[Row]:
    if quick:
        return (row for row in _rows(_QUICK_UP_TO) if row.job.locations <= _QUICK_UP_TO)
    return _rows(MILLION)

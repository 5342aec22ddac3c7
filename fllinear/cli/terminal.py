"""Lines, questions and progress bars in a terminal."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from fllinear.arrays import Progress
from fllinear.errors import InputError
from fllinear.kit.page import WEAK_EPSILON
from fllinear.privacy.ledger import Charge

# A name in a file must not steer the terminal.
_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], " ")


def say(text: str) -> None:
    print(text.translate(_CONTROLS))


def warn(text: str) -> None:
    print(text.translate(_CONTROLS), file=sys.stderr)


def confirm(warning: str, yes: bool) -> None:
    """Warn, and at a terminal ask whether to go on."""
    warn(f"Warning: {warning}")
    if not yes and sys.stdin.isatty() and input("Go on? [y/N] ").strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was written, and no privacy was spent.")


def allow(charge: Charge | None, yes: bool) -> None:
    """Refuse an export past the budget, and warn of one that spends more on the same people."""
    if charge is not None:
        charge.check()
        if charge.repeats:
            confirm(charge.warning, yes)
        elif charge.doubt:
            warn(f"Warning: {charge.doubt}")


def share_unchanged(epsilon: float, figures: str) -> str:
    """
    >>> share_unchanged(1.0, "reports")
    'At ε = 1, about 46% of the reports equal the true figure.'
    """
    return f"At ε = {epsilon:g}, about {math.tanh(epsilon / 2):.0%} of the {figures} equal the true figure."


def warn_if_weak(epsilon: float, figures: str = "reports") -> None:
    """Every command that adds noise, or has it added, calls this."""
    if epsilon >= WEAK_EPSILON:
        warn(f"Warning: weak privacy. {share_unchanged(epsilon, figures)} An ε of 1 or less hides much more.")


def add_spending_options(group: Any) -> None:
    add = group.add_argument
    add("--budget", type=float, metavar="E", help="the most ε to spend on these people; it is remembered")
    add("--yes", action="store_true", help="do not ask before spending more privacy on the same people")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """It shows in a terminal only, once the work has taken half a second."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(
        total=1.0, desc=title, bar_format=shape, delay=0.5, disable=None, leave=False, miniters=0
    ) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)

"""Lines, questions and progress bars in a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from fllinear.arrays import Progress
from fllinear.errors import InputError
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


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """It shows in a terminal only, once the work has taken half a second."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(
        total=1.0, desc=title, bar_format=shape, delay=0.5, disable=None, leave=False, miniters=0
    ) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)

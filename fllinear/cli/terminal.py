"""Lines, questions and progress bars in a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from fllinear.arrays import Progress
from fllinear.errors import InputError
from fllinear.privacy.ledger import Charge
from fllinear.work.spending import Agree, caution, weak_privacy

# A name in a file must not steer the terminal.
_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], " ")
YES_HELP = "do not ask before spending more privacy on the same people"


def say(text: str) -> None:
    print(text.translate(_CONTROLS))


def warn(text: str) -> None:
    print(text.translate(_CONTROLS), file=sys.stderr)


def confirm(warning: str, yes: bool) -> None:
    """Warn, and at a terminal ask whether to go on."""
    warn(f"Warning: {warning}")
    if not yes and sys.stdin.isatty() and input("Go on? [y/N] ").strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was written, and no privacy was spent.")


def asking_first(yes: bool) -> Agree:
    """Warns of an export that spends more on the same people, and asks unless the answer is `yes` already."""

    def agree(charge: Charge) -> None:
        if said := caution(charge):
            confirm(said, yes or not charge.repeats)

    return agree


def warn_if_weak(epsilon: float, figures: str = "reports") -> None:
    for warning in weak_privacy(epsilon, figures):
        warn(f"Warning: {warning}")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """It shows in a terminal only, once the work has taken half a second."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(
        total=1.0, desc=title, bar_format=shape, delay=0.5, disable=None, leave=False, miniters=0
    ) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)

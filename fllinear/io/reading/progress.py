"""How far the loading of a file has come. The loops that take long report here, however deep they lie."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fllinear.arrays import Progress, no_progress

_PARSING = 0.7
"""The share of loading that goes to parsing. The rest goes to tidying the columns."""

_listener: ContextVar[Progress] = ContextVar("listener", default=no_progress)


@contextmanager
def reporting(progress: Progress, start: float = 0.0, end: float = 1.0) -> Iterator[None]:
    """Pass on what is reported meanwhile in this thread, as shares from `start` to `end` that never fall."""
    most = 0.0

    def listen(share: float) -> None:
        nonlocal most
        most = max(most, share)
        progress(start + (end - start) * most)

    token = _listener.set(listen)
    try:
        yield
    finally:
        _listener.reset(token)


def parsed(share: float) -> None:
    """Report the share of the file that has been parsed."""
    _listener.get()(_PARSING * share)


def tidied(share: float) -> None:
    """Report the share of the columns that are ready."""
    _listener.get()(_PARSING + (1 - _PARSING) * share)

"""Work that NumPy or compiled code does, on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The results in order. The first item goes alone, so that what `work` caches is made only once."""
    results = [work(item) for item in items[:1]]
    if len(items) > 1:
        with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
            results += threads.map(work, items[1:])
    return results

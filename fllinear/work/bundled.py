"""Results for the bundled town, which all users share so that its pages open at once.

Its places and its modelled people are published with the program, so nothing here is anybody's secret. Noise
is never shared: each user draws their own.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

from fllinear.intake.sources import SAMPLES, sample

if TYPE_CHECKING:
    from fllinear.work.workspace import Workspace

T = TypeVar("T")


def is_bundled(work: "Workspace") -> bool:
    """Whether the work holds the bundled town and its people, and no file of the user's."""
    if work.geography.title != SAMPLES["karhula"]:
        return False
    town = sample("karhula")
    return work.geography is town.geography and work.counts is town.counts


def once_for_all(work: "Workspace", key: Hashable, make: Callable[[], T]) -> T:
    """What `make` gives. It is kept under `key` for the bundled town, and for no other."""
    if not is_bundled(work):
        return make()
    shelf = _shelf(key)
    if not shelf:
        shelf.append(make())
    return cast(T, shelf[0])


@lru_cache(maxsize=64)
def _shelf(key: Hashable) -> list[Any]:
    return []

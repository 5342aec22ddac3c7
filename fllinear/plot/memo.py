"""Drawing work that is done once for a town or a plan, and is forgotten with it."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Made = TypeVar("Made")
Rest = ParamSpec("Rest")


def once_each(make: Callable[Concatenate[Owner, Rest], Made]) -> Callable[Concatenate[Owner, Rest], Made]:
    """Keep the result for as long as the first argument lives. That argument must decide the result alone,
    and the result must neither refer to it nor be changed.
    """
    kept: WeakKeyDictionary[Owner, Made] = WeakKeyDictionary()

    @wraps(make)
    def remembered(owner: Owner, /, *arguments: Rest.args, **options: Rest.kwargs) -> Made:
        if owner not in kept:
            kept[owner] = make(owner, *arguments, **options)
        return kept[owner]

    return cast(Callable[Concatenate[Owner, Rest], Made], remembered)

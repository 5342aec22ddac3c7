"""The errors that bad input raises. Each message names the cause and the cure."""

from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Something the user gave cannot be used."""


class AmbiguousError(InputError):
    """A file can be read in several ways, and the user has to choose.

    `option` is the setting that settles it, and `choices` are values for it (empty if it is free text).
    """

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


class BudgetError(InputError):
    """An export would spend more privacy than the planner allowed."""


def listed(items: Iterable[object], *, most: int = 8) -> str:
    """Name the first few items for a message.

    >>> listed(range(1, 12), most=3)
    '1, 2, 3 and 8 more'
    """
    everything = list(items)
    shown = ", ".join(str(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most:,} more"

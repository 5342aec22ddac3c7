"""The errors that bad input raises, and the parts of messages. Each names the cause and the cure."""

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


def counted(count: int, one: str, many: str = "") -> str:
    """
    >>> counted(1, "person has", "people have"), counted(1200, "site")
    ('1 person has', '1,200 sites')
    """
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"


def joined(parts: Sequence[str], word: str = "and") -> str:
    """
    >>> joined(["a"]), joined(["a", "b"]), joined(["a", "b", "c"], "or")
    ('a', 'a and b', 'a, b, or c')
    """
    if len(parts) < 3:
        return f" {word} ".join(parts)
    return f"{', '.join(parts[:-1])}, {word} {parts[-1]}"

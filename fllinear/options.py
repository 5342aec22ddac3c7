"""How an option is declared: once, as a field of the dataclass that holds its value.

Its check, flag, keyword, stored key, plain widget and line in the manual all come from that declaration.
`job.OPTIONS` gathers those of a plan.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from fllinear.errors import InputError

T = TypeVar("T")

GROUPS = {
    "people": "Who evacuates",
    "sites": "Where they may go",
    "walks": "How far, and how soon",
    "money": "Money",
    "privacy": "Privacy and risk",
    "method": "The method",
    "handover": "The plan's files",
    "reading": "Reading a file",
}
"""In a planner's order."""

_LARGEST, _SMALLEST = 1e15, 1e-9


@dataclass(frozen=True)
class Option:
    label: str
    help: str = ""
    group: str = "reading"
    usual: bool = False
    """Whether the short help lists it."""
    least: float = 0
    most: float = _LARGEST
    above_zero: bool = False
    choices: Mapping[str, str] | None = None
    """The words that it takes, each with what a widget shows for it."""
    check: Callable[[Any], object] | None = None
    """In place of the range, where a lower layer has the rule."""
    also: Literal["", "column", "file"] = ""
    """What its flag and keyword take besides a value of its own type."""
    metavar: str = ""
    flag: str | None = None
    """Where it is not the name with hyphens. With "" there is none, and the manual leaves the keyword out."""
    key: str = ""
    """In stored files, where it is not the name. Give it when you rename a field."""
    shapes: Literal["city", "plan", "nothing"] = "city"
    """What has to be made again when a setting changes."""
    blank: str = ""
    """What no value means."""
    step: float = 1.0

    # These come from the field.
    name: str = ""
    kind: type = object
    several: bool = False
    default: Any = None
    of_file: str = ""
    """The role of the file that it is about, where its name has that in front."""

    def checked(self, value: Any, what: str = "") -> Any:
        """The value in its plain type, or an `InputError` about `what`, which by default is the label.

        >>> Option("Floors", kind=int, least=1).checked(0)
        Traceback (most recent call last):
        fllinear.errors.InputError: “Floors” cannot be 0. Give a whole number of 1 or more.
        """
        what = what or f"“{self.label}”"
        if not self.several:
            return self._one(value, what)
        many = isinstance(value, list | tuple) or (
            self.kind is str and isinstance(value, Iterable) and not isinstance(value, str | bytes)
        )
        return tuple(self._one(each, what) for each in (value if many else [value]))

    def _one(self, value: Any, what: str) -> Any:
        if self.kind is object:
            return value
        if self.check is not None:
            self.check(value)
            return value
        if self.kind is bool:
            if isinstance(value, Integral | np.bool_) and value in (0, 1):
                return bool(value)
            cure = "Give True or False."
        elif self.kind is str:
            if isinstance(value, str | Integral) and (self.choices is None or value in self.choices):
                return str(value)
            cure = "It names a column: give its header." if self.metavar == "COLUMN" else "Give text."
            if self.choices is not None:
                cure = f"Choose from {', '.join(self.choices)}."
        else:
            if self._in_range(value):
                return int(value) if self.kind is int else value
            cure = f"Give a {'whole ' if self.kind is int else ''}number {self._range(value)}."
        # A list or a frame may hold true counts.
        shown = repr(value) if isinstance(value, str) else value
        if not isinstance(value, str | Real | None):
            shown = f"given as {type(value).__name__}"
        raise InputError(f"{what} cannot be {shown}. {cure}")

    def _in_range(self, value: Any) -> bool:
        if not isinstance(value, Real) or isinstance(value, bool):
            return False
        number = float(value)
        least = max(self.least, _SMALLEST) if self.above_zero else self.least
        return least <= number <= self.most and (self.kind is float or number.is_integer())

    def _range(self, value: Any) -> str:
        if self.most < _LARGEST or (isinstance(value, Real) and float(value) > self.most):
            return f"from {self.least:,} to {self.most:,.0f}"
        if self.least == -math.inf:
            return "of any size"
        return "above 0" if self.above_zero else f"of {self.least} or more"

    @property
    def typed_as(self) -> str:
        """Its flag, or "" if it has none."""
        return "--" + self.name.replace("_", "-") if self.flag is None else self.flag

    @property
    def takes(self) -> str:
        """What stands for its value in a help, or "" for a switch."""
        if self.kind is bool or self.metavar:
            return self.metavar
        if self.choices is not None:
            return "|".join(self.choices)
        plain = "N" if self.kind in (int, float) else "TEXT"
        return {"file": "FILE", "column": "N|COLUMN", "": plain}[self.also]

    @property
    def annotation(self) -> str:
        """The type of its keyword."""
        if self.also == "file" or self.kind is object:
            return "Any"
        one = self.kind.__name__
        if self.choices is not None:
            one = f"Literal[{', '.join(map(repr, self.choices))}]"
        elif self.also == "column" or (
            self.kind is str and self.metavar in ("ID", "N", "COLUMN", "COLUMN|ID")
        ):
            one = "str | int" if self.kind is str else f"{one} | str"
        return f"{one} | Iterable[{one}] | None" if self.several else f"{one} | None"

    @property
    def about(self) -> str:
        """Its help, with what holds when it is not given."""
        unset = self.blank or ("" if self.default in (None, "", ()) or self.kind is bool else self.default)
        if isinstance(unset, float):
            unset = f"{unset:g}"
        said = self.help or f"{self.label}."
        return said if unset == "" else f"{said} Default: {str(unset)[0].lower()}{str(unset)[1:]}."


def option(default: T, label: str, help: str = "", **more: Any) -> T:
    """A field of a dataclass that users can set. `more` are the other fields of `Option`."""
    return field(default=default, metadata={Option: Option(label, help, **more)})


def words(*choices: str) -> dict[str, str]:
    """Choices that are shown as they are typed."""
    return {choice: choice for choice in choices}


def declared(holder: type) -> dict[str, Option]:
    """The options of a dataclass, by name. Each has its type from the field's annotation."""
    return _declared(holder)


@cache
def _declared(holder: type) -> dict[str, Option]:
    hints, found = get_type_hints(holder), {}
    for each in fields(holder):
        if (given := each.metadata.get(Option)) is None:
            continue
        hint = hints[each.name]
        if get_origin(hint) is UnionType:
            (hint,) = (part for part in get_args(hint) if part is not NoneType)
        several = get_origin(hint) is tuple
        kind = get_args(hint)[0] if several else hint
        found[each.name] = replace(
            given,
            name=each.name,
            kind=kind if kind in (bool, int, float, str) else object,
            several=several,
            default=each.default,
        )
    return found


def check_options(holder: Any) -> None:
    """For `__post_init__`: refuse wrong values, and turn the others into their plain types."""
    for name, each in declared(type(holder)).items():
        value = getattr(holder, name)
        if value is not each.default:
            object.__setattr__(holder, name, each.checked(value))


def stored(holder: Any) -> dict[str, Any]:
    """The options' values by their stored keys."""
    return {each.key or name: getattr(holder, name) for name, each in declared(type(holder)).items()}


def restored(holder: type[T], tree: Mapping[str, Any]) -> T:
    """From stored keys. One that came after the file was written has its default, which changes nothing."""
    keys = {each.key or name: name for name, each in declared(holder).items()}
    return holder(**{name: tree[key] for key, name in keys.items() if key in tree})


def check_amount(value: object, what: str, *, above_zero: bool = False) -> None:
    """For a number that is no option."""
    Option(what, kind=float, above_zero=above_zero).checked(value, what)

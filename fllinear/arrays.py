"""Array types, and the checks that turn a caller's values into them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fllinear.errors import InputError, listed

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[np.object_]

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done, from 0 to 1."""

LARGEST_COUNT = 10**11
"""Millions of counts of this size still add up inside 64 bits."""


def no_progress(_: float) -> None:
    """Show no progress."""


def refuse(bad: Bools, what: str, cure: str) -> None:
    """Raise an error that names the positions of bad values, never the values: they may be true counts."""
    if bad.any():
        raise InputError(f"{what} at index {listed(np.flatnonzero(bad))}. {cure}")


def numbers(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """A fresh array of floats. With `size`, one number stands for that many equal ones."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers. Convert any text first.") from None
    if size is not None and array.ndim == 0:
        return np.full(size, array)
    if size is not None and array.shape != (size,):
        raise InputError(f"{name} has shape {array.shape}. Give one number, or {size:,} in a row.")
    return array


def amounts(values: ArrayLike, name: str, size: int) -> Floats:
    """`size` finite numbers, none below 0."""
    array = numbers(values, name, size)
    refuse(~np.isfinite(array) | (array < 0), f"{name} is missing or negative", "Give numbers of 0 or more.")
    return array


def whole(values: ArrayLike, name: str) -> Ints:
    """A row of whole numbers."""
    array = numbers(values, name)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} has shape {array.shape}. Give one number for each location.")
    bad = ~(np.abs(array) <= LARGEST_COUNT) | (array != np.rint(array))
    refuse(bad, f"{name} is not a whole number of a usable size", "Give whole numbers.")
    return array.astype(np.int64)


def counts(people: ArrayLike, size: int | None = None) -> Ints:
    """Head counts: whole numbers, none below 0, and `size` of them if it is given."""
    array = whole(people, "people")
    refuse(array < 0, "people is negative", "Give counts of 0 or more.")
    if size is not None and len(array) != size:
        raise InputError(f"There are {len(array):,} counts for {size:,} locations. Give one for each.")
    return array


def labels(zones: ArrayLike, size: int) -> Ints:
    """A label for each of `size` locations, as numbers from 0 in the order of the sorted labels."""
    given = np.asarray(zones)
    if given.shape != (size,):
        raise InputError(f"zones has shape {given.shape}. Give one label for each of {size:,} locations.")
    if given.dtype == object:
        missing = np.array([str(label) in ("None", "nan", "<NA>") for label in given])
        given = given.astype(str)
    else:
        missing = given != given
    refuse(missing, "zones has no label", "Give every location a zone, if need be one of its own.")
    return np.unique(given, return_inverse=True)[1].astype(np.int64)


def points(xy: ArrayLike, name: str) -> Floats:
    """Finite planar coordinates of shape (n, 2), with n at least 1."""
    array = numbers(xy, name)
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError(f"{name} has shape {array.shape}. Give one row of x and y for each point.")
    if not np.abs(array).max() < 1e150:
        usable = np.abs(array) < 1e150
        refuse(~(usable[:, 0] & usable[:, 1]), f"{name} is not finite", "Give every point an x and a y.")
    return np.ascontiguousarray(array)


def distance_table(values: ArrayLike, shape: tuple[int, int] | None = None) -> Floats:
    """A row for each location and a column for each site, of this `shape` if it is given."""
    table = numbers(values, "The distances")
    if table.ndim != 2 or not table.size or shape not in (None, table.shape):
        wanted = "" if shape is None else f": {shape[0]:,} by {shape[1]:,}"
        raise InputError(
            f"The distances have shape {table.shape}. Give a row for each location and a column for each "
            f"site{wanted}."
        )
    cure = "Give numbers of 0 or more, and infinity where there is no way."
    refuse(np.asarray(~(table >= 0).all(axis=1)), "A location's distance is missing or negative", cure)
    return frozen(np.ascontiguousarray(table))


def marked(indices: ArrayLike, count: int, name: str, what: str = "sites") -> Bools:
    """A flag for each of `count` things, from their indices or from such flags."""
    given = np.asarray(indices)
    if given.dtype == bool and given.shape == (count,):
        return given.copy()
    chosen = numbers(indices, name).ravel()
    if len(wrong := chosen[~((chosen >= 0) & (chosen < count) & (chosen == np.rint(chosen)))]):
        raise InputError(f"{name} names the {what} {listed(wrong)}. Give indices from 0 to {count - 1}.")
    flags = np.zeros(count, dtype=bool)
    flags[chosen.astype(np.int64)] = True
    return flags


def sums(group: Ints, values: Floats | Ints, count: int) -> Floats:
    """The total of the values in each of `count` groups."""
    return np.asarray(np.bincount(group, values, count), dtype=np.float64)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The same array, made read-only, so that what is cached from it stays true."""
    array.flags.writeable = False
    return array

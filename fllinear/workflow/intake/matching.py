"""Find the places that another table names."""

import re
from dataclasses import dataclass

import numpy as np

from fllinear.arrays import Bools, Ints, Objects
from fllinear.errors import InputError, listed
from fllinear.geography import Places

UNKNOWN, LEFT_OUT = -1, -2


def loose(name: str) -> str:
    """An id without what spreadsheets and census tables add or lose: case, zeros, a prefix.

    >>> loose("1400000US06075010100") == loose("6075010100.0")
    True
    """
    bare = re.sub(r"^\d{3}\w{4}US|^'|(?<=\d)\.0$", "", name).casefold()
    return bare.lstrip("0") or "0" if bare.isdecimal() else bare


def positions_in(cells: Objects, keys: Objects) -> Ints:
    """Where each cell stands among the keys, as written or else loosely. Repeated keys match nothing."""
    import pandas as pd

    codes, values = pd.factorize(cells)
    found = _exactly(values, keys)
    if (missing := found == UNKNOWN).any():
        plain_values, plain_keys = (
            np.array([*map(loose, each)], dtype=object) for each in (values[missing], keys)
        )
        found[missing] = _exactly(plain_values, plain_keys)
    return np.asarray(found[codes])


def _exactly(values: Objects, keys: Objects) -> Ints:
    import pandas as pd

    single = np.flatnonzero(~pd.Index(keys).duplicated(keep=False) & (keys != ""))
    return np.asarray(np.append(single, UNKNOWN)[pd.Index(keys[single]).get_indexer(values)])


@dataclass(frozen=True, eq=False)
class Named:
    """Some cells, and for each the index of its place, or UNKNOWN, or LEFT_OUT for a row not in use."""

    cells: Objects
    at: Ints
    places: Places

    @classmethod
    def among(cls, cells: Objects, places: Places) -> "Named":
        """Look the cells up among the places' ids, or else their names."""
        at = positions_in(cells, np.array([*places.ids, *places.left_out], dtype=object))
        at[at >= len(places)] = LEFT_OUT
        if places.names is not None and (missing := at == UNKNOWN).any():
            at[missing] = positions_in(cells[missing], places.names)
        return cls(cells, at, places)

    @property
    def used(self) -> Bools:
        """Which cells name a place that is in use."""
        return self.at >= 0

    @property
    def share(self) -> float:
        """The share of the filled cells that are known."""
        return float((self.at != UNKNOWN).sum() / max(1, (self.cells != "").sum()))

    def require(self, file: str, what: str) -> None:
        """Refuse the cells that name no place. `what` the places are is "location" or "site"."""
        if unknown := list(dict.fromkeys(self.cells[(self.at == UNKNOWN) & (self.cells != "")])):
            raise InputError(
                f"{file} names unknown {what} ids: {listed(unknown)}. The {what}s' ids are "
                f"{listed(self.places.ids)}. Correct the table, or choose the {what}s' id column that it "
                "uses."
            )

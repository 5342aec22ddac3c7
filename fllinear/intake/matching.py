"""Find the places that another table names."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fllinear.arrays import Bools, Ints, Objects
from fllinear.errors import InputError, listed
from fllinear.town.geography import Places

UNKNOWN, LEFT_OUT = -1, -2


class Keys:
    """Ids to look cells up in, as written or else loosely. An id that repeats matches nothing.

    Loosely is without what spreadsheets and census tables add or lose: case, zeros, a prefix.

    >>> keys = Keys(np.array(["06075010100", "7", "07"], dtype=object))
    >>> keys.find(np.array(["1400000US06075010100", "6075010100.0", "07", "007"], dtype=object)).tolist()
    [0, 0, 2, -1]
    """

    def __init__(self, ids: Objects) -> None:
        self._ids = ids
        self._exact = _lookup(ids)

    @cached_property
    def _loose(self) -> Callable[[Objects], Ints]:
        return _lookup(_loosened(self._ids))

    def find(self, cells: Objects) -> Ints:
        """Where each cell stands among the ids, or UNKNOWN."""
        import pandas as pd

        codes, values = pd.factorize(cells)
        found = self._exact(values)
        if (missing := found == UNKNOWN).any():
            found[missing] = self._loose(_loosened(values[missing]))
        return np.asarray(found[codes])


def _loosened(ids: Objects) -> Objects:
    import pandas as pd

    text = pd.Series(ids, dtype="str").str.normalize("NFKC").str.lower()
    text = text.str.replace(r"^[0-9]{3}[0-9a-z]{4}us|^'", "", regex=True)
    return np.array(text.str.replace(r"^0*([0-9]+)(\.0)?$", r"\1", regex=True), dtype=object)


def _lookup(ids: Objects) -> Callable[[Objects], Ints]:
    import pandas as pd

    single = np.flatnonzero(~pd.Index(ids, dtype=object).duplicated(keep=False) & (ids != ""))
    index, positions = pd.Index(ids[single], dtype=object), np.append(single, UNKNOWN)
    return lambda cells: np.asarray(positions[index.get_indexer(pd.Index(cells, dtype=object))])


@dataclass(frozen=True, eq=False)
class Named:
    """Some cells, and for each the index of its place, or UNKNOWN, or LEFT_OUT for a row not in use."""

    cells: Objects
    at: Ints
    places: Places

    @classmethod
    def among(cls, cells: Objects, places: Places) -> "Named":
        """Look the cells up among the places' ids, or else their names."""
        at = Keys(np.array([*places.ids, *places.left_out], dtype=object)).find(cells)
        at[at >= len(places)] = LEFT_OUT
        if places.names is not None and (missing := at == UNKNOWN).any():
            at[missing] = Keys(places.names).find(cells[missing])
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

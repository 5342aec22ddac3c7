"""Towns on a line, whose plans can be worked out by hand. Money and distance are in the same unit."""

import numpy as np

from fllinear.intake.loading import Counts
from fllinear.town.geography import Geography, Places
from fllinear.work.workspace import Workspace


def _places(prefix, xs, columns):
    ids = np.array([f"{prefix}{at}" for at in range(len(xs))], dtype=object)
    arrays = {
        name: np.array(cells, dtype=object if isinstance(cells[0], str) else float)
        for name, cells in columns.items()
    }
    return Places(ids, np.column_stack([np.array(xs, dtype=float), np.zeros(len(xs))]), **arrays)


def row_town(homes, people, sites=None, *, home_columns=None, site_columns=None, distances=None, **settings):
    """Homes h0, h1, … and sites s0, s1, … at these x. A place costs 1 unless the settings say otherwise."""
    geography = Geography(
        "A row",
        True,
        _places("h", homes, home_columns or {}),
        None if sites is None else _places("s", sites, site_columns or {}),
        distances=None if distances is None else np.array(distances, dtype=float),
    )
    work = Workspace(geography, Counts(np.array(people)))
    work.change(**{"cost": 1.0, **settings})
    return work

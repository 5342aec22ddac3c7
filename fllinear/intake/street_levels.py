"""Which streets a file marks as bridges, tunnels or other levels."""

import re

import numpy as np

from fllinear.arrays import Bools, Ints
from fllinear.io.reading import Layer, texts

_BRIDGE = re.compile(
    r"(?i)^(is_?)?(bridge|viaduct|overpass|flyover|brücke|bruecke|brug|pont|puente|ponte|橋梁?)$"
)
_TUNNEL = re.compile(r"(?i)^(is_?)?(tunnel|underpass|túnel|tunel|トンネル)$")
_LEVEL = re.compile(r"(?i)^(layer|level|z_?level|z_?lev|grade_?sep\w*|niveau|nivel|ebene)$")
_STRUCTURE = re.compile(r"(?i)^(brunnel|struct\w*|type|kind|road_?type|form_?of_?way)$")
_NO = ["", "no", "n", "false", "f", "0", "0.0", "none", "null", "nan", "nein", "non", "nee", "-"]


def street_levels(layer: Layer) -> Ints | None:
    """For each usable street 0 on the ground, or else its level: 1 for a bridge, -1 for a tunnel.

    None where the file marks no street. A column of levels counts where its cells are numbers.
    """
    import pandas as pd

    count = int(layer.usable.sum())
    marked, stated = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for column in layer.columns:
        header = column.strip()
        if not any(words.match(header) for words in (_BRIDGE, _TUNNEL, _LEVEL, _STRUCTURE)):
            continue
        cells = pd.Series(texts(layer, column)[layer.usable], dtype="str").str.strip().str.casefold()
        yes: Bools = ~cells.isin(_NO).to_numpy()
        if _BRIDGE.match(header):
            marked[yes] = 1
        elif _TUNNEL.match(header):
            # A passage through a building lies on the ground.
            marked[yes & (cells != "building_passage").to_numpy()] = -1
        elif _STRUCTURE.match(header):
            marked[cells.isin([cell for cell in cells.unique() if _BRIDGE.match(cell)]).to_numpy()] = 1
            marked[cells.isin([cell for cell in cells.unique() if _TUNNEL.match(cell)]).to_numpy()] = -1
        else:
            level = pd.to_numeric(cells, errors="coerce").fillna(0).clip(-99, 99).to_numpy(float)
            stated = np.where(stated == 0, np.rint(level).astype(np.int64), stated)
    levels = np.where(stated != 0, stated, marked)
    return levels if levels.any() else None

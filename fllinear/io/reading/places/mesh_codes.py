"""Japan's standard grid squares (JIS X 0410), by whose codes its census is published.

A code is four digits for a square of 40′ by 1°, two for an eighth of its sides, two for a tenth of those, and
then one digit for each halving, from 1 in the south-west to 4 in the north-east.
"""

import numpy as np
import pandas as pd
import shapely

from fllinear.arrays import Objects
from fllinear.io.reading.text.vocabulary import vocabulary

_HEADERS = vocabulary("keycode *mesh メッシュ")
_CODE = r"[3-6][0-9][2-5][0-9][0-7]{2}(?:[0-9]{2}[1-4]{0,3})?"
_MOSTLY = 0.9


def mesh_column(table: pd.DataFrame) -> str | None:
    """The column with the finest codes. Districts have a KEY_CODE too, so nearly all cells have to fit."""
    fitting = [
        name
        for name in table.columns
        if _HEADERS.within(name) and table[name].str.fullmatch(_CODE).mean() >= _MOSTLY
    ]
    return max(fitting, key=lambda name: table[name].str.len().max(), default=None)


def squares(codes: pd.Series) -> Objects:
    """The square of each code, or None.

    >>> [round(edge, 4) for edge in squares(pd.Series(["533946114"]))[0].bounds]
    [139.7688, 35.6792, 139.775, 35.6833]
    """
    valid = codes.str.fullmatch(_CODE).to_numpy(bool)
    length = codes[valid].str.len().to_numpy()
    padded = "".join(codes[valid].str.ljust(11, "0")).encode()
    digits = np.frombuffer(padded, dtype=np.uint8).reshape(-1, 11).astype(int) - ord("0")
    corner = (10 * digits[:, [2, 0]] + digits[:, [3, 1]]).astype(float)
    side = np.ones(len(corner))
    steps = [(6, 8, digits[:, [5, 4]]), (8, 10, digits[:, [7, 6]])]
    steps += [(at + 1, 2, np.column_stack(np.divmod(digits[:, at] - 1, 2)[::-1])) for at in (8, 9, 10)]
    for needed, parts, offset in steps:
        finer = length >= needed
        side[finer] /= parts
        corner[finer] += offset[finer] * side[finer, None]
    low, high = (points * [1, 2 / 3] + [100, 0] for points in (corner, corner + side[:, None]))
    shapes = np.full(len(codes), None, dtype=object)
    shapes[valid] = shapely.box(*low.T, *high.T)
    return shapes
